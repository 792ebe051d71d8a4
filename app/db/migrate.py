"""Brings a database to the newest schema."""

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError

from app.db.database import Database
from app.errors import Conflict, Unavailable


def migrate(db: Database) -> None:
    config = _config()
    config.attributes["database"] = db
    try:
        command.upgrade(config, "head")
    except CommandError as error:
        raise Conflict(f"The database was migrated by a newer release of Slotwise. {error}") from None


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
