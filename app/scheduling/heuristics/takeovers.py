"""Greedy first fit for a takeover of whole showings: it takes the periods in which a page has room for all its lines.

See "Takeovers" in docs/reference/rotation.md. An arrangement has one placement for each line, all on one page.
"""

import numpy as np

from app.scheduling.model.arrays import Ints, as_showings
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.model.turns import PERIOD
from app.scheduling.rules import capacity, goal, rulebook, together
from app.scheduling.rules.solution import Solution


def book_takeover(solution: Solution, order: int, units: float, periods: Ints | None) -> bool:
    """Bring each line up to so many units, in these periods and in their order."""
    instance = solution.instance
    lines = instance.lines_of(order)
    for arrangement in together.arrangements(instance, order):
        placements = np.array(arrangement)
        is_owed = (solution.counts[placements] < instance.owed[placements]).any()
        if all(goal.is_met(solution, line, units) for line in lines) and not is_owed:
            continue
        free = _free_periods(solution, arrangement, periods)
        floors = np.maximum(instance.floor, instance.owed)[placements]
        needed = int((floors - solution.counts[placements]).max())
        for placement, line in zip(arrangement, lines, strict=True):
            reached = solution.units[line] + np.cumsum(instance.units(np.full(len(free), placement), free))
            if not goal.is_met(solution, line, units):
                needed = max(needed, int(np.searchsorted(reached, units - UNIT_TOLERANCE)) + 1)
        taken = free[: max(needed, 0)]
        if (solution.counts[placements] + len(taken) >= instance.floor[placements]).all():
            solution.add(as_showings(np.repeat(placements, len(taken)), np.tile(taken, len(arrangement))))
    return all(goal.is_met(solution, line, units) for line in lines)


def _free_periods(solution: Solution, arrangement: tuple[int, ...], periods: Ints | None) -> Ints:
    instance = solution.instance
    sizes = together.sizes_of(instance, arrangement)
    is_free = np.ones(instance.period_count, bool)
    for placement in arrangement:
        other_lines_size = sizes[int(instance.placement_slot[placement])] - solution.size[placement]
        has_room = capacity.lacking(solution, placement, rulebook.ALWAYS) + other_lines_size <= 0
        is_free &= rulebook.free(solution, placement) & has_room
    free = np.flatnonzero(is_free) if periods is None else periods[is_free[periods]]
    if instance.by_impression[instance.placement_line[arrangement[0]]]:
        # Busiest first, which leaves no showing to spare.
        views = instance.traffic[instance.placement_slot[list(arrangement)]].min(axis=0)
        free = free[np.argsort(-views[free], kind="stable")]
    for placement in arrangement:
        cells = as_showings(np.full(len(free), placement), free)
        free = rulebook.admitted(solution, instance.placement_line[placement], cells)[:, PERIOD]
    return free
