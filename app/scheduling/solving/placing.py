"""Giving lines free cells, as the rules allow. Nobody else is moved."""

import numpy as np

from app.scheduling.model.arrays import Ints, Showings, as_showings, no_showings
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.rules import goal, min_per_slot, most, rulebook
from app.scheduling.rules.board import Board
from app.scheduling.rules.spare import spare_among


class Placer:
    """A line takes the free cells of its best-paid slot, then of the next."""

    def __init__(self, board: Board, periods: Ints | None = None) -> None:
        """It uses only `periods`, and in that order. By default all, earliest first."""
        self.board, self.instance, self._periods = board, board.instance, periods

    def book_least(self, order: int) -> bool:
        """Book what an order must have, and say if it all fitted. Only a promise keeps a part."""
        instance, fitted, mark = self.instance, True, self.board.mark()
        for line in instance.lines_of(order):
            fitted &= self.book_owed(line)
            fitted &= self.book(line, instance.least[line])
            if not fitted and not instance.promised[order]:
                self.board.undo(mark)
                break
        return fitted

    def book_rest(self, order: int, *, shares: bool = True) -> None:
        """Take what is free, up to each line's most."""
        for line in self.instance.lines_of(order):
            is_wanted = not self.instance.by_impression[line] and (shares or self.instance.lines[line].share is None)
            if is_wanted and most.left(self.board, line):
                self.book(line, self.instance.most[line])

    def book_owed(self, line: int) -> bool:
        """Complete each `min_per_slot` that was begun outside the horizon."""
        placements, owed, fitted = self.instance.placements_of(line), self.instance.owed, True
        for placement in placements[owed[placements] > self.board.counts[placements]].tolist():
            lacking = owed[placement] - self.board.counts[placement]
            cells = self._free(line, np.array([placement]), any_traffic=True)[:lacking]
            self.board.add(cells)
            fitted &= bool(len(cells) == lacking)
        return fitted

    def book(self, line: int, units: float) -> bool:
        """Bring a line up to so many units, or as near as the free cells allow."""
        board, instance = self.board, self.instance
        placements = instance.placements_of(line)
        placements = placements[np.argsort(-instance.price[placements], kind="stable")]
        is_open = min_per_slot.is_open(board, placements)
        cells, lacking = self._enough(line, placements[is_open], units)
        for closed in np.flatnonzero(~is_open).tolist():
            if lacking <= 0:
                break
            floor = instance.floor[placements[closed]]
            opening = self._free(line, placements[closed : closed + 1], any_traffic=True)[:floor]
            if len(opening) == floor:
                board.add(opening)
                is_open[closed] = True
                cells, lacking = self._enough(line, placements[is_open], units)
        board.add(cells)
        if instance.by_impression[line]:
            held = board.cells_of(placements)
            may_go = self._periods is None or np.isin(held[:, 1], self._periods)
            board.remove(held[spare_among(instance, held, may_go)])
        return goal.is_met(board, line, units)

    def _enough(self, line: int, placements: Ints, units: float) -> tuple[Showings, float]:
        """The first cells that reach the goal, and the units that are lacking if all of them do not."""
        wanted = units - self.board.units[line] - UNIT_TOLERANCE
        if wanted <= 0 or not len(placements):
            return no_showings(), wanted
        cells = self._free(line, placements)
        reached = np.cumsum(self.instance.units(*cells.T))
        return cells[: np.searchsorted(reached, wanted) + 1].copy(), wanted - reached.max(initial=0)

    def _free(self, line: int, placements: Ints, *, any_traffic: bool = False) -> Showings:
        instance = self.instance
        free = np.array([rulebook.free(self.board, placement) for placement in placements.tolist()])
        if instance.by_impression[line] and not any_traffic:
            free &= instance.traffic[instance.placement_slot[placements]] > 0
        rows, at = np.nonzero(free if self._periods is None else free[:, self._periods])
        cells = as_showings(placements[rows], at if self._periods is None else self._periods[at])
        return rulebook.admitted(self.board, line, cells)
