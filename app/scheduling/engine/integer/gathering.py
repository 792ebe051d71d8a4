"""Gathers the scraps of free space in a stacked slot into one hole, by splitting pairs of periods anew."""

from app.scheduling.engine.common.knapsack import MOST_ITEMS, pack
from app.scheduling.engine.common.random_numbers import below, uniform
from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.integer.moves import can_shift, change
from app.scheduling.engine.integer.solution import FREE, USED, IntegerSolution, seat_of
from app.scheduling.solving.kernels import folded, inner

_TRIES = 24
_LIST = 4 * MOST_ITEMS  # Scratch holds the lists of one split in three parts of this length, and then the holes.


@folded
def _split(solution: IntegerSolution, number: int, fuller: int, emptier: int) -> None:
    """Fill one period as well as the showings of both allow, at random among equals. The rest go in the other."""
    slot = solution.slots[number]
    count = 0
    in_fuller = 0
    held = solution.items[:_LIST]
    sizes = solution.items[_LIST : 2 * _LIST]
    chosen = solution.items[2 * _LIST : 3 * _LIST]
    room = solution.cells[number, fuller, FREE] // slot.grain
    before = 0
    for source, target in (fuller, emptier), (emptier, fuller):
        seat = seat_of(slot, source)
        for index in solution.seats[seat : seat + min(solution.cells[number, source, USED], MOST_ITEMS // 2)]:
            if can_shift(solution, index, source, target):
                held[count], sizes[count] = index, solution.placements[index].size // slot.grain
                solution.numbers[count] = sizes[count] + uniform(solution.totals[0]) / MOST_ITEMS - 0.5 / MOST_ITEMS
                count += 1
        if source == fuller:
            in_fuller = count
    for i in range(in_fuller):
        before += sizes[i]
    solution.totals[0].work += 10 + 4 * count
    winners = pack(solution.numbers, sizes, chosen, count, room + before, solution.numbers[_LIST:])
    after = 0
    for i in chosen[:winners]:
        after += sizes[i]
    if after < before:
        return
    for i in range(count):
        sizes[i] = i < in_fuller  # From here on: whether it moves.
    for i in chosen[:winners]:
        sizes[i] = i >= in_fuller
    for step in -1, 1:
        for i in range(count):
            if sizes[i]:
                change(solution, held[i], fuller if (i < in_fuller) == (step < 0) else emptier, step)


@inner
def gather_space(solution: IntegerSolution, number: int) -> None:
    """Try to open a hole that this placement can take."""
    totals = solution.totals[0]
    placement = solution.placements[number]
    line = solution.lines[placement.line]
    slot = placement.slot
    if solution.slots[slot].depth == 1 or not placement.usable:
        return
    holes = solution.items[3 * _LIST :]
    count = 0
    free = 0
    flight = solution.flight_periods[line.first_period : line.end_period]
    totals.work += len(flight) // 4
    for period in flight:
        space = solution.cells[slot, period, FREE]
        if space >= placement.size and solution.holder[placement.lane + period] == NONE:
            return
        holes[count] = period
        count = count + (space > 0)
        free = free + space
    for _ in range(_TRIES if free >= placement.size else 0):
        at = below(totals, count)
        emptier = holes[at]
        fuller = holes[below(totals, count)] if uniform(totals) < 0.5 else flight[below(totals, len(flight))]
        is_taken = solution.holder[placement.lane + emptier] != NONE
        if is_taken or (solution.holder[placement.lane + fuller] == NONE and uniform(totals) < 0.3):
            fuller, emptier = emptier, fuller
        if fuller == emptier:
            continue
        _split(solution, slot, fuller, emptier)
        if solution.cells[slot, emptier, FREE] >= placement.size and solution.holder[placement.lane + emptier] == NONE:
            return
        if not solution.cells[slot, holes[at], FREE]:
            holes[at] = emptier
