"""`first-come`: what an ad server with no optimiser books.

Orders arrive in turn, promises first. Each line takes the earliest free cells of its best-paid slot, then of the next.
It needs numpy alone, so that a plan exists before any kernel has compiled.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.model.arrays import Showings
from app.scheduling.model.instance import Instance
from app.scheduling.rules.board import Board
from app.scheduling.rules.evaluate import Evaluation, evaluate
from app.scheduling.solving.placing import Placer
from app.scheduling.solving.run import Run


def solve(run: Run) -> None:
    run.offer(baseline(run).showings, wins_ties=True)


def baseline(run: Run) -> Evaluation:
    """The first-come plan, made once for a run. If the run stops first, the orders booked until then."""
    if run.first_come is not None:
        return run.first_come
    board = Board(run.instance)
    finished = _book_all(board, run.stopped)
    result = evaluate(run.instance, board.showings())
    if finished:
        run.first_come = result
    return result


def first_come(instance: Instance) -> Showings:
    board = Board(instance)
    _book_all(board, lambda: False)
    return board.showings()


def _book_all(board: Board, stopped: Callable[[], bool]) -> bool:
    promised, placer = board.instance.promised, Placer(board)
    for order in np.flatnonzero(promised).tolist():
        if stopped():
            return False
        placer.book_least(order)
    for order in range(len(promised)):
        if stopped():
            return False
        if promised[order] or placer.book_least(order):
            placer.book_rest(order)
    return True
