"""Among plans of equal value: first keep to the earlier plan, then spread each line evenly over its flight.

Evenness is a line's distance from an even pace, the squares of its waits, and its dark days. Every move exchanges
showings between two periods of one page, and is made only if it changes neither value nor goals.
"""

import numpy as np

from app.scheduling.engine.common.random_numbers import below, uniform
from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.integer.moves import can_add, change, is_short
from app.scheduling.engine.integer.solution import FREE, NONE, USED, Board, gain_of, seat_of, units_of
from app.scheduling.model.arrays import Floats
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.solving.kernels import inner, lean, tiny

STAGES = 16  # A line's pace is measured at this many points of its flight.
_WAIT_COST = 4.0
_DARK_COST = 8.0
_MOVE_COST = 1e3  # Of leaving the earlier plan: more than any gain in evenness.


def new_pace(board: Board) -> Floats:
    """[line, stage] Showings so far, less the even share."""
    pace = np.zeros((len(board.lines), STAGES))
    _measure(board, pace)
    return pace


@tiny
def _position(board: Board, line: int, period: int) -> int:
    """In the line's flight."""
    first = board.lines[line].first_period
    low, high = first, board.lines[line].end_period
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if board.flight_periods[middle] <= period else (low, middle)
    return low - first


@inner
def _wait(board: Board, number: int, at: int, step: int, gone: int) -> int:
    """From this position of the flight to the line's next showing that way. Its flight's ends act as mirrors.

    The placement's own showing at the position `gone` is left out.
    """
    line = board.lines[board.placements[number].line]
    first, end = line.first_period, line.end_period
    here = at
    while 0 <= here < end - first:
        period = board.flight_periods[first + here]
        for index in range(line.first_placement, line.end_placement):
            if board.holder[board.placements[index].lane + period] == index and (index != number or here != gone):
                return abs(here - at)
        here += step
    return 2 * abs(here - at) - 1


@tiny
def _is_alone(board: Board, line: int, at: int, before: int, after: int) -> int:
    """Whether a showing at this position, with these waits, is the line's only one of its day."""
    first, end = board.lines[line].first_period, board.lines[line].end_period
    day = board.day[board.flight_periods[first + at]]
    has_earlier = at >= before and board.day[board.flight_periods[first + at - before]] == day
    has_later = first + at + after < end and board.day[board.flight_periods[first + at + after]] == day
    return int(not (has_earlier or has_later))


@lean
def _measure(board: Board, pace: Floats) -> None:
    board = by_reference(board)
    for number in range(len(board.lines)):
        line = board.lines[number]
        length = line.end_period - line.first_period
        for at in range(length if line.count else 0):
            stage, period = at * STAGES // length, board.flight_periods[line.first_period + at]
            pace[number, stage] -= line.count / length
            for index in range(line.first_placement, line.end_placement):
                pace[number, stage] += board.holder[board.placements[index].lane + period] == index
        for stage in range(1, STAGES):
            pace[number, stage] += pace[number, stage - 1]


@inner
def _shift_cost(board: Board, pace: Floats, number: int, source: int, target: int, record: bool) -> float:
    placement = board.placements[number]
    line, count = board.lines[placement.line], board.lines[placement.line].count
    length = line.end_period - line.first_period
    was, now = _position(board, placement.line, source), _position(board, placement.line, target)
    old, new = was * STAGES // length, now * STAGES // length
    step, cost = 1.0 if new < old else -1.0, 0.0
    for stage in range(min(old, new), max(old, new)):
        cost += 1 + 2 * step * pace[placement.line, stage]
        pace[placement.line, stage] += step * record
    if not record:
        # Joining two waits adds twice their product to the sum of squares, and splitting one takes that away.
        before, after = _wait(board, number, was, -1, was), _wait(board, number, was, 1, was)
        ahead, behind = _wait(board, number, now, -1, was), _wait(board, number, now, 1, was)
        cost += _WAIT_COST * (before * after - ahead * behind) * (count / length) ** 2
        darkens = _is_alone(board, placement.line, was, before, after)
        cost += _DARK_COST * (darkens - _is_alone(board, placement.line, now, ahead, behind))
    moved = int(board.home[placement.lane + source] == number) - int(board.home[placement.lane + target] == number)
    return cost / count**2 + _MOVE_COST * moved


@tiny
def _keeps_goal(board: Board, number: int, source: int, target: int) -> bool:
    """An impression line may change traffic if it still meets its goal, with no more to spare than before."""
    placement = board.placements[number]
    line = board.lines[placement.line]
    old, new = units_of(board, line, placement.slot, source), units_of(board, line, placement.slot, target)
    units = line.units + new - old
    is_fair = new == old or (new < old and not is_short(line, units) and units - line.least + UNIT_TOLERANCE < new)
    return is_fair and board.flight[placement.line, target]


