"""Turns any board into a valid plan: settle what ejection chains can, and give up the orders that remain short.

A repair is `pursue`, then `resume` any number of times, then `finish`.
"""

from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NEVER, NONE
from app.scheduling.engine.integer.ejection import serve, trim
from app.scheduling.engine.integer.moves import dequeue, enqueue, lacks, refuse, thin_placement
from app.scheduling.engine.integer.solution import IntegerSolution
from app.scheduling.model.arrays import Bools
from app.scheduling.solving.kernels import folded, inner, lean

_IMPATIENCE = 0.25


@lean
def pursue(solution: IntegerSolution, accepted: Bools, use_duals: bool) -> None:
    """Begin to meet the goals of these orders, and refuse the others."""
    solution = by_reference(solution)
    for number in range(len(solution.orders)):
        if solution.orders[number].showings and not accepted[number]:
            refuse(solution, number)
        solution.orders[number].active = accepted[number]
    for number in range(len(solution.lines)):
        line = solution.lines[number]
        line.label = (max(line.dual, 0.0) if use_duals else line.rate) + 0.05 * line.scale / line.unit
        for placement in solution.placements[line.first_placement : line.end_placement]:
            placement.label = line.label * line.unit
        if accepted[line.order]:
            trim(solution, number)
            enqueue(solution, number)


@lean
def resume(solution: IntegerSolution, work: int, impatient: bool) -> bool:
    """Serve the lines that lack something until none is left to help, which returns True, or this much work is spent.

    If `impatient`, labels grow fast, and an order is refused once room for it seems to cost more than it is worth.
    So where the accepted orders are just too many, it is small ones that go.
    """
    solution = by_reference(solution)
    totals = solution.totals[0]
    limit = totals.work + work
    while totals.queue_length and totals.work < limit:
        number = dequeue(solution)
        line = solution.lines[number]
        order = solution.orders[line.order]
        totals.work += 5
        if not lacks(solution, number):
            continue
        if impatient and not order.promised and line.label * max(line.least - line.units, line.unit) > 2 * order.worth:
            refuse(solution, line.order)
            continue
        if impatient:
            highest = line.top_price if line.weight else 1e6 * line.top_price
            line.label = min(line.label + _IMPATIENCE * (line.label + line.scale / line.unit), highest)
        # A promise at its top price is one of too many. It takes only what mends more shortfall than it causes.
        is_rude = not line.weight or line.label < 0.95 * line.top_price
        if (serve(solution, number, is_rude) or is_rude) and lacks(solution, number):
            enqueue(solution, number)
    return not totals.queue_length


@lean
def finish(solution: IntegerSolution) -> None:
    """Refuse optional orders until nothing is short but the promises that cannot be kept."""
    solution = by_reference(solution)
    for placement in solution.placements:
        placement.target = 0
    for number in range(len(solution.lines)):
        trim(solution, number)
        if solution.lines[number].count > solution.lines[number].most:
            _obey_floors(solution, number)
        enqueue(solution, number)
    totals = solution.totals[0]
    dropped = True
    while dropped:
        _serve_politely(solution)
        dropped = False
        for _ in range(1 + totals.queue_length // 8):
            order = _cheapest_to_drop(solution)
            if order != NONE:
                refuse(solution, order)
                dropped = True
    while totals.queue_length:
        _obey_floors(solution, dequeue(solution))
    for number in range(len(solution.lines)):
        if solution.lines[number].count > solution.lines[number].most:
            _obey_floors(solution, number)


@folded
def _serve_politely(solution: IntegerSolution) -> None:
    """Leave in the queue just the lines that still lack something, once no promise can gain from another line."""
    totals = solution.totals[0]
    idle = 0
    for _ in range(20 * len(solution.lines)):
        if idle >= totals.queue_length:
            break
        number = dequeue(solution)
        if lacks(solution, number) and serve(solution, number, False):
            idle = 0
        if lacks(solution, number):
            enqueue(solution, number)
            idle += 1


@folded
def _cheapest_to_drop(solution: IntegerSolution) -> int:
    totals = solution.totals[0]
    best = NONE
    lowest = NEVER
    for at in range(totals.queue_start, totals.queue_start + totals.queue_length):
        number = int(solution.queue[at % len(solution.queue)])
        line = solution.lines[number]
        order = solution.orders[line.order]
        cost = order.worth * (0.1 + min(1.0, line.units / max(line.least, 1.0))) ** 2
        if not order.promised and cost < lowest and lacks(solution, number):
            best = line.order
            lowest = cost
    return best


@inner
def _obey_floors(solution: IntegerSolution, number: int) -> None:
    """Empty the placements that are under their floors, or that keep the line over its most."""
    line = solution.lines[number]
    for index in range(line.first_placement, line.end_placement):
        placement = solution.placements[index]
        placement.target = 0
        if placement.count < placement.floor:
            thin_placement(solution, index, 0)
    trim(solution, number)
    for index in range(line.first_placement, line.end_placement):
        if line.count > line.most and not solution.placements[index].owed:
            thin_placement(solution, index, 0)
    for index in range(line.first_placement, line.end_placement):  # What is owed can add up to more than the most.
        if line.count > line.most:
            thin_placement(solution, index, solution.placements[index].count - (line.count - line.most))
