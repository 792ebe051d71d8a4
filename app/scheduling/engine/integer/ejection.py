"""Finds room for a line that lacks showings, by taking the cells that cost others least.

Each line has a label: what it is thought to cost to take a unit from it. The label rises whenever the line has to
look for room, so chains of ejections turn away from crowded lines and run on until they reach free space.
"""

from app.scheduling.engine.common.random_numbers import below, sort_lowest, uniform
from app.scheduling.engine.common.tables import NEVER, NONE
from app.scheduling.engine.integer.gathering import gather_space
from app.scheduling.engine.integer.moves import change, enqueue, is_short, lacks
from app.scheduling.engine.integer.solution import (
    FREE,
    USED,
    IntegerSolution,
    gain_of,
    loyalty_of,
    seat_of,
    units_of,
    wanted,
)
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.solving.kernels import folded, inner, tiny

# Scratch holds candidates from 0, and the occupants of one cell from here.
_SAMPLE = 1 << 16
_LABEL_STEP = 0.05
_NOISE = 0.04
_PROMISE = 1e4


@tiny
def _keep_cost(solution: IntegerSolution, number: int, period: int, claim: float) -> float:
    """What it costs to eject this showing. A `claim` of NEVER may eject any; 0 only those that no goal needs.

    A claim in between is the shortfall that the taker mends. It may hurt optional orders, and promises that lose less.
    """
    held = solution.placements[number]
    line = solution.lines[held.line]
    units = units_of(solution, line, held.slot, period)
    cost = gain_of(solution, held, period) + loyalty_of(solution, number, period)
    lost = min(units, line.least - (line.units - units)) if is_short(line, line.units - units) else 0.0
    at_floor = held.count <= wanted(held)
    if not lost and not at_floor:
        return cost
    if claim == NEVER:
        return cost + (max(held.label, line.label * lost) if at_floor else line.label * lost)
    if not claim:
        return NEVER
    order = solution.orders[held.order]
    if not order.promised:
        return cost + (0.0 if order.unmet else order.worth)
    harm = line.weight * lost + (held.owed_weight if held.count <= held.owed else 0.0)
    if harm >= claim * (1 - 1e-9) or 1 < held.floor == held.count:
        return NEVER
    return cost + _PROMISE * line.scale * (1 + harm / claim)


@inner
def _make_room(
    solution: IntegerSolution, slot: int, period: int, lack: int, gone: int, claim: float, eject: bool
) -> float:
    """The cost of the cheapest occupants found whose sizes add up to `lack`. `gone` is leaving anyway."""
    costs = solution.numbers[_SAMPLE:]
    held = solution.items[_SAMPLE:]
    count = 0
    best = NEVER
    first = NONE
    second = NONE
    seat = seat_of(solution.slots[slot], period)
    for number in solution.seats[seat : seat + solution.cells[slot, period, USED]]:
        cost = NEVER if number == gone else _keep_cost(solution, number, period, claim)
        if cost < best and solution.placements[number].size >= lack:
            best = cost
            first = number
        elif cost < best:
            costs[count] = cost
            held[count] = number
            count += 1
    total = 0
    for i in range(count):
        size = solution.placements[held[i]].size
        total += size
        for j in range(i if count <= 12 else 0):
            if costs[i] + costs[j] < best and size + solution.placements[held[j]].size >= lack:
                best = costs[i] + costs[j]
                first = held[i]
                second = held[j]
    many = 0
    if total >= lack and count > 2 and (second == NONE or count > 12):
        for i in range(count):
            costs[i] /= solution.placements[held[i]].size
        sort_lowest(costs, held, count, count)
        cost = 0.0
        while lack > 0:
            size = solution.placements[held[many]].size
            lack = lack - size
            cost = cost + costs[many] * size
            many = many + 1
        best, many = (cost, many) if cost < best else (best, 0)
    if eject and best < NEVER:
        if not many:
            held[0] = first
            held[1] = second
            many = 1 if second == NONE else 2
        for i in range(many):
            _eject(solution, held[i], period)
    return best


@inner
def _eject(solution: IntegerSolution, number: int, period: int) -> None:
    change(solution, number, period, -1)
    if lacks(solution, solution.placements[number].line):
        enqueue(solution, solution.placements[number].line)


@tiny
def _cost_of(solution: IntegerSolution, number: int, period: int, claim: float, moving: bool) -> float:
    """What the others lose if this placement takes the period. Only a line that is `moving` may eject itself."""
    placement = solution.placements[number]
    rival = int(solution.holder[placement.lane + period])
    cost = 0.0
    lack = placement.size - solution.cells[placement.slot, period, FREE]
    if rival == number or solution.day_room[placement.line, solution.day[period]] <= 0:
        return NEVER
    if rival != NONE:
        held = solution.placements[rival]
        if held.line == placement.line and not moving:
            return NEVER
        cost = _keep_cost(solution, rival, period, claim)
        lack -= held.size if held.slot == placement.slot else 0
    if lack <= 0:
        return cost
    slot = solution.slots[placement.slot]
    if slot.depth == 1:
        return cost + _keep_cost(solution, solution.seats[slot.first_seat + period], period, claim)
    return cost + _make_room(solution, placement.slot, period, lack, rival, claim, False)