@inner
def _exchange(board: Board, pace: Floats, count: int, leaving: int, one: int, other: int) -> None:
    """The first `leaving` of the showings in scratch go from `one` to `other`, and the rest the other way."""
    totals, movers, cost, gain = board.totals[0], board.items, 0.0, 0.0
    for i in range(count):
        source, target = (one, other) if i < leaving else (other, one)
        placement = board.placements[movers[i]]
        if not _keeps_goal(board, movers[i], source, target):
            return
        for j in range(leaving if i >= leaving and board.lines[placement.line].by_impression else 0):
            if board.placements[movers[j]].line == placement.line and movers[j] != movers[i]:
                return
        gain += gain_of(board, placement, target) - gain_of(board, placement, source)
    for i in range(count if gain >= 0 else 0):
        source, target = (one, other) if i < leaving else (other, one)
        is_twice = False  # A placement in both periods stays in both.
        for j in range(leaving, count) if i < leaving else range(leaving):
            is_twice |= movers[j] == movers[i]
        cost += 0.0 if is_twice else _shift_cost(board, pace, movers[i], source, target, False)
    if cost >= -1e-12:
        return
    value, done = totals.value, 0
    for i in range(count):
        change(board, movers[i], one if i < leaving else other, -1)
    while done < count and can_add(board, movers[done], other if done < leaving else one):
        change(board, movers[done], other if done < leaving else one, 1)
        done += 1
    if done == count and (not totals.has_rivals or totals.value >= value * (1 - 1e-14)):
        for i in range(count):
            _shift_cost(board, pace, movers[i], one if i < leaving else other, other if i < leaving else one, True)
        return
    for i in range(done):
        change(board, movers[i], other if i < leaving else one, -1)
    for i in range(count):
        change(board, movers[i], one if i < leaving else other, 1)


@tiny
def _list(board: Board, count: int, first_slot: int, end_slot: int, period: int) -> int:
    for slot in range(first_slot, end_slot):
        seat = seat_of(board.slots[slot], period)
        for index in board.seats[seat : seat + board.cells[slot, period, USED]]:
            board.items[count] = index
            count += 1
    return count


@tiny
def _other_period(board: Board, number: int, period: int) -> int:
    """Any period of the flight; for a showing away from the earlier plan, one that it has left, if there is one."""
    totals, placement = board.totals[0], board.placements[number]
    line = board.lines[placement.line]
    length = line.end_period - line.first_period
    start = below(totals, length)
    is_away = totals.loyalty > 0 and board.home[placement.lane + period] != number and uniform(totals) < 0.5
    for step in range(min(length, 300) if is_away else 0):
        other = board.flight_periods[line.first_period + (start + step) % length]
        if board.home[placement.lane + other] == number and board.holder[placement.lane + other] != number:
            return int(other)
    if uniform(totals) < 0.5:  # Near where it is, which evens out waits and leaves its pace alone.
        reach = 1 + length // board.lines[placement.line].count
        start = min(max(_position(board, placement.line, period) + below(totals, 2 * reach + 1) - reach, 0), length - 1)
    return int(board.flight_periods[line.first_period + start])


@lean
def spread(board: Board, pace: Floats, tries: int) -> None:
    board = by_reference(board)
    totals = board.totals[0]
    for _ in range(tries):
        slot, one = below(totals, len(board.slots)), below(totals, len(board.day))
        if not board.cells[slot, one, USED]:
            continue
        number = int(board.seats[seat_of(board.slots[slot], one) + below(totals, board.cells[slot, one, USED])])
        other, kind, page = _other_period(board, number, one), uniform(totals), board.slots[slot].page
        if other == one:
            continue
        if kind < 0.25:  # Whole cells or pages, for where packing is too tight for a single showing to move.
            first, end = (slot, slot + 1) if kind < 0.15 else (board.page_slots[page], board.page_slots[page + 1])
            leaving = _list(board, 0, first, end, one)
            count = _list(board, leaving, first, end, other)
        else:
            board.items[0], leaving, count = number, 1, 1
            placement = board.placements[number]
            rival, lack = board.holder[placement.lane + other], placement.size - board.cells[slot, other, FREE]
            if rival == number:
                continue
            if rival != NONE:
                board.items[1], count = rival, 2
                lack -= board.placements[rival].size * (board.placements[rival].slot == slot)
            used = board.cells[slot, other, USED]
            start = below(totals, used)
            for step in range(used):
                index = board.seats[seat_of(board.slots[slot], other) + (start + step) % used]
                if lack > 0 and index != rival:
                    board.items[count] = index
                    count, lack = count + 1, lack - board.placements[index].size
        _exchange(board, pace, count, leaving, one, other)
