"""Branch and price, for ads that compete for clicks: a column is one layout of a page in one period class.

The master problem has the count model's rows, in which a layout stands for the counts that it shows. The bound at each
node is Lagrangean, so it is true whether or not column generation has converged. See Barnhart, Johnson, Nemhauser,
Savelsbergh and Vance, "Branch-and-price: column generation for solving huge integer programs" (1998).
"""

import heapq
from collections import defaultdict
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

# Nodes of the search for one layout. Pricing is thorough only once quick pricing finds nothing new.
_QUICK_PRICING = 300
_THOROUGH_PRICING = 300_000

_REPEATABLE_NODES = 20  # Of the branching, in place of the clock.
_RESTRICTED_MASTER_NODES = 200
_ARTIFICIAL_COST = 10  # Times the largest gain of a showing.
_TOLERANCE = 1e-6
_PRICING_TOLERANCE = 1e-9  # Relative.

# Relative. Both are well inside the gap at which a plan counts as optimal.
_PRUNING_GAP = OPTIMAL_GAP / 2
_CONVERGED_GAP = OPTIMAL_GAP / 10


class _LayoutColumn(NamedTuple):
    clicks: float
    rows: Ints
    coefficients: Floats


class _OpenNode(NamedTuple):
    """The heap orders these by their first two fields."""

    negated_bound: float  # Its parent's.
    serial: int
    lower: Floats  # [order] Limits on acceptance.
    upper: Floats


