"""Lines that are off the page with no solve: they have reached their goal, or have nothing to show.

Lookups and the ledger both read this, so what is withdrawn is neither served nor earns.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from sqlalchemy import select

from app.infra.db.database import Transaction, in_chunks
from app.scheduling.model.creatives import blank_spans
from app.scheduling.model.flights import FOREVER, Window
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Order, Slot
from app.store.inventory.sites import ManagedSite, lookups_changed
from app.store.inventory.slots import all_slots
from app.store.orders.book import Entry
from app.store.orders.tables import withdrawals

Cause = Literal["delivered", "no_creative"]


class Withdrawal(NamedTuple):
    line: str
    slot: str | None
    since: float
    until: float

    def is_of(self, line: str, slot: str) -> bool:
        return self.line == line and self.slot in (None, slot)


def read_withdrawals(
    tx: Transaction, site_id: str, start: float, end: float = FOREVER, cause: Cause | None = None
) -> dict[int, list[Withdrawal]]:
    """Those that overlap this time, by order."""
    w = withdrawals.c
    found = defaultdict(list)
    query = select(withdrawals).where(w.site_id == site_id, w.until > start, w.since < end)
    for row in tx.execute(query.where(w.cause == cause) if cause else query):
        found[row.order_number].append(Withdrawal(row.line_id, row.slot_id, row.since, row.until))
    return dict(found)


def withdraw(tx: Transaction, site_id: str, cause: Cause, wanted: Mapping[int, Sequence[Withdrawal]]) -> bool:
    """From now on these are all that these orders have for this cause. Returns whether that is a change."""
    w = withdrawals.c
    now = tx.now
    stored = defaultdict(list)
    for chunk in in_chunks(wanted):
        is_open = (w.site_id == site_id) & (w.cause == cause) & w.order_number.in_(chunk) & (w.until > now)
        for row in tx.execute(select(withdrawals).where(is_open)):
            stored[row.order_number].append(row)
    ended = []
    added = []
    for number, own in wanted.items():
        old = {
            Withdrawal(row.line_id, row.slot_id, max(row.since, now), row.until): row.number for row in stored[number]
        }
        new = {each._replace(since=max(each.since, now)) for each in own if each.until > now}
        ended += [old[each] for each in old.keys() - new]
        added += [(number, *each) for each in new - old.keys()]
    for chunk in in_chunks(ended):
        tx.execute(withdrawals.delete().where(w.number.in_(chunk), w.since >= now))
        tx.execute(withdrawals.update().where(w.number.in_(chunk)).values(until=now))
    columns = ("site_id", "cause", "order_number", "line_id", "slot_id", "since", "until")
    tx.insert(withdrawals, [dict(zip(columns, (site_id, cause, *row), strict=True)) for row in added])
    if ended or added:
        lookups_changed(tx, site_id)
    return bool(ended or added)


def review_creatives(tx: Transaction, site: ManagedSite, entries: Sequence[Entry], *, are_new: bool = False) -> None:
    """On a site that counts, a blank would hide the house ad and could never be counted."""
    slots = all_slots(tx, site.id)
    grid = Grid.of(site)
    blanks = {entry.number: _blanks(entry.order, slots, grid) if site.counting else [] for entry in entries}
    if withdraw(tx, site.id, "no_creative", blanks) and are_new:  # They had none earlier in the period either.
        for chunk in in_chunks(blanks):
            begun = withdrawals.c.order_number.in_(chunk), withdrawals.c.since <= tx.now
            tx.execute(withdrawals.update().where(withdrawals.c.site_id == site.id, *begun).values(since=0))


def _blanks(order: Order, slots: Mapping[str, Slot], grid: Grid) -> list[Withdrawal]:
    found = []
    flight = Window.of(order, grid)
    for line in order.lines:
        sizes = {name: slots[name].pixel_sizes for name in line.slots if name in slots}
        window = flight.of_line(line)
        is_sized = len(line.all_creatives) > 1 and any(sizes.values())
        for slot, own in sizes.items() if is_sized else [(None, [])]:
            spans = (span for span in blank_spans(line, own, grid) if window.between(*span).count())
            found += [Withdrawal(line.id, slot, *span) for span in spans]
    if order.together:
        return [Withdrawal(line.id, None, *span) for line in order.lines for span in {each[2:] for each in found}]
    return found
