"""Why a plan may not go live. Each check raises `Stale`, with the reason that users see."""

from sqlalchemy import select

from app.db.database import AnyRow, Transaction
from app.errors import Conflict
from app.inventory.slots import all_slots, slot_terms
from app.orders.tables import orders
from app.planning.basis import Basis, outside_digests
from app.planning.snapshot import count_publications
from app.plans.published import read_published
from app.plans.schedule import Schedule
from app.plans.tables import plans
from app.plans.timeline import first_open_period, read_spans
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site


class Stale(Conflict):
    def __init__(self, reason: str) -> None:
        super().__init__(f"it is stale, because {reason}", field="plan")
        self.reason = reason


def check_book(tx: Transaction, site: Site, basis: Basis, schedule: Schedule) -> None:
    """A new order makes no plan stale, and nor does the loss of one that the plan left out."""
    if basis.grid != (site.timezone, site.period_minutes):
        raise Stale("the site's period grid has changed")
    query = select(orders.c.number, orders.c.state, orders.c.terms).where(orders.c.site_id == site.id)
    current = {number: (state, terms) for number, state, terms in tx.execute(query)}
    held = set(schedule.held)
    for number, (order_id, terms_then) in basis.orders.items():
        state, terms = current.get(number, ("deleted", None))
        if state != "active" and number in held:
            raise Stale(f"the order '{order_id}' has been {state}")
        if state == "active" and terms != terms_then:
            raise Stale(f"the order '{order_id}' has changed")
    slots = all_slots(tx, site.id)
    for slot in sorted({placement.slot for placement in schedule.placements}):
        if slot not in slots or slot_terms(slots[slot]) != basis.slots[slot]:
            raise Stale(f"the slot '{slot}' has changed")


def check_publications(tx: Transaction, site: Site, plan: AnyRow, basis: Basis, schedule: Schedule) -> None:
    """Rolling back means to replace newer publications, but they must not have changed what the plan counted on."""
    if count_publications(tx, site.id) == basis.publications:
        return
    if plan.published_at is None:
        overlaps = (plans.c.starts_at < plan.ends_at) & (plans.c.ends_at > plan.starts_at)
        newer = select(plans.c.id).where(plans.c.site_id == site.id, plans.c.publication > basis.publications, overlaps)
        if other := tx.execute(newer.order_by(plans.c.publication.desc())).scalar():
            raise Stale(f"of a newer publication: {other} has gone live since it was solved")
    published = read_published(tx, site, basis.since)
    outside = outside_digests(published.keys, published.rows, plan.starts_at, plan.ends_at)
    for number in schedule.held:
        if outside.get(number) != basis.outside.get(number):
            order_id, _ = basis.orders[number]
            raise Stale(f"a newer publication has changed the showings of the order '{order_id}' outside its horizon")


def check_time(tx: Transaction, site: Site, plan: AnyRow, basis: Basis, schedule: Schedule) -> int:
    """Returns where the plan takes over. An earlier plan may resume if all that has begun ran as it says."""
    grid = Grid.of(site)
    first_open = first_open_period(tx, site.id, grid)
    if plan.ends_at <= min(first_open, tx.now):
        raise Stale("its horizon has ended")
    if plan.published_at is None:
        if plan.starts_at < first_open or basis.taken_at < plan.starts_at <= tx.now:
            raise Stale(f"its period at {grid.local(plan.starts_at).isoformat()} has begun")
    elif plan.starts_at < first_open:
        start, end = plan.starts_at, min(first_open, plan.ends_at)
        served = set().union(*(_showings(span.schedule, start, end) for span in read_spans(tx, site.id, start, end)))
        if differing := served ^ _showings(schedule, start, end):
            raise Stale(f"its period at {grid.local(min(differing)[0]).isoformat()} has begun under another plan")
    return int(max(plan.starts_at, first_open))


def _showings(schedule: Schedule, start: int, end: int) -> set[tuple[int, int, str, str]]:
    return {(starts, p.number, p.line, p.slot) for p, starts in schedule.between(start, end).showings()}
