"""Bringing rotating lines into every period of their flights, at a steady fraction, where free turns allow.

Each line is laid anew by `water_filling`, the most constrained first. See "Pace" in docs/reference/rotation.md.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.heuristics.greedy import Placer
from app.scheduling.model.arrays import Ints, Showings, sums
from app.scheduling.model.instance import Instance
from app.scheduling.rules.evaluate import Evaluation, evaluate
from app.scheduling.rules.solution import Solution


def water_filled_anew(
    instance: Instance, plan: Evaluation, whole: Showings, stopped: Callable[[], bool]
) -> Evaluation | None:
    """The plan's rotating lines, with the same units, around these whole showings. None if one does not fit."""
    solution = Solution(instance, whole)
    placer = Placer(solution)
    for line in _most_constrained_first(instance, plan).tolist():
        is_at_least = abs(plan.units[line] - instance.least[line]) <= instance.slack[line]
        units = instance.least[line] if is_at_least else plan.units[line]
        placer.book_owed(line)
        if stopped() or not placer.book(line, units):
            return None
        if not plan.unpaced[line] and not placer.keeps_pace(line):
            return None
    placer.book_viewless()
    result = evaluate(instance, *solution.mix())
    return None if result.faults else result


def _most_constrained_first(instance: Instance, plan: Evaluation) -> Ints:
    """The rotating lines that run: takeovers, and then the others by how much of its supply each needs."""
    lines = np.flatnonzero(instance.rotates & (plan.units > 0))
    supply_a_period = sums(instance.placement_line, instance.audience_share.sum(axis=1), instance.line_count)
    supply = supply_a_period * instance.line_flight.sum(axis=1)
    showings = sums(instance.placement_line, plan.had, instance.line_count)
    is_takeover = instance.together[instance.line_order[lines]]
    needed_part = np.where(is_takeover, 0.0, showings[lines] / supply[lines])
    return lines[np.lexsort((-needed_part, ~is_takeover))]
