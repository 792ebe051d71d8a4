"""Rotating showings as arrays, and the arithmetic of their ranges.

Turns are whole numbers here, so ranges meet exactly. A page's views lie along one axis: period by period, in a period
segment by segment, and in a segment by turn. A whole showing is then just a long range on it.
"""

from collections.abc import Callable
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from app.scheduling.model.arrays import Bools, Ints, Showings, no_showings

TURNS = 10**12  # The contract's turn of 1.
TOLERANCE = 1e-4  # Of a rotating line's limits, by the contract.
NOISE = 1e-7  # The part of such a limit that rounding may take. A difference this small is ignored.

# One row a range: (placement, period, segment, its first turn, the turn after its last).
Turns: TypeAlias = NDArray[np.int64]
PLACEMENT, PERIOD, SEGMENT, LOW, HIGH = range(5)  # The first two are also the columns of `Showings`.


def no_turns() -> Turns:
    return np.empty((0, 5), np.int64)


class Mix(NamedTuple):
    """A plan's whole and rotating showings."""

    whole: Showings = no_showings()
    turns: Turns = no_turns()

    def where(self, keeps: Callable[[Ints, Ints], Bools]) -> Self:
        """`keeps` is given placements and periods."""
        return type(self)(*(rows[keeps(rows[:, PLACEMENT], rows[:, PERIOD])] for rows in self))

    def without(self, dropped: Bools) -> Self:
        """`dropped` has an entry for each whole showing, and then for each range."""
        return type(self)(self.whole[~dropped[: len(self.whole)]], self.turns[~dropped[len(self.whole) :]])

    @property
    def placement(self) -> Ints:
        return self._column(PLACEMENT)

    @property
    def period(self) -> Ints:
        return self._column(PERIOD)

    def _column(self, column: int) -> Ints:
        if not len(self.turns):
            return self.whole[:, column]
        return np.concatenate([self.whole[:, column], self.turns[:, column]])


class Ranges(NamedTuple):
    """Half-open intervals on a page's axis. Each has a `load`, such as the size of its ad."""

    start: Ints
    end: Ints
    load: Ints

    @classmethod
    def of(cls, turns: Turns, segments: int, load: Ints | int = 1) -> Self:
        origin = (turns[:, PERIOD] * segments + turns[:, SEGMENT]) * TURNS
        return cls(origin + turns[:, LOW], origin + turns[:, HIGH], np.broadcast_to(load, len(turns)))

    @classmethod
    def joined(cls, *parts: Self) -> Self:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def pick(self, chosen: Bools | Ints | slice) -> Self:
        return type(self)(self.start[chosen], self.end[chosen], self.load[chosen])

    def with_load(self, load: int) -> Self:
        return self._replace(load=np.broadcast_to(load, len(self.start)))

    def summed(self) -> Self:
        """Disjoint and in order, with the loads added up. None has a load of 0, and none is joined across segments."""
        if not len(self.start):
            return self
        # A sweep line: the load rises at each start and falls at each end.
        points = np.concatenate([self.start, self.end])
        by_point = np.argsort(points, kind="stable")
        points = points[by_point]
        load = np.cumsum(np.concatenate([self.load, -self.load])[by_point])
        is_last = np.append(points[1:] != points[:-1], True)
        points = points[is_last]
        load = load[is_last]
        is_edge = (np.diff(load, prepend=0) != 0) | (points % TURNS == 0)
        points = points[is_edge]
        load = load[is_edge]
        at = np.flatnonzero(load[:-1])
        return type(self)(points[at], points[at + 1], load[at])

    def overlapping(self, disjoint: Self) -> Bools:
        """Whether each overlaps any of the `disjoint` ranges, which must be in order."""
        return np.searchsorted(disjoint.start, self.end) > np.searchsorted(disjoint.end, self.start, side="right")

    def turns(self, placement: int, segments: int) -> Turns:
        """As rows of this placement. Each range must lie within one segment."""
        view, low = np.divmod(self.start, TURNS)
        period, segment = np.divmod(view, segments)
        high = low + self.end - self.start
        return np.column_stack([np.full(len(view), placement), period, segment, low, high])