class BranchAndPrice:
    def __init__(self, task: Task, diver: IntegerDiver, budget: TimeBudget) -> None:
        self.task = task
        self.diver = diver
        self._budget = budget
        counts = CountModel(task.instance, task.reach, task.classes, task.run.best.shortfall, space=False)
        self.counts = counts
        self._pricing = Pricing(counts, diver)
        self._class_periods = task.classes.periods
        self._known: dict[Layout, _LayoutColumn] = {}  # In the order of the master's columns.
        self._added_plan: Evaluation | None = None  # The last whose layouts were added.
        # A period class has at most as many layouts as periods.
        self._convexity_rows = counts.model.add_rows(len(self._class_periods), upper=self._class_periods)
        # The counts stay as artificial variables, at a high cost. That keeps every branch feasible.
        counts.model.cost[counts.count] = -_ARTIFICIAL_COST * counts.gain.max()

        # The matrix's entries for the counts, by column.
        row_starts, columns, coefficients = counts.model.matrix()
        rows = np.repeat(np.arange(counts.model.row_count), np.diff(row_starts))
        by_column = np.argsort(columns, kind="stable")[: np.count_nonzero(columns < len(counts.count))]
        self._rows = rows[by_column]
        self._columns = columns[by_column]
        self._coefficients = coefficients[by_column]
        self._column_starts = offsets(np.bincount(self._columns, minlength=len(counts.count)))

        self._master = GrowingLp(counts.model, budget.seconds(), budget.is_spent)

    def solve(self) -> None:
        """Best bound first, branching on the acceptance of orders."""
        model = self.counts.model
        accepted = self.counts.accepted
        serials = count()
        heap = [_OpenNode(-np.inf, next(serials), model.lower[accepted], model.upper[accepted])]
        leaf_bound = -np.inf  # The highest among the nodes that will not be split.
        for _ in range(_REPEATABLE_NODES) if self.task.is_repeatable else count():
            if not heap or self._budget.is_spent():
                return
            node = heapq.heappop(heap)
            self._master.limit_columns(accepted, node.lower, node.upper)
            open_bound = -heap[0].negated_bound if heap else -np.inf
            bound, values = self._generate_columns(-node.negated_bound, max(leaf_bound, open_bound))
            order = None if values is None else self._branching_order(values, node)
            if order is None:
                leaf_bound = max(leaf_bound, bound)
                if values is not None:
                    self._offer_plan(np.ceil(values[accepted] - _TOLERANCE))
                continue
            for acceptance in 1, 0:
                lower, upper = node.lower.copy(), node.upper.copy()
                lower[order] = upper[order] = acceptance
                heapq.heappush(heap, _OpenNode(-bound, next(serials), lower, upper))

    def _branching_order(self, values: Floats, node: _OpenNode) -> int | None:
        """The most fractional of the orders that fall short of their goals, and so could not be counted as accepted."""
        counts = self.counts
        instance = self.task.instance
        shown = values[counts.count].copy()
        layout_uses = values[counts.model.column_count :]
        for layout, uses in zip(self._known, layout_uses.tolist(), strict=True):
            if uses:
                shown[list(layout)] += uses
        units = sums(counts.line, shown * counts.units, len(instance.size))
        is_short = sums(instance.line_order, units < instance.least - _TOLERANCE, len(instance.fee)) > 0
        acceptance = values[counts.accepted]
        fractionality = np.where(is_short & (node.lower < node.upper), np.minimum(acceptance, 1 - acceptance), 0)
        return int(fractionality.argmax()) if fractionality.max() > _TOLERANCE else None

    def _generate_columns(self, bound: float, other_nodes_bound: float) -> tuple[float, Floats | None]:
        """Lower this node's bound. Returns that, and the master's solution unless it cannot beat the best plan."""
        task = self.task
        pricing_nodes = _QUICK_PRICING
        while bound > task.run.best.value * (1 + _PRUNING_GAP):
            if self._added_plan is not task.run.best:
                self._added_plan = task.run.best
                self._add(self._layouts_of(self._added_plan.showings))
            result = self._master.solve()
            if result.duals is None:
                return (-np.inf if result.infeasible else bound), None

            shadow_prices = np.maximum(result.duals[self._convexity_rows], 0)  # Of one period of each class.
            bonus = -sums(self._columns, self._coefficients * result.duals[self._rows], len(self.counts.count))
            found = self._pricing.best(bonus, shadow_prices * (1 + _PRICING_TOLERANCE), pricing_nodes)
            if found is None:
                break
            most_reduced_profit = found.bound - shadow_prices
            bound = min(bound, result.objective + float(most_reduced_profit @ self._class_periods))
            task.prove(max(bound, other_nodes_bound, task.run.best.value), self.counts.shortfall)

            layouts = [tuple(sorted(row[row != NONE].tolist())) for row in found.columns if row[0] != NONE]
            if self._add(layouts):
                pricing_nodes = _QUICK_PRICING
            elif pricing_nodes == _THOROUGH_PRICING or bound <= result.objective * (1 + _CONVERGED_GAP):
                return bound, result.values
            else:
                pricing_nodes = _THOROUGH_PRICING
        return bound, None

    def _add(self, layouts: list[Layout]) -> int:
        """Give the master a column for each layout that it lacks, and return how many those are."""
        new = {layout: self._column_of(np.array(layout)) for layout in layouts if layout not in self._known}
        if new:
            self._known |= new
            clicks, rows, coefficients = zip(*new.values(), strict=True)
            starts = offsets(np.array([len(part) for part in rows]))[:-1]
            self._master.add_columns(np.array(clicks), starts, np.concatenate(rows), np.concatenate(coefficients))
        return len(new)

    def _column_of(self, layout: Ints) -> _LayoutColumn:
        """The sum of its counts' columns, and 1 in its class's convexity row."""
        counts = self.counts
        solution = self.diver.solution
        competitor = column(solution.lines, "competitor")[counts.line[layout]]
        both_compete = (competitor[:, None] != NONE) & (competitor != NONE)
        factor = np.where(both_compete, solution.click_factor[competitor[:, None], competitor], 1)
        starts = self._column_starts
        entries = np.concatenate([np.arange(starts[number], starts[number + 1]) for number in layout])
        rows, row_of_entry = np.unique(self._rows[entries], return_inverse=True)
        period_class = counts.period_class[layout[0]]
        return _LayoutColumn(
            clicks=float(counts.gain[layout] @ factor.prod(axis=1)),
            rows=np.append(rows, self._convexity_rows[period_class]),
            coefficients=np.append(sums(row_of_entry, self._coefficients[entries], len(rows)), 1),
        )

    def _layouts_of(self, showings: Showings) -> list[Layout]:
        placements, periods = showings.T
        pages = self.counts.instance.placement_page[placements]
        columns = self.counts.columns_of(showings)
        layouts: dict[tuple[int, int], list[int]] = defaultdict(list)
        for page, period, number in zip(pages.tolist(), periods.tolist(), columns.tolist(), strict=True):
            layouts[page, period].append(number)
        return [tuple(sorted(layout)) for layout in layouts.values()]

    def _offer_plan(self, accepted: Floats) -> None:
        """The restricted master heuristic: the best plan that the known layouts make for these orders."""
        counts = self.counts
        layouts = [layout for layout in self._known if accepted[counts.order[list(layout)]].all()]
        if not layouts:
            return
        period_class = counts.period_class[[layout[0] for layout in layouts]]
        clicks = np.array([self._known[layout].clicks for layout in layouts])

        model = counts.model.copy()
        model.lower[counts.accepted] = model.upper[counts.accepted] = accepted
        model.cost[counts.count] = 0
        uses = model.add_columns(len(layouts), cost=clicks, upper=self._class_periods[period_class])
        # Each count equals the uses of the layouts that have it.
        count_terms = (counts.count, counts.count, 1)
        use_terms = (np.concatenate(layouts), np.repeat(uses, [len(layout) for layout in layouts]), -1)
        model.add_rows(len(counts.count), count_terms, use_terms, lower=0, upper=0)
        model.add_rows(len(self._class_periods), (period_class, uses, 1), upper=self._class_periods)

        budget = self._budget
        values = solve_mip(model, budget.seconds(), stopped=budget.is_spent, nodes=_RESTRICTED_MASTER_NODES).values
        if values is not None:
            self.diver.mend(self._showings_of(layouts, period_class, values[uses].round().astype(int)))

    def _showings_of(self, layouts: list[Layout], period_classes: Ints, uses: Ints) -> Showings:
        """Each use of a layout takes the next free period of its class."""
        counts = self.counts
        free_periods = []
        for period_class in range(len(self._class_periods)):
            _, periods = np.nonzero(counts.classes.of == period_class)
            free_periods.append(iter(periods.tolist()))
        showings = []
        for layout, period_class, times in zip(layouts, period_classes, uses, strict=True):
            for _ in range(times):
                period = next(free_periods[period_class])
                showings += [(counts.placement[number], period) for number in layout]
        return np.array(showings, np.int64).reshape(-1, 2)
