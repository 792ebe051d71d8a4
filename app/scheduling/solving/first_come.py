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
from app.scheduling.rules.spare import trim_spare
from app.scheduling.solving.placing import Placer
from app.scheduling.solving.run import Run


def solve(run: Run) -> None:
    run.offer(baseline(run).showings, wins_ties=True)


def baseline(run: Run) -> Evaluation:
    """The first-come plan, made once for a run. If the run stops first, the orders booked until then."""
    if run.first_come is not None:
        return run.first_come
    instance = run.instance
    result, finished = _book_on(Board(instance), run.stopped)
    if result.shortfall and instance.allotment.fallback:
        # Arrival order is no reason to break a promise for which room is known.
        known = evaluate(instance, trim_spare(instance, instance.fallback))
        if not known.faults and known.shortfall < result.shortfall:
            result, finished = _book_on(Board(instance, known.showings), run.stopped)
    if finished:
        run.first_come = result
    return result


def first_come(instance: Instance) -> Showings:
    return _book_on(Board(instance), lambda: False)[0].showings


def _book_on(board: Board, stopped: Callable[[], bool]) -> tuple[Evaluation, bool]:
    finished = _book_all(board, stopped)
    return evaluate(board.instance, board.showings()), finished


def _book_all(board: Board, stopped: Callable[[], bool]) -> bool:
    promised, placer = board.instance.promised, Placer(board)
    for order in np.flatnonzero(promised).tolist():
        if stopped():
            return False
        placer.book_least(order)
    booked = []
    for order in range(len(promised)):
        if stopped():
            return False
        if promised[order] or placer.book_least(order):
            placer.book_rest(order, shares=False)
            booked.append(order)
    for order in booked:  # A share is rounded up only now, so that shares that add up to 1 all fit.
        placer.book_rest(order)
    return True
