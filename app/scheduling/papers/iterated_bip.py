"""`iterated-bip`: Kim and Moon's lower and upper bounds (section 3.1).

Each step is a linear 0-1 model in which every possible showing is worth a fixed number of clicks.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from app.scheduling.lp.highs import SolverResult, solve_mip
from app.scheduling.lp.textbook import Textbook
from app.scheduling.model.arrays import Floats, Showings
from app.scheduling.model.instance import Instance
from app.scheduling.papers.crowding import discounts, lemma_applies
from app.scheduling.papers.stages import least_shortfall, offer, seconds_for
from app.scheduling.solving.run import Run

# A step's model is only an estimate of the clicks, so proving its last digits buys nothing.
_STEP_GAP = 1e-3
_STEP_NODES = 200
_STEP_SHARE = 0.5  # Of the time that is left, once there is a plan.


def solve(run: Run) -> None:
    steps = _BipSteps(run)
    result = steps.solve(1.0, is_bound=True)  # Phase 1. Competition only takes clicks away, so this is a bound.
    run.details["phase_1_value"] = run.best.value
    if lemma_applies(run.instance):
        steps.solve(discounts(run.instance)[steps.order, steps.period], is_bound=True, keep=False)
    seen: set[bytes] = set()
    for iteration in count():
        if result.values is None or run.proven or run.stopped(iteration):
            break
        shown = steps.textbook.showings(result.values)
        if shown.tobytes() in seen:  # The paper stops only if a plan follows itself, which a cycle never does.
            break
        seen.add(shown.tobytes())
        result = steps.solve(steps.competition(shown))
        run.details["phase_2_steps"] = iteration + 1


class _BipSteps:
    def __init__(self, run: Run) -> None:
        instance = run.instance
        self.run = run
        self.textbook = Textbook(_without_competition(instance))
        placement, self.period = self.textbook.cells.T
        self.order = instance.placement_order[placement]
        self._page_period = instance.placement_page[placement] * instance.period_count + self.period
        self._start = least_shortfall(run, self.textbook).values
        self._shortfall = run.best.shortfall
        self._model = self.textbook.for_value(self._shortfall)
        self._clicks_alone = self._model.cost[self.textbook.shown]

    def solve(self, factor: float | Floats, *, is_bound: bool = False, keep: bool = True) -> SolverResult:
        """With each showing's clicks multiplied by its factor. The next step starts from a plan that is kept."""
        run = self.run
        enough = run.seconds + seconds_for(run, _STEP_SHARE)

        def stopped() -> bool:
            return run.stopped() or (run.seconds > enough and run.best.value > 0)

        self._model.cost[self.textbook.shown] = self._clicks_alone * factor
        result = solve_mip(
            self._model,
            run.remaining,
            start=self._start,
            stopped=stopped,
            on_solution=(lambda values: offer(run, self.textbook, values)) if keep else None,
            on_bound=(lambda bound: run.prove(bound, shortfall=self._shortfall)) if is_bound else None,
            gap=_STEP_GAP,
            seed=run.options.seed,
            nodes=_STEP_NODES,
        )
        if keep and result.values is not None:
            self._start = result.values
        return result

    def competition(self, shown: Showings) -> Floats:
        """The factor of each possible showing, if the rest of its page stayed as in this plan."""
        instance = self.run.instance
        placement, period = shown.T
        page_period = instance.placement_page[placement] * instance.period_count + period
        in_order = np.argsort(page_period)
        line = instance.placement_line[placement[in_order]]
        # For each possible showing, the range of `line` that the plan has on its page in its period.
        first = np.searchsorted(page_period[in_order], self._page_period, "left")
        end = np.searchsorted(page_period[in_order], self._page_period, "right")
        factor = np.ones(len(first))
        for position in range((end - first).max(initial=0)):
            beside = np.flatnonzero(first + position < end)
            rival = line[first[beside] + position]
            factor[beside] *= instance.size[rival] ** instance.delta(self.order[beside], instance.line_order[rival])
        return factor


def _without_competition(instance: Instance) -> Instance:
    orders = [order.model_copy(update={"competition": {}}) for order in instance.problem.orders]
    return replace(instance, problem=instance.problem.model_copy(update={"orders": orders}))
