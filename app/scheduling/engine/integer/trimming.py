"""Greedy removal of the showings that a line may not keep, as part of a repair.

See "Finding plans" in docs/internals/engine.md.
"""

from app.scheduling.engine.common.random_numbers import sort_lowest, uniform
from app.scheduling.engine.integer.moves import REMOVE, change, cut_down, is_short
from app.scheduling.engine.integer.solution import (
    IntegerSolution,
    gain_of,
    holder_of,
    keep_bonus_of,
    required_count,
    units_of,
)
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.solving.kernels import inner

MOST_LISTED = 1 << 16  # A repair lists showings in this much of scratch, each as `placement * periods + period`.
_TIE_BREAKING_NOISE = 1e-6
_PERIODS_A_WORK = 8


@inner
def trim(solution: IntegerSolution, number: int) -> None:
    """Remove a line's showings past its most, and an impression line's spare ones. Required counts stay.

    An impression line loses its busiest showings first, and any other line its least valuable.
    """
    totals = solution.totals[0]
    line = solution.lines[number]
    period_count = len(solution.day)
    while line.count > line.most or (line.by_impression and line.count and not is_short(line, line.units)):
        count_before = line.count
        has_too_many = line.count > line.most
        spare_units = line.units - line.least + UNIT_TOLERANCE
        listed = 0
        for index in range(line.first_placement, line.end_placement):
            placement = solution.placements[index]
            totals.work += (line.end_period - line.first_period) // _PERIODS_A_WORK
            if placement.count <= required_count(placement):
                continue
            for at in range(line.first_period, line.end_period):
                period = int(solution.flight_periods[at])
                if holder_of(solution, placement, period) != index or listed >= MOST_LISTED:
                    continue
                units = units_of(solution, line, placement.slot, period)
                if has_too_many or units <= spare_units:
                    key = -units if line.by_impression else gain_of(solution, placement, period)
                    key += keep_bonus_of(solution, index, period)
                    solution.scratch_floats[listed] = key * (1 + _TIE_BREAKING_NOISE * uniform(totals))
                    solution.scratch_ints[listed] = index * period_count + period
                    listed += 1

        tries = listed if line.by_impression else min(listed, line.count - line.most)
        sort_lowest(solution.scratch_floats, solution.scratch_ints, listed, tries)
        for i in range(tries):
            index, period = divmod(solution.scratch_ints[i], period_count)
            placement = solution.placements[index]
            other_units = line.units - units_of(solution, line, placement.slot, period)
            is_surplus = line.count > line.most or not is_short(line, other_units)
            if is_surplus and placement.count > required_count(placement):
                change(solution, index, period, REMOVE)
        if line.count == count_before:
            return


@inner
def enforce_counts(solution: IntegerSolution, number: int) -> None:
    """Empty a line's placements that are under their floors, and then those that keep it over its most."""
    line = solution.lines[number]
    for index in range(line.first_placement, line.end_placement):
        placement = solution.placements[index]
        placement.target = 0
        if placement.count < placement.floor:
            cut_down(solution, index, 0)
    trim(solution, number)
    for index in range(line.first_placement, line.end_placement):
        if line.count > line.most and not solution.placements[index].owed:
            cut_down(solution, index, 0)
    for index in range(line.first_placement, line.end_placement):  # What is owed can add up to more than the most.
        excess = line.count - line.most
        if excess > 0:
            cut_down(solution, index, solution.placements[index].count - excess)
