"""Solves one problem with rotation or takeovers. Every thread dives, and one of them proves a bound first."""

from collections.abc import Callable
from itertools import count
from threading import Event

from app.scheduling.engine.common.steady import SteadyReplanner
from app.scheduling.engine.common.task import FinishingBudget, Task, TimeBudget
from app.scheduling.engine.common.threads import run_threads, seed_of
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.dive import FractionalDiver
from app.scheduling.engine.fractional.dual_bound import prove
from app.scheduling.engine.fractional.exact_fractions import settled, topped_up
from app.scheduling.engine.fractional.finishing import finish, finishing_seconds
from app.scheduling.engine.shadow_prices import price_mixed
from app.scheduling.lp.reassign import reassign_whole_showings
from app.scheduling.rules.evaluate import Evaluation, evaluate, is_better
from app.scheduling.rules.solution import Solution
from app.scheduling.solving.run import Run

_FIRST_SWEEPS = 100
_MOST_SWEEPS = 400
_POLISHES = 3
_MOST_TO_TOP_UP = 100_000  # Spots.


def solve_mixed(run: Run, seconds: float) -> None:
    task = Task(run, seconds)
    context = FractionalContext(task)
    if not len(context.variables.period_class):
        run.prove_empty()
        return
    reserved = min(0.3 * seconds, finishing_seconds(context))
    task.ends -= reserved
    first = FractionalDiver(context, seed_of(task, 0))
    opened = Event()
    steps = SteadyReplanner(task)

    def lead() -> None:
        try:
            _offer(context, first, None if task.over() else first.dive(_FIRST_SWEEPS, 0.9 * task.remaining))
        finally:
            opened.set()
        steps.take(FinishingBudget(task, task.remaining / 3))
        if task.is_repeatable or run.options.threads == 1:
            price_mixed(context)
            prove(context, task.remaining / 2)
        _search(context, first)
        steps.take(FinishingBudget(task, task.remaining + 0.2 * reserved))
        finish(context, first, reserved)  # At once, since HiGHS may hold up another thread until it is killed.

    def second() -> None:
        if run.best.shortfall or run.best.unpaced.any():
            opened.wait()
        price_mixed(context)
        prove(context, task.remaining)
        _search(context, None)

    others: list[Callable[[], None]] = [lambda: _search(context, None)] * (run.options.threads - 2)
    run_threads(task, lead, [] if task.is_repeatable or run.options.threads == 1 else [second, *others])
    finish(context, first, reserved)


def _search(context: FractionalContext, diver: FractionalDiver | None) -> None:
    """Ever longer dives, and then shaken ones. In between, the relaxation's orders, and the best plan's once more."""
    task = context.task
    sweeps = _FIRST_SWEEPS
    if task.over():
        return
    diver = diver or FractionalDiver(context, seed_of(task, next(context.threads)))
    for iteration in count():
        if task.over() or task.run.stopped(iteration):
            return
        accepted = context.proposal
        context.proposal = None
        if accepted is None and iteration % 3 == 2:
            accepted = task.run.best.accepted
        if accepted is None and (barred := context.bars.take()):
            plan = diver.dive(_FIRST_SWEEPS, 0.9 * task.remaining, barred=barred)
        else:
            shake = 0.1 * diver.random.random() * (sweeps >= _MOST_SWEEPS)
            sweeps = min(3 * sweeps, _MOST_SWEEPS) if accepted is None else sweeps
            length = sweeps if accepted is None else sweeps // 2
            plan = diver.dive(length, 0.9 * task.remaining, shake=shake, accepted=accepted)
        _offer(context, diver, plan)
        for _ in range(_POLISHES):
            if not task.run.keep(_polished(context, diver, task.run.best)):
                break


def _polished(context: FractionalContext, diver: FractionalDiver, plan: Evaluation) -> Evaluation:
    """Prices place whole showings less well than fractions, and a small exact model makes up for that."""
    instance = context.task.instance
    left = TimeBudget(context.task, context.task.remaining / 2)
    if not (len(plan.showings) and left()):
        return plan
    solution = Solution(instance, *plan.mix)
    reassign_whole_showings(solution, diver.random, left)
    polished = evaluate(instance, solution.showings(), plan.turns) if solution.mark() else plan
    if polished.faults or not is_better(polished, plan):
        return plan
    context.polish = max(context.polish, polished.value - plan.value)
    return polished


def _offer(context: FractionalContext, diver: FractionalDiver, plan: Evaluation | None) -> None:
    task = context.task
    instance = context.task.instance
    if plan is None:
        return
    task.run.keep(plan)  # At once, since the job may be stopped.
    plan = _polished(context, diver, plan)
    left = TimeBudget(task, task.remaining)
    is_best = task.run.keep(plan) or task.run.best is plan
    is_promising = is_best or plan.shortfall or plan.unpaced.any()
    if is_promising and left() and len(context.variables.period_class) <= _MOST_TO_TOP_UP:
        exact = (
            settled(instance, plan.accepted, plan.showings, left.part(0.2))
            if context.is_small or plan.shortfall or plan.unpaced.any()
            else None
        )
        task.run.keep(exact or topped_up(Solution(instance, *plan.mix), plan.accepted, left.part(0.2)))
