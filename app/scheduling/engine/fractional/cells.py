"""Block coordinate ascent on the augmented Lagrangean (Bertsekas, Nonlinear Programming), with a cell as the block.

A *cell* is one slot in one class of interchangeable periods. Its views are divided among audience *segments*. Its
*candidates* are the lines that may show in it: a *whole* one is in every view or in none, and a *rotating* one is in a
fraction of each segment's views. A *stack position* is a part of the slot's capacity that shows one rotating ad at a
time, of its own size or smaller. An *exclusion group* is a set of lines of which a view of the page may have only one.

Each line has up to four constraints that join cells: its goal (a least and a most of showings or views), its part of
that on each day, a daily limit, and a minimum in each slot. They are relaxed: each adds to the objective its multiplier
times its activity, less a penalty times half the square of its violation. A candidate's *reduced profit* is the slope
of that objective: its own gain, plus the multipliers of the constraints that it counts toward. The penalties make it
fall as the candidate gets more, at a rate called its *curvature*. Only for whole candidates are the most and the daily
limit also *hard limits*. With all other cells held, one cell's subproblem is

    variables   y[j]     1 if whole candidate j is shown, or else 0
                x[j, s]  the fraction of segment s that rotating candidate j has
                n[k, s]  the number of stack positions of size k in segment s

    maximise    sum(profit[j] * y[j]) + sum(weight[s] * (first_profit[j, s] * x[j, s] - curvature[j] * x[j, s]**2 / 2))

    subject to  sum(size[j] * y[j]) + sum(k * n[k, s]) <= capacity                for each segment s
                sum(x[j, s] if size[j] >= k) <= sum(n[m, s] if m >= k)            for each segment s and size k
                0 <= x[j, s] <= max_fraction[j, s], which is what j's exclusion group leaves free
                y[j] = 0 if j's exclusion group is taken, or if j would take its line past a hard limit

`weight[s]` is the segment's share of the page's views: `segment_weight`. `audience_share` is the same, but 0 where a
line does not buy the segment. The true penalty is on the sum of a candidate's fractions. The curvature is large enough
that the separable quadratic above overstates it (by Cauchy-Schwarz), so a step never overshoots. Two members of one
exclusion group in this same cell are not joined above. A whole one that is shown shuts the other out, and of two that
are not, only the better is offered to the knapsack. Each fraction is cut, as it is written, to what its group still
leaves free.

Call y and n the *layout*. Given a layout, the best x is found segment by segment, by water-filling. The layout itself
is chosen by a heuristic, and a new one is taken only if its estimated profit is higher. `_solve_cell` has the steps:

0. Make way. A candidate whose exclusion group is held in another cell of the page may eject the holder, where its own
   reduced profit promises more than the holder loses.
1. Find the best x for the present layout. n is not stored: it is the fewest positions that hold the present
   fractions, and any more that fit.
2. Sometimes, propose another. Whole candidates and stack positions are items of 0-1 knapsacks. A position's profit is
   what the best candidates of its size would earn in it. Dynamic programming gives the profit of each kind for every
   amount of room, and so the best split of the capacity. One knapsack then picks y, and one for each segment picks n.
   Find the best x for that layout too.
3. Write the better of the two to the solution.

The same sweep is used once more after the search, to even a plan out. A further quadratic term, of `target_weight`,
then draws each fraction to its line's mean.

A cell's candidates are stored with the largest first. A whole one has a `fraction_row` of NONE. The decorators compile
with numba: `lean` for what Python calls, and the others for what only kernels call, inlined to different degrees.
Kernels may not allocate, so each list here is the front of a scratch array of the solution, with a count beside it.
Knapsacks measure size in *grains*, of which a cell has a few hundred at most.
"""

import numpy as np

from app.scheduling.engine.common.knapsack import pack
from app.scheduling.engine.common.random_numbers import uniform
from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.fractional.exclusion_groups import eject_group_rivals, remove_candidate
from app.scheduling.engine.fractional.moves import (
    add_to_activities,
    curvature,
    most_taken_of_group,
    passes_hard_limit,
    reduced_profit,
    set_fraction,
    set_whole_shown,
)
from app.scheduling.engine.fractional.solution import NEGLIGIBLE, Cell, FractionalCandidate, FractionalSolution
from app.scheduling.engine.fractional.stack_positions import (
    in_grains,
    list_position_items,
    optimise_fractions,
    use_chosen_positions,
    use_present_positions,
)
from app.scheduling.model.arrays import Floats, Ints
from app.scheduling.solving.kernels import folded, inner, lean, tiny

