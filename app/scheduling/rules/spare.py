"""The repair for the rule that an impression line has no showing that it could do without."""

import numpy as np

from app.scheduling.model.arrays import Bools, Showings, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance


def trim_spare(instance: Instance, showings: Showings) -> Showings:
    """The plan without its spare showings. No goal, floor or impression earning suffers."""
    return showings[~spare_among(instance, showings)]


def spare_among(instance: Instance, showings: Showings) -> Bools:
    """Showings that can all go, and leave no other spare. Those with the fewest views go first, to free most cells."""
    placement, period = showings.T
    line, units = instance.placement_line[placement], instance.units(placement, period)
    surplus = sums(line, units, len(instance.size)) - instance.least + UNIT_TOLERANCE
    above_floor = np.bincount(placement, minlength=len(instance.price)) - np.maximum(instance.floor, instance.owed)
    candidates = np.flatnonzero(instance.by_impression[line] & (units <= surplus[line]))
    spare = np.zeros(len(showings), bool)
    for at in candidates[np.argsort(units[candidates], kind="stable")].tolist():
        if units[at] <= surplus[line[at]] and above_floor[placement[at]] > 0:
            spare[at] = True
            surplus[line[at]] -= units[at]
            above_floor[placement[at]] -= 1
    return spare
