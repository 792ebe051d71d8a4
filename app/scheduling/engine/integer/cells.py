"""The subproblems of the augmented Lagrangean: fill one cell, or one page in one period, for the most reduced profit.

A cell's subproblem is a 0-1 knapsack (Kellerer, Pferschy and Pisinger, Knapsack Problems), which only estimates what
its candidates do to the rest of the page. A page's subproblem sees exclusion groups and competition exactly, and is
solved by branch and bound. Either holds all other showings as they are.

`noise` is the relative width of a random change to each reduced profit, which breaks ties and cycles.
`keeps_goals` is described in `reduced_profits`.
"""

from app.scheduling.engine.common.knapsack import pack
from app.scheduling.engine.common.random_numbers import uniform
from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.integer.layouts import best_layout
from app.scheduling.engine.integer.moves import ADD, REMOVE, change, page_gain
from app.scheduling.engine.integer.page_search import PageSearch
from app.scheduling.engine.integer.reduced_profits import MUST_STAY, bonus_of, competition_loss
from app.scheduling.engine.integer.solution import (
    FREE,
    HEIGHT,
    IntegerSolution,
    PlacementState,
    gain_of,
    holder_of,
    keep_bonus_of,
    stack_start,
)
from app.scheduling.solving.kernels import inner, tiny

_LEAST_IMPROVEMENT = 1e-10  # Relative. Anything less is rounding error.
_BIG_M = 1e3  # In a page's subproblem, a showing that must stay has a bonus of this many times the page's gain.
_CELL_WORK = 5  # Besides that of its candidates.


@tiny
def _is_candidate(solution: IntegerSolution, placement: PlacementState, period: int) -> bool:
    return solution.orders[placement.order].active and not placement.closed and solution.flight[placement.line, period]


@inner
def solve_cell(solution: IntegerSolution, slot_number: int, period: int, noise: float, keeps_goals: bool) -> bool:
    """Returns whether the cell's showings changed."""
    totals = solution.totals[0]
    slot = solution.slots[slot_number]
    most = slot.end_candidate - slot.first_candidate
    totals.work += _CELL_WORK + most

    # The knapsack. Its sizes are in steps of `slot.size_step`.
    profits = solution.scratch_floats[:most]
    table = solution.scratch_floats[most:]
    items = solution.scratch_ints[:most]  # Placements.
    sizes = solution.scratch_ints[most : 2 * most]
    first_chosen = 2 * most
    chosen = solution.scratch_ints[first_chosen:]
    room = slot.capacity // slot.size_step
    count = 0
    first_of_size = 0  # Candidates come by size. The items from here on have the latest.

    present_profit = 0.0
    for number in solution.candidates[slot.first_candidate : slot.end_candidate]:
        placement = solution.placements[number]
        if not _is_candidate(solution, placement, period):
            continue
        holder = holder_of(solution, placement, period)
        size = placement.size // slot.size_step
        bonus = bonus_of(solution, placement, period, holder, holder == number, keeps_goals)
        if bonus == MUST_STAY:
            room -= size
            continue

        profit = gain_of(solution, placement, period) + bonus
        if totals.has_competition and profit > 0:
            profit -= competition_loss(solution, number, period)
        if noise > 0:
            profit += keep_bonus_of(solution, number, period)
            profit *= 1 + noise * (uniform(totals) - 0.5)
        if holder == number:
            present_profit += profit
        elif holder != NONE and profit > 0 and solution.placements[holder].slot != slot_number:
            # It would displace a showing in another slot of the page. That cell would be filled again, but less well,
            # so a random part of that showing's reduced profit is lost.
            displaced = solution.placements[holder]
            displaced_bonus = bonus_of(solution, displaced, period, holder, True, keeps_goals)
            profit -= max(0.0, gain_of(solution, displaced, period) + displaced_bonus) * uniform(totals)
        if profit <= 0:
            continue

        # Only so many of one size fit, and only one of an exclusion group. So it may have to replace an item.
        if not count or sizes[first_of_size] != size:
            first_of_size = count
        at = count
        if (count - first_of_size + 1) * placement.size > slot.capacity:
            at = first_of_size
            for other in range(first_of_size + 1, count):
                if profits[other] < profits[at]:
                    at = other
        if slot.max_height > 1:
            for other in range(count):
                if solution.placements[items[other]].exclusion_group == placement.exclusion_group:
                    at = other
        if at == count or profit * sizes[at] > profits[at] * size:  # New, or denser than the item that it replaces.
            profits[at] = profit
            items[at] = number
            sizes[at] = size
            if at == count:
                count += 1

    chosen_count = pack(profits, sizes, chosen, count, room, table)
    best_profit = 0.0
    for i in range(chosen_count):
        best_profit += profits[chosen[i]]
        chosen[i] = items[chosen[i]]
    is_no_better = best_profit <= present_profit + _LEAST_IMPROVEMENT * abs(present_profit)
    if is_no_better and (chosen_count or keeps_goals):
        return False
    return _refill(solution, slot_number, period, first_chosen, chosen_count, keeps_goals)