# The two layouts, as the first index of `solution.trial_fractions`.
_PRESENT = 0
_PROPOSED = 1


@lean
def sweep(solution: FractionalSolution, cells: Ints, layout_chance: float, eject_chance: float, noise: float) -> None:
    """Solve the subproblem of each of these cells in turn.

    `layout_chance` is the chance that a new layout is proposed for a cell. `eject_chance` is the chance that whole
    showings then take part in step 0 too. An ejection is not undone if the ejector fails to win its cell, so doing that
    often loses more than it gains. `noise` is the relative width of a random change to each whole candidate's profit,
    which breaks ties.
    """
    solution = by_reference(solution)  # A pointer is quicker to pass on than the tuple.
    for number in cells:
        draw = uniform(solution.totals[0])  # That row has the random state.
        may_change_layout = draw < layout_chance
        may_eject_whole = draw < layout_chance * eject_chance
        _solve_cell(solution, solution.cells[number], may_change_layout, may_eject_whole, noise)


@inner
def _solve_cell(
    solution: FractionalSolution, cell: Cell, may_change_layout: bool, may_eject_whole: bool, noise: float
) -> None:
    _make_way(solution, cell, may_eject_whole)
    rotating_count, room = _list_rotating(solution, cell)
    rotating_profit = _optimise_present_layout(solution, cell, rotating_count, room)
    layout = _PRESENT
    if may_change_layout and cell.needs_knapsack:  # Not with only rotating candidates of one size.
        layout = _try_new_layout(solution, cell, rotating_count, room, rotating_profit, noise)
    _write_fractions_and_price(solution, cell, rotating_count, layout)


@tiny
def _is_allowed(solution: FractionalSolution, candidate: FractionalCandidate) -> bool:
    return solution.is_open[candidate.placement] and not candidate.is_forbidden


@tiny
def _is_shown_whole(candidate: FractionalCandidate) -> bool:
    return candidate.fraction_row == NONE and candidate.is_shown


@folded
def _make_way(solution: FractionalSolution, cell: Cell, may_eject_whole: bool) -> None:
    """Step 0. Remove what may no longer be shown. The rest eject members of their groups, where that pays."""
    for number in range(cell.first_candidate, cell.end_candidate):
        candidate = solution.candidates[number]
        if _is_allowed(solution, candidate):
            if candidate.group != NONE:
                eject_group_rivals(solution, number, may_eject_whole)
        elif candidate.is_shown:
            remove_candidate(solution, number)
            candidate.is_shown = False


@folded
def _list_rotating(solution: FractionalSolution, cell: Cell) -> tuple[int, int]:
    """Fill `solution.rotating`, largest first. Returns the count, and the room that the whole showings leave."""
    count = 0
    room = cell.capacity
    for number in range(cell.first_candidate, cell.end_candidate):
        candidate = solution.candidates[number]
        if candidate.fraction_row == NONE:
            room -= candidate.size if candidate.is_shown else 0
        elif _is_allowed(solution, candidate):
            entry = solution.rotating[count]
            entry.candidate = number
            entry.size = candidate.size
            entry.reduced_profit = reduced_profit(solution, candidate, 0.0)
            entry.curvature = curvature(solution, candidate)
            count += 1
    return count, room


@inner
def _load_segment(solution: FractionalSolution, segment: int, rotating_count: int) -> float:
    """Set each rotating entry's `first_profit` and `max_fraction` for this segment.

    Returns the mean reduced profit of the present fractions, which is where water-filling starts its search.
    """
    total_fraction = 1e-300  # Never 0, since it is a divisor.
    total_profit = 0.0
    for at in range(rotating_count):
        entry = solution.rotating[at]
        candidate = solution.candidates[entry.candidate]
        placement = candidate.placement
        fraction = solution.fractions[candidate.fraction_row, segment]
        # 0 during the search. `curvature` includes it. `units` is what the whole cell would add to the line's goal.
        target_weight = solution.target_weight[placement] * candidate.units
        profit = entry.reduced_profit + target_weight * (solution.target_fraction[placement] - fraction)
        entry.first_profit = profit + entry.curvature * fraction  # Extrapolated back to a fraction of 0.
        free = 1.0
        if candidate.group != NONE:
            free = min(1 - solution.group_taken[candidate.group, segment] + fraction, 1.0)
        entry.max_fraction = free if free > NEGLIGIBLE and solution.audience_share[placement, segment] > 0 else 0.0
        total_fraction += fraction
        total_profit += fraction * profit
    return total_profit / total_fraction


