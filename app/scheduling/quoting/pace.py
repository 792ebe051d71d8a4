"""Bringing each promise's showings before a horizon's end to its proportional part, as far as the others allow.

A line gives up units on the side of the horizon's end where it has too many, and the insertion heuristic finds them on
the other side. See "Looking ahead" in docs/reference/replanning.md.
"""

from collections.abc import Sequence

import numpy as np

from app.scheduling.heuristics.cells import shed, units_in
from app.scheduling.heuristics.insertion import Insertion
from app.scheduling.model.arrays import Floats
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.rules.solution import Solution

_PATIENCE = 200  # Failed ejection chains for each order. It is low, since a miss here breaks no promise.


def keep_pace(solution: Solution, edge: int, parts: Floats, orders: Sequence[int]) -> None:
    """`parts` are each line's units before the period `edge`. No line ends with fewer units than it has."""
    instance = solution.instance
    before = units_in(instance, solution.mix(), slice(edge))
    surplus = np.where(instance.least > 0, before - np.minimum(parts, solution.units), 0)
    negligible = np.where(instance.rotates, instance.slack / 100, 0.0)  # Far within the contract's tolerance.
    surplus[np.abs(surplus) <= negligible] = 0
    off_pace = [order for order in orders if (np.abs(surplus[instance.lines_of(order)]) > UNIT_TOLERANCE).any()]
    # Together first: on a full site, one can gain before the edge only what another gives up there.
    if not _shift(solution, edge, surplus, off_pace) and len(off_pace) > 1:
        for order in off_pace:
            _shift(solution, edge, surplus, [order])


def _shift(solution: Solution, edge: int, surplus: Floats, orders: Sequence[int]) -> bool:
    """Move each line's `surplus` from before the edge to after it, or back if it is negative. All or nothing."""
    instance = solution.instance
    held = solution.units.copy()
    mark = solution.mark()
    needed = np.minimum(held, instance.least)
    head = slice(edge)
    tail = slice(edge, None)
    is_early = surplus > UNIT_TOLERANCE
    is_late = surplus < -UNIT_TOLERANCE
    lines = [line for order in orders for line in instance.lines_of(order)]
    for line in lines:
        side = head if is_early[line] else tail
        shed(solution, line, held[line] - abs(surplus[line]), side, keeps_floors=False)
    # A late impression line may have no cell small enough to give up, and so first takes more than it needs.
    wanted = np.where(is_late, np.maximum(needed, solution.units - surplus), needed)
    for window, moving in ((tail, is_early), (head, is_late)):
        for order in orders:
            own = instance.lines_of(order)
            if moving[own].any():
                goals = np.where(moving[own], wanted[own], np.minimum(needed[own], solution.units[own]))
                Insertion(solution, window, _PATIENCE).move_for(order, goals)
    for line in lines:
        shed(solution, line, needed[line], tail)
    if all(Insertion(solution).free_for(order, needed[instance.lines_of(order)]) for order in orders):
        return True
    solution.undo(mark)
    return False
