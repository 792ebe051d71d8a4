"""The periodic tasks that keep jobs moving. Every API process and Celery worker runs them, so any one is enough."""

from functools import partial

from app.infra.db.clock_steps import pull_back
from app.infra.db.database import Database
from app.infra.periodic import for_each_site, run_steps
from app.infra.settings import LEASE_SECONDS
from app.services.editing.orders import lapse_holds
from app.services.jobs import attempts
from app.services.jobs.replanning import queue_replans
from app.services.jobs.tables import jobs, workers
from app.store.inventory.revisions import pull_back_change_times
from app.store.ledger.closing import close_due

UPKEEP_SECONDS = 1


def sweep(db: Database, lease_seconds: float = LEASE_SECONDS) -> None:
    """Takes back abandoned jobs, ends lapsed holds, queues the replans that are due, and closes the ledger's days."""
    run_steps(
        {
            "clock steps": partial(_recover_from_clock_step, db, lease_seconds),
            "abandoned jobs": partial(_reclaim_abandoned, db),
            "lapsed holds": partial(lapse_holds, db),
            "replanning": partial(queue_replans, db),
            "closing days": partial(close_due, db),
        }
    )


def _recover_from_clock_step(db: Database, lease_seconds: float) -> None:
    """A live worker renews its own times at once."""
    pull_back(db, {jobs.c.lease_until: lease_seconds, workers.c.seen_at: 0})
    pull_back_change_times(db)


def _reclaim_abandoned(db: Database) -> None:
    def reclaim(site_id: str) -> None:
        with db.writing() as tx:
            attempts.reclaim_abandoned(tx, site_id)

    with db.reading() as tx:
        site_ids = attempts.sites_with_abandoned(tx)
    for_each_site(site_ids, reclaim)
