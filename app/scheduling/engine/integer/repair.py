"""Turns any solution into a valid plan: ejection chains meet what goals they can, and orders still short are refused.

A repair is `begin_repair`, then `continue_repair` any number of times, then `end_repair`.
See "Finding plans" in docs/internals/engine.md.
"""

from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NEVER, NONE
from app.scheduling.engine.integer.ejection import serve
from app.scheduling.engine.integer.moves import dequeue, enqueue, lacks_showings, refuse
from app.scheduling.engine.integer.solution import IntegerSolution
from app.scheduling.engine.integer.trimming import enforce_counts, trim
from app.scheduling.model.arrays import Bools
from app.scheduling.solving.kernels import folded, lean

_LEAST_EJECTION_COST = 0.05  # Of a showing, in its line's scale.
_NEAR_LIMIT = 0.95  # Of a line's largest multiplier.
_SERVE_WORK = 5

# Once orders may be refused.
_COST_GROWTH = 0.25  # The share by which a line's ejection cost rises each time that it is served.
_OPTIONAL_COST_LIMIT = 1e6  # Times the line's largest multiplier. It only prevents overflow.
_REFUSAL_COST = 2  # An order is refused once its missing units seem to cost this many times its worth.

# At the end.
_MOST_TURNS_A_LINE = 20
_LINES_A_REFUSAL = 8  # Each round refuses one order, and one more for so many lines in the queue.
_LEAST_PROGRESS = 0.1  # Added to a line's progress, so that worth still ranks the orders that have nothing.


@lean
def begin_repair(solution: IntegerSolution, accepted: Bools, use_multipliers: bool) -> None:
    """Pursue the goals of these orders, and refuse the others.

    Ejection costs start from the last dive's multipliers, or else from what each line earns for a unit.
    """
    solution = by_reference(solution)
    for number in range(len(solution.orders)):
        if solution.orders[number].showings and not accepted[number]:
            refuse(solution, number)
        solution.orders[number].active = accepted[number]
    for number in range(len(solution.lines)):
        line = solution.lines[number]
        unit_value = max(line.multiplier, 0.0) if use_multipliers else line.rate
        line.ejection_cost = unit_value + _LEAST_EJECTION_COST * line.scale / line.unit
        for placement in solution.placements[line.first_placement : line.end_placement]:
            placement.ejection_cost = line.ejection_cost * line.unit
        if accepted[line.order]:
            trim(solution, number)
            enqueue(solution, number)


@lean
def continue_repair(solution: IntegerSolution, work: int, may_refuse: bool) -> bool:
    """Serve the lines that lack showings until none is left to help, which returns True, or this much work is spent.

    If it `may_refuse`, ejection costs grow fast, and an order goes once room for it seems to cost more than it is
    worth. So where the accepted orders are just too many, it is small ones that go.
    """
    solution = by_reference(solution)
    totals = solution.totals[0]
    limit = totals.work + work
    while totals.queue_length and totals.work < limit:
        number = dequeue(solution)
        line = solution.lines[number]
        order = solution.orders[line.order]
        totals.work += _SERVE_WORK
        if not lacks_showings(solution, number):
            continue
        is_promise = line.shortfall_weight != 0
        if may_refuse:
            missing = max(line.least - line.units, line.unit)
            if not order.promised and line.ejection_cost * missing > _REFUSAL_COST * order.worth:
                refuse(solution, line.order)
                continue
            highest = line.max_multiplier if is_promise else _OPTIONAL_COST_LIMIT * line.max_multiplier
            rise = _COST_GROWTH * (line.ejection_cost + line.scale / line.unit)
            line.ejection_cost = min(line.ejection_cost + rise, highest)
        # A promise whose cost has reached its limit is one of too many. It may only lower the total shortfall.
        ejects_any = not is_promise or line.ejection_cost < _NEAR_LIMIT * line.max_multiplier
        took_any = serve(solution, number, ejects_any)
        if (took_any or ejects_any) and lacks_showings(solution, number):
            enqueue(solution, number)
    return not totals.queue_length


@lean
def end_repair(solution: IntegerSolution) -> None:
    """Refuse optional orders until nothing is short but the promises that cannot be kept."""
    solution = by_reference(solution)
    totals = solution.totals[0]
    for placement in solution.placements:
        placement.target = 0
    for number in range(len(solution.lines)):
        trim(solution, number)
        if solution.lines[number].count > solution.lines[number].most:
            enforce_counts(solution, number)
        enqueue(solution, number)
    has_refused = True
    while has_refused:
        _serve_by_claims(solution)
        has_refused = False
        for _ in range(1 + totals.queue_length // _LINES_A_REFUSAL):
            order = _cheapest_to_refuse(solution)
            if order != NONE:
                refuse(solution, order)
                has_refused = True
    while totals.queue_length:
        enforce_counts(solution, dequeue(solution))
    for number in range(len(solution.lines)):
        if solution.lines[number].count > solution.lines[number].most:
            enforce_counts(solution, number)


@folded
def _serve_by_claims(solution: IntegerSolution) -> None:
    """Serve the queue with limited claims, until a whole round takes no cell. The lines that are still short stay."""
    totals = solution.totals[0]
    fruitless_turns = 0
    for _ in range(_MOST_TURNS_A_LINE * len(solution.lines)):
        if fruitless_turns >= totals.queue_length:
            break
        number = dequeue(solution)
        if lacks_showings(solution, number) and serve(solution, number, False):
            fruitless_turns = 0
        if lacks_showings(solution, number):
            enqueue(solution, number)
            fruitless_turns += 1


@folded
def _cheapest_to_refuse(solution: IntegerSolution) -> int:
    """Of the optional orders with a short line in the queue, one that is small and far from its goal; or NONE."""
    totals = solution.totals[0]
    cheapest = NONE
    lowest_cost = NEVER
    for at in range(totals.queue_start, totals.queue_start + totals.queue_length):
        number = int(solution.queue[at % len(solution.queue)])
        line = solution.lines[number]
        order = solution.orders[line.order]
        progress = min(1.0, line.units / max(line.least, 1.0))
        cost = order.worth * (_LEAST_PROGRESS + progress) ** 2
        if not order.promised and cost < lowest_cost and lacks_showings(solution, number):
            cheapest = line.order
            lowest_cost = cost
    return cheapest
