"""Lu's four ways to place an order (chapter 3). Each places all of it and returns True, or places none of it."""

from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Bools, Ints
from app.scheduling.papers.windows import FREE, Windows
from app.scheduling.solving.kernels import kernel


class PageGrid(NamedTuple):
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
        self.busy[grid[grid != FREE], np.nonzero(grid != FREE)[1]] = True


@kernel
def put(solution: PageGrid, order: int, first_type: int, step: int) -> bool:
    """putS with a step of 1: the earliest free cells, through the types in turn. rev_putS with -1: the latest."""
    types, periods = solution.grid.shape
    for turn in range(types):
        kind = (first_type + step * turn) % types
        lacking = solution.demand[order, kind]
        period = 0 if step > 0 else periods - 1
        while lacking and 0 <= period < periods:
            if (
                solution.grid[kind, period] == FREE
                and solution.window[order, period]
                and not solution.busy[order, period]
            ):
                solution.grid[kind, period] = order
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
    for kind in range(types):
        lacking = solution.demand[order, kind]
        for period in range(periods):
            if lacking and solution.window[order, period] and _force(solution, order, kind, period):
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
    tried = np.zeros(types, np.int64)
    for period in range(periods):
        while solution.window[order, period] and not solution.busy[order, period]:
            kind = FREE
            for other in range(types):
                if lacking[other] and tried[other] <= period and (kind == FREE or lacking[other] > lacking[kind]):
                    kind = other
            if kind == FREE:
                break
            tried[kind] = period + 1
            lacking[kind] -= _force(solution, order, kind, period)
    for kind in range(types):
        if lacking[kind]:
            cancel(solution, order)
            return False
    return True


@kernel
def cancel(solution: PageGrid, order: int) -> None:
    for period in range(solution.grid.shape[1]):
        if solution.busy[order, period]:
            solution.busy[order, period] = False
            for kind in range(len(solution.grid)):
                if solution.grid[kind, period] == order:
                    solution.grid[kind, period] = FREE


@kernel
def _force(solution: PageGrid, order: int, kind: int, period: int) -> bool:
    """Take a cell, after moving its holder and the order's own showing of that period to other periods."""
    holder = solution.grid[kind, period]
    if holder == order or (holder != FREE and not _move(solution, kind, period)):
        return False
    for other in range(len(solution.grid)):
        if solution.grid[other, period] == order and not _move(solution, other, period):
            return False
    solution.grid[kind, period] = order
    solution.busy[order, period] = True
    return True


@kernel
def _move(solution: PageGrid, kind: int, period: int) -> bool:
    """Move a showing to the earliest free cell of its type that its order can take."""
    order = solution.grid[kind, period]
    for other in range(solution.grid.shape[1]):
        if solution.grid[kind, other] == FREE and solution.window[order, other] and not solution.busy[order, other]:
            solution.grid[kind, period] = FREE
            solution.busy[order, period] = False
            solution.grid[kind, other] = order
            solution.busy[order, other] = True
            return True
    return False
