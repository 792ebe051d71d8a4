"""A job's changes of state. Each is one UPDATE that names the state and the attempt that it may start from."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, func, select

from app.infra.db.database import Actor, AnyRow, Transaction
from app.services.jobs.schemas import UNFINISHED, JobRequest
from app.services.jobs.tables import jobs

MOST_FAILURES = 3
MOST_STALE_PLANS = 5


class Superseded(Exception):
    """The job was cancelled, or given to another worker. This attempt may write nothing more."""


@dataclass(frozen=True)
class Attempt:
    job_id: str
    token: int  # Which attempt at the job this is.
    site_id: str
    request: JobRequest
    actor: Actor
    failures: int
    stale_plans: int

    @property
    def keeps_going_stale(self) -> bool:
        """From its third plan on, a job allows for a site that changes faster than it solves."""
        return self.stale_plans > 1


def is_ready() -> ColumnElement[bool]:
    """A site's publishing jobs run one at a time and in order, since each would make the next one stale."""
    earlier = jobs.alias("earlier")
    ahead = select(earlier.c.id).where(
        earlier.c.site_id == jobs.c.site_id,
        earlier.c.number < jobs.c.number,
        earlier.c.publish,
        earlier.c.state.in_(UNFINISHED),
    )
    return (jobs.c.state == "queued") & ~(jobs.c.publish & ahead.correlate(jobs).exists())


def count_running(tx: Transaction) -> int:
    return int(tx.execute(select(func.count()).where(jobs.c.state == "running")).scalar_one())


def claim(tx: Transaction, job_id: str, lease_seconds: float) -> Attempt | None:
    running: dict[str, Any] = {"state": "running", "attempt": jobs.c.attempt + 1, "series": [], "sent_at": None}
    times = {"started_at": tx.now, "lease_until": tx.now + lease_seconds}
    # Not with RETURNING, which SQLite lacks before 3.35.
    if not tx.execute(jobs.update().where(jobs.c.id == job_id, is_ready()).values(running | times)).rowcount:
        return None
    return _attempt(tx.execute(select(jobs).where(jobs.c.id == job_id)).one())


def write(tx: Transaction, attempt: Attempt, **values: Any) -> None:
    mine = (jobs.c.id == attempt.job_id, jobs.c.attempt == attempt.token, jobs.c.state == "running")
    if not tx.execute(jobs.update().where(*mine).values(values)).rowcount:
        raise Superseded


def succeed(tx: Transaction, attempt: Attempt, plan_id: str, series: list[dict[str, Any]]) -> None:
    _leave(tx, attempt, state="succeeded", finished_at=tx.now, plan_id=plan_id, series=series)


def fail(tx: Transaction, attempt: Attempt, error: str) -> None:
    _leave(tx, attempt, state="failed", finished_at=tx.now, error=error)


def release(tx: Transaction, attempt: Attempt) -> None:
    _leave(tx, attempt, state="queued", note="Its worker was shut down, so it starts again.")


def retry(tx: Transaction, attempt: Attempt, reason: str) -> None:
    if attempt.failures + 1 >= MOST_FAILURES:
        fail(tx, attempt, f"It was tried {MOST_FAILURES} times. The last time: {reason}")
    else:
        _leave(tx, attempt, state="queued", failures=attempt.failures + 1, note=f"An attempt failed: {reason}")


def solve_again(tx: Transaction, attempt: Attempt, reason: str) -> None:
    if attempt.stale_plans + 1 >= MOST_STALE_PLANS:
        error = f"{MOST_STALE_PLANS} plans in a row went stale while being solved, the last because {reason}."
        fail(tx, attempt, error)
    else:
        note = f"An earlier plan went stale while being solved, because {reason}."
        _leave(tx, attempt, state="queued", stale_plans=attempt.stale_plans + 1, note=note)


def cancel(tx: Transaction, job_id: str) -> bool:
    """Whatever its attempt. Returns whether it was unfinished."""
    statement = jobs.update().where(jobs.c.id == job_id, jobs.c.state.in_(UNFINISHED))
    return bool(tx.execute(statement.values(state="cancelled", finished_at=tx.now, lease_until=None)).rowcount)


def sites_with_abandoned(tx: Transaction) -> list[str]:
    """A job is abandoned once the lease of its attempt has run out."""
    return list(tx.execute(select(jobs.c.site_id).where(_is_abandoned(tx)).distinct()).scalars())


def reclaim_abandoned(tx: Transaction, site_id: str) -> None:
    query = select(jobs).where(jobs.c.site_id == site_id, _is_abandoned(tx))
    for row in tx.execute(query.with_for_update(skip_locked=True)).all():
        retry(tx, _attempt(row), "its worker stopped responding")


def _is_abandoned(tx: Transaction) -> ColumnElement[bool]:
    return (jobs.c.state == "running") & (jobs.c.lease_until < tx.now)


def _leave(tx: Transaction, attempt: Attempt, **values: Any) -> None:
    write(tx, attempt, **values, lease_until=None)
    tx.news.jobs.append(attempt.job_id)


def _attempt(row: AnyRow) -> Attempt:
    request = JobRequest.model_validate_json(row.request)
    actor = Actor(row.actor, row.key_id)
    return Attempt(row.id, row.attempt, row.site_id, request, actor, row.failures, row.stale_plans)
