"""The best layout of a page on which few ads harm one another, by depth-first branch and bound.

The bound ignores competition and exclusion groups. That leaves a 0-1 knapsack for each slot, which dynamic programming
solves beforehand for every rank and amount of room (Kellerer, Pferschy and Pisinger, Knapsack Problems, chapter 2).
"""

import numpy as np

from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.integer.page_search import BOUND, MOST_DEPTH, TABLE_LENGTH, VALUE, PageSearch
from app.scheduling.engine.integer.solution import IntegerSolution
from app.scheduling.solving.kernels import folded, inner

_MOST_STEPS = 256  # Of room, in a row of the table.
_NODE_WORK = 2


@folded
def _rank(solution: IntegerSolution, search: PageSearch, page: int, count: int) -> None:
    """An insertion sort, by slot and then by falling reduced profit, which is left in `search.keys`.

    Stacked slots come first, since it is their ads that harm others.
    """
    first_slot = solution.page_slots[page]
    slot_count = solution.page_slots[page + 1] - first_slot
    for slot in range(slot_count):
        search.room[slot] = solution.slots[first_slot + slot].capacity
    profits = search.keys
    slot_keys = search.ranked[count:]
    for number in range(count):
        candidate = search.candidates[number]
        placement = solution.placements[candidate.placement]
        candidate.slot = placement.slot - first_slot
        candidate.size = placement.size
        candidate.exclusion_group = placement.exclusion_group
        candidate.competitor = solution.lines[placement.line].competitor
        slot_key = candidate.slot
        if solution.slots[placement.slot].max_height == 1:
            slot_key += slot_count
        profit = candidate.gain + candidate.bonus
        at = number
        while at and (slot_keys[at - 1] > slot_key or (slot_keys[at - 1] == slot_key and profits[at - 1] < profit)):
            search.ranked[at] = search.ranked[at - 1]
            slot_keys[at] = slot_keys[at - 1]
            profits[at] = profits[at - 1]
            at -= 1
        search.ranked[at] = number
        slot_keys[at] = slot_key
        profits[at] = profit


@folded
def _tabulate(solution: IntegerSolution, search: PageSearch, page: int, count: int) -> None:
    """Fill the table from its end, with a row for each candidate, and after each slot's last a row of zeros.

    Where a slot has too many steps of room, sizes are rounded down, so that the entries are still bounds.
    """
    table = search.table
    most_rows = 2 * count + 1
    most_steps = min(_MOST_STEPS, TABLE_LENGTH // most_rows - 1)
    row_start = TABLE_LENGTH
    row_length = 0
    size_step = 1
    current_slot = NONE
    later_slots_bound = 0.0
    for rank in range(count - 1, -1, -1):
        candidate = search.candidates[search.ranked[rank]]
        if candidate.slot != current_slot:
            if row_length:
                later_slots_bound += table[row_start + row_length - 1]
            current_slot = candidate.slot
            slot = solution.slots[solution.page_slots[page] + candidate.slot]
            exact_steps = slot.capacity // slot.size_step
            size_step = slot.size_step * ((exact_steps - 1) // most_steps + 1)
            row_length = slot.capacity // size_step + 1
            row_start -= row_length
            for room in range(row_length):
                table[row_start + room] = 0.0
        row_start -= row_length
        candidate.row_start = row_start
        candidate.row_length = row_length
        candidate.size_step = size_step
        candidate.later_slots_bound = later_slots_bound

        size = candidate.size // size_step
        profit = search.keys[rank]
        next_row = table[row_start + row_length : row_start + 2 * row_length]
        row = table[row_start : row_start + row_length]
        # Unsigned indices spare the test for negative ones, so these loops vectorise.
        for room in range(size):
            row[np.uint64(room)] = next_row[np.uint64(room)]
        if_left_out = next_row[size:]
        where_it_fits = row[size:]
        for room in range(row_length - size):
            at = np.uint64(room)
            where_it_fits[at] = max(if_left_out[at], next_row[at] + profit)


@inner
def best_sparse_layout(
    solution: IntegerSolution, search: PageSearch, page: int, count: int, to_beat: float, nodes: int
) -> int:
    """As `layouts.best_layout`."""
    _rank(solution, search, page, count)
    _tabulate(solution, search, page, count)
    best_value = max(to_beat, 0.0)
    best_length = NONE if to_beat >= 0 else 0  # The empty layout is worth 0.
    bound = 0.0  # Over the nodes that were left unexplored.
    depth = 0
    next_rank = 0
    search.path[0].value = 0.0
    while True:
        node = search.path[depth]
        value = node.value

        # Backtrack if the candidates from this rank on cannot beat the best layout.
        is_exhausted = next_rank == count
        if not is_exhausted:
            candidate = search.candidates[search.ranked[next_rank]]
            slot_bound = search.table[candidate.row_start + search.room[candidate.slot] // candidate.size_step]
            is_exhausted = value + slot_bound + candidate.later_slots_bound <= best_value
        if is_exhausted:
            if not depth:
                break
            depth -= 1
            undone = search.candidates[search.ranked[search.path[depth].chosen]]
            search.room[undone.slot] += undone.size
            next_rank = search.path[depth].chosen + 1
            continue

        # Skip this candidate if it does not fit, or would not be enough even without competition.
        rank = next_rank
        next_rank += 1
        candidate = search.candidates[search.ranked[rank]]
        room = search.room[candidate.slot] - candidate.size
        if room < 0:
            continue
        next_row_start = candidate.row_start + candidate.row_length
        most_to_add = search.table[next_row_start + room // candidate.size_step] + candidate.later_slots_bound
        if value + search.keys[rank] + most_to_add <= best_value:
            continue

        # The exact value of the layout with it.
        gain = candidate.gain
        is_allowed = True
        for above in range(depth):
            other_gain = search.chosen_gain[depth, above]
            other = search.path[above].competitor
            is_allowed &= search.path[above].exclusion_group != candidate.exclusion_group
            if candidate.competitor != NONE and other != NONE:
                gain *= solution.click_factor[candidate.competitor, other]
                factor = solution.click_factor[other, candidate.competitor]
                value -= other_gain * (1 - factor)
                other_gain *= factor
            search.chosen_gain[depth + 1, above] = other_gain
        value += gain + candidate.bonus
        if not is_allowed or value + most_to_add <= best_value:
            continue
        if nodes <= 0 or depth >= MOST_DEPTH - 1:
            bound = max(bound, value + most_to_add)
            continue

        # Descend.
        node.chosen = rank
        node.exclusion_group = candidate.exclusion_group
        node.competitor = candidate.competitor
        search.chosen_gain[depth + 1, depth] = gain
        search.path[depth + 1].value = value
        search.room[candidate.slot] = room
        depth += 1
        nodes -= 1
        solution.totals[0].work += _NODE_WORK
        if value > best_value:
            best_value = value
            best_length = depth
            for above in range(depth):
                search.best[above] = search.candidates[search.ranked[search.path[above].chosen]].placement
    search.result[VALUE] = best_value
    search.result[BOUND] = max(bound, best_value)
    return best_length
