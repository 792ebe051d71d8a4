"""What a rotating line could get if it had all its slots and audiences. Its goals and its pace go by that."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.scheduling.model.arrays import Floats, Ints
from app.scheduling.model.flights import Window
from app.scheduling.model.periods import Periods
from app.scheduling.problem import Line, Order, Problem


class _Sponsor(NamedTuple):
    order: str
    size: int
    window: Window


class Supply:
    def __init__(self, problem: Problem, windows: Sequence[Window], periods: Periods) -> None:
        """`windows` has each order's."""
        self._slots = problem.slots_by_id()
        self._periods = periods
        self._sponsors = defaultdict[str, list[_Sponsor]](list)
        for order, window in zip(problem.orders, windows, strict=True):
            for line in order.lines if order.must_run else ():
                if line.share == 1 and len(line.slots) == 1 and line.audiences is None:
                    self._sponsors[line.slots[0]].append(_Sponsor(order.id, line.size, window.of_line(line)))

    def in_horizon(self, order: Order, line: Line, reach: Floats, window: Window) -> Floats:
        """[period] Units. `reach` has its audiences' weight in each of its slots."""
        total = np.zeros(len(self._periods))
        for name, weight in zip(line.slots, reach, strict=True):
            units = weight * self._periods.profile(self._units(line, name))
            for sponsor in self._in_the_way(order, line, name):
                units[sponsor.mask(self._periods)] = 0
            total += units
        return total * window.mask(self._periods)

    def within(self, order: Order, line: Line, reach: Floats, window: Window) -> float:
        """The units of a window of any length."""
        total = 0.0
        usual = window.count_in_week()
        for name, weight in zip(line.slots, reach, strict=True):
            sponsors = self._in_the_way(order, line, name)
            counts = _unsponsored(window, sponsors) if sponsors else usual
            total += weight * float(np.sum(counts * np.resize(self._units(line, name), len(counts))))
        return total

    def _units(self, line: Line, slot: str) -> float | list[float]:
        return 1 if line.impressions is None else self._slots[slot].traffic or 0

    def _in_the_way(self, order: Order, line: Line, slot: str) -> list[Window]:
        room = self._slots[slot].capacity - line.size
        return [each.window for each in self._sponsors.get(slot, ()) if each.order != order.id and each.size > room]


def _unsponsored(window: Window, sponsors: Sequence[Window]) -> Ints:
    grid = window.grid
    spans = [(grid.ceil(start), grid.floor(end), each) for each in sponsors for start, end in each.spans()]
    edges = {edge for *limits, _ in spans for edge in limits if window.start < edge < window.end}
    counts = np.zeros(len(window.open_in_week), np.int64)
    for start, end in pairwise(sorted({window.start, window.end} | edges)):
        is_open = window.open_in_week.copy()
        for first, last, sponsor in spans:
            if first < grid.floor(end) and grid.ceil(start) < last:
                is_open &= ~sponsor.open_in_week
        counts += replace(window.between(start, end), open_in_week=is_open).count_in_week()
    return counts
