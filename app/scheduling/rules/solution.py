"""A plan that is changed step by step, with undo."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, as_showings, groups, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import PERIOD, PLACEMENT, Mix, Turns, no_turns
from app.scheduling.rules.occupancy import RotationOccupancy

When: TypeAlias = int | slice  # One period, or a run of them.


class Solution:
    """It keeps the counts that the rules ask for, and leaves the asking to its caller."""

    def __init__(self, instance: Instance, showings: Showings | None = None, turns: Turns | None = None) -> None:
        self.instance = instance
        periods = instance.period_count
        lines = len(instance.size)
        self.size = instance.size[instance.placement_line]  # [placement]
        self.page_group = instance.page_group
        # From here to `totals`, and in `per_day`, only whole showings count.
        self.group_taken: Bools = np.zeros((self.page_group.max(initial=-1) + 1, periods), bool)
        self.shown: Bools = np.zeros((len(instance.price), periods), bool)
        self.room: Ints = np.repeat(instance.capacity[:, None], periods, axis=1)  # [slot, period]
        self.counts: Ints = np.zeros(len(instance.price), np.int64)  # [placement]
        self.totals: Ints = np.zeros(lines, np.int64)  # [line] Showings.
        self.units: Floats = np.zeros(lines)
        self.per_day: Ints = np.zeros_like(instance.day_limit)
        self.occupancy = RotationOccupancy(instance)
        self._fractions, self._units = np.zeros((2, len(instance.price)))  # [placement] Of its ranges.
        self._journal: list[tuple[int, int] | tuple[Showings, int] | tuple[int, Turns]] = []
        if showings is not None:
            self._change(showings, 1)
        if turns is not None:
            self.add_turns(turns)
            self._journal.clear()

    @cached_property
    def neighbours(self) -> list[Ints]:
        """For each placement, those that share its slot, itself too."""
        return _sharing(self.instance.placement_slot)

    @cached_property
    def rivals(self) -> list[Ints]:
        """For each placement, those that share its seat, itself too."""
        return _sharing(self.page_group)

    def showings(self) -> Showings:
        return self.cells_of(np.flatnonzero(self.counts))

    def cells_of(self, placements: Ints) -> Showings:
        rows, periods = np.nonzero(self.shown[placements])
        return as_showings(placements[rows], periods)

    def mix(self) -> Mix:
        return Mix(self.showings(), self.turns_of(sorted(self.occupancy.held)))

    def mix_of(self, placements: Ints) -> Mix:
        return Mix(self.cells_of(placements), self.turns_of(placements.tolist()))

    def turns_of(self, placements: Iterable[int]) -> Turns:
        return np.concatenate([no_turns(), *map(self.occupancy.of, placements)])

    def had(self, placements: Ints | slice = slice(None)) -> Floats:
        """Their showings, whole and rotating."""
        return self.counts[placements] + self._fractions[placements]

    def has_any(self, order: int) -> bool:
        return bool(self.had(self.instance.placements_of_order(order)).any())

    def by_day(self, line: int) -> tuple[Floats, Floats]:
        """[day] A rotating line's showings, and its units."""
        instance = self.instance
        turns = self.turns_of(self.instance.placements_of(line).tolist())
        day = instance.day[turns[:, PERIOD]]
        fractions = instance.fractions(turns)
        days = self.per_day.shape[1]
        return sums(day, fractions, days), sums(day, fractions * instance.units(*turns.T[:2]), days)

    def add_turns(self, turns: Turns) -> None:
        for placement, among in groups(turns[:, PLACEMENT]):
            self.set_turns(placement, np.concatenate([self.occupancy.of(placement), turns[among]]))

    def set_turns(self, placement: int, turns: Turns) -> None:
        """In place of the ranges that it has."""
        self._journal.append((placement, self.occupancy.of(placement)))
        self._turn(placement, turns)

    def clear(self, placements: Ints) -> None:
        self.remove(self.cells_of(placements))
        for placement in placements.tolist():
            if placement in self.occupancy.held:
                self.set_turns(placement, no_turns())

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
            if isinstance(how, np.ndarray):
                self._turn(int(what), how)
            elif isinstance(what, np.ndarray):
                self._change(what, -how)
            else:
                self._flip(what, how)

    def _change(self, showings: Showings, change: int) -> None:
        if not len(showings):
            return
        instance = self.instance
        (placement, period) = showings.T
        line = instance.placement_line[placement]
        self.shown[placement, period] = self.group_taken[self.page_group[placement], period] = change > 0
        np.add.at(self.room, (instance.placement_slot[placement], period), -change * self.size[placement])
        np.add.at(self.counts, placement, change)
        np.add.at(self.totals, line, change)
        np.add.at(self.units, line, change * instance.units(placement, period))
        np.add.at(self.per_day, (line, instance.day[period]), change)

    def _turn(self, placement: int, turns: Turns) -> None:
        instance = self.instance
        line = self.instance.placement_line[placement]
        self.occupancy.replace(placement, turns)
        fractions = instance.fractions(turns)
        self._fractions[placement] = fractions.sum()
        self._units[placement] = np.sum(fractions * instance.units(*turns.T[:2]))
        self.units[line] = self._units[instance.placements_of(line)].sum()

    def _flip(self, placement: int, period: int) -> None:
        instance = self.instance
        line = instance.placement_line[placement]
        slot = instance.placement_slot[placement]
        change = -1 if self.shown[placement, period] else 1
        self.shown[placement, period] = self.group_taken[self.page_group[placement], period] = change > 0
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
