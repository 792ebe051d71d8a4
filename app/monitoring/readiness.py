"""Whether a process can serve. It must say so at once: a probe that times out would take its lookups out of service."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from threading import Thread
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, Field

from app.db.database import Database
from app.errors import Unavailable
from app.jobs.presence import live_workers

T = TypeVar("T")

_ANSWER_SECONDS = 0.75


class Readiness(BaseModel):
    status: Literal["ok", "degraded"]
    database: bool
    redis: bool | None = Field(description="Null where none is set.")
    workers: int | None = Field(description="How many are alive. Null while the database is away.")
    lookups_age: float = Field(description="Seconds since lookups were last checked against the database.")


class Probe(Generic[T]):
    """Asks on a thread of its own, and on one at a time, since an outage can hold all those that serve requests."""

    def __init__(self, ask: Callable[[], T], silent: T) -> None:
        self._ask, self._silent = ask, silent
        self._asked: Future[T] | None = None

    async def answer(self) -> T:
        if self._asked is None or self._asked.done():
            self._asked = Future()
            Thread(target=self._run, args=(self._asked,), name="probe", daemon=True).start()
        done, _ = await asyncio.wait([asyncio.wrap_future(self._asked)], timeout=_ANSWER_SECONDS)
        return done.pop().result() if done else self._silent

    def _run(self, asked: Future[T]) -> None:
        answer = self._silent
        try:
            answer = self._ask()
        except Unavailable:
            pass
        finally:
            asked.set_result(answer)


def count_workers(db: Database) -> int:
    with db.reading() as tx:
        return len(live_workers(tx))
