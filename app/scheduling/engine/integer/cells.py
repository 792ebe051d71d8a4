"""Gives one cell, or one page where ads compete for clicks, to the lines that bid most for it.

In a soft auction goals are prices: a line bids more the further it is behind, and less when it is ahead. In a firm
one the plan stays valid: needed showings keep their seats, and the rest goes for what it earns.
"""

from app.scheduling.engine.common.knapsack import pack
from app.scheduling.engine.common.random_numbers import uniform
from app.scheduling.engine.common.tables import NEVER, NONE
from app.scheduling.engine.integer.layouts import best_layout
from app.scheduling.engine.integer.moves import change, is_short, page_clicks
from app.scheduling.engine.integer.page_search import PageSearch
from app.scheduling.engine.integer.solution import (
    FREE,
    USED,
    IntegerSolution,
    LineState,
    OrderState,
    PlacementState,
    gain_of,
    loyalty_of,
    seat_of,
    units_of,
    wanted,
)
from app.scheduling.solving.kernels import inner, tiny

FIRM = -1.0  # In place of a soft auction's noise.


@tiny
def pressure(line: LineState, level: float, units: float) -> float:
    """The slope of the goal's augmented Lagrangean: what one more unit is worth, for an order accepted this far."""
    behind = line.dual + line.stiffness * (level * line.least - units)
    if behind > 0:
        return min(behind, line.top_price)
    if line.ceiling == NEVER:
        return 0.0
    return min(0.0, line.dual + line.stiffness * (level * line.ceiling - units))


@tiny
def _hard_bonus(line: LineState, order: OrderState, rest: float, units: float) -> float:
    """What these units truly mend, for a line that has the `rest`."""
    if rest >= line.ceiling:
        return -line.top_price * units - 4 * line.scale
    completes = is_short(line, rest) and not is_short(line, rest + units)
    fee = order.fee if completes and order.unmet == int(is_short(line, line.units)) else 0.0
    return fee + line.top_price * min(units, max(line.least - rest, 0.0))


@tiny
def _bonus(
    solution: IntegerSolution, placement: PlacementState, period: int, rival: int, group_taken: bool, firm: bool
) -> float:
    """What a showing is worth beyond its own gain: NEVER if it must stay, and -NEVER if it cannot come."""
    line = solution.lines[placement.line]
    order = solution.orders[placement.order]
    units = units_of(solution, line, placement.slot, period)
    rest = line.units - units if group_taken else line.units
    count = placement.count - group_taken
    if not group_taken and solution.day_room[placement.line, solution.day[period]] <= 0:
        return -NEVER
    if firm:
        fee = order.fee if order.showings == group_taken else 0.0
        if group_taken:
            return NEVER if line.by_impression or is_short(line, rest) or count < wanted(placement) else fee
        is_open = count + 1 >= placement.floor and line.count < line.most and not line.by_impression
        return fee if is_open and rival == NONE else -NEVER
    if rival != NONE and not group_taken and solution.placements[rival].line == placement.line:
        rest -= units_of(solution, line, solution.placements[rival].slot, period)
    bonus = units * pressure(line, order.level, rest + units / 2)
    if solution.totals[0].firmness and order.fixed:
        bonus += solution.totals[0].firmness * (_hard_bonus(line, order, rest, units) - bonus)
    if line.tolls != NONE:
        bonus -= solution.tolls[line.tolls, solution.day[period]]
    if placement.target:
        bonus += max(0.0, placement.dual + line.stiffness * line.unit**2 * (placement.target - count - 0.5))
    return bonus


@tiny
def _may_bid(solution: IntegerSolution, placement: PlacementState, period: int) -> bool:
    return solution.orders[placement.order].active and not placement.closed and solution.flight[placement.line, period]


@inner
def _rivalry(solution: IntegerSolution, number: int, period: int) -> float:
    """Roughly the clicks that this showing and the others on its page would cost one another."""
    placement = solution.placements[number]
    loss = 0.0
    me = solution.lines[placement.line].rival
    page = solution.slots[placement.slot].page
    for slot in range(solution.page_slots[page], solution.page_slots[page + 1] if me != NONE else 0):
        seat = seat_of(solution.slots[slot], period)
        used = solution.cells[slot, period, USED]
        ousts_one = slot == placement.slot and solution.holder[placement.lane + period] != number
        for index in solution.seats[seat : seat + used]:
            other = solution.placements[index]
            rival = solution.lines[other.line].rival
            if rival != NONE:
                mine = gain_of(solution, placement, period) * (1 - solution.factor[me, rival])
                loss += (mine + gain_of(solution, other, period) * (1 - solution.factor[rival, me])) * (
                    1 - ousts_one / used
                )
    return loss


