"""The count model: how many showings each placement has in each class of periods.

Every valid plan with little enough shortfall is a point of this model, for any partition into classes, and is worth no
more than the point. So its bounds are true. Its own solutions are only proposals, which the search tries to lay out.
"""

import numpy as np

from app.scheduling.engine.bounds.classes import Classes, placements_by_page
from app.scheduling.engine.bounds.goals import GoalRelaxation, Units
from app.scheduling.engine.common.reach import Reach
from app.scheduling.lp.fillings import Loads, add_capacity
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Floats, Ints, Showings, members, sums
from app.scheduling.model.instance import Instance
from app.scheduling.rules.evaluate import Evaluation


class CountModel(GoalRelaxation):
    """The first columns are the counts. For each, `placement` and `kind` (its class) say what it counts, `periods` how
    many of the class lie in the flight, and `units` and `gain` the most that one showing there brings."""

    def __init__(
        self,
        instance: Instance,
        reach: Reach,
        classes: Classes,
        shortfall: float,
        *,
        space: bool = True,
        lanes: bool = True,
    ):
        """Without `space`, the counts earn nothing and take no room: layouts added later must do both."""
        self.classes = classes
        model = LinearModel()
        placement, self.kind, self.periods, self.units, self.gain, fewest = _columns(instance, reach, classes)
        upper = np.minimum(self.periods, reach.placement_most[placement])
        count = model.add_columns(len(upper), cost=self.gain * space, upper=upper, integer=False)
        super().__init__(model, instance, reach, shortfall, placement, Units(count, self.units, fewest))
        self._add_floors()
        self._add_day_limits()
        if lanes:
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
        order[self.accepted] = np.arange(len(self.accepted))
        order[self._paid] = self._paying
        order[self._used] = self.instance.placement_order[self._floored]
        return order

    def start(self, plan: Evaluation) -> Floats:
        """The whole-number columns of a plan's point. HiGHS completes the rest."""
        values = np.zeros(self.model.column_count)
        values[self.accepted] = np.maximum(plan.accepted, self.model.lower[self.accepted])
        values[self._paid] = (plan.accepted & ~plan.short)[self._paying]
        values[self._used] = plan.counts[self._floored] > 0
        return values

    def columns_of(self, showings: Showings) -> Ints:
        """The count that each showing belongs to."""
        placement, period = showings.T
        keys = self.placement * len(self.classes) + self.kind
        kind = self.classes.of[self.instance.placement_page[placement], period]
        by_key = np.argsort(keys)
        return np.asarray(by_key[np.searchsorted(keys[by_key], placement * len(self.classes) + kind)])

    def _add_floors(self) -> None:
        instance = self.instance
        self._floored = np.flatnonzero((instance.floor > 1) & self.reach.usable)
        self._used = self.model.add_columns(len(self._floored))
        (row, at) = members(self.placement, self._floored)
        rows = np.arange(len(self._floored))
        self.model.add_rows(len(rows), (row, at, 1), (rows, self._used, -instance.floor[self._floored]), lower=0)
        most = self.reach.placement_most[self._floored]
        self.model.add_rows(len(rows), (row, at, 1), (rows, self._used, -most), upper=0)

    def _add_day_limits(self) -> None:
        """Only over the classes that lie within one day."""
        instance = self.instance
        days = self.instance.day_limit.shape[1]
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


def _columns(instance: Instance, reach: Reach, classes: Classes) -> tuple[Ints, Ints, Ints, Floats, Floats, Floats]:
    blocks = []
    for page, mine in enumerate(placements_by_page(instance, reach)):
        by_class = np.argsort(classes.of[page], kind="stable")
        kinds, starts = np.unique(classes.of[page, by_class], return_index=True)
        line = instance.placement_line[mine]
        flight = instance.line_flight[line][:, by_class]
        periods = np.add.reduceat(flight, starts, axis=1, dtype=np.int64)
        at, row = np.nonzero(periods.T)  # By class, so that the columns of a row lie together in memory.
        views = instance.traffic[instance.placement_slot[mine]][:, by_class] * flight
        units = np.where(instance.by_impression[line[row]], np.maximum.reduceat(views, starts, axis=1)[row, at], 1)
        gain = instance.price[mine[row]]
        fewest = np.minimum.reduceat(views, starts, axis=1)[row, at]
        if instance.for_clicks:  # Rivals can only lower this.
            gain = np.maximum.reduceat(views * instance.attraction[line][:, by_class], starts, axis=1)[row, at]
        blocks.append((mine[row], kinds[at], periods[row, at], units, gain, fewest))
    placement, kind, periods, units, gain, fewest = map(np.concatenate, zip(*blocks, strict=True))
    return placement, kind, periods, units, gain, fewest
