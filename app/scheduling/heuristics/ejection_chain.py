"""Ejection chains: a line takes a cell, and each line that it ejects finds another in the same way.

See Glover, "Ejection chains, reference structures and alternating path methods for traveling salesman problems" (1996).
A chain is like an augmenting path in bipartite matching. As there, a line that has once failed to find a cell is not
asked again, which keeps a whole search close to linear in the number of lines.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, no_showings
from app.scheduling.model.turns import PERIOD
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
        # [placement] A takeover is not moved in part.
        self._may_ever_move = ~self.instance.together[self.instance.placement_order]
        # [placement] Nor is a line that is in the chain already, or that has failed to find a cell.
        self._movable = self._may_ever_move.copy()
        self._ejects_at_once: int | None = None  # A line that does not try free cells first.

    def demand(self, line: int, units: float) -> None:
        """From now on the line needs these units, and all that it is owed in each slot."""
        placements = self.instance.placements_of(line)
        self.need[line] = units
        self._owed[placements] = self.instance.owed[placements]

    def fill(self, line: int, depth: int) -> bool:
        """Bring a line to its need with chains of at most `depth` moves. If that fails, it keeps what it got."""
        placements = self.instance.placements_of(line)
        self._movable[placements] = False
        filled = self._meet_floors(line, placements, depth) and self._reach_need(line, placements, depth)
        self._movable[placements] = filled
        return filled

    def refill(self, line: int, depth: int) -> bool:
        """Start an impression line afresh, busiest cells first, since a quiet free cell may bar it from a busy one."""
        solution = self.solution
        before = self.solution.units[line]
        mark = self.solution.mark()
        solution.remove(self._cells(self.instance.placements_of(line)))
        self._ejects_at_once = line
        self._movable[:] = self._may_ever_move  # The cells just given up may free a line that was stuck.
        filled = self.fill(line, depth)
        self._ejects_at_once = None
        if not filled and solution.units[line] <= before:
            solution.undo(mark)
        return filled

    def put(self, placement: int, period: int, depth: int) -> bool:
        """Add one showing, or change nothing."""
        solution = self.solution
        instance = self.instance
        line = instance.placement_line[placement]
        if not (most.left(solution, line) and rulebook.allowed(solution, placement, period)):
            return False
        blockers = self._blockers(placement, period, may_eject=depth > 0)
        if blockers is None:
            return False
        mark = solution.mark()
        for flipped in (*blockers, placement):
            solution.flip(flipped, period)
        for ejected in instance.placement_line[blockers].tolist():
            if not self.fill(ejected, depth - 1):
                solution.undo(mark)
                self.patience -= 1
                return False
        return True

    def _cells(self, placements: Ints) -> Showings:
        cells = self.solution.cells_of(placements)
        return cells[self._window[cells[:, PERIOD]]]

    def _meet_floors(self, line: int, placements: Ints, depth: int) -> bool:
        """Bring each slot that the line uses, or is owed, up to its `min_per_slot`."""
        solution = self.solution
        counts = solution.counts[placements]
        floors = np.maximum(np.where(counts > 0, self.instance.floor[placements], 0), self._owed[placements])
        is_short = counts < floors
        for placement, floor in zip(placements[is_short].tolist(), floors[is_short].tolist(), strict=True):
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
        if depth == 0 or line == self._ejects_at_once:
            return self._add_at_depth(line, placements, is_done, depth)
        return self._add_at_depth(line, placements, is_done, 0) or self._add_at_depth(line, placements, is_done, depth)

    def _add_at_depth(self, line: int, placements: Ints, is_done: Callable[[], bool], depth: int) -> bool:
        untried = np.ones((len(placements), self.instance.period_count), bool)
        while depth == 0 or self.patience > 0:
            patience = self.patience
            for row, period in self._candidates(line, placements, untried, may_eject=depth > 0):
                untried[row, period] = False
                if self.put(placements[row], period, depth):
                    if is_done():
                        return True
                elif self.patience < patience:
                    break  # A line has proved stuck, which rules out its other cells too. List the candidates anew.
            else:
                return False
        return False

    def _candidates(self, line: int, placements: Ints, untried: Bools, *, may_eject: bool) -> Ints:
        """(position in `placements`, period) of the cells worth trying, best first."""
        solution = self.solution
        instance = self.instance
        allowed = rulebook.allowed(solution, placements[0]) & self._window
        periods = np.flatnonzero(allowed)
        if not len(periods):
            return no_showings()
        when = slice(periods[0], periods[-1] + 1)  # Most flights are a small part of the horizon.
        usable = untried[:, when] & allowed[when]
        views = instance.traffic[instance.placement_slot[placements], when]
        worth = instance.price[placements, None] + instance.rate[line] * views
        for row, placement in enumerate(placements.tolist()):
            if not may_eject:
                usable[row] &= rulebook.vacant(solution, placement, when)
                continue
            lacking = capacity.lacking(solution, placement, when)
            rivals = solution.rivals[placement]
            fixed_rivals = rivals[~self._movable[rivals]]
            neighbours = solution.neighbours[placement]
            movable = neighbours[self._movable[neighbours] & (solution.counts[neighbours] > 0)]
            # [period] The size and the earnings of all that could be ejected from the slot.
            load, earnings = np.array([solution.size[movable], instance.price[movable]]) @ solution.shown[movable, when]
            worth[row] -= np.maximum(lacking, 0) * earnings / np.maximum(load, 1)
            usable[row] &= (lacking <= load) & ~solution.shown[fixed_rivals, when].any(axis=0)
        if not usable.any():
            return no_showings()
        units = views if instance.by_impression[line] else np.ones_like(views)
        # A cell with no views is of use only toward a `min_per_slot`.
        has_floor = np.maximum(instance.floor[placements], self._owed[placements]) > 1
        usable &= (units > 0) | has_floor[:, None]
        cells = np.argwhere(usable)[np.lexsort((-worth[usable], -units[usable]))]
        cells[:, PERIOD] += when.start
        return cells

    def _blockers(self, placement: int, period: int, *, may_eject: bool) -> list[int] | None:
        """The showings that must leave for this one. None if they cannot."""
        solution = self.solution
        slots = self.instance.placement_slot
        if rulebook.vacant(solution, placement, period):
            return []
        rivals = solution.rivals[placement]
        blockers: list[int] = rivals[solution.shown[rivals, period]].tolist()
        lacking = int(capacity.lacking(solution, placement, period))
        if not may_eject or not self._movable[blockers].all():
            return None
        if solution.occupancy.group_taken(solution.page_group[placement])[period]:
            return None  # Rotating showings are never ejected.
        lacking -= sum(solution.size[rival] for rival in blockers if slots[rival] == slots[placement])
        others = solution.neighbours[placement]
        others = others[solution.shown[others, period] & self._movable[others]]
        left = [other for other in others[np.argsort(solution.size[others])].tolist() if other not in blockers]
        while lacking > 0 and left:
            # The smallest that makes enough room, or else the largest.
            chosen = next((other for other in left if solution.size[other] >= lacking), left[-1])
            blockers.append(chosen)
            left.remove(chosen)
            lacking -= solution.size[chosen]
        return blockers if lacking <= 0 else None
