"""Tie-breaking: of the plans as good as the best, find one with even whole showings and steady fractions.

The integer engine's local search spreads the whole showings. The fractions are then laid around them by a linear
program, by water-filling, or failing those by the augmented Lagrangean method. See "Ties" and "With rotation or
takeovers" in docs/internals/engine.md.
"""

from dataclasses import replace

import numpy as np

from app.scheduling.engine.common.task import FinishingBudget, Task, TimeBudget
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.dive import FractionalDiver
from app.scheduling.engine.fractional.exact_fractions import with_exact_fractions
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.engine.integer.finishing import spread_evenly
from app.scheduling.engine.integer.solution import FREE
from app.scheduling.heuristics.day_coverage import cover_days
from app.scheduling.heuristics.steadying import water_filled_anew
from app.scheduling.model.arrays import Showings
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import Mix
from app.scheduling.rules.evaluate import Evaluation, is_better
from app.scheduling.rules.solution import Solution
from app.scheduling.solving.run import Run

_MOST_STEADY_RANGES = 1_500_000  # Past this many, steady fractions would make a plan too large to be of use.

# An estimate of the time to set aside.
_BASE_SECONDS = 0.3
_SECONDS_PER_SLOT_PERIOD = 4e-5
_SECONDS_PER_VARIABLE = 3e-6
_SECONDS_PER_RANGE = 1e-5
_MOST_RANGES_TIMED = 200_000
_SHARE_OF_RESERVE = 0.6  # The rest is for checking and writing the plan.
_SECONDS_IF_EARLY = 3.0  # What finishing may take after a search that ended early.

# Shares of the time that is left when each step begins.
_FREE_SPREAD_SHARE = 0.2
_FIRST_FRACTIONS_SHARE = 0.6
_CONFINED_SPREAD_SHARE = 0.5
_SECOND_FRACTIONS_SHARE = 0.5
_STEADYING_SHARE = 0.6
_FIRST_METHOD_SHARE = 0.7  # Within a step that has two.


def finishing_seconds(context: FractionalContext) -> float:
    """Also for checking and writing the plan."""
    return (
        _BASE_SECONDS
        + _SECONDS_PER_SLOT_PERIOD * context.task.instance.traffic.size
        + _SECONDS_PER_VARIABLE * context.variable_count
        + _SECONDS_PER_RANGE * min(_steady_range_count(context), _MOST_RANGES_TIMED)
    )


def finish(context: FractionalContext, diver: FractionalDiver) -> None:
    task = context.task
    run = task.run
    best = run.best
    if best is task.finished or run.chosen is not best:
        return
    budget = FinishingBudget(task, task.seconds_to_finish(_SHARE_OF_RESERVE, _SECONDS_IF_EARLY))
    has_whole = len(best.showings) > 0
    has_turns = len(best.turns) > 0

    # Best of all is to spread the whole showings freely, if the rotating lines still fit around them.
    plan = None
    if has_whole:
        whole = _spread_whole(task, best, budget.part(_FREE_SPREAD_SHARE), keeps_turns=False)
        plan = _with_new_fractions(context, best, whole, budget.part(_FIRST_FRACTIONS_SHARE))
    # Otherwise they are spread in the room that the rotating lines leave.
    if plan is None:
        whole = best.showings
        if has_whole and has_turns:
            whole = _spread_whole(task, best, budget.part(_CONFINED_SPREAD_SHARE), keeps_turns=True)
        run.offer_if_valid(whole, best.turns, wins_ties=True)
        if has_turns:
            plan = _with_new_fractions(context, best, run.best.showings, budget.part(_SECOND_FRACTIONS_SHARE))
    # If the fractions cannot be laid anew, those that there are can still be evened out.
    if plan is None and has_turns and not budget.is_spent() and not task.instance.for_clicks and _may_steady(context):
        plan = diver.steady(run.best, budget.part(_STEADYING_SHARE).is_spent)

    if plan is not None and not _earlier_plan_stays(run, best, plan):
        run.keep(plan, wins_ties=True)
    task.finished = run.best


def _earlier_plan_stays(run: Run, best: Evaluation, finished: Evaluation) -> bool:
    """Where the best plan has the earlier plan's turns, only a better one may move them."""
    return best.turns is run.start_turns and len(best.turns) > 0 and not is_better(finished, best)


def _steady_range_count(context: FractionalContext) -> int:
    """How many ranges of turns a plan would have, if each rotating line were in every view that it may be in."""
    instance = context.task.instance
    variables = context.variables
    segments_of_line = np.where(instance.rotates, instance.segments.bought.sum(axis=1), 0)
    segments = segments_of_line[instance.placement_line[variables.placement]]
    return int(np.sum(segments * variables.periods[variables.period_class]))


def _may_steady(context: FractionalContext) -> bool:
    return _steady_range_count(context) <= _MOST_STEADY_RANGES


def _with_new_fractions(
    context: FractionalContext, best: Evaluation, whole: Showings, budget: TimeBudget
) -> Evaluation | None:
    """A plan as good as the best, with these whole showings and its rotating lines laid anew. None if none is found."""
    instance = context.task.instance
    plan = None
    if context.is_small:
        plan = with_exact_fractions(instance, best.accepted, whole, budget.part(_FIRST_METHOD_SHARE))
    if (plan is None or is_better(best, plan)) and _may_steady(context):
        plan = water_filled_anew(instance, best, whole, budget.is_spent)
    return None if plan is None or is_better(best, plan) else plan


def _spread_whole(task: Task, best: Evaluation, budget: TimeBudget, *, keeps_turns: bool) -> Showings:
    """Takeovers stay. With `keeps_turns`, so do the rotating showings; otherwise they are ignored."""
    instance = task.instance
    rotating = Solution(instance, turns=best.turns if keeps_turns else None)
    options = task.run.options.model_copy(update={"move_cost": 0})
    run = Run(_whole_showings_only(best, rotating), options, start=Mix(task.run.start), began=task.run.began)
    integer_diver = IntegerDiver(Task(run, budget.seconds()), options.seed)
    integer_diver.load(best.showings)
    # The integer engine numbers the slots page by page.
    for row, slot in enumerate(np.argsort(instance.slot_page, kind="stable").tolist()):
        if rotating.occupancy.is_in(slot):
            integer_diver.solution.cells[row, :, FREE] -= rotating.occupancy.peak(slot).astype(np.int32)
    spread_evenly(integer_diver, budget.part(_FIRST_METHOD_SHARE).is_spent)
    return cover_days(instance, Mix(integer_diver.showings(), rotating.mix().turns), budget.is_spent)


def _whole_showings_only(best: Evaluation, rotating: Solution) -> Instance:
    """The instance for the integer engine. Flights are narrowed, so that no move breaks a rule that it cannot see."""
    instance = rotating.instance
    flight = instance.line_flight.copy()
    flight[instance.together[instance.line_order]] = False
    for placement in np.flatnonzero(best.counts).tolist():
        group = rotating.page_group[placement]
        if rotating.occupancy.is_on(group):
            flight[instance.placement_line[placement]] &= ~rotating.occupancy.group_taken(group)
    placements, periods = best.showings.T
    flight[instance.placement_line[placements], periods] = True
    least = np.where(instance.rotates, 0.0, np.minimum(instance.least, best.units))
    return replace(instance, line_flight=flight, least=least)
