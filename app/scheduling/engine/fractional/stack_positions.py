"""One segment of one cell: which stack positions it has, and the best fractions for them.

A *stack position* is a part of the slot's capacity that shows one rotating ad at a time, of its own size or smaller.
The cell's rotating candidates are the first `count` entries of `solution.rotating`, the largest first. With the
positions given, their fractions x solve

    maximise    the sum of first_profit[j] * x[j] - curvature[j] * x[j]**2 / 2
    subject to  0 <= x[j] <= max_fraction[j]
                x[0] + ... + x[j] <= positions[j], the number of positions that are large enough for entry j

This is resource allocation with nested constraints (Ibaraki and Katoh, Resource Allocation Problems). They are enforced
from the innermost outward, each by water-filling (Boyd and Vandenberghe, Convex Optimization, chapter 5).
"""

import numpy as np

from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.fractional.solution import NEGLIGIBLE, FractionalSolution, RotatingEntry
from app.scheduling.solving.kernels import inner, tiny

_MOST_NEWTON_STEPS = 60
_SUM_TOLERANCE = 1e-10  # Water-filling ends when the fractions are this near to filling their positions.
_PAST_BREAKPOINT = 1e-12  # Relative. A jump to a breakpoint lands just beyond it, where the slope is not 0.
_ROUNDING_NOISE = 1e-7  # Fractions that overflow their positions by less need no further one.


@inner
def optimise_fractions(solution: FractionalSolution, layout: int, segment: int, count: int, guess: float) -> float:
    """Write the best fractions for the entries' `positions` to this layout's `trial_fractions`. Returns their profit.

    `guess` is an estimate of the multiplier of the constraints on positions.
    """
    entries = solution.rotating
    fractions = solution.trial_fractions[layout, segment]
    total = 0.0
    for at in range(count):
        positions = entries[at].positions
        fractions[at] = _wanted_fraction(entries[at]) if positions > 0 else 0.0
        total += fractions[at]
        ends_constraint = at == count - 1 or entries[at + 1].positions != positions
        if ends_constraint and total > positions + NEGLIGIBLE:
            total = float(positions)
            _water_fill(solution, layout, segment, at + 1, total, guess)
    profit = 0.0
    for at in range(count):
        profit += fractions[at] * (entries[at].first_profit - entries[at].curvature * fractions[at] / 2)
    return profit


@inner
def use_present_positions(solution: FractionalSolution, segment: int, count: int, room: int) -> None:
    """Set the entries' `positions` to those that their present fractions need, and any more that fit in `room`."""
    entries = solution.rotating
    total = 0.0
    positions = 0
    first_of_size = 0
    for at in range(count):
        total += solution.fractions[solution.candidates[entries[at].candidate].fraction_row, segment]
        if _is_last_of_size(solution, at, count):
            needed = max(int(np.ceil(total - _ROUNDING_NOISE)), 1 if total > 0 else 0)
            room -= (needed - positions) * entries[at].size
            positions = needed
            for each in range(first_of_size, at + 1):
                entries[each].positions = positions
            first_of_size = at + 1
    _add_positions_in_spare_room(solution, count, room)


@inner
def use_chosen_positions(solution: FractionalSolution, count: int, chosen: int, room: int) -> None:
    """Set the entries' `positions` to the first `chosen` of `position_chosen`, and any more that fit in `room`."""
    entries = solution.rotating
    for at in range(count):
        entries[at].positions = 0
    for each in range(chosen):
        first_that_fits = solution.position_entry[solution.position_chosen[each]]
        room -= entries[first_that_fits].size
        for at in range(first_that_fits, count):
            entries[at].positions += 1
    _add_positions_in_spare_room(solution, count, room)


