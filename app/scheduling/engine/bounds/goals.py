"""Acceptance, goals and shortfall: the columns and rows that every linear relaxation of whole showings shares.

It is a fixed-charge formulation, in which an order's acceptance switches its goals on. See "Proving bounds" in
docs/internals/engine.md. The columns that it adds, in order:

    accepted[o]  Order o runs.
    paid[o]      It earns its fee. Only for orders whose acceptance is fixed at 1.
    missing[l]   The part of its least that the promised line l does not get.
    unpaid[p]    The showings that placement p lacks of those that it is owed.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.common.reach import Reach
from app.scheduling.lp.linear import LIMIT_MARGIN, LinearModel, scale_of_row
from app.scheduling.model.arrays import Floats, Ints, members, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance


class Units(NamedTuple):
    """For each count: the units that it brings to its line's goal are from `fewest` to `most` times a column."""

    column: Ints
    most: Floats
    fewest: Floats


class GoalRelaxation:
    """Adds to a model whose first columns, `count`, each count showings of one `placement`."""

    def __init__(
        self, model: LinearModel, instance: Instance, reach: Reach, shortfall: float, placement: Ints, units: Units
    ) -> None:
        """`shortfall` is the most that is allowed."""
        self.model = model
        self.instance = instance
        self.reach = reach
        self.shortfall = shortfall
        self.placement = placement
        self.count = np.arange(len(placement))
        self.line = instance.placement_line[placement]
        self.order = instance.line_order[self.line]
        self.shortfall_row: tuple[int, float] | None = None  # The row that limits shortfall, and its scale.
        self._units = units
        # Money counts for nothing where the objective is clicks.
        self._fee = np.zeros_like(instance.fee) if instance.for_clicks else instance.fee
        self._rate = np.zeros_like(instance.rate) if instance.for_clicks else instance.rate
        self._add_acceptance()
        self._add_least_rows()
        self._add_most_rows()
        self._add_lost_fee_rows()
        self._add_shortfall()

    def minimise_shortfall(self) -> None:
        """From here on the model's optimum is minus the least shortfall."""
        model = self.model
        model.cost = sums(self._shortfall_columns, -self._shortfall_weights, model.column_count)
        model.lower[self.accepted] = model.upper[self.accepted] = self.instance.promised

    def _add_acceptance(self) -> None:
        """A promise counts as accepted whatever it gets, and so does an order with no goal. So their fees need `paid`.

        paid[o] <= the order's showings
        """
        instance = self.instance
        model = self.model
        orders = len(instance.fee)
        has_goal = sums(instance.line_order, instance.least, orders) > 0
        has_paid_column = (self._fee > 0) & (instance.promised | ~has_goal)
        for_impressions = sums(instance.line_order, self._rate * instance.least, orders)
        for_acceptance = np.where(has_paid_column, 0, self._fee) + for_impressions
        is_sure = instance.promised | (~has_goal & self.reach.possible)
        self.accepted = model.add_columns(
            orders, cost=for_acceptance, lower=is_sure, upper=is_sure | self.reach.possible
        )
        self._paying = np.flatnonzero(has_paid_column)
        self._paid = model.add_columns(len(self._paying), cost=self._fee[self._paying])
        row, counts = members(self.order, self._paying)
        model.add_rows(len(self._paid), (row, counts, 1), (np.arange(len(self._paid)), self._paid, -1), lower=0)

    def _add_least_rows(self) -> None:
        """units[l] + least[l] missing[l] >= least[l] accepted[o]"""
        instance = self.instance
        lines = np.arange(len(instance.lines))
        self.missing_lines = np.flatnonzero((instance.shortfall_weight > 0) & (self.shortfall > 0))
        least = instance.least[self.missing_lines]
        lost_revenue = self._rate[self.missing_lines] * least
        self.missing = self.model.add_columns(len(least), cost=-lost_revenue, integer=False)
        tolerance = np.where(instance.by_impression & (instance.least > 0), UNIT_TOLERANCE, 0)
        self.least_rows = self.model.add_rows(
            len(lines),
            (self.line, self._units.column, self._units.most),
            (self.missing_lines, self.missing, least),
            (lines, self.accepted[instance.line_order], -(instance.least - tolerance)),
            lower=0,
        )

    def _add_most_rows(self) -> None:
        """showings[l] <= most[l] accepted[o]

        Impressions earn for acceptance alone, so for revenue an impression line gains nothing by more, and has no row.
        """
        instance = self.instance
        lines = np.flatnonzero(~instance.by_impression | instance.for_clicks)
        row, counts = members(self.line, lines)
        if_accepted = np.arange(len(lines)), self.accepted[instance.line_order[lines]], -self.reach.most[lines]
        rows = self.model.add_rows(len(lines), (row, counts, 1), if_accepted, upper=0)
        if instance.for_clicks:
            rows[instance.by_impression] = self._add_impression_limits()
        self.most_rows = lines, rows  # The lines, and the row that limits the units of each.

    def _add_impression_limits(self) -> Ints:
        """Each view brings clicks, so only the rule against spare showings holds an impression line back."""
        instance = self.instance
        lines = np.flatnonzero(instance.by_impression)
        row, counts = members(self.line, lines)
        fewest_units = row, self._units.column[counts], self._units.fewest[counts]
        if_accepted = np.arange(len(lines)), self.accepted[instance.line_order[lines]], -self.reach.most_units[lines]
        return self.model.add_rows(len(lines), fewest_units, if_accepted, upper=0)

    def _add_lost_fee_rows(self) -> None:
        """missing[l] + paid[o] <= 1"""
        payer, short = members(self.instance.line_order[self.missing_lines], self._paying)
        rows = np.arange(len(short))
        self.model.add_rows(len(rows), (rows, self.missing[short], 1), (rows, self._paid[payer], 1), upper=1)

    def _add_shortfall(self) -> None:
        """showings[p] + unpaid[p] >= owed[p], and the weighted sum of `missing` and `unpaid` is within the limit."""
        instance = self.instance
        model = self.model
        owing = np.flatnonzero(instance.owed)
        owed = instance.owed[owing]
        unpaid = model.add_columns(len(owing), upper=owed if self.shortfall > 0 else 0, integer=False)
        row, counts = members(self.placement, owing)
        model.add_rows(len(owing), (row, counts, 1), (np.arange(len(owing)), unpaid, 1), lower=owed)

        missing_weights = instance.shortfall_weight[self.missing_lines] * instance.least[self.missing_lines]
        self._shortfall_columns = np.append(self.missing, unpaid)
        self._shortfall_weights = np.append(missing_weights, instance.owed_weight[owing])
        if 0 < self.shortfall < np.inf:
            scale = scale_of_row(self._shortfall_weights)
            shortfall = 0, self._shortfall_columns, scale * self._shortfall_weights
            rows = model.add_rows(1, shortfall, upper=scale * self.shortfall * LIMIT_MARGIN)
            self.shortfall_row = int(rows[0]), scale
