"""How much of each slot is free, promised or merely planned, day by day."""

import datetime

import numpy as np
from pydantic import Field

from app.scheduling.model import fields as f
from app.scheduling.model.arrays import Floats, Ints, Showings
from app.scheduling.model.fields import Model
from app.scheduling.model.instance import Instance
from app.scheduling.sales.holdings import holdings


class SlotAvailability(Model):
    """Amounts are size x periods, and the last three add up to `capacity`."""

    slot: str
    date: datetime.date
    periods: int = Field(description="Those of the day that can still be sold.")
    capacity: int
    promised: int = Field(description="Held by orders that are `must_run` or have begun to run.")
    planned: int = Field(description="Held by other orders, which a better one may displace.")
    free: int
    free_views: f.Figure | None = Field(description="Forecast views in the periods with room. Null with no `traffic`.")


def availability(
    instance: Instance, published: Showings, slots: list[int], first: datetime.date, last: datetime.date
) -> list[SlotAvailability]:
    """Slot by slot, for the days of the horizon from `first` to `last`."""
    showings = holdings(instance, published)
    is_promised = instance.promised[instance.placement_order[showings[:, 0]]]
    promised, planned = _load(instance, showings[is_promised]), _load(instance, showings[~is_promised])
    periods, origin = np.bincount(instance.day), int(instance.periods.dates.min())
    days = range(max(0, first.toordinal() - origin), min(len(periods), last.toordinal() - origin + 1))
    found = []
    for number in slots:
        slot = instance.problem.slots[number]
        free = slot.capacity - promised[number] - planned[number]
        by_period: list[Ints | Floats] = [
            promised[number],
            planned[number],
            free,
            instance.traffic[number] * (free > 0),
        ]
        held, other, unsold, views = (np.bincount(instance.day, each) for each in by_period)
        found += [
            SlotAvailability(
                slot=slot.id,
                date=datetime.date.fromordinal(origin + day),
                periods=int(periods[day]),
                capacity=slot.capacity * int(periods[day]),
                promised=int(held[day]),
                planned=int(other[day]),
                free=int(unsold[day]),
                free_views=None if slot.traffic is None else round(float(views[day]), 6),
            )
            for day in days
        ]
    return found


def _load(instance: Instance, showings: Showings) -> Ints:
    """[slot, period]"""
    placement, period = showings.T
    load = np.zeros(instance.traffic.shape, np.int64)
    np.add.at(load, (instance.placement_slot[placement], period), instance.size[instance.placement_line[placement]])
    return load
