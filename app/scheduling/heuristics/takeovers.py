"""Giving a takeover of whole showings free views of a page."""

import numpy as np

from app.scheduling.model.arrays import Ints, as_showings
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.rules import capacity, goal, rulebook, together
from app.scheduling.rules.solution import Solution


def book_takeover(solution: Solution, order: int, units: float, periods: Ints | None) -> bool:
    """Bring each line up to so many units, in these periods and in their order."""
    instance = solution.instance
    lines = solution.instance.lines_of(order)
    for way in together.arrangements(instance, order):
        placements = np.array(way)
        is_owed = (solution.counts[placements] < instance.owed[placements]).any()
        if all(goal.is_met(solution, line, units) for line in lines) and not is_owed:
            continue
        free = _free_periods(solution, way, periods)
        needed = int((np.maximum(instance.floor, instance.owed)[placements] - solution.counts[placements]).max())
        for placement, line in zip(way, lines, strict=True):
            reached = solution.units[line] + np.cumsum(instance.units(np.full(len(free), placement), free))
            if not goal.is_met(solution, line, units):
                needed = max(needed, int(np.searchsorted(reached, units - UNIT_TOLERANCE)) + 1)
        taken = free[: max(needed, 0)]
        if (solution.counts[placements] + len(taken) >= instance.floor[placements]).all():
            solution.add(as_showings(np.repeat(placements, len(taken)), np.tile(taken, len(way))))
    return all(goal.is_met(solution, line, units) for line in lines)


def _free_periods(solution: Solution, way: tuple[int, ...], periods: Ints | None) -> Ints:
    instance = solution.instance
    sizes = together.sizes_of(solution.instance, way)
    is_free = np.ones(instance.period_count, bool)
    for placement in way:
        others = sizes[int(instance.placement_slot[placement])] - solution.size[placement]
        is_free &= rulebook.free(solution, placement) & (
            capacity.lacking(solution, placement, rulebook.ALWAYS) + others <= 0
        )
    free = np.flatnonzero(is_free) if periods is None else periods[is_free[periods]]
    if instance.by_impression[instance.placement_line[way[0]]]:  # Busiest first, which leaves no showing to spare.
        views = instance.traffic[instance.placement_slot[list(way)]].min(axis=0)
        free = free[np.argsort(-views[free], kind="stable")]
    for placement in way:
        cells = as_showings(np.full(len(free), placement), free)
        free = rulebook.admitted(solution, instance.placement_line[placement], cells)[:, 1]
    return free
