"""An impression line that does not rotate has no showing that it could do without."""

import numpy as np

from app.scheduling.model.arrays import Bools, Showings, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.turns import PLACEMENT
from app.scheduling.rules.min_per_slot import above_floor
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    instance = tally.instance
    line = tally.line
    could_go = tally.units[line] - instance.traffic[tally.slot, tally.period] >= instance.least[line] - UNIT_TOLERANCE
    is_above: Bools = above_floor(instance, tally.counts)[tally.placement] > 0
    spare: Bools = instance.by_impression[line] & ~instance.rotates[line] & is_above & could_go
    return spare


def trim_spare(instance: Instance, showings: Showings) -> Showings:
    """The plan without its spare showings. No goal, floor or impression earning suffers."""
    return showings[~spare_among(instance, showings)]


def spare_among(instance: Instance, showings: Showings, may_go: Bools | bool = True) -> Bools:
    """Showings that can all go, and leave no other spare. Those with the fewest views go first, to free most cells."""
    # `placement` and `line` give each showing's position in `placements` and `lines`.
    placements, placement, counts = np.unique(showings[:, PLACEMENT], return_inverse=True, return_counts=True)
    lines, line = np.unique(instance.placement_line[placements], return_inverse=True)
    line = line[placement]
    units = instance.units_of(showings)
    above = above_floor(instance, counts, placements)
    surplus = sums(line, units, len(lines)) - instance.least[lines] + UNIT_TOLERANCE
    candidates = np.flatnonzero(instance.by_impression[lines][line] & (units <= surplus[line]) & may_go)
    spare = np.zeros(len(showings), bool)
    for at in candidates[np.argsort(units[candidates], kind="stable")].tolist():
        if units[at] <= surplus[line[at]] and above[placement[at]] > 0:
            spare[at] = True
            surplus[line[at]] -= units[at]
            above[placement[at]] -= 1
    return spare
