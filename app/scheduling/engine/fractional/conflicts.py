"""Pairs of orders that provably cannot both run.

A takeover of a whole day shuts out an evenly paced line that has no other slot, however little that line needs. Prices
and linear models take that for a small loss to the takeover, so they are told.
"""

import numpy as np

from app.scheduling.model.arrays import Bools, Ints, as_showings, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.rules import capacity, once_a_page
from app.scheduling.rules.solution import Solution


def clashes(instance: Instance, possible: Bools) -> Ints:
    """[pair, 2] Only of offers, since a promise may fall short."""
    is_offer = possible & ~instance.promised
    pairs = list[tuple[int, int]]()
    is_rigid = (np.diff(instance.first_placement) == 1) & (instance.least > 0) & ~instance.by_impression
    is_rigid &= (instance.least >= instance.line_flight.sum(axis=1)) & is_offer[instance.line_order]
    is_rigid &= instance.segments.bought.all(axis=1)
    solution = Solution(instance)
    for order in np.unique(instance.line_order[is_rigid]).tolist():
        lines = np.flatnonzero(is_rigid & (instance.line_order == order))
        row, period = np.nonzero(instance.line_flight[lines])
        placements = instance.first_placement[lines]
        solution.add(as_showings(placements[row], period))
        near = np.unique(
            instance.placement_line[
                np.concatenate([solution.neighbours[n] for n in placements] + [solution.rivals[n] for n in placements])
            ]
        )
        near = near[is_offer[instance.line_order[near]] & instance.line_flight[near][:, period].any(axis=1)]
        others = {int(instance.line_order[line]) for line in near.tolist() if _is_shut_out(solution, line)}
        pairs += [(min(order, other), max(order, other)) for other in others - {order}]
        solution.undo(0)
    return np.array(sorted(set(pairs)), np.int64).reshape(-1, 2)


def _is_shut_out(solution: Solution, line: int) -> bool:
    instance = solution.instance
    placements = solution.instance.placements_of(line)
    always = slice(None)
    free = np.array(
        [capacity.room(solution, each, always) & once_a_page.room(solution, each, always) for each in placements]
    )
    units = once_a_page.best_on_each_page(instance, line, placements, free & instance.flight_of(line)).sum(axis=0)
    by_day = sums(instance.day, units, instance.pace_low.shape[1])
    low = instance.pace_low[line]
    return bool(by_day.sum() < instance.least[line] - instance.slack[line] or (by_day < low * (1 - TOLERANCE)).any())
