"""The algorithm portfolio of the fractional engine: repeated dives, each followed by polishing.

See "With rotation or takeovers" in docs/internals/engine.md.
"""

from functools import cached_property
from itertools import count

from app.scheduling.engine.common.driver import LEAD, Portfolio
from app.scheduling.engine.common.task import FinishingBudget, Task, TimeBudget
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.dive import FractionalDiver
from app.scheduling.engine.fractional.dual_bound import prove
from app.scheduling.engine.fractional.exact_fractions import fill_free_room, with_exact_fractions
from app.scheduling.engine.fractional.finishing import finish, finishing_seconds
from app.scheduling.engine.shadow_prices import price_mixed
from app.scheduling.lp.reassign import reassign_whole_showings
from app.scheduling.rules.evaluate import Evaluation, evaluate, is_better
from app.scheduling.rules.solution import Solution

_FIRST_SWEEPS = 100
_SWEEPS_GROWTH = 3  # From one dive that chooses its own orders to the next.
_MOST_SWEEPS = 400
_MOST_PERTURBATION = 0.1  # Of an order's worth. Dives are perturbed once they no longer grow.
_BEST_ORDERS_EVERY = 3  # One dive in so many keeps the best plan's orders, and only places them anew.
_MOST_POLISHES = 3  # Of the best plan after each dive, for as long as they gain.
_MOST_VARIABLES_TO_FILL = 100_000

# Shares of the time that is left.
_DIVE_SHARE = 0.9
_POLISHING_SHARE = 0.5
_FILLING_SHARE = 0.2
_MOST_FINISHING_SHARE = 0.3
_REPLANNING_SHARE = 0.2  # Of the time that is set aside for finishing.


class FractionalPortfolio(Portfolio):
    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._context = FractionalContext(task)

    @cached_property
    def _lead(self) -> FractionalDiver:
        return FractionalDiver(self._context, self.seed(LEAD))

    def is_empty(self) -> bool:
        return self._context.variable_count == 0

    def finishing_seconds(self, seconds: float) -> float:
        return min(_MOST_FINISHING_SHARE * seconds, finishing_seconds(self._context))

    def first_dive(self) -> None:
        diver = self._lead
        if not self.task.over():
            plan = diver.dive(_FIRST_SWEEPS, _DIVE_SHARE * self.task.remaining)
            _keep_and_improve(self._context, diver, plan)

    def bounds_need_first_dive(self) -> bool:
        # Bounds are for plans that keep their promises and their pace as well as the best does.
        return _falls_short(self.task.run.best)

    def find_shadow_prices(self) -> None:
        price_mixed(self._context)

    def prove(self, thread: int, seconds: float) -> None:
        prove(self._context, seconds)

    def search(self, thread: int, *, has_proven: bool) -> None:
        task = self.task
        if thread == LEAD:
            _search(self._context, self._lead)
            self.replanner.take(FinishingBudget(task, task.remaining + _REPLANNING_SHARE * task.reserved))
        elif not task.over():
            _search(self._context, FractionalDiver(self._context, self.seed(thread)))

    def finish(self) -> None:
        finish(self._context, self._lead)


def _search(context: FractionalContext, diver: FractionalDiver) -> None:
    """Ever longer dives, and then perturbed ones. Dives with given orders or with a tabu set take precedence."""
    task = context.task
    sweeps = _FIRST_SWEEPS
    for iteration in count():
        if task.over() or task.run.stopped(iteration):
            return
        accepted = context.proposed_orders
        context.proposed_orders = None
        if accepted is None and (iteration + 1) % _BEST_ORDERS_EVERY == 0:
            accepted = task.run.best.accepted
        seconds = _DIVE_SHARE * task.remaining
        if accepted is None and (tabu := context.tabu_sets.take()):
            plan = diver.dive(_FIRST_SWEEPS, seconds, tabu=tabu)
        else:
            draw = diver.random.random()
            perturbation = _MOST_PERTURBATION * draw if sweeps >= _MOST_SWEEPS else 0.0
            if accepted is None:
                sweeps = min(_SWEEPS_GROWTH * sweeps, _MOST_SWEEPS)
                plan = diver.dive(sweeps, seconds, perturbation=perturbation)
            else:  # With no orders to choose, half as many sweeps do.
                plan = diver.dive(sweeps // 2, seconds, perturbation=perturbation, accepted=accepted)
        _keep_and_improve(context, diver, plan)
        for _ in range(_MOST_POLISHES):
            if not task.run.keep(_polished(context, diver, task.run.best)):
                break


def _falls_short(plan: Evaluation) -> bool:
    """Of a promise's goal, or of its pace."""
    return bool(plan.shortfall or plan.unpaced.any())


def _polished(context: FractionalContext, diver: FractionalDiver, plan: Evaluation) -> Evaluation:
    """Multipliers place whole showings less well than fractions, so a small exact model reassigns them."""
    instance = context.task.instance
    budget = TimeBudget(context.task, _POLISHING_SHARE * context.task.remaining)
    if not len(plan.showings) or budget.is_spent():
        return plan
    solution = Solution(instance, *plan.mix)
    reassign_whole_showings(solution, diver.random, budget.seconds)
    has_changed = solution.mark() > 0
    if not has_changed:
        return plan
    polished = evaluate(instance, solution.showings(), plan.turns)
    if polished.faults or not is_better(polished, plan):
        return plan
    context.best_polishing_gain = max(context.best_polishing_gain, polished.value - plan.value)
    return polished


def _keep_and_improve(context: FractionalContext, diver: FractionalDiver, plan: Evaluation | None) -> None:
    """Offer a dive's plan and its polished form. If it is promising, also offer it with its free room put to use."""
    task = context.task
    instance = task.instance
    if plan is None:
        return
    task.run.keep(plan)  # At once, since the job may be stopped.
    plan = _polished(context, diver, plan)
    budget = TimeBudget(task, task.remaining)
    is_best = task.run.keep(plan) or task.run.best is plan
    is_promising = is_best or _falls_short(plan)
    if not is_promising or budget.is_spent() or context.variable_count > _MOST_VARIABLES_TO_FILL:
        return
    improved = None
    if context.is_small or _falls_short(plan):
        improved = with_exact_fractions(instance, plan.accepted, plan.showings, budget.part(_FILLING_SHARE))
    if improved is None:
        improved = fill_free_room(Solution(instance, *plan.mix), plan.accepted, budget.part(_FILLING_SHARE))
    task.run.keep(improved)
