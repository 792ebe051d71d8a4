"""The engine for Postgres. No wait in it is endless, whichever side has frozen."""

from typing import Any

import psycopg
from sqlalchemy import URL, Engine, create_engine, event

_PING_SECONDS = 2
_CONNECT_SECONDS = 3


class _Connection(psycopg.Connection[Any]):
    """A frozen server's kernel still acknowledges packets, so no socket option notices that it has stopped."""

    patience: float | None = None

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        options.setdefault("timeout", self.patience)
        try:
            return super().wait(gen, *arguments, **options)
        except psycopg.errors._WaitTimeout:
            self.pgconn.finish()
            raise psycopg.OperationalError("the server did not answer in time") from None


def postgres_engine(url: URL, answer_seconds: float | None) -> Engine:
    patience = {"connect_timeout": str(_CONNECT_SECONDS), "tcp_user_timeout": "10000"}
    url = url.set(drivername="postgresql+psycopg", query={**patience, **url.query})
    engine = create_engine(url, pool_pre_ping=True, pool_size=5, max_overflow=15, pool_timeout=10, hide_parameters=True)

    @event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _record: object, arguments: Any, options: Any) -> _Connection:
        return _Connection.connect(*arguments, **options)

    @event.listens_for(engine, "checkout")
    def await_statements(connection: _Connection, *_: object) -> None:
        connection.patience = answer_seconds

    @event.listens_for(engine, "checkin")
    def await_ping(connection: _Connection | None, _: object) -> None:
        if connection is not None:
            connection.patience = _PING_SECONDS

    return engine
