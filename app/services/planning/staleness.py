"""Why a plan may not go live. Each check raises `Stale`, with the reason that users see."""

from app.infra.db.database import AnyRow, Transaction
from app.infra.errors import Conflict
from app.scheduling.model.audiences import Crowd
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site
from app.services.planning.basis import Basis, audience_terms, outside_digests
from app.services.planning.horizons import first_to_plan
from app.store.inventory.audiences import read_inventory
from app.store.inventory.revisions import count_publications
from app.store.inventory.slots import slot_terms
from app.store.ledger.books import Books
from app.store.orders.book import active_outlines, entries_by_number, outlines_by_number
from app.store.orders.writing import terms_of
from app.store.timeline.published import read_published
from app.store.timeline.schedule import Schedule
from app.store.timeline.service import published_since
from app.store.timeline.timeline import read_spans


class Stale(Conflict):
    def __init__(self, reason: str) -> None:
        super().__init__(f"it is stale, because {reason}", field="plan")
        self.reason = reason


def check_book(tx: Transaction, site: Site, basis: Basis, schedule: Schedule) -> None:
    """Whether the plan is wrong for the orders that it accepted, or for the slots that it uses."""
    if basis.grid != (site.timezone, site.period_minutes):
        raise Stale("the site's period grid has changed")
    current = outlines_by_number(tx, schedule.held)
    for number in schedule.held:
        order_id, terms_then = basis.orders[number]
        if number not in current:
            raise Stale(f"the order '{order_id}' has been deleted")
        if current[number].state != "active":
            raise Stale(f"the order '{order_id}' has been {current[number].state}")
        if current[number].terms != terms_then:
            entry = entries_by_number(tx, [number])[number]
            as_offer = entry.order.model_copy(update={"must_run": False})
            if terms_of(as_offer, entry.reach) != terms_then:  # Promising what the plan already gives does it no harm.
                raise Stale(f"the order '{order_id}' has changed")
    slots, audiences = read_inventory(tx, site.id)
    if any(crowd.audiences for crowd in schedule.crowds) and audience_terms(audiences) != basis.audiences:
        raise Stale("the site's audiences have changed")
    for slot in sorted({placement.slot for placement in schedule.placements}):
        if slot not in slots or slot_terms(slots[slot]) != basis.slots[slot]:
            raise Stale(f"the slot '{slot}' has changed")


def unseen_promise(tx: Transaction, site: Site, basis: Basis, schedule: Schedule) -> Stale | None:
    """A promise that the plan may stand in the way of, and that it did not see as it is now."""
    seen = basis.order_terms | (basis.later_orders or {})
    active = active_outlines(tx, site.id, ends_after=max(schedule.starts_at, int(tx.now)))
    held = set(schedule.held)
    unseen = [each.number for each in active if each.number not in held and seen.get(each.number) != each.terms]
    affected_until = schedule.ends_at
    if basis.later_orders is not None:  # It has reserved room up to the end of its orders' flights.
        affected_until = max([affected_until, *(each.ends_at for each in active if each.number in held)])
    grid = Grid.of(site)
    near = [
        entry
        for entry in entries_by_number(tx, unseen).values()
        if not entry.order.start or grid.instant(entry.order.start) < affected_until
    ]
    # An offer is a promise only if it has run, and then it can be new to the plan only by an amendment.
    offers = [entry for entry in near if not entry.order.must_run and entry.version > 1]
    accounts = Books.now_for(tx, site, offers).accounts if offers else {}
    begun = {number for number, account in accounts.items() if account.has_run}
    for entry in near:
        if entry.order.must_run or entry.number in begun:
            event = "has changed" if entry.number in seen else "has been promised or resumed since it was solved"
            return Stale(f"the order '{entry.order.id}' {event}")
    return None


def check_publications(tx: Transaction, site: Site, plan: AnyRow, basis: Basis, schedule: Schedule) -> None:
    """Rolling back means to replace newer publications, but they must not have changed what the plan counted on."""
    if count_publications(tx, site.id) == basis.publications:
        return
    if plan.published_at is None:
        other = published_since(tx, site.id, basis.publications, plan.starts_at, plan.ends_at)
        if other:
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
    first_open = first_to_plan(tx, site.id, grid)
    if plan.ends_at <= min(first_open, tx.now):
        raise Stale("its horizon has ended")
    if plan.published_at is None:
        if plan.starts_at < first_open or basis.taken_at < plan.starts_at <= tx.now:
            raise Stale(f"its period at {grid.local(plan.starts_at).isoformat()} has begun")
    elif plan.starts_at < first_open:
        start, end = plan.starts_at, min(first_open, plan.ends_at)
        served = set().union(*(_showings(span.schedule, start, end) for span in read_spans(tx, site.id, start, end)))
        if differing := served ^ _showings(schedule, start, end):
            first = min(starts_at for starts_at, *_ in differing)
            raise Stale(f"its period at {grid.local(first).isoformat()} has begun under another plan")
    return int(max(plan.starts_at, first_open))


def _showings(schedule: Schedule, start: int, end: int) -> set[tuple[int, int, str, str, Crowd, tuple[float, float]]]:
    showings = schedule.between(start, end).showings()
    return {
        (starts_at, placement.number, placement.line, placement.slot, viewers.audiences, turns)
        for (placement, viewers, turns), starts_at in showings
    }
