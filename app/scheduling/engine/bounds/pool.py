"""A bound for ads that compete for clicks, on problems too large for branch and price.

It is column generation with a first-order method in place of the simplex method. Started from the market's prices,
that moves them only a little in each round. The bound is Lagrangean, so it is true for any prices.
"""

import numpy as np

from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.engine.bounds.first_order import FirstOrder
from app.scheduling.engine.bounds.pricing import Pricing
from app.scheduling.engine.common.tables import NONE, column
from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.engine.integer.page_search import MOST_DEPTH
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Floats, Ints, offsets, run_starts, spread_out, sums

_NODES = 2000
_ROUNDS = 4  # Of the first-order method, for each of pricing.
_MOST_A_CLASS = 6
_ENOUGH = 0.08  # Of the gap: once better prices could gain no more than this, it ends.
_MOST_ROUNDS = 60


class Pool:
    def __init__(self, task: Task, diver: IntegerDiver) -> None:
        self.task = task
        self.diver = diver
        self._periods = task.classes.periods
        shortfall = task.run.best.shortfall
        self.counts = counts = CountModel(task.instance, task.reach, task.classes, shortfall, space=False, lanes=False)
        starts, columns, values = counts.model.matrix()
        by_column = np.argsort(columns, kind="stable")
        self._rows = spread_out(np.diff(starts))[0][by_column]
        self._columns = columns[by_column]
        self._values = values[by_column]
        self._starts = offsets(np.bincount(columns, minlength=counts.model.column_count))
        self._pricing = Pricing(counts, diver)
        self._layouts: Ints = np.empty((0, MOST_DEPTH), np.int64)  # Count columns, and then NONE.
        self._used: Floats = np.empty(0)  # [layout] Periods.

    def prove(self, left: TimeBudget) -> None:
        counts = self.counts
        rows = self.counts.model.row_count
        weight = None
        prices = self._market_prices()
        rent = np.zeros(len(self._periods))
        others = np.zeros(counts.model.column_count - len(counts.count))
        others[counts.accepted - len(counts.count)] = self.task.run.best.accepted
        self._add_best_plan()
        lowest = np.inf
        objective = -np.inf
        for turn in range(_MOST_ROUNDS):
            slopes = counts.model.cost - sums(self._columns, self._values * prices[self._rows], len(counts.model.cost))
            found = self._pricing.best(slopes[counts.count], np.zeros(len(rent)), _NODES)
            if found is None:
                return
            lowest = min(lowest, self._outside(prices, slopes) + float(found.bound @ self._periods) * (1 + 1e-9))
            self.task.prove(lowest, counts.shortfall)
            if not left() or abs(lowest - objective) < _ENOUGH * (lowest - self.task.run.best.value):
                return
            self._add(found.columns, np.zeros(len(found.columns)))
            self._thin(slopes)
            lp = FirstOrder(self._master())
            lp.start_from(np.append(self._used, others), np.append(prices, rent if turn else found.value), weight)
            objective = min(lp.advance(left.is_spent) for _ in range(_ROUNDS))
            self._used, others = np.split(lp.values, [len(self._used)])
            (prices, rent) = np.split(lp.prices, [rows])
            weight = lp.weight

    def _market_prices(self) -> Floats:
        prices = np.zeros(self.counts.model.row_count)
        dual = column(self.diver.solution.lines, "dual")
        prices[self.counts.least_rows] = -np.maximum(dual, 0)
        lines, rows = self.counts.most_rows
        prices[rows] = np.maximum(-dual[lines], 0)
        return prices

    def _outside(self, prices: Floats, slopes: Floats) -> float:
        """The Lagrangean's terms for the rows, and for the columns that are not counts."""
        model = self.counts.model
        others = slice(len(self.counts.count), None)
        limits = np.where(prices > 0, model.row_upper, np.where(prices < 0, model.row_lower, 0))
        terms = np.append(prices * limits, (slopes * np.where(slopes > 0, model.upper, model.lower))[others])
        return float(terms.sum() + 1e-10 * np.abs(terms).sum())

    def _add_best_plan(self) -> None:
        instance = self.task.instance
        showings = self.task.run.best.showings
        view = instance.placement_page[showings[:, 0]] * instance.period_count + showings[:, 1]
        by_view = np.argsort(view)
        layout, seat = spread_out(np.bincount(np.cumsum(run_starts(view[by_view])) - 1))
        layouts = np.full((layout.max(initial=-1) + 1, MOST_DEPTH), NONE)
        fits = seat < MOST_DEPTH
        layouts[layout[fits], seat[fits]] = self.counts.columns_of(showings[by_view])[fits]
        self._add(layouts, np.ones(len(layouts)))

    def _add(self, layouts: Ints, used: Floats) -> None:
        is_shown = layouts[:, 0] != NONE
        layouts = np.concatenate([self._layouts, -np.sort(-layouts[is_shown], axis=1)])
        code = np.random.default_rng(0).integers(0, 2**62, MOST_DEPTH)
        _, first, same = np.unique(layouts @ code, return_index=True, return_inverse=True)
        self._layouts, self._used = layouts[first], sums(same, np.append(self._used, used[is_shown]), len(first))

    def _thin(self, slopes: Floats) -> None:
        """Each class keeps the layouts that are used, and those that earn most at these prices."""
        earned = self._clicks() + (slopes[self._layouts] * (self._layouts != NONE)).sum(axis=1)
        kind = self.counts.kind[self._layouts[:, 0]]
        ranked = np.lexsort((-earned, kind))
        kept = ranked[(spread_out(np.bincount(kind))[1] < _MOST_A_CLASS) | (self._used[ranked] > 0)]
        self._layouts = self._layouts[kept]
        self._used = self._used[kept]

    def _clicks(self) -> Floats:
        solution = self.diver.solution
        layouts = self._layouts[:, : (self._layouts != NONE).any(axis=0).sum()]
        clicks = self.counts.gain[layouts] * (layouts != NONE)
        rival = np.where(layouts != NONE, column(solution.lines, "rival")[self.counts.line[layouts]], NONE)
        for other in rival.T[:, :, None]:
            clicks *= np.where((rival != NONE) & (other != NONE), solution.factor[rival, other], 1)
        return np.asarray(clicks.sum(axis=1))

    def _master(self) -> LinearModel:
        """The count model, with layouts in place of its counts."""
        source = self.counts.model
        model = LinearModel()
        counted = len(self.counts.count)
        kind = self.counts.kind[self._layouts[:, 0]]
        first = self._starts[counted]
        layouts = model.add_columns(len(kind), cost=self._clicks(), upper=self._periods[kind], integer=False)
        limits = {name: getattr(source, name)[counted:] for name in ("cost", "lower", "upper")}
        others = model.add_columns(source.column_count - counted, **limits)
        layout, seat = np.nonzero(self._layouts != NONE)
        count = self._layouts[layout, seat]
        member, step = spread_out(np.diff(self._starts)[count])
        at = self._starts[count[member]] + step
        model.add_rows(
            source.row_count,
            (self._rows[at], layout[member], self._values[at]),
            (self._rows[first:], others[self._columns[first:] - counted], self._values[first:]),
            lower=source.row_lower,
            upper=source.row_upper,
        )
        model.add_rows(len(self._periods), (kind, layouts, 1), upper=self._periods)
        return model
