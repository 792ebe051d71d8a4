"""A plan that is changed step by step, with undo."""

from collections import defaultdict
from functools import cached_property
from typing import TypeAlias

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, as_showings
from app.scheduling.model.instance import Instance

When: TypeAlias = int | slice  # One period, or a run of them.


class Board:
    """It keeps the counts that the rules ask for, and leaves the asking to its caller."""

    def __init__(self, instance: Instance, showings: Showings | None = None) -> None:
        self.instance, periods, lines = instance, instance.period_count, len(instance.size)
        self.size = instance.size[instance.placement_line]  # [placement]
        # A seat is a group's one place on a page.
        seats = instance.placement_page * len(instance.fee) + instance.group[instance.placement_order]
        self.seat: Ints = np.unique(seats, return_inverse=True)[1]  # [placement]
        self.seated: Bools = np.zeros((self.seat.max(initial=-1) + 1, periods), bool)
        self.shown: Bools = np.zeros((len(instance.price), periods), bool)
        self.room: Ints = np.repeat(instance.capacity[:, None], periods, axis=1)  # [slot, period]
        self.counts: Ints = np.zeros(len(instance.price), np.int64)  # [placement]
        self.totals: Ints = np.zeros(lines, np.int64)  # [line] Showings.
        self.units: Floats = np.zeros(lines)
        self.per_day: Ints = np.zeros_like(instance.day_limit)
        self._journal: list[tuple[int, int] | tuple[Showings, int]] = []
        if showings is not None:
            self._change(showings, 1)

    @cached_property
    def neighbours(self) -> list[Ints]:
        """For each placement, those that share its slot, itself too."""
        return _sharing(self.instance.placement_slot)

    @cached_property
    def rivals(self) -> list[Ints]:
        """For each placement, those that share its seat, itself too."""
        return _sharing(self.seat)

    def showings(self) -> Showings:
        return self.cells_of(np.flatnonzero(self.counts))

    def cells_of(self, placements: Ints) -> Showings:
        rows, periods = np.nonzero(self.shown[placements])
        return as_showings(placements[rows], periods)

    def add(self, showings: Showings) -> None:
        self._journal.append((showings, 1))
        self._change(showings, 1)

    def remove(self, showings: Showings) -> None:
        self._journal.append((showings, -1))
        self._change(showings, -1)

    def flip(self, placement: int, period: int) -> None:
        """Add the showing, or remove it if it is there. For one, this is many times faster than the others."""
        self._journal.append((placement, period))
        self._flip(placement, period)

    def mark(self) -> int:
        return len(self._journal)

    def undo(self, mark: int) -> None:
        while len(self._journal) > mark:
            what, how = self._journal.pop()
            if isinstance(what, np.ndarray):
                self._change(what, -how)
            else:
                self._flip(what, how)

    def _change(self, showings: Showings, change: int) -> None:
        if not len(showings):
            return
        instance, (placement, period) = self.instance, showings.T
        line = instance.placement_line[placement]
        self.shown[placement, period] = self.seated[self.seat[placement], period] = change > 0
        np.add.at(self.room, (instance.placement_slot[placement], period), -change * self.size[placement])
        np.add.at(self.counts, placement, change)
        np.add.at(self.totals, line, change)
        np.add.at(self.units, line, change * instance.units(placement, period))
        np.add.at(self.per_day, (line, instance.day[period]), change)

    def _flip(self, placement: int, period: int) -> None:
        instance = self.instance
        line, slot = instance.placement_line[placement], instance.placement_slot[placement]
        change = -1 if self.shown[placement, period] else 1
        self.shown[placement, period] = self.seated[self.seat[placement], period] = change > 0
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
