"""Rule 2: the sizes in a slot add up to at most its capacity, in every view."""

from app.scheduling.model.arrays import Bools, Ints, sums
from app.scheduling.model.instance import Instance
from app.scheduling.plan import Reason
from app.scheduling.rules.solution import Solution, When
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    instance = tally.instance
    size = instance.size[tally.line]
    cell = tally.slot * instance.period_count + tally.period
    overfull: Bools = sums(cell, size, 0)[cell] > instance.capacity[tally.slot]
    if len(tally.mix.turns):  # Where lines rotate, only those that share a turn add up.
        for slot, rows in tally.rotating_groups(tally.slot):
            overfull[rows] = tally.crowded(rows, size[rows], instance.capacity[slot])
    return overfull


def room(solution: Solution, placement: int, when: When) -> Bools:
    return lacking(solution, placement, when) <= 0


def lacking(solution: Solution, placement: int, when: When) -> Ints:
    """How much size would have to leave the slot."""
    slot = solution.instance.placement_slot[placement]
    size: Ints = solution.size[placement] - solution.room[slot, when]
    return size + solution.occupancy.peak(slot)[when] if solution.occupancy.is_in(slot) else size


def fitting(instance: Instance, line: int) -> Ints:
    """The line's placements in slots that are large enough for it."""
    placements = instance.placements_of(line)
    fits: Bools = instance.capacity[instance.placement_slot[placements]] >= instance.size[line]
    return placements[fits]


def obstacle(instance: Instance, line: int) -> Reason | None:
    if len(fitting(instance, line)):
        return None
    name = instance.lines[line].id
    size = instance.size[line]
    largest = instance.capacity[instance.placement_slot[instance.placements_of(line)]].max()
    return Reason("too_large", f"Line '{name}' has size {size:,}, and its largest slot holds {largest:,}.")
