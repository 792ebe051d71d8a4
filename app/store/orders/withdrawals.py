"""Lines that are off the page with no solve: they have reached their goal, or have nothing to show.

Lookups and the ledger both read this, so what is withdrawn is neither served nor earns.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from sqlalchemy import select

from app.infra.db.database import Transaction, in_chunks
from app.scheduling.model.creatives import blank_spans
from app.scheduling.model.flights import FOREVER, Window
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Line, Order, Slot
from app.store.inventory.revisions import lookups_changed
from app.store.inventory.sites import ManagedSite
from app.store.inventory.slots import all_slots
from app.store.orders.book import Entry
from app.store.orders.tables import withdrawals

Cause = Literal["delivered", "no_creative"]


class Withdrawal(NamedTuple):
    line: str
    slot: str | None  # None for all.
    since: float
    until: float

    def is_of(self, line: str, slot: str) -> bool:
        return self.line == line and self.slot in (None, slot)


def read_withdrawals(
    tx: Transaction, site_id: str, start: float, end: float = FOREVER, cause: Cause | None = None
) -> dict[int, list[Withdrawal]]:
    """Those that overlap this time, by order."""
    query = select(withdrawals).where(
        withdrawals.c.site_id == site_id, withdrawals.c.until > start, withdrawals.c.since < end
    )
    if cause:
        query = query.where(withdrawals.c.cause == cause)
    found = defaultdict(list)
    for row in tx.execute(query):
        found[row.order_number].append(Withdrawal(row.line_id, row.slot_id, row.since, row.until))
    return dict(found)


def withdraw(tx: Transaction, site_id: str, cause: Cause, wanted: Mapping[int, Sequence[Withdrawal]]) -> bool:
    """From now on these are all that these orders have for this cause. Returns whether that is a change."""
    now = tx.now
    stored = _remaining(tx, site_id, cause, wanted, now)
    ended = []
    added = []
    for number, own in wanted.items():
        old = stored.get(number, {})
        new = {each._replace(since=max(each.since, now)) for each in own if each.until > now}
        ended += [old[each] for each in old.keys() - new]
        added += [_row(site_id, cause, number, each) for each in new - old.keys()]
    for chunk in in_chunks(ended):
        # One that has begun is cut short and not deleted, since the ledger goes by it.
        is_ended = withdrawals.c.number.in_(chunk)
        tx.execute(withdrawals.delete().where(is_ended, withdrawals.c.since >= now))
        tx.execute(withdrawals.update().where(is_ended).values(until=now))
    tx.insert(withdrawals, added)
    is_change = bool(ended or added)
    if is_change:
        lookups_changed(tx, site_id)
    return is_change


def review_creatives(tx: Transaction, site: ManagedSite, entries: Sequence[Entry], *, are_new: bool = False) -> None:
    """Withdraws lines wherever they have no creative, if the site counts.

    There a blank would hide the house ad, and could never be counted.
    """
    slots = all_slots(tx, site.id)
    grid = Grid.of(site)
    blanks = {entry.number: _blanks(entry.order, slots, grid) if site.counting else [] for entry in entries}
    is_change = withdraw(tx, site.id, "no_creative", blanks)
    if is_change and are_new:  # They had no creative earlier in the period either.
        for chunk in in_chunks(blanks):
            has_begun = withdrawals.c.order_number.in_(chunk) & (withdrawals.c.since <= tx.now)
            tx.execute(withdrawals.update().where(withdrawals.c.site_id == site.id, has_begun).values(since=0))


def _remaining(
    tx: Transaction, site_id: str, cause: Cause, numbers: Iterable[int], now: float
) -> dict[int, dict[Withdrawal, int]]:
    """By order: what is left of each stored withdrawal from now on, and the number of its row."""
    query = select(withdrawals).where(
        withdrawals.c.site_id == site_id, withdrawals.c.cause == cause, withdrawals.c.until > now
    )
    found = defaultdict[int, dict[Withdrawal, int]](dict)
    for chunk in in_chunks(numbers):
        for row in tx.execute(query.where(withdrawals.c.order_number.in_(chunk))):
            rest = Withdrawal(row.line_id, row.slot_id, max(row.since, now), row.until)
            found[row.order_number][rest] = row.number
    return found


def _row(site_id: str, cause: Cause, order_number: int, withdrawal: Withdrawal) -> dict[str, object]:
    return {
        "site_id": site_id,
        "cause": cause,
        "order_number": order_number,
        "line_id": withdrawal.line,
        "slot_id": withdrawal.slot,
        "since": withdrawal.since,
        "until": withdrawal.until,
    }


def _blanks(order: Order, slots: Mapping[str, Slot], grid: Grid) -> list[Withdrawal]:
    flight = Window.of(order, grid)
    found = [blank for line in order.lines for blank in _line_blanks(line, flight.of_line(line), slots, grid)]
    if not order.together:
        return found
    spans = {(blank.since, blank.until) for blank in found}  # A takeover runs whole, or not at all.
    return [Withdrawal(line.id, None, since, until) for line in order.lines for since, until in spans]


def _line_blanks(line: Line, flight: Window, slots: Mapping[str, Slot], grid: Grid) -> Iterator[Withdrawal]:
    sizes_by_slot = {name: slots[name].pixel_sizes for name in line.slots if name in slots}
    differs_by_slot = len(line.all_creatives) > 1 and any(sizes_by_slot.values())
    for slot, sizes in sizes_by_slot.items() if differs_by_slot else [(None, [])]:
        for since, until in blank_spans(line, sizes, grid):
            if flight.between(since, until).count():
                yield Withdrawal(line.id, slot, since, until)
