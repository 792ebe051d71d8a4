"""Branch and price, for ads that compete for clicks: a column is one layout of a page in one class of periods.

The rows are the count model's, in which a layout stands for the counts that it shows. The bound at each node is
Lagrangean, so it is true whether or not the columns have converged.
"""

import heapq
from itertools import count
from typing import NamedTuple, TypeAlias

import numpy as np

from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.engine.bounds.pricing import Pricing
from app.scheduling.engine.common.tables import NONE, column
from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.lp.highs import GrowingLp, solve_mip
from app.scheduling.model.arrays import Floats, Ints, Showings, offsets, sums
from app.scheduling.plan import OPTIMAL_GAP
from app.scheduling.rules.evaluate import Evaluation

Layout: TypeAlias = tuple[int, ...]  # Count columns, ascending.

_QUICK_NODES = 300
_THOROUGH_NODES = 300_000


class _LayoutColumn(NamedTuple):
    clicks: float
    rows: Ints
    values: Floats


class Columns:
    def __init__(self, task: Task, diver: IntegerDiver, left: TimeBudget) -> None:
        self.task = task
        self.diver = diver
        self._left = left
        self.counts = counts = CountModel(task.instance, task.reach, task.classes, task.run.best.shortfall, space=False)
        self._pricing = Pricing(counts, diver)
        self._periods = task.classes.periods
        self._known: dict[Layout, _LayoutColumn] = {}
        self._plan: Evaluation | None = None  # The last whose layouts were added.
        self._filled = counts.model.add_rows(len(self._periods), upper=self._periods)
        # A count with no layout behind it stays possible, at a high cost. That keeps every branch feasible.
        counts.model.cost[counts.count] = -10 * counts.gain.max()
        starts, columns, values = counts.model.matrix()
        by_column = np.argsort(columns, kind="stable")[: np.count_nonzero(columns < len(counts.count))]
        self._rows = np.repeat(np.arange(counts.model.row_count), np.diff(starts))[by_column]
        self._columns = columns[by_column]
        self._values = values[by_column]
        self._starts = offsets(np.bincount(self._columns, minlength=len(counts.count)))
        self._lp = GrowingLp(counts.model, left(), self._left.is_spent)

    def solve(self) -> None:
        """Best bound first, branching on the acceptance of orders."""
        model = self.counts.model
        accepted = self.counts.accepted
        tie = count()
        nodes = [(-np.inf, next(tie), model.lower[accepted], model.upper[accepted])]
        settled = -np.inf  # The highest bound among the nodes that will not be split.
        for _ in range(20 if self.task.is_repeatable else 10**9):
            if not nodes or self._left.is_spent():
                return
            inherited, _, lower, upper = heapq.heappop(nodes)
            self._lp.limit_columns(accepted, lower, upper)
            bound, values = self._converge(-inherited, max(settled, -nodes[0][0] if nodes else -np.inf))
            doubt = None if values is None else self._doubtful(values, lower, upper)
            if doubt is not None:
                for side in 1, 0:
                    low, high = lower.copy(), upper.copy()
                    low[doubt] = high[doubt] = side
                    heapq.heappush(nodes, (-bound, next(tie), low, high))
            else:
                settled = max(settled, bound)
                if values is not None:
                    self._choose_layouts(np.ceil(values[accepted] - 1e-6))

    def _doubtful(self, values: Floats, lower: Floats, upper: Floats) -> int | None:
        """The order to branch on: one that runs in part, and could not be counted as accepted."""
        counts = self.counts
        instance = self.task.instance
        shown = values[counts.count].copy()
        used = values[counts.model.column_count :]
        for layout, times in zip(self._known, used.tolist(), strict=True):
            if times:
                shown[list(layout)] += times
        units = sums(counts.line, shown * counts.units, len(instance.size))
        is_short = sums(instance.line_order, units < instance.least - 1e-6, len(lower)) > 0
        doubt = np.minimum(values[counts.accepted], 1 - values[counts.accepted]) * (is_short & (lower < upper))
        return int(doubt.argmax()) if doubt.max() > 1e-6 else None

    def _converge(self, bound: float, elsewhere: float) -> tuple[float, Floats | None]:
        """This node's bound, and its solution unless it cannot beat the best plan."""
        task = self.task
        nodes = _QUICK_NODES
        while bound > task.run.best.value * (1 + OPTIMAL_GAP / 2):
            if self._plan is not task.run.best:
                self._plan = task.run.best
                self._add(self._layouts_of(self._plan.showings))
            result = self._lp.solve()
            if result.duals is None:
                return -np.inf if result.infeasible else bound, None
            rent = np.maximum(result.duals[self._filled], 0)
            prices = -sums(self._columns, self._values * result.duals[self._rows], len(self.counts.count))
            found = self._pricing.best(prices, rent * (1 + 1e-9), nodes)
            if found is None:
                break
            bound = min(bound, result.objective + float((found.bound - rent) @ self._periods))
            task.prove(max(bound, elsewhere, task.run.best.value), self.counts.shortfall)
            if self._add([tuple(sorted(row[row != NONE].tolist())) for row in found.columns if row[0] != NONE]):
                nodes = _QUICK_NODES
            elif nodes == _THOROUGH_NODES or bound <= result.objective * (1 + OPTIMAL_GAP / 10):
                return bound, result.values
            else:
                nodes = _THOROUGH_NODES
        return bound, None

    def _add(self, layouts: list[Layout]) -> int:
        new = {layout: self._column(np.array(layout)) for layout in layouts if layout not in self._known}
        if new:
            self._known |= new
            clicks, rows, values = zip(*new.values(), strict=True)
            starts = offsets(np.array([len(part) for part in rows]))[:-1]
            self._lp.add_columns(np.array(clicks), starts, np.concatenate(rows), np.concatenate(values))
        return len(new)

    def _column(self, layout: Ints) -> _LayoutColumn:
        counts = self.counts
        solution = self.diver.solution
        rival = column(solution.lines, "rival")[counts.line[layout]]
        factor = np.where((rival[:, None] != NONE) & (rival != NONE), solution.factor[rival[:, None], rival], 1)
        at = np.concatenate([np.arange(self._starts[number], self._starts[number + 1]) for number in layout])
        rows, row = np.unique(self._rows[at], return_inverse=True)
        return _LayoutColumn(
            float(counts.gain[layout] @ factor.prod(axis=1)),
            np.append(rows, self._filled[counts.kind[layout[0]]]),
            np.append(sums(row, self._values[at], len(rows)), 1),
        )

    def _layouts_of(self, showings: Showings) -> list[Layout]:
        page = self.counts.instance.placement_page[showings[:, 0]]
        period = showings[:, 1]
        columns = self.counts.columns_of(showings)
        views: dict[tuple[int, int], list[int]] = {}
        for view, number in zip(zip(page.tolist(), period.tolist(), strict=True), columns.tolist(), strict=True):
            views.setdefault(view, []).append(number)
        return [tuple(sorted(layout)) for layout in views.values()]

    def _choose_layouts(self, accepted: Floats) -> None:
        """Offer the best plan that the known layouts make for these orders."""
        counts = self.counts
        model = self.counts.model.copy()
        model.lower[counts.accepted] = model.upper[counts.accepted] = accepted
        model.cost[counts.count] = 0
        layouts = [layout for layout in self._known if accepted[counts.order[list(layout)]].all()]
        if not layouts:
            return
        kind = counts.kind[[layout[0] for layout in layouts]]
        clicks = np.array([self._known[layout].clicks for layout in layouts])
        used = model.add_columns(len(layouts), cost=clicks, upper=self._periods[kind])
        shown = (np.concatenate(layouts), np.repeat(used, [len(layout) for layout in layouts]), -1)
        model.add_rows(len(counts.count), (counts.count, counts.count, 1), shown, lower=0, upper=0)
        model.add_rows(len(self._periods), (kind, used, 1), upper=self._periods)
        values = solve_mip(model, self._left(), stopped=self._left.is_spent, nodes=200).values
        if values is None:
            return
        free = [iter(np.nonzero(counts.classes.of == number)[1].tolist()) for number in range(len(self._periods))]
        showings = [
            (counts.placement[number], period)
            for layout, own, times in zip(layouts, kind, values[used].round().astype(int), strict=True)
            for period in [next(free[own]) for _ in range(times)]
            for number in layout
        ]
        self.diver.mend(np.array(showings, np.int64).reshape(-1, 2))
