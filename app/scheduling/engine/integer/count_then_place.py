"""Count, then place: HiGHS chooses orders and counts over the whole horizon, and the search lays them out."""

import numpy as np

from app.scheduling.engine.bounds.classes import whole_horizon
from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.engine.bounds.windows import WindowCuts
from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.lp.highs import GrowingLp, solve_mip
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Bools, Floats, sums

_CUT_ROUNDS = 60


def time_matters(task: Task) -> bool:
    """Whether much of the value depends on which periods a line gets, which these counts cannot see."""
    instance = task.instance
    line = instance.placement_line
    views = instance.traffic
    varies = sums(line, (np.ptp(views, axis=1) > 0)[instance.placement_slot], len(instance.size)) > 0
    if instance.for_clicks:
        varies |= np.ptp(instance.attraction, axis=1) > 0
        varies |= np.isin(instance.line_order, instance.rivalry[0] // len(instance.fee))
    else:
        varies &= instance.by_impression
    return bool(varies.mean() > 0.1)


class CountThenPlace:
    def __init__(self, task: Task, diver: IntegerDiver) -> None:
        self.task = task
        self.diver = diver
        self._build()
        self._freed = 20.0  # Orders in a neighbourhood.
        self._tried: set[bytes] = set()

    def _build(self) -> None:
        task = self.task
        self.counts = CountModel(task.instance, task.reach, whole_horizon(task.instance), task.run.best.shortfall)
        self._cuts = WindowCuts(self.counts)
        self._is_relaxed = False

    def relax(self, left: TimeBudget, rounds: int = _CUT_ROUNDS) -> None:
        """Prove the bound of the linear relaxation, with the cuts that it needs."""
        task = self.task
        lp = GrowingLp(self.counts.model, left(), self.task.over)
        self._is_relaxed = True
        for _ in range(rounds):
            result = lp.solve()
            if result.values is None:
                return
            task.prove(result.bound, self.counts.shortfall)
            cuts = self._cuts.add(result.values) if left() else []
            if not cuts:
                return
            for cut in cuts:
                lp.add_row(*cut)

    def solve(self, left: TimeBudget) -> bool:
        """Work on the whole model. True if HiGHS solved it, so that it has no better bound to give."""
        task = self.task
        has_cuts = False

        def propose(values: Floats) -> None:
            nonlocal has_cuts
            has_cuts |= self._propose(values)

        while left():
            has_cuts = False
            result = solve_mip(
                self.counts.model.copy(),
                left(),
                start=self.counts.start(task.run.best),
                stopped=lambda: has_cuts or left.is_spent(),  # noqa: B023
                on_solution=propose,
                on_bound=lambda bound: task.prove(bound, self.counts.shortfall),
                seed=int(self.diver.random.integers(2**31)),
                nodes=200 if task.is_repeatable else None,
            )
            if not has_cuts:
                return result.optimal
        return False

    def improve(self) -> bool:
        """Choose anew among a few orders, with the others held as the best plan has them."""
        if self.counts.shortfall > self.task.run.best.shortfall:
            self._build()
        if not self._is_relaxed:
            self.relax(TimeBudget(self.task, self.task.remaining / 4))
        task = self.task
        best = self.task.run.best
        counts = self.counts
        model = counts.model.copy()
        start = counts.start(best)
        is_held = model.integer & ~self._neighbourhood(best.accepted)[counts.order_of_column]
        model.lower[is_held] = model.upper[is_held] = start[is_held]
        found: list[Floats] = []
        result = self._solve_part(model, start, found)
        self._freed = float(np.clip(self._freed * (1.1 if result else 0.85), 6, len(best.accepted) + 6))
        for values in found[:-4:-1]:
            self._propose(values)
        return task.run.best is not best

    def _solve_part(self, model: LinearModel, start: Floats, found: list[Floats]) -> bool:
        task = self.task
        return solve_mip(
            model,
            task.remaining if task.is_repeatable else min(task.remaining, 1.5),
            start=start,
            stopped=task.over,
            on_solution=found.append,
            seed=int(self.diver.random.integers(2**31)),
            nodes=150,
            presolve="on",
            mip_allow_restart=False,
        ).optimal

    def _neighbourhood(self, accepted: Bools) -> Bools:
        """[order] Orders that meet on a few pages: a third of them accepted ones, where there are enough."""
        instance = self.task.instance
        random = self.diver.random
        nearness = np.zeros(len(accepted))
        page_rank = random.permutation(len(instance.page_ids)) + 1
        np.maximum.at(nearness, instance.placement_order, page_rank[instance.placement_page])
        ranked = np.argsort(-(nearness + random.random(len(accepted)) * random.choice([2, len(page_rank) + 1])))
        ranked = ranked[self.task.reach.possible[ranked] | instance.promised[ranked]]
        freed = round(self._freed)
        inside = ranked[accepted[ranked]][: max(freed // 3, freed - int((~accepted[ranked]).sum()))]
        chosen = np.append(inside, ranked[~accepted[ranked]][: freed - len(inside)])
        return np.isin(np.arange(len(accepted)), chosen)

    def _propose(self, values: Floats) -> bool:
        """Lay out a solution that would be the best plan. True if, instead, it showed the model to need more cuts."""
        counts = self.counts
        best = self.task.run.best
        is_better = values @ counts.model.cost > best.value * (1 + 1e-9) + 1e-9
        key = values.round(3).tobytes()
        if not is_better or key in self._tried or self.task.over():
            return False
        self._tried.add(key)
        has_cuts = bool(self._cuts.add(values))
        if has_cuts and values @ counts.model.cost < 1.015 * best.value:
            return True
        self.diver.lay_out(values[counts.accepted] > 0.5, counts.totals(values))
        return has_cuts
