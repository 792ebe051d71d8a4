"""Local search among plans of equal value: first keep to the earlier plan, then spread each line over its flight.

A line's unevenness has three parts: the squares of its distances from an even pace, the squares of its waits between
showings, and its days with no showing. Every move exchanges showings between two periods of one page, and is made only
if it harms neither value nor goals. See "Ties" in docs/internals/engine.md.

A position here is the number of a period within one line's flight.
"""

import numpy as np

from app.scheduling.engine.common.random_numbers import below, uniform
from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.integer.moves import ADD, REMOVE, can_add, change, is_short
from app.scheduling.engine.integer.solution import (
    FREE,
    HEIGHT,
    IntegerSolution,
    LineState,
    gain_of,
    holder_of,
    stack_start,
    units_of,
    was_shown,
)
from app.scheduling.model.arrays import Floats
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.solving.kernels import folded, inner, lean, tiny

_CHECKPOINTS = 16  # A line's pace is measured at this many points of its flight.

# Against 1 for the square of being one showing off pace at one checkpoint.
_WAIT_COST = 4.0
_EMPTY_DAY_COST = 8.0
_MOVE_COST = 1e3  # Of giving up a showing of the earlier plan: more than any gain in evenness.

_COST_TOLERANCE = 1e-12
_VALUE_TOLERANCE = 1e-14  # Relative.

# The choice of a move. Whole cells and pages are exchanged for where packing is too tight for one showing to move.
_CHANCE_OF_CELLS = 0.15
_CHANCE_OF_CELLS_OR_PAGES = 0.25
_CHANCE_TO_GO_BACK = 0.5  # For a showing that the earlier plan lacks.
_CHANCE_TO_STAY_NEAR = 0.5
_MOST_SCANNED = 300  # Periods, in search of one to go back to.

_EARLIER = -1
_LATER = 1


def new_pace(solution: IntegerSolution) -> Floats:
    """[line, checkpoint] Showings so far, less the even share."""
    pace = np.zeros((len(solution.lines), _CHECKPOINTS))
    _measure_pace(solution, pace)
    return pace


@lean
def _measure_pace(solution: IntegerSolution, pace: Floats) -> None:
    solution = by_reference(solution)
    for number in range(len(solution.lines)):
        line = solution.lines[number]
        if not line.count:
            continue
        length = line.end_period - line.first_period
        for position in range(length):
            checkpoint = position * _CHECKPOINTS // length
            period = solution.flight_periods[line.first_period + position]
            pace[number, checkpoint] -= line.count / length
            for index in range(line.first_placement, line.end_placement):
                if holder_of(solution, solution.placements[index], period) == index:
                    pace[number, checkpoint] += 1
        for checkpoint in range(1, _CHECKPOINTS):
            pace[number, checkpoint] += pace[number, checkpoint - 1]


@tiny
def _position(solution: IntegerSolution, line: LineState, period: int) -> int:
    low, high = line.first_period, line.end_period
    while high - low > 1:
        middle = (low + high) // 2
        if solution.flight_periods[middle] <= period:
            low = middle
        else:
            high = middle
    return low - line.first_period


@inner
def _wait(solution: IntegerSolution, number: int, position: int, direction: int, ignored: int) -> int:
    """From this position to the next showing of the placement's line. The ends of the flight act as mirrors.

    The placement's own showing at the position `ignored` does not count.
    """
    line = solution.lines[solution.placements[number].line]
    first, end = line.first_period, line.end_period
    here = position
    while 0 <= here < end - first:
        period = solution.flight_periods[first + here]
        for index in range(line.first_placement, line.end_placement):
            is_shown = holder_of(solution, solution.placements[index], period) == index
            if is_shown and (index != number or here != ignored):
                return abs(here - position)
        here += direction
    return 2 * abs(here - position) - 1


@tiny
def _is_alone(solution: IntegerSolution, line: LineState, position: int, wait_before: int, wait_after: int) -> bool:
    """Whether a showing at this position, with these waits, is the line's only one of its day."""
    at = line.first_period + position
    day = solution.day[solution.flight_periods[at]]
    has_earlier = position >= wait_before and solution.day[solution.flight_periods[at - wait_before]] == day
    has_later = at + wait_after < line.end_period and solution.day[solution.flight_periods[at + wait_after]] == day
    return not (has_earlier or has_later)


