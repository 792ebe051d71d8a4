"""The last step of a solve: of the plans as good as the best, one near the earlier plan, and then an even one."""

from collections.abc import Callable
from time import monotonic

import numpy as np

from app.scheduling.engine.integer.dive import CHUNK, Searcher
from app.scheduling.engine.integer.repair import finish, pursue, resume
from app.scheduling.engine.integer.solution import NONE, Board, column
from app.scheduling.engine.integer.spread import new_pace, spread
from app.scheduling.heuristics.day_coverage import lit
from app.scheduling.model.turns import Mix
from app.scheduling.rules.evaluate import Evaluation, evaluate, is_better

_TRIES_A_CALL = 100_000
_EARLY_SECONDS = 1.0


def tidy(searcher: Searcher, reserved: float) -> None:
    """`reserved` seconds are set aside for this after the search's own. A search that ended early leaves a few more."""
    task, best = searcher.task, searcher.task.run.chosen
    ends = monotonic() + min(task.remaining + reserved, np.inf if task.is_repeatable else max(reserved, _EARLY_SECONDS))
    if best is task.tidied:
        return
    searcher.load(best.showings)
    if len(task.run.start):
        _return_home(searcher, best)
    spread_evenly(searcher, lambda: monotonic() > ends)
    spread_out = searcher.showings()
    halfway = ends if task.is_repeatable else (monotonic() + ends) / 2
    if (relit := lit(task.instance, Mix(spread_out), lambda: monotonic() > halfway)) is not spread_out:
        searcher.load(relit)
        spread_evenly(searcher, lambda: monotonic() > ends)
    task.run.offer(searcher.showings(), wins_ties=True)
    task.tidied = task.run.chosen


def spread_evenly(searcher: Searcher, stopped: Callable[[], bool]) -> None:
    pace, showings = new_pace(searcher.board), int(column(searcher.board.lines, "count").sum())
    tries = 40 * searcher.instance.traffic.size + 60 * showings + 500
    for done in range(0, tries, _TRIES_A_CALL):
        spread(searcher.board, pace, min(tries - done, _TRIES_A_CALL))
        if stopped():
            break


def _return_home(searcher: Searcher, best: Evaluation) -> None:
    """Hold the best plan, or one with its counts that is grown from the earlier plan and keeps more of that."""
    board, kept = searcher.board, _kept(searcher.board)
    searcher.aim(best.accepted, best.counts.astype(float))
    pursue(board, best.accepted | searcher.instance.promised, True)
    resume(board, min(searcher.effort(10), 4 * CHUNK), False)
    finish(board)
    if _kept(board) <= kept or is_better(best, evaluate(searcher.instance, searcher.showings())):
        searcher.load(best.showings)


def _kept(board: Board) -> int:
    return int(np.count_nonzero((board.holder == board.home) & (board.home != NONE)))
