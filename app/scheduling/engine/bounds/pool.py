"""Column generation over a pool of layouts, for ads that compete for clicks in problems too large for branch and price.

A first-order method solves the master problem, in place of the simplex method. It starts from the multipliers of a
dive, and moves them only a little in each round, which stabilises them. The bound is Lagrangean, so it is true for any
multipliers. See Lübbecke and Desrosiers, "Selected topics in column generation" (2005).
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

_MOST_ROUNDS = 60
_PRICING_NODES = 2000
_ADVANCES_A_ROUND = 4  # Of the first-order method.
_KEPT_A_CLASS = 6  # Layouts, besides those in use.
_ENOUGH = 0.08  # Of the gap: once better multipliers could gain no more than this, it ends.

# Relative. They keep the bound true in spite of rounding error.
_PRICING_MARGIN = 1e-9
_SUM_MARGIN = 1e-10


class LayoutPool:
    def __init__(self, task: Task, diver: IntegerDiver) -> None:
        self.task = task
        self.diver = diver
        self._class_periods = task.classes.periods
        counts = CountModel(
            task.instance, task.reach, task.classes, task.run.best.shortfall, space=False, exclusion=False
        )
        self.counts = counts

        # The count model's entries, by column.
        row_starts, columns, coefficients = counts.model.matrix()
        rows, _ = spread_out(np.diff(row_starts))
        by_column = np.argsort(columns, kind="stable")
        self._rows = rows[by_column]
        self._columns = columns[by_column]
        self._coefficients = coefficients[by_column]
        self._column_starts = offsets(np.bincount(columns, minlength=counts.model.column_count))

        self._pricing = Pricing(counts, diver)
        self._layouts: Ints = np.empty((0, MOST_DEPTH), np.int64)  # [layout, position] Count columns, and then NONE.
        self._uses: Floats = np.empty(0)  # [layout] In how many periods the master shows it.

    def prove(self, budget: TimeBudget) -> None:
        task = self.task
        counts = self.counts
        model = counts.model
        class_count = len(self._class_periods)

        # The master's solution carries over from round to round, as does `self._uses`.
        other_values = np.zeros(model.column_count - len(counts.count))  # Of the columns that are not counts.
        other_values[counts.accepted - len(counts.count)] = task.run.best.accepted
        multipliers = self._multipliers_of_dive()
        shadow_prices: Floats | None = None  # Of one period of each class.
        primal_weight = None
        self._add_best_plan()

        bound = np.inf
        master_bound = -np.inf
        for _ in range(_MOST_ROUNDS):
            charges = sums(self._columns, self._coefficients * multipliers[self._rows], len(model.cost))
            reduced_profits = model.cost - charges
            found = self._pricing.best(reduced_profits[counts.count], np.zeros(class_count), _PRICING_NODES)
            if found is None:
                return
            layouts_term = float(found.bound @ self._class_periods) * (1 + _PRICING_MARGIN)
            bound = min(bound, self._other_terms(multipliers, reduced_profits) + layouts_term)
            task.prove(bound, counts.shortfall)
            if budget.is_spent() or abs(bound - master_bound) < _ENOUGH * (bound - task.run.best.value):
                return

            self._add(found.columns, np.zeros(len(found.columns)))
            self._prune(reduced_profits)
            if shadow_prices is None:
                shadow_prices = found.value
            master = FirstOrder(self._master())
            master.start_from(np.append(self._uses, other_values), np.append(multipliers, shadow_prices), primal_weight)
            master_bound = min(master.advance(budget.is_spent) for _ in range(_ADVANCES_A_ROUND))
            self._uses, other_values = np.split(master.values, [len(self._uses)])
            multipliers, shadow_prices = np.split(master.prices, [model.row_count])
            primal_weight = master.weight

    def _multipliers_of_dive(self) -> Floats:
        """[row] A line's multiplier belongs to the row of its least if it is positive, and else to that of its most."""
        multipliers = np.zeros(self.counts.model.row_count)
        of_line = column(self.diver.solution.lines, "multiplier")
        multipliers[self.counts.least_rows] = -np.maximum(of_line, 0)
        lines, rows = self.counts.most_rows
        multipliers[rows] = np.maximum(-of_line[lines], 0)
        return multipliers

    def _other_terms(self, multipliers: Floats, reduced_profits: Floats) -> float:
        """The Lagrangean's terms for the rows, and for the columns that are not counts."""
        model = self.counts.model
        row_limits = np.where(multipliers > 0, model.row_upper, np.where(multipliers < 0, model.row_lower, 0))
        column_terms = reduced_profits * np.where(reduced_profits > 0, model.upper, model.lower)
        terms = np.append(multipliers * row_limits, column_terms[len(self.counts.count) :])
        return float(terms.sum() + _SUM_MARGIN * np.abs(terms).sum())

    def _add_best_plan(self) -> None:
        instance = self.task.instance
        showings = self.task.run.best.showings
        placements, periods = showings.T
        page_period = instance.placement_page[placements] * instance.period_count + periods
        by_layout = np.argsort(page_period)
        layout_lengths = np.bincount(np.cumsum(run_starts(page_period[by_layout])) - 1)
        layout, position = spread_out(layout_lengths)
        layouts = np.full((len(layout_lengths), MOST_DEPTH), NONE)
        fits = position < MOST_DEPTH
        layouts[layout[fits], position[fits]] = self.counts.columns_of(showings[by_layout])[fits]
        self._add(layouts, np.ones(len(layouts)))

    def _add(self, layouts: Ints, uses: Floats) -> None:
        """Empty layouts are left out. Equal ones are found by a hash, and merged."""
        has_showings = layouts[:, 0] != NONE
        falling = -np.sort(-layouts[has_showings], axis=1)
        all_layouts = np.concatenate([self._layouts, falling])
        all_uses = np.append(self._uses, uses[has_showings])
        hash_weights = np.random.default_rng(0).integers(0, 2**62, MOST_DEPTH)
        _, first, merged = np.unique(all_layouts @ hash_weights, return_index=True, return_inverse=True)
        self._layouts = all_layouts[first]
        self._uses = sums(merged, all_uses, len(first))

    def _prune(self, reduced_profits: Floats) -> None:
        """Each period class keeps the layouts that are in use, and those of the highest reduced profit."""
        bonus = np.where(self._layouts != NONE, reduced_profits[self._layouts], 0).sum(axis=1)
        profit = self._clicks() + bonus
        period_class = self._period_classes()
        ranked = np.lexsort((-profit, period_class))
        _, rank_in_class = spread_out(np.bincount(period_class))
        kept = ranked[(rank_in_class < _KEPT_A_CLASS) | (self._uses[ranked] > 0)]
        self._layouts = self._layouts[kept]
        self._uses = self._uses[kept]

    def _period_classes(self) -> Ints:
        """[layout]"""
        return np.asarray(self.counts.period_class[self._layouts[:, 0]])

    def _clicks(self) -> Floats:
        """[layout] After competition."""
        solution = self.diver.solution
        longest = (self._layouts != NONE).any(axis=0).sum()
        layouts = self._layouts[:, :longest]
        is_showing = layouts != NONE
        clicks = np.where(is_showing, self.counts.gain[layouts], 0)
        competitor = np.where(is_showing, column(solution.lines, "competitor")[self.counts.line[layouts]], NONE)
        for position in range(longest):
            other = competitor[:, position, None]
            both_compete = (competitor != NONE) & (other != NONE)
            clicks *= np.where(both_compete, solution.click_factor[competitor, other], 1)
        return np.asarray(clicks.sum(axis=1))

    def _master(self) -> LinearModel:
        """The count model, with layouts in place of its counts, and a row for the periods of each class."""
        source = self.counts.model
        first_other = len(self.counts.count)
        period_class = self._period_classes()
        model = LinearModel()
        uses = model.add_columns(
            len(period_class), cost=self._clicks(), upper=self._class_periods[period_class], integer=False
        )
        others = model.add_columns(
            source.column_count - first_other,
            cost=source.cost[first_other:],
            lower=source.lower[first_other:],
            upper=source.upper[first_other:],
        )

        # A layout has the entries of each of its counts.
        layout, position = np.nonzero(self._layouts != NONE)
        count_column = self._layouts[layout, position]
        showing, offset = spread_out(np.diff(self._column_starts)[count_column])
        entries = self._column_starts[count_column[showing]] + offset
        layout_terms = (self._rows[entries], uses[layout[showing]], self._coefficients[entries])

        rest = slice(self._column_starts[first_other], None)
        other_terms = (self._rows[rest], others[self._columns[rest] - first_other], self._coefficients[rest])

        model.add_rows(source.row_count, layout_terms, other_terms, lower=source.row_lower, upper=source.row_upper)
        model.add_rows(len(self._class_periods), (period_class, uses, 1), upper=self._class_periods)
        return model
