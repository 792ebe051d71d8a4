"""Rule 4: a line has at least `min_per_slot` showings in any slot that it uses. That number is its floor."""

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.model.wording import counted, figure
from app.scheduling.plan import Reason
from app.scheduling.rules.capacity import fitting
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    too_few: Bools = missing(tally.instance, tally.had, tally.instance.slot_least) > 0
    return too_few[tally.placement]


def missing(instance: Instance, had: Floats, wanted: Floats) -> Floats:
    """[placement] The showings that it lacks of so many."""
    slack = np.where(instance.rotates[instance.placement_line], TOLERANCE, 0.0)
    return np.where(had < wanted * (1 - slack), wanted - had, 0.0)


def is_open(solution: Solution, placements: Ints) -> Bools:
    """Where a single showing may go. Any other slot has to be given its whole floor at once."""
    return (solution.instance.floor[placements] <= 1) | (solution.counts[placements] > 0)


def unmet(solution: Solution, placements: Ints) -> Bools:
    """Which of the placements are in use, and below their floor."""
    instance = solution.instance
    had = solution.had(placements)
    slack = np.where(instance.rotates[instance.placement_line[placements]], TOLERANCE, 0.0)
    is_below: Bools = had < instance.slot_least[placements] * (1 - slack)
    return (had > 0) & is_below


def above_floor(instance: Instance, counts: Ints, placements: Ints | slice = slice(None)) -> Ints:
    """How many whole showings could go, if the placements have these `counts`."""
    spare: Ints = counts - np.maximum(instance.floor[placements], instance.owed[placements])
    return spare


def obstacle(instance: Instance, line: int) -> Reason | None:
    if instance.rotates[line]:
        return _rotating_obstacle(instance, line)
    placements = fitting(instance, line)
    days = instance.day[instance.flight_of(line)]
    floor = instance.floor[placements].min()
    most = instance.most[line]
    least = instance.least[line]
    limits = instance.day_limit[line]
    in_one_slot = int(np.minimum(np.bincount(days, minlength=len(limits)), limits).sum())
    name = f"Line '{instance.lines[line].id}' has a min_per_slot of {floor:,}"
    if floor > in_one_slot or floor > most:
        return Reason("min_per_slot", f"{name}, and can have {counted(min(most, in_one_slot), 'showing')} in a slot.")
    if floor and not instance.by_impression[line] and most // floor * in_one_slot < least:
        slots = counted(most // floor, "slot")
        total = counted(most // floor * in_one_slot, "showing")
        return Reason("min_per_slot", f"{name}, so it can use {slots}, for {total} of the {least:,.0f} that it needs.")
    return None


def _rotating_obstacle(instance: Instance, line: int) -> Reason | None:
    placements = fitting(instance, line)
    room = instance.audience_share[placements].sum(axis=1) * instance.flight_of(line).sum()
    if not instance.by_views[line]:
        room = np.minimum(room, instance.most_units[line])
    if (room >= instance.slot_least[placements] * (1 - TOLERANCE)).any():
        return None
    name = f"Line '{instance.lines[line].id}' has a min_per_slot of {figure(instance.slot_least[placements].min())}"
    return Reason("min_per_slot", f"{name}, and can have {counted(room.max(), 'showing')} in a slot.")