@inner
def list_position_items(solution: FractionalSolution, count: int, room: int, grain: int) -> int:
    """Write a knapsack item for each stack position that is worth having, and return how many there are.

    A position's profit is an estimate: what the entries of exactly its size would earn in it, the best of them first.
    """
    entries = solution.rotating
    items = 0
    first_of_size = 0
    for at in range(count):
        entry = entries[at]
        entry.unassigned = _wanted_fraction(entry)
        entry.mean_profit = entry.first_profit - entry.curvature * entry.unassigned / 2
        if not _is_last_of_size(solution, at, count):
            continue
        for _ in range(min(room // entry.size, at + 1 - first_of_size)):
            profit = _fill_one_position(solution, first_of_size, at + 1)
            if profit <= 0:
                break
            solution.position_profit[items] = profit
            solution.position_entry[items] = first_of_size
            solution.position_grains[items] = in_grains(entry.size, grain)
            items += 1
        first_of_size = at + 1
    return items


@tiny
def in_grains(size: int, grain: int) -> int:
    """Rounded up, so that what a knapsack chooses truly fits."""
    return (size - 1) // grain + 1


@tiny
def _wanted_fraction(entry: RotatingEntry) -> float:
    """Its best fraction if positions were free."""
    return min(max(entry.first_profit / entry.curvature, 0.0), entry.max_fraction)


@tiny
def _is_last_of_size(solution: FractionalSolution, at: int, count: int) -> bool:
    return at == count - 1 or solution.rotating[at + 1].size != solution.rotating[at].size


@tiny
def _fill_one_position(solution: FractionalSolution, first: int, end: int) -> float:
    """Greedily, from what these entries have `unassigned`. Returns the profit."""
    entries = solution.rotating
    profit = 0.0
    free = 1.0
    while free > NEGLIGIBLE:
        best = NONE
        for at in range(first, end):
            if entries[at].unassigned > 0 and (best == NONE or entries[at].mean_profit > entries[best].mean_profit):
                best = at
        if best == NONE:
            break
        taken = min(free, entries[best].unassigned)
        profit += taken * entries[best].mean_profit
        free -= taken
        entries[best].unassigned -= taken
    return profit


@inner
def _add_positions_in_spare_room(solution: FractionalSolution, count: int, room: int) -> None:
    """For the largest entries first, until each that would profit could have a position to itself."""
    entries = solution.rotating
    added = 0
    profitable = 0
    first_of_size = 0
    for at in range(count):
        entry = entries[at]
        if entry.first_profit > 0 and entry.max_fraction > 0:
            profitable += 1
        if _is_last_of_size(solution, at, count):
            lacking = profitable - entry.positions - added
            more = max(0, min(room // entry.size, lacking))
            added += more
            room -= more * entry.size
            for each in range(first_of_size, at + 1):
                entries[each].positions += added
            first_of_size = at + 1


@inner
def _water_fill(
    solution: FractionalSolution, layout: int, segment: int, count: int, positions: float, guess: float
) -> None:
    """Lower the first `count` trial fractions until they add up to `positions`.

    At a multiplier m, an entry takes (first_profit - m) / curvature, but at least 0 and at most what it has now. The
    sum of those falls piecewise linearly in m. Newton's method finds the root, with bisection as its safeguard.
    """
    entries = solution.rotating
    fractions = solution.trial_fractions[layout, segment]
    low, high = 0.0, 0.0
    for at in range(count):
        high = max(high, entries[at].first_profit)
    multiplier = guess if low < guess < high else high / 2
    for _ in range(_MOST_NEWTON_STEPS):
        total = 0.0
        slope = 0.0
        breakpoint_above = high  # Where an entry that is at its most begins to fall.
        breakpoint_below = low  # Where one that is at 0 begins to rise.
        for at in range(count):
            entry = entries[at]
            wanted = (entry.first_profit - multiplier) / entry.curvature
            if wanted <= 0:
                breakpoint_below = max(breakpoint_below, entry.first_profit if fractions[at] else 0.0)
            elif wanted < fractions[at]:
                total += wanted
                slope += 1 / entry.curvature
            elif fractions[at]:
                total += fractions[at]
                breakpoint_above = min(breakpoint_above, entry.first_profit - fractions[at] * entry.curvature)
        if abs(total - positions) < _SUM_TOLERANCE:
            break
        if total > positions:
            low = multiplier
            next_breakpoint = breakpoint_above * (1 + _PAST_BREAKPOINT)
        else:
            high = multiplier
            next_breakpoint = breakpoint_below * (1 - _PAST_BREAKPOINT)
        proposed = multiplier + (total - positions) / slope if slope else next_breakpoint
        multiplier = proposed if low < proposed < high else (low + high) / 2

    total = 0.0
    for at in range(count):
        wanted = (entries[at].first_profit - multiplier) / entries[at].curvature
        fractions[at] = min(max(wanted, 0.0), fractions[at])
        total += fractions[at]
    if total > positions:  # The root is not exact, and capacity must hold.
        for at in range(count):
            fractions[at] *= positions / total
