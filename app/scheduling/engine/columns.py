"""Branch and price, for ads that compete for clicks: a column is one layout of a page in one class of periods.

The bound at each node is Lagrangean, so it is true whether or not the columns have converged.
"""

import heapq
from itertools import count

import numpy as np

from app.scheduling.arrays import Floats, Ints, Showings, offsets, sums
from app.scheduling.engine.board import column
from app.scheduling.engine.counts import CountModel
from app.scheduling.engine.pricing import Pricing
from app.scheduling.engine.searcher import Searcher
from app.scheduling.engine.task import Task
from app.scheduling.highs import GrowingLp, solve_mip
from app.scheduling.plan import OPTIMAL_GAP

_QUICK_NODES, _THOROUGH_NODES = 300, 300_000


def prove_by_prices(task: Task, searcher: Searcher) -> None:
    """The Lagrangean bound at the market's prices for goals, which needs no linear model to be solved."""
    instance, orders = task.instance, len(task.instance.fee)
    counts = CountModel(instance, task.reach, task.classes, np.inf, space=False)
    shortfall = np.inf if task.run.best.shortfall else 0.0
    dual = column(searcher.board.lines, "dual").copy()
    dual[instance.by_impression] = np.maximum(dual[instance.by_impression], 0)
    if shortfall:  # A promise may then have less than its least.
        dual = np.where(instance.promised[instance.line_order], np.minimum(dual, 0), dual)
    found = Pricing(counts, searcher).best(dual[counts.line] * counts.units, np.zeros(len(task.classes)), 2000)
    if found:
        owed = sums(instance.line_order, -dual * np.where(dual > 0, instance.least, task.reach.most), orders)
        owed = np.where(instance.promised & (not shortfall), owed, np.maximum(owed, 0))
        task.prove(float(found.bound @ task.classes.periods + owed.sum()) * (1 + 1e-9), shortfall)


