"""Queues jobs for the sites that replan by themselves."""

from sqlalchemy import select

from app.db.database import Actor, AnyRow, Database, Transaction
from app.inventory.sites import ManagedSite, Replanning, find_site
from app.inventory.tables import sites
from app.jobs.schemas import JobRequest
from app.jobs.service import count_unfinished, enqueue
from app.planning.horizons import last_flight_end

MOST_DEBOUNCES = 10  # Changes that never stop must not put a replan off for ever.
_OPTED_IN = select(sites).where(sites.c.document.contains('"replan":'))


def queue_replans(db: Database) -> None:
    """Safe to run in many processes at once: each looks again under the site's lock."""
    with db.reading() as tx:
        due = [row.id for row in tx.execute(_OPTED_IN).all() if _due(tx, row)]
    for site_id in due:
        with db.writing(Actor("automatic replanning")) as tx:
            find_site(tx, site_id, lock=True)
            row = tx.execute(_OPTED_IN.where(sites.c.id == site_id)).first()
            if row and (replan := _due(tx, row)):
                enqueue(tx, site_id, JobRequest(**replan.model_dump(include=set(JobRequest.model_fields))))


def _due(tx: Transaction, row: AnyRow) -> Replanning | None:
    replan = ManagedSite.model_validate_json(row.document).replan
    if replan is None or not (_has_settled(replan, row, tx.now) or _is_scheduled(replan, row, tx.now)):
        return None
    if count_unfinished(tx, row.id, only_publishing=True) or last_flight_end(tx, row.id) <= tx.now:
        return None
    return replan


def _has_settled(replan: Replanning, row: AnyRow, now: float) -> bool:
    wait = replan.debounce_seconds
    if wait is None or row.last_change_at is None:
        return False
    return bool(now >= min(row.last_change_at + wait, row.first_change_at + MOST_DEBOUNCES * wait))


def _is_scheduled(replan: Replanning, row: AnyRow, now: float) -> bool:
    return replan.every_minutes is not None and now >= (row.last_job_at or 0) + 60 * replan.every_minutes
