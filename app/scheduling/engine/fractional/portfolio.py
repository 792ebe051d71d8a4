"""The methods of the fractional engine, for problems with rotation or takeovers.

See "With rotation or takeovers" in docs/internals/engine.md.
"""

from functools import cached_property
from itertools import count

from app.scheduling.engine.common.driver import LEAD, Portfolio
from app.scheduling.engine.common.task import FinishingBudget, Task, TimeBudget
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.dive import FractionalDiver
from app.scheduling.engine.fractional.dual_bound import prove
from app.scheduling.engine.fractional.exact_fractions import settled, topped_up
from app.scheduling.engine.fractional.finishing import finish, finishing_seconds
from app.scheduling.engine.shadow_prices import price_mixed
from app.scheduling.lp.reassign import reassign_whole_showings
from app.scheduling.rules.evaluate import Evaluation, evaluate, is_better
from app.scheduling.rules.solution import Solution

_FIRST_SWEEPS = 100
_MOST_SWEEPS = 400
_POLISHES = 3
_MOST_TO_TOP_UP = 100_000  # Spots.


class FractionalPortfolio(Portfolio):
    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._context = FractionalContext(task)

    @cached_property
    def _lead(self) -> FractionalDiver:
        return FractionalDiver(self._context, self.seed(LEAD))

    def is_empty(self) -> bool:
        return not len(self._context.variables.period_class)

    def finishing_seconds(self, seconds: float) -> float:
        return min(0.3 * seconds, finishing_seconds(self._context))

    def first_dive(self) -> None:
        diver = self._lead
        if not self.task.over():
            _offer(self._context, diver, diver.dive(_FIRST_SWEEPS, 0.9 * self.task.remaining))

    def bounds_need_first_dive(self) -> bool:
        # Bounds are for plans that keep their promises and their pace as well as the best does.
        best = self.task.run.best
        return bool(best.shortfall or best.unpaced.any())

    def find_shadow_prices(self) -> None:
        price_mixed(self._context)

    def prove(self, thread: int, seconds: float) -> None:
        prove(self._context, seconds)

    def search(self, thread: int, *, has_proven: bool) -> None:
        task = self.task
        if thread == LEAD:
            _search(self._context, self._lead)
            self.replanner.take(FinishingBudget(task, task.remaining + 0.2 * task.reserved))
        elif not task.over():
            _search(self._context, FractionalDiver(self._context, self.seed(thread)))

    def finish(self) -> None:
        finish(self._context, self._lead)


def _search(context: FractionalContext, diver: FractionalDiver) -> None:
    """Ever longer dives, and then shaken ones. In between, the relaxation's orders, and the best plan's once more."""
    task = context.task
    sweeps = _FIRST_SWEEPS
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
