"""The elementary moves on a solution, with incremental evaluation: each keeps the value and the shortfall up to date.

Every method of "Finding plans" in docs/internals/engine.md changes showings only through `change`.
"""

from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.integer.solution import (
    FREE,
    HEIGHT,
    IntegerSolution,
    LineState,
    OrderState,
    gain_of,
    holder_of,
    required_count,
    stack_start,
    units_of,
)
from app.scheduling.model.arrays import Showings
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.model.turns import PERIOD, PLACEMENT
from app.scheduling.solving.kernels import inner, lean, tiny

# The `step` of a change.
ADD = 1
REMOVE = -1


@tiny
def is_short(line: LineState, units: float) -> bool:
    return units < line.least - UNIT_TOLERANCE


@tiny
def _earned_fee(order: OrderState) -> float:
    return order.fee if order.showings and not order.unmet else 0.0


@inner
def page_gain(solution: IntegerSolution, page: int, period: int) -> float:
    """What the page's showings add to the objective in this period, after competition."""
    first_slot, end_slot = solution.page_slots[page], solution.page_slots[page + 1]
    total = 0.0
    for slot in range(first_slot, end_slot):
        start = stack_start(solution.slots[slot], period)
        for position in range(start, start + solution.cells[slot, period, HEIGHT]):
            placement = solution.placements[solution.stacks[position]]
            gain = gain_of(solution, placement, period)
            competitor = solution.lines[placement.line].competitor
            if competitor != NONE:
                for other_slot in range(first_slot, end_slot):
                    other_start = stack_start(solution.slots[other_slot], period)
                    for other_position in range(other_start, other_start + solution.cells[other_slot, period, HEIGHT]):
                        other_line = solution.lines[solution.placements[solution.stacks[other_position]].line]
                        if other_line.competitor != NONE:
                            gain *= solution.click_factor[competitor, other_line.competitor]
            total += gain
    return total


@inner
def change(solution: IntegerSolution, number: int, period: int, step: int) -> None:
    """ADD or REMOVE one showing of a placement. The caller has made sure that it fits, or that it is there."""
    totals = solution.totals[0]
    placement = solution.placements[number]
    line = solution.lines[placement.line]
    order = solution.orders[placement.order]
    slot = solution.slots[placement.slot]

    # The fee, and the gain of a page with competition, are taken out here and put back at the end.
    competes = totals.has_competition and line.competitor != NONE
    old_page_gain = page_gain(solution, slot.page, period) if competes else 0.0
    totals.value -= _earned_fee(order) + old_page_gain

    position = stack_start(slot, period)
    height = solution.cells[placement.slot, period, HEIGHT]
    if step > 0:
        solution.stacks[position + height] = number
    else:
        top = solution.stacks[position + height - 1]
        while solution.stacks[position] != number:
            position += 1
        solution.stacks[position] = top
    solution.cells[placement.slot, period, HEIGHT] += step
    solution.cells[placement.slot, period, FREE] -= step * placement.size
    solution.holder[placement.page_group_offset + period] = number if step > 0 else NONE
    solution.day_room[placement.line, solution.day[period]] -= step

    new_count = placement.count + step
    old_units = line.units
    line.count += step
    if line.count:
        line.units = old_units + step * units_of(solution, line, placement.slot, period)
    else:
        line.units = 0.0  # With no rounding error left over.
    line.floor_total += placement.floor * (int(new_count > 0) - int(placement.count > 0))
    order.showings += step
    order.unmet += int(is_short(line, line.units)) - int(is_short(line, old_units))
    order.unmet += int(new_count < placement.owed) - int(placement.count < placement.owed)
    goal_progress = min(line.units, line.least) - min(old_units, line.least)
    owed_progress = min(new_count, placement.owed) - min(placement.count, placement.owed)
    placement.count = new_count

    totals.shortfall -= line.shortfall_weight * goal_progress + placement.owed_weight * owed_progress
    totals.value += _earned_fee(order) + line.rate * goal_progress
    if competes:
        totals.value += page_gain(solution, slot.page, period)
    else:
        totals.value += step * gain_of(solution, placement, period)


@tiny
def can_add(solution: IntegerSolution, number: int, period: int) -> bool:
    placement = solution.placements[number]
    return bool(
        solution.flight[placement.line, period]
        and solution.cells[placement.slot, period, FREE] >= placement.size
        and holder_of(solution, placement, period) == NONE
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
        and holder_of(solution, placement, target) == NONE
        and (day == solution.day[source] or solution.day_room[placement.line, day] > 0)
        and units_of(solution, line, placement.slot, source) == units_of(solution, line, placement.slot, target)
    )


@tiny
def enqueue(solution: IntegerSolution, number: int) -> None:
    """Put a line in the repair's queue, unless it is there."""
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
def lacks_showings(solution: IntegerSolution, number: int) -> bool:
    """Whether this line's order is active, and the line is short of its goal or of a placement's required count."""
    line = solution.lines[number]
    if not solution.orders[line.order].active:
        return False
    for index in range(line.first_placement, line.end_placement):
        placement = solution.placements[index]
        if placement.count < required_count(placement):
            return True
    return is_short(line, line.units)


@inner
def cut_down(solution: IntegerSolution, number: int, count: int) -> None:
    """Remove a placement's showings, the earliest first, until no more than `count` are left."""
    placement = solution.placements[number]
    line = solution.lines[placement.line]
    for at in range(line.first_period, line.end_period):
        if placement.count <= count:
            break
        period = int(solution.flight_periods[at])
        if holder_of(solution, placement, period) == number:
            change(solution, number, period, REMOVE)


@inner
def refuse(solution: IntegerSolution, number: int) -> None:
    """Remove an order's showings, and stop pursuing its goals."""
    order = solution.orders[number]
    order.active = False
    first_placement = solution.lines[order.first_line].first_placement
    end_placement = solution.lines[order.end_line - 1].end_placement
    for placement in range(first_placement, end_placement):
        cut_down(solution, placement, 0)


@lean
def load(solution: IntegerSolution, showings: Showings) -> None:
    """Hold those of the showings that fit, and no others. Promises, and orders with showings or no goal, are active."""
    solution = by_reference(solution)
    for number in range(len(solution.placements)):
        cut_down(solution, number, 0)
    for row in range(len(showings)):
        number = showings[row, PLACEMENT]
        period = showings[row, PERIOD]
        if solution.placements[number].usable and can_add(solution, number, period):
            change(solution, number, period, ADD)
    for number in range(len(solution.orders)):
        order = solution.orders[number]
        order.active = order.promised or order.showings > 0 or (order.possible and not order.unmet)


@lean
def write_showings(solution: IntegerSolution, showings: Showings) -> None:
    """Fill an array that has a row for each showing."""
    solution = by_reference(solution)
    row = 0
    for slot in range(len(solution.slots)):
        for period in range(len(solution.day)):
            start = stack_start(solution.slots[slot], period)
            for position in range(start, start + solution.cells[slot, period, HEIGHT]):
                showings[row, PLACEMENT] = solution.stacks[position]
                showings[row, PERIOD] = period
                row += 1
