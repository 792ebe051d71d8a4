"""A relaxation by aggregation, for problems with rotating lines or takeovers.

Every valid plan, averaged over each period class, is a point of this linear model. So its bounds are true. See "With
rotation or takeovers" in docs/internals/engine.md.

An aggregated variable is a placement in a period class, and a segment is the audiences that the same lines buy. Each of
the first columns is the fraction of the views in which one aggregated variable is shown. A rotating line has one for
each segment that it buys. A line of whole showings has one for all segments.
"""

from typing import Literal, NamedTuple, Self

import numpy as np

from app.scheduling.lp.fillings import CapacityRows, Loads, add_capacity
from app.scheduling.lp.goal_rows import Entries, GoalRows
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.aggregation import AggregatedVariables
from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, as_showings, members, offsets, spread_out, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.turns import Mix
from app.scheduling.rules.rulebook import obstacle
from app.scheduling.rules.tally import Tally
from app.scheduling.solving.run import Scope

# exact   Each whole showing is a binary column, with its period as a class of its own.
# fine    Every column is continuous.
# coarse  As `fine`, but a rotating line that buys every segment has one column for all of them.
Detail = Literal["exact", "fine", "coarse"]

# In place of a column's segment.
_ALL = -1  # It has the same fraction of each, as a whole showing does.
_ANY = -2  # It is in whichever have room.

_SHORTFALL_MARGIN = 1 + 1e-9  # So that rounding cuts off no plan with exactly the shortfall allowed.
_FEWEST_VIEWS = 1e-9  # Added to the traffic, which is a divisor.
_NO_LIMIT = 1e300  # In place of infinity, which times 0 is not a number.


class Choices(NamedTuple):
    """What a plan may have."""

    instance: Instance
    possible: Bools  # [order] False where it cannot meet its goals.
    usable: Bools  # [placement] False where it can have no showing.
    conflicts: Ints = np.empty((0, 2), np.int64)  # Pairs of orders that cannot both run.

    @classmethod
    def of(cls, instance: Instance) -> Self:
        possible = np.array(
            [flight.any() and not obstacle(instance, order) for order, flight in enumerate(instance.flight)], bool
        )
        line = instance.placement_line
        fits = instance.size[line] <= instance.capacity[instance.placement_slot]
        may_run = (possible | instance.promised)[instance.placement_order]
        most = np.where(instance.rotates, instance.most_units, instance.most)[line]
        has_audience = instance.audience_share.sum(axis=1) > 0
        return cls(instance, possible, fits & may_run & (most > 0) & has_audience)