@folded
def _optimise_present_layout(solution: FractionalSolution, cell: Cell, rotating_count: int, room: int) -> float:
    """Step 1. Returns the profit of the best fractions, which are left in `trial_fractions[_PRESENT]`."""
    profit = 0.0
    if rotating_count:
        for segment in range(solution.segment_weight.shape[1]):
            guess = _load_segment(solution, segment, rotating_count)
            use_present_positions(solution, segment, rotating_count, room)
            solution.present_profit[segment] = optimise_fractions(solution, _PRESENT, segment, rotating_count, guess)
            profit += solution.segment_weight[cell.page, segment] * solution.present_profit[segment]
    return profit


@folded
def _try_new_layout(
    solution: FractionalSolution, cell: Cell, rotating_count: int, room: int, rotating_profit: float, noise: float
) -> int:
    """Step 2. Returns the layout whose fractions are to be written. Its whole candidates are already shown.

    `room` and `rotating_profit` are those of the present layout.
    """
    item_count, whole_profit = _list_whole_items(solution, cell, noise)
    grains = _grains_for_whole(solution, cell, item_count, rotating_count)
    chosen = solution.whole_chosen
    table = solution.knapsack_table
    chosen_count = pack(solution.whole_profit, solution.whole_grains, chosen, item_count, grains, table)

    new_profit = 0.0
    new_room = cell.capacity
    all_are_shown = True
    for each in range(chosen_count):
        candidate = solution.candidates[solution.whole_candidate[chosen[each]]]
        new_profit += solution.whole_profit[chosen[each]]
        new_room -= candidate.size
        all_are_shown &= candidate.is_shown
    has_same_whole = all_are_shown and new_room == room
    if has_same_whole and not _has_choice_of_positions(solution, rotating_count, room):
        return _PRESENT

    if rotating_count:
        for segment in range(solution.segment_weight.shape[1]):
            segment_profit = _propose_positions(solution, cell, segment, rotating_count, new_room)
            new_profit += solution.segment_weight[cell.page, segment] * segment_profit
            # Only whole showings tie the segments together. If those stay, each segment takes its better positions.
            if has_same_whole and segment_profit > solution.present_profit[segment]:
                for at in range(rotating_count):
                    solution.trial_fractions[_PRESENT, segment, at] = solution.trial_fractions[_PROPOSED, segment, at]
    if has_same_whole or new_profit <= whole_profit + rotating_profit:
        return _PRESENT

    for number in range(cell.first_candidate, cell.end_candidate):
        if _is_shown_whole(solution.candidates[number]):
            set_whole_shown(solution, number, False)
    for each in range(chosen_count):
        set_whole_shown(solution, solution.whole_candidate[chosen[each]], True)
    return _PROPOSED


@folded
def _list_whole_items(solution: FractionalSolution, cell: Cell, noise: float) -> tuple[int, float]:
    """Write a knapsack item for each whole candidate that could be shown at a profit, or the best of each group.

    Returns the count of items, and the profit of the whole candidates that are shown now.
    """
    count = 0
    shown_profit = 0.0
    for number in range(cell.first_candidate, cell.end_candidate):
        candidate = solution.candidates[number]
        if candidate.fraction_row != NONE or not _is_allowed(solution, candidate):
            continue
        if not candidate.is_shown and (
            passes_hard_limit(solution, candidate) or most_taken_of_group(solution, candidate) > NEGLIGIBLE / 2
        ):
            continue
        # The objective is piecewise quadratic, so its slope at y = 1/2 is close to its rise from y = 0 to y = 1.
        to_halfway = -0.5 if candidate.is_shown else 0.5
        profit = reduced_profit(solution, candidate, to_halfway) * (1 + noise * (uniform(solution.totals[0]) - 0.5))
        if candidate.is_shown:
            shown_profit += profit
        item = _item_of_group(solution, candidate.group, count)
        is_new_item = item == count
        if profit > 0 and (is_new_item or profit > solution.whole_profit[item]):
            solution.whole_candidate[item] = number
            solution.whole_profit[item] = profit
            solution.whole_grains[item] = in_grains(candidate.size, cell.grain)
            if is_new_item:
                count += 1
    return count, shown_profit


@tiny
def _item_of_group(solution: FractionalSolution, group: int, item_count: int) -> int:
    """The whole item that stands for this exclusion group, or `item_count` if there is none."""
    if group != NONE:
        for item in range(item_count):
            if solution.candidates[solution.whole_candidate[item]].group == group:
                return item
    return item_count


