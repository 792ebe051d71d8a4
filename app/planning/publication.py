"""Making a plan live, in one transaction under the site's lock."""

from app.access import audit
from app.db.database import Transaction
from app.inventory.sites import get_site, lookups_changed
from app.inventory.tables import sites
from app.planning.basis import Basis
from app.planning.snapshot import count_publications
from app.planning.staleness import check_book, check_publications, check_time
from app.plans.schedule import Schedule
from app.plans.service import get_summary, plan_row
from app.plans.tables import plans
from app.plans.timeline import Span, lay, read_extents


def publish_plan(tx: Transaction, plan_id: str) -> None:
    """Also rolls back to an earlier plan. Raises `Stale`."""
    site = get_site(tx, get_summary(tx, plan_id).site, lock=True)
    plan = plan_row(tx, plan_id)
    basis, schedule = Basis.model_validate_json(plan.basis), Schedule.decode(plan.schedule)
    check_book(tx, site, basis, schedule)
    check_publications(tx, site, plan, basis, schedule)
    start = check_time(tx, site, plan, basis, schedule)
    replaced = {extent.plan_id for extent in read_extents(tx, site.id, start, plan.ends_at)}
    if start >= plan.ends_at or replaced == {plan_id}:
        return
    lay(tx, site.id, Span(plan_id, plan.starts_at, schedule.between(start, plan.ends_at)))
    publication = count_publications(tx, site.id) + 1
    tx.execute(sites.update().where(sites.c.id == site.id).values(publications=publication))
    tx.execute(plans.update().where(plans.c.id == plan_id).values(published_at=tx.now, publication=publication))
    audit.record(tx, site.id, "plan.publish", [plan_id])
    lookups_changed(tx, site.id)
