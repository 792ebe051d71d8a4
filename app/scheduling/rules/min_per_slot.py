"""Rule 4: a line has at least `min_per_slot` showings in any slot that it uses."""

import numpy as np

from app.scheduling.model.arrays import Bools, Ints
from app.scheduling.model.instance import Instance
from app.scheduling.model.wording import counted
from app.scheduling.plan import Reason
from app.scheduling.rules.board import Board
from app.scheduling.rules.capacity import fitting
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    too_few: Bools = tally.counts[tally.placement] < tally.instance.floor[tally.placement]
    return too_few


def is_open(board: Board, placements: Ints) -> Bools:
    """Where a single showing may go. Any other slot has to be given its whole floor at once."""
    return (board.instance.floor[placements] <= 1) | (board.counts[placements] > 0)


def unmet(board: Board, placements: Ints) -> Bools:
    counts = board.counts[placements]
    return (counts > 0) & (counts < board.instance.floor[placements])


def above_floor(instance: Instance, counts: Ints) -> Ints:
    """[placement] How many of its showings could go."""
    spare: Ints = counts - np.maximum(instance.floor, instance.owed)
    return spare


def obstacle(instance: Instance, line: int) -> Reason | None:
    placements, days = fitting(instance, line), instance.day[instance.flight_of(line)]
    floor, most, least = instance.floor[placements].min(), instance.most[line], instance.least[line]
    limits = instance.day_limit[line]
    in_one_slot = int(np.minimum(np.bincount(days, minlength=len(limits)), limits).sum())
    name = f"Line '{instance.lines[line].id}' has a min_per_slot of {floor:,}"
    if floor > in_one_slot or floor > most:
        return Reason("min_per_slot", f"{name}, and can have {counted(min(most, in_one_slot), 'showing')} in a slot.")
    if floor and not instance.by_impression[line] and most // floor * in_one_slot < least:
        slots, total = counted(most // floor, "slot"), counted(most // floor * in_one_slot, "showing")
        return Reason("min_per_slot", f"{name}, so it can use {slots}, for {total} of the {least:,.0f} that it needs.")
    return None
