"""The count model: how many showings each placement has in each class of periods.

Every valid plan with little enough shortfall is a point of this model, for any partition into classes, and is worth no
more than the point. So its bounds are true. Its own solutions are only proposals, which the search tries to lay out.
"""

import numpy as np

from app.scheduling.engine.bounds.classes import Classes, placements_by_page
from app.scheduling.engine.bounds.fillings import Loads, add_capacity
from app.scheduling.engine.reach import Reach
from app.scheduling.exact.linear import LinearModel
from app.scheduling.model.arrays import Floats, Ints, members, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.rules.evaluate import Evaluation


class CountModel:
    """The first columns are the counts. For each, `placement` and `kind` (its class) say what it counts, `periods` how
    many of the class lie in the flight, and `units` and `gain` the most that one showing there brings."""

    def __init__(self, instance: Instance, reach: Reach, classes: Classes, shortfall: float, *, space: bool = True):
        """Without `space`, the counts earn nothing and take no room: layouts added later must do both."""
        self.instance, self.reach, self.classes, self.shortfall = instance, reach, classes, shortfall
        self.model, self._earns = LinearModel(), float(not instance.for_clicks)
        self.placement, self.kind, self.periods, self.units, self.gain, self._fewest_views = self._columns()
        self.line = instance.placement_line[self.placement]
        self.order = instance.line_order[self.line]
        upper = np.minimum(self.periods, reach.placement_most[self.placement])
        self.count = self.model.add_columns(len(upper), cost=self.gain * space, upper=upper, integer=False)
        self._add_acceptance()
        self._add_goals()
        self._add_floors()
        self._add_day_limits()
        self._add_lanes(categories=space)
        if space:
            loads = Loads(self.count, self.placement, self.kind, np.ones(len(self.count)))
            add_capacity(instance, self.model, loads, classes.periods)

    def totals(self, values: Floats) -> Floats:
        """[placement] Showings over all classes."""
        return sums(self.placement, values[self.count], len(self.instance.price))

    @property
    def order_of_column(self) -> Ints:
        """[column] The order that each whole-number column belongs to."""
        order = np.zeros(self.model.column_count, np.int64)
        order[self.accepted], order[self._paid] = np.arange(len(self.accepted)), self._paying
        order[self._used] = self.instance.placement_order[self._floored]
        return order

    def start(self, plan: Evaluation) -> Floats:
        """The whole-number columns of a plan's point. HiGHS completes the rest."""
        values = np.zeros(self.model.column_count)
        values[self.accepted] = np.maximum(plan.accepted, self.model.lower[self.accepted])
        values[self._paid] = (plan.accepted & ~plan.short)[self._paying]
        values[self._used] = plan.counts[self._floored] > 0
        return values

    def _columns(self) -> tuple[Ints, Ints, Ints, Floats, Floats, Floats]:
        instance, blocks = self.instance, []
        for page, mine in enumerate(placements_by_page(instance, self.reach)):
            by_class = np.argsort(self.classes.of[page], kind="stable")
            kinds, starts = np.unique(self.classes.of[page, by_class], return_index=True)
            line = instance.placement_line[mine]
            flight = instance.line_flight[line][:, by_class]
            periods = np.add.reduceat(flight, starts, axis=1, dtype=np.int64)
            at, row = np.nonzero(periods.T)  # By class, so that the columns of a row lie together in memory.
            views = instance.traffic[instance.placement_slot[mine]][:, by_class] * flight
            units = np.where(instance.by_impression[line[row]], np.maximum.reduceat(views, starts, axis=1)[row, at], 1)
            gain, fewest = instance.price[mine[row]], np.minimum.reduceat(views, starts, axis=1)[row, at]
            if instance.for_clicks:  # Rivals can only lower this.
                gain = np.maximum.reduceat(views * instance.attraction[line][:, by_class], starts, axis=1)[row, at]
            blocks.append((mine[row], kinds[at], periods[row, at], units, gain, fewest))
        placement, kind, periods, units, gain, fewest = map(np.concatenate, zip(*blocks, strict=True))
        return placement, kind, periods, units, gain, fewest

    def _add_acceptance(self) -> None:
        """A promise counts as accepted whatever it gets, and so does an order with no goal: their fees stand apart."""
        instance, orders = self.instance, len(self.instance.fee)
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
        instance, model, every = self.instance, self.model, np.arange(len(self.instance.size))
        accepted = self.accepted[instance.line_order]
        lines = np.flatnonzero((instance.shortfall_weight > 0) & (self.shortfall > 0))
        least = instance.least[lines]
        missing = model.add_columns(
            len(lines), cost=-self._earns * instance.rate[lines] * least, integer=False
        )  # Shares.
        needed = instance.least - UNIT_TOLERANCE * (instance.by_impression & (instance.least > 0))
        model.add_rows(
            len(every),
            (self.line, self.count, self.units),
            (lines, missing, least),
            (every, accepted, -needed),
            lower=0,
        )
        # Impressions earn for acceptance alone, so for revenue a further showing could gain nothing.
        capped = np.flatnonzero(~instance.by_impression | instance.for_clicks)
        row, at = members(self.line, capped)
        model.add_rows(
            len(capped), (row, at, 1), (np.arange(len(capped)), accepted[capped], -self.reach.most[capped]), upper=0
        )
        if instance.for_clicks:
            self._add_impression_limits()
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
            model.add_rows(1, (0, columns, scale * weights), upper=scale * self.shortfall * (1 + 1e-12))

    def _add_impression_limits(self) -> None:
        """Each view brings clicks, so only the rule against spare showings holds an impression line back."""
        instance, lines = self.instance, np.flatnonzero(self.instance.by_impression)
        row, at = members(self.line, lines)
        accepted = (np.arange(len(lines)), self.accepted[instance.line_order[lines]], -self.reach.most_units[lines])
        self.model.add_rows(len(lines), (row, at, self._fewest_views[at]), accepted, upper=0)

    def _add_floors(self) -> None:
        instance = self.instance
        self._floored = np.flatnonzero((instance.floor > 1) & self.reach.usable)
        self._used = self.model.add_columns(len(self._floored))
        (row, at), rows = members(self.placement, self._floored), np.arange(len(self._floored))
        self.model.add_rows(len(rows), (row, at, 1), (rows, self._used, -instance.floor[self._floored]), lower=0)
        most = self.reach.placement_most[self._floored]
        self.model.add_rows(len(rows), (row, at, 1), (rows, self._used, -most), upper=0)

    def _add_day_limits(self) -> None:
        """Only over the classes that lie within one day."""
        instance, days = self.instance, self.instance.day_limit.shape[1]
        first, last = np.full(len(self.classes), days), np.zeros(len(self.classes), np.int64)
        day = np.broadcast_to(instance.day, self.classes.of.shape)
        np.minimum.at(first, self.classes.of, day)
        np.maximum.at(last, self.classes.of, day)
        limit = instance.day_limit[self.line, first[self.kind]]
        at = np.flatnonzero((first == last)[self.kind] & (limit < self.reach.most[self.line]))
        self._add_limits(at, self.line[at] * days + first[self.kind[at]], limit[at])

    def _add_lanes(self, *, categories: bool) -> None:
        """An order is on a page once in a period, and then only as far as it is accepted. So is a category."""
        orders = len(self.instance.fee)
        self._add_limits(self.count, self.kind * orders + self.order, self._order_periods())
        if categories:
            group = self.instance.group[self.order]
            at = np.flatnonzero(np.bincount(self.instance.group)[group] > 1)
            keys, row = np.unique(self.kind[at] * orders + group[at], return_inverse=True)
            binds = np.flatnonzero(sums(row, self.periods[at], len(keys)) > self.classes.periods[keys // orders])
            row, within = members(row, binds)
            self.model.add_rows(len(binds), (row, at[within], 1), upper=self.classes.periods[keys[binds] // orders])

    def _order_periods(self) -> Ints:
        """[count] Like `periods`, for its order's flight. Where lines have their own, the whole class."""
        has_own = np.array([line.has_own_flight for line in self.instance.lines], bool)
        is_split = sums(self.instance.line_order, has_own, len(self.instance.fee)) > 0
        return np.where(is_split[self.order], self.classes.periods[self.kind], self.periods)

    def _add_limits(self, at: Ints, key: Ints, limit: Ints) -> None:
        """For each key, whose counts are of one order: their sum is at most the limit times its acceptance."""
        _, first, row = np.unique(key, return_index=True, return_inverse=True)
        accepted = self.accepted[self.order[at[first]]]
        can_pass = sums(row, self.model.upper[at], len(first)) > limit[first]
        is_partial = self.model.lower[accepted] == 0
        kept = np.flatnonzero(can_pass | (is_partial & (limit[first] < self.reach.most[self.line[at[first]]])))
        row, within = members(row, kept)
        rows = np.arange(len(kept))
        self.model.add_rows(len(kept), (row, at[within], 1), (rows, accepted[kept], -limit[first[kept]]), upper=0)
