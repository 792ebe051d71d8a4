"""Among plans of equal value: first keep to the earlier plan, then spread each line evenly over its flight.

Evenness is a line's distance from an even pace, the squares of its waits, and its dark days. Every move exchanges
showings between two periods of one page, and is made only if it changes neither value nor goals.
"""

import numpy as np

from app.scheduling.engine.common.random_numbers import below, uniform
from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.integer.moves import can_add, change, is_short
from app.scheduling.engine.integer.solution import FREE, USED, IntegerSolution, gain_of, seat_of, units_of
from app.scheduling.model.arrays import Floats
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.solving.kernels import inner, lean, tiny

STAGES = 16  # A line's pace is measured at this many points of its flight.
_WAIT_COST = 4.0
_DARK_COST = 8.0
_MOVE_COST = 1e3  # Of leaving the earlier plan: more than any gain in evenness.


def new_pace(solution: IntegerSolution) -> Floats:
    """[line, stage] Showings so far, less the even share."""
    pace = np.zeros((len(solution.lines), STAGES))
    _measure(solution, pace)
    return pace


@tiny
def _position(solution: IntegerSolution, line: int, period: int) -> int:
    """In the line's flight."""
    first = solution.lines[line].first_period
    low, high = first, solution.lines[line].end_period
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if solution.flight_periods[middle] <= period else (low, middle)
    return low - first


@inner
def _wait(solution: IntegerSolution, number: int, at: int, step: int, gone: int) -> int:
    """From this position of the flight to the line's next showing that way. Its flight's ends act as mirrors.

    The placement's own showing at the position `gone` is left out.
    """
    line = solution.lines[solution.placements[number].line]
    first, end = line.first_period, line.end_period
    here = at
    while 0 <= here < end - first:
        period = solution.flight_periods[first + here]
        for index in range(line.first_placement, line.end_placement):
            if solution.holder[solution.placements[index].lane + period] == index and (index != number or here != gone):
                return abs(here - at)
        here += step
    return 2 * abs(here - at) - 1


@tiny
def _is_alone(solution: IntegerSolution, line: int, at: int, before: int, after: int) -> int:
    """Whether a showing at this position, with these waits, is the line's only one of its day."""
    first, end = solution.lines[line].first_period, solution.lines[line].end_period
    day = solution.day[solution.flight_periods[first + at]]
    has_earlier = at >= before and solution.day[solution.flight_periods[first + at - before]] == day
    has_later = first + at + after < end and solution.day[solution.flight_periods[first + at + after]] == day
    return int(not (has_earlier or has_later))


@lean
def _measure(solution: IntegerSolution, pace: Floats) -> None:
    solution = by_reference(solution)
    for number in range(len(solution.lines)):
        line = solution.lines[number]
        length = line.end_period - line.first_period
        for at in range(length if line.count else 0):
            stage = at * STAGES // length
            period = solution.flight_periods[line.first_period + at]
            pace[number, stage] -= line.count / length
            for index in range(line.first_placement, line.end_placement):
                pace[number, stage] += solution.holder[solution.placements[index].lane + period] == index
        for stage in range(1, STAGES):
            pace[number, stage] += pace[number, stage - 1]


@inner
def _shift_cost(solution: IntegerSolution, pace: Floats, number: int, source: int, target: int, record: bool) -> float:
    placement = solution.placements[number]
    line = solution.lines[placement.line]
    count = solution.lines[placement.line].count
    length = line.end_period - line.first_period
    was = _position(solution, placement.line, source)
    now = _position(solution, placement.line, target)
    old = was * STAGES // length
    new = now * STAGES // length
    step = 1.0 if new < old else -1.0
    cost = 0.0
    for stage in range(min(old, new), max(old, new)):
        cost += 1 + 2 * step * pace[placement.line, stage]
        pace[placement.line, stage] += step * record
    if not record:
        # Joining two waits adds twice their product to the sum of squares, and splitting one takes that away.
        before = _wait(solution, number, was, -1, was)
        after = _wait(solution, number, was, 1, was)
        ahead = _wait(solution, number, now, -1, was)
        behind = _wait(solution, number, now, 1, was)
        cost += _WAIT_COST * (before * after - ahead * behind) * (count / length) ** 2
        darkens = _is_alone(solution, placement.line, was, before, after)
        cost += _DARK_COST * (darkens - _is_alone(solution, placement.line, now, ahead, behind))
    moved = int(solution.home[placement.lane + source] == number) - int(
        solution.home[placement.lane + target] == number
    )
    return cost / count**2 + _MOVE_COST * moved


@tiny
def _keeps_goal(solution: IntegerSolution, number: int, source: int, target: int) -> bool:
    """An impression line may change traffic if it still meets its goal, with no more to spare than before."""
    placement = solution.placements[number]
    line = solution.lines[placement.line]
    old = units_of(solution, line, placement.slot, source)
    new = units_of(solution, line, placement.slot, target)
    units = line.units + new - old
    is_fair = new == old or (new < old and not is_short(line, units) and units - line.least + UNIT_TOLERANCE < new)
    return is_fair and solution.flight[placement.line, target]


