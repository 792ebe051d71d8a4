"""Solves one problem with rotation or takeovers. Every thread dives, and one of them proves a bound first."""

from collections.abc import Callable
from itertools import count
from threading import Event

from app.scheduling.engine.common.steady import Steps
from app.scheduling.engine.common.task import Allowance, Overtime, Task
from app.scheduling.engine.common.threads import run_threads, seed_of
from app.scheduling.engine.fractional.context import Setting
from app.scheduling.engine.fractional.dive import Diver
from app.scheduling.engine.fractional.dual_bound import prove
from app.scheduling.engine.fractional.exact_fractions import settled, topped_up
from app.scheduling.engine.fractional.finishing import finish, finishing_seconds
from app.scheduling.engine.shadow_prices import price_mixed
from app.scheduling.lp.reassign import reseat
from app.scheduling.rules.evaluate import Evaluation, evaluate, is_better
from app.scheduling.rules.solution import Board
from app.scheduling.solving.run import Run

_FIRST_SWEEPS, _MOST_SWEEPS = 100, 400
_POLISHES = 3
_MOST_TO_TOP_UP = 100_000  # Spots.


def solve_mixed(run: Run, seconds: float) -> None:
    task = Task(run, seconds)
    setting = Setting(task)
    if not len(setting.spots.kind):
        run.prove_empty()
        return
    reserved = min(0.3 * seconds, finishing_seconds(setting))
    task.ends -= reserved
    first, opened, steps = Diver(setting, seed_of(task, 0)), Event(), Steps(task)

    def lead() -> None:
        try:
            _offer(setting, first, None if task.over() else first.dive(_FIRST_SWEEPS, 0.9 * task.remaining))
        finally:
            opened.set()
        steps.take(Overtime(task, task.remaining / 3))
        if task.is_repeatable or run.options.threads == 1:
            price_mixed(setting)
            prove(setting, task.remaining / 2)
        _search(setting, first)
        steps.take(Overtime(task, task.remaining + 0.2 * reserved))
        finish(setting, first, reserved)  # At once, since HiGHS may hold up another thread until it is killed.

    def second() -> None:
        if run.best.shortfall or run.best.unpaced.any():
            opened.wait()
        price_mixed(setting)
        prove(setting, task.remaining)
        _search(setting, None)

    others: list[Callable[[], None]] = [lambda: _search(setting, None)] * (run.options.threads - 2)
    run_threads(task, lead, [] if task.is_repeatable or run.options.threads == 1 else [second, *others])
    finish(setting, first, reserved)


def _search(setting: Setting, diver: Diver | None) -> None:
    """Ever longer dives, and then shaken ones. In between, the relaxation's orders, and the best plan's once more."""
    task, sweeps = setting.task, _FIRST_SWEEPS
    if task.over():
        return
    diver = diver or Diver(setting, seed_of(task, next(setting.threads)))
    for iteration in count():
        if task.over() or task.run.stopped(iteration):
            return
        accepted, setting.proposal = setting.proposal, None
        if accepted is None and iteration % 3 == 2:
            accepted = task.run.best.accepted
        if accepted is None and (barred := setting.bars.take()):
            plan = diver.dive(_FIRST_SWEEPS, 0.9 * task.remaining, barred=barred)
        else:
            shake = 0.1 * diver.random.random() * (sweeps >= _MOST_SWEEPS)
            sweeps = min(3 * sweeps, _MOST_SWEEPS) if accepted is None else sweeps
            length = sweeps if accepted is None else sweeps // 2
            plan = diver.dive(length, 0.9 * task.remaining, shake=shake, accepted=accepted)
        _offer(setting, diver, plan)
        for _ in range(_POLISHES):
            if not task.run.keep(_polished(setting, diver, task.run.best)):
                break


def _polished(setting: Setting, diver: Diver, plan: Evaluation) -> Evaluation:
    """Prices place whole showings less well than fractions, and a small exact model makes up for that."""
    instance, left = setting.task.instance, Allowance(setting.task, setting.task.remaining / 2)
    if not (len(plan.showings) and left()):
        return plan
    board = Board(instance, *plan.mix)
    reseat(board, diver.random, left)
    polished = evaluate(instance, board.showings(), plan.turns) if board.mark() else plan
    if polished.faults or not is_better(polished, plan):
        return plan
    setting.polish = max(setting.polish, polished.value - plan.value)
    return polished


def _offer(setting: Setting, diver: Diver, plan: Evaluation | None) -> None:
    task, instance = setting.task, setting.task.instance
    if plan is None:
        return
    task.run.keep(plan)  # At once, since the job may be stopped.
    plan = _polished(setting, diver, plan)
    left, is_best = Allowance(task, task.remaining), task.run.keep(plan) or task.run.best is plan
    is_promising = is_best or plan.shortfall or plan.unpaced.any()
    if is_promising and left() and len(setting.spots.kind) <= _MOST_TO_TOP_UP:
        exact = (
            settled(instance, plan.accepted, plan.showings, left.part(0.2))
            if setting.is_small or plan.shortfall or plan.unpaced.any()
            else None
        )
        task.run.keep(exact or topped_up(Board(instance, *plan.mix), plan.accepted, left.part(0.2)))
