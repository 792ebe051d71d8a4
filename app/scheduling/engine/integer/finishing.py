"""The last step of a solve: of the plans as good as the best, one near the earlier plan, and then an even one."""

from collections.abc import Callable

import numpy as np

from app.scheduling.engine.common.tables import NONE, column
from app.scheduling.engine.integer.dive import CHUNK, IntegerDiver
from app.scheduling.engine.integer.repair import finish as finish_repair
from app.scheduling.engine.integer.repair import pursue, resume
from app.scheduling.engine.integer.solution import IntegerSolution
from app.scheduling.engine.integer.spread import new_pace, spread
from app.scheduling.heuristics.day_coverage import cover_days
from app.scheduling.model.turns import Mix
from app.scheduling.rules.evaluate import Evaluation, evaluate, is_better

_TRIES_A_CALL = 100_000
_EARLY_SECONDS = 1.0


def finish(diver: IntegerDiver) -> None:
    task = diver.task
    best = diver.task.run.chosen
    ends = task.run.seconds + task.seconds_to_finish(1, _EARLY_SECONDS)
    if best is task.finished:
        return
    diver.load(best.showings)
    if len(task.run.start):
        _return_home(diver, best)
    spread_evenly(diver, lambda: task.run.seconds > ends)
    spread_out = diver.showings()
    halfway = ends if task.is_repeatable else (task.run.seconds + ends) / 2
    if (relit := cover_days(task.instance, Mix(spread_out), lambda: task.run.seconds > halfway)) is not spread_out:
        diver.load(relit)
        spread_evenly(diver, lambda: task.run.seconds > ends)
    task.run.offer(diver.showings(), wins_ties=True)
    task.finished = task.run.chosen


def spread_evenly(diver: IntegerDiver, stopped: Callable[[], bool]) -> None:
    pace = new_pace(diver.solution)
    showings = int(column(diver.solution.lines, "count").sum())
    tries = 40 * diver.instance.traffic.size + 60 * showings + 500
    for done in range(0, tries, _TRIES_A_CALL):
        spread(diver.solution, pace, min(tries - done, _TRIES_A_CALL))
        if stopped():
            break


def _return_home(diver: IntegerDiver, best: Evaluation) -> None:
    """Hold the best plan, or one with its counts that is grown from the earlier plan and keeps more of that."""
    solution = diver.solution
    kept = _kept(diver.solution)
    diver.aim(best.accepted, best.counts.astype(float))
    pursue(solution, best.accepted | diver.instance.promised, True)
    resume(solution, min(diver.effort(10), 4 * CHUNK), False)
    finish_repair(solution)
    if _kept(solution) <= kept or is_better(best, evaluate(diver.instance, diver.showings())):
        diver.load(best.showings)


def _kept(solution: IntegerSolution) -> int:
    return int(np.count_nonzero((solution.holder == solution.home) & (solution.home != NONE)))
