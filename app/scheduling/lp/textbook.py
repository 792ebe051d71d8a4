"""The textbook model: a time-indexed 0-1 formulation, with one column for each showing that a plan could have.

It is exact, and too symmetric to scale. Every valid plan is a point of the model, so its bounds are true. Each of its
integer points is a valid plan after `trim_spare`. `clicks` needs the further rows in `textbook_clicks`. See "Proving
bounds" in docs/internals/engine.md.
"""

import numpy as np

from app.scheduling.lp.linear import LIMIT_MARGIN, LinearModel, scale_of_row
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
        # Money counts for nothing where the objective is clicks.
        self._fee = np.zeros_like(instance.fee) if instance.for_clicks else instance.fee
        self._rate = np.zeros_like(instance.rate) if instance.for_clicks else instance.rate
        price = 0 if instance.for_clicks else instance.price[self._placement]
        self.shown = self.model.add_columns(len(self.cells), cost=price)
        self._add_space()
        self._add_goals()
        self._add_promises()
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
            scale = scale_of_row(weights[columns])
            model.add_rows(1, (0, columns, scale * weights[columns]), upper=scale * most_shortfall * LIMIT_MARGIN)
        return model

    def showings(self, values: Floats) -> Showings:
        return trim_spare(self.instance, self.cells[values[self.shown] > 0.5])

    def values(self, plan: Evaluation) -> Floats:
        """A valid plan as a point of the model, to start from."""
        instance = self.instance
        values = np.zeros(self.model.column_count)
        placement, period = plan.showings.T
        keys = self._placement * instance.period_count + self._period
        values[np.searchsorted(keys, placement * instance.period_count + period)] = 1
        values[self._fulfilled] = plan.accepted & ~plan.short
        values[self._missing] = plan.missing[self._promises]
        values[self._delivered] = (instance.least - plan.missing)[self._promises]
        values[self._used] = plan.counts[self._floored] > 0
        values[self._unpaid] = np.maximum(instance.owed - plan.counts, 0)[self._owing]
        if self._clicks:
            self._clicks.complete(values, plan)
        return values

    def _add_space(self) -> None:
        """Each slot's capacity, and at most one ad of an exclusion group on a page."""
        instance = self.instance
        periods = instance.period_count
        slot = instance.placement_slot[self._placement]
        self._at_most(slot * periods + self._period, instance.size[self._line], instance.capacity[slot])
        page_period = instance.placement_page[self._placement] * periods + self._period
        group = instance.group[instance.line_order[self._line]]
        ones = np.ones_like(group)
        self._at_most(page_period * len(instance.fee) + group, ones, ones)

    def _add_goals(self) -> None:
        """Each line's least and most. `_fulfilled` is 1 for an order that runs and meets every goal."""
        instance = self.instance
        model = self.model
        lines = np.arange(len(instance.lines))
        orders = np.arange(len(instance.fee))
        is_promise = instance.promised[instance.line_order]
        for_impressions = np.where(is_promise, 0, self._rate * instance.least)  # A promise earns by `_delivered`.
        earned = self._fee + np.bincount(instance.line_order, for_impressions, len(orders))
        self._fulfilled = model.add_columns(len(orders), cost=earned)
        fulfilled = self._fulfilled[instance.line_order]
        model.add_rows(len(lines), (self._line, self.shown, self._units), (lines, fulfilled, -instance.least), lower=0)

        # Only a promise may have showings without being fulfilled.
        most = self._most()
        most_regardless = np.where(is_promise, most, 0)
        if_fulfilled = lines, fulfilled, -(most - most_regardless)
        model.add_rows(len(lines), (self._line, self.shown, 1), if_fulfilled, upper=most_regardless)

        # An order with no showing earns no fee.
        order = instance.line_order[self._line]
        model.add_rows(len(orders), (order, self.shown, 1), (orders, self._fulfilled, -1), lower=0)

    def _add_promises(self) -> None:
        """A promised line's least is split into units that are delivered, and units that are missing."""
        instance = self.instance
        model = self.model
        self._promises = np.flatnonzero(instance.promised[instance.line_order] & (instance.least > 0))
        count = len(self._promises)
        least = instance.least[self._promises]
        self._missing = model.add_columns(count, upper=least, integer=False)
        self._delivered = model.add_columns(count, cost=self._rate[self._promises], upper=least, integer=False)
        rows = np.arange(count)
        model.add_rows(count, (rows, self._missing, 1), (rows, self._delivered, 1), lower=least, upper=least)
        row, shown = members(self._line, self._promises)
        model.add_rows(count, (row, shown, self._units[shown]), (rows, self._delivered, -1), lower=0)

    def _most(self) -> Ints:
        """An impression line that is owed nothing can have only the showings that its floors keep from being spare."""
        instance = self.instance
        floors = np.maximum(instance.floor, instance.owed)
        never_spare = np.bincount(instance.placement_line, floors, len(instance.lines)).astype(np.int64)
        needs_nothing = instance.by_impression & (instance.least == 0)
        return np.where(needs_nothing, np.minimum(instance.most, never_spare), instance.most)

    def _add_day_limits(self) -> None:
        limits = self.instance.day_limit
        line_day = self._line * limits.shape[1] + self.instance.day[self._period]
        limit = limits.ravel()[line_day]
        out_of_reach = len(self.shown)  # In place of a limit that the line's most implies, so that it gets no row.
        limit = np.where(limit < self.instance.most[self._line], limit, out_of_reach)
        self._at_most(line_day, np.ones_like(limit), limit)

    def _add_floors(self) -> None:
        """`min_per_slot`, with a binary column for each placement: floor * used <= showings <= most * used."""
        instance = self.instance
        model = self.model
        line = instance.placement_line
        self._floored = np.flatnonzero(instance.floor > 1)
        count = len(self._floored)
        rows = np.arange(count)
        row, shown = members(self._placement, self._floored)
        self._used = model.add_columns(count)
        most = np.minimum(np.bincount(row, minlength=count), instance.most[line[self._floored]])
        model.add_rows(count, (row, shown, 1), (rows, self._used, -instance.floor[self._floored]), lower=0)
        model.add_rows(count, (row, shown, 1), (rows, self._used, -most), upper=0)
        needs_nothing = instance.by_impression & (instance.least == 0)
        is_always_spare = needs_nothing[line] & (instance.floor + instance.owed == 0)
        model.upper[self.shown[is_always_spare[self._placement]]] = 0

    def _add_owed(self) -> None:
        """The showings that complete a `min_per_slot` begun outside the horizon. `_unpaid` counts those missing."""
        instance = self.instance
        model = self.model
        self._owing = np.flatnonzero(instance.owed)
        count = len(self._owing)
        rows = np.arange(count)
        owed = instance.owed[self._owing]
        row, shown = members(self._placement, self._owing)
        self._unpaid = model.add_columns(count, upper=owed, integer=False)
        fulfilled = self._fulfilled[instance.placement_order[self._owing]]
        model.add_rows(count, (row, shown, 1), (rows, self._unpaid, 1), lower=owed)
        model.add_rows(count, (row, shown, 1), (rows, fulfilled, -owed), lower=0)

    def _at_most(self, keys: Ints, weights: Ints, limits: Ints) -> None:
        """A row for each key that its showings could overfill. All three arrays have an entry for each showing."""
        _, first, key_of = np.unique(keys, return_index=True, return_inverse=True)
        binding = np.flatnonzero(np.bincount(key_of, weights, len(first)) > limits[first])
        row, shown = members(key_of, binding)
        self.model.add_rows(len(binding), (row, shown, weights[shown]), upper=limits[first[binding]])
