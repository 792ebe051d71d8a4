"""The order in which workers take the jobs that wait.

A job is routine if nobody is waiting for it: it only renews the plan of a site that has not changed. That is worked out
afresh each time, since an edit or another job may come to wait for a replan that is already queued.
"""

from typing import NamedTuple

from sqlalchemy import ColumnElement, func, select

from app.infra.db.database import Transaction
from app.services.jobs.attempts import is_ready
from app.services.jobs.tables import jobs
from app.store.inventory.tables import sites

MOST_PUT_FIRST = 4  # Jobs in a row that a worker puts before a routine one.


class ReadyJob(NamedTuple):
    """It waits for nothing but a worker."""

    id: str
    attempts: int  # So far.


class JobPicker:
    """One worker's choice of its next job. It goes by count and not by age, since in a backlog every job grows old."""

    def __init__(self) -> None:
        self._put_first = 0

    def pick(self, tx: Transaction) -> str | None:
        awaited = _oldest_ready(tx, 1, _is_awaited())
        routine = _oldest_ready(tx, 1, ~_is_awaited())
        if awaited and routine and self._put_first < MOST_PUT_FIRST:
            self._put_first += 1
            return awaited[0].id
        self._put_first = 0
        return next((job.id for job in routine or awaited), None)


def ready_jobs(tx: Transaction, most: int) -> list[ReadyJob]:
    """The oldest, of either kind."""
    return _oldest_ready(tx, most)


def longest_wait(tx: Transaction, *, routine: bool) -> float:
    """Seconds since the oldest queued job of this kind was submitted, or 0 if there is none."""
    is_of_kind = ~_is_awaited() if routine else _is_awaited()
    oldest = tx.execute(select(func.min(jobs.c.created_at)).where(jobs.c.state == "queued", is_of_kind)).scalar()
    return 0 if oldest is None else tx.now - oldest


def _is_awaited() -> ColumnElement[bool]:
    """Whether a job is not routine."""
    was_submitted = jobs.c.key_id.is_not(None)  # What the service queues by itself has no key.
    changed_site = select(sites.c.id).where(sites.c.id == jobs.c.site_id, sites.c.last_change_at.is_not(None))
    later = jobs.alias("later")
    submitted_behind = select(later.c.id).where(
        later.c.site_id == jobs.c.site_id,
        later.c.number > jobs.c.number,
        later.c.publish,
        later.c.state == "queued",
        later.c.key_id.is_not(None),
    )
    return was_submitted | changed_site.correlate(jobs).exists() | submitted_behind.correlate(jobs).exists()


def _oldest_ready(tx: Transaction, most: int, *conditions: ColumnElement[bool]) -> list[ReadyJob]:
    query = select(jobs.c.id, jobs.c.attempt).where(is_ready(), *conditions)
    return [ReadyJob(*row) for row in tx.execute(query.order_by(jobs.c.number).limit(most))]
