"""The best layout of one page in one period, by depth-first search. It knows capacities, groups and competition."""

from app.scheduling.engine.common.random_numbers import sort_lowest
from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.integer.page_search import BOUND, MOST_DEPTH, MOST_OFFERS, VALUE, PageSearch
from app.scheduling.engine.integer.solution import IntegerSolution
from app.scheduling.engine.integer.sparse_layouts import best_sparse_layout
from app.scheduling.solving.kernels import inner


@inner
def _prepare(solution: IntegerSolution, search: PageSearch, page: int, count: int) -> tuple[int, float]:
    """Rank the offers, and return how many are searched and the harshest factor among them."""
    for i in range(count):
        search.keys[i] = -(search.offers[i].gain + search.offers[i].bonus)
        search.order[i] = i
    kept = min(count, MOST_OFFERS)
    sort_lowest(search.keys, search.order, count, kept)
    for slot in range(solution.page_slots[page], solution.page_slots[page + 1]):
        search.room[slot - solution.page_slots[page]] = solution.slots[slot].capacity
    for i in range(kept):
        offer = search.offers[search.order[i]]
        placement = solution.placements[offer.placement]
        offer.slot = placement.slot - solution.page_slots[page]
        offer.size = placement.size
        offer.group = placement.group
        offer.rival = solution.lines[placement.line].rival
        search.candidates[0, i] = i
        search.own[0, i] = offer.gain
    harshest = 1.0
    for i in range(kept):
        offer = search.offers[search.order[i]]
        offer.mildest = 0.0
        for j in range(kept):
            other = search.offers[search.order[j]]
            factor = solution.factor[offer.rival, other.rival] if offer.rival != NONE and other.rival != NONE else 1.0
            search.factor[i, j] = factor
            if other.group != offer.group:
                offer.mildest, harshest = max(offer.mildest, factor), min(harshest, factor)
    return kept, harshest


@inner
def _fractional(search: PageSearch, depth: int, slot: int, densest: float) -> float:
    """Dantzig's bound for one slot, from above: any price for its space gives a bound. Bisection finds a low one."""
    low = 0.0
    high = densest
    best = densest * search.room[slot]
    for _ in range(7):
        price = (low + high) / 2
        taken = 0
        total = price * search.room[slot]
        for at in range(search.path[depth, 1], search.path[depth, 0]):
            offer = search.offers[search.order[search.candidates[depth, at]]]
            surplus = search.own[depth, at] + offer.bonus - price * offer.size
            if offer.slot == slot and surplus > 0:
                total = total + surplus
                taken = taken + offer.size
        low, high = (price, high) if taken > search.room[slot] else (low, price)
        best = min(best, total)
    return float(best)


