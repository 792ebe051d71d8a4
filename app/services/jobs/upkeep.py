"""The chores that keep jobs moving. Every API process and every Celery worker does them, so any one is enough."""

from collections.abc import Callable

from sqlalchemy import ColumnElement, select

from app.infra.db.database import Database
from app.infra.settings import LEASE_SECONDS
from app.services.jobs import attempts
from app.services.jobs.clock_steps import pull_back
from app.services.jobs.presence import live_workers
from app.services.jobs.replanning import queue_replans
from app.services.jobs.tables import jobs
from app.store.ledger.closing import close_due
from app.store.orders.service import lapse_holds

UPKEEP_SECONDS = 1
RESEND_SECONDS = 15


def sweep(db: Database, lease_seconds: float = LEASE_SECONDS) -> None:
    """Takes back abandoned jobs, ends lapsed holds, queues the replans that are due, and closes the ledger's days."""
    pull_back(db, lease_seconds)
    with db.reading() as tx:
        abandoned = attempts.has_abandoned(tx)
    if abandoned:
        with db.writing() as tx:
            attempts.reclaim_abandoned(tx)
    lapse_holds(db)
    queue_replans(db)
    close_due(db)


def dispatch(db: Database, send: Callable[[str], None]) -> None:
    """Sends each waiting job, and again until it is claimed, since a broker may lose it."""
    with db.reading() as tx:
        due: ColumnElement[bool] = jobs.c.sent_at.is_(None)
        if live_workers(tx):  # With nobody to take them, copies would only pile up.
            due = due | (jobs.c.sent_at < tx.now - RESEND_SECONDS)
        rows = tx.execute(
            select(jobs.c.id, jobs.c.attempt).where(attempts.is_ready(), due).order_by(jobs.c.number)
        ).all()
    for job_id, attempt in rows:
        send(job_id)
        with db.writing() as tx:
            tx.execute(jobs.update().where(jobs.c.id == job_id, jobs.c.attempt == attempt).values(sent_at=tx.now))
