"""What the rules' checks are given."""

import numpy as np

from app.scheduling.model.arrays import Floats, Ints, Showings, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance


class Tally:
    """Any list of showings, counted once for all the rules."""

    def __init__(self, instance: Instance, showings: Showings) -> None:
        self.instance, (self.placement, self.period) = instance, showings.T
        self.line: Ints = instance.placement_line[self.placement]
        self.slot: Ints = instance.placement_slot[self.placement]
        self.order: Ints = instance.line_order[self.line]
        self.counts: Ints = np.bincount(self.placement, minlength=len(instance.price))  # [placement]
        self.units = sums(self.line, instance.units(self.placement, self.period), len(instance.size))  # [line]
        self.lacking: Floats = np.where(self.units < instance.least - UNIT_TOLERANCE, instance.least - self.units, 0.0)
