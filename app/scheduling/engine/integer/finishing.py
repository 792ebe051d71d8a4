"""The last step of a solve: of the plans as good as the best, find one near the earlier plan, and then an even one.

See "Ties" in docs/internals/engine.md.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.engine.common.tables import NONE, column
from app.scheduling.engine.integer.dive import MENDING_PASSES, WORK_A_CALL, IntegerDiver
from app.scheduling.engine.integer.repair import begin_repair, continue_repair, end_repair
from app.scheduling.engine.integer.solution import IntegerSolution
from app.scheduling.engine.integer.spread import new_pace, spread
from app.scheduling.heuristics.day_coverage import cover_days
from app.scheduling.model.turns import Mix
from app.scheduling.rules.evaluate import Evaluation, evaluate, is_better

_SECONDS_IF_EARLY = 1.0  # For finishing, after a search that ended before its time.
_MOST_REPAIR_WORK = 4 * WORK_A_CALL

# Exchanges that the local search tries.
_TRIES_A_CELL = 40
_TRIES_A_SHOWING = 60
_LEAST_TRIES = 500
_TRIES_A_CALL = 100_000  # Between looks at the clock.


def finish(diver: IntegerDiver) -> None:
    task = diver.task
    run = task.run
    best = run.chosen
    ends = run.seconds + task.seconds_to_finish(1, _SECONDS_IF_EARLY)
    if best is task.finished:
        return
    diver.load(best.showings)
    if len(run.start):
        _approach_earlier_plan(diver, best)
    spread_evenly(diver, lambda: run.seconds > ends)
    even = diver.showings()
    halfway = ends if task.is_repeatable else (run.seconds + ends) / 2
    on_more_days = cover_days(task.instance, Mix(even), lambda: run.seconds > halfway)
    if on_more_days is not even:
        diver.load(on_more_days)
        spread_evenly(diver, lambda: run.seconds > ends)
    run.offer(diver.showings(), wins_ties=True)
    task.finished = run.chosen


def spread_evenly(diver: IntegerDiver, stopped: Callable[[], bool]) -> None:
    pace = new_pace(diver.solution)
    showings = int(column(diver.solution.lines, "count").sum())
    tries = _TRIES_A_CELL * diver.instance.traffic.size + _TRIES_A_SHOWING * showings + _LEAST_TRIES
    for done in range(0, tries, _TRIES_A_CALL):
        spread(diver.solution, pace, min(tries - done, _TRIES_A_CALL))
        if stopped():
            break


def _approach_earlier_plan(diver: IntegerDiver, best: Evaluation) -> None:
    """Repair the earlier plan toward the best plan's counts. The result stays only if it keeps more, at no loss."""
    solution = diver.solution
    kept_by_best = _showings_kept(solution)
    diver.set_targets(best.accepted, best.counts.astype(float))
    begin_repair(solution, best.accepted | diver.instance.promised, use_multipliers=True)
    continue_repair(solution, min(diver.repair_work(MENDING_PASSES), _MOST_REPAIR_WORK), may_refuse=False)
    end_repair(solution)
    if _showings_kept(solution) <= kept_by_best or is_better(best, evaluate(diver.instance, diver.showings())):
        diver.load(best.showings)


def _showings_kept(solution: IntegerSolution) -> int:
    earlier = solution.earlier_holder
    return int(np.count_nonzero((solution.holder == earlier) & (earlier != NONE)))
