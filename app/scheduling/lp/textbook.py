"""The textbook 0-1 model: one column for each showing that a plan could have. Exact, and too symmetric to scale.

Every valid plan is a point of the model, so its bounds are true. Each of its integer points is a valid plan after
`trim_spare`. `clicks` needs the further rows in `textbook_clicks`.
"""

import numpy as np

from app.scheduling.lp.linear import LinearModel
from app.scheduling.lp.textbook_clicks import ClickRows
from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, as_showings, members
from app.scheduling.model.instance import Instance
from app.scheduling.rules.evaluate import Evaluation
from app.scheduling.rules.spare import trim_spare


def candidates(instance: Instance) -> Bools:
    """[placement, period] Where a showing could be."""
    line = instance.placement_line
    fits = (instance.size[line] <= instance.capacity[instance.placement_slot]) & (instance.most[line] > 0)
    return instance.line_flight[line] & fits[:, None]


class Textbook:
    """`model` maximises the problem's objective, with promises free to fall short. It is not changed after building."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.model = LinearModel()
        self.cells = as_showings(*np.nonzero(candidates(instance)))  # The showing of each of the first columns.
        self._placement, self._period = self.cells.T
        self._line = instance.placement_line[self._placement]
        self._units = instance.units(self._placement, self._period)
        self._earns = float(not instance.for_clicks)
        self.shown = self.model.add_columns(len(self.cells), cost=self._earns * instance.price[self._placement])
        self._add_space()
        self._add_goals()
        self._add_day_limits()
        self._add_floors()
        self._add_owed()
        self._clicks = ClickRows(instance, self.model, self.cells) if instance.for_clicks else None

    @property
    def shortfall(self) -> Floats:
        """[column] Coefficients that add up to a point's shortfall."""
        weights = np.zeros(self.model.column_count)
        weights[self._missing] = self.instance.shortfall_weight[self._promises]
        weights[self._unpaid] = self.instance.owed_weight[self._owing]
        return weights

    def for_shortfall(self) -> LinearModel:
        """A model that maximises minus the shortfall."""
        model = self.model.copy()
        model.cost = -self.shortfall
        return model

    def for_value(self, most_shortfall: float) -> LinearModel:
        model = self.model.copy()
        weights = self.shortfall
        columns = np.flatnonzero(weights)
        if most_shortfall <= 0:
            model.upper[columns] = 0
        elif len(columns):
            # Scaled so that HiGHS drops no coefficient as too small, and its tolerance hides no missing unit.
            scale = min(1 / weights[columns].min(), 1e9 / weights.max())
            model.add_rows(1, (0, columns, scale * weights[columns]), upper=scale * most_shortfall * (1 + 1e-12))
        return model

    def showings(self, values: Floats) -> Showings:
        return trim_spare(self.instance, self.cells[values[self.shown] > 0.5])

    def values(self, plan: Evaluation) -> Floats:
        """A valid plan as a point of the model, to start from."""
        instance = self.instance
        values = np.zeros(self.model.column_count)
        key = np.array([instance.period_count, 1])
        values[np.searchsorted(self.cells @ key, plan.showings @ key)] = 1
        values[self._whole] = plan.accepted & ~plan.short
        values[self._missing] = plan.missing[self._promises]
        values[self._delivered] = (instance.least - plan.missing)[self._promises]
        values[self._used] = plan.counts[self._floored] > 0
        values[self._unpaid] = np.maximum(instance.owed - plan.counts, 0)[self._owing]
        if self._clicks:
            self._clicks.complete(values, plan)
        return values

    def _add_space(self) -> None:
        """Rules 2 and 3."""
        instance = self.instance
        periods = self.instance.period_count
        cell = instance.placement_slot[self._placement] * periods + self._period
        self._at_most(cell, instance.size[self._line], instance.capacity[cell // periods])
        view = instance.placement_page[self._placement] * periods + self._period
        group = instance.group[instance.line_order[self._line]]
        self._at_most(view * len(instance.fee) + group, np.ones_like(view), np.ones_like(view))

    def _add_goals(self) -> None:
        """Rules 5 and 6, and a line's most. `whole` is 1 for an order that runs and meets every goal."""
        instance = self.instance
        model = self.model
        lines = len(self.instance.size)
        orders = len(instance.fee)
        is_promise = instance.promised[instance.line_order]
        on_goal = np.bincount(instance.line_order, instance.rate * instance.least * ~is_promise, orders)
        self._whole = model.add_columns(orders, cost=self._earns * (instance.fee + on_goal))
        whole = self._whole[instance.line_order]
        every = np.arange(lines)
        model.add_rows(lines, (self._line, self.shown, self._units), (every, whole, -instance.least), lower=0)
        most = self._most()
        model.add_rows(lines, (self._line, self.shown, 1), (every, whole, -most * ~is_promise), upper=most * is_promise)
        model.add_rows(
            orders, (instance.line_order[self._line], self.shown, 1), (np.arange(orders), self._whole, -1), lower=0
        )

        self._promises = np.flatnonzero(is_promise & (instance.least > 0))
        count = len(self._promises)
        least = instance.least[self._promises]
        self._missing = model.add_columns(count, upper=least, integer=False)
        earns = self._earns * instance.rate[self._promises]
        self._delivered = model.add_columns(count, cost=earns, upper=least, integer=False)
        rows = np.arange(count)
        model.add_rows(count, (rows, self._missing, 1), (rows, self._delivered, 1), lower=least, upper=least)
        row, at = members(self._line, self._promises)
        model.add_rows(count, (row, at, self._units[at]), (rows, self._delivered, -1), lower=0)

    def _most(self) -> Ints:
        """An impression line that is owed nothing can have only the showings that its floors keep from being spare."""
        instance = self.instance
        kept = np.bincount(instance.placement_line, np.maximum(instance.floor, instance.owed), len(instance.size))
        idle = instance.by_impression & (instance.least == 0)
        return np.where(idle, np.minimum(instance.most, kept.astype(np.int64)), instance.most)

    def _add_day_limits(self) -> None:
        limits = self.instance.day_limit
        line_day = self._line * limits.shape[1] + self.instance.day[self._period]
        limit = limits.ravel()[line_day]
        self._at_most(
            line_day, np.ones_like(limit), np.where(limit < self.instance.most[self._line], limit, len(limit))
        )

    def _add_floors(self) -> None:
        instance = self.instance
        model = self.model
        self._floored = np.flatnonzero(instance.floor > 1)
        count = len(self._floored)
        (row, at) = members(self._placement, self._floored)
        self._used = model.add_columns(count)
        most = np.minimum(np.bincount(row, minlength=count), instance.most[instance.placement_line[self._floored]])
        model.add_rows(count, (row, at, 1), (np.arange(count), self._used, -instance.floor[self._floored]), lower=0)
        model.add_rows(count, (row, at, 1), (np.arange(count), self._used, -most), upper=0)
        line = instance.placement_line
        bare = instance.by_impression[line] & (instance.least[line] == 0) & (instance.floor + instance.owed == 0)
        model.upper[self.shown[bare[self._placement]]] = 0

    def _add_owed(self) -> None:
        instance = self.instance
        model = self.model
        self._owing = np.flatnonzero(instance.owed)
        count = len(self._owing)
        owed = instance.owed[self._owing]
        (row, at) = members(self._placement, self._owing)
        self._unpaid = model.add_columns(count, upper=owed, integer=False)
        whole = self._whole[instance.placement_order[self._owing]]
        model.add_rows(count, (row, at, 1), (np.arange(count), self._unpaid, 1), lower=owed)
        model.add_rows(count, (row, at, 1), (np.arange(count), whole, -owed), lower=0)

    def _at_most(self, keys: Ints, weights: Ints, limits: Ints) -> None:
        """A row for each key that its showings could overfill. All three arrays have an entry for each showing."""
        _, first, key = np.unique(keys, return_index=True, return_inverse=True)
        binding = np.flatnonzero(np.bincount(key, weights, len(first)) > limits[first])
        row, at = members(key, binding)
        self.model.add_rows(len(binding), (row, at, weights[at]), upper=limits[first[binding]])