class Columns:
    def __init__(self, task: Task, searcher: Searcher, seconds: float) -> None:
        self.task, self.searcher, self._ends = task, searcher, task.run.seconds + seconds
        self.counts = counts = CountModel(task.instance, task.reach, task.classes, task.run.best.shortfall, space=False)
        self._pricing, self._periods = Pricing(counts, searcher), task.classes.periods
        self._layouts: dict[tuple[int, ...], float] = {}
        self._model = counts.model.copy()
        # A count may exceed what the layouts show, at a high cost. That keeps every branch feasible, and is a relaxation.
        self._excess = self._model.add_columns(
            len(counts.count), cost=-10 * counts.gain.max(), upper=np.inf, integer=False
        )
        rows = np.arange(len(counts.count))
        self._shown = self._model.add_rows(
            len(rows), (rows, counts.count, 1), (rows, self._excess, -1), lower=0, upper=0
        )
        self._filled = self._model.add_rows(len(self._periods), upper=self._periods)
        self._lp = GrowingLp(self._model, seconds, self._stopped)

    def solve(self) -> None:
        """Best bound first, branching on the acceptance of orders."""
        task, accepted, tie = self.task, self.counts.accepted, count()
        self._add(self._layouts_of(task.run.best.showings))
        nodes = [(-np.inf, next(tie), self._model.lower[accepted], self._model.upper[accepted])]
        settled = -np.inf  # The highest bound among the nodes that will not be split.
        for _ in range(20 if task.is_repeatable else 10**9):
            if not nodes or self._stopped():
                return
            inherited, _, lower, upper = heapq.heappop(nodes)
            elsewhere = max(settled, -nodes[0][0] if nodes else -np.inf)
            self._lp.limit_columns(accepted, lower, upper)
            bound, values = self._converge(-inherited, elsewhere)
            level = lower if values is None else values[accepted]
            doubt = np.minimum(level, 1 - level)
            if values is not None and doubt.max() > 1e-6:
                for side in 1, 0:
                    low, high = lower.copy(), upper.copy()
                    low[doubt.argmax()] = high[doubt.argmax()] = side
                    heapq.heappush(nodes, (-bound, next(tie), low, high))
            else:
                settled = max(settled, bound)
                if values is not None:
                    self._choose_layouts(level.round())

    def _stopped(self) -> bool:
        return self.task.over() or self.task.run.seconds > self._ends

    def _converge(self, bound: float, elsewhere: float) -> tuple[float, Floats | None]:
        """This node's bound, and its solution unless it cannot beat the best plan."""
        task, nodes = self.task, _QUICK_NODES
        while bound > task.run.best.value * (1 + OPTIMAL_GAP / 2):
            solution = self._lp.solve()
            if solution.infeasible:
                bound = -np.inf
            if solution.duals is None:
                break
            rent = np.maximum(solution.duals[self._filled], 0)
            found = self._pricing.best(solution.duals[self._shown], rent * (1 + 1e-9), nodes)
            if found is None:
                break
            bound = min(bound, solution.objective + float((found.bound - rent) @ self._periods))
            task.prove(max(bound, elsewhere), self.counts.shortfall)
            if self._add([tuple(sorted(row[row >= 0].tolist())) for row in found.columns if row[0] >= 0]):
                nodes = _QUICK_NODES
            elif nodes == _THOROUGH_NODES or bound <= solution.objective * (1 + OPTIMAL_GAP / 10):
                return bound, solution.values
            else:
                nodes = _THOROUGH_NODES
        task.prove(max(bound, elsewhere, task.run.best.value), self.counts.shortfall)
        return bound, None

    def _add(self, layouts: list[tuple[int, ...]]) -> int:
        new = [layout for layout in dict.fromkeys(layouts) if layout not in self._layouts]
        if new:
            values = np.array([self._clicks(np.array(layout)) for layout in new])
            self._layouts.update(zip(new, values.tolist(), strict=True))
            rows = [[*self._shown[list(layout)], self._filled[self.counts.kind[layout[0]]]] for layout in new]
            entries = np.concatenate([[-1.0] * len(layout) + [1.0] for layout in new])
            self._lp.add_columns(values, offsets(np.array([len(r) for r in rows]))[:-1], np.concatenate(rows), entries)
        return len(new)

    def _clicks(self, layout: Ints) -> float:
        board = self.searcher.board
        rival = column(board.lines, "rival")[self.counts.line[layout]]
        factor = np.where((rival[:, None] >= 0) & (rival >= 0), board.factor[rival[:, None], rival], 1)
        return float(self.counts.gain[layout] @ factor.prod(axis=1))

    def _layouts_of(self, showings: Showings) -> list[tuple[int, ...]]:
        counts, classes = self.counts, len(self._periods)
        placement, period = showings.T
        page = counts.instance.placement_page[placement]
        keys = counts.placement * classes + counts.kind
        by_key = np.argsort(keys)
        columns = by_key[np.searchsorted(keys[by_key], placement * classes + counts.classes.of[page, period])]
        views: dict[tuple[int, int], list[int]] = {}
        for view, number in zip(zip(page.tolist(), period.tolist(), strict=True), columns.tolist(), strict=True):
            views.setdefault(view, []).append(number)
        return [tuple(sorted(layout)) for layout in views.values()]

    def _choose_layouts(self, accepted: Floats) -> None:
        """The best plan that the known layouts make for these orders."""
        counts, model = self.counts, self.counts.model.copy()
        model.lower[counts.accepted] = model.upper[counts.accepted] = accepted
        layouts = [layout for layout in self._layouts if accepted[counts.order[list(layout)]].all()]
        if not layouts:
            return
        kind = counts.kind[[layout[0] for layout in layouts]]
        cost = np.array([self._layouts[layout] for layout in layouts])
        used = model.add_columns(len(layouts), cost=cost, upper=self._periods[kind])
        shown = (np.concatenate(layouts), np.repeat(used, [len(layout) for layout in layouts]), -1)
        model.add_rows(len(counts.count), (counts.count, counts.count, 1), shown, lower=0, upper=0)
        model.add_rows(len(self._periods), (kind, used, 1), upper=self._periods)
        values = solve_mip(model, self._ends - self.task.run.seconds, stopped=self._stopped, nodes=200).values
        if values is None:
            return
        free = [iter(np.nonzero(counts.classes.of == number)[1].tolist()) for number in range(len(self._periods))]
        showings = [
            (counts.placement[number], period)
            for layout, own, times in zip(layouts, kind, values[used].round().astype(int), strict=True)
            for period in [next(free[own]) for _ in range(times)]
            for number in layout
        ]
        self.searcher.mend(np.array(showings, np.int64).reshape(-1, 2))