@folded
def _take(solution: IntegerSolution, number: int, period: int, claim: float, moving: bool) -> bool:
    if _cost_of(solution, number, period, claim, moving) >= NEVER:
        return False
    placement = solution.placements[number]
    if solution.holder[placement.lane + period] != NONE:
        _eject(solution, int(solution.holder[placement.lane + period]), period)
    lack = placement.size - solution.cells[placement.slot, period, FREE]
    if lack > 0 and _make_room(solution, placement.slot, period, lack, NONE, claim, True) >= NEVER:
        return False
    change(solution, number, period, 1)
    return True


@inner
def _seek(solution: IntegerSolution, first: int, end: int, moving: bool, rude: bool) -> bool:
    """Take the cheapest cells in these placements, of one line, for what the line or the one placement lacks."""
    totals = solution.totals[0]
    asker = solution.placements[first]
    line = solution.lines[asker.line]
    need = float(wanted(asker) - asker.count) if moving else line.least - line.units
    showings = int(need if moving else need / line.unit) + 1
    claim = NEVER if rude else asker.owed_weight if moving else line.weight
    flight = line.end_period - line.first_period
    periods = len(solution.day)
    stride = flight * (end - first) // min(_SAMPLE // 2, 400 + 12 * showings) + 1 if rude else 1
    stride = max(stride, flight * (end - first) // (_SAMPLE // 2) + 1)
    count = 0
    for number in range(first, end):
        placement = solution.placements[number]
        opening = placement.floor - 1 if placement.floor > 1 and not placement.count else 0
        if not placement.usable or (opening and line.reserved + placement.floor > line.most):
            continue
        surcharge = line.scale * max(0, opening + 1 - showings) * 0.25
        for at in range(line.first_period + below(totals, stride), line.end_period, stride):
            period = int(solution.flight_periods[at])
            useful = 1.0 if moving else min(units_of(solution, line, placement.slot, period), need)
            cost = _cost_of(solution, number, period, claim if rude else claim * useful, moving)
            if cost < NEVER and useful > 0 and count < _SAMPLE:
                cost += surcharge - gain_of(solution, placement, period) + _NOISE * line.scale * uniform(totals)
                cost -= loyalty_of(solution, number, period)
                solution.numbers[count] = cost / useful
                solution.items[count] = number * periods + period
                count += 1
    totals.work += 20 + flight * (end - first) // stride
    chosen = min(count, 2 * showings if line.by_impression or showings > 2 else 2)
    took = False
    sort_lowest(solution.numbers, solution.items, count, chosen)
    for i in range(chosen):
        number, period = divmod(solution.items[i], periods)
        placement = solution.placements[number]
        if not placement.count and line.reserved + placement.floor > line.most:
            continue
        useful = 1.0 if moving else min(units_of(solution, line, placement.slot, period), line.least - line.units)
        took |= _take(solution, number, period, claim if rude else claim * useful, moving)
        totals.work += 10
        if asker.count >= wanted(asker) if moving else not is_short(line, line.units):
            break
    return took


@inner
def trim(solution: IntegerSolution, number: int) -> None:
    """Remove the line's showings past its most, and an impression line's spare ones; the least valuable first."""
    line = solution.lines[number]
    periods = len(solution.day)
    while line.count > line.most or (line.by_impression and line.count and not is_short(line, line.units)):
        count = 0
        before = line.count
        excess = line.count > line.most
        spare = line.units - line.least + UNIT_TOLERANCE
        for index in range(line.first_placement, line.end_placement):
            placement = solution.placements[index]
            for at in range(line.first_period, line.end_period if placement.count > wanted(placement) else 0):
                period = int(solution.flight_periods[at])
                if solution.holder[placement.lane + period] == index and count < _SAMPLE:
                    units = units_of(solution, line, placement.slot, period)
                    if excess or units <= spare:
                        key = -units if line.by_impression else gain_of(solution, placement, period)
                        key += loyalty_of(solution, index, period)
                        solution.numbers[count] = key * (1 + 1e-6 * uniform(solution.totals[0]))
                        solution.items[count] = index * periods + period
                        count += 1
            solution.totals[0].work += (line.end_period - line.first_period) // 8
        chosen = count if line.by_impression else min(count, line.count - line.most)
        sort_lowest(solution.numbers, solution.items, count, chosen)
        for i in range(chosen):
            index, period = divmod(solution.items[i], periods)
            placement = solution.placements[index]
            rest = line.units - units_of(solution, line, placement.slot, period)
            if placement.count > wanted(placement) and (line.count > line.most or not is_short(line, rest)):
                change(solution, index, period, -1)
        if line.count == before:
            return


@inner
def serve(solution: IntegerSolution, number: int, rude: bool) -> bool:
    """One attempt to give a line what it lacks. Only a `rude` one ejects showings that other goals need."""
    line = solution.lines[number]
    took = False
    step = _LABEL_STEP * line.scale * (0.5 + uniform(solution.totals[0])) if rude else 0.0
    for index in range(line.first_placement, line.end_placement):
        placement = solution.placements[index]
        if placement.count < wanted(placement):
            placement.label += step
            took |= _seek(solution, index, index + 1, True, rude)
    if is_short(line, line.units):
        line.label += step / line.unit
        if rude:
            gather_space(
                solution, line.first_placement + below(solution.totals[0], line.end_placement - line.first_placement)
            )
        took |= _seek(solution, line.first_placement, line.end_placement, False, rude)
    if took:
        trim(solution, number)
    return took
