"""The last step of a solve: of the plans as good as the best, one with even whole showings and steady fractions."""

from dataclasses import replace

import numpy as np

from app.scheduling.engine.common.task import FinishingBudget, Task, TimeBudget
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.dive import FractionalDiver
from app.scheduling.engine.fractional.exact_fractions import settled
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.engine.integer.finishing import spread_evenly
from app.scheduling.engine.integer.solution import FREE
from app.scheduling.heuristics.day_coverage import cover_days
from app.scheduling.heuristics.steadying import water_filled_anew
from app.scheduling.model.arrays import Showings
from app.scheduling.model.turns import Mix
from app.scheduling.rules.evaluate import Evaluation, is_better
from app.scheduling.rules.solution import Solution
from app.scheduling.solving.run import Run

_MOST_STEADY_RANGES = 1_500_000  # Past this many, steady fractions would make a plan too large to be of use.
_EARLY_SECONDS = 3.0


def finishing_seconds(context: FractionalContext) -> float:
    """Also for checking and writing the plan."""
    instance = context.task.instance
    return (
        0.3
        + 4e-5 * instance.traffic.size
        + 3e-6 * len(context.variables.period_class)
        + 1e-5 * min(_steady_ranges(context), 200_000)
    )


def finish(context: FractionalContext, diver: FractionalDiver) -> None:
    task = context.task
    best = context.task.run.best
    if best is task.finished or task.run.chosen is not best:
        return
    seconds = task.seconds_to_finish(0.6, _EARLY_SECONDS)
    left = FinishingBudget(task, seconds)
    instance = task.instance
    has_both = len(best.showings) and len(best.turns)
    plan = (
        _around(context, best, _spread(task, best, left.part(0.2), is_hemmed=False), left.part(0.6))
        if len(best.showings)
        else None
    )
    if plan is None:
        whole = _spread(task, best, left.part(0.5), is_hemmed=True) if has_both else best.showings
        task.run.offer_if_valid(whole, best.turns, wins_ties=True)
        plan = _around(context, best, task.run.best.showings, left.part(0.5)) if len(best.turns) else None
    if (
        plan is None
        and len(best.turns)
        and left()
        and not instance.for_clicks
        and _steady_ranges(context) <= _MOST_STEADY_RANGES
    ):
        plan = diver.steady(task.run.best, left.part(0.6).is_spent)
    if plan and not _keeps_more(task.run, best, plan):
        task.run.keep(plan, wins_ties=True)
    task.finished = task.run.best


def _keeps_more(run: Run, best: Evaluation, other: Evaluation) -> bool:
    """Whether the best plan is the earlier one, which then stays as it is."""
    return best.turns is run.start_turns and bool(len(best.turns)) and not is_better(other, best)


def _steady_ranges(context: FractionalContext) -> int:
    instance = context.task.instance
    variables = context.variables
    line = instance.placement_line[variables.placement]
    return int(
        np.sum(
            (instance.segments.bought.sum(axis=1) * instance.rotates)[line] * variables.periods[variables.period_class]
        )
    )


def _around(context: FractionalContext, best: Evaluation, whole: Showings, left: TimeBudget) -> Evaluation | None:
    """A plan as good as the best, with these whole showings and its rotating lines laid anew."""
    instance = context.task.instance
    plan = settled(instance, best.accepted, whole, left.part(0.7)) if context.is_small else None
    if (plan is None or is_better(best, plan)) and _steady_ranges(context) <= _MOST_STEADY_RANGES:
        plan = water_filled_anew(instance, best, whole, left.is_spent)
    return None if plan is None or is_better(best, plan) else plan


def _spread(task: Task, best: Evaluation, left: TimeBudget, *, is_hemmed: bool) -> Showings:
    """Takeovers stay. If `is_hemmed`, so do the rotating showings; otherwise they are ignored."""
    instance = task.instance
    (placement, period) = best.showings.T
    solution = Solution(instance, turns=best.turns if is_hemmed else None)
    flight = instance.line_flight.copy()
    flight[instance.together[instance.line_order]] = False
    for each in np.flatnonzero(best.counts).tolist():
        if solution.occupancy.is_on(solution.page_group[each]):
            flight[instance.placement_line[each]] &= ~solution.occupancy.group_taken(solution.page_group[each])
    flight[instance.placement_line[placement], period] = True
    alone = replace(instance, line_flight=flight, least=np.minimum(instance.least, best.units) * ~instance.rotates)
    run = Run(
        alone, task.run.options.model_copy(update={"move_cost": 0}), start=Mix(task.run.start), began=task.run.began
    )
    integer_diver = IntegerDiver(Task(run, left()), task.run.options.seed)
    integer_diver.load(best.showings)
    for row, slot in enumerate(np.argsort(instance.slot_page, kind="stable").tolist()):
        if solution.occupancy.is_in(slot):
            integer_diver.solution.cells[row, :, FREE] -= solution.occupancy.peak(slot).astype(np.int32)
    spread_evenly(integer_diver, left.part(0.7).is_spent)
    return cover_days(instance, Mix(integer_diver.showings(), solution.mix().turns), left.is_spent)
