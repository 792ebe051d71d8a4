"""Ejection chains: a line that lacks showings takes the cells that cost others least, and those it ejects do the same.

See Yagiura, Ibaraki and Glover, "An ejection chain approach for the generalized assignment problem" (2004). Here each
line has an ejection cost, which rises whenever the line has to look for room. So chains turn away from the lines that
are hard to place, and run on until they reach free space.

A `claim` says which showings may be ejected besides those that no goal needs. `_UNLIMITED` may eject any, and 0 none.
A claim in between is the shortfall that the new showing would remove. It may eject the showings of optional orders,
and of promises that would lose less than that.
"""

from app.scheduling.engine.common.random_numbers import below, sort_lowest, uniform
from app.scheduling.engine.common.tables import NEVER, NONE
from app.scheduling.engine.integer.gathering import gather_space
from app.scheduling.engine.integer.moves import ADD, REMOVE, change, enqueue, is_short, lacks_showings
from app.scheduling.engine.integer.solution import (
    FREE,
    HEIGHT,
    IntegerSolution,
    gain_of,
    holder_of,
    keep_bonus_of,
    required_count,
    stack_start,
    units_of,
)
from app.scheduling.engine.integer.trimming import MOST_LISTED, trim
from app.scheduling.solving.kernels import folded, inner, tiny

_UNLIMITED = NEVER
_CLAIM_TOLERANCE = 1e-9  # Relative. It keeps equal promises from ejecting each other for ever.

# Each of these is in the line's scale.
_EJECTION_COST_STEP = 0.05  # The mean rise for each attempt to find room.
_NOISE = 0.04  # In the cost of a cell, to break ties.
_PROMISE_COST = 1e4  # Of hurting a promise: more than hurting any optional order.
_FLOOR_SURCHARGE = 0.25  # For each showing that a new placement's floor would force on the line beyond its need.

# With an unlimited claim nearly any cell will do, so a sample of the flight is enough.
_LEAST_SAMPLE = 400
_SAMPLE_A_SHOWING = 12
_MOST_SAMPLE = MOST_LISTED // 2

_MOST_FOR_PAIRS = 12  # Showings in a cell among which every pair is tried.
_SEEK_WORK = 20  # Besides that of its sample.
_TAKE_WORK = 10


@tiny
def _cost_to_eject(solution: IntegerSolution, number: int, period: int, claim: float) -> float:
    """Of this placement's showing. NEVER if the claim is too weak."""
    placement = solution.placements[number]
    line = solution.lines[placement.line]
    units = units_of(solution, line, placement.slot, period)
    cost = gain_of(solution, placement, period) + keep_bonus_of(solution, number, period)
    other_units = line.units - units
    needed_units = min(units, line.least - other_units) if is_short(line, other_units) else 0.0
    is_required = placement.count <= required_count(placement)
    if not needed_units and not is_required:
        return cost
    if claim == _UNLIMITED:
        goal_cost = line.ejection_cost * needed_units
        return cost + (max(placement.ejection_cost, goal_cost) if is_required else goal_cost)
    if not claim:
        return NEVER
    order = solution.orders[placement.order]
    if not order.promised:
        return cost if order.unmet else cost + order.worth
    shortfall = line.shortfall_weight * needed_units
    if placement.count <= placement.owed:
        shortfall += placement.owed_weight
    breaks_floor = placement.floor > 1 and placement.count == placement.floor
    if shortfall >= claim * (1 - _CLAIM_TOLERANCE) or breaks_floor:
        return NEVER
    return cost + _PROMISE_COST * line.scale * (1 + shortfall / claim)


