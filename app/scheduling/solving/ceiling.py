"""A bound that needs no solver: weak, but true for every plan, and there at once."""

import numpy as np

from app.scheduling.model.arrays import sums
from app.scheduling.model.instance import Instance


def ceiling(instance: Instance) -> float:
    """The lower of two sums: each line at its most and its best rate, and each cell full at the best rate for it."""
    by_line = np.zeros(instance.line_count)
    room = instance.line_flight.sum(axis=1) * np.diff(instance.first_placement)
    rotating = np.where(instance.by_views, room, np.minimum(instance.most_units, room))
    most = np.where(instance.rotates, rotating, instance.most)
    by_cell = np.zeros(instance.traffic.shape)  # [slot, period] The best rate for a size of 1.
    for placement, (line, slot) in enumerate(zip(instance.placement_line, instance.placement_slot, strict=True)):
        if instance.size[line] > instance.capacity[slot]:
            continue
        if instance.for_clicks:
            worth = instance.traffic[slot] * instance.attraction[line]
        else:
            [units] = instance.units_by_period(np.array([placement]))
            worth = (instance.price[placement] + instance.rate[line]) * units
        worth = np.where(instance.line_flight[line], worth, 0.0)
        by_line[line] = max(by_line[line], worth.max() * most[line])
        np.maximum(by_cell[slot], worth / instance.size[line], out=by_cell[slot])
    all_cells = float(instance.capacity @ by_cell.sum(axis=1))
    if instance.for_clicks:
        return min(float(by_line.sum()), all_cells)
    by_line = np.where(instance.by_impression, np.minimum(by_line, instance.rate * instance.least), by_line)
    for line in np.flatnonzero(instance.weighed).tolist():
        best_price = instance.price[instance.placements_of(line)].max()
        by_line[line] = min(by_line[line], best_price * instance.most_units[line])
    can_run = sums(instance.line_order, most, instance.order_count) > 0
    return min(float(by_line.sum()), all_cells) + float(instance.fee @ can_run)
