from pydantic import SecretStr

from app.store.accounts.keys import SETTINGS_KEY
from app.store.accounts.sessions import SESSION_SECONDS, close_session, key_of_session, open_session


def test_a_session_ends_when_it_is_closed_or_expires_or_its_key_changes(service):
    settings = service.runtime.settings
    changed = settings.model_copy(update={"api_key": SecretStr("another-key-for-the-tests")})
    with service.db.writing() as tx:
        kept = open_session(tx, settings, SETTINGS_KEY)
        closed = open_session(tx, settings, SETTINGS_KEY)
        close_session(tx, closed)
        assert key_of_session(tx, settings, kept) == SETTINGS_KEY
        assert key_of_session(tx, settings, closed) is None
        assert key_of_session(tx, changed, kept) is None
    service.clock.advance(SESSION_SECONDS)
    with service.db.reading() as tx:
        assert key_of_session(tx, settings, kept) is None
