"""The few changes that a board takes. Each keeps the totals right."""

from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.integer.solution import (
    FREE,
    USED,
    IntegerSolution,
    LineState,
    OrderState,
    gain_of,
    seat_of,
    units_of,
    wanted,
)
from app.scheduling.model.arrays import Showings
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.solving.kernels import inner, lean, tiny


@tiny
def is_short(line: LineState, units: float) -> bool:
    return units < line.least - UNIT_TOLERANCE


@tiny
def _fee_of(order: OrderState) -> float:
    return order.fee if order.showings and not order.unmet else 0.0


@inner
def page_clicks(solution: IntegerSolution, page: int, period: int) -> float:
    """Or its prices, where the objective is revenue."""
    total = 0.0
    for slot in range(solution.page_slots[page], solution.page_slots[page + 1]):
        for seat in range(solution.cells[slot, period, USED]):
            placement = solution.placements[solution.seats[seat_of(solution.slots[slot], period) + seat]]
            clicks = gain_of(solution, placement, period)
            me = solution.lines[placement.line].rival
            for other in range(solution.page_slots[page], solution.page_slots[page + 1] if me != NONE else 0):
                first = seat_of(solution.slots[other], period)
                for held in range(first, first + solution.cells[other, period, USED]):
                    rival = solution.lines[solution.placements[solution.seats[held]].line].rival
                    if rival != NONE:
                        clicks *= solution.factor[me, rival]
            total += clicks
    return total


@inner
def change(solution: IntegerSolution, number: int, period: int, step: int) -> None:
    """Add (`step` 1) or remove (-1) one showing. The caller has made sure that it fits, or is there."""
    totals = solution.totals[0]
    placement = solution.placements[number]
    line = solution.lines[placement.line]
    order = solution.orders[placement.order]
    slot = solution.slots[placement.slot]
    rivalry = totals.has_rivals and line.rival != NONE
    totals.value -= _fee_of(order) + (page_clicks(solution, slot.page, period) if rivalry else 0.0)

    seat = seat_of(slot, period)
    used = solution.cells[placement.slot, period, USED]
    if step > 0:
        solution.seats[seat + used] = number
    else:
        last = solution.seats[seat + used - 1]
        while solution.seats[seat] != number:
            seat += 1
        solution.seats[seat] = last
    solution.cells[placement.slot, period, USED] += step
    solution.cells[placement.slot, period, FREE] -= step * placement.size
    solution.holder[placement.lane + period] = number if step > 0 else NONE
    solution.day_room[placement.line, solution.day[period]] -= step

    count = placement.count + step
    before = line.units
    line.count += step
    line.units = before + step * units_of(solution, line, placement.slot, period) if line.count else 0.0
    line.reserved += placement.floor * (int(count > 0) - int(placement.count > 0))
    order.showings += step
    order.unmet += int(is_short(line, line.units)) - int(is_short(line, before))
    order.unmet += int(count < placement.owed) - int(placement.count < placement.owed)
    met = min(line.units, line.least) - min(before, line.least)
    paid = min(count, placement.owed) - min(placement.count, placement.owed)
    placement.count = count

    totals.shortfall -= line.weight * met + placement.owed_weight * paid
    totals.value += _fee_of(order) + line.rate * met
    totals.value += page_clicks(solution, slot.page, period) if rivalry else step * gain_of(solution, placement, period)


@tiny
def can_add(solution: IntegerSolution, number: int, period: int) -> bool:
    placement = solution.placements[number]
    return bool(
        solution.flight[placement.line, period]
        and solution.cells[placement.slot, period, FREE] >= placement.size
        and solution.holder[placement.lane + period] == NONE
        and solution.day_room[placement.line, solution.day[period]] > 0
    )


@tiny
def can_shift(solution: IntegerSolution, number: int, source: int, target: int) -> bool:
    """Whether a showing could move to another period of its slot, space aside, and count as much toward its goal."""
    placement = solution.placements[number]
    line = solution.lines[placement.line]
    day = solution.day[target]
    return bool(
        solution.flight[placement.line, target]
        and solution.holder[placement.lane + target] == NONE
        and (day == solution.day[source] or solution.day_room[placement.line, day] > 0)
        and units_of(solution, line, placement.slot, source) == units_of(solution, line, placement.slot, target)
    )


@tiny
def enqueue(solution: IntegerSolution, number: int) -> None:
    totals = solution.totals[0]
    line = solution.lines[number]
    if not line.queued:
        line.queued = True
        solution.queue[(totals.queue_start + totals.queue_length) % len(solution.queue)] = number
        totals.queue_length += 1


@tiny
def dequeue(solution: IntegerSolution) -> int:
    totals = solution.totals[0]
    number = int(solution.queue[totals.queue_start])
    totals.queue_start = (totals.queue_start + 1) % len(solution.queue)
    totals.queue_length -= 1
    solution.lines[number].queued = False
    return number


@inner
def lacks(solution: IntegerSolution, number: int) -> bool:
    line = solution.lines[number]
    if not solution.orders[line.order].active:
        return False
    for placement in range(line.first_placement, line.end_placement):
        if solution.placements[placement].count < wanted(solution.placements[placement]):
            return True
    return is_short(line, line.units)


@inner
def thin_placement(solution: IntegerSolution, number: int, count: int) -> None:
    """Remove its showings until no more than `count` are left."""
    placement = solution.placements[number]
    line = solution.lines[placement.line]
    for at in range(line.first_period, line.end_period):
        if placement.count <= count:
            break
        period = int(solution.flight_periods[at])
        if solution.holder[placement.lane + period] == number:
            change(solution, number, period, -1)


@inner
def refuse(solution: IntegerSolution, number: int) -> None:
    order = solution.orders[number]
    order.active = False
    for placement in range(
        solution.lines[order.first_line].first_placement, solution.lines[order.end_line - 1].end_placement
    ):
        thin_placement(solution, placement, 0)


@lean
def load(solution: IntegerSolution, showings: Showings) -> None:
    """Hold those of the showings that fit, and no others. Promises, and orders with showings or no goal, are active."""
    solution = by_reference(solution)
    for number in range(len(solution.placements)):
        thin_placement(solution, number, 0)
    for row in range(len(showings)):
        number = showings[row, 0]
        period = showings[row, 1]
        if solution.placements[number].usable and can_add(solution, number, period):
            change(solution, number, period, 1)
    for number in range(len(solution.orders)):
        order = solution.orders[number]
        order.active = order.promised or order.showings > 0 or (order.possible and not order.unmet)


@lean
def write_showings(solution: IntegerSolution, showings: Showings) -> None:
    solution = by_reference(solution)
    row = 0
    for slot in range(len(solution.slots)):
        for period in range(len(solution.day)):
            first = seat_of(solution.slots[slot], period)
            for seat in range(first, first + solution.cells[slot, period, USED]):
                showings[row, 0] = solution.seats[seat]
                showings[row, 1] = period
                row += 1
