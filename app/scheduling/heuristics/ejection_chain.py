"""Room for a line by chains of moves: it takes a cell, and each line that it pushes out finds another.

This is the augmenting path of bipartite matching. As there, a line that has once failed to find a cell is not asked
again, which keeps a whole search close to linear in the number of lines.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, no_showings
from app.scheduling.rules import capacity, goal, min_per_slot, most, rulebook
from app.scheduling.rules.solution import Solution


class EjectionChain:
    """One search. Every line keeps its `need` in units, and its floors. It ends after `patience` failed chains."""

    def __init__(self, solution: Solution, need: Floats, patience: int, window: slice = rulebook.ALWAYS) -> None:
        """Nothing changes in the periods outside `window`."""
        self.solution = solution
        self.instance = solution.instance
        self.need = need
        self.patience = patience
        self._window = np.zeros(self.instance.period_count, bool)
        self._window[window] = True
        self._owed = np.minimum(self.instance.owed, solution.counts)
        self._is_loose = ~self.instance.together[self.instance.placement_order]  # A takeover is not moved in part.
        self._movable = self._is_loose.copy()  # [placement]
        self._eager: int | None = None  # A line that does not try free cells first.

    def demand(self, line: int, units: float) -> None:
        """From now on the line needs these units, and all that it is owed in each slot."""
        placements = self.instance.placements_of(line)
        self.need[line], self._owed[placements] = units, self.instance.owed[placements]

    def fill(self, line: int, depth: int) -> bool:
        """Bring a line to its need with chains of at most `depth` moves. If that fails, it keeps what it got."""
        placements = self.instance.placements_of(line)
        self._movable[placements] = False
        filled = self._mend_floors(line, placements, depth) and self._reach_need(line, placements, depth)
        self._movable[placements] = filled
        return filled

    def refill(self, line: int, depth: int) -> bool:
        """Start an impression line afresh, busiest cells first, since a quiet free cell may bar it from a busy one."""
        solution = self.solution
        before = self.solution.units[line]
        mark = self.solution.mark()
        solution.remove(self._cells(self.instance.placements_of(line)))
        self._eager, self._movable[:] = line, self._is_loose  # The cells just given up may free a line that was stuck.
        filled = self.fill(line, depth)
        self._eager = None
        if not filled and solution.units[line] <= before:
            solution.undo(mark)
        return filled

    def put(self, placement: int, period: int, depth: int) -> bool:
        """Add one showing, or change nothing."""
        solution = self.solution
        instance = self.instance
        if not (
            most.left(solution, instance.placement_line[placement]) and rulebook.allowed(solution, placement, period)
        ):
            return False
        blockers = self._blockers(placement, period, may_push=depth > 0)
        if blockers is None:
            return False
        mark = solution.mark()
        for flipped in (*blockers, placement):
            solution.flip(flipped, period)
        for pushed in instance.placement_line[blockers].tolist():
            if not self.fill(pushed, depth - 1):
                solution.undo(mark)
                self.patience -= 1
                return False
        return True

    def _cells(self, placements: Ints) -> Showings:
        cells = self.solution.cells_of(placements)
        return cells[self._window[cells[:, 1]]]

    def _mend_floors(self, line: int, placements: Ints, depth: int) -> bool:
        solution = self.solution
        counts = solution.counts[placements]
        floors = np.maximum(self.instance.floor[placements] * (counts > 0), self._owed[placements])
        for placement, floor in zip(
            placements[counts < floors].tolist(), floors[counts < floors].tolist(), strict=True
        ):
            if not self._add_in(line, placement, floor, depth):
                cells = self._cells(np.array([placement]))
                if self._owed[placement] or len(cells) < solution.counts[placement]:
                    return False
                solution.remove(cells)  # The line leaves this slot altogether.
        return True

    def _reach_need(self, line: int, placements: Ints, depth: int) -> bool:
        def is_met() -> bool:
            return goal.is_met(self.solution, line, self.need[line])

        is_open = min_per_slot.is_open(self.solution, placements)
        if self._add(line, placements[is_open], is_met, depth):
            return True
        for closed in placements[~is_open].tolist():
            if self._open(line, closed, depth) and self._add(line, np.array([closed]), is_met, depth):
                return True
        return False

    def _open(self, line: int, placement: int, depth: int) -> bool:
        """Meet the floor of a further slot, giving up showings elsewhere if the line's most demands it."""
        solution = self.solution
        instance = self.instance
        mark = self.solution.mark()
        floor = instance.floor[placement]
        for other, period in self._cells(instance.placements_of(line)).tolist():
            if floor <= most.left(solution, line):
                break
            if solution.counts[other] > max(instance.floor[other], self._owed[other]):
                solution.flip(other, period)
        if self._add_in(line, placement, floor, depth):
            return True
        solution.undo(mark)
        return False

    def _add_in(self, line: int, placement: int, count: int, depth: int) -> bool:
        return self._add(line, np.array([placement]), lambda: bool(self.solution.counts[placement] >= count), depth)

    def _add(self, line: int, placements: Ints, is_done: Callable[[], bool], depth: int) -> bool:
        """Free cells first, then those that others must leave."""
        if is_done() or not len(placements):
            return is_done()
        for allowed in [depth] if line == self._eager or not depth else [0, depth]:
            untried = np.ones((len(placements), self.instance.period_count), bool)
            stale = True
            while stale and (not allowed or self.patience > 0):
                stale = False
                patience = self.patience
                for row, period in self._candidates(line, placements, untried, may_push=allowed > 0):
                    untried[row, period] = False
                    if self.put(placements[row], period, allowed):
                        if is_done():
                            return True
                    elif self.patience < patience:  # A line has proved stuck, which rules out its other cells too.
                        stale = True
                        break
        return False

    def _candidates(self, line: int, placements: Ints, untried: Bools, *, may_push: bool) -> Ints:
        """(position in `placements`, period) of the cells worth trying, best first."""
        solution = self.solution
        instance = self.instance
        allowed = rulebook.allowed(solution, placements[0]) & self._window
        if not len(periods := np.flatnonzero(allowed)):
            return no_showings()
        when = slice(periods[0], periods[-1] + 1)  # Most flights are a small part of the horizon.
        usable = untried[:, when] & allowed[when]
        views = instance.traffic[instance.placement_slot[placements], when]
        worth = instance.price[placements, None] + instance.rate[line] * views
        for row, placement in enumerate(placements.tolist()):
            if not may_push:
                usable[row] &= rulebook.vacant(solution, placement, when)
                continue
            lacking = capacity.lacking(solution, placement, when)
            rivals = solution.rivals[placement]
            others = solution.neighbours[placement]
            rivals = rivals[~self._movable[rivals]]
            others = others[self._movable[others] & (solution.counts[others] > 0)]
            load, price = np.array([solution.size[others], instance.price[others]]) @ solution.shown[others, when]
            worth[row] -= np.maximum(lacking, 0) * price / np.maximum(load, 1)
            usable[row] &= (lacking <= load) & ~solution.shown[rivals, when].any(axis=0)
        if not usable.any():
            return no_showings()
        views = views if instance.by_impression[line] else np.ones_like(views)
        usable &= (views > 0) | (np.maximum(instance.floor[placements], self._owed[placements]) > 1)[:, None]
        cells = np.argwhere(usable)[np.lexsort((-worth[usable], -views[usable]))]
        cells[:, 1] += when.start
        return cells

    def _blockers(self, placement: int, period: int, *, may_push: bool) -> list[int] | None:
        """The showings that must leave for this one. None if they cannot."""
        solution = self.solution
        slots = self.instance.placement_slot
        if rulebook.vacant(solution, placement, period):
            return []
        rivals = solution.rivals[placement]
        blockers: list[int] = rivals[solution.shown[rivals, period]].tolist()
        lacking = int(capacity.lacking(solution, placement, period))
        if (
            not may_push
            or not self._movable[blockers].all()
            or solution.occupancy.group_taken(solution.page_group[placement])[period]
        ):
            return None
        lacking -= sum(solution.size[rival] for rival in blockers if slots[rival] == slots[placement])
        others = solution.neighbours[placement]
        others = others[solution.shown[others, period] & self._movable[others]]
        left = [other for other in others[np.argsort(solution.size[others])].tolist() if other not in blockers]
        while lacking > 0 and left:
            # The smallest that makes enough room, or else the largest.
            blockers.append(next((other for other in left if solution.size[other] >= lacking), left[-1]))
            left.remove(blockers[-1])
            lacking -= solution.size[blockers[-1]]
        return blockers if lacking <= 0 else None
