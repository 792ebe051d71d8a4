"""Lu's four ways to place an order (chapter 3). Each places all of it and returns True, or places none of it."""

from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Bools, Ints
from app.scheduling.papers.windows import FREE, Windows
from app.scheduling.solving.kernels import kernel


class Board(NamedTuple):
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
def put(board: Board, order: int, first_type: int, step: int) -> bool:
    """putS with a step of 1: the earliest free cells, through the types in turn. rev_putS with -1: the latest."""
    types, periods = board.grid.shape
    for turn in range(types):
        kind = (first_type + step * turn) % types
        lacking, period = board.demand[order, kind], 0 if step > 0 else periods - 1
        while lacking and 0 <= period < periods:
            if board.grid[kind, period] == FREE and board.window[order, period] and not board.busy[order, period]:
                board.grid[kind, period], board.busy[order, period] = order, True
                lacking -= 1
            period += step
        if lacking:
            cancel(board, order)
            return False
    return True


@kernel
def shift_a(board: Board, order: int) -> bool:
    """One type after another, each through the window."""
    types, periods = board.grid.shape
    for kind in range(types):
        lacking = board.demand[order, kind]
        for period in range(periods):
            if lacking and board.window[order, period] and _force(board, order, kind, period):
                lacking -= 1
        if lacking:
            cancel(board, order)
            return False
    return True


@kernel
def shift_b(board: Board, order: int) -> bool:
    """Once through the window. Each period goes to the type with the most left to place that can be made to fit."""
    types, periods = board.grid.shape
    lacking, tried = board.demand[order].copy(), np.zeros(types, np.int64)
    for period in range(periods):
        while board.window[order, period] and not board.busy[order, period]:
            kind = FREE
            for other in range(types):
                if lacking[other] and tried[other] <= period and (kind == FREE or lacking[other] > lacking[kind]):
                    kind = other
            if kind == FREE:
                break
            tried[kind] = period + 1
            lacking[kind] -= _force(board, order, kind, period)
    for kind in range(types):
        if lacking[kind]:
            cancel(board, order)
            return False
    return True


@kernel
def cancel(board: Board, order: int) -> None:
    for period in range(board.grid.shape[1]):
        if board.busy[order, period]:
            board.busy[order, period] = False
            for kind in range(len(board.grid)):
                if board.grid[kind, period] == order:
                    board.grid[kind, period] = FREE


@kernel
def _force(board: Board, order: int, kind: int, period: int) -> bool:
    """Take a cell, after moving its holder and the order's own showing of that period to other periods."""
    holder = board.grid[kind, period]
    if holder == order or (holder != FREE and not _move(board, kind, period)):
        return False
    for other in range(len(board.grid)):
        if board.grid[other, period] == order and not _move(board, other, period):
            return False
    board.grid[kind, period], board.busy[order, period] = order, True
    return True


@kernel
def _move(board: Board, kind: int, period: int) -> bool:
    """Move a showing to the earliest free cell of its type that its order can take."""
    order = board.grid[kind, period]
    for other in range(board.grid.shape[1]):
        if board.grid[kind, other] == FREE and board.window[order, other] and not board.busy[order, other]:
            board.grid[kind, period], board.busy[order, period] = FREE, False
            board.grid[kind, other], board.busy[order, other] = order, True
            return True
    return False
