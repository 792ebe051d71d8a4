"""What each promise lacks over its whole flight, so that a book can be compared before a change and after it."""

from typing import TypeAlias

import numpy as np

from app.scheduling.model.arrays import sums
from app.scheduling.model.flights import Window
from app.scheduling.model.instance import Instance
from app.scheduling.model.periods import Grid
from app.scheduling.quoting.book import Book, Layout
from app.scheduling.quoting.holdings import holdings
from app.scheduling.rules import min_per_slot
from app.scheduling.rules.tally import Tally

_Lacking: TypeAlias = dict[tuple[str, str], tuple[float, float]]  # By order and line: units, and their tolerance.


def lay_out(book: Book) -> Layout:
    """With all the room that can be found for its promises."""
    instance = book.instance()
    return Layout(instance, holdings(instance, book.held.on(instance)))


def promises_of(instance: Instance) -> set[str]:
    return {instance.problem.orders[order].id for order in np.flatnonzero(instance.promised).tolist()}


def short_promises(layout: Layout) -> set[str]:
    return {order for order, _line in _lacking(layout)}


def made_shorter(before: Book, after: Layout) -> list[str]:
    """The promises that lack more than they did. `before` is laid out only if any lacks anything."""
    lacking = _lacking(after)
    lacked = _lacking(lay_out(before)) if lacking else {}
    worse = (line for line, (units, slack) in lacking.items() if line not in lacked or units > lacked[line][0] + slack)
    return list(dict.fromkeys(order for order, _line in worse))


def _lacking(layout: Layout) -> _Lacking:
    """Only the promised lines that lack anything."""
    instance = layout.instance
    tally = Tally(instance, layout.mix)
    in_slots = min_per_slot.missing(instance, tally.had, instance.slot_owed)
    units = tally.lacking + sums(instance.placement_line, in_slots, instance.line_count)
    for line in np.flatnonzero(instance.beyond > instance.slack).tolist():
        if _ends_within(instance, line):  # What is left to later horizons will then never come.
            units[line] += instance.beyond[line]
    lacking = {}
    for line in np.flatnonzero((units > 0) & instance.promised[instance.line_order]).tolist():
        order = instance.problem.orders[instance.line_order[line]]
        lacking[order.id, instance.lines[line].id] = float(units[line]), float(instance.slack[line])
    return lacking


def _ends_within(instance: Instance, line: int) -> bool:
    order = instance.problem.orders[instance.line_order[line]]
    flight = Window.of(order, Grid.of(instance.problem.site)).of_line(instance.lines[line])
    return not flight.between(int(instance.periods.edges[-1])).count()
