"""A plan that is changed step by step, with counts that follow each change and a log to undo it."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, as_showings, groups, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import PERIOD, PLACEMENT, Mix, Turns, no_turns
from app.scheduling.rules.occupancy import RotationOccupancy

When: TypeAlias = int | slice  # One period, or a run of them.


class _Flipped(NamedTuple):
    placement: int
    period: int


class _AddedOrRemoved(NamedTuple):
    showings: Showings
    change: int  # 1 if they were added, and -1 if removed.


class _TurnsReplaced(NamedTuple):
    placement: int
    old_turns: Turns


class Solution:
    """It keeps the counts that the rules read, but checks no rule itself: its caller asks `rulebook` first."""

    def __init__(self, instance: Instance, showings: Showings | None = None, turns: Turns | None = None) -> None:
        self.instance = instance
        periods = instance.period_count
        placements = instance.placement_count
        self.size = instance.size[instance.placement_line]  # [placement]
        self.page_group = instance.page_group  # [placement]
        self.units: Floats = np.zeros(instance.line_count)  # [line] Whole or rotating.

        # Of whole showings.
        page_groups = self.page_group.max(initial=-1) + 1
        self.group_taken: Bools = np.zeros((page_groups, periods), bool)  # [page group, period]
        self.shown: Bools = np.zeros((placements, periods), bool)  # [placement, period]
        self.room: Ints = np.repeat(instance.capacity[:, None], periods, axis=1)  # [slot, period] Capacity left.
        self.counts: Ints = np.zeros(placements, np.int64)  # [placement]
        self.totals: Ints = np.zeros(instance.line_count, np.int64)  # [line]
        self.per_day: Ints = np.zeros_like(instance.day_limit)  # [line, day]

        # Of rotating showings.
        self.occupancy = RotationOccupancy(instance)
        self._rotating_showings = np.zeros(placements)
        self._rotating_units = np.zeros(placements)

        self._journal: list[_Flipped | _AddedOrRemoved | _TurnsReplaced] = []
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
        """For each placement, those of its exclusion group on its page, itself too."""
        return _sharing(self.page_group)

    def competing_with(self, placements: Ints) -> Ints:
        """All their neighbours and rivals, with repeats."""
        neighbours = [self.neighbours[placement] for placement in placements]
        rivals = [self.rivals[placement] for placement in placements]
        return np.concatenate(neighbours + rivals)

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
        return self.counts[placements] + self._rotating_showings[placements]

    def priced_units(self) -> Floats:
        """[placement] What its `price` is earned for: its whole showings, or its rotating units."""
        return self.counts + self._rotating_units

    def has_any(self, order: int) -> bool:
        return bool(self.had(self.instance.placements_of_order(order)).any())

    def by_day(self, line: int) -> tuple[Floats, Floats]:
        """[day] A rotating line's showings, and its units."""
        instance = self.instance
        turns = self.turns_of(instance.placements_of(line).tolist())
        day = instance.day[turns[:, PERIOD]]
        fractions = instance.fractions(turns)
        days = instance.day_count
        return sums(day, fractions, days), sums(day, fractions * instance.units_of(turns), days)

    def add_turns(self, turns: Turns) -> None:
        for placement, among in groups(turns[:, PLACEMENT]):
            self.set_turns(placement, np.concatenate([self.occupancy.of(placement), turns[among]]))

    def set_turns(self, placement: int, turns: Turns) -> None:
        """Replace all of the placement's ranges."""
        self._journal.append(_TurnsReplaced(placement, self.occupancy.of(placement)))
        self._replace_turns(placement, turns)

    def clear(self, placements: Ints) -> None:
        self.remove(self.cells_of(placements))
        for placement in placements.tolist():
            if placement in self.occupancy.held:
                self.set_turns(placement, no_turns())

    def add(self, showings: Showings) -> None:
        self._journal.append(_AddedOrRemoved(showings, 1))
        self._change(showings, 1)

    def remove(self, showings: Showings) -> None:
        self._journal.append(_AddedOrRemoved(showings, -1))
        self._change(showings, -1)

    def flip(self, placement: int, period: int) -> None:
        """Add the showing, or remove it if it is there. For one, this is many times faster than `add` or `remove`."""
        self._journal.append(_Flipped(placement, period))
        self._flip(placement, period)

    def mark(self) -> int:
        """The present state, for `undo` to return to."""
        return len(self._journal)

    def undo(self, mark: int) -> None:
        while len(self._journal) > mark:
            entry = self._journal.pop()
            if isinstance(entry, _Flipped):
                self._flip(entry.placement, entry.period)
            elif isinstance(entry, _AddedOrRemoved):
                self._change(entry.showings, -entry.change)
            else:
                self._replace_turns(int(entry.placement), entry.old_turns)

    def _change(self, showings: Showings, change: int) -> None:
        if not len(showings):
            return
        instance = self.instance
        placement, period = showings.T
        line = instance.placement_line[placement]
        self.shown[placement, period] = change > 0
        self.group_taken[self.page_group[placement], period] = change > 0
        np.add.at(self.room, (instance.placement_slot[placement], period), -change * self.size[placement])
        np.add.at(self.counts, placement, change)
        np.add.at(self.totals, line, change)
        np.add.at(self.units, line, change * instance.units(placement, period))
        np.add.at(self.per_day, (line, instance.day[period]), change)

    def _replace_turns(self, placement: int, turns: Turns) -> None:
        instance = self.instance
        line = instance.placement_line[placement]
        self.occupancy.replace(placement, turns)
        fractions = instance.fractions(turns)
        self._rotating_showings[placement] = fractions.sum()
        self._rotating_units[placement] = np.sum(fractions * instance.units_of(turns))
        self.units[line] = self._rotating_units[instance.placements_of(line)].sum()

    def _flip(self, placement: int, period: int) -> None:
        instance = self.instance
        line = instance.placement_line[placement]
        slot = instance.placement_slot[placement]
        change = -1 if self.shown[placement, period] else 1
        self.shown[placement, period] = change > 0
        self.group_taken[self.page_group[placement], period] = change > 0
        self.room[slot, period] -= change * instance.size[line]
        self.counts[placement] += change
        self.totals[line] += change
        self.units[line] += change * instance.traffic[slot, period] if instance.by_impression[line] else change
        self.per_day[line, instance.day[period]] += change


def _sharing(keys: Ints) -> list[Ints]:
    """For each placement, those with the same key."""
    members = defaultdict(list)
    for placement, key in enumerate(keys.tolist()):
        members[key].append(placement)
    arrays = {key: np.array(placements) for key, placements in members.items()}
    return [arrays[key] for key in keys.tolist()]