@inner
def _refill(solution: IntegerSolution, slot: int, period: int, first: int, count: int, keeps_goals: bool) -> bool:
    """Show the `count` placements that `scratch_ints` lists from `first`, in place of all showings that may go."""
    start = stack_start(solution.slots[slot], period)
    top = start + solution.cells[slot, period, HEIGHT] - 1
    has_changed = False
    for position in range(top, start - 1, -1):  # Downward, since a removal moves the top showing into the gap.
        number = int(solution.stacks[position])
        stays = keeps_goals and bonus_of(solution, solution.placements[number], period, number, True, True) == MUST_STAY
        for i in range(first, first + count):
            stays |= solution.scratch_ints[i] == number
        if not stays:
            change(solution, number, period, REMOVE)
            has_changed = True
    for i in range(first, first + count):
        number = solution.scratch_ints[i]
        placement = solution.placements[number]
        holder = holder_of(solution, placement, period)
        if holder != number and solution.cells[placement.slot, period, FREE] >= placement.size:
            if holder != NONE:
                change(solution, holder, period, REMOVE)
            change(solution, number, period, ADD)
            has_changed = True
    return has_changed


@inner
def solve_page(
    solution: IntegerSolution, search: PageSearch, page: int, period: int, noise: float, keeps_goals: bool, nodes: int
) -> bool:
    """Returns whether a search of this many `nodes` found a better layout."""
    totals = solution.totals[0]
    first_slot, end_slot = solution.page_slots[page], solution.page_slots[page + 1]
    first_candidate = solution.slots[first_slot].first_candidate
    end_candidate = solution.slots[end_slot - 1].end_candidate
    present_gain = page_gain(solution, page, period)
    present_profit = present_gain
    count = 0
    for number in solution.candidates[first_candidate:end_candidate]:
        placement = solution.placements[number]
        if not _is_candidate(solution, placement, period):
            continue
        holder = holder_of(solution, placement, period)
        gain = gain_of(solution, placement, period)
        bonus = bonus_of(solution, placement, period, holder, holder == number, keeps_goals)
        if bonus == MUST_STAY:
            bonus = _BIG_M * (present_gain + solution.lines[placement.line].scale)
        elif noise > 0:
            bonus += keep_bonus_of(solution, number, period)
            bonus += max(gain, gain + bonus) * noise * (uniform(totals) - 0.5)
        if holder == number:
            present_profit += bonus
        candidate = search.candidates[count]
        candidate.placement = number
        candidate.gain = gain
        candidate.bonus = bonus
        if gain + bonus > 0:  # Otherwise the next one overwrites it.
            count += 1
    totals.work += count * count // 4

    to_beat = present_profit + _LEAST_IMPROVEMENT * abs(present_profit)
    length = best_layout(solution, search, page, count, to_beat, nodes)
    if length == NONE:
        return False
    for slot in range(first_slot, end_slot):
        chosen_count = 0
        for number in search.best[:length]:
            if solution.placements[number].slot == slot:
                solution.scratch_ints[chosen_count] = number
                chosen_count += 1
        _refill(solution, slot, period, 0, chosen_count, keeps_goals)
    return True
