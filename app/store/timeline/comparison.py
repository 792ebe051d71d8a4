"""How a plan differs from another, or from what is published for its horizon."""

from functools import cache

from sqlalchemy import select

from app.infra.db.database import Transaction
from app.infra.errors import Conflict, Invalid
from app.scheduling.explain.difference import Difference, difference
from app.scheduling.model.audiences import Crowd, reach_on
from app.scheduling.model.periods import Grid
from app.store.inventory.audiences import read_inventory
from app.store.inventory.sites import get_site
from app.store.timeline.service import get_plan, get_summary, plan_row
from app.store.timeline.tables import plans
from app.store.timeline.timeline import Extent, first_open_period, read_extents


class Comparison(Difference):
    plan_id: str
    against: str


def compare_plans(tx: Transaction, plan_id: str, against: str | None = None) -> Comparison:
    summary = get_summary(tx, plan_id)
    against = against or usual_rival(tx, plan_id)
    if against is None:
        raise Conflict("no other plan has been published for this horizon; name one to compare with", field="against")
    if get_summary(tx, against).site != summary.site:
        raise Invalid("is a plan of another site", field="against")
    slots, audiences = read_inventory(tx, summary.site)

    @cache
    def reach(slot: str, crowd: Crowd) -> float:
        page = slots[slot].page if slot in slots else slot  # A slot that has been deleted stands for its own page.
        return reach_on(audiences, page, crowd)

    found = difference(get_plan(tx, against), get_plan(tx, plan_id), get_site(tx, summary.site), reach)
    return Comparison(**dict(found), plan_id=plan_id, against=against)


def usual_rival(tx: Transaction, plan_id: str) -> str | None:
    """For a plan that is not live, the one published for most of its remaining horizon. Else the one it replaced."""
    plan = plan_row(tx, plan_id, plans.c.site_id, plans.c.starts_at, plans.c.ends_at, plans.c.publication)
    grid = Grid.of(get_site(tx, plan.site_id))
    start = max(plan.starts_at, first_open_period(tx, plan.site_id, grid))
    extents = read_extents(tx, plan.site_id, start, plan.ends_at) if start < plan.ends_at else []

    def overlap(extent: Extent) -> int:
        return min(extent.ends_at, plan.ends_at) - max(extent.starts_at, start)

    if extents and plan_id not in {extent.plan_id for extent in extents}:
        return max(extents, key=overlap).plan_id
    if plan.publication is None:
        return None
    earlier = select(plans.c.id).where(
        plans.c.site_id == plan.site_id,
        plans.c.publication < plan.publication,
        plans.c.starts_at < plan.ends_at,
        plans.c.ends_at > plan.starts_at,
    )
    return tx.execute(earlier.order_by(plans.c.publication.desc()).limit(1)).scalar()
