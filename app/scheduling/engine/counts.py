"""The count model: how many showings each placement has in each class of periods.

Every valid plan with little enough shortfall is a point of this model, for any partition into classes, and is worth no
more than the point. So its bounds are true. Its own solutions are only proposals, which the search tries to lay out.
"""

import numpy as np

from app.scheduling.arrays import Floats, Ints, sums
from app.scheduling.engine.classes import Classes, placements_by_page
from app.scheduling.engine.fillings import fillings
from app.scheduling.engine.reach import Reach
from app.scheduling.evaluate import Evaluation
from app.scheduling.instance import UNIT_TOLERANCE, Instance
from app.scheduling.linear import LinearModel

_MOST_FILLINGS = 4000


class CountModel:
    """The first columns are the counts; `placement`, `kind` (the class), `periods` and `units` describe each."""

    def __init__(self, instance: Instance, reach: Reach, classes: Classes, shortfall: float, *, space: bool = True):
        """Without `space`, the counts earn nothing and take no room: layouts added later must do both."""
        self.instance, self.reach, self.classes, self.shortfall = instance, reach, classes, shortfall
        self.model, self._earns = LinearModel(), float(not instance.for_clicks)
        self.placement, self.kind, self.periods, self.units, self.gain = self._columns()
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
            self._add_capacity()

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

    def _columns(self) -> tuple[Ints, Ints, Ints, Floats, Floats]:
        instance, blocks = self.instance, []
        for page, mine in enumerate(placements_by_page(instance, self.reach)):
            by_class = np.argsort(self.classes.of[page], kind="stable")
            kinds, starts = np.unique(self.classes.of[page, by_class], return_index=True)
            line = instance.placement_line[mine]
            flight = instance.flight[instance.line_order[line]][:, by_class]
            periods = np.add.reduceat(flight, starts, axis=1, dtype=np.int64)
            row, at = np.nonzero(periods)
            views = instance.traffic[instance.placement_slot[mine]][:, by_class] * flight
            units = np.where(instance.by_impression[line[row]], np.maximum.reduceat(views, starts, axis=1)[row, at], 1)
            gain = instance.price[mine[row]]
            if instance.for_clicks:  # Rivals can only lower this.
                gain = np.maximum.reduceat(views * instance.attraction[line][:, by_class], starts, axis=1)[row, at]
            blocks.append((mine[row], kinds[at], periods[row, at], units, gain))
        return tuple(np.concatenate(part) for part in zip(*blocks, strict=True))

    def _add_acceptance(self) -> None:
        """A promise counts as accepted whatever it gets, so its fee has a column of its own, as has one with no goal."""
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
        row, at = _members(self.order, self._paying)
        self.model.add_rows(len(self._paid), (row, at, 1), (np.arange(len(self._paid)), self._paid, -1), lower=0)

    def _add_goals(self) -> None:
        instance, model, every = self.instance, self.model, np.arange(len(self.instance.size))
        accepted = self.accepted[instance.line_order]
        lines = np.flatnonzero((instance.shortfall_weight > 0) & (self.shortfall > 0))
        least = instance.least[lines]
        missing = model.add_columns(len(lines), cost=-self._earns * instance.rate[lines], upper=least, integer=False)
        needed = instance.least - UNIT_TOLERANCE * (instance.by_impression & (instance.least > 0))
        model.add_rows(
            len(every), (self.line, self.count, self.units), (lines, missing, 1), (every, accepted, -needed), lower=0
        )
        # Impressions earn for acceptance alone, so for revenue a further showing could gain nothing.
        capped = np.flatnonzero(~instance.by_impression | instance.for_clicks)
        row, at = _members(self.line, capped)
        model.add_rows(
            len(capped), (row, at, 1), (np.arange(len(capped)), accepted[capped], -self.reach.most[capped]), upper=0
        )
        row, at = _members(instance.line_order[lines], self._paying)
        rows = np.arange(len(at))
        model.add_rows(len(at), (rows, missing[at], 1 / least[at]), (rows, self._paid[row], 1), upper=1)

        owing = np.flatnonzero(instance.owed)
        unpaid = model.add_columns(len(owing), upper=instance.owed[owing] * (self.shortfall > 0), integer=False)
        row, at = _members(self.placement, owing)
        model.add_rows(len(owing), (row, at, 1), (np.arange(len(owing)), unpaid, 1), lower=instance.owed[owing])

        self.shortfall_of = np.zeros(model.column_count)
        self.shortfall_of[missing], self.shortfall_of[unpaid] = (
            instance.shortfall_weight[lines],
            instance.owed_weight[owing],
        )
        if 0 < self.shortfall < np.inf:
            # Scaled so that HiGHS drops no coefficient as too small.
            columns = np.flatnonzero(self.shortfall_of)
            weights = self.shortfall_of[columns]
            scale = min(1 / weights.min(), 1e9 / weights.max())
            model.add_rows(1, (0, columns, scale * weights), upper=scale * self.shortfall * (1 + 1e-12))

    def _add_floors(self) -> None:
        instance = self.instance
        self._floored = np.flatnonzero((instance.floor > 1) & self.reach.usable)
        self._used = self.model.add_columns(len(self._floored))
        (row, at), rows = _members(self.placement, self._floored), np.arange(len(self._floored))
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
        self._add_limits(self.count, self.kind * orders + self.order, self.periods)
        if categories:
            group = self.instance.group[self.order]
            at = np.flatnonzero(np.bincount(self.instance.group)[group] > 1)
            keys, row = np.unique(self.kind[at] * orders + group[at], return_inverse=True)
            binds = np.flatnonzero(sums(row, self.periods[at], len(keys)) > self.classes.periods[keys // orders])
            row, within = _members(row, binds)
            self.model.add_rows(len(binds), (row, at[within], 1), upper=self.classes.periods[keys[binds] // orders])

    def _add_limits(self, at: Ints, key: Ints, limit: Ints) -> None:
        """For each key, whose counts are of one order: their sum is at most the limit times its acceptance."""
        _, first, row = np.unique(key, return_index=True, return_inverse=True)
        accepted = self.accepted[self.order[at[first]]]
        can_pass = sums(row, self.model.upper[at], len(first)) > limit[first]
        is_partial = self.model.lower[accepted] == 0
        kept = np.flatnonzero(can_pass | (is_partial & (limit[first] < self.reach.most[self.line[at[first]]])))
        row, within = _members(row, kept)
        rows = np.arange(len(kept))
        self.model.add_rows(len(kept), (row, at[within], 1), (rows, accepted[kept], -limit[first[kept]]), upper=0)

    def _add_capacity(self) -> None:
        instance, slot = self.instance, self.instance.placement_slot[self.placement]
        by_slot, periods = np.argsort(slot, kind="stable"), self.classes.periods
        plain, filled = [np.empty(0, np.int64)], []
        room = instance.capacity.copy()
        for at in np.split(by_slot, np.flatnonzero(np.diff(slot[by_slot])) + 1) if len(slot) else []:
            sizes, size_of = np.unique(instance.size[self.line[at]], return_inverse=True)
            room[slot[at[0]]] -= room[slot[at[0]]] % np.gcd.reduce(sizes)
            ways = self._fillings(at, sizes, size_of)
            filled.append((at, size_of, ways)) if ways is not None else plain.append(at)
        at = np.concatenate(plain)
        cells, row = np.unique(slot[at] * len(periods) + self.kind[at], return_inverse=True)
        upper = room[cells // len(periods)] * periods[cells % len(periods)]
        self.model.add_rows(len(cells), (row, at, instance.size[self.line[at]]), upper=upper)
        for at, size_of, ways in filled:
            self._add_fillings(at, size_of, ways)

    def _fillings(self, at: Ints, sizes: Ints, size_of: Ints) -> Ints | None:
        """None where a plain capacity row is as strong, or where the fillings would swamp the model."""
        instance, orders = self.instance, len(self.instance.fee)
        capacity = int(instance.capacity[instance.placement_slot[self.placement[at[0]]]])
        if len(sizes) == 1 or len(sizes) > 100:
            return None
        supply = np.bincount(np.unique(size_of * orders + instance.group[self.order[at]]) // orders)
        limit = max(_MOST_FILLINGS // len(self.classes), len(at) // len(np.unique(self.kind[at])))
        return fillings(tuple(sizes.tolist()), tuple(np.minimum(supply, capacity // sizes).tolist()), capacity, limit)

    def _add_fillings(self, at: Ints, size_of: Ints, ways: Ints) -> None:
        """Each period of the slot is filled in one of these ways, which says how many of each size it can seat."""
        kinds, kind_of = np.unique(self.kind[at], return_inverse=True)
        periods, (way_count, sizes), rows = self.classes.periods[kinds], ways.shape, np.arange(len(kinds))[:, None]
        filled = self.model.add_columns(len(kinds) * way_count, upper=np.repeat(periods, way_count), integer=False)
        filled = filled.reshape(len(kinds), way_count)
        self.model.add_rows(len(kinds), (rows, filled, 1), upper=periods)
        way, size = np.nonzero(ways)
        seats = (rows * sizes + size, filled[:, way], -ways[way, size])
        self.model.add_rows(len(kinds) * sizes, (kind_of * sizes + size_of, at, 1), seats, upper=0)
        # One line cannot take two seats of a period, however many of its size there are.
        for number in np.flatnonzero((ways.max(axis=0)[size_of] > 1) & (periods[kind_of] > 1))[
            : 200 * (len(kinds) < 5)
        ]:
            self.model.add_rows(
                1, (0, at[number], 1), (0, filled[kind_of[number], ways[:, size_of[number]] > 0], -1), upper=0
            )


def _members(owner: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The entries whose owner is among the sorted `chosen`: the position of that owner, and the entry's own."""
    at = np.flatnonzero(np.isin(owner, chosen))
    return np.searchsorted(chosen, owner[at]), at
