"""Taking and giving up many cells of a board at once, evenly over time."""

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Showings, as_showings, groups, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.rules import min_per_slot, rulebook
from app.scheduling.rules.board import Board
from app.scheduling.solving.placing import Placer


def scattering(board: Board, window: slice = rulebook.ALWAYS) -> Placer:
    start, end, _ = window.indices(board.instance.period_count)
    periods = board.instance.scattered
    return Placer(board, periods[(periods >= start) & (periods < end)])


def take_vacant(board: Board, cells: Showings) -> None:
    """Those of the cells that nothing is in the way of. Promises choose first."""
    promised = board.instance.promised[board.instance.placement_order]
    for placement, among in sorted(groups(cells[:, 0]), key=lambda group: not promised[group[0]]):
        board.add(cells[among[rulebook.free(board, placement)[cells[among, 1]]]])


def shed(board: Board, line: int, units: float, window: slice = rulebook.ALWAYS, *, keeps_floors: bool = True) -> None:
    """Give up as many of the line's cells in the window as leave it with at least so many units in all."""
    instance, surplus = board.instance, board.units[line] - units + UNIT_TOLERANCE
    if surplus <= 2 * UNIT_TOLERANCE:
        return
    start, end, _ = window.indices(instance.period_count)
    placements, periods = instance.placements_of(line), instance.scattered[::-1]
    periods = periods[(periods >= start) & (periods < end)]
    above = min_per_slot.above_floor(instance, board.counts)
    for placement in placements[np.argsort(instance.price[placements], kind="stable")].tolist():
        held = periods[board.shown[placement, periods]][: max(0, above[placement]) if keeps_floors else None]
        cells = as_showings(np.full(len(held), placement), held)
        given_up = np.cumsum(instance.units(*cells.T))
        count = int(np.searchsorted(given_up, surplus, side="right"))
        board.remove(cells[:count])
        surplus -= given_up[count - 1] if count else 0


def units_in(instance: Instance, showings: Showings, window: slice) -> Floats:
    """[line]"""
    start, end, _ = window.indices(instance.period_count)
    placement, period = showings[(showings[:, 1] >= start) & (showings[:, 1] < end)].T
    return sums(instance.placement_line[placement], instance.units(placement, period), len(instance.size))


def lacking(board: Board) -> Bools:
    """[order] Whether it has less than its least, or than it is owed in a slot."""
    instance, orders = board.instance, len(board.instance.fee)
    short = sums(instance.line_order, board.units < instance.least - UNIT_TOLERANCE, orders)
    return short + sums(instance.placement_order, board.counts < instance.owed, orders) > 0
