"""A bound that needs no solver: weak, but true for every plan, and there at once."""

import numpy as np

from app.scheduling.model.arrays import sums
from app.scheduling.model.instance import Instance


def ceiling(instance: Instance) -> float:
    """The lower of two sums: each line at its most and its best rate, and each cell full at the best rate for it."""
    by_line = np.zeros(len(instance.size))
    room = instance.line_flight.sum(axis=1) * np.diff(instance.first_placement)
    rotating = np.where(instance.by_impression, room, np.minimum(instance.most_units, room))
    most = np.where(instance.rotates, rotating, instance.most)
    by_cell = np.zeros(instance.traffic.shape)
    for placement, (line, slot) in enumerate(zip(instance.placement_line, instance.placement_slot, strict=True)):
        if instance.size[line] > instance.capacity[slot]:
            continue
        if instance.for_clicks:
            worth = instance.traffic[slot] * instance.attraction[line]
        else:
            worth = instance.price[placement] + instance.traffic[slot] * instance.rate[line]
        worth = worth * instance.line_flight[line]
        by_line[line] = max(by_line[line], worth.max() * most[line])
        np.maximum(by_cell[slot], worth / instance.size[line], out=by_cell[slot])
    showings = float(instance.capacity @ by_cell.sum(axis=1))
    if instance.for_clicks:
        return min(float(by_line.sum()), showings)
    by_line = np.where(instance.by_impression, np.minimum(by_line, instance.rate * instance.least), by_line)
    can_run = sums(instance.line_order, most, len(instance.fee)) > 0
    return min(float(by_line.sum()), showings) + float(instance.fee @ can_run)