@inner
def _shift_cost(solution: IntegerSolution, pace: Floats, number: int, source: int, target: int) -> float:
    """Of moving a placement's showing from one period to another. Below 0 it is an improvement."""
    line_number = solution.placements[number].line
    line = solution.lines[line_number]
    length = line.end_period - line.first_period
    old = _position(solution, line, source)
    new = _position(solution, line, target)

    # At each checkpoint that it passes, the distance d from an even pace becomes d + 1 or d - 1.
    old_checkpoint = old * _CHECKPOINTS // length
    new_checkpoint = new * _CHECKPOINTS // length
    step = 1.0 if new_checkpoint < old_checkpoint else -1.0
    cost = 0.0
    for checkpoint in range(min(old_checkpoint, new_checkpoint), max(old_checkpoint, new_checkpoint)):
        cost += 1 + 2 * step * pace[line_number, checkpoint]

    # Joining two waits adds twice their product to the sum of squares, and splitting one takes that away.
    old_before = _wait(solution, number, old, _EARLIER, old)
    old_after = _wait(solution, number, old, _LATER, old)
    new_before = _wait(solution, number, new, _EARLIER, old)
    new_after = _wait(solution, number, new, _LATER, old)
    frequency = line.count / length
    cost += _WAIT_COST * (old_before * old_after - new_before * new_after) * frequency**2

    empties_day = _is_alone(solution, line, old, old_before, old_after)
    covers_day = _is_alone(solution, line, new, new_before, new_after)
    cost += _EMPTY_DAY_COST * (int(empties_day) - int(covers_day))

    moves = int(was_shown(solution, number, source)) - int(was_shown(solution, number, target))
    return cost / line.count**2 + _MOVE_COST * moves


@folded
def _record_shift(solution: IntegerSolution, pace: Floats, number: int, source: int, target: int) -> None:
    line_number = solution.placements[number].line
    line = solution.lines[line_number]
    length = line.end_period - line.first_period
    old_checkpoint = _position(solution, line, source) * _CHECKPOINTS // length
    new_checkpoint = _position(solution, line, target) * _CHECKPOINTS // length
    step = 1.0 if new_checkpoint < old_checkpoint else -1.0
    for checkpoint in range(min(old_checkpoint, new_checkpoint), max(old_checkpoint, new_checkpoint)):
        pace[line_number, checkpoint] += step


@tiny
def _keeps_goal(solution: IntegerSolution, number: int, source: int, target: int) -> bool:
    """An impression line may move to less traffic if it still meets its goal, and has no showing to spare."""
    placement = solution.placements[number]
    line = solution.lines[placement.line]
    old = units_of(solution, line, placement.slot, source)
    new = units_of(solution, line, placement.slot, target)
    units = line.units + new - old
    spare_units = units - line.least + UNIT_TOLERANCE
    is_as_good = new == old or (new < old and not is_short(line, units) and spare_units < new)
    return is_as_good and solution.flight[placement.line, target]


@inner
def _try_exchange(solution: IntegerSolution, pace: Floats, count: int, leaving: int, one: int, other: int) -> None:
    """Of the `count` placements in scratch, the first `leaving` go from `one` period to the `other`, and the rest back.

    Nothing changes unless all of them can move, and that is an improvement.
    """
    totals = solution.totals[0]
    movers = solution.scratch_ints
    gain = 0.0
    for i in range(count):
        source, target = (one, other) if i < leaving else (other, one)
        placement = solution.placements[movers[i]]
        if not _keeps_goal(solution, movers[i], source, target):
            return
        if i >= leaving and solution.lines[placement.line].by_impression:
            for j in range(leaving):  # `_keeps_goal` cannot judge two changes to one line's impressions.
                if solution.placements[movers[j]].line == placement.line and movers[j] != movers[i]:
                    return
        gain += gain_of(solution, placement, target) - gain_of(solution, placement, source)
    if gain < 0:
        return

    cost = 0.0
    for i in range(count):
        source, target = (one, other) if i < leaving else (other, one)
        first_opposite, end_opposite = (leaving, count) if i < leaving else (0, leaving)
        is_in_both = False  # It then stays in both.
        for j in range(first_opposite, end_opposite):
            is_in_both |= movers[j] == movers[i]
        if not is_in_both:
            cost += _shift_cost(solution, pace, movers[i], source, target)
    if cost >= -_COST_TOLERANCE:
        return

    value_before = totals.value
    for i in range(count):
        change(solution, movers[i], one if i < leaving else other, REMOVE)
    moved = 0
    while moved < count:
        target = other if moved < leaving else one
        if not can_add(solution, movers[moved], target):
            break
        change(solution, movers[moved], target, ADD)
        moved += 1
    keeps_value = not totals.has_competition or totals.value >= value_before * (1 - _VALUE_TOLERANCE)
    if moved == count and keeps_value:
        for i in range(count):
            source, target = (one, other) if i < leaving else (other, one)
            _record_shift(solution, pace, movers[i], source, target)
        return

    # Undo it.
    for i in range(moved):
        change(solution, movers[i], other if i < leaving else one, REMOVE)
    for i in range(count):
        change(solution, movers[i], one if i < leaving else other, ADD)


