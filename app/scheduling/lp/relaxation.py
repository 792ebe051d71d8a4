"""A linear model of which every valid plan, averaged over each class of periods, is a point. So its bounds are true."""

from typing import Literal, NamedTuple, Self

import numpy as np

from app.scheduling.lp.fillings import Cells, Loads, add_capacity
from app.scheduling.lp.goal_rows import Entries, GoalRows
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.aggregation import AggregatedVariables
from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, as_showings, members, offsets, spread_out, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.turns import Mix
from app.scheduling.rules.rulebook import obstacle
from app.scheduling.rules.tally import Tally
from app.scheduling.solving.run import Scope

# `exact` has each whole showing as a 0 or 1. `coarse` does not ask which audiences a line for everybody gets.
Detail = Literal["exact", "fine", "coarse"]
_ALL, _ANY = -1, -2  # In place of a column's segment: it is in each of them, or in whichever have room.


class Choices(NamedTuple):
    """What a plan may have."""

    instance: Instance
    possible: Bools  # [order] False where it cannot meet its goals.
    usable: Bools  # [placement] False where it can have no showing.
    clashes: Ints = np.empty((0, 2), np.int64)  # Pairs of orders that cannot both run.

    @classmethod
    def of(cls, instance: Instance) -> Self:
        possible = np.array(
            [flight.any() and not obstacle(instance, n) for n, flight in enumerate(instance.flight)], bool
        )
        line = instance.placement_line
        usable = (instance.size[line] <= instance.capacity[instance.placement_slot]) & (
            (possible | instance.promised)[instance.placement_order]
            & (np.where(instance.rotates, instance.most_units, instance.most) > 0)[line]
            & (instance.audience_share.sum(axis=1) > 0)
        )
        return cls(instance, possible, usable)


