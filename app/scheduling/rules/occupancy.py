"""The rotating showings of a solution, and the turns in which they occupy each slot and each page group.

A page group is an exclusion group on one page: see `Instance.page_group`.
"""

from collections import defaultdict

import numpy as np

from app.scheduling.model.arrays import Bools, Ints
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import PERIOD, TURNS, Ranges, Turns, no_turns

_NOTHING = Ranges.of(no_turns(), 1)


class RotationOccupancy:
    """Sums are made when they are asked for, since most changes are followed by another."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._segments = len(instance.segments)
        self.held: dict[int, Turns] = {}  # By placement.
        self._in_slot = defaultdict[int, set[int]](set)
        self._in_group = defaultdict[int, set[int]](set)
        self._loads = defaultdict[int, list[Ranges]](list)  # By slot: a sum, and the changes since.
        self._peaks: dict[int, Ints] = {}  # By slot.
        self._group_taken: dict[int, Bools] = {}  # By page group.

    def of(self, placement: int) -> Turns:
        return self.held.get(placement, no_turns())

    def replace(self, placement: int, turns: Turns) -> None:
        instance = self._instance
        old = self.held.pop(placement, no_turns())
        slot = int(instance.placement_slot[placement])
        page_group = int(instance.page_group[placement])
        size = int(instance.size[instance.placement_line[placement]])
        self._loads[slot] = self._loads[slot] or [_NOTHING]
        self._loads[slot] += [Ranges.of(old, self._segments, -size), Ranges.of(turns, self._segments, size)]
        self._peaks.pop(slot, None)
        self._group_taken.pop(page_group, None)
        if len(turns):
            self.held[placement] = turns
            self._in_slot[slot].add(placement)
            self._in_group[page_group].add(placement)
        else:
            self._in_slot[slot].discard(placement)
            self._in_group[page_group].discard(placement)

    def is_in(self, slot: int) -> bool:
        """Whether the slot has any rotating showing."""
        return bool(self._in_slot.get(slot))

    def is_on(self, page_group: int) -> bool:
        """Whether the group has any rotating showing."""
        return bool(self._in_group.get(page_group))

    def load(self, slot: int) -> Ranges:
        """The sum of the sizes of the slot's rotating showings, turn by turn."""
        parts = self._loads[slot]
        if len(parts) != 1:
            parts[:] = [Ranges.joined(*parts).summed() if self.is_in(slot) else _NOTHING]
        return parts[0]

    def taken(self, page_group: int) -> Ranges:
        """The ranges of the group's rotating showings."""
        ranges = [Ranges.of(self.held[placement], self._segments) for placement in self._in_group.get(page_group, ())]
        return Ranges.joined(_NOTHING, *ranges)

    def peak(self, slot: int) -> Ints:
        """[period] The largest load of any view."""
        if slot not in self._peaks:
            load = self.load(slot)
            self._peaks[slot] = np.zeros(self._instance.period_count, np.int64)
            period = load.start // (TURNS * self._segments)
            np.maximum.at(self._peaks[slot], period, load.load)
        return self._peaks[slot]

    def group_taken(self, page_group: int) -> Bools:
        """[period] Whether any view has a rotating showing of the group."""
        if page_group not in self._group_taken:
            self._group_taken[page_group] = np.zeros(self._instance.period_count, bool)
            for placement in self._in_group.get(page_group, ()):
                self._group_taken[page_group][self.held[placement][:, PERIOD]] = True
        return self._group_taken[page_group]
