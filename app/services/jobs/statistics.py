"""Figures about all sites' jobs, for monitoring."""

from typing import NamedTuple

from sqlalchemy import func, select

from app.infra.db.database import Transaction
from app.services.jobs.schemas import UNFINISHED, JobState
from app.services.jobs.tables import jobs
from app.store.inventory.sites import select_sites


class JobGroup(NamedTuple):
    """A site's jobs in one state."""

    site_id: str
    state: JobState
    jobs: int
    oldest_created_at: float


class EndedJob(NamedTuple):
    site_id: str
    state: JobState
    seconds: float  # Of its last attempt.


def unfinished_groups(tx: Transaction) -> list[JobGroup]:
    query = select(jobs.c.site_id, jobs.c.state, func.count(), func.min(jobs.c.created_at))
    rows = tx.execute(query.where(jobs.c.state.in_(UNFINISHED)).group_by(jobs.c.site_id, jobs.c.state))
    return [JobGroup(*row) for row in rows]


def last_ended_jobs(tx: Transaction) -> list[EndedJob]:
    """Each site's newest job that succeeded or failed."""
    sites = select_sites().subquery()
    ended = jobs.alias("ended")
    of_site = select(ended.c.number).where(ended.c.site_id == sites.c.id, ended.c.state.in_(("succeeded", "failed")))
    numbers = select(of_site.order_by(ended.c.number.desc()).limit(1).scalar_subquery()).select_from(sites)
    query = select(jobs.c.site_id, jobs.c.state, jobs.c.finished_at - jobs.c.started_at)
    return [EndedJob(*row) for row in tx.execute(query.where(jobs.c.number.in_(numbers)))]
