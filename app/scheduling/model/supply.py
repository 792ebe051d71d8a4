"""A rotating line's supply: what it could get if it had all of its slots and audiences to itself.

Its goal and its pace are spread over time in proportion to that. Supply is in views if the line's goal goes `by_views`,
and else in showings. It leaves out the periods in which a sponsor leaves the line no room.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.scheduling.model.arrays import Floats
from app.scheduling.model.flights import Window
from app.scheduling.model.periods import Periods
from app.scheduling.model.traffic import CountedPeriods, SlotTraffic
from app.scheduling.problem import Line, Order, Problem


class _Sponsor(NamedTuple):
    """A line of a `must_run` order that has bought every view of one slot."""

    order: str
    size: int
    window: Window


class Supply:
    def __init__(self, problem: Problem, windows: Sequence[Window], periods: Periods) -> None:
        """`windows` has each order's flight, and `periods` is the horizon."""
        self._slots = problem.slots_by_id()
        self._traffic = {slot.id: SlotTraffic.of(slot) for slot in problem.slots}
        self._periods = periods
        self._sponsors = defaultdict[str, list[_Sponsor]](list)  # By slot.
        for order, window in zip(problem.orders, windows, strict=True):
            if not order.must_run:
                continue
            for line in order.lines:
                if line.share == 1 and len(line.slots) == 1 and line.audiences is None:
                    self._sponsors[line.slots[0]].append(_Sponsor(order.id, line.size, window.of_line(line)))

    def in_horizon(self, order: Order, line: Line, reach: Floats, window: Window, *, by_views: bool) -> Floats:
        """[period] `reach` has, for each of the line's slots, the fraction of its views that the line targets."""
        total = np.zeros(len(self._periods))
        for slot, fraction in zip(line.slots, reach, strict=True):
            if by_views:
                units = fraction * self._traffic[slot].views_in(self._periods)
            else:
                units = np.full(len(self._periods), fraction, np.float64)
            for sponsored in self._sponsored(order, line, slot):
                units[sponsored.mask(self._periods)] = 0
            total += units
        return total * window.mask(self._periods)

    def within(self, order: Order, line: Line, reach: Floats, window: Window, *, by_views: bool) -> float:
        """The same, as one sum, for a window of any length."""
        total = 0.0
        whole_window = CountedPeriods(window.grid, [window])
        for slot, fraction in zip(line.slots, reach, strict=True):
            periods = whole_window
            if sponsored := self._sponsored(order, line, slot):
                periods = CountedPeriods(window.grid, _unsponsored(window, sponsored))
            units = self._traffic[slot].total_in(periods) if by_views else periods.count
            total += fraction * units
        return total

    def _sponsored(self, order: Order, line: Line, slot: str) -> list[Window]:
        """The flights of other orders' sponsors beside which the line does not fit in this slot."""
        room = self._slots[slot].capacity - line.size
        return [each.window for each in self._sponsors.get(slot, ()) if each.order != order.id and each.size > room]


def _unsponsored(window: Window, sponsored: Sequence[Window]) -> Iterator[Window]:
    """What the sponsors leave of a window, cut wherever one of them starts or stops."""
    grid = window.grid
    spans = [(grid.ceil(start), grid.floor(end), flight) for flight in sponsored for start, end in flight.spans()]
    cuts = {edge for start, end, _ in spans for edge in (start, end) if window.start < edge < window.end}
    for start, end in pairwise(sorted({window.start, window.end} | cuts)):
        is_open = window.open_in_week.copy()
        for sponsor_start, sponsor_end, flight in spans:
            if sponsor_start < grid.floor(end) and grid.ceil(start) < sponsor_end:
                is_open &= ~flight.open_in_week
        yield replace(window.between(start, end), open_in_week=is_open)
