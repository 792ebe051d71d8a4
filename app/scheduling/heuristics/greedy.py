"""Greedy first fit: a line takes the first free cells that the rules allow, slot by slot. Nobody else is moved.

Rotating lines are passed on to `water_filling`, and takeovers to `takeovers`. The rules are those of "Rules" in
docs/reference/model.md.
"""

import numpy as np

from app.scheduling.heuristics.takeovers import book_takeover
from app.scheduling.heuristics.water_filling import WaterFiller
from app.scheduling.model.arrays import Ints, Showings, as_showings, no_showings
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.model.turns import PERIOD
from app.scheduling.rules import goal, min_per_slot, most, pace, rulebook
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.spare import spare_among


class Placer:
    """A line takes the free cells of its best-paid slot, then of the next."""

    def __init__(
        self, solution: Solution, periods: Ints | None = None, *, compact: bool = False, keeps_pace: bool = True
    ) -> None:
        """It uses only `periods`, and in that order. By default all, earliest first.

        For `compact`, see `WaterFiller`. Unless it `keeps_pace`, any rotating line may break its pace.
        """
        self.solution = solution
        self.instance = solution.instance
        self._periods = periods
        self._filler = WaterFiller(solution, periods, compact=compact)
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
        """Take what is free, up to each line's most. Without `shares`, lines with a `share` are left as they are."""
        instance = self.instance
        for line in instance.lines_of(order):
            if instance.by_impression[line]:
                continue
            if instance.lines[line].share and (instance.rotates[line] or not shares):
                continue
            if instance.rotates[line]:
                self._filler.book(line, instance.most_units[line])
            elif most.left(self.solution, line):
                self.book(line, instance.most[line])

    def book_viewless(self) -> None:
        """Once all else is booked, bring the shares that run into the periods for which no views are forecast."""
        instance = self.instance
        if instance.for_clicks or instance.traffic.all():  # One ad more can cost its page's other ads clicks.
            return
        for line in np.flatnonzero(instance.weighed).tolist():
            order = instance.line_order[line]
            if (instance.promised[order] or self.solution.has_any(order)) and not self._follows_first_line(line):
                self._filler.book_viewless(line)

    def keeps_pace(self, line: int) -> bool:
        """Whether the line is on its pace, or need not be."""
        if not (self.instance.rotates[line] and self._keeps_pace):
            return True
        _, units = self.solution.by_day(line)
        return not pace.is_off(self.instance, units, slice(line, line + 1)).any()

    def book_owed(self, line: int) -> bool:
        """Complete each `min_per_slot` that was begun outside the horizon."""
        placements = self.instance.placements_of(line)
        owed = self.instance.owed
        order = self.instance.line_order[line]
        if self.instance.rotates[line]:
            return self._follows_first_line(line) or self._filler.book_owed(line)
        if self.instance.together[order]:
            book_takeover(self.solution, order, 0, self._periods)
            return bool((self.solution.counts >= owed)[placements].all())
        fitted = True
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
        order = instance.line_order[line]
        if instance.rotates[line]:
            return self._book_rotating(line, units)
        if instance.together[order]:
            return book_takeover(solution, order, units, self._periods)
        placements = instance.placements_of(line)
        placements = placements[np.argsort(-instance.price[placements], kind="stable")]
        is_open = min_per_slot.is_open(solution, placements)
        cells, lacking = self._enough(line, placements[is_open], units)
        # A further slot must be given its whole `min_per_slot` at once, so it is opened only while units are lacking.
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
            may_go = self._periods is None or np.isin(held[:, PERIOD], self._periods)
            solution.remove(held[spare_among(instance, held, may_go)])
        return goal.is_met(solution, line, units)

    def _follows_first_line(self, line: int) -> bool:
        """Whether it is booked with its takeover's first line."""
        order = self.instance.line_order[line]
        return bool(self.instance.together[order] and line != self.instance.first_line[order])

    def _book_rotating(self, line: int, units: float) -> bool:
        if self._follows_first_line(line):
            return goal.is_met(self.solution, line, units)
        if self._filler.book(line, units):
            return True
        may_break_pace = self.instance.promised[self.instance.line_order[line]] or not self._keeps_pace
        return bool(may_break_pace) and self._filler.book(line, units, keeps_pace=False)

    def _enough(self, line: int, placements: Ints, units: float) -> tuple[Showings, float]:
        """The first cells that reach the goal, and the units that are lacking if all of them do not."""
        wanted = units - self.solution.units[line] - UNIT_TOLERANCE
        if wanted <= 0 or not len(placements):
            return no_showings(), wanted
        cells = self._free(line, placements)
        reached = np.cumsum(self.instance.units_of(cells))
        count = np.searchsorted(reached, wanted) + 1
        return cells[:count].copy(), wanted - reached.max(initial=0)

    def _free(self, line: int, placements: Ints, *, any_traffic: bool = False) -> Showings:
        """The cells that it may take, in order. Unless `any_traffic`, an impression line skips those with no views."""
        instance = self.instance
        free = np.array([rulebook.free(self.solution, placement) for placement in placements.tolist()])
        if instance.by_impression[line] and not any_traffic:
            free &= instance.traffic[instance.placement_slot[placements]] > 0
        if self._periods is None:
            rows, periods = np.nonzero(free)
        else:
            rows, positions = np.nonzero(free[:, self._periods])
            periods = self._periods[positions]
        cells = as_showings(placements[rows], periods)
        return rulebook.admitted(self.solution, line, cells)
