"""Bringing rotating lines into every period of their flights, at a steady fraction, where free turns allow."""

from collections.abc import Callable

import numpy as np

from app.scheduling.heuristics.greedy import Placer
from app.scheduling.model.arrays import Showings, sums
from app.scheduling.model.instance import Instance
from app.scheduling.rules.evaluate import Evaluation, evaluate
from app.scheduling.rules.solution import Solution


def water_filled_anew(
    instance: Instance, plan: Evaluation, whole: Showings, stopped: Callable[[], bool]
) -> Evaluation | None:
    """The plan's rotating lines, with the same units, around these whole showings. None if one does not fit."""
    solution = Solution(instance, whole)
    placer = Placer(solution)
    lines = np.flatnonzero(instance.rotates & (plan.units > 0))
    # Those with least choice go first: takeovers, and then by how much of its supply each needs.
    supply = sums(instance.placement_line, instance.audience_share.sum(axis=1), len(instance.size))
    need = (
        sums(instance.placement_line, plan.had, len(supply))[lines] / (supply * instance.line_flight.sum(axis=1))[lines]
    )
    order = instance.line_order[lines]
    for line in lines[np.lexsort((-need * ~instance.together[order], ~instance.together[order]))].tolist():
        units = (
            instance.least[line]
            if abs(plan.units[line] - instance.least[line]) <= instance.slack[line]
            else plan.units[line]
        )
        placer.book_owed(line)
        if stopped() or not (placer.book(line, units) and (plan.unpaced[line] or placer.keeps_pace(line))):
            return None
    result = evaluate(instance, *solution.mix())
    return None if result.faults else result
