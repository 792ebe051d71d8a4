"""Acceptance, goals and shortfall: the rows that every linear bound on whole showings has."""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.common.reach import Reach
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Floats, Ints, members, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance


class Units(NamedTuple):
    """For each count, a column whose multiples bound the units that it brings."""

    column: Ints
    most: Floats
    fewest: Floats


class GoalRelaxation:
    """The model's first columns count showings, each of one `placement`."""

    def __init__(
        self, model: LinearModel, instance: Instance, reach: Reach, shortfall: float, placement: Ints, units: Units
    ) -> None:
        self.model = model
        self.instance = instance
        self.reach = reach
        self.shortfall = shortfall
        self.placement = placement
        self.count = np.arange(len(placement))
        self._units = units
        self.line = instance.placement_line[placement]
        self.order = instance.line_order[self.line]
        self._earns = float(not instance.for_clicks)
        self.budget: tuple[int, float] | None = None  # The row that limits shortfall, and its scale.
        self._add_acceptance()
        self._add_goals()

    def minimise_shortfall(self) -> None:
        """From here on the model's optimum is minus the least shortfall."""
        model = self.model
        (columns, weights) = self.shortfall_terms
        model.cost = sums(columns, -weights, model.column_count)
        model.lower[self.accepted] = model.upper[self.accepted] = self.instance.promised

    def _add_acceptance(self) -> None:
        """A promise counts as accepted whatever it gets, and so does an order with no goal: their fees stand apart."""
        instance = self.instance
        orders = len(self.instance.fee)
        has_goal = sums(instance.line_order, instance.least, orders) > 0
        is_apart = (instance.fee > 0) & (instance.promised | ~has_goal) & (not instance.for_clicks)
        base = instance.fee * ~is_apart + sums(instance.line_order, instance.rate * instance.least, orders)
        sure = instance.promised | (~has_goal & self.reach.possible)
        self.accepted = self.model.add_columns(
            orders, cost=self._earns * base, lower=sure, upper=sure | self.reach.possible
        )
        self._paying = np.flatnonzero(is_apart)
        self._paid = self.model.add_columns(len(self._paying), cost=instance.fee[self._paying])
        row, at = members(self.order, self._paying)
        self.model.add_rows(len(self._paid), (row, at, 1), (np.arange(len(self._paid)), self._paid, -1), lower=0)

    def _add_goals(self) -> None:
        instance = self.instance
        model = self.model
        every = np.arange(len(self.instance.size))
        accepted = self.accepted[instance.line_order]
        lines = np.flatnonzero((instance.shortfall_weight > 0) & (self.shortfall > 0))
        least = instance.least[lines]
        missing = model.add_columns(
            len(lines), cost=-self._earns * instance.rate[lines] * least, integer=False
        )  # Shares.
        self.missing = missing
        self.missing_lines = lines
        needed = instance.least - UNIT_TOLERANCE * (instance.by_impression & (instance.least > 0))
        self.least_rows = model.add_rows(
            len(every),
            (self.line, self._units.column, self._units.most),
            (lines, missing, least),
            (every, accepted, -needed),
            lower=0,
        )
        # Impressions earn for acceptance alone, so for revenue a further showing could gain nothing.
        capped = np.flatnonzero(~instance.by_impression | instance.for_clicks)
        row, at = members(self.line, capped)
        limits = np.arange(len(capped)), accepted[capped], -self.reach.most[capped]
        rows = model.add_rows(len(capped), (row, at, 1), limits, upper=0)
        if instance.for_clicks:
            rows[instance.by_impression] = self._add_impression_limits()
        self.most_rows = capped, rows  # The lines, and the row that limits the units of each.
        row, at = members(instance.line_order[lines], self._paying)
        rows = np.arange(len(at))
        model.add_rows(len(at), (rows, missing[at], 1), (rows, self._paid[row], 1), upper=1)

        owing = np.flatnonzero(instance.owed)
        unpaid = model.add_columns(len(owing), upper=instance.owed[owing] * (self.shortfall > 0), integer=False)
        row, at = members(self.placement, owing)
        model.add_rows(len(owing), (row, at, 1), (np.arange(len(owing)), unpaid, 1), lower=instance.owed[owing])

        columns = np.append(missing, unpaid)
        weights = np.append(instance.shortfall_weight[lines] * least, instance.owed_weight[owing])
        self.shortfall_terms = columns, weights
        if 0 < self.shortfall < np.inf:
            # Scaled so that HiGHS drops no coefficient as too small.
            scale = min(1 / weights.min(), 1e9 / weights.max())
            row = model.add_rows(1, (0, columns, scale * weights), upper=scale * self.shortfall * (1 + 1e-12))
            self.budget = int(row[0]), scale

    def _add_impression_limits(self) -> Ints:
        """Each view brings clicks, so only the rule against spare showings holds an impression line back."""
        instance = self.instance
        lines = np.flatnonzero(self.instance.by_impression)
        row, at = members(self.line, lines)
        accepted = (np.arange(len(lines)), self.accepted[instance.line_order[lines]], -self.reach.most_units[lines])
        return self.model.add_rows(len(lines), (row, self._units.column[at], self._units.fewest[at]), accepted, upper=0)
