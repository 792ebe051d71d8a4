"""These take the database, not a transaction: they read a snapshot, and let it go before the long part."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from threading import Lock

from pydantic import Field

from app.db.database import Database, Transaction
from app.errors import Conflict, Invalid, Unavailable
from app.inventory.sites import get_site
from app.inventory.slots import all_slots, get_slot
from app.orders.book import BookedOrder
from app.orders.service import check_bookable
from app.planning.horizons import resolve_horizon
from app.planning.snapshot import Snapshot, take_snapshot
from app.plans.timeline import read_extents
from app.scheduling.model import fields as f
from app.scheduling.model.instance import build_instance
from app.scheduling.model.periods import Grid
from app.scheduling.problem import MOST_PERIODS, Order, Site
from app.scheduling.sales.availability import SlotAvailability, availability
from app.scheduling.sales.quote import Quote, quote

MOST_DAYS = 366
MOST_CELLS = 200_000_000  # Periods x (slots + each line's slots), at about a byte each.
_WAIT_SECONDS = 15
# The work holds the GIL, so several at once would end no sooner, and each would slow the process's lookups further.
_TURN = Lock()


class Draft(BookedOrder):
    """An order that need not have an id yet."""

    id: f.Id = Field(default="draft", description="The id of a booked order quotes this in its place.")


def quote_order(db: Database, site_id: str, draft: Order) -> Quote:
    with _turn():
        with db.reading() as tx:
            site = get_site(tx, site_id).plain()
            check_bookable(site, all_slots(tx, site_id), draft)
            assert draft.end is not None
            snapshot = _snapshot(tx, site, Grid.of(site).instant(draft.end, is_end=True), draft)
        if "id" not in draft.model_fields_set:
            draft = draft.model_copy(update={"id": _unused_id(snapshot)})
        if (past := snapshot.history.get(draft.id)) and past.promised:
            raise Conflict(
                f"the order '{draft.id}' has begun to run; quote what is to be added as a new order", field="id"
            )
        others = [order for order in snapshot.problem.orders if order.id != draft.id]
        published = [assignment for assignment in snapshot.published if assignment["order"] != draft.id]
        history = {name: past for name, past in snapshot.history.items() if name != draft.id}
        return quote(snapshot.problem.model_copy(update={"orders": others}), draft, published, history)


def slot_availability(
    db: Database, site_id: str, start: date | None = None, end: date | None = None, slot: str | None = None
) -> list[SlotAvailability]:
    """By slot, then by local day, `end` included. By default for a week from today."""
    with _turn():
        with db.reading() as tx:
            site = get_site(tx, site_id).plain()
            grid = Grid.of(site)
            first, last = _days(start or grid.local(tx.now).date(), end)
            if slot is not None:
                get_slot(tx, site_id, slot)
            snapshot = _snapshot(tx, site, grid.midnight(last + timedelta(days=1)))
        instance = build_instance(snapshot.problem, snapshot.history)
        slots = [number for number, each in enumerate(snapshot.problem.slots) if slot in (None, each.id)]
        return availability(instance, instance.to_showings(snapshot.published), slots, first, last)


def _days(first: date, last: date | None) -> tuple[date, date]:
    for field, day in (("start", first), ("end", last)):
        if day and not f.FIRST_YEAR <= day.year <= f.LAST_YEAR:
            raise Invalid(f"must be between the years {f.FIRST_YEAR} and {f.LAST_YEAR}", field=field)
    last = last or first + timedelta(days=6)
    if not 0 <= (last - first).days < MOST_DAYS:
        raise Invalid(f"must be within {MOST_DAYS} days from the start, {first}", field="end")
    return first, last


def _snapshot(tx: Transaction, site: Site, until: int, *drafts: Order) -> Snapshot:
    """From the next period to `until`, or further if a job's default horizon or the published plans go further."""
    grid, default = Grid.of(site), resolve_horizon(tx, site, None)
    start = grid.instant(default.start)
    if (asked := grid.count(start, until)) > MOST_PERIODS:
        raise Invalid(f"is {asked:,} periods away, and at most {MOST_PERIODS:,} can be planned", field="end")
    published = max((grid.count(start, extent.ends_at) for extent in read_extents(tx, site.id, start)), default=0)
    periods = min(max(asked, default.periods, published), MOST_PERIODS)
    snapshot = take_snapshot(tx, site.id, default.model_copy(update={"periods": periods}))
    problem = snapshot.problem
    rows = len(problem.slots) + sum(len(line.slots) for order in (*problem.orders, *drafts) for line in order.lines)
    if rows * periods > MOST_CELLS:
        raise Invalid(f"is too far: a book of this size can look {MOST_CELLS // rows:,} periods ahead", field="end")
    return snapshot


def _unused_id(snapshot: Snapshot) -> str:
    taken = {order.id for order in snapshot.problem.orders}
    return next(name for number in range(len(taken) + 1) if (name := f"draft-{number}") not in taken)


@contextmanager
def _turn() -> Iterator[None]:
    if not _TURN.acquire(timeout=_WAIT_SECONDS):
        raise Unavailable("Too many quotes are waiting. Try again shortly.")
    try:
        yield
    finally:
        _TURN.release()