@tiny
def _list_cells(solution: IntegerSolution, count: int, first_slot: int, end_slot: int, period: int) -> int:
    """Add the showings of these slots to the `count` in scratch, and return the new count."""
    for slot in range(first_slot, end_slot):
        start = stack_start(solution.slots[slot], period)
        for number in solution.stacks[start : start + solution.cells[slot, period, HEIGHT]]:
            solution.scratch_ints[count] = number
            count += 1
    return count


@folded
def _list_with_obstacles(solution: IntegerSolution, number: int, target: int) -> int:
    """List in scratch a placement, and then the showings that must make way for it in a period. Returns the count."""
    placement = solution.placements[number]
    solution.scratch_ints[0] = number
    count = 1
    needed = placement.size - solution.cells[placement.slot, target, FREE]
    holder = holder_of(solution, placement, target)
    if holder != NONE:
        solution.scratch_ints[count] = holder
        count += 1
        if solution.placements[holder].slot == placement.slot:
            needed -= solution.placements[holder].size
    start = stack_start(solution.slots[placement.slot], target)
    height = solution.cells[placement.slot, target, HEIGHT]
    offset = below(solution.totals[0], height)
    for step in range(height):
        obstacle = solution.stacks[start + (offset + step) % height]
        if needed > 0 and obstacle != holder:
            solution.scratch_ints[count] = obstacle
            count += 1
            needed -= solution.placements[obstacle].size
    return count


@tiny
def _draw_target(solution: IntegerSolution, number: int, source: int) -> int:
    """A period for a showing to move to: one that it had in the earlier plan, one nearby, or any of its flight."""
    totals = solution.totals[0]
    placement = solution.placements[number]
    line = solution.lines[placement.line]
    length = line.end_period - line.first_period
    position = below(totals, length)
    is_new = totals.keep_bonus > 0 and not was_shown(solution, number, source)
    if is_new and uniform(totals) < _CHANCE_TO_GO_BACK:
        for step in range(min(length, _MOST_SCANNED)):
            period = solution.flight_periods[line.first_period + (position + step) % length]
            if was_shown(solution, number, period) and holder_of(solution, placement, period) != number:
                return int(period)
    if uniform(totals) < _CHANCE_TO_STAY_NEAR:  # This evens out waits, and leaves the pace alone.
        radius = 1 + length // line.count
        position = _position(solution, line, source) + below(totals, 2 * radius + 1) - radius
        position = min(max(position, 0), length - 1)
    return int(solution.flight_periods[line.first_period + position])


@lean
def spread(solution: IntegerSolution, pace: Floats, tries: int) -> None:
    """Try this many random exchanges."""
    solution = by_reference(solution)
    totals = solution.totals[0]
    for _ in range(tries):
        slot = below(totals, len(solution.slots))
        source = below(totals, len(solution.day))
        height = solution.cells[slot, source, HEIGHT]
        if not height:
            continue
        number = int(solution.stacks[stack_start(solution.slots[slot], source) + below(totals, height)])
        target = _draw_target(solution, number, source)
        draw = uniform(totals)
        if target == source:
            continue
        if draw < _CHANCE_OF_CELLS_OR_PAGES:
            if draw < _CHANCE_OF_CELLS:
                first_slot, end_slot = slot, slot + 1
            else:
                page = solution.slots[slot].page
                first_slot, end_slot = solution.page_slots[page], solution.page_slots[page + 1]
            leaving = _list_cells(solution, 0, first_slot, end_slot, source)
            count = _list_cells(solution, leaving, first_slot, end_slot, target)
        elif holder_of(solution, solution.placements[number], target) == number:
            continue
        else:
            leaving = 1
            count = _list_with_obstacles(solution, number, target)
        _try_exchange(solution, pace, count, leaving, source, target)
