"""Deletes old plans and jobs. What was served is in the timeline's spans, which are never pruned."""

import structlog
from sqlalchemy import func, select

from app.infra.db.database import AnySelect, Database, Transaction
from app.services.jobs.tables import jobs
from app.store.inventory.sites import find_site
from app.store.inventory.tables import sites
from app.store.timeline.service import is_live
from app.store.timeline.tables import plans

log = structlog.get_logger()

PRUNE_SECONDS = 3600
NEWEST_KEPT = 10
_BATCH = 200  # Few enough that the site's lock is soon free again.


def prune(db: Database, keep_days: int) -> None:
    with db.reading() as tx:
        before = tx.now - keep_days * 86_400
        site_ids = tx.execute(select(sites.c.id)).scalars().all()
    for site_id in site_ids:
        while _prune_some(db, site_id, before):
            pass


def _prune_some(db: Database, site_id: str, before: float) -> bool:
    with db.writing() as tx:
        find_site(tx, site_id, lock=True)  # Or a plan could be published again while it is deleted.
        plan_ids = tx.execute(_old_plans(tx, site_id, before).limit(_BATCH)).scalars().all()
        planless = tx.execute(_old_planless_jobs(site_id, before).limit(_BATCH)).scalars().all()
        tx.execute(plans.delete().where(plans.c.id.in_(plan_ids)))
        theirs = jobs.c.plan_id.in_(plan_ids) | jobs.c.id.in_(planless)
        count = tx.execute(jobs.delete().where(jobs.c.site_id == site_id, theirs)).rowcount
    if plan_ids or planless:
        log.info("pruned", site=site_id, plans=len(plan_ids), jobs=count)
    return _BATCH in (len(plan_ids), len(planless))


def _old_plans(tx: Transaction, site_id: str, before: float) -> AnySelect:
    other = plans.alias("other")
    newest = select(other.c.id).where(other.c.site_id == site_id).order_by(other.c.number.desc()).limit(NEWEST_KEPT)
    is_old = func.coalesce(plans.c.published_at, plans.c.created_at) < before
    return select(plans.c.id).where(plans.c.site_id == site_id, is_old, ~is_live(tx), plans.c.id.not_in(newest))


def _old_planless_jobs(site_id: str, before: float) -> AnySelect:
    return select(jobs.c.id).where(jobs.c.site_id == site_id, jobs.c.plan_id.is_(None), jobs.c.finished_at < before)
