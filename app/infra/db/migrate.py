"""Brings a database to the newest schema."""

from time import monotonic, sleep

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError

from app.infra.db.database import Database, is_lock_conflict
from app.infra.errors import Conflict, Unavailable

_PATIENCE_SECONDS = 600
_RETRY_SECONDS = 0.5


def migrate(db: Database) -> None:
    config = _config()
    config.attributes["database"] = db
    give_up_at = monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return command.upgrade(config, "head")
        except CommandError as error:
            raise Conflict(f"The database was migrated by a newer release of Slotwise. {error}") from None
        except Unavailable as error:
            if not is_lock_conflict(error) or monotonic() > give_up_at:
                raise
            sleep(_RETRY_SECONDS)


def check_migrated(db: Database) -> None:
    """A revision that this release does not know is a newer one, as during a rolling upgrade, and passes."""
    with db.reading() as tx:
        current = MigrationContext.configure(tx.connection).get_current_revision()
    _newest, *older = (script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions())
    if current is None or current in older:
        raise Unavailable("The database needs migrating. Run `slotwise migrate`.")


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", "migrations:.")
    return config
