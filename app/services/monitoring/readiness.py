"""Whether a process can serve. It must say so at once: a probe that times out would take its lookups out of service."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from threading import Thread
from time import monotonic
from typing import Generic, Literal, NamedTuple, TypeVar

from pydantic import BaseModel, Field

from app.infra.db.database import Database
from app.infra.errors import Unavailable
from app.services.jobs import attempts
from app.services.jobs.presence import live_workers
from app.services.jobs.waiting import ReadyJob, longest_wait, ready_jobs

T = TypeVar("T")

_ANSWER_SECONDS = 0.75
STUCK_SECONDS = 30
LATE_SECONDS = 60  # Two solves of the default time limit.
ROUTINE_LATE_SECONDS = 900  # Many sites' replans may fall due at once, and their plans serve on meanwhile.


class Readiness(BaseModel):
    status: Literal["ok", "degraded"]
    reason: str | None = Field(default=None, description="Why jobs cannot run.")
    database: bool = Field(description="Whether it answers, and takes changes.")
    redis: bool | None = Field(description="Null where none is set.")
    workers: int | None = Field(description="How many are alive. Null while the database is away.")
    lookups_age: float = Field(description="Seconds since lookups were last checked against the database.")


class Probe(Generic[T]):
    """Asks on a thread of its own, and on one at a time, since an outage can hold all those that serve requests."""

    def __init__(self, ask: Callable[[], T], no_answer: T) -> None:
        self._ask = ask
        self._no_answer = no_answer
        self._asked: Future[T] | None = None

    async def answer(self) -> T:
        if self._asked is None or self._asked.done():
            self._asked = Future()
            Thread(target=self._run, args=(self._asked,), name="probe", daemon=True).start()
        done, _ = await asyncio.wait([asyncio.wrap_future(self._asked)], timeout=_ANSWER_SECONDS)
        return done.pop().result() if done else self._no_answer

    def _run(self, asked: Future[T]) -> None:
        answer = self._no_answer
        try:
            answer = self._ask()
        except Unavailable:
            pass
        finally:
            asked.set_result(answer)


class QueueHealth(NamedTuple):
    workers: int
    is_stuck: bool
    longest_wait: float  # Seconds, among the jobs that someone is waiting for.
    longest_routine_wait: float


class QueueWatch:
    """Whatever keeps an idle worker from a job, it shows in a job that nobody takes."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._since = 0.0
        self._waiting: list[ReadyJob] = []

    def look(self) -> QueueHealth | None:
        """None if the database takes no changes."""
        with self._db.reading() as tx:
            if tx.is_read_only():
                return None
            workers = len(live_workers(tx))
            waiting = ready_jobs(tx, 1) if attempts.count_running(tx) < workers else []
            wait = longest_wait(tx, routine=False)
            routine_wait = longest_wait(tx, routine=True)
        if waiting != self._waiting:
            self._waiting = waiting
            self._since = monotonic()
        is_stuck = bool(waiting) and monotonic() - self._since > STUCK_SECONDS
        return QueueHealth(workers, is_stuck, wait, routine_wait)


def why_degraded(queue: QueueHealth | None, redis_has_worker: bool | None) -> str | None:
    """Each is None while its server is away."""
    if queue is None:
        return "The database is away, or read-only."
    if redis_has_worker is None:
        return "Redis is away, or takes no writes."
    if not queue.workers:
        return "No worker is alive."
    if not redis_has_worker:
        return "No worker has reported through this process's SLOTWISE_REDIS_URL."
    if queue.is_stuck:
        return f"A job has waited for over {STUCK_SECONDS} s, though a worker is idle."
    if queue.longest_wait > LATE_SECONDS:
        return f"A job that someone is waiting for is still queued after {queue.longest_wait:.0f} s."
    if queue.longest_routine_wait > ROUTINE_LATE_SECONDS:
        return f"A routine replan is still queued after {queue.longest_routine_wait:.0f} s."
    return None