@inner
def _most_to_add(search: PageSearch, depth: int, slots: int, harshest: float) -> float:
    """A bound on what the remaining candidates can add: the lesser of two, by count and by density."""
    first, end = search.path[depth, 1], search.path[depth, 0]
    harm = search.keys[:MOST_OFFERS]
    terms = search.keys[MOST_OFFERS:]
    more = 0
    by_density = 0.0
    for slot in range(slots):
        smallest = 1 << 62
        second = 1 << 62
        densest = 0.0
        offered = 0
        for at in range(first, end):
            offer = search.offers[search.order[search.candidates[depth, at]]]
            if offer.slot == slot:
                smallest, second = min(smallest, offer.size), min(second, max(smallest, offer.size))
                densest = max(densest, (search.own[depth, at] + offer.bonus) / offer.size)
                offered = offered + 1
        if offered:
            more += min(offered, 1 + (search.room[slot] - smallest) // second)
            is_loose = (slots > 1 and 2 * smallest <= search.room[slot]) or more > 8
            by_density += _fractional(search, depth, slot, densest) if is_loose else densest * search.room[slot]
    if more > 8:
        return by_density
    for at in range(first, end):
        harm[at] = 0.0
        for i in range(depth):
            harm[at] += search.clicks[depth, i] * (1 - search.factor[search.path[i, 2], search.candidates[depth, at]])
    best = 0.0
    overlap = 0.0
    for added in range(1, more + 1):
        # The harm of several newcomers overlaps: 1 - f1 f2 ... is at least the sum of 1 - f, times `overlap / added`.
        overlap += harshest ** (added - 1)
        for i in range(added):
            terms[i] = -1e300
        for at in range(first, end):
            offer = search.offers[search.order[search.candidates[depth, at]]]
            term = search.own[depth, at] * offer.mildest ** (added - 1) + offer.bonus - harm[at] * overlap / added
            i = added
            while i and terms[i - 1] < term:
                terms[i] = terms[i - 1]
                i -= 1
            terms[i] = term
        total = 0.0
        for i in range(added):
            total += terms[i]
        best = max(best, total)
    return min(best, by_density)


@inner
def _descend(search: PageSearch, depth: int) -> float:
    """Choose the next candidate at this depth, and return the value of the layout that results."""
    at = search.path[depth, 1]
    number = search.candidates[depth, at]
    offer = search.offers[search.order[number]]
    search.path[depth, 1] = at + 1
    search.path[depth, 2] = number
    search.room[offer.slot] -= offer.size
    search.bonus[depth + 1] = search.bonus[depth] + offer.bonus
    search.clicks[depth + 1, depth] = search.own[depth, at]
    value = search.bonus[depth + 1] + search.own[depth, at]
    for i in range(depth):
        search.clicks[depth + 1, i] = search.clicks[depth, i] * search.factor[search.path[i, 2], number]
        value += search.clicks[depth + 1, i]
    count = 0
    for later in range(at + 1, search.path[depth, 0]):
        candidate = search.candidates[depth, later]
        other = search.offers[search.order[candidate]]
        own = search.own[depth, later] * search.factor[candidate, number]
        if other.size <= search.room[other.slot] and other.group != offer.group and own + other.bonus > 0:
            search.candidates[depth + 1, count] = candidate
            search.own[depth + 1, count] = own
            count += 1
    search.path[depth + 1, 0] = count
    search.path[depth + 1, 1] = 0
    return float(value)


@inner
def best_layout(
    solution: IntegerSolution, search: PageSearch, page: int, count: int, to_beat: float, nodes: int
) -> int:
    """Look among the first `count` offers, all worth more than 0 alone, for a layout worth more than `to_beat`.

    Returns its length, or NONE. `result` holds its value, and a bound on all layouts, true even if `nodes` ran out.
    """
    if not solution.totals[0].is_crowded and count <= MOST_OFFERS:
        return best_sparse_layout(solution, search, page, count, to_beat, nodes)
    kept, harshest = _prepare(solution, search, page, count)
    slots = solution.page_slots[page + 1] - solution.page_slots[page]
    best = max(to_beat, 0.0)
    length = NONE if to_beat >= 0 else 0
    bound = 0.0
    depth = 0
    search.path[0, 0] = kept
    search.path[0, 1] = 0
    while depth >= 0:
        reachable = -1.0
        if search.path[depth, 1] < search.path[depth, 0]:
            reachable = search.bonus[depth] + _most_to_add(search, depth, slots, harshest)
            for i in range(depth):
                reachable += search.clicks[depth, i]
            solution.totals[0].work += 4 + search.path[depth, 0] - search.path[depth, 1]
        if reachable > best and nodes > 0 and depth < MOST_DEPTH:
            value = _descend(search, depth)
            depth = depth + 1
            nodes = nodes - 1
            if value > best:
                best = value
                length = depth
                for i in range(depth):
                    search.best[i] = search.offers[search.order[search.path[i, 2]]].placement
            continue
        bound = max(bound, reachable)
        depth = depth - 1
        if depth >= 0:
            offer = search.offers[search.order[search.path[depth, 2]]]
            search.room[offer.slot] += offer.size
    bound = max(bound, best)
    for i in range(kept, count):
        bound += search.offers[search.order[i]].gain + search.offers[search.order[i]].bonus
    search.result[VALUE] = best
    search.result[BOUND] = bound
    return length
