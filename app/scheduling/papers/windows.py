"""Lu's model: orders with a time window and a demand for each type of space, on one page."""

from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, as_showings, no_showings, sums
from app.scheduling.model.instance import Instance

FREE = -1


class Windows(NamedTuple):
    """Only the orders that could run alone. A plan for them is a table `grid[type, period]` of orders, or `FREE`."""

    order: Ints  # Its number in the instance.
    demand: Ints  # [order, type]
    window: Bools  # [order, period]
    value: Floats  # [order] Its prices and its fee.
    slot: Ints  # [type] The slots that lines name, from the best paid down.

    @classmethod
    def of(cls, instance: Instance) -> Self:
        """A line has one slot here, so lines and placements are numbered alike."""
        orders = len(instance.fee)
        slots = len(instance.capacity)
        wanted = instance.least.astype(np.int64)
        demand = np.zeros((orders, slots), np.int64)
        np.add.at(demand, (instance.line_order, instance.placement_slot), wanted)
        stuck = (wanted > 0) & ((instance.size > 1) | (instance.floor > wanted))
        total = demand.sum(axis=1)
        fits = (total > 0) & (total <= instance.flight.sum(axis=1)) & (sums(instance.line_order, stuck, orders) == 0)
        able = np.flatnonzero(fits)
        used = np.unique(instance.placement_slot)
        mean_price = sums(instance.placement_slot, instance.price * wanted, slots) / demand.sum(axis=0).clip(1)
        slot = used[np.argsort(-mean_price[used].round(6), kind="stable")]
        value = sums(instance.line_order, instance.price * wanted, orders) + instance.fee
        return cls(able, np.ascontiguousarray(demand[able][:, slot]), instance.flight[able], value[able], slot)

    def showings(self, instance: Instance, grid: Ints) -> Showings:
        """An order's lines in one slot share its cells there."""
        parts = [no_showings()]
        type_of = {slot: kind for kind, slot in enumerate(self.slot.tolist())}
        left = grid.copy()
        for order in np.unique(grid[grid != FREE]).tolist():
            for line in instance.lines_of(self.order[order]):
                row = left[type_of[instance.placement_slot[line]]]
                periods = np.flatnonzero(row == order)[: int(instance.least[line])]
                row[periods] = FREE
                parts.append(as_showings(np.full(len(periods), line), periods))
        return np.concatenate(parts)
