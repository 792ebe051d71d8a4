"""The count model: a relaxation by aggregation, with a variable for each placement's showings in each period class.

Every valid plan with little enough shortfall is a point of this model, for any partition into classes, and is worth no
more than the point. So its bounds are true. Its own solutions are only proposals, which the search tries to lay out.
See "Proving bounds" in docs/internals/engine.md.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.bounds.classes import Classes, placements_by_page
from app.scheduling.engine.bounds.goals import GoalRelaxation, Units
from app.scheduling.engine.common.reach import Reach
from app.scheduling.lp.fillings import Loads, add_capacity
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Floats, Ints, Showings, members, sums
from app.scheduling.model.instance import Instance
from app.scheduling.rules.evaluate import Evaluation


class _CountColumns(NamedTuple):
    """An entry for each placement in each class where it may run."""

    placement: Ints
    period_class: Ints
    periods: Ints  # How many of the class lie in the line's flight.
    most_units: Floats  # That one showing there can bring to the goal.
    fewest_views: Floats  # That it can have.
    gain: Floats  # The most that it can add to the objective.


class CountModel(GoalRelaxation):
    """The first columns are the counts. For each, `placement` and `period_class` say what it counts, `periods` how
    many of the class lie in the flight, and `units` and `gain` the most that one showing there brings."""

    def __init__(
        self,
        instance: Instance,
        reach: Reach,
        classes: Classes,
        shortfall: float,
        *,
        space: bool = True,
        exclusion: bool = True,
    ):
        """Without `space`, the counts earn nothing and take no room: layouts added later must do both.

        Without `exclusion`, there are no rows for exclusion groups.
        """
        columns = _count_columns(instance, reach, classes)
        self.classes = classes
        self.period_class = columns.period_class
        self.periods = columns.periods
        self.units = columns.most_units
        self.gain = columns.gain
        model = LinearModel()
        upper = np.minimum(self.periods, reach.placement_most[columns.placement])
        count = model.add_columns(len(upper), cost=self.gain if space else 0, upper=upper, integer=False)
        units = Units(count, columns.most_units, columns.fewest_views)
        super().__init__(model, instance, reach, shortfall, columns.placement, units)
        self._add_floors()
        self._add_day_limits()
        if exclusion:
            self._add_order_exclusion()
        if exclusion and space:
            self._add_category_exclusion()
        if space:
            loads = Loads(self.count, self.placement, self.period_class, np.ones(len(self.count)))
            add_capacity(instance, self.model, loads, classes.periods)

    def totals(self, values: Floats) -> Floats:
        """[placement] Showings over all classes."""
        return sums(self.placement, values[self.count], len(self.instance.price))

    @property
    def order_of_column(self) -> Ints:
        """[column] The order that each integer column belongs to."""
        order = np.zeros(self.model.column_count, np.int64)
        order[self.accepted] = np.arange(len(self.accepted))
        order[self._paid] = self._paying
        order[self._used] = self.instance.placement_order[self._floored]
        return order

    def start(self, plan: Evaluation) -> Floats:
        """The integer columns of a plan's point. HiGHS completes the rest."""
        values = np.zeros(self.model.column_count)
        values[self.accepted] = np.maximum(plan.accepted, self.model.lower[self.accepted])
        values[self._paid] = (plan.accepted & ~plan.short)[self._paying]
        values[self._used] = plan.counts[self._floored] > 0
        return values

    def columns_of(self, showings: Showings) -> Ints:
        """The count that each showing belongs to."""
        placement, period = showings.T
        period_class = self.classes.of[self.instance.placement_page[placement], period]
        keys = self.placement * len(self.classes) + self.period_class
        wanted = placement * len(self.classes) + period_class
        by_key = np.argsort(keys)
        return np.asarray(by_key[np.searchsorted(keys[by_key], wanted)])

    def _add_floors(self) -> None:
        """`min_per_slot`, with a binary column for each placement: floor * used <= showings <= most * used."""
        instance = self.instance
        self._floored = np.flatnonzero((instance.floor > 1) & self.reach.usable)
        self._used = self.model.add_columns(len(self._floored))
        row, counts = members(self.placement, self._floored)
        rows = np.arange(len(self._floored))
        floor = instance.floor[self._floored]
        most = self.reach.placement_most[self._floored]
        self.model.add_rows(len(rows), (row, counts, 1), (rows, self._used, -floor), lower=0)
        self.model.add_rows(len(rows), (row, counts, 1), (rows, self._used, -most), upper=0)

    def _add_day_limits(self) -> None:
        """`max_per_day`, only over the classes that lie within one day."""
        instance = self.instance
        days = instance.day_limit.shape[1]
        first_day = np.full(len(self.classes), days)
        last_day = np.zeros(len(self.classes), np.int64)
        day_of_period = np.broadcast_to(instance.day, self.classes.of.shape)
        np.minimum.at(first_day, self.classes.of, day_of_period)
        np.maximum.at(last_day, self.classes.of, day_of_period)
        is_within_a_day = (first_day == last_day)[self.period_class]
        day = first_day[self.period_class]
        limit = instance.day_limit[self.line, day]
        counts = np.flatnonzero(is_within_a_day & (limit < self.reach.most[self.line]))
        self._add_limits(counts, self.line[counts] * days + day[counts], limit[counts])

    def _add_order_exclusion(self) -> None:
        """An order is on a page at most once in a period, and then only as far as it is accepted."""
        instance = self.instance
        orders = len(instance.fee)
        has_own_flight = np.array([line.has_own_flight for line in instance.lines], bool)
        flights_differ = sums(instance.line_order, has_own_flight, orders) > 0
        # The periods of the class in which the order may run. Where its lines' flights differ, all are taken to be.
        periods = np.where(flights_differ[self.order], self.classes.periods[self.period_class], self.periods)
        self._add_limits(self.count, self.period_class * orders + self.order, periods)

    def _add_category_exclusion(self) -> None:
        """A page has at most one order of a category in a period."""
        orders = len(self.instance.fee)
        group = self.instance.group[self.order]
        counts = np.flatnonzero(np.bincount(self.instance.group)[group] > 1)
        keys, key_of = np.unique(self.period_class[counts] * orders + group[counts], return_inverse=True)
        periods = self.classes.periods[keys // orders]
        binding = np.flatnonzero(sums(key_of, self.periods[counts], len(keys)) > periods)
        row, within = members(key_of, binding)
        self.model.add_rows(len(binding), (row, counts[within], 1), upper=periods[binding])

    def _add_limits(self, counts: Ints, key: Ints, limit: Ints) -> None:
        """The counts that share a key, which are of one order, add up to at most their limit times its acceptance.

        A row is left out unless the counts could pass the limit, or it would tighten a fractional acceptance.
        """
        _, first, key_of = np.unique(key, return_index=True, return_inverse=True)
        limit = limit[first]
        accepted = self.accepted[self.order[counts[first]]]
        can_pass = sums(key_of, self.model.upper[counts], len(first)) > limit
        is_optional = self.model.lower[accepted] == 0
        is_below_most = limit < self.reach.most[self.line[counts[first]]]
        kept = np.flatnonzero(can_pass | (is_optional & is_below_most))
        row, within = members(key_of, kept)
        if_accepted = np.arange(len(kept)), accepted[kept], -limit[kept]
        self.model.add_rows(len(kept), (row, counts[within], 1), if_accepted, upper=0)


def _count_columns(instance: Instance, reach: Reach, classes: Classes) -> _CountColumns:
    pages = [
        _columns_of_page(instance, placements, classes.of[page])
        for page, placements in enumerate(placements_by_page(instance, reach))
    ]
    return _CountColumns(*(np.concatenate(field) for field in zip(*pages, strict=True)))


def _columns_of_page(instance: Instance, placements: Ints, class_of_period: Ints) -> _CountColumns:
    by_class = np.argsort(class_of_period, kind="stable")
    classes, starts = np.unique(class_of_period[by_class], return_index=True)
    line = instance.placement_line[placements]
    # Tables with a row for each placement, and a column for each period or, once reduced, for each class.
    flight = instance.line_flight[line][:, by_class]
    views = instance.traffic[instance.placement_slot[placements]][:, by_class] * flight
    periods = np.add.reduceat(flight, starts, axis=1, dtype=np.int64)
    column, row = np.nonzero(periods.T)  # Class by class, so that the columns of a constraint lie together in memory.
    most_views = np.maximum.reduceat(views, starts, axis=1)[row, column]
    fewest_views = np.minimum.reduceat(views, starts, axis=1)[row, column]
    if instance.for_clicks:
        clicks = views * instance.attraction[line][:, by_class]  # Rivals can only lower these.
        gain = np.maximum.reduceat(clicks, starts, axis=1)[row, column]
    else:
        gain = instance.price[placements[row]]
    most_units = np.where(instance.by_impression[line[row]], most_views, 1)
    return _CountColumns(placements[row], classes[column], periods[row, column], most_units, fewest_views, gain)
