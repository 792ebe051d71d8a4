"""Turns any board into a valid plan: settle what ejection chains can, and give up the orders that remain short."""

from app.scheduling.engine.board import NEVER, NONE, Board
from app.scheduling.engine.chance import below
from app.scheduling.engine.ejection import serve, trim
from app.scheduling.engine.moves import clear_placement, dequeue, enqueue, lacks, refuse
from app.scheduling.kernels import inner, lean


@lean
def resume(board: Board, work: int) -> bool:
    """Serve the queue of lines until it is empty or this much work is spent."""
    totals = board.totals[0]
    limit = totals.work + work
    while totals.queue_length and totals.work < limit:
        number = dequeue(board)
        totals.work += 5
        if lacks(board, number):
            serve(board, number, True)
            if lacks(board, number):
                enqueue(board, number)
    return not totals.queue_length


@inner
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


@inner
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
            clear_placement(board, index)
    trim(board, number)
    start, choices = below(board.totals[0], len(board.placements)), line.end_placement - line.first_placement
    for turn in range(2 * choices):
        index = line.first_placement + (start + turn) % choices
        if line.count > line.most and (turn >= choices or not board.placements[index].owed):
            clear_placement(board, index)


@inner
def _give_up(board: Board, work: int) -> None:
    """Drop optional orders until no line in the queue lacks anything but the promises that cannot be kept."""
    totals = board.totals[0]
    while True:
        _serve_politely(board)
        dropped = False
        for _ in range(1 + totals.queue_length // 8):
            order = _cheapest_to_drop(board)
            if order != NONE:
                refuse(board, order)
                dropped = True
        if not dropped:
            break
        work = work * 3 // 4
        resume(board, work)
    while totals.queue_length:
        _obey_floors(board, dequeue(board))


@lean
def pursue(board: Board, use_duals: bool) -> None:
    """Begin a repair of the board, whatever its state. `resume` works on it, and `finish` leaves a valid plan."""
    for number in range(len(board.lines)):
        line = board.lines[number]
        line.label = (max(line.dual, 0.0) if use_duals else line.rate) + 0.05 * line.scale / line.unit
        for placement in board.placements[line.first_placement : line.end_placement]:
            placement.label = line.label * line.unit
        trim(board, number)
        enqueue(board, number)


@lean
def finish(board: Board, work: int) -> None:
    for placement in board.placements:
        placement.target = 0
    for number in range(len(board.lines)):
        trim(board, number)
        if board.lines[number].count > board.lines[number].most:
            _obey_floors(board, number)
        enqueue(board, number)
    _give_up(board, work)
