"""Gathers the scraps of free space in a stacked slot into one gap that a showing can take.

A slot's periods are the bins of a bin packing problem. Each step repacks a pair of bins: a subset-sum problem fills one
as full as it can be, which leaves the pair's free space in the other. See "Finding plans" in docs/internals/engine.md.
"""

from app.scheduling.engine.common.knapsack import MOST_ITEMS, pack
from app.scheduling.engine.common.random_numbers import below, uniform
from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.integer.moves import ADD, REMOVE, can_shift, change
from app.scheduling.engine.integer.solution import FREE, HEIGHT, IntegerSolution, holder_of, stack_start
from app.scheduling.solving.kernels import folded, inner

_TRIES = 24
_CHANCE_OF_TWO_GAPS = 0.5  # That the second period of a pair has free space too. Otherwise it is any of the flight.
_CHANCE_TO_REVERSE = 0.3  # That the space is gathered in the second period, where either would do.
_LIST = 4 * MOST_ITEMS  # Scratch holds three lists of this length for `_repack`, and then the periods with free space.

_REPACK_WORK = 10
_ITEM_WORK = 4
_PERIODS_A_WORK = 4


@folded
def _repack(solution: IntegerSolution, slot_number: int, to_fill: int, to_empty: int) -> None:
    """Fill one period as well as the showings of both allow, at random among equals. The rest go in the other."""
    totals = solution.totals[0]
    slot = solution.slots[slot_number]
    profits = solution.scratch_floats
    table = solution.scratch_floats[_LIST:]
    items = solution.scratch_ints[:_LIST]  # The placements that could change periods, those of `to_fill` first.
    sizes = solution.scratch_ints[_LIST : 2 * _LIST]
    chosen = solution.scratch_ints[2 * _LIST : 3 * _LIST]
    count = 0
    first_count = 0  # Of the items in `to_fill`.
    for source, target in (to_fill, to_empty), (to_empty, to_fill):
        start = stack_start(slot, source)
        height = min(solution.cells[slot_number, source, HEIGHT], MOST_ITEMS // 2)
        for number in solution.stacks[start : start + height]:
            if can_shift(solution, number, source, target):
                items[count] = number
                sizes[count] = solution.placements[number].size // slot.size_step
                # The noise of all items together is less than one step of size.
                profits[count] = sizes[count] + uniform(totals) / MOST_ITEMS - 0.5 / MOST_ITEMS
                count += 1
        if source == to_fill:
            first_count = count
    totals.work += _REPACK_WORK + _ITEM_WORK * count

    size_before = 0
    for i in range(first_count):
        size_before += sizes[i]
    room = solution.cells[slot_number, to_fill, FREE] // slot.size_step + size_before
    chosen_count = pack(profits, sizes, chosen, count, room, table)
    size_after = 0
    for i in chosen[:chosen_count]:
        size_after += sizes[i]
    if size_after < size_before:  # The knapsack is not exact in a very large slot.
        return

    must_move = sizes  # Its memory is used again.
    for i in range(count):
        must_move[i] = i < first_count
    for i in chosen[:chosen_count]:
        must_move[i] = i >= first_count
    for i in range(count):
        if must_move[i]:
            change(solution, items[i], to_fill if i < first_count else to_empty, REMOVE)
    for i in range(count):
        if must_move[i]:
            change(solution, items[i], to_empty if i < first_count else to_fill, ADD)


@inner
def gather_space(solution: IntegerSolution, number: int) -> None:
    """Try to open a gap that this placement can take, unless there is one."""
    totals = solution.totals[0]
    placement = solution.placements[number]
    line = solution.lines[placement.line]
    slot = placement.slot
    if solution.slots[slot].max_height == 1 or not placement.usable:
        return
    flight = solution.flight_periods[line.first_period : line.end_period]
    totals.work += len(flight) // _PERIODS_A_WORK
    with_space = solution.scratch_ints[3 * _LIST :]
    count = 0
    total_free = 0
    for period in flight:
        free = solution.cells[slot, period, FREE]
        if free >= placement.size and holder_of(solution, placement, period) == NONE:
            return
        with_space[count] = period
        count += int(free > 0)  # A branch here could not be predicted.
        total_free += free
    if total_free < placement.size:
        return

    for _ in range(_TRIES):
        at = below(totals, count)
        to_empty = with_space[at]
        if uniform(totals) < _CHANCE_OF_TWO_GAPS:
            to_fill = with_space[below(totals, count)]
        else:
            to_fill = flight[below(totals, len(flight))]
        # A gap is of use only in a period in which the placement's page group is free.
        is_blocked = holder_of(solution, placement, to_empty) != NONE
        is_other_open = holder_of(solution, placement, to_fill) == NONE
        if is_blocked or (is_other_open and uniform(totals) < _CHANCE_TO_REVERSE):
            to_fill, to_empty = to_empty, to_fill
        if to_fill == to_empty:
            continue
        _repack(solution, slot, to_fill, to_empty)
        if solution.cells[slot, to_empty, FREE] >= placement.size and holder_of(solution, placement, to_empty) == NONE:
            return
        if not solution.cells[slot, with_space[at], FREE]:
            with_space[at] = to_empty
