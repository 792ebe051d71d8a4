"""Submitting, reading and cancelling jobs."""

import structlog
from sqlalchemy import func, select

from app.infra.db.database import AnyRow, Transaction
from app.infra.db.paging import FIRST_PAGE, Page, Paging, page_of
from app.infra.db.schema import new_id
from app.infra.errors import Conflict, NotFound, TooMany
from app.scheduling.model.limits import check_slots
from app.scheduling.model.periods import utc
from app.scheduling.papers.refusals import check_accepts
from app.scheduling.plan import Progress
from app.services.jobs import attempts
from app.services.jobs.presence import live_workers
from app.services.jobs.schemas import UNFINISHED, Job, JobRequest, JobState, Series
from app.services.jobs.tables import jobs
from app.services.planning.horizons import resolve_horizon
from app.services.planning.job_snapshot import take_snapshot
from app.store.accounts import audit
from app.store.inventory.sites import get_site
from app.store.inventory.slots import count_slots

log = structlog.get_logger()

MOST_UNFINISHED = 100  # For each site.
_TAKE_EVERY_PROBLEM = ("auto", "milp", "first-come")


def submit_job(tx: Transaction, site_id: str, request: JobRequest) -> Job:
    site = get_site(tx, site_id, lock=True)
    if count_unfinished(tx, site_id) >= MOST_UNFINISHED:
        raise TooMany(f"This site already has {MOST_UNFINISHED} unfinished jobs. Wait for some, or cancel them.")
    ready_in = 0 if request.horizon else request.expected_seconds
    horizon = resolve_horizon(tx, site, request.horizon, ready_in)
    check_slots(horizon.periods, count_slots(tx, site_id))  # The other limits need the book, so the job checks those.
    if request.algorithm not in _TAKE_EVERY_PROBLEM:
        book = take_snapshot(tx, site_id, horizon, request.objective, request.revenue_target).horizon
        check_accepts(request.algorithm, book.problem, book.history)
    return get_job(tx, enqueue(tx, site_id, request))


def enqueue(tx: Transaction, site_id: str, request: JobRequest) -> str:
    """Adds the job unchecked. If it cannot run, it fails with the reason."""
    job_id = new_id("job")
    asked = {"request": request.model_dump_json(), "publish": request.publish}
    who = {"actor": tx.actor.name, "key_id": tx.actor.key_id}
    untried = {"state": "queued", "attempt": 0, "failures": 0, "stale_plans": 0, "series": []}
    tx.insert(jobs, [{"id": job_id, "site_id": site_id, "created_at": tx.now, **asked, **who, **untried}])
    audit.record(tx, site_id, "job.submit", [job_id])
    tx.news.jobs.append(job_id)
    log.info("job submitted", job=job_id, site=site_id)
    return job_id


def cancel_job(tx: Transaction, job_id: str) -> Job:
    """It takes effect at once: from here on no worker can store or publish for this job."""
    get_site(tx, _row(tx, job_id).site_id, lock=True)
    was_unfinished = attempts.cancel(tx, job_id)
    job = get_job(tx, job_id)
    if job.state != "cancelled":
        raise Conflict(f"the job has already {job.state}", field="state")
    if was_unfinished:
        audit.record(tx, job.site, "job.cancel", [job_id])
        tx.news.jobs.append(job_id)
    return job


def get_job(tx: Transaction, job_id: str) -> Job:
    row = _row(tx, job_id)
    return _job(row, has_no_worker=row.state == "queued" and not live_workers(tx))


def get_series(tx: Transaction, job_id: str) -> Series:
    row = _row(tx, job_id)
    return Series(state=row.state, points=row.series)


def list_jobs(tx: Transaction, site_id: str, paging: Paging = FIRST_PAGE, state: JobState | None = None) -> Page[Job]:
    get_site(tx, site_id)
    query = select(jobs).where(jobs.c.site_id == site_id)
    has_no_worker = not live_workers(tx)
    if state is not None:
        query = query.where(jobs.c.state == state)
    return page_of(tx, query, paging, lambda row: _job(row, has_no_worker), newest_first=True)


def count_unfinished(tx: Transaction, site_id: str, *, only_publishing: bool = False) -> int:
    query = select(func.count()).where(jobs.c.site_id == site_id, jobs.c.state.in_(UNFINISHED))
    return int(tx.execute(query.where(jobs.c.publish) if only_publishing else query).scalar_one())


def _row(tx: Transaction, job_id: str) -> AnyRow:
    row = tx.execute(select(jobs).where(jobs.c.id == job_id)).first()
    if row is None:
        raise NotFound(f"there is no job '{job_id}'", field="job")
    return row


def _job(row: AnyRow, has_no_worker: bool) -> Job:
    note = row.note
    if has_no_worker and row.state == "queued":
        note = "No worker is alive. The job will run when one is."
    return Job(
        id=row.id,
        site=row.site_id,
        state=row.state,
        progress=Progress(**row.series[-1]) if row.series else Progress(),
        plan_id=row.plan_id,
        error=row.error,
        note=note,
        request=JobRequest.model_validate_json(row.request),
        attempts=row.attempt,
        submitted_by=row.actor,
        created_at=utc(row.created_at),
        started_at=None if row.started_at is None else utc(row.started_at),
        finished_at=None if row.finished_at is None else utc(row.finished_at),
    )
