"""The engine for Postgres. It keeps no state in a session, and no wait in it is endless, whichever side has frozen."""

from typing import Any

import psycopg
from psycopg.pq import TransactionStatus
from sqlalchemy import URL, Engine, create_engine, event
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import ArgumentError
from sqlalchemy.pool import ConnectionPoolEntry

from app.infra.errors import Invalid

_PING_SECONDS = 2
_CONNECT_SECONDS = 3
_SETTING = "SLOTWISE_DATABASE_URL"


class _Connection(psycopg.Connection[Any]):
    """A frozen server's kernel still acknowledges packets, so no socket option notices that it has stopped."""

    wait_seconds: float | None = None
    is_read_only = False

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        options.setdefault("timeout", self.wait_seconds)
        try:
            return super().wait(gen, *arguments, **options)
        except psycopg.OperationalError:
            if self.pgconn.transaction_status != TransactionStatus.ACTIVE:
                raise
            self.pgconn.finish()
            raise psycopg.OperationalError("the server did not answer in time") from None


def postgres_engine(url: URL, answer_seconds: float | None) -> Engine:
    usual = {"connect_timeout": str(_CONNECT_SECONDS), "tcp_user_timeout": "10000"}
    if "," in ",".join(url.normalized_query.get("host", ())):
        usual["target_session_attrs"] = "read-write"
    url = url.set(drivername="postgresql+psycopg", query={**usual, **url.query, "client_encoding": "utf8"})
    try:
        engine = create_engine(
            url,
            isolation_level="READ COMMITTED",  # Whatever the server's default: a writer reads on after its site's lock.
            pool_pre_ping=True,
            pool_size=5,
            max_overflow=15,
            pool_timeout=10,
            hide_parameters=True,
        )
    except ArgumentError as error:
        raise Invalid(f"is not a database address: {error}", field=_SETTING) from None

    @event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _record: object, arguments: Any, options: Any) -> _Connection:
        return _connect(arguments, options)

    @event.listens_for(engine, "checkout")
    def allow_for_statements(connection: _Connection, *_: object) -> None:
        connection.wait_seconds = answer_seconds

    @event.listens_for(engine, "checkin")
    def allow_for_a_ping(connection: _Connection | None, record: ConnectionPoolEntry) -> None:
        if connection is not None:
            connection.wait_seconds = _PING_SECONDS
            if connection.is_read_only:  # Once the address leads to a primary again, it would give stale reads.
                record.invalidate()

    @event.listens_for(engine, "handle_error")
    def leave_a_standby(context: ExceptionContext) -> None:
        """After a failover the address leads to the new primary, but the pool's connections still do not."""
        if isinstance(context.original_exception, psycopg.errors.ReadOnlySqlTransaction):
            context.is_disconnect = True

    return engine


def _connect(arguments: Any, options: Any) -> _Connection:
    try:
        # Behind PgBouncer the next transaction has another session, which lacks this one's prepared statements.
        connection = _Connection.connect(*arguments, **options | {"prepare_threshold": None})
    except psycopg.ProgrammingError as error:
        raise Invalid(str(error).strip(), field=_SETTING) from None
    if (encoding := connection.info.parameter_status("server_encoding")) != "UTF8":
        connection.close()
        remedy = "Make one with `createdb --encoding UTF8 --template template0`, and move any data with pg_dump"
        raise Invalid(f"the database's encoding is {encoding}, and must be UTF8. {remedy}", field=_SETTING)
    connection.wait_seconds = _CONNECT_SECONDS  # For SQLAlchemy's first questions, which come before any checkout.
    connection.is_read_only = connection.execute("SHOW transaction_read_only").fetchone() == ("on",)
    connection.rollback()
    return connection
