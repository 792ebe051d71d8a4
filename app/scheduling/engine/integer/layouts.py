"""The best layout of one page in one period, by depth-first branch and bound.

This is a knapsack problem for each slot, joined by exclusion groups and by competition for clicks. The search here
suits dense competition, since its bound counts the harm that ads do one another. For the method, and Dantzig's bound,
see Martello and Toth, Knapsack Problems, chapter 2.
"""

from app.scheduling.engine.common.random_numbers import sort_lowest
from app.scheduling.engine.common.tables import NEVER, NONE
from app.scheduling.engine.integer.page_search import BOUND, MOST_CANDIDATES, MOST_DEPTH, VALUE, PageSearch
from app.scheduling.engine.integer.solution import IntegerSolution
from app.scheduling.engine.integer.sparse_layouts import best_sparse_layout
from app.scheduling.solving.kernels import folded, inner

_BISECTIONS = 7
_MOST_FOR_COUNT_BOUND = 8  # Showings that could still be added. Its work grows with their square.
_HUGE_SIZE = 1 << 62
_NODE_WORK = 4  # Besides that of its candidates.


@inner
def _prepare(solution: IntegerSolution, search: PageSearch, page: int, count: int) -> tuple[int, float]:
    """Rank the candidates by reduced profit. Returns how many are searched, and the least click factor among those."""
    for i in range(count):
        search.keys[i] = -(search.candidates[i].gain + search.candidates[i].bonus)
        search.ranked[i] = i
    searched = min(count, MOST_CANDIDATES)
    sort_lowest(search.keys, search.ranked, count, searched)

    first_slot = solution.page_slots[page]
    for slot in range(first_slot, solution.page_slots[page + 1]):
        search.room[slot - first_slot] = solution.slots[slot].capacity
    for rank in range(searched):
        candidate = search.candidates[search.ranked[rank]]
        placement = solution.placements[candidate.placement]
        candidate.slot = placement.slot - first_slot
        candidate.size = placement.size
        candidate.exclusion_group = placement.exclusion_group
        candidate.competitor = solution.lines[placement.line].competitor
        search.remaining[0, rank] = rank
        search.remaining_gain[0, rank] = candidate.gain

    harshest_factor = 1.0
    for rank in range(searched):
        candidate = search.candidates[search.ranked[rank]]
        candidate.mildest_factor = 0.0
        for other_rank in range(searched):
            other = search.candidates[search.ranked[other_rank]]
            factor = 1.0
            if candidate.competitor != NONE and other.competitor != NONE:
                factor = solution.click_factor[candidate.competitor, other.competitor]
            search.click_factor[rank, other_rank] = factor
            if other.exclusion_group != candidate.exclusion_group:
                candidate.mildest_factor = max(candidate.mildest_factor, factor)
                harshest_factor = min(harshest_factor, factor)
    return searched, harshest_factor


@inner
def _dantzig_bound(search: PageSearch, depth: int, slot: int, highest_density: float) -> float:
    """For one slot, approached from above: any multiplier of its capacity gives a bound, and bisection a low one."""
    node = search.path[depth]
    low, high = 0.0, highest_density
    bound = highest_density * search.room[slot]
    for _ in range(_BISECTIONS):
        multiplier = (low + high) / 2
        taken = 0
        total = multiplier * search.room[slot]
        for at in range(node.next, node.end):
            candidate = search.candidates[search.ranked[search.remaining[depth, at]]]
            surplus = search.remaining_gain[depth, at] + candidate.bonus - multiplier * candidate.size
            if candidate.slot == slot and surplus > 0:
                total += surplus
                taken += candidate.size
        if taken > search.room[slot]:
            low = multiplier
        else:
            high = multiplier
        bound = min(bound, total)
    return float(bound)


@folded
def _count_bound(search: PageSearch, depth: int, most_added: int, harshest_factor: float) -> float:
    """For each number of candidates that could be added, sum so many of the best, less the least harm that they do."""
    first, end = search.path[depth].next, search.path[depth].end
    harm = search.keys[:MOST_CANDIDATES]  # [position] The clicks that it alone would take from those chosen.
    best_terms = search.keys[MOST_CANDIDATES:]  # Falling.
    for at in range(first, end):
        rank = search.remaining[depth, at]
        lost = 0.0
        for above in range(depth):
            lost += search.chosen_gain[depth, above] * (1 - search.click_factor[search.path[above].chosen, rank])
        harm[at] = lost
    bound = 0.0
    overlap = 0.0
    for added in range(1, most_added + 1):
        # The harm of several newcomers overlaps: 1 - f1 f2 ... is at least the sum of 1 - f, times `overlap / added`.
        overlap += harshest_factor ** (added - 1)
        for i in range(added):
            best_terms[i] = -NEVER
        for at in range(first, end):
            candidate = search.candidates[search.ranked[search.remaining[depth, at]]]
            most_gain = search.remaining_gain[depth, at] * candidate.mildest_factor ** (added - 1)
            term = most_gain + candidate.bonus - harm[at] * overlap / added
            i = added
            while i and best_terms[i - 1] < term:
                best_terms[i] = best_terms[i - 1]
                i -= 1
            best_terms[i] = term
        total = 0.0
        for i in range(added):
            total += best_terms[i]
        bound = max(bound, total)
    return bound