@inner
def _make_room(
    solution: IntegerSolution, slot: int, period: int, needed: int, leaving: int, claim: float, ejects: bool
) -> float:
    """The cost of the cheapest showings found in a cell whose sizes add up to `needed`. If it `ejects`, they go.

    The placement `leaving` is counted as gone already. This tries single showings, pairs, and a greedy choice.
    """
    # Those that are too small to do alone. The start of scratch is in use by `_seek`.
    costs = solution.scratch_floats[MOST_LISTED:]
    small = solution.scratch_ints[MOST_LISTED:]
    count = 0
    best_cost = NEVER
    first = NONE
    second = NONE
    start = stack_start(solution.slots[slot], period)
    for number in solution.stacks[start : start + solution.cells[slot, period, HEIGHT]]:
        cost = NEVER if number == leaving else _cost_to_eject(solution, number, period, claim)
        if cost >= best_cost:
            continue
        if solution.placements[number].size >= needed:
            best_cost = cost
            first = number
        else:
            costs[count] = cost
            small[count] = number
            count += 1

    total_size = 0
    for i in range(count):
        size = solution.placements[small[i]].size
        total_size += size
        if count <= _MOST_FOR_PAIRS:
            for j in range(i):
                if costs[i] + costs[j] < best_cost and size + solution.placements[small[j]].size >= needed:
                    best_cost = costs[i] + costs[j]
                    first = small[i]
                    second = small[j]

    ejected_count = 0  # They are listed at the start of `small`.
    if total_size >= needed and count > 2 and second == NONE:
        for i in range(count):
            costs[i] /= solution.placements[small[i]].size
        sort_lowest(costs, small, count, count)
        greedy_cost = 0.0
        greedy_count = 0
        while needed > 0:
            size = solution.placements[small[greedy_count]].size
            needed -= size
            greedy_cost += costs[greedy_count] * size
            greedy_count += 1
        if greedy_cost < best_cost:
            best_cost = greedy_cost
            ejected_count = greedy_count

    if ejects and best_cost < NEVER:
        if not ejected_count:
            small[0] = first
            small[1] = second
            ejected_count = 1 if second == NONE else 2
        for i in range(ejected_count):
            _eject(solution, small[i], period)
    return best_cost


@inner
def _eject(solution: IntegerSolution, number: int, period: int) -> None:
    change(solution, number, period, REMOVE)
    line = solution.placements[number].line
    if lacks_showings(solution, line):
        enqueue(solution, line)


@tiny
def _cost_to_take(solution: IntegerSolution, number: int, period: int, claim: float, for_placement: bool) -> float:
    """What others lose if this placement is shown in the period, or NEVER.

    A line may displace its own showing in another slot of the page only `for_placement`, since its goal gains nothing.
    """
    placement = solution.placements[number]
    holder = holder_of(solution, placement, period)
    if holder == number or solution.day_room[placement.line, solution.day[period]] <= 0:
        return NEVER
    cost = 0.0
    needed = placement.size - solution.cells[placement.slot, period, FREE]
    if holder != NONE:
        displaced = solution.placements[holder]
        if displaced.line == placement.line and not for_placement:
            return NEVER
        cost = _cost_to_eject(solution, holder, period, claim)
        if displaced.slot == placement.slot:
            needed -= displaced.size
    if needed <= 0:
        return cost
    slot = solution.slots[placement.slot]
    if slot.max_height == 1:
        return cost + _cost_to_eject(solution, solution.stacks[slot.first_position + period], period, claim)
    return cost + _make_room(solution, placement.slot, period, needed, holder, claim, False)


@folded
def _take(solution: IntegerSolution, number: int, period: int, claim: float, for_placement: bool) -> bool:
    """Add this showing, and eject those in its way, if the claim allows that."""
    if _cost_to_take(solution, number, period, claim, for_placement) >= NEVER:
        return False
    placement = solution.placements[number]
    holder = holder_of(solution, placement, period)
    if holder != NONE:
        _eject(solution, holder, period)
    needed = placement.size - solution.cells[placement.slot, period, FREE]
    if needed > 0 and _make_room(solution, placement.slot, period, needed, NONE, claim, True) >= NEVER:
        return False
    change(solution, number, period, ADD)
    return True