@inner
def _exchange(solution: IntegerSolution, pace: Floats, count: int, leaving: int, one: int, other: int) -> None:
    """The first `leaving` of the showings in scratch go from `one` to `other`, and the rest the other way."""
    totals = solution.totals[0]
    movers = solution.items
    cost = 0.0
    gain = 0.0
    for i in range(count):
        source, target = (one, other) if i < leaving else (other, one)
        placement = solution.placements[movers[i]]
        if not _keeps_goal(solution, movers[i], source, target):
            return
        for j in range(leaving if i >= leaving and solution.lines[placement.line].by_impression else 0):
            if solution.placements[movers[j]].line == placement.line and movers[j] != movers[i]:
                return
        gain += gain_of(solution, placement, target) - gain_of(solution, placement, source)
    for i in range(count if gain >= 0 else 0):
        source, target = (one, other) if i < leaving else (other, one)
        is_twice = False  # A placement in both periods stays in both.
        for j in range(leaving, count) if i < leaving else range(leaving):
            is_twice |= movers[j] == movers[i]
        cost += 0.0 if is_twice else _shift_cost(solution, pace, movers[i], source, target, False)
    if cost >= -1e-12:
        return
    value = totals.value
    done = 0
    for i in range(count):
        change(solution, movers[i], one if i < leaving else other, -1)
    while done < count and can_add(solution, movers[done], other if done < leaving else one):
        change(solution, movers[done], other if done < leaving else one, 1)
        done += 1
    if done == count and (not totals.has_rivals or totals.value >= value * (1 - 1e-14)):
        for i in range(count):
            _shift_cost(solution, pace, movers[i], one if i < leaving else other, other if i < leaving else one, True)
        return
    for i in range(done):
        change(solution, movers[i], other if i < leaving else one, -1)
    for i in range(count):
        change(solution, movers[i], one if i < leaving else other, 1)


@tiny
def _list(solution: IntegerSolution, count: int, first_slot: int, end_slot: int, period: int) -> int:
    for slot in range(first_slot, end_slot):
        seat = seat_of(solution.slots[slot], period)
        for index in solution.seats[seat : seat + solution.cells[slot, period, USED]]:
            solution.items[count] = index
            count += 1
    return count


@tiny
def _other_period(solution: IntegerSolution, number: int, period: int) -> int:
    """Any period of the flight; for a showing away from the earlier plan, one that it has left, if there is one."""
    totals = solution.totals[0]
    placement = solution.placements[number]
    line = solution.lines[placement.line]
    length = line.end_period - line.first_period
    start = below(totals, length)
    is_away = totals.loyalty > 0 and solution.home[placement.lane + period] != number and uniform(totals) < 0.5
    for step in range(min(length, 300) if is_away else 0):
        other = solution.flight_periods[line.first_period + (start + step) % length]
        if solution.home[placement.lane + other] == number and solution.holder[placement.lane + other] != number:
            return int(other)
    if uniform(totals) < 0.5:  # Near where it is, which evens out waits and leaves its pace alone.
        reach = 1 + length // solution.lines[placement.line].count
        start = min(
            max(_position(solution, placement.line, period) + below(totals, 2 * reach + 1) - reach, 0), length - 1
        )
    return int(solution.flight_periods[line.first_period + start])


@lean
def spread(solution: IntegerSolution, pace: Floats, tries: int) -> None:
    solution = by_reference(solution)
    totals = solution.totals[0]
    for _ in range(tries):
        slot = below(totals, len(solution.slots))
        one = below(totals, len(solution.day))
        if not solution.cells[slot, one, USED]:
            continue
        number = int(
            solution.seats[seat_of(solution.slots[slot], one) + below(totals, solution.cells[slot, one, USED])]
        )
        other = _other_period(solution, number, one)
        kind = uniform(totals)
        page = solution.slots[slot].page
        if other == one:
            continue
        if kind < 0.25:  # Whole cells or pages, for where packing is too tight for a single showing to move.
            first, end = (slot, slot + 1) if kind < 0.15 else (solution.page_slots[page], solution.page_slots[page + 1])
            leaving = _list(solution, 0, first, end, one)
            count = _list(solution, leaving, first, end, other)
        else:
            solution.items[0] = number
            leaving = 1
            count = 1
            placement = solution.placements[number]
            rival = solution.holder[placement.lane + other]
            lack = placement.size - solution.cells[slot, other, FREE]
            if rival == number:
                continue
            if rival != NONE:
                solution.items[1] = rival
                count = 2
                lack -= solution.placements[rival].size * (solution.placements[rival].slot == slot)
            used = solution.cells[slot, other, USED]
            start = below(totals, used)
            for step in range(used):
                index = solution.seats[seat_of(solution.slots[slot], other) + (start + step) % used]
                if lack > 0 and index != rival:
                    solution.items[count] = index
                    count = count + 1
                    lack = lack - solution.placements[index].size
        _exchange(solution, pace, count, leaving, one, other)
