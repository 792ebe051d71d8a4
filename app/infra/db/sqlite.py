"""The engine for SQLite."""

import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, create_engine, event

from app.infra.errors import Invalid

_OLDEST = (3, 25)  # It brought the last of the syntax that we use.
_FEWEST_PARAMETERS = 32_766  # Usual from 3.32 on, and in Debian's and Ubuntu's earlier builds.


def sqlite_engine(url: URL, lock_seconds: float) -> Engine:
    _check_library()
    if not url.database or url.database == ":memory:":
        raise Invalid("must name a file, since several processes share it", field="SLOTWISE_DATABASE_URL")
    folder = Path(url.database).parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Invalid(f"cannot make the folder {folder}: {error.strerror}", field="SLOTWISE_DATA_DIR") from None
    engine = create_engine(url, connect_args={"timeout": lock_seconds}, max_overflow=-1, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None  # The driver would otherwise begin late, and never for a read.
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA foreign_keys = ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A read followed by a write fails at once if another writer came between, so writers lock first.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")

    return engine


def _check_library() -> None:
    with closing(sqlite3.connect(":memory:")) as connection:
        parameters = connection.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)
    if sqlite3.sqlite_version_info < _OLDEST or parameters < _FEWEST_PARAMETERS:
        message = f"must name a Postgres, since SQLite {sqlite3.sqlite_version} is too old. 3.32 or later would do"
        raise Invalid(message, field="SLOTWISE_DATABASE_URL")
