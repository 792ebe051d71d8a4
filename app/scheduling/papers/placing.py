"""Lu's four ways to place an order (chapter 3). Each places all of it and returns True, or places none of it."""

from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Bools, Ints
from app.scheduling.papers.windows import FREE, Windows
from app.scheduling.solving.kernels import kernel

FORWARDS = 1
BACKWARDS = -1
_NONE = -1


class PageGrid(NamedTuple):
    """A plan in the making. A type is a type of space, which is a slot, and a cell is a type in one period."""

    demand: Ints  # [order, type]
    window: Bools  # [order, period]
    grid: Ints  # [type, period] An order, or FREE.
    busy: Bools  # [order, period] It has a showing of some type.

    @classmethod
    def empty(cls, windows: Windows) -> Self:
        grid = np.full((windows.demand.shape[1], windows.window.shape[1]), FREE)
        return cls(windows.demand, windows.window, grid, np.zeros_like(windows.window))

    def restore(self, grid: Ints) -> None:
        self.grid[:] = grid
        self.busy[:] = False
        space_type, period = np.nonzero(grid != FREE)
        self.busy[grid[space_type, period], period] = True


@kernel
def put(solution: PageGrid, order: int, first_type: int, step: int) -> bool:
    """putS if `step` is FORWARDS: the earliest free cells, type by type. rev_putS if BACKWARDS: the latest."""
    types, periods = solution.grid.shape
    for turn in range(types):
        space_type = (first_type + step * turn) % types
        lacking = solution.demand[order, space_type]
        period = 0 if step == FORWARDS else periods - 1
        while lacking and 0 <= period < periods:
            if (
                solution.grid[space_type, period] == FREE
                and solution.window[order, period]
                and not solution.busy[order, period]
            ):
                solution.grid[space_type, period] = order
                solution.busy[order, period] = True
                lacking -= 1
            period += step
        if lacking:
            cancel(solution, order)
            return False
    return True


@kernel
def shift_a(solution: PageGrid, order: int) -> bool:
    """One type after another, each through the window."""
    types, periods = solution.grid.shape
    for space_type in range(types):
        lacking = solution.demand[order, space_type]
        for period in range(periods):
            if lacking and solution.window[order, period] and _force(solution, order, space_type, period):
                lacking -= 1
        if lacking:
            cancel(solution, order)
            return False
    return True


@kernel
def shift_b(solution: PageGrid, order: int) -> bool:
    """Once through the window. Each period goes to the type with the most left to place that can be made to fit."""
    types, periods = solution.grid.shape
    lacking = solution.demand[order].copy()
    tried = np.full(types, _NONE)  # The last period in which each type was tried.
    for period in range(periods):
        while solution.window[order, period] and not solution.busy[order, period]:
            neediest = _NONE
            for other in range(types):
                is_open = lacking[other] > 0 and tried[other] < period
                if is_open and (neediest == _NONE or lacking[other] > lacking[neediest]):
                    neediest = other
            if neediest == _NONE:
                break
            tried[neediest] = period
            if _force(solution, order, neediest, period):
                lacking[neediest] -= 1
    for space_type in range(types):
        if lacking[space_type]:
            cancel(solution, order)
            return False
    return True


@kernel
def cancel(solution: PageGrid, order: int) -> None:
    for period in range(solution.grid.shape[1]):
        if solution.busy[order, period]:
            solution.busy[order, period] = False
            for space_type in range(len(solution.grid)):
                if solution.grid[space_type, period] == order:
                    solution.grid[space_type, period] = FREE


@kernel
def _force(solution: PageGrid, order: int, space_type: int, period: int) -> bool:
    """Take a cell, after moving its holder and the order's own showing of that period to other periods."""
    holder = solution.grid[space_type, period]
    if holder == order or (holder != FREE and not _move(solution, space_type, period)):
        return False
    for other in range(len(solution.grid)):
        if solution.grid[other, period] == order and not _move(solution, other, period):
            return False
    solution.grid[space_type, period] = order
    solution.busy[order, period] = True
    return True


@kernel
def _move(solution: PageGrid, space_type: int, period: int) -> bool:
    """Move a showing to the earliest free cell of its type that its order can take."""
    order = solution.grid[space_type, period]
    for other in range(solution.grid.shape[1]):
        if (
            solution.grid[space_type, other] == FREE
            and solution.window[order, other]
            and not solution.busy[order, other]
        ):
            solution.grid[space_type, period] = FREE
            solution.busy[order, period] = False
            solution.grid[space_type, other] = order
            solution.busy[order, other] = True
            return True
    return False
