"""Giving lines free cells, as the rules allow. Nobody else is moved."""

import numpy as np

from app.scheduling.heuristics.takeovers import book_takeover
from app.scheduling.heuristics.water_filling import WaterFiller
from app.scheduling.model.arrays import Ints, Showings, as_showings, no_showings
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.rules import goal, min_per_slot, most, pace, rulebook
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.spare import spare_among


class Placer:
    """A line takes the free cells of its best-paid slot, then of the next."""

    def __init__(
        self, solution: Solution, periods: Ints | None = None, *, compact: bool = False, keeps_pace: bool = True
    ) -> None:
        """It uses only `periods`, and in that order. By default all, earliest first. `compact` is a `WaterFiller`'s."""
        self.solution = solution
        self.instance = solution.instance
        self._periods = periods
        self._pourer = WaterFiller(solution, periods, compact=compact)
        self._keeps_pace = keeps_pace

    def book_least(self, order: int) -> bool:
        """Book what an order must have, and say if it all fitted. Only a promise keeps a part."""
        instance = self.instance
        fitted = True
        mark = self.solution.mark()
        for line in instance.lines_of(order):
            fitted &= self.book_owed(line)
            fitted &= self.book(line, instance.least[line]) and (instance.promised[order] or self.keeps_pace(line))
            if not fitted and not instance.promised[order]:
                self.solution.undo(mark)
                break
        return fitted

    def book_rest(self, order: int, *, shares: bool = True) -> None:
        """Take what is free, up to each line's most."""
        for line in self.instance.lines_of(order):
            instance = self.instance
            if instance.by_impression[line] or (instance.lines[line].share and (instance.rotates[line] or not shares)):
                continue
            if instance.rotates[line]:
                self._pourer.book(line, instance.most_units[line])
            elif most.left(self.solution, line):
                self.book(line, instance.most[line])

    def keeps_pace(self, line: int) -> bool:
        instance = self.instance
        return (
            not (instance.rotates[line] and self._keeps_pace)
            or not pace.is_off(instance, self.solution.by_day(line)[1], slice(line, line + 1))[0]
        )

    def book_owed(self, line: int) -> bool:
        """Complete each `min_per_slot` that was begun outside the horizon."""
        placements = self.instance.placements_of(line)
        owed = self.instance.owed
        fitted = True
        if self.instance.rotates[line]:
            return self._follows(line) or self._pourer.book_owed(line)
        if self.instance.together[order := self.instance.line_order[line]]:
            book_takeover(self.solution, order, 0, self._periods)
            return bool((self.solution.counts >= owed)[placements].all())
        for placement in placements[owed[placements] > self.solution.counts[placements]].tolist():
            lacking = owed[placement] - self.solution.counts[placement]
            cells = self._free(line, np.array([placement]), any_traffic=True)[:lacking]
            self.solution.add(cells)
            fitted &= bool(len(cells) == lacking)
        return fitted

    def book(self, line: int, units: float) -> bool:
        """Bring a line up to so many units, or as near as the free cells allow."""
        solution = self.solution
        instance = self.instance
        order = self.instance.line_order[line]
        if instance.rotates[line]:
            return goal.is_met(solution, line, units) if self._follows(line) else self._pour(line, units)
        if instance.together[order]:
            return book_takeover(solution, order, units, self._periods)
        placements = instance.placements_of(line)
        placements = placements[np.argsort(-instance.price[placements], kind="stable")]
        is_open = min_per_slot.is_open(solution, placements)
        cells, lacking = self._enough(line, placements[is_open], units)
        for closed in np.flatnonzero(~is_open).tolist():
            if lacking <= 0:
                break
            floor = instance.floor[placements[closed]]
            opening = self._free(line, placements[closed : closed + 1], any_traffic=True)[:floor]
            if len(opening) == floor:
                solution.add(opening)
                is_open[closed] = True
                cells, lacking = self._enough(line, placements[is_open], units)
        solution.add(cells)
        if instance.by_impression[line]:
            held = solution.cells_of(placements)
            may_go = self._periods is None or np.isin(held[:, 1], self._periods)
            solution.remove(held[spare_among(instance, held, may_go)])
        return goal.is_met(solution, line, units)

    def _follows(self, line: int) -> bool:
        """Whether it is booked with its takeover's first line."""
        order = self.instance.line_order[line]
        return bool(self.instance.together[order] and line != self.instance.first_line[order])

    def _pour(self, line: int, units: float) -> bool:
        may_break = self.instance.promised[self.instance.line_order[line]] or not self._keeps_pace
        return self._pourer.book(line, units) or bool(may_break and self._pourer.book(line, units, keeps_pace=False))

    def _enough(self, line: int, placements: Ints, units: float) -> tuple[Showings, float]:
        """The first cells that reach the goal, and the units that are lacking if all of them do not."""
        wanted = units - self.solution.units[line] - UNIT_TOLERANCE
        if wanted <= 0 or not len(placements):
            return no_showings(), wanted
        cells = self._free(line, placements)
        reached = np.cumsum(self.instance.units(*cells.T))
        return cells[: np.searchsorted(reached, wanted) + 1].copy(), wanted - reached.max(initial=0)

    def _free(self, line: int, placements: Ints, *, any_traffic: bool = False) -> Showings:
        instance = self.instance
        free = np.array([rulebook.free(self.solution, placement) for placement in placements.tolist()])
        if instance.by_impression[line] and not any_traffic:
            free &= instance.traffic[instance.placement_slot[placements]] > 0
        rows, at = np.nonzero(free if self._periods is None else free[:, self._periods])
        cells = as_showings(placements[rows], at if self._periods is None else self._periods[at])
        return rulebook.admitted(self.solution, line, cells)
