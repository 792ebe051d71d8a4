"""Turns any board into a valid plan: settle what ejection chains can, and give up the orders that remain short.

A repair is `pursue`, then `resume` any number of times, then `finish`.
"""

from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.integer.ejection import serve, trim
from app.scheduling.engine.integer.moves import dequeue, enqueue, lacks, refuse, thin_placement
from app.scheduling.engine.integer.solution import NEVER, NONE, Board
from app.scheduling.model.arrays import Bools
from app.scheduling.solving.kernels import folded, inner, lean

_IMPATIENCE = 0.25


@lean
def pursue(board: Board, accepted: Bools, use_duals: bool) -> None:
    """Begin to meet the goals of these orders, and refuse the others."""
    board = by_reference(board)
    for number in range(len(board.orders)):
        if board.orders[number].showings and not accepted[number]:
            refuse(board, number)
        board.orders[number].active = accepted[number]
    for number in range(len(board.lines)):
        line = board.lines[number]
        line.label = (max(line.dual, 0.0) if use_duals else line.rate) + 0.05 * line.scale / line.unit
        for placement in board.placements[line.first_placement : line.end_placement]:
            placement.label = line.label * line.unit
        if accepted[line.order]:
            trim(board, number)
            enqueue(board, number)


@lean
def resume(board: Board, work: int, impatient: bool) -> bool:
    """Serve the lines that lack something until none is left to help, which returns True, or this much work is spent.

    If `impatient`, labels grow fast, and an order is refused once room for it seems to cost more than it is worth.
    So where the accepted orders are just too many, it is small ones that go.
    """
    board = by_reference(board)
    totals = board.totals[0]
    limit = totals.work + work
    while totals.queue_length and totals.work < limit:
        number = dequeue(board)
        line = board.lines[number]
        order = board.orders[line.order]
        totals.work += 5
        if not lacks(board, number):
            continue
        if impatient and not order.promised and line.label * max(line.least - line.units, line.unit) > 2 * order.worth:
            refuse(board, line.order)
            continue
        if impatient:
            highest = line.top_price if line.weight else 1e6 * line.top_price
            line.label = min(line.label + _IMPATIENCE * (line.label + line.scale / line.unit), highest)
        # A promise at its top price is one of too many. It takes only what mends more shortfall than it causes.
        is_rude = not line.weight or line.label < 0.95 * line.top_price
        if (serve(board, number, is_rude) or is_rude) and lacks(board, number):
            enqueue(board, number)
    return not totals.queue_length


@lean
def finish(board: Board) -> None:
    """Refuse optional orders until nothing is short but the promises that cannot be kept."""
    board = by_reference(board)
    for placement in board.placements:
        placement.target = 0
    for number in range(len(board.lines)):
        trim(board, number)
        if board.lines[number].count > board.lines[number].most:
            _obey_floors(board, number)
        enqueue(board, number)
    totals, dropped = board.totals[0], True
    while dropped:
        _serve_politely(board)
        dropped = False
        for _ in range(1 + totals.queue_length // 8):
            order = _cheapest_to_drop(board)
            if order != NONE:
                refuse(board, order)
                dropped = True
    while totals.queue_length:
        _obey_floors(board, dequeue(board))
    for number in range(len(board.lines)):
        if board.lines[number].count > board.lines[number].most:
            _obey_floors(board, number)


@folded
def _serve_politely(board: Board) -> None:
    """Leave in the queue just the lines that still lack something, once no promise can gain from another line."""
    totals, idle = board.totals[0], 0
    for _ in range(20 * len(board.lines)):
        if idle >= totals.queue_length:
            break
        number = dequeue(board)
        if lacks(board, number) and serve(board, number, False):
            idle = 0
        if lacks(board, number):
            enqueue(board, number)
            idle += 1


@folded
def _cheapest_to_drop(board: Board) -> int:
    totals, best, lowest = board.totals[0], NONE, NEVER
    for at in range(totals.queue_start, totals.queue_start + totals.queue_length):
        number = int(board.queue[at % len(board.queue)])
        line = board.lines[number]
        order = board.orders[line.order]
        cost = order.worth * (0.1 + min(1.0, line.units / max(line.least, 1.0))) ** 2
        if not order.promised and cost < lowest and lacks(board, number):
            best, lowest = line.order, cost
    return best


@inner
def _obey_floors(board: Board, number: int) -> None:
    """Empty the placements that are under their floors, or that keep the line over its most."""
    line = board.lines[number]
    for index in range(line.first_placement, line.end_placement):
        placement = board.placements[index]
        placement.target = 0
        if placement.count < placement.floor:
            thin_placement(board, index, 0)
    trim(board, number)
    for index in range(line.first_placement, line.end_placement):
        if line.count > line.most and not board.placements[index].owed:
            thin_placement(board, index, 0)
    for index in range(line.first_placement, line.end_placement):  # What is owed can add up to more than the most.
        if line.count > line.most:
            thin_placement(board, index, board.placements[index].count - (line.count - line.most))
