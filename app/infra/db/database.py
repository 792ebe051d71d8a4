"""Connections and transactions. A service takes a `Transaction`; whoever opens it commits."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias, TypeVar

from sqlalchemy import Connection, CursorResult, Engine, Executable, Row, Select, Table, exc, make_url
from sqlalchemy.dialects import postgresql, sqlite

from app.infra.db.sqlite import sqlite_engine
from app.infra.errors import Invalid, Unavailable

Clock: TypeAlias = Callable[[], float]
AnyRow: TypeAlias = Row[*tuple[Any, ...]]
AnyResult: TypeAlias = CursorResult[*tuple[Any, ...]]
AnySelect: TypeAlias = Select[*tuple[Any, ...]]
T = TypeVar("T")
LOCK_SECONDS = 30
ANSWER_SECONDS = LOCK_SECONDS + 10
_MOST_PARAMETERS = 10_000
_ROWS_A_FETCH = 1000
_LOCK_STATES = ("55P03", "40P01")  # Postgres's codes for a lock that was not to be had, and for a deadlock.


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

    def rows(self, query: Executable) -> Iterator[AnyRow]:
        """In parts, since a steady trickle of fetches, each freeing the GIL for an instant, starves other threads."""
        for part in self.execute(query).partitions(_ROWS_A_FETCH):
            yield from part

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        """If the block raises, its writes are undone and the transaction can go on."""
        with self.connection.begin_nested():
            yield

    def is_read_only(self) -> bool:
        """Whether the database takes no writes, as a standby does not."""
        is_postgres = self.connection.dialect.name == "postgresql"
        return is_postgres and self.connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "on"

    def insert(self, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            self.execute(table.insert(), rows)

    def upsert(self, table: Table, rows: Sequence[Mapping[str, Any]], adding: Sequence[str] = ()) -> None:
        """The columns in `adding` are added to what is stored, and the others replace it."""
        if not rows:
            return
        dialect = sqlite if self.connection.dialect.name == "sqlite" else postgresql
        statement = dialect.insert(table)
        keys = table.primary_key.columns.keys()
        changes = {name: statement.excluded[name] for name in rows[0] if name not in keys}
        changes |= {name: table.c[name] + statement.excluded[name] for name in adding}
        self.execute(statement.on_conflict_do_update(index_elements=keys, set_=changes), rows)


class Database:
    def __init__(self, url: str, clock: Clock = time.time, *, idle_seconds: float | None = 120) -> None:
        """Postgres ends a writer that is silent for `idle_seconds`, so that a frozen process cannot keep its locks.

        None, for migrations, lifts this and every other limit on waiting.
        """
        self.engine = _engine(url, waits_for_ever=idle_seconds is None)
        self.clock = clock
        self._idle_seconds = idle_seconds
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
            if self._idle_seconds and not self.is_sqlite:
                connection.exec_driver_sql(
                    f"SELECT set_config('lock_timeout', '{LOCK_SECONDS}s', true), "
                    f"set_config('idle_in_transaction_session_timeout', '{self._idle_seconds:.0f}s', true)"
                )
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
        except (exc.DBAPIError, exc.TimeoutError) as error:
            is_outage = isinstance(error, exc.OperationalError | exc.InterfaceError | exc.TimeoutError)
            if not is_outage and not getattr(error, "connection_invalidated", False):
                raise
            raise Unavailable("The database is not available. Try again shortly.") from error


def is_lock_conflict(error: Unavailable) -> bool:
    """Whether the database is there, and only another transaction stood in the way."""
    driver_error = getattr(error.__cause__, "orig", None)
    return getattr(driver_error, "sqlstate", None) in _LOCK_STATES


def in_chunks(values: Iterable[T], most: int = _MOST_PARAMETERS) -> Iterator[list[T]]:
    """Both databases limit how many values an `IN` may hold."""
    listed = list(values)
    for first in range(0, len(listed), most):
        yield listed[first : first + most]


def _engine(text: str, *, waits_for_ever: bool) -> Engine:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise Invalid("is not a database address", field="SLOTWISE_DATABASE_URL") from None
    if url.get_backend_name() == "sqlite":
        return sqlite_engine(url, LOCK_SECONDS)
    from app.infra.db.postgres import postgres_engine  # The embedded mode need not load its driver.

    return postgres_engine(url, None if waits_for_ever else ANSWER_SECONDS)