@inner
def auction_cell(solution: IntegerSolution, number: int, period: int, noise: float) -> bool:
    """Returns whether the cell changed hands."""
    totals = solution.totals[0]
    slot = solution.slots[number]
    firm = noise == FIRM
    most = slot.end_bidder - slot.first_bidder
    bids = solution.numbers[:most]
    table = solution.numbers[most:]
    bidders = solution.items[:most]
    sizes = solution.items[most : 2 * most]
    chosen = solution.items[2 * most :]
    count = 0
    room = slot.capacity // slot.grain
    standing = 0.0
    alike = 0
    totals.work += 5 + most
    for index in solution.bidders[slot.first_bidder : slot.end_bidder]:
        placement = solution.placements[index]
        if not _may_bid(solution, placement, period):
            continue
        rival = int(solution.holder[placement.lane + period])
        size = placement.size // slot.grain
        bonus = _bonus(solution, placement, period, rival, rival == index, firm)
        if bonus == NEVER:
            room -= size
            continue
        bid = gain_of(solution, placement, period) + bonus
        if totals.has_rivals and bid > 0:
            bid -= _rivalry(solution, index, period)
        if noise > 0:
            bid += loyalty_of(solution, index, period)
            bid *= 1 + noise * (uniform(totals) - 0.5)
        if rival == index:
            standing += bid
        elif rival != NONE and bid > 0 and solution.placements[rival].slot != number:
            # Its lane is held in another slot of the page. That cell would find another taker, but a poorer one.
            held = solution.placements[rival]
            loss = gain_of(solution, held, period) + _bonus(solution, held, period, rival, True, firm)
            bid -= max(0.0, loss) * uniform(totals)
        if bid <= 0:
            continue
        # Bidders come by size. Of one size only so many fit, and of one group only one.
        alike = alike if count and sizes[alike] == size else count
        at = count
        if (count - alike + 1) * placement.size > slot.capacity:
            at = alike
            for other in range(alike + 1, count):
                at = other if bids[other] < bids[at] else at
        for other in range(count if slot.depth > 1 else 0):
            at = other if solution.placements[bidders[other]].group == placement.group else at
        if at == count or bid * sizes[at] > bids[at] * size:
            bids[at] = bid
            bidders[at] = index
            sizes[at] = size
            count += at == count
    winners = pack(bids, sizes, chosen, count, room, table)
    total = 0.0
    for i in range(winners):
        total += bids[chosen[i]]
        chosen[i] = bidders[chosen[i]]
    if total <= standing + 1e-10 * abs(standing) and (winners or firm):
        return False
    return _reseat(solution, number, period, winners, 2 * most, firm)


@inner
def _reseat(solution: IntegerSolution, slot: int, period: int, count: int, first: int, firm: bool) -> bool:
    """Seat the winners, listed in scratch from `first`, in place of those who may go."""
    seat = seat_of(solution.slots[slot], period)
    changed = False
    for at in range(seat + solution.cells[slot, period, USED] - 1, seat - 1, -1):
        index = int(solution.seats[at])
        stays = firm and _bonus(solution, solution.placements[index], period, index, True, True) == NEVER
        for i in range(first, first + count):
            stays |= solution.items[i] == index
        if not stays:
            change(solution, index, period, -1)
            changed = True
    for i in range(first, first + count):
        index = solution.items[i]
        placement = solution.placements[index]
        rival = int(solution.holder[placement.lane + period])
        if rival != index and solution.cells[placement.slot, period, FREE] >= placement.size:
            if rival != NONE:
                change(solution, rival, period, -1)
            change(solution, index, period, 1)
            changed = True
    return changed


@inner
def auction_page(
    solution: IntegerSolution, search: PageSearch, page: int, period: int, noise: float, nodes: int
) -> bool:
    first_slot, end_slot = solution.page_slots[page], solution.page_slots[page + 1]
    clicks = page_clicks(solution, page, period)
    firm = noise == FIRM
    count = 0
    standing = clicks
    for index in solution.bidders[solution.slots[first_slot].first_bidder : solution.slots[end_slot - 1].end_bidder]:
        placement = solution.placements[index]
        offer = search.offers[count]
        if _may_bid(solution, placement, period):
            rival = int(solution.holder[placement.lane + period])
            offer.placement, offer.gain = index, gain_of(solution, placement, period)
            offer.bonus = _bonus(solution, placement, period, rival, rival == index, firm)
            if offer.bonus == NEVER:
                offer.bonus = 1e3 * (clicks + solution.lines[placement.line].scale)
            elif noise > 0:
                offer.bonus += loyalty_of(solution, index, period)
                offer.bonus += max(offer.gain, offer.gain + offer.bonus) * noise * (uniform(solution.totals[0]) - 0.5)
            standing += offer.bonus if rival == index else 0.0
            count += offer.gain + offer.bonus > 0
    solution.totals[0].work += count * count // 4
    length = best_layout(solution, search, page, count, standing + 1e-10 * abs(standing), nodes)
    if length == NONE:
        return False
    for slot in range(first_slot, end_slot):
        winners = 0
        for index in search.best[:length]:
            solution.items[winners] = index
            winners += solution.placements[index].slot == slot
        _reseat(solution, slot, period, winners, 0, firm)
    return True
