"""The database, as commands open it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from sqlalchemy.exc import DBAPIError

from app.infra.db.database import Actor, Database
from app.infra.db.migrate import check_migrated, migrate
from app.infra.errors import Unavailable
from app.infra.settings import Settings

COMMAND_LINE = Actor("command line")


@contextmanager
def open_database(settings: Settings, *, migrating: bool = False) -> Iterator[Database]:
    """SQLite is migrated at once. Postgres is shared with other processes, so that is left to `slotwise migrate`."""
    with closing(Database(settings.database)) as db:
        try:
            if migrating or db.is_sqlite:
                migrate(db)
            else:
                check_migrated(db)
        except (Unavailable, DBAPIError) as error:
            cause = error if isinstance(error, DBAPIError) else error.__cause__
            if not isinstance(cause, DBAPIError):
                raise
            setting = "SLOTWISE_DATABASE_URL" if settings.database_url else "SLOTWISE_DATA_DIR"
            raise Unavailable(f"cannot use the database: {str(cause.orig).splitlines()[0]}", field=setting) from None
        yield db
