"""Count, then place: HiGHS chooses orders and counts over the whole horizon, and a repair lays them out.

The model is the count model with one period class for each page, tightened by cutting planes. `improve` is a large
neighbourhood search on it (Shaw, 1998). See "Finding plans" in docs/internals/engine.md.
"""

import numpy as np

from app.scheduling.engine.bounds.classes import whole_horizon
from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.engine.bounds.windows import WindowCuts
from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.lp.highs import GrowingLp, solve_mip
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Bools, Floats, sums

REPEATABLE_NODES = 200  # In a repeatable solve, this limits a run of HiGHS in place of the clock.
_CUT_ROUNDS = 60
_TIME_MATTERS_SHARE = 0.1  # Of the lines.

# A neighbourhood's size, in orders, adapts so that HiGHS can solve most of them.
_FIRST_SIZE = 20.0
_LEAST_SIZE = 6
_GROWTH_IF_SOLVED = 1.1
_SHRINKAGE_IF_NOT = 0.85
_NEIGHBOURHOOD_SECONDS = 1.5
_NEIGHBOURHOOD_NODES = 150
_MOST_LAID_OUT = 3  # Of a neighbourhood's solutions.

_VALUE_TOLERANCE = 1e-9
_DECIMALS = 3  # Solutions that agree to so many are the same.
# A solution that breaks a cut will lose value when it is laid out. It must be worth this many times the best plan.
_LEAD_DESPITE_CUTS = 1.015


def time_matters(task: Task) -> bool:
    """Whether much of the value depends on which periods a line gets, which these counts cannot see."""
    instance = task.instance
    slot_varies = np.ptp(instance.traffic, axis=1) > 0
    line_varies = sums(instance.placement_line, slot_varies[instance.placement_slot], len(instance.size)) > 0
    if instance.for_clicks:
        pair_keys, _ = instance.rivalry
        harmed_orders = pair_keys // len(instance.fee)
        line_varies |= np.ptp(instance.attraction, axis=1) > 0
        line_varies |= np.isin(instance.line_order, harmed_orders)
    else:
        line_varies &= instance.by_impression
    return bool(line_varies.mean() > _TIME_MATTERS_SHARE)


