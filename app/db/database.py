"""Connections and transactions. A service takes a `Transaction`; whoever opens it commits."""

import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

from sqlalchemy import (
    URL,
    Connection,
    CursorResult,
    Engine,
    Executable,
    Row,
    Select,
    Table,
    create_engine,
    event,
    exc,
    make_url,
)
from sqlalchemy.dialects import postgresql, sqlite

from app.errors import Invalid, Unavailable

Clock: TypeAlias = Callable[[], float]
AnyRow: TypeAlias = Row[*tuple[Any, ...]]
AnyResult: TypeAlias = CursorResult[*tuple[Any, ...]]
AnySelect: TypeAlias = Select[*tuple[Any, ...]]
T = TypeVar("T")
_MOST_PARAMETERS = 10_000


class Actor(NamedTuple):
    """Who makes a change, as the audit log names them."""

    name: str
    key_id: str | None = None


SYSTEM = Actor("slotwise")


@dataclass
class News:
    """What a transaction did that other processes should hear of once it has committed."""

    sites: set[str] = field(default_factory=set)  # Their lookups have changed.
    jobs: list[str] = field(default_factory=list)  # They have joined or left the queue.


@dataclass
class Transaction:
    connection: Connection
    clock: Clock
    actor: Actor = SYSTEM
    news: News = field(default_factory=News)

    @property
    def now(self) -> float:
        """Read afresh each time, because a transaction may have waited for a lock."""
        return self.clock()

    def execute(self, statement: Executable, rows: Sequence[Mapping[str, Any]] | None = None) -> AnyResult:
        return self.connection.execute(statement, rows)

    def insert(self, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            self.execute(table.insert(), rows)

    def upsert(self, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
        if not rows:
            return
        statement = (sqlite if self.connection.dialect.name == "sqlite" else postgresql).insert(table)
        keys = table.primary_key.columns.keys()
        changes = {name: statement.excluded[name] for name in rows[0] if name not in keys}
        self.execute(statement.on_conflict_do_update(index_elements=keys, set_=changes), rows)


class Database:
    def __init__(self, url: str, clock: Clock = time.time) -> None:
        self.engine, self.clock = _engine(url), clock
        self.listeners: list[Callable[[News], None]] = []

    @property
    def is_sqlite(self) -> bool:
        return self.engine.dialect.name == "sqlite"

    @contextmanager
    def reading(self) -> Iterator[Transaction]:
        """Every query sees the database as it stood at the first."""
        with self._connect() as connection:
            if not self.is_sqlite:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield Transaction(connection, self.clock)

    @contextmanager
    def writing(self, actor: Actor = SYSTEM) -> Iterator[Transaction]:
        """Commits at the end of the block, unless it raises."""
        with self._connect() as connection, connection.execution_options(writes=True).begin():
            tx = Transaction(connection, self.clock, actor)
            yield tx
        if tx.news.sites or tx.news.jobs:
            for listener in self.listeners:
                listener(tx.news)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _connect(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except (exc.OperationalError, exc.InterfaceError, exc.TimeoutError) as error:
            raise Unavailable("The database is not available. Try again shortly.") from error


def in_chunks(values: Iterable[T]) -> Iterator[list[T]]:
    """Both databases limit how many values an `IN` may hold."""
    listed = list(values)
    for first in range(0, len(listed), _MOST_PARAMETERS):
        yield listed[first : first + _MOST_PARAMETERS]


def _engine(text: str) -> Engine:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise Invalid("is not a database address", field="SLOTWISE_DATABASE_URL") from None
    if url.get_backend_name() == "sqlite":
        return _sqlite_engine(url)
    patience = {"connect_timeout": "3", "tcp_user_timeout": "10000"}
    url = url.set(drivername="postgresql+psycopg", query={**patience, **url.query})
    return create_engine(url, pool_pre_ping=True, pool_size=5, max_overflow=15, pool_timeout=10, hide_parameters=True)


def _sqlite_engine(url: URL) -> Engine:
    folder = Path(url.database or ".").parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Invalid(f"cannot make the folder {folder}: {error.strerror}", field="SLOTWISE_DATA_DIR") from None
    engine = create_engine(url, connect_args={"timeout": 30}, max_overflow=-1, hide_parameters=True)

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
