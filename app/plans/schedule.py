"""A plan's showings as arrays: a few bytes each in memory, and less when stored."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import NamedTuple, Self

import numpy as np
import orjson
from numpy.typing import NDArray

from app.scheduling.model.arrays import Floats, Ints, offsets
from app.scheduling.model.periods import Grid
from app.scheduling.plan import Assignment
from app.scheduling.problem import Problem


class Placement(NamedTuple):
    """A line in a slot, on the terms that held when it was planned. Stored by position, so add fields at the end."""

    number: int  # The order's.
    order: str
    line: str
    slot: str
    size: int
    price: float
    cpm: float
    impressions: int  # The line's whole goal. 0 for a line sold by the showing.


@dataclass(frozen=True, eq=False)
class Schedule:
    edges: Ints  # [period + 1]
    first: Ints  # [period + 1] Where each period's showings begin.
    placement: NDArray[np.int32]  # [showing]
    views: Floats  # [showing] The forecast when it was planned.
    placements: list[Placement]
    held: list[int]  # The orders that the whole plan accepted, by number.

    @classmethod
    def of(cls, problem: Problem, numbers: Mapping[str, int], assignments: Sequence[Assignment]) -> Self:
        grid, slots = Grid.of(problem.site), problem.slots_by_id()
        periods = grid.periods(grid.instant(problem.horizon.start), problem.horizon.periods)
        index: dict[tuple[str, str, str], int] = {}
        keys = (index.setdefault((a["order"], a["line"], a["slot"]), len(index)) for a in assignments)
        placement = np.fromiter(keys, np.int32)
        period = np.fromiter((a["period"] for a in assignments), np.int64)
        lines = {(order.id, line.id): line for order in problem.orders for line in order.lines}
        placements = []
        for order, line_id, slot in index:
            line = lines[order, line_id]
            earnings = float(line.price_in(slots[slot])), float(line.cpm or 0), line.impressions or 0
            placements.append(Placement(numbers[order], order, line_id, slot, line.size, *earnings))
        row = {slot: n for n, slot in enumerate(dict.fromkeys(p.slot for p in placements))}
        traffic = np.array([periods.profile(slots[slot].traffic or 0) for slot in row]).reshape(len(row), len(periods))
        views = traffic[np.array([row[p.slot] for p in placements], np.int64)[placement], period]
        by_period, held = np.argsort(period, kind="stable"), sorted({p.number for p in placements})
        first = offsets(np.bincount(period, minlength=len(periods)))
        return cls(periods.edges, first, placement[by_period], views[by_period], placements, held)

    @classmethod
    def decode(cls, stored: bytes) -> Self:
        with np.load(BytesIO(stored)) as arrays:
            names = orjson.loads(arrays["names"].tobytes())
            placements = [Placement(*row) for row in names["placements"]]
            return cls(
                arrays["edges"], arrays["first"], arrays["placement"], arrays["views"], placements, names["held"]
            )

    def encode(self) -> bytes:
        names = orjson.dumps({"placements": [tuple(p) for p in self.placements], "held": self.held})
        stored = BytesIO()
        np.savez_compressed(
            stored,
            names=np.frombuffer(names, np.uint8),
            edges=self.edges,
            first=self.first,
            placement=self.placement,
            views=self.views,
        )
        return stored.getvalue()

    @property
    def starts_at(self) -> int:
        return int(self.edges[0])

    @property
    def ends_at(self) -> int:
        return int(self.edges[-1])

    @property
    def period(self) -> Ints:
        """[showing]"""
        return np.repeat(np.arange(len(self.edges) - 1), np.diff(self.first))

    def between(self, start: int, end: int) -> Self:
        """The periods that begin in [start, end)."""
        if start <= self.starts_at and self.ends_at <= end:
            return self
        low, high = np.searchsorted(self.edges[:-1], [start, end])
        showings = slice(self.first[low], self.first[high])
        used, placement = np.unique(self.placement[showings], return_inverse=True)
        edges, first = self.edges[low : high + 1], self.first[low : high + 1] - self.first[low]
        placements = [self.placements[p] for p in used.tolist()]
        return type(self)(edges, first, placement.astype(np.int32), self.views[showings], placements, self.held)

    def at(self, instant: float) -> list[Placement]:
        """What shows at an instant inside the schedule."""
        period = int(np.searchsorted(self.edges, instant, side="right")) - 1
        return [self.placements[p] for p in self.placement[self.first[period] : self.first[period + 1]].tolist()]

    def showings(self) -> Iterator[tuple[Placement, int]]:
        """Each with the start of its period."""
        placements = (self.placements[p] for p in self.placement.tolist())
        return zip(placements, self.edges[self.period].tolist(), strict=True)

    def assignments(self) -> Iterator[Assignment]:
        names = [(p.slot, p.order, p.line) for p in self.placements]
        pairs = zip(self.placement.tolist(), self.period.tolist(), strict=True)
        return ({"slot": names[p][0], "period": t, "order": names[p][1], "line": names[p][2]} for p, t in pairs)
