"""The rotating showings of a board, and what they leave of each slot and seat."""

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
        self._in_seat = defaultdict[int, set[int]](set)
        self._loads = defaultdict[int, list[Ranges]](list)  # By slot: a sum, and the changes since.
        self._peaks: dict[int, Ints] = {}
        self._group_taken: dict[int, Bools] = {}

    def of(self, placement: int) -> Turns:
        return self.held.get(placement, no_turns())

    def replace(self, placement: int, turns: Turns) -> None:
        instance = self._instance
        old = self.held.pop(placement, no_turns())
        slot = int(instance.placement_slot[placement])
        seat = int(instance.page_group[placement])
        size = int(instance.size[instance.placement_line[placement]])
        self._loads[slot] = self._loads[slot] or [_NOTHING]
        self._loads[slot] += [Ranges.of(old, self._segments, -size), Ranges.of(turns, self._segments, size)]
        self._peaks.pop(slot, None)
        self._group_taken.pop(seat, None)
        for members in self._in_slot[slot], self._in_seat[seat]:
            (members.add if len(turns) else members.discard)(placement)
        if len(turns):
            self.held[placement] = turns

    def is_in(self, slot: int) -> bool:
        return bool(self._in_slot.get(slot))

    def is_on(self, seat: int) -> bool:
        return bool(self._in_seat.get(seat))

    def load(self, slot: int) -> Ranges:
        """The sum of the sizes."""
        parts = self._loads[slot]
        if len(parts) != 1:
            parts[:] = [Ranges.joined(*parts).summed() if self.is_in(slot) else _NOTHING]
        return parts[0]

    def taken(self, seat: int) -> Ranges:
        return Ranges.joined(_NOTHING, *(Ranges.of(self.held[n], self._segments) for n in self._in_seat.get(seat, ())))

    def peak(self, slot: int) -> Ints:
        """[period] The largest load of any view."""
        if slot not in self._peaks:
            load = self.load(slot)
            self._peaks[slot] = np.zeros(self._instance.period_count, np.int64)
            np.maximum.at(self._peaks[slot], load.start // (TURNS * self._segments), load.load)
        return self._peaks[slot]

    def group_taken(self, seat: int) -> Bools:
        """[period] Whether any view has the seat taken."""
        if seat not in self._group_taken:
            self._group_taken[seat] = np.zeros(self._instance.period_count, bool)
            for placement in self._in_seat.get(seat, ()):
                self._group_taken[seat][self.held[placement][:, PERIOD]] = True
        return self._group_taken[seat]
