"""Deletes old plans and jobs. What was served is in the timeline's spans, which are never pruned."""

import structlog
from sqlalchemy import select

from app.infra.db.database import AnySelect, Database
from app.infra.periodic import for_each_site
from app.scheduling.model.periods import DAY
from app.services.jobs.tables import jobs
from app.store.inventory.sites import all_site_ids, find_site
from app.store.timeline.service import delete_old_plans

log = structlog.get_logger()

PRUNE_SECONDS = 3600
NEWEST_KEPT = 10
_BATCH = 200  # Few enough that the site's lock is soon free again.


def prune(db: Database, keep_days: int) -> None:
    with db.reading() as tx:
        before = tx.now - keep_days * DAY
        site_ids = all_site_ids(tx)

    def prune_site(site_id: str) -> None:
        while _prune_some(db, site_id, before):
            pass

    for_each_site(site_ids, prune_site)


def _prune_some(db: Database, site_id: str, before: float) -> bool:
    """Returns whether there may be more."""
    with db.writing() as tx:
        find_site(tx, site_id, lock=True)  # Or a plan could be published again while it is deleted.
        plan_ids = delete_old_plans(tx, site_id, before, NEWEST_KEPT, _BATCH)
        planless = tx.execute(_old_planless_jobs(site_id, before).limit(_BATCH)).scalars().all()
        is_old = jobs.c.plan_id.in_(plan_ids) | jobs.c.id.in_(planless)
        deleted_jobs = tx.execute(jobs.delete().where(jobs.c.site_id == site_id, is_old)).rowcount
    if plan_ids or planless:
        log.info("pruned", site=site_id, plans=len(plan_ids), jobs=deleted_jobs)
    return _BATCH in (len(plan_ids), len(planless))


def _old_planless_jobs(site_id: str, before: float) -> AnySelect:
    return select(jobs.c.id).where(jobs.c.site_id == site_id, jobs.c.plan_id.is_(None), jobs.c.finished_at < before)
