"""Rough prices, worked out from the book alone, by which both engines scale their multipliers and penalties.

An augmented Lagrangean method converges quickly only if each constraint's penalty is of the size of its multiplier
(Nocedal and Wright, Numerical Optimization, chapter 17). These estimates give that size. No bound rests on them, and
users' going rates come from `shadow_prices`.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, sums
from app.scheduling.model.instance import Instance

# In multiples of a line's going price: the highest multiplier of a promise's goal, and of any other line's.
_PROMISE_PREMIUM = 300
OPTIONAL_PREMIUM = 10
_PENALTY = 4  # For a promise's shortfall, in the LP that gives shadow prices.


class GoingRates(NamedTuple):
    """Rough figures for each line, by which an engine sizes its steps."""

    unit: Floats  # The mean units of a showing.
    showings: Floats  # How many it will have.
    scale: Floats  # The going price of the space that one takes.
    base: Floats  # [order] What it earns for acceptance alone: the fee and its impression goals.
    worth: Floats  # [order] The going price of the space that its goals need.

    def penalty(self, instance: Instance) -> Floats:
        """[line] For missing all of a promise, where prices are wanted: more than an offer would pay for its space."""
        return np.asarray(_PENALTY * self.scale * instance.least / self.unit)


def going_rates(instance: Instance, usable: Bools, most: Floats | Ints) -> GoingRates:
    """`most` has each line's showings."""
    order_count = len(instance.fee)
    line_count = len(instance.size)
    line = instance.placement_line
    slot = instance.placement_slot
    order = instance.line_order

    def line_mean(values: Floats) -> Floats:
        return sums(line, values * usable, line_count) / np.maximum(sums(line, usable, line_count), 1)

    views = line_mean(instance.traffic.mean(axis=1)[slot])
    fewest = np.where(instance.rotates, 1e-9, 1)
    unit = np.where(instance.by_views & (views > 0), views * instance.per_view, 1.0)
    for_revenue = not instance.for_clicks
    rate = instance.rate * for_revenue
    fee = instance.fee * for_revenue
    gain = line_mean(instance.price) * unit if for_revenue else views * instance.attraction.mean(axis=1)
    count = np.maximum(np.where(instance.by_views, instance.least / unit, (instance.least + most) / 2), fewest)
    scale = gain + rate * unit + (fee / sums(order, count, order_count))[order]
    # A line that earns little, such as a free promise, must still be able to compete with the others in its slots.
    density = sums(slot, (scale / instance.size)[line] * usable, len(instance.capacity))
    density /= np.maximum(sums(slot, usable, len(density)), 1)
    scale = np.maximum(scale, line_mean(density[slot]) * instance.size / 2)
    scale[scale <= 0] = scale[scale > 0].mean() if (scale > 0).any() else 1
    worth = sums(order, scale * np.maximum(instance.least / unit, fewest), order_count)
    return GoingRates(unit, count, scale, fee + sums(order, rate * instance.least, order_count), worth)


def top_prices(instance: Instance, unit_price: Floats) -> Floats:
    """[line] The highest multipliers. Promises beat all else, and one another by the shortfall that a unit mends."""
    return np.asarray(_PROMISE_PREMIUM * shortfall_prices(instance, unit_price) + OPTIONAL_PREMIUM * unit_price)


def shortfall_prices(instance: Instance, unit_price: Floats) -> Floats:
    """[line] The shortfall of a unit, at a rate of exchange at which most promises would pay their way."""
    weight = instance.shortfall_weight
    is_promise = weight > 0
    if not is_promise.any():
        return np.zeros_like(weight)
    return np.asarray(weight * float(np.quantile(unit_price[is_promise] / weight[is_promise], 0.9)))
