"""The most that a promise could still get, even with the site to itself.

Plans and reservations were made for the slots as they were. This reads the slots as they are, and no other order, so a
report can say at once that an edit has ruled a promise out.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import islice, product
from math import floor
from typing import NamedTuple

from app.scheduling.model.audiences import reach_on
from app.scheduling.model.flights import Window
from app.scheduling.model.periods import Grid
from app.scheduling.model.traffic import CountedPeriods, SlotTraffic
from app.scheduling.model.wording import counted, figure
from app.scheduling.problem import Line, Order, Slot
from app.store.inventory.audiences import Inventory

_MOST_TRIED = 2000  # Arrangements of a takeover on one page. With more, it is taken to fit.


class Ceiling(NamedTuple):
    units: float
    reason: str


def ceiling_below(
    needed: float, order: Order, line: Line, inventory: Inventory, grid: Grid, start: int
) -> Ceiling | None:
    """None unless the periods from `start` on provably cannot give the line the units that are `needed`."""
    if any(name not in inventory.slots for each in order.lines for name in each.slots):
        return None  # It had ended when a slot was deleted, and the clock has since gone back.
    slots = _fitting(line, inventory)
    if not slots:
        largest = max(inventory.slots[name].capacity for name in line.slots)
        return Ceiling(0, f"Line '{line.id}' has size {line.size:,}, and its largest slot holds {largest:,}.")
    if order.is_takeover and (reason := _why_never_together(order, inventory)):
        return Ceiling(0, reason)
    if line.share is not None:  # It is a part of whatever its slots have.
        return None
    flight = Window.of(order, grid).of_line(line).between(start)
    if line.impressions is None:
        unit = "showing"
        pages = {slot.page for slot in slots}  # A page shows an order at most once.
        most = flight.count() * sum(reach_on(inventory.audiences, page, line.audiences) for page in pages)
    else:
        unit = "impression"
        most = _views_up_to(needed, line, slots, inventory, CountedPeriods(grid, [flight]))
    if round(most, 6) >= round(needed, 6):
        return None
    needs = counted(round(needed, 2), f"more {unit}")
    gives = figure(floor(most * 100) / 100)
    return Ceiling(most, f"Line '{line.id}' needs {needs}, and the rest of its flight can give it {gives}.")


def _fitting(line: Line, inventory: Inventory) -> list[Slot]:
    return [inventory.slots[name] for name in line.slots if inventory.slots[name].capacity >= line.size]


def _views_up_to(
    enough: float, line: Line, slots: Sequence[Slot], inventory: Inventory, periods: CountedPeriods
) -> float:
    """It stops at `enough`, which for most lines is after one slot."""
    views = 0.0
    for slot in slots:
        views += SlotTraffic.of(slot).total_in(periods) * reach_on(inventory.audiences, slot.page, line.audiences)
        if views >= enough:
            break
    return views


def _why_never_together(takeover: Order, inventory: Inventory) -> str | None:
    pages_by_line = [{inventory.slots[name].page for name in line.slots} for line in takeover.lines]
    shared_pages = set.intersection(*pages_by_line)
    if not shared_pages:
        names = dict.fromkeys(name for line in takeover.lines for name in line.slots)
        places = " and ".join(f"'{name}' is on '{inventory.slots[name].page}'" for name in names)
        return f"It is a takeover, and its slots are not on one page: {places}."
    if any(_may_fit_on(page, takeover, inventory) for page in shared_pages):
        return None
    return "It is a takeover, and no one page has room for all of its lines at once."


def _may_fit_on(page: str, takeover: Order, inventory: Inventory) -> bool:
    choices = [[slot.id for slot in _fitting(line, inventory) if slot.page == page] for line in takeover.lines]
    arrangements = product(*choices)
    for arrangement in islice(arrangements, _MOST_TRIED):
        sizes = Counter[str]()
        for line, name in zip(takeover.lines, arrangement, strict=True):
            sizes[name] += line.size
        if all(size <= inventory.slots[name].capacity for name, size in sizes.items()):
            return True
    return next(arrangements, None) is not None