@folded
def _grains_for_whole(solution: FractionalSolution, cell: Cell, item_count: int, rotating_count: int) -> int:
    """How much of the capacity to offer the whole items, so that they and the stack positions earn most together."""
    grains = cell.capacity // cell.grain
    if item_count == 0 or rotating_count == 0:
        return grains
    whole_curve = solution.whole_curve
    rotating_curve = solution.rotating_curve
    segment_curve = solution.segment_curve
    _knapsack_curve(solution, solution.whole_profit, solution.whole_grains, item_count, grains, whole_curve)
    rotating_curve[: grains + 1] = 0.0
    for segment in range(solution.segment_weight.shape[1]):
        _load_segment(solution, segment, rotating_count)
        positions = list_position_items(solution, rotating_count, cell.capacity, cell.grain)
        _knapsack_curve(solution, solution.position_profit, solution.position_grains, positions, grains, segment_curve)
        weight = solution.segment_weight[cell.page, segment]
        for room in range(grains + 1):
            rotating_curve[np.uint64(room)] += weight * segment_curve[np.uint64(room)]
    best = grains
    for split in range(grains):
        if whole_curve[split] + rotating_curve[grains - split] > whole_curve[best] + rotating_curve[grains - best]:
            best = split
    return best


@inner
def _knapsack_curve(
    solution: FractionalSolution, profits: Floats, sizes: Ints, count: int, most_room: int, curve: Floats
) -> None:
    """Set `curve[room]` to the most profit from items that fit in `room`, for each room up to `most_room`.

    Unsigned indices spare numba's test for negative ones. With that, and two passes for each item, the loops vectorise.
    """
    with_item = solution.spare_curve
    for room in range(most_room + 1):
        curve[np.uint64(room)] = 0.0
    for item in range(count):
        size = sizes[item]
        profit = profits[item]
        shifted = curve[min(size, most_room) :]  # Its entry `room` is the curve's `room + size`.
        for room in range(most_room + 1 - size):
            with_item[np.uint64(room)] = curve[np.uint64(room)] + profit
        for room in range(most_room + 1 - size):
            shifted[np.uint64(room)] = max(shifted[np.uint64(room)], with_item[np.uint64(room)])


@tiny
def _has_choice_of_positions(solution: FractionalSolution, rotating_count: int, room: int) -> bool:
    """Whether the rotating entries have several sizes, and at least the smallest fits."""
    if rotating_count == 0:
        return False
    largest = solution.rotating[0].size
    smallest = solution.rotating[rotating_count - 1].size
    return largest != smallest and smallest <= room


@folded
def _propose_positions(solution: FractionalSolution, cell: Cell, segment: int, rotating_count: int, room: int) -> float:
    """Choose a segment's stack positions by a knapsack. Returns the profit of its `trial_fractions[_PROPOSED]`."""
    guess = _load_segment(solution, segment, rotating_count)
    item_count = list_position_items(solution, rotating_count, room, cell.grain)
    chosen_count = pack(
        solution.position_profit,
        solution.position_grains,
        solution.position_chosen,
        item_count,
        room // cell.grain,
        solution.knapsack_table,
    )
    use_chosen_positions(solution, rotating_count, chosen_count, room)
    return optimise_fractions(solution, _PROPOSED, segment, rotating_count, guess)


@folded
def _write_fractions_and_price(solution: FractionalSolution, cell: Cell, rotating_count: int, layout: int) -> None:
    """Step 3. It also estimates the cell's shadow price, by which ejections are judged.

    That is the positive reduced profit of what the cell shows, for each unit of its capacity.
    """
    shown_profit = 0.0
    for at in range(rotating_count):
        entry = solution.rotating[at]
        candidate = solution.candidates[entry.candidate]
        amount = 0.0  # Its share of all of the cell's views.
        change = 0.0  # In that share.
        for segment in range(solution.segment_weight.shape[1]):
            change += set_fraction(solution, candidate, segment, solution.trial_fractions[layout, segment, at])
            fraction = solution.fractions[candidate.fraction_row, segment]
            amount += fraction * solution.audience_share[candidate.placement, segment]
        if change:
            add_to_activities(solution, candidate, change)
        candidate.is_shown = amount > 0
        shown_profit += amount * max(entry.reduced_profit - change * entry.curvature, 0.0)
    for number in range(cell.first_candidate, cell.end_candidate):
        if _is_shown_whole(solution.candidates[number]):
            shown_profit += max(reduced_profit(solution, solution.candidates[number], 0.0), 0.0)
    cell.shadow_price = shown_profit / cell.capacity