class Relaxation:
    """`model` maximises value over the plans in `scope`, which limits their shortfall and who may be off pace."""

    def __init__(self, choices: Choices, scope: Scope, detail: Detail) -> None:
        self.instance = choices.instance
        self.scope = scope
        self.detail = detail
        self.model = LinearModel()
        self._variables = AggregatedVariables.of(self.instance, np.flatnonzero(choices.usable), facts=self._facts)
        self._add_showings()
        self._add_goals(choices.possible)
        pairs = np.arange(len(choices.conflicts))[:, None]
        self.model.add_rows(len(pairs), (pairs, self.accepted[choices.conflicts], 1), upper=1)
        if detail == "coarse":
            self._add_pooled_capacity()
        else:
            self._add_capacity_by_segment()
        self._add_exclusion()
        self._add_takeovers()

    def for_shortfall(self) -> LinearModel:
        """A model that maximises minus the shortfall."""
        model = self.model.copy()
        model.cost = sums(self._shortfall_columns, -self._shortfall_weights, model.column_count)
        model.upper[self.accepted] = self.instance.promised
        return model

    def for_prices(self, penalty: Floats, withheld: float = 0) -> LinearModel:
        """In `coarse` detail. A promise may fall short at its line's penalty, and a part of every slot is off sale."""
        model = self.model.copy()
        model.cost[self._missing] -= penalty[self._short]
        model.row_upper[np.append(self._pooled_rows.row, self._targeted_rows.row)] *= 1 - withheld
        return model

    def shadow_prices(self, duals: Floats) -> Floats:
        """[slot, period, segment] What its part of the slot is worth, by these duals of a model in `coarse` detail."""
        instance = self.instance
        segments = len(instance.segments)
        row_worth = np.maximum(duals, 0) * self.model.row_upper.clip(0, _NO_LIMIT)
        shadow_prices = np.zeros((*instance.traffic.shape, segments), np.float32)

        rows = self._pooled_rows
        _, slot, period, worth = self._by_period(rows.slot, rows.period_class, row_worth[rows.row])
        shadow_prices[slot, period] += worth[:, None] * instance.segments.weight[instance.slot_page[slot]]

        rows = self._targeted_rows
        period_class, segment = np.divmod(rows.period_class, segments)
        source, slot, period, worth = self._by_period(rows.slot, period_class, row_worth[rows.row])
        shadow_prices[slot, period, segment[source]] += worth
        return shadow_prices.astype(float)

    def whole(self, values: Floats) -> Showings:
        """The whole showings of a solution in `exact` detail."""
        shown = np.flatnonzero((self._segment == _ALL) & (values[self._shown] > 0.5))
        return as_showings(self._placement[shown], self._variables.first[self._period_class[shown]])

    def _by_period(self, slot: Ints, period_class: Ints, worth: Floats) -> tuple[Ints, Ints, Ints, Floats]:
        """Divides the worth of slots in classes among the periods, by their views, since a class may join busy and
        quiet ones. Returns for each part the position that it came from, its slot, its period and its worth."""
        variables = self._variables
        source, position = spread_out(variables.periods[period_class])
        period = variables.members[offsets(variables.periods)[period_class[source]] + position]
        views = self.instance.traffic[slot[source], period] + _FEWEST_VIEWS
        class_views = sums(source, views, len(period_class))
        return source, slot[source], period, worth[source] * views / class_views[source]

    def _facts(self, placements: Ints) -> list[Floats]:
        """What else tells a page's periods apart: in `exact` detail, their numbers, if it has any whole showings."""
        instance = self.instance
        if self.detail == "exact" and not instance.rotates[instance.placement_line[placements]].all():
            return [np.arange(float(instance.period_count))[None, :]]
        return []

    def _add_showings(self) -> None:
        """The first columns, and for each its aggregated variable, segment, and `_weight`: its part of the views."""
        instance = self.instance
        variables = self._variables
        line = instance.placement_line[variables.placement]
        has_one_column = ~instance.rotates
        if self.detail == "coarse":
            has_one_column |= instance.segments.bought.all(axis=1) & ~instance.together[instance.line_order]
        is_single = has_one_column[line]
        in_segment = (instance.audience_share > 0)[variables.placement] & ~is_single[:, None]
        # The table's first column is for a variable's single column, and the rest are for the segments.
        self._variable, position = np.nonzero(np.column_stack([is_single, in_segment]))
        has_segment = position > 0
        segment = position - 1
        self._placement = variables.placement[self._variable]
        self._period_class = variables.period_class[self._variable]
        self._line = line[self._variable]
        self._segment = np.where(has_segment, segment, np.where(instance.rotates[self._line], _ANY, _ALL))
        self._weight: Floats = np.where(has_segment, instance.audience_share[self._placement, segment], 1.0)
        gain = self._weight * variables.gain[self._variable]
        self._shown = self.model.add_columns(len(gain), cost=gain, integer=False)
        if self.detail == "exact":
            self.model.integer[self._shown] = self._segment == _ALL

    def _add_goals(self, possible: Bools) -> None:
        """A promise counts as accepted whatever it gets, and so does an order with no goal."""
        instance = self.instance
        orders = len(instance.fee)
        lines = np.arange(len(instance.lines))
        # Money counts for nothing where the objective is clicks.
        fee = np.zeros(orders) if instance.for_clicks else instance.fee
        for_impressions = np.zeros(len(lines)) if instance.for_clicks else instance.rate * instance.least
        may_fall_short = instance.promised & (self.scope.shortfall > 0)
        has_no_goal = sums(instance.line_order, instance.least, orders) == 0
        is_sure = instance.promised | (possible & has_no_goal)
        for_acceptance = np.where(may_fall_short, 0, fee) + sums(instance.line_order, for_impressions, orders)
        self.accepted = self.model.add_columns(orders, cost=for_acceptance, lower=is_sure, upper=is_sure | possible)

        rows = GoalRows(self.model, self._entries(), Tally(instance, Mix()), lines, self.accepted)
        may_miss = may_fall_short[instance.line_order]
        tolerance = np.where(instance.by_impression & ~instance.rotates, UNIT_TOLERANCE, 0)
        self._short, self._missing = rows.add_totals(np.maximum(instance.least - tolerance, 0), self._most(), may_miss)
        self.model.cost[self._missing] = -for_impressions[self._short]
        if self.scope.excused is None:
            rows.add_days(instance.promised[instance.line_order])
        else:
            rows.add_days(np.isin(lines, list(self.scope.excused)))
        owing, unpaid = rows.add_floors(may_miss)

        owner = np.append(instance.line_order[self._short], instance.placement_order[owing])
        self._shortfall_columns = np.append(self._missing, unpaid)
        self._shortfall_weights = instance.priority[owner]
        self._add_fees_at_risk(np.flatnonzero(may_fall_short & (fee > 0)), owner)
        if 0 < self.scope.shortfall < np.inf and len(owner):
            scale = 1 / self._shortfall_weights.max()
            shortfall = 0, self._shortfall_columns, scale * self._shortfall_weights
            self.model.add_rows(1, shortfall, upper=scale * self.scope.shortfall * _SHORTFALL_MARGIN)

    def _entries(self) -> Entries:
        variables = self._variables
        return Entries(
            column=self._shown,
            placement=self._placement,
            day=self.instance.day[variables.first][self._period_class],
            showings=self._weight * variables.periods[self._period_class],
            units=self._weight * variables.units[self._variable],
        )

    def _add_fees_at_risk(self, orders: Ints, owner: Ints) -> None:
        """These orders earn their fees only if they miss nothing. `owner` has the order of each shortfall column."""
        paid = self.model.add_columns(len(orders), cost=self.instance.fee[orders])
        payer, missed = members(owner, orders)
        rows = np.arange(len(missed))
        self.model.add_rows(len(rows), (rows, self._shortfall_columns[missed], 1), (rows, paid[payer], 1), upper=1)

    def _most(self) -> Floats:
        """[line] Units. Only the rule against spare showings holds an impression line of whole showings back."""
        instance = self.instance
        line = instance.placement_line
        peak = np.zeros(len(instance.lines))
        np.maximum.at(peak, line, instance.traffic.max(axis=1)[instance.placement_slot])
        never_spare = sums(line, np.maximum(instance.floor, instance.owed), len(peak))
        most_impressions = np.maximum(instance.least + peak, never_spare * peak) if instance.for_clicks else np.inf
        most_if_whole = np.where(instance.by_impression, most_impressions, instance.most)
        return np.where(instance.rotates, instance.most_units, most_if_whole)

    def _in_segments(self, columns: Ints) -> tuple[Ints, Ints]:
        """These columns, once for each segment that they are known to be in, each with `class * segments + segment`."""
        segments = len(self.instance.segments)
        segment = self._segment[columns]
        copies = np.select([segment == _ALL, segment == _ANY], [segments, 0], 1)
        source, copy = spread_out(copies)
        first_segment = np.maximum(segment[source], 0)
        return columns[source], self._period_class[columns[source]] * segments + first_segment + copy

    def _add_capacity_by_segment(self) -> None:
        columns, class_segment = self._in_segments(self._shown)
        loads = Loads(columns, self._placement[columns], class_segment, np.ones(len(columns)))
        periods = np.ones(len(self._variables.periods) * len(self.instance.segments), np.int64)
        add_capacity(self.instance, self.model, loads, periods, is_split=True)

    def _add_pooled_capacity(self) -> None:
        """A slot's capacity over all its views, and again within each segment that a line targets there."""
        instance = self.instance
        slots = len(instance.capacity)
        loads = Loads(self._shown, self._placement, self._period_class, self._weight)
        periods = np.ones(len(self._variables.periods), np.int64)
        self._pooled_rows = add_capacity(instance, self.model, loads, periods, is_split=True)

        slot = instance.placement_slot[self._placement]
        targeted = np.flatnonzero(self._segment >= 0)
        targeted_class_segment = self._period_class[targeted] * len(instance.segments) + self._segment[targeted]
        keys = np.unique(targeted_class_segment * slots + slot[targeted])
        columns, class_segment = self._in_segments(self._shown)
        row, within = members(class_segment * slots + slot[columns], keys)
        columns = columns[within]
        load = instance.size[self._line[columns]] / instance.capacity[slot[columns]]
        rows = self.model.add_rows(len(keys), (row, columns, load), upper=1)
        self._targeted_rows = CapacityRows(rows, keys % slots, keys // slots)

    def _add_exclusion(self) -> None:
        """A view of a page has each exclusion group at most once, and an order only as far as that is accepted."""
        instance = self.instance
        stride = len(instance.price)  # More than any page group's number.
        page_group = instance.page_group[self._placement]
        # From here on a group is an exclusion group on one page in one class.
        _, first, group = np.unique(self._period_class * stride + page_group, return_index=True, return_inverse=True)

        def anywhere_in_group(holds: Bools) -> Bools:
            return (sums(group, holds, len(first)) > 0)[group]

        is_shared = anywhere_in_group(self._variable != self._variable[first][group])
        is_by_segment = anywhere_in_group(self._segment >= 0) & ~anywhere_in_group(self._segment == _ANY)

        columns, class_segment = self._in_segments(np.flatnonzero(is_shared & is_by_segment))
        keys, row = np.unique(class_segment * stride + page_group[columns], return_inverse=True)
        self.model.add_rows(len(keys), (row, columns, 1), upper=1)

        columns = np.flatnonzero(is_shared & ~is_by_segment)
        keys, row = np.unique(group[columns], return_inverse=True)
        self.model.add_rows(len(keys), (row, columns, self._weight[columns]), upper=1)

        # A line that is paced by its impressions is seldom near this limit, and the rows would double the model.
        is_paced = instance.by_impression & instance.rotates & np.isfinite(instance.pace_high).all(axis=1)
        is_optional = self.model.lower[self.accepted] == 0
        order = instance.line_order[self._line]
        columns = np.flatnonzero(is_optional[order] & ~is_paced[self._line])
        group_and_order = group[columns] * len(instance.fee) + order[columns]
        keys, example, row = np.unique(group_and_order, return_index=True, return_inverse=True)
        if_accepted = np.arange(len(keys)), self.accepted[order[columns[example]]], -1
        self.model.add_rows(len(keys), (row, columns, self._weight[columns]), if_accepted, upper=0)

    def _add_takeovers(self) -> None:
        """In each class and segment, every later line of a takeover is shown as much as its first."""
        instance = self.instance
        columns = np.flatnonzero(instance.together[instance.line_order[self._line]])
        line = self._line[columns]
        order = instance.line_order[line]
        class_segment = self._period_class[columns] * len(instance.segments) + np.maximum(self._segment[columns], 0)
        key = class_segment * len(instance.lines) + line
        is_first = line == instance.first_line[order]
        # A column of a first line goes into the row of each later line, and those are numbered just after it.
        later_lines = np.diff(instance.first_line)[order] - 1
        leader, later = spread_out(np.where(is_first, later_lines, 0))
        followers = np.flatnonzero(~is_first)
        keys, row = np.unique(np.append(key[leader] + 1 + later, key[followers]), return_inverse=True)
        signs = np.append(np.ones(len(leader)), -np.ones(len(followers)))
        self.model.add_rows(len(keys), (row, np.append(columns[leader], columns[followers]), signs), lower=0, upper=0)