class CountThenPlace:
    def __init__(self, task: Task, diver: IntegerDiver) -> None:
        self.task = task
        self.diver = diver
        self._build_model()
        self._neighbourhood_size = _FIRST_SIZE
        self._tried: set[bytes] = set()

    def relax(self, budget: TimeBudget, rounds: int = _CUT_ROUNDS) -> None:
        """Prove the bound of the linear relaxation, with the cuts that it needs."""
        lp = GrowingLp(self.counts.model, budget.seconds(), self.task.over)
        self._is_relaxed = True
        for _ in range(rounds):
            result = lp.solve()
            if result.values is None:
                return
            self.task.prove(result.bound, self.counts.shortfall)
            if budget.is_spent():
                return
            cuts = self._cuts.add(result.values)
            if not cuts:
                return
            for cut in cuts:
                lp.add_row(*cut)

    def solve(self, budget: TimeBudget) -> bool:
        """Branch on the whole model, and start again whenever a solution shows it to need more cuts.

        Returns True if HiGHS solved it, so that it has no better bound to give.
        """
        task = self.task
        has_new_cuts = False

        def propose(values: Floats) -> None:
            nonlocal has_new_cuts
            has_new_cuts |= self._propose(values)

        def should_stop() -> bool:
            return has_new_cuts or budget.is_spent()

        while not budget.is_spent():
            has_new_cuts = False
            result = solve_mip(
                self.counts.model.copy(),
                budget.seconds(),
                start=self.counts.start(task.run.best),
                stopped=should_stop,
                on_solution=propose,
                on_bound=lambda bound: task.prove(bound, self.counts.shortfall),
                seed=self._draw_seed(),
                nodes=REPEATABLE_NODES if task.is_repeatable else None,
            )
            if not has_new_cuts:
                return result.optimal
        return False

    def improve(self) -> bool:
        """Choose anew among a few orders, with the others held as the best plan has them. True if that plan changed."""
        task = self.task
        if self.counts.shortfall > task.run.best.shortfall:
            self._build_model()
        if not self._is_relaxed:
            self.relax(TimeBudget(task, task.remaining / 4))
        best = task.run.best
        model = self.counts.model.copy()
        start = self.counts.start(best)
        is_free = self._neighbourhood(best.accepted)[self.counts.order_of_column]
        is_held = model.integer & ~is_free
        model.lower[is_held] = start[is_held]
        model.upper[is_held] = start[is_held]

        solutions, is_solved = self._solve_neighbourhood(model, start)
        size = self._neighbourhood_size * (_GROWTH_IF_SOLVED if is_solved else _SHRINKAGE_IF_NOT)
        self._neighbourhood_size = float(np.clip(size, _LEAST_SIZE, len(best.accepted) + _LEAST_SIZE))
        for values in reversed(solutions[-_MOST_LAID_OUT:]):
            self._propose(values)
        return task.run.best is not best

    def _build_model(self) -> None:
        task = self.task
        self.counts = CountModel(task.instance, task.reach, whole_horizon(task.instance), task.run.best.shortfall)
        self._cuts = WindowCuts(self.counts)
        self._is_relaxed = False

    def _draw_seed(self) -> int:
        return int(self.diver.random.integers(2**31))

    def _solve_neighbourhood(self, model: LinearModel, start: Floats) -> tuple[list[Floats], bool]:
        """The solutions that HiGHS found, each better than the last, and whether the last is optimal."""
        task = self.task
        solutions: list[Floats] = []
        result = solve_mip(
            model,
            task.remaining if task.is_repeatable else min(task.remaining, _NEIGHBOURHOOD_SECONDS),
            start=start,
            stopped=task.over,
            on_solution=solutions.append,
            seed=self._draw_seed(),
            nodes=_NEIGHBOURHOOD_NODES,
            presolve="on",
            mip_allow_restart=False,
        )
        return solutions, result.optimal

    def _neighbourhood(self, accepted: Bools) -> Bools:
        """[order] Orders that meet on a few pages: a third of them accepted ones, or more if too few are refused."""
        instance = self.task.instance
        random = self.diver.random
        page_count = len(instance.page_ids)

        # Pages get random scores, and each order that of its highest page.
        page_score = random.permutation(page_count) + 1
        order_score = np.zeros(len(accepted))
        np.maximum.at(order_score, instance.placement_order, page_score[instance.placement_page])
        # Noise then mixes the orders of neighbouring scores, or of all pages.
        noise = random.random(len(accepted)) * random.choice([2, page_count + 1])
        ranked = np.argsort(-(order_score + noise))
        ranked = ranked[self.task.reach.possible[ranked] | instance.promised[ranked]]

        size = round(self._neighbourhood_size)
        ranked_accepted = ranked[accepted[ranked]]
        ranked_refused = ranked[~accepted[ranked]]
        freed_accepted = ranked_accepted[: max(size // 3, size - len(ranked_refused))]
        freed_refused = ranked_refused[: size - len(freed_accepted)]
        return np.isin(np.arange(len(accepted)), np.append(freed_accepted, freed_refused))

    def _propose(self, values: Floats) -> bool:
        """Lay out a solution that would beat the best plan. Returns whether it showed the model to need more cuts."""
        counts = self.counts
        best_value = self.task.run.best.value
        value = values @ counts.model.cost
        is_better = value > best_value * (1 + _VALUE_TOLERANCE) + _VALUE_TOLERANCE
        key = values.round(_DECIMALS).tobytes()
        if not is_better or key in self._tried or self.task.over():
            return False
        self._tried.add(key)
        has_new_cuts = bool(self._cuts.add(values))
        if not has_new_cuts or value >= _LEAD_DESPITE_CUTS * best_value:
            self.diver.lay_out(values[counts.accepted] > 0.5, counts.totals(values))
        return has_new_cuts
