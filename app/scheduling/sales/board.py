"""A plan that is changed one showing at a time, with undo."""

from collections import defaultdict

import numpy as np

from app.scheduling.model.arrays import Bools, Ints, Showings, as_showings, sums
from app.scheduling.model.instance import Instance


class Board:
    """It keeps the counts, and leaves the rules to its caller."""

    def __init__(self, instance: Instance, showings: Showings) -> None:
        self.instance, (placement, period) = instance, showings.T
        line, lines = instance.placement_line[placement], len(instance.size)
        self.shown: Bools = np.zeros((len(instance.price), instance.period_count), bool)
        self.shown[placement, period] = True
        self.room: Ints = np.repeat(instance.capacity[:, None], instance.period_count, axis=1)  # [slot, period]
        np.subtract.at(self.room, (instance.placement_slot[placement], period), instance.size[line])
        self.counts: Ints = np.bincount(placement, minlength=len(instance.price))  # [placement]
        self.totals: Ints = np.bincount(line, minlength=lines)  # [line] Showings.
        self.units = sums(line, instance.units(placement, period), lines)
        self.per_day: Ints = np.zeros_like(instance.day_limit)
        np.add.at(self.per_day, (line, instance.day[period]), 1)
        self.size = instance.size[instance.placement_line]  # [placement]
        # For each placement, those that share its slot, and those that may not share its page. Both include itself.
        self.neighbours = _sharing(instance.placement_slot)
        self.rivals = _sharing(instance.placement_page * len(instance.fee) + instance.group[instance.placement_order])
        self._journal: list[tuple[int, int]] = []

    def showings(self) -> Showings:
        return as_showings(*np.nonzero(self.shown))

    def cells_of(self, placements: Ints) -> list[tuple[int, int]]:
        rows, periods = np.nonzero(self.shown[placements])
        return list(zip(placements[rows].tolist(), periods.tolist(), strict=True))

    def flip(self, placement: int, period: int) -> None:
        """Add the showing, or remove it if it is there."""
        self._journal.append((placement, period))
        self._flip(placement, period)

    def mark(self) -> int:
        return len(self._journal)

    def undo(self, mark: int) -> None:
        while len(self._journal) > mark:
            self._flip(*self._journal.pop())

    def _flip(self, placement: int, period: int) -> None:
        instance = self.instance
        line, slot = instance.placement_line[placement], instance.placement_slot[placement]
        change = -1 if self.shown[placement, period] else 1
        self.shown[placement, period] = change > 0
        self.room[slot, period] -= change * instance.size[line]
        self.counts[placement] += change
        self.totals[line] += change
        self.units[line] += change * instance.traffic[slot, period] if instance.by_impression[line] else change
        self.per_day[line, instance.day[period]] += change


def _sharing(keys: Ints) -> list[Ints]:
    members = defaultdict(list)
    for placement, key in enumerate(keys.tolist()):
        members[key].append(placement)
    arrays = {key: np.array(placements) for key, placements in members.items()}
    return [arrays[key] for key in keys.tolist()]
