"""`three-phase`: Lu's heuristic (chapter 3), with the bound of chapter 4."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from app.scheduling.model.arrays import Bools, Ints
from app.scheduling.papers.lost_cells import lost_cells, revenue_bound
from app.scheduling.papers.placing import BACKWARDS, FORWARDS, PageGrid, cancel, put, shift_a, shift_b
from app.scheduling.papers.windows import FREE, Windows
from app.scheduling.solving.ceiling import ceiling
from app.scheduling.solving.run import Run


def solve(run: Run) -> None:
    windows = Windows.of(run.instance)
    lost = lost_cells(windows, run.stopped)
    run.details |= {"x": lost.x, "y1": lost.y1, "y2": lost.y2, "z": lost.z, "usable_cells": lost.usable}
    # Lu's demands are exact. A share that is no whole number of periods gets its least, and might have had one more.
    is_exact = (run.instance.most <= run.instance.least).all()
    run.prove(revenue_bound(run.instance, windows, lost.usable) if is_exact else ceiling(run.instance))
    search = _ThreePhaseSearch(run, windows)
    for number, phase in enumerate((search.place, search.shift, search.exchange), 1):
        phase()
        search.offer()
        run.details[f"phase_{number}_value"] = run.best.value
    run.details["filled_cells"] = len(run.best.showings)


def warm_up() -> None:
    """Calls every kernel once, on one order in one cell."""
    solution = PageGrid(
        demand=np.ones((1, 1), np.int64),
        window=np.ones((1, 1), bool),
        grid=np.full((1, 1), FREE),
        busy=np.zeros((1, 1), bool),
    )
    put(solution, 0, 0, FORWARDS)
    cancel(solution, 0)
    shift_a(solution, 0)
    shift_b(solution, 0)


class _ThreePhaseSearch:
    def __init__(self, run: Run, windows: Windows) -> None:
        self.run = run
        self.windows = windows
        self.solution = PageGrid.empty(windows)
        self.types, self.periods = self.solution.grid.shape
        self.placed = np.zeros(len(windows.order), bool)
        self.release = windows.window.argmax(axis=1)  # [order] The first period of its window, and next the last.
        self.due = self.periods - 1 - windows.window[:, ::-1].argmax(axis=1)

    def offer(self) -> None:
        self.run.offer(self.windows.showings(self.run.instance, self.solution.grid), wins_ties=True)

    def place(self) -> None:
        """Phase 1: a round for each type, and then one more try for every order."""
        for target in range(self.types):
            self._round(target)
        for order in self._waiting():
            self.placed[order] = self._put(order)

    def shift(self) -> None:
        """Phase 2."""
        for order in self._waiting():
            if self._has_cells(np.array([order]))[0]:
                self.placed[order] = self._shift(order)

    def exchange(self) -> None:
        """Phase 3: each order in turn gives way to the most valuable waiting order that then fits, if worth more."""
        value = self.windows.value
        by_value = np.argsort(-value, kind="stable")
        for order in range(len(value)):
            if self.run.stopped(order):
                return
            if self.placed[order]:
                is_candidate = ~self.placed & (value > value[order])
                self._replace(order, by_value[is_candidate[by_value]])

    def _round(self, target: int) -> None:
        """Forwards to the middle of the horizon, then backwards from its end."""
        unchecked = ~self.placed
        pointer = 0
        while 2 * pointer <= self.periods:
            cells = self._put_nearest(unchecked, np.abs(self.release - pointer), target, FORWARDS)
            if not len(cells):
                return
            pointer = cells[-1] + 1
        pointer = self.periods - 1
        while True:
            cells = self._put_nearest(unchecked, np.abs(self.due - pointer), target, BACKWARDS)
            if not len(cells):
                return
            pointer = cells[0]

    def _put_nearest(self, unchecked: Bools, distance: Ints, space_type: int, step: int) -> Ints:
        """Check the orders that want this type, nearest first, until one fits. Returns its periods in that type."""
        orders = np.flatnonzero(unchecked)
        for order in orders[np.argsort(distance[orders], kind="stable")].tolist():
            if self.run.stopped():
                break
            unchecked[order] = False
            if self.windows.demand[order, space_type] and put(self.solution, order, space_type, step):
                self.placed[order] = True
                return np.flatnonzero(self.solution.grid[space_type] == order)
        return np.empty(0, np.int64)

    def _replace(self, order: int, candidates: Ints) -> None:
        before = self.solution.grid.copy()
        cancel(self.solution, order)
        for candidate in candidates[self._has_cells(candidates)].tolist():
            if self.run.stopped():
                break
            if self._put(candidate) or self._shift(candidate):
                self.placed[order] = False
                self.placed[candidate] = True
                return
        self.solution.restore(before)  # A failed shift may have moved others into the order's cells.

    def _waiting(self) -> Iterator[int]:
        """The orders that are not placed, until the run stops."""
        return takewhile(lambda order: not self.run.stopped(), np.flatnonzero(~self.placed).tolist())

    def _has_cells(self, orders: Ints) -> Bools:
        """No shift changes how many cells of a type are free, so this spares most attempts on a full page."""
        free_cells = (self.solution.grid == FREE).sum(axis=1)
        enough: Bools = np.all(self.windows.demand[orders] <= free_cells, axis=1)
        return enough

    def _put(self, order: int) -> bool:
        return put(self.solution, order, 0, FORWARDS) or put(self.solution, order, self.types - 1, BACKWARDS)

    def _shift(self, order: int) -> bool:
        return shift_a(self.solution, order) or shift_b(self.solution, order)
