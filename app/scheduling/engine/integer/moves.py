"""The few changes that a board takes. Each keeps the totals right."""

from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.integer.solution import (
    FREE,
    NONE,
    USED,
    Board,
    Line,
    Order,
    gain_of,
    seat_of,
    units_of,
    wanted,
)
from app.scheduling.model.arrays import Showings
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.solving.kernels import inner, lean, tiny


@tiny
def is_short(line: Line, units: float) -> bool:
    return units < line.least - UNIT_TOLERANCE


@tiny
def _fee_of(order: Order) -> float:
    return order.fee if order.showings and not order.unmet else 0.0


@inner
def page_clicks(board: Board, page: int, period: int) -> float:
    """Or its prices, where the objective is revenue."""
    total = 0.0
    for slot in range(board.page_slots[page], board.page_slots[page + 1]):
        for seat in range(board.cells[slot, period, USED]):
            placement = board.placements[board.seats[seat_of(board.slots[slot], period) + seat]]
            clicks, me = gain_of(board, placement, period), board.lines[placement.line].rival
            for other in range(board.page_slots[page], board.page_slots[page + 1] if me != NONE else 0):
                first = seat_of(board.slots[other], period)
                for held in range(first, first + board.cells[other, period, USED]):
                    rival = board.lines[board.placements[board.seats[held]].line].rival
                    if rival != NONE:
                        clicks *= board.factor[me, rival]
            total += clicks
    return total


@inner
def change(board: Board, number: int, period: int, step: int) -> None:
    """Add (`step` 1) or remove (-1) one showing. The caller has made sure that it fits, or is there."""
    totals, placement = board.totals[0], board.placements[number]
    line, order, slot = board.lines[placement.line], board.orders[placement.order], board.slots[placement.slot]
    rivalry = totals.has_rivals and line.rival != NONE
    totals.value -= _fee_of(order) + (page_clicks(board, slot.page, period) if rivalry else 0.0)

    seat, used = seat_of(slot, period), board.cells[placement.slot, period, USED]
    if step > 0:
        board.seats[seat + used] = number
    else:
        last = board.seats[seat + used - 1]
        while board.seats[seat] != number:
            seat += 1
        board.seats[seat] = last
    board.cells[placement.slot, period, USED] += step
    board.cells[placement.slot, period, FREE] -= step * placement.size
    board.holder[placement.lane + period] = number if step > 0 else NONE
    board.day_room[placement.line, board.day[period]] -= step

    count, before = placement.count + step, line.units
    line.count += step
    line.units = before + step * units_of(board, line, placement.slot, period) if line.count else 0.0
    line.reserved += placement.floor * (int(count > 0) - int(placement.count > 0))
    order.showings += step
    order.unmet += int(is_short(line, line.units)) - int(is_short(line, before))
    order.unmet += int(count < placement.owed) - int(placement.count < placement.owed)
    met = min(line.units, line.least) - min(before, line.least)
    paid = min(count, placement.owed) - min(placement.count, placement.owed)
    placement.count = count

    totals.shortfall -= line.weight * met + placement.owed_weight * paid
    totals.value += _fee_of(order) + line.rate * met
    totals.value += page_clicks(board, slot.page, period) if rivalry else step * gain_of(board, placement, period)


@tiny
def can_add(board: Board, number: int, period: int) -> bool:
    placement = board.placements[number]
    return bool(
        board.flight[placement.line, period]
        and board.cells[placement.slot, period, FREE] >= placement.size
        and board.holder[placement.lane + period] == NONE
        and board.day_room[placement.line, board.day[period]] > 0
    )


@tiny
def can_shift(board: Board, number: int, source: int, target: int) -> bool:
    """Whether a showing could move to another period of its slot, space aside, and count as much toward its goal."""
    placement = board.placements[number]
    line, day = board.lines[placement.line], board.day[target]
    return bool(
        board.flight[placement.line, target]
        and board.holder[placement.lane + target] == NONE
        and (day == board.day[source] or board.day_room[placement.line, day] > 0)
        and units_of(board, line, placement.slot, source) == units_of(board, line, placement.slot, target)
    )


@tiny
def enqueue(board: Board, number: int) -> None:
    totals, line = board.totals[0], board.lines[number]
    if not line.queued:
        line.queued = True
        board.queue[(totals.queue_start + totals.queue_length) % len(board.queue)] = number
        totals.queue_length += 1


@tiny
def dequeue(board: Board) -> int:
    totals = board.totals[0]
    number = int(board.queue[totals.queue_start])
    totals.queue_start = (totals.queue_start + 1) % len(board.queue)
    totals.queue_length -= 1
    board.lines[number].queued = False
    return number


@inner
def lacks(board: Board, number: int) -> bool:
    line = board.lines[number]
    if not board.orders[line.order].active:
        return False
    for placement in range(line.first_placement, line.end_placement):
        if board.placements[placement].count < wanted(board.placements[placement]):
            return True
    return is_short(line, line.units)


@inner
def thin_placement(board: Board, number: int, count: int) -> None:
    """Remove its showings until no more than `count` are left."""
    placement = board.placements[number]
    line = board.lines[placement.line]
    for at in range(line.first_period, line.end_period):
        if placement.count <= count:
            break
        period = int(board.flight_periods[at])
        if board.holder[placement.lane + period] == number:
            change(board, number, period, -1)


@inner
def refuse(board: Board, number: int) -> None:
    order = board.orders[number]
    order.active = False
    for placement in range(
        board.lines[order.first_line].first_placement, board.lines[order.end_line - 1].end_placement
    ):
        thin_placement(board, placement, 0)


@lean
def load(board: Board, showings: Showings) -> None:
    """Hold those of the showings that fit, and no others. Promises, and orders with showings or no goal, are active."""
    board = by_reference(board)
    for number in range(len(board.placements)):
        thin_placement(board, number, 0)
    for row in range(len(showings)):
        number, period = showings[row, 0], showings[row, 1]
        if board.placements[number].usable and can_add(board, number, period):
            change(board, number, period, 1)
    for number in range(len(board.orders)):
        order = board.orders[number]
        order.active = order.promised or order.showings > 0 or (order.possible and not order.unmet)


@lean
def write_showings(board: Board, showings: Showings) -> None:
    board = by_reference(board)
    row = 0
    for slot in range(len(board.slots)):
        for period in range(len(board.day)):
            first = seat_of(board.slots[slot], period)
            for seat in range(first, first + board.cells[slot, period, USED]):
                showings[row, 0], showings[row, 1] = board.seats[seat], period
                row += 1
