"""The conflict graph of the orders: pairs that provably cannot both run, found by probing.

A takeover of a whole day shuts out an evenly paced line that has no other slot, however little that line needs. A
linear relaxation takes that for a small loss to the takeover, so each such pair gets a constraint of its own. See
Savelsbergh, Preprocessing and Probing Techniques for Mixed Integer Programming Problems (1994).
"""

import numpy as np

from app.scheduling.model.arrays import Bools, Ints, as_showings, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.rules import capacity, once_a_page
from app.scheduling.rules.solution import Solution

_ROUNDING = 1e-9  # Of a showing.


def conflicting_orders(instance: Instance, possible: Bools) -> Ints:
    """[pair, 2] Only of offers, since a promise may fall short."""
    is_offered_line = (possible & ~instance.promised)[instance.line_order]
    is_forced = _has_forced_showings(instance) & is_offered_line
    pairs = set[tuple[int, int]]()
    solution = Solution(instance)
    for order in np.unique(instance.line_order[is_forced]).tolist():
        # Book what accepting the order forces, and see which lines near it can then no longer be served.
        lines = np.flatnonzero(is_forced & (instance.line_order == order))
        placements = instance.first_placement[lines]
        row, periods = np.nonzero(instance.line_flight[lines])
        solution.add(as_showings(placements[row], periods))
        neighbours = [solution.neighbours[placement] for placement in placements]
        rivals = [solution.rivals[placement] for placement in placements]
        near = np.unique(instance.placement_line[np.concatenate(neighbours + rivals)])
        overlaps = instance.line_flight[near][:, periods].any(axis=1)
        for line in near[is_offered_line[near] & overlaps].tolist():
            other = int(instance.line_order[line])
            if other != order and _is_shut_out(solution, line):
                pairs.add((min(order, other), max(order, other)))
        solution.undo(0)
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)


def _has_forced_showings(instance: Instance) -> Bools:
    """[line] Whether it has one slot, and needs every view of it throughout its flight."""
    has_one_slot: Bools = np.diff(instance.first_placement) == 1
    counts_showings = (instance.least > 0) & ~instance.by_impression
    needs_every_period: Bools = instance.least >= instance.line_flight.sum(axis=1)
    for line in np.flatnonzero(instance.weighed & has_one_slot).tolist():
        units = instance.units_by_period(instance.placements_of(line))[0, instance.flight_of(line)]
        can_spare = units.sum() - instance.least[line]
        needs_every_period[line] = units.all() and can_spare < _ROUNDING * units.min()
    buys_every_segment = np.asarray(instance.segments.bought.all(axis=1))
    return has_one_slot & counts_showings & needs_every_period & buys_every_segment


def _is_shut_out(solution: Solution, line: int) -> bool:
    """Whether it would miss its goal, or its pace on some day, even with all the room that is left."""
    instance = solution.instance
    placements = instance.placements_of(line)
    always = slice(None)
    is_free = np.array(
        [capacity.room(solution, each, always) & once_a_page.room(solution, each, always) for each in placements]
    )
    units = once_a_page.best_on_each_page(instance, line, placements, is_free & instance.flight_of(line)).sum(axis=0)
    units_by_day = sums(instance.day, units, instance.pace_low.shape[1])
    misses_goal = units_by_day.sum() < instance.least[line] - instance.slack[line]
    misses_pace = (units_by_day < instance.pace_low[line] * (1 - TOLERANCE)).any()
    return bool(misses_goal or misses_pace)
