"""How far ahead a site has published plans, and which of them is its current one."""

from typing import NamedTuple

from app.infra.db.database import Transaction
from app.infra.db.paging import Paging
from app.store.timeline.service import PlanSummary, get_summary, list_plans
from app.store.timeline.timeline import read_extents


class Coverage(NamedTuple):
    """The next stretch of time that is published with no gap, and the plan that went live last."""

    starts_at: int
    ends_at: int
    plan: PlanSummary


def read_coverage(tx: Transaction, site_id: str) -> Coverage | None:
    """None if nothing is published from now on."""
    extents = read_extents(tx, site_id, int(tx.now))
    if not extents:
        return None
    starts_at = extents[0].starts_at
    ends_at = starts_at
    for extent in extents:
        if extent.starts_at == ends_at:
            ends_at = extent.ends_at
    plan_ids = dict.fromkeys(extent.plan_id for extent in reversed(extents))
    plans = [get_summary(tx, plan_id) for plan_id in plan_ids]
    last_published = max(plans, key=lambda plan: plan.published_at or plan.created_at)
    return Coverage(starts_at, ends_at, last_published)


def live_from(tx: Transaction, site_id: str) -> dict[str, int]:
    """When each published plan takes over, or took over. Only one answers at a time."""
    return {extent.plan_id: extent.starts_at for extent in reversed(read_extents(tx, site_id, int(tx.now)))}


def current_plan(tx: Transaction, site_id: str) -> PlanSummary | None:
    """The published plan, or else the newest."""
    coverage = read_coverage(tx, site_id)
    return coverage.plan if coverage else newest_plan(tx, site_id)


def newest_plan(tx: Transaction, site_id: str) -> PlanSummary | None:
    plans = list_plans(tx, site_id, Paging(1)).items
    return plans[0] if plans else None