@inner
def _seek(solution: IntegerSolution, first: int, end: int, for_placement: bool, ejects_any: bool) -> bool:
    """Take the cheapest cells in a range of one line's placements. Returns whether it took any.

    The need is that of the line's goal; or `for_placement`, the required count of the one placement in the range.
    """
    totals = solution.totals[0]
    first_placement = solution.placements[first]
    line = solution.lines[first_placement.line]
    if for_placement:
        missing = float(required_count(first_placement) - first_placement.count)
        showings = int(missing) + 1
        claim_a_unit = first_placement.owed_weight
    else:
        missing = line.least - line.units
        showings = int(missing / line.unit) + 1
        claim_a_unit = line.shortfall_weight

    # List a sample of the cells, each by its cost for a useful unit.
    period_count = len(solution.day)
    cell_count = (line.end_period - line.first_period) * (end - first)
    sample = min(_MOST_SAMPLE, _LEAST_SAMPLE + _SAMPLE_A_SHOWING * showings) if ejects_any else _MOST_SAMPLE
    stride = cell_count // sample + 1
    count = 0
    for number in range(first, end):
        placement = solution.placements[number]
        opens_floor = placement.floor > 1 and not placement.count
        if not placement.usable or (opens_floor and line.floor_total + placement.floor > line.most):
            continue
        forced = placement.floor if opens_floor else 1
        surcharge = line.scale * max(0, forced - showings) * _FLOOR_SURCHARGE
        for at in range(line.first_period + below(totals, stride), line.end_period, stride):
            period = int(solution.flight_periods[at])
            useful = 1.0 if for_placement else min(units_of(solution, line, placement.slot, period), missing)
            claim = _UNLIMITED if ejects_any else claim_a_unit * useful
            cost = _cost_to_take(solution, number, period, claim, for_placement)
            if cost < NEVER and useful > 0 and count < MOST_LISTED:
                cost += surcharge - gain_of(solution, placement, period) + _NOISE * line.scale * uniform(totals)
                cost -= keep_bonus_of(solution, number, period)
                solution.scratch_floats[count] = cost / useful
                solution.scratch_ints[count] = number * period_count + period
                count += 1
    totals.work += _SEEK_WORK + cell_count // stride

    # Try up to twice as many as it needs, since taking one cell can rule out another.
    tries = min(count, 2 * showings if line.by_impression or showings > 2 else 2)
    sort_lowest(solution.scratch_floats, solution.scratch_ints, count, tries)
    took_any = False
    for i in range(tries):
        number, period = divmod(solution.scratch_ints[i], period_count)
        placement = solution.placements[number]
        if not placement.count and line.floor_total + placement.floor > line.most:
            continue
        missing = line.least - line.units
        useful = 1.0 if for_placement else min(units_of(solution, line, placement.slot, period), missing)
        claim = _UNLIMITED if ejects_any else claim_a_unit * useful
        took_any |= _take(solution, number, period, claim, for_placement)
        totals.work += _TAKE_WORK
        is_met = placement.count >= required_count(placement) if for_placement else not is_short(line, line.units)
        if is_met:
            break
    return took_any


@inner
def serve(solution: IntegerSolution, number: int, ejects_any: bool) -> bool:
    """One attempt to give a line what it lacks. Returns whether it took any cell.

    With `ejects_any` its claim is unlimited. Otherwise the claim is the shortfall that it would remove.
    """
    totals = solution.totals[0]
    line = solution.lines[number]
    rise = _EJECTION_COST_STEP * line.scale * (0.5 + uniform(totals)) if ejects_any else 0.0
    took_any = False
    for index in range(line.first_placement, line.end_placement):
        placement = solution.placements[index]
        if placement.count < required_count(placement):
            placement.ejection_cost += rise
            took_any |= _seek(solution, index, index + 1, True, ejects_any)
    if is_short(line, line.units):
        line.ejection_cost += rise / line.unit
        if ejects_any:
            placement_count = line.end_placement - line.first_placement
            gather_space(solution, line.first_placement + below(totals, placement_count))
        took_any |= _seek(solution, line.first_placement, line.end_placement, False, ejects_any)
    if took_any:
        trim(solution, number)
    return took_any
