"""What the published timeline comes to, in the terms that several pages show."""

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


def coverage(tx: Transaction, site_id: str) -> Coverage | None:
    extents = read_extents(tx, site_id, int(tx.now))
    if not extents:
        return None
    ends_at = extents[0].starts_at
    for extent in extents:
        if extent.starts_at == ends_at:
            ends_at = extent.ends_at
    plans = (get_summary(tx, plan_id) for plan_id in dict.fromkeys(e.plan_id for e in reversed(extents)))
    return Coverage(extents[0].starts_at, ends_at, max(plans, key=lambda plan: plan.published_at or plan.created_at))


def live_from(tx: Transaction, site_id: str) -> dict[str, int]:
    """When each published plan takes over, or took over. Only one answers at a time."""
    return {extent.plan_id: extent.starts_at for extent in reversed(read_extents(tx, site_id, int(tx.now)))}


def leading_plan(tx: Transaction, site_id: str) -> PlanSummary | None:
    """The published plan, or else the newest."""
    if published := coverage(tx, site_id):
        return published.plan
    return next(iter(list_plans(tx, site_id, Paging(1)).items), None)
