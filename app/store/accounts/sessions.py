"""Who is signed in. The browser holds a random token, and the database its hash and the id of the key behind it."""

import hmac
import secrets
from hashlib import sha256

from sqlalchemy import select

from app.infra.db.database import Transaction
from app.infra.settings import Settings
from app.store.accounts.keys import SETTINGS_KEY, Key, get_key, hash_of
from app.store.accounts.tables import sessions

SESSION_SECONDS = 7 * 86_400


def new_token() -> str:
    return secrets.token_urlsafe(32)


def open_session(tx: Transaction, settings: Settings, key: Key) -> str:
    """Returns its token. Sessions that have expired are deleted on the way."""
    token = new_token()
    tx.execute(sessions.delete().where(sessions.c.expires_at <= tx.now))
    row = {
        "token_hash": hash_of(token),
        "key_id": key.id,
        "seal": _settings_key_signature(token, settings) if key.id == SETTINGS_KEY.id else None,
        "expires_at": tx.now + SESSION_SECONDS,
    }
    tx.insert(sessions, [row])
    return token


def key_of_session(tx: Transaction, settings: Settings, token: str) -> Key | None:
    """The key is read afresh each time, so that a session ends with it."""
    query = select(sessions).where(sessions.c.token_hash == hash_of(token), sessions.c.expires_at > tx.now)
    row = tx.execute(query).first()
    if row is None:
        return None
    if row.key_id == SETTINGS_KEY.id:
        is_same_key = hmac.compare_digest(row.seal, _settings_key_signature(token, settings))
        return SETTINGS_KEY if is_same_key else None
    key = get_key(tx, row.key_id)
    return None if key.revoked_at else key


def close_session(tx: Transaction, token: str) -> None:
    tx.execute(sessions.delete().where(sessions.c.token_hash == hash_of(token)))


def signature_of(message: str, token: str) -> str:
    """An HMAC that only a holder of the token can make."""
    return hmac.new(token.encode(errors="replace"), message.encode(), sha256).hexdigest()


def _settings_key_signature(token: str, settings: Settings) -> str:
    """That key is revoked by changing it, and this then no longer matches. Without the token it reveals nothing."""
    secret = settings.api_key.get_secret_value() if settings.api_key else ""
    return signature_of(f"key {secret}", token)
