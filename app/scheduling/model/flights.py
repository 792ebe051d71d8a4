"""When a line may run: its order's limits, dayparts and blackouts, narrowed by its own."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from app.scheduling.model.arrays import Bools, Ints
from app.scheduling.model.periods import Grid, Periods
from app.scheduling.problem import Line, Order

FOREVER = 2**34  # An instant, in seconds since 1970, that is later than any date that a user can give.


@dataclass(frozen=True, eq=False)
class Window:
    """A period is in it if it lies between the limits, begins in a daypart and overlaps no blackout."""

    grid: Grid
    start: int
    end: int
    open_in_week: Bools
    blackouts: tuple[tuple[int, int], ...] = ()

    @classmethod
    def of(cls, order: Order, grid: Grid, default_end: int = FOREVER) -> Self:
        start = grid.instant(order.start) if order.start else 0
        end = grid.instant(order.end, is_end=True) if order.end else default_end
        blackouts = ((grid.instant(each.start), grid.instant(each.end, is_end=True)) for each in order.blackouts)
        return cls(grid, start, end, grid.open_in_week(order.dayparts), tuple(blackouts))

    def of_line(self, line: Line) -> Self:
        if not line.has_own_flight:
            return self
        start = self.grid.instant(line.start) if line.start else 0
        end = self.grid.instant(line.end, is_end=True) if line.end else FOREVER
        narrowed = self.between(start, end)
        return replace(narrowed, open_in_week=self.open_in_week & self.grid.open_in_week(line.dayparts))

    def between(self, start: int, end: int = FOREVER) -> Self:
        return replace(self, start=max(self.start, start), end=min(self.end, end))

    def without(self, spans: Iterable[tuple[int, int]]) -> Self:
        return replace(self, blackouts=(*self.blackouts, *spans))

    def holds(self, starts: Ints | int, ends: Ints | int, week_index: Ints | int) -> Any:
        """For one period or for an array of them."""
        inside = (starts >= self.start) & (ends <= self.end) & self.open_in_week[week_index]
        for start, end in self.blackouts:
            inside = inside & ((ends <= start) | (starts >= end))
        return inside

    def mask(self, periods: Periods) -> Bools:
        return np.asarray(self.holds(periods.edges[:-1], periods.edges[1:], periods.week_index))

    def spans(self) -> Iterator[tuple[int, int]]:
        """The time between its limits that the blackouts leave."""
        start = self.start
        for begins, ends in (*sorted(self.blackouts), (self.end, self.end)):
            if start < min(begins, self.end):
                yield start, min(begins, self.end)
            start = max(start, ends)

    def count_in_week(self) -> Ints:
        """How often it holds each period of a plain week."""
        counts = (self.grid.count_in_week(*span) for span in self.spans())
        return sum(counts, np.zeros(len(self.open_in_week), np.int64)) * self.open_in_week

    def count(self) -> int:
        return int(self.count_in_week().sum()) if self.start < self.end else 0

    def covers(self, other: Self, since: float) -> bool:
        """Whether it surely holds each period of the other from this instant on."""
        return (
            self.start <= max(other.start, since)
            and self.end >= other.end
            and bool((self.open_in_week >= other.open_in_week).all())
            and all((start, end) in other.blackouts or end <= since for start, end in self.blackouts)
        )