@inner
def _most_to_add(search: PageSearch, depth: int, slot_count: int, harshest_factor: float) -> float:
    """A bound on what the remaining candidates can add: the lesser of one by density and one by count."""
    first, end = search.path[depth].next, search.path[depth].end
    most_added = 0
    density_bound = 0.0
    for slot in range(slot_count):
        smallest = _HUGE_SIZE
        second_smallest = _HUGE_SIZE
        highest_density = 0.0
        in_slot = 0
        for at in range(first, end):
            candidate = search.candidates[search.ranked[search.remaining[depth, at]]]
            if candidate.slot == slot:
                second_smallest = min(second_smallest, max(smallest, candidate.size))
                smallest = min(smallest, candidate.size)
                profit = search.remaining_gain[depth, at] + candidate.bonus
                highest_density = max(highest_density, profit / candidate.size)
                in_slot += 1
        if not in_slot:
            continue
        room = search.room[slot]
        most_added += min(in_slot, 1 + (room - smallest) // second_smallest)
        # Dantzig's bound is worth its time only where the bound by count is weak, or will not be computed.
        if (slot_count > 1 and 2 * smallest <= room) or most_added > _MOST_FOR_COUNT_BOUND:
            density_bound += _dantzig_bound(search, depth, slot, highest_density)
        else:
            density_bound += highest_density * room
    if most_added > _MOST_FOR_COUNT_BOUND:
        return density_bound
    return min(_count_bound(search, depth, most_added, harshest_factor), density_bound)


@inner
def _descend(search: PageSearch, depth: int) -> float:
    """Choose the next candidate at this depth, set up the node below, and return the value of its layout."""
    node = search.path[depth]
    child = search.path[depth + 1]
    at = node.next
    rank = search.remaining[depth, at]
    candidate = search.candidates[search.ranked[rank]]
    node.next = at + 1
    node.chosen = rank
    search.room[candidate.slot] -= candidate.size

    child.bonus = node.bonus + candidate.bonus
    search.chosen_gain[depth + 1, depth] = search.remaining_gain[depth, at]
    value = child.bonus + search.remaining_gain[depth, at]
    for above in range(depth):
        gain = search.chosen_gain[depth, above] * search.click_factor[search.path[above].chosen, rank]
        search.chosen_gain[depth + 1, above] = gain
        value += gain

    count = 0
    for later in range(at + 1, node.end):
        other_rank = search.remaining[depth, later]
        other = search.candidates[search.ranked[other_rank]]
        gain = search.remaining_gain[depth, later] * search.click_factor[other_rank, rank]
        if other.size > search.room[other.slot] or other.exclusion_group == candidate.exclusion_group:
            continue
        if gain + other.bonus > 0:
            search.remaining[depth + 1, count] = other_rank
            search.remaining_gain[depth + 1, count] = gain
            count += 1
    child.next = 0
    child.end = count
    return float(value)


@inner
def best_layout(
    solution: IntegerSolution, search: PageSearch, page: int, count: int, to_beat: float, nodes: int
) -> int:
    """Look among the first `count` candidates, each of positive reduced profit, for a layout worth more than `to_beat`.

    Returns its length, or NONE. `search.best` then has its placements. `search.result` has its value, and a bound on
    all layouts that is true even if the `nodes` ran out.
    """
    if not solution.totals[0].has_dense_competition and count <= MOST_CANDIDATES:
        return best_sparse_layout(solution, search, page, count, to_beat, nodes)
    searched, harshest_factor = _prepare(solution, search, page, count)
    slot_count = solution.page_slots[page + 1] - solution.page_slots[page]
    best_value = max(to_beat, 0.0)
    best_length = NONE if to_beat >= 0 else 0  # The empty layout is worth 0.
    bound = 0.0  # Over the nodes that were left unexplored.
    depth = 0
    search.path[0].next = 0
    search.path[0].end = searched
    while depth >= 0:
        node = search.path[depth]
        node_bound = -1.0  # Below any value, for a node with nothing left to try.
        if node.next < node.end:
            node_bound = node.bonus + _most_to_add(search, depth, slot_count, harshest_factor)
            for above in range(depth):
                node_bound += search.chosen_gain[depth, above]
            solution.totals[0].work += _NODE_WORK + node.end - node.next
        if node_bound > best_value and nodes > 0 and depth < MOST_DEPTH:
            value = _descend(search, depth)
            depth += 1
            nodes -= 1
            if value > best_value:
                best_value = value
                best_length = depth
                for above in range(depth):
                    search.best[above] = search.candidates[search.ranked[search.path[above].chosen]].placement
        else:
            bound = max(bound, node_bound)
            depth -= 1
            if depth >= 0:
                undone = search.candidates[search.ranked[search.path[depth].chosen]]
                search.room[undone.slot] += undone.size
    bound = max(bound, best_value)
    for rank in range(searched, count):
        left_out = search.candidates[search.ranked[rank]]
        bound += left_out.gain + left_out.bonus
    search.result[VALUE] = best_value
    search.result[BOUND] = bound
    return best_length
