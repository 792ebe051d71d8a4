"""The best layout of a page on which few ads harm one another, by a search that knapsack tables bound."""

import numpy as np

from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.integer.page_search import BOUND, MOST_DEPTH, TABLE, VALUE, PageSearch
from app.scheduling.engine.integer.solution import IntegerSolution
from app.scheduling.solving.kernels import folded, inner

_MOST_STEPS = 256


@folded
def _rank(solution: IntegerSolution, search: PageSearch, page: int, count: int) -> None:
    """By slot and then by bid. Stacks come first, since it is their ads that harm others."""
    first_slot = solution.page_slots[page]
    slots = solution.page_slots[page + 1] - solution.page_slots[page]
    for slot in range(slots):
        search.room[slot] = solution.slots[first_slot + slot].capacity
    for i in range(count):
        offer = search.offers[i]
        placement = solution.placements[offer.placement]
        offer.slot = placement.slot - first_slot
        offer.size = placement.size
        offer.group = placement.group
        offer.rival = solution.lines[placement.line].rival
        rank = offer.slot + slots * (solution.slots[placement.slot].depth == 1)
        bid = offer.gain + offer.bonus
        at = i
        ranks = search.order[count:]
        while at and (ranks[at - 1] > rank or (ranks[at - 1] == rank and search.keys[at - 1] < bid)):
            search.order[at], ranks[at], search.keys[at] = search.order[at - 1], ranks[at - 1], search.keys[at - 1]
            at -= 1
        search.order[at] = i
        ranks[at] = rank
        search.keys[at] = bid


@folded
def _tabulate(solution: IntegerSolution, search: PageSearch, page: int, count: int) -> None:
    """From the last offer back. Sizes are rounded down where a slot has too many steps, so the tables stay bounds."""
    table = search.table
    row = TABLE
    slot = NONE
    rest = 0.0
    width = 0
    grain = 1
    most = min(_MOST_STEPS, TABLE // (2 * count + 1) - 1)
    for at in range(count - 1, -1, -1):
        offer = search.offers[search.order[at]]
        if offer.slot != slot:
            rest += table[row + width - 1] if width else 0.0
            slot = offer.slot
            own = solution.slots[solution.page_slots[page] + offer.slot]
            grain = own.grain * ((own.capacity // own.grain - 1) // most + 1)
            width = own.capacity // grain + 1
            row -= width
            for used in range(width):
                table[row + used] = 0.0
        row -= width
        offer.row = row
        offer.width = width
        offer.grain = grain
        offer.rest = rest
        size = offer.size // grain
        bid = search.keys[at]
        before = table[row + width : row + 2 * width]
        after = table[row : row + width]
        for used in range(size):
            after[np.uint64(used)] = before[np.uint64(used)]
        without = before[size:]
        result = after[size:]
        for used in range(width - size):
            result[np.uint64(used)] = max(without[np.uint64(used)], before[np.uint64(used)] + bid)


@inner
def best_sparse_layout(
    solution: IntegerSolution, search: PageSearch, page: int, count: int, to_beat: float, nodes: int
) -> int:
    """As `layouts.best_layout`. Here `bonus` has the whole value at each depth, and `path` the chosen positions."""
    _rank(solution, search, page, count)
    _tabulate(solution, search, page, count)
    best = max(to_beat, 0.0)
    length = NONE if to_beat >= 0 else 0
    bound = 0.0
    depth = 0
    at = 0
    search.bonus[0] = 0.0
    while True:
        offer = search.offers[search.order[min(at, max(count - 1, 0))]]
        value = search.bonus[depth]
        if at == count or value + search.table[offer.row + search.room[offer.slot] // offer.grain] + offer.rest <= best:
            if not depth:
                break
            depth -= 1
            at = search.path[depth, 0]
            offer = search.offers[search.order[at]]
            search.room[offer.slot] += offer.size
            at += 1
            continue
        room = search.room[offer.slot] - offer.size
        at = at + 1
        if room < 0:
            continue
        more = search.table[offer.row + offer.width + room // offer.grain] + offer.rest
        if value + search.keys[at - 1] + more <= best:
            continue
        own = offer.gain
        is_free = True
        for i in range(depth):
            clicks = search.clicks[depth, i]
            rival = search.path[i, 2]
            is_free &= search.path[i, 1] != offer.group
            if offer.rival != NONE and rival != NONE:
                own *= solution.factor[offer.rival, rival]
                value -= clicks * (1 - solution.factor[rival, offer.rival])
                clicks *= solution.factor[rival, offer.rival]
            search.clicks[min(depth + 1, MOST_DEPTH), i] = clicks
        value += own + offer.bonus
        if not is_free or value + more <= best:
            continue
        if nodes <= 0 or depth >= MOST_DEPTH - 1:
            bound = max(bound, value + more)
            continue
        search.path[depth, 0] = at - 1
        search.path[depth, 1] = offer.group
        search.path[depth, 2] = offer.rival
        search.clicks[depth + 1, depth] = own
        search.bonus[depth + 1] = value
        search.room[offer.slot] = room
        depth = depth + 1
        nodes = nodes - 1
        solution.totals[0].work += 2
        if value > best:
            best = value
            length = depth
            for i in range(depth):
                search.best[i] = search.offers[search.order[search.path[i, 0]]].placement
    search.result[VALUE], search.result[BOUND] = best, max(bound, best)
    return length
