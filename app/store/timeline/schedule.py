"""A plan's showings as arrays: a few bytes each in memory, and less when stored."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from typing import Any, NamedTuple, Self

import numpy as np
import orjson
from numpy.typing import NDArray

from app.infra.db.documents import read_large
from app.scheduling.model.arrays import Bools, Floats, Ints, no_showings, offsets
from app.scheduling.model.audiences import Crowd, weights_on
from app.scheduling.model.naming import Named
from app.scheduling.model.periods import Grid
from app.scheduling.model.turns import TURNS
from app.scheduling.plan import Assignment, Rotation, Showing
from app.scheduling.problem import OTHER, Problem


class StoredPlacement(NamedTuple):
    """A line in a slot, on the terms that held when it was planned. Stored by position, so add fields at the end."""

    number: int  # The order's.
    order: str
    line: str
    slot: str
    size: int
    price: float
    cpm: float
    impressions: int  # The line's whole goal. 0 for a line sold by the showing.


class Viewers(NamedTuple):
    """Who sees a showing, as that was forecast for its page. Stored by position."""

    rotates: bool = False
    audiences: Crowd = None
    weights: tuple[tuple[str, float], ...] = ((OTHER, 1.0),)  # Of each of those that has any.

    @property
    def reach(self) -> float:
        return 1.0 if self.audiences is None else sum(weight for _, weight in self.weights)


class Shown(NamedTuple):
    placement: StoredPlacement
    viewers: Viewers
    turns: tuple[float, float]


_EVERYBODY = [Viewers()]
_OF_SHOWING = ("placement", "views", "crowd", "low", "high")


@dataclass(frozen=True, eq=False)
class Schedule:
    edges: Ints  # [period + 1]
    first: Ints  # [period + 1] Where each period's showings begin.
    placement: NDArray[np.int32]  # [showing]
    views: Floats  # [showing] The forecast when it was planned.
    placements: list[StoredPlacement]
    held: list[int]  # The orders that the whole plan accepted, by number.
    # A rotating showing has a row for each period. With no rotation and no audiences, these are not stored.
    crowds: list[Viewers]
    crowd: NDArray[np.int32]  # [showing]
    low: Ints  # [showing] Its turns.
    high: Ints
    audiences: list[str]  # All that the plan knew of.

    @classmethod
    def of(cls, problem: Problem, numbers: Mapping[str, int], showings: Iterable[Showing]) -> Self:
        grid = Grid.of(problem.site)
        slots = problem.slots_by_id()
        named = Named.of(showings)
        periods = grid.periods(grid.instant(problem.horizon.start), problem.horizon.periods)
        whole = np.column_stack([named.whole, np.tile([-1, 0, TURNS], (len(named.whole), 1))])
        rows = np.concatenate([whole, named.turns])
        placement, period, crowd, low, high = rows[np.argsort(rows[:, 1], kind="stable")].T
        lines = {(order.id, line.id): line for order in problem.orders for line in order.lines}
        placements = []
        for order, line_id, slot in named.names:
            line = lines[order, line_id]
            earnings = float(line.price_in(slots[slot])), float(line.cpm or 0), line.impressions or 0
            placements.append(StoredPlacement(numbers[order], order, line_id, slot, line.size, *earnings))
        row = {slot: n for n, slot in enumerate(dict.fromkeys(p.slot for p in placements))}
        traffic = np.array([periods.profile(slots[slot].traffic or 0) for slot in row]).reshape(len(row), len(periods))
        slot_of = np.array([row[p.slot] for p in placements], np.int64)[placement]
        crowds, crowd = _crowds(problem, [slots[slot].page for slot in row], slot_of, named.crowds, crowd)
        first = offsets(np.bincount(period, minlength=len(periods)))
        held = sorted({p.number for p in placements})
        who = crowds, crowd.astype(np.int32), low.copy(), high.copy(), [audience.id for audience in problem.audiences]
        return cls(periods.edges, first, placement.astype(np.int32), traffic[slot_of, period], placements, held, *who)

    @classmethod
    def decode(cls, stored: bytes) -> Self:
        with np.load(BytesIO(stored)) as arrays:
            names = read_large(arrays["names"].tobytes())
            placement = arrays["placement"]
            placements = [StoredPlacement(*row) for row in names["placements"]]
            crowds = [Viewers(r, a and tuple(a), tuple(map(tuple, w))) for r, a, w in names.get("crowds", ())]
            crowd, low, high = (np.broadcast_to(each, len(placement)) for each in (np.int32(0), 0, TURNS))
            if crowds:
                crowd, low, high = arrays["crowd"], *(_joined(arrays[name]) for name in ("low", "high"))
            who = crowds or _EVERYBODY, crowd, low, high, names.get("audiences", [])
            return cls(arrays["edges"], arrays["first"], placement, arrays["views"], placements, names["held"], *who)

    def encode(self) -> bytes:
        names: dict[str, Any] = {"placements": [tuple(p) for p in self.placements], "held": self.held}
        arrays: dict[str, Any] = {name: getattr(self, name) for name in ("edges", "first", "placement", "views")}
        if self.crowds != _EVERYBODY:
            names |= {"crowds": [tuple(each) for each in self.crowds], "audiences": self.audiences}
            arrays |= {"crowd": self.crowd, "low": _packed(self.low), "high": _packed(self.high)}
        stored = BytesIO()
        np.savez_compressed(stored, names=np.frombuffer(orjson.dumps(names), np.uint8), **arrays)
        return stored.getvalue()

    @property
    def rotating(self) -> Bools:
        """[showing]"""
        return np.array([crowd.rotates for crowd in self.crowds], bool)[self.crowd]

    @property
    def fraction(self) -> Floats:
        """[showing]"""
        reach: Floats = np.array([crowd.reach for crowd in self.crowds])[self.crowd]
        return (self.high - self.low) / TURNS * reach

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
        own = {name: getattr(self, name)[showings] for name in _OF_SHOWING}
        (used, own["placement"]), (seen, own["crowd"]) = (
            np.unique(own[n], return_inverse=True) for n in ("placement", "crowd")
        )
        own |= {name: own[name].astype(np.int32) for name in ("placement", "crowd")}
        edges = self.edges[low : high + 1]
        first = self.first[low : high + 1] - self.first[low]
        placements = [self.placements[p] for p in used.tolist()]
        crowds = [self.crowds[n] for n in seen.tolist()]
        return replace(self, edges=edges, first=first, placements=placements, crowds=crowds or _EVERYBODY, **own)

    def without(self, dropped: Bools) -> Self:
        first = offsets(np.bincount(self.period[~dropped], minlength=len(self.edges) - 1))
        return replace(self, first=first, **{name: getattr(self, name)[~dropped] for name in _OF_SHOWING})

    def at(self, instant: float) -> list[Shown]:
        """What shows at an instant inside the schedule."""
        period = int(np.searchsorted(self.edges, instant, side="right")) - 1
        return list(self._shown(slice(self.first[period], self.first[period + 1])))

    def showings(self) -> Iterator[tuple[Shown, int]]:
        """Each with the start of its period."""
        return zip(self._shown(slice(None)), self.edges[self.period].tolist(), strict=True)

    def assignments(self) -> Iterator[Assignment]:
        names = [(p.slot, p.order, p.line) for p in self.placements]
        is_whole = ~self.rotating
        pairs = zip(self.placement[is_whole].data, self.period[is_whole].data, strict=True)
        return ({"slot": names[p][0], "period": t, "order": names[p][1], "line": names[p][2]} for p, t in pairs)

    def rotations(self) -> Iterator[Rotation]:
        turns = np.column_stack([self.placement, self.period, self.crowd, self.low, self.high])[self.rotating]
        names = [(p.order, p.line, p.slot) for p in self.placements]
        crowds = [crowd.audiences for crowd in self.crowds]
        return Named(names, crowds, no_showings(), turns).rotations()

    def _shown(self, rows: slice) -> Iterator[Shown]:
        columns = (each[rows].tolist() for each in (self.placement, self.crowd, self.low, self.high))
        return (
            Shown(self.placements[p], self.crowds[c], (a / TURNS, b / TURNS))
            for p, c, a, b in zip(*columns, strict=True)
        )


def _crowds(
    problem: Problem, pages: Sequence[str], slot: Ints, named: Sequence[Crowd], crowd: Ints
) -> tuple[list[Viewers], Ints]:
    """`pages` has each slot's, and `crowd` is -1 for a whole showing."""
    pairs, pair = np.unique(slot * (len(named) + 1) + crowd + 1, return_inverse=True)
    weights = {page: weights_on(problem.audiences, page) for page in set(pages)}
    found = dict[Viewers, int]()
    numbers = []
    for row, choice in zip(*(each.tolist() for each in np.divmod(pairs, len(named) + 1)), strict=True):
        audiences = named[choice - 1] if choice else None
        on_page = weights[pages[row]]
        seen = tuple((name, on_page[name]) for name in audiences or on_page if on_page[name])
        numbers.append(found.setdefault(Viewers(choice > 0, audiences, seen), len(found)))
    return list(found) or _EVERYBODY, np.array(numbers, np.int64)[pair]


def _packed(turns: Ints) -> NDArray[np.uint8]:
    """A turn takes five bytes."""
    return np.ascontiguousarray(turns, "<i8").view(np.uint8).reshape(-1, 8)[:, :5]


def _joined(packed: NDArray[np.uint8]) -> Ints:
    return np.pad(packed, ((0, 0), (0, 3))).view("<i8").ravel().astype(np.int64, copy=False)
