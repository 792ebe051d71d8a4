"""The ads of the space-sharing papers: orders with one line in one slot."""

from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, as_showings
from app.scheduling.model.instance import Instance


class Ads(NamedTuple):
    """Only those that could run alone. A plan for them is a table `shown[ad, period]`."""

    order: Ints  # Also the number of its line and of its placement.
    slot: Ints
    size: Ints
    least: Ints  # Showings, if it runs at all: at least 1.
    most: Ints
    price: Floats
    fee: Floats
    flight: Bools  # [ad, period]
    capacity: Ints  # [slot]

    @classmethod
    def of(cls, instance: Instance) -> Self:
        least = np.maximum(instance.least.astype(np.int64), instance.floor).clip(1)
        fits = instance.size <= instance.capacity[instance.placement_slot]
        able = np.flatnonzero(fits & (least <= instance.most))
        return cls(
            order=able,
            slot=instance.placement_slot[able],
            size=instance.size[able],
            least=least[able],
            most=instance.most[able],
            price=instance.price[able],
            fee=instance.fee[able],
            flight=instance.flight[able],
            capacity=instance.capacity,
        )

    def empty_room(self) -> Ints:
        """[slot, period]"""
        return np.repeat(self.capacity[:, None], self.flight.shape[1], axis=1)

    def revenue(self, shown: Bools) -> float:
        return float(self.price @ shown.sum(axis=1) + self.fee @ shown.any(axis=1))

    def clicks_alone(self, instance: Instance) -> Floats:
        """[ad, period] Kim and Moon's involvement part: the clicks with no rival on the page."""
        return instance.traffic[self.slot] * instance.attraction[self.order]

    def factors(self, instance: Instance) -> Floats:
        """[ad, rival] What showing the rival beside it multiplies the ad's clicks by."""
        return self.size ** instance.delta(self.order[:, None], self.order[None, :])

    def showings(self, shown: Bools) -> Showings:
        ad, period = np.nonzero(shown)
        return as_showings(self.order[ad], period)
