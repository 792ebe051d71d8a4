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
        line_cannot_run = (wanted > 0) & ((instance.size > 1) | (instance.floor > wanted))
        total = demand.sum(axis=1)
        fits_window = (total > 0) & (total <= instance.flight.sum(axis=1))
        able = np.flatnonzero(fits_window & (sums(instance.line_order, line_cannot_run, orders) == 0))

        revenue = instance.price * wanted
        mean_price = sums(instance.placement_slot, revenue, slots) / demand.sum(axis=0).clip(1)
        used = np.unique(instance.placement_slot)
        slot = used[np.argsort(-mean_price[used].round(6), kind="stable")]  # Rounded, so that equal prices tie.
        value = sums(instance.line_order, revenue, orders) + instance.fee
        return cls(
            order=able,
            demand=np.ascontiguousarray(demand[able][:, slot]),
            window=instance.flight[able],
            value=value[able],
            slot=slot,
        )

    def showings(self, instance: Instance, grid: Ints) -> Showings:
        """An order's lines in one slot share its cells there."""
        parts = [no_showings()]
        type_of = {slot: space_type for space_type, slot in enumerate(self.slot.tolist())}
        unclaimed = grid.copy()
        for order in np.unique(grid[grid != FREE]).tolist():
            for line in instance.lines_of(self.order[order]):
                row = unclaimed[type_of[instance.placement_slot[line]]]
                periods = np.flatnonzero(row == order)[: int(instance.least[line])]
                row[periods] = FREE
                parts.append(as_showings(np.full(len(periods), line), periods))
        return np.concatenate(parts)