class Relaxation:
    def __init__(self, choices: Choices, scope: Scope, detail: Detail) -> None:
        instance = choices.instance
        self.instance = instance
        self.scope = scope
        self.detail = detail
        self.model = LinearModel()

        def apart(mine: Ints) -> list[Floats]:
            has_whole = detail == "exact" and not instance.rotates[instance.placement_line[mine]].all()
            return [np.arange(float(instance.period_count))[None, :]] if has_whole else []

        self._variables = variables = AggregatedVariables.of(instance, np.flatnonzero(choices.usable), facts=apart)
        line = instance.placement_line[variables.placement]
        is_open = instance.segments.bought.all(axis=1) & ~instance.together[instance.line_order] & (detail == "coarse")
        is_single = (~instance.rotates | is_open)[line]
        seen = (instance.audience_share > 0)[variables.placement] & ~is_single[:, None]
        self._variable, segment = np.nonzero(np.column_stack([is_single, seen]))
        self._placement = variables.placement[self._variable]
        self._kind = variables.period_class[self._variable]
        self._line = line[self._variable]
        self._segment = np.where(segment > 0, segment - 1, np.where(instance.rotates[self._line], _ANY, _ALL))
        self._weight: Floats = np.where(segment > 0, instance.audience_share[self._placement, segment - 1], 1.0)
        gain = self._weight * variables.gain[self._variable]
        self._shown = self.model.add_columns(len(gain), cost=gain, integer=False)
        self.model.integer[self._shown] = (self._segment == _ALL) & (detail == "exact")
        self._add_goals(choices.possible)
        pairs = np.arange(len(choices.clashes))[:, None]
        self.model.add_rows(len(pairs), (pairs, self.accepted[choices.clashes], 1), upper=1)
        self._add_space(detail)
        self._add_lanes()
        self._add_takeovers()

    def for_shortfall(self) -> LinearModel:
        model = self.model.copy()
        model.cost = sums(self._misses[0], -self._misses[1], model.column_count)
        model.upper[self.accepted] = self.instance.promised
        return model

    def for_prices(self, penalty: Floats, withheld: float = 0) -> LinearModel:
        """In `coarse` detail. A promise may fall short at a cost, and a part of every cell is not for sale."""
        model = self.model.copy()
        model.cost[self._missing] -= penalty[self._short]
        model.row_upper[np.append(self._cells.row, self._targeted.row)] *= 1 - withheld
        return model

    def shadow_prices(self, prices: Floats) -> Floats:
        """[slot, period, segment] What each part of a cell costs, by these prices of the rows in `coarse` detail."""
        instance = self.instance
        variables = self._variables
        segments = len(self.instance.segments)
        paid = np.maximum(prices, 0)
        shadow_prices = np.zeros((*instance.traffic.shape, segments), np.float32)
        views = instance.traffic + 1e-9
        firsts = offsets(variables.periods)
        for cells, is_targeted in (self._cells, False), (self._targeted, True):
            kind, segment = np.divmod(cells.kind, segments if is_targeted else 1)
            row, step = spread_out(variables.periods[kind])
            slot = cells.slot[row]
            period = variables.members[firsts[kind[row]] + step]
            # A class may join busy and quiet periods, where all that counts is views.
            rent = (paid * self.model.row_upper.clip(0, 1e300))[cells.row][row] * views[slot, period]
            rent /= sums(row, views[slot, period], len(kind))[row]
            if is_targeted:
                shadow_prices[slot, period, segment[row]] += rent
            else:
                shadow_prices[slot, period] += rent[:, None] * instance.segments.weight[instance.slot_page[slot]]
        return shadow_prices.astype(float)

    def whole(self, values: Floats) -> Showings:
        """Of a solution in `exact` detail."""
        at = np.flatnonzero((self._segment == _ALL) & (values[self._shown] > 0.5))
        return as_showings(self._placement[at], self._variables.first[self._kind[at]])

    def _add_goals(self, possible: Bools) -> None:
        """A promise counts as accepted whatever it gets, and so does an order with no goal."""
        instance = self.instance
        model = self.model
        variables = self._variables
        orders = len(self.instance.fee)
        earns = float(not instance.for_clicks)
        may_miss = instance.promised[instance.line_order] & (self.scope.shortfall > 0)
        sure = instance.promised | (possible & (sums(instance.line_order, instance.least, orders) == 0))
        base = instance.fee * ~(instance.promised & (self.scope.shortfall > 0))
        base += sums(instance.line_order, instance.rate * instance.least, orders)
        self.accepted = model.add_columns(orders, cost=earns * base, lower=sure, upper=sure | possible)
        day = instance.day[variables.first][self._kind]
        showings = self._weight * variables.periods[self._kind]
        entries = Entries(self._shown, self._placement, day, showings, self._weight * variables.units[self._variable])
        rows = GoalRows(model, entries, Tally(instance, Mix()), np.arange(len(instance.size)), self.accepted)
        slack = UNIT_TOLERANCE * (instance.by_impression & ~instance.rotates)
        short, missing = rows.add_totals(np.maximum(instance.least - slack, 0), self._most(), may_miss)
        model.cost[missing] = -earns * (instance.rate * instance.least)[short]
        self._short = short
        self._missing = missing
        excused = instance.promised[instance.line_order]
        if self.scope.excused is not None:
            excused = np.isin(np.arange(len(excused)), list(self.scope.excused))
        rows.add_days(excused)
        owing, unpaid = rows.add_floors(may_miss)

        columns = np.append(missing, unpaid)
        owner = np.append(instance.line_order[short], instance.placement_order[owing])
        self._misses = columns, instance.priority[owner]
        paying = np.flatnonzero(instance.promised & (instance.fee * earns > 0) & (self.scope.shortfall > 0))
        paid = model.add_columns(len(paying), cost=instance.fee[paying])
        row, at = members(owner, paying)
        model.add_rows(len(at), (np.arange(len(at)), columns[at], 1), (np.arange(len(at)), paid[row], 1), upper=1)
        if 0 < self.scope.shortfall < np.inf and len(columns):
            scale = 1 / instance.priority[owner].max()
            model.add_rows(
                1, (0, columns, scale * instance.priority[owner]), upper=scale * self.scope.shortfall * (1 + 1e-9)
            )

    def _most(self) -> Floats:
        """[line] Units. Only the rule against spare showings holds a whole impression line back."""
        instance = self.instance
        line = self.instance.placement_line
        peak = np.zeros(len(instance.size))
        np.maximum.at(peak, line, instance.traffic.max(axis=1)[instance.placement_slot])
        kept = sums(line, np.maximum(instance.floor, instance.owed), len(peak))
        unspared = np.maximum(instance.least + peak, kept * peak) if instance.for_clicks else np.inf
        return np.where(
            instance.rotates, instance.most_units, np.where(instance.by_impression, unspared, instance.most)
        )

    def _in_segments(self, columns: Ints) -> tuple[Ints, Ints]:
        """These columns, once for each segment that they are known to be in, and a number for its class and that."""
        segments = len(self.instance.segments)
        segment = self._segment[columns]
        row, step = spread_out(np.where(segment == _ALL, segments, segment >= 0))
        return columns[row], self._kind[columns[row]] * segments + np.maximum(segment[row], 0) + step

    def _add_space(self, detail: Detail) -> None:
        instance = self.instance
        classes = len(self._variables.periods)
        segments = len(self.instance.segments)
        if detail != "coarse":
            at, view = self._in_segments(self._shown)
            loads = Loads(at, self._placement[at], view, np.ones(len(at)))
            add_capacity(instance, self.model, loads, np.ones(classes * segments, np.int64), is_split=True)
            return
        loads = Loads(self._shown, self._placement, self._kind, self._weight)
        self._cells = add_capacity(instance, self.model, loads, np.ones(classes, np.int64), is_split=True)
        slots = len(instance.capacity)
        targeted = np.flatnonzero(self._segment >= 0)
        at, view = self._in_segments(self._shown)
        slot = instance.placement_slot[self._placement]
        cells = np.unique((self._kind[targeted] * segments + self._segment[targeted]) * slots + slot[targeted])
        row, within = members(view * slots + slot[at], cells)
        size = instance.size[self._line[at[within]]] / instance.capacity[slot[at[within]]]
        rows = self.model.add_rows(len(cells), (row, at[within], size), upper=1)
        self._targeted = Cells(rows, cells % slots, cells // slots)

    def _add_lanes(self) -> None:
        """A view has a lane once, and an order only as far as that is accepted."""
        instance = self.instance
        seats = len(self.instance.price)
        seat = instance.page_group[self._placement]
        order = instance.line_order[self._line]
        _, first, lane = np.unique(self._kind * seats + seat, return_index=True, return_inverse=True)
        is_shared = sums(lane, self._variable != self._variable[first][lane], len(first)) > 0
        is_told = (sums(lane, self._segment >= 0, len(first)) > 0) & (
            sums(lane, self._segment == _ANY, len(first)) == 0
        )
        at, view = self._in_segments(np.flatnonzero((is_shared & is_told)[lane]))
        keys, row = np.unique(view * seats + seat[at], return_inverse=True)
        self.model.add_rows(len(keys), (row, at, 1), upper=1)
        at = np.flatnonzero((is_shared & ~is_told)[lane])
        keys, row = np.unique(lane[at], return_inverse=True)
        self.model.add_rows(len(keys), (row, at, self._weight[at]), upper=1)

        # A line that is paced by its impressions is seldom near this limit, and the rows would double the model.
        is_paced = (instance.by_impression & instance.rotates & np.isfinite(instance.pace_high).all(axis=1))[self._line]
        at = np.flatnonzero((self.model.lower[self.accepted] == 0)[order] & ~is_paced)
        _, first, row = np.unique(lane[at] * len(instance.fee) + order[at], return_index=True, return_inverse=True)
        accepted = np.arange(len(first)), self.accepted[order[at[first]]], -1
        self.model.add_rows(len(first), (row, at, self._weight[at]), accepted, upper=0)

    def _add_takeovers(self) -> None:
        instance = self.instance
        segments = len(self.instance.segments)
        at = np.flatnonzero(instance.together[instance.line_order[self._line]])
        line = self._line[at]
        order = instance.line_order[self._line[at]]
        view = (self._kind[at] * segments + np.maximum(self._segment[at], 0)) * len(instance.size)
        is_first = line == instance.first_line[order]
        lead, step = spread_out(np.where(is_first, np.diff(instance.first_line)[order] - 1, 0))
        wanted = np.append((view + line)[lead] + 1 + step, (view + line)[~is_first])
        keys, row = np.unique(wanted, return_inverse=True)
        signs = np.append(np.ones(len(lead)), -np.ones((~is_first).sum()))
        self.model.add_rows(len(keys), (row, np.append(at[lead], at[~is_first]), signs), lower=0, upper=0)
