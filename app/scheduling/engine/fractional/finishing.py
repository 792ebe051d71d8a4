"""The last step of a solve: of the plans as good as the best, one with even whole showings and steady fractions."""

from dataclasses import replace

import numpy as np

from app.scheduling.engine.common.task import Allowance, Overtime, Task
from app.scheduling.engine.fractional.context import Setting
from app.scheduling.engine.fractional.dive import Diver
from app.scheduling.engine.fractional.exact_fractions import settled
from app.scheduling.engine.integer.dive import Searcher
from app.scheduling.engine.integer.finishing import spread_evenly
from app.scheduling.engine.integer.solution import FREE
from app.scheduling.heuristics.day_coverage import lit
from app.scheduling.heuristics.steadying import poured_anew
from app.scheduling.model.arrays import Showings
from app.scheduling.model.turns import Mix
from app.scheduling.rules.evaluate import Evaluation, is_better
from app.scheduling.rules.solution import Board
from app.scheduling.solving.run import Run

_MOST_STEADY_RANGES = 1_500_000  # Past this many, steady fractions would make a plan too large to be of use.
_EARLY_SECONDS = 3.0


def finishing_seconds(setting: Setting) -> float:
    """Also for checking and writing the plan."""
    instance = setting.task.instance
    return (
        0.3
        + 4e-5 * instance.traffic.size
        + 3e-6 * len(setting.spots.kind)
        + 1e-5 * min(_steady_ranges(setting), 200_000)
    )


def finish(setting: Setting, diver: Diver, reserved: float) -> None:
    """`reserved` seconds are set aside for this after the search's own. A search that ended early leaves a few more."""
    task, best = setting.task, setting.task.run.best
    if best is task.tidied or task.run.chosen is not best:
        return
    seconds = min(task.remaining + 0.6 * reserved, np.inf if task.is_repeatable else max(reserved, _EARLY_SECONDS))
    left, instance = Overtime(task, seconds), task.instance
    has_both = len(best.showings) and len(best.turns)
    plan = (
        _around(setting, best, _spread(task, best, left.part(0.2), is_hemmed=False), left.part(0.6))
        if len(best.showings)
        else None
    )
    if plan is None:
        whole = _spread(task, best, left.part(0.5), is_hemmed=True) if has_both else best.showings
        task.run.offer_if_valid(whole, best.turns, wins_ties=True)
        plan = _around(setting, best, task.run.best.showings, left.part(0.5)) if len(best.turns) else None
    if (
        plan is None
        and len(best.turns)
        and left()
        and not instance.for_clicks
        and _steady_ranges(setting) <= _MOST_STEADY_RANGES
    ):
        plan = diver.steady(task.run.best, left.part(0.6).is_spent)
    if plan and not _keeps_more(task.run, best, plan):
        task.run.keep(plan, wins_ties=True)
    task.tidied = task.run.best


def _keeps_more(run: Run, best: Evaluation, other: Evaluation) -> bool:
    """Whether the best plan is the earlier one, which then stays as it is."""
    return best.turns is run.start_turns and bool(len(best.turns)) and not is_better(other, best)


def _steady_ranges(setting: Setting) -> int:
    instance, spots = setting.task.instance, setting.spots
    line = instance.placement_line[spots.placement]
    return int(np.sum((instance.segments.bought.sum(axis=1) * instance.rotates)[line] * spots.periods[spots.kind]))


def _around(setting: Setting, best: Evaluation, whole: Showings, left: Allowance) -> Evaluation | None:
    """A plan as good as the best, with these whole showings and its rotating lines laid anew."""
    instance = setting.task.instance
    plan = settled(instance, best.accepted, whole, left.part(0.7)) if setting.is_small else None
    if (plan is None or is_better(best, plan)) and _steady_ranges(setting) <= _MOST_STEADY_RANGES:
        plan = poured_anew(instance, best, whole, left.is_spent)
    return None if plan is None or is_better(best, plan) else plan


def _spread(task: Task, best: Evaluation, left: Allowance, *, is_hemmed: bool) -> Showings:
    """Takeovers stay. If `is_hemmed`, so do the rotating showings; otherwise they are ignored."""
    instance, (placement, period) = task.instance, best.showings.T
    board, flight = Board(instance, turns=best.turns if is_hemmed else None), instance.line_flight.copy()
    flight[instance.together[instance.line_order]] = False
    for each in np.flatnonzero(best.counts).tolist():
        if board.rotor.is_on(board.seat[each]):
            flight[instance.placement_line[each]] &= ~board.rotor.seated(board.seat[each])
    flight[instance.placement_line[placement], period] = True
    alone = replace(instance, line_flight=flight, least=np.minimum(instance.least, best.units) * ~instance.rotates)
    run = Run(
        alone, task.run.options.model_copy(update={"move_cost": 0}), start=Mix(task.run.start), began=task.run.began
    )
    searcher = Searcher(Task(run, left()), task.run.options.seed)
    searcher.load(best.showings)
    for row, slot in enumerate(np.argsort(instance.slot_page, kind="stable").tolist()):
        if board.rotor.is_in(slot):
            searcher.board.cells[row, :, FREE] -= board.rotor.peak(slot).astype(np.int32)
    spread_evenly(searcher, left.part(0.7).is_spent)
    return lit(instance, Mix(searcher.showings(), board.mix().turns), left.is_spent)
