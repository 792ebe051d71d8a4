"""A plan's showings as arrays: a few bytes each in memory, and less when stored.

A showing is one line in one slot for one period. A whole showing has every view of the slot. A rotating one has the
views of some audiences (a crowd) whose turn, a number that each view draws at random, falls in its range.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from typing import Any, NamedTuple, Self

import numpy as np
import orjson
from numpy.typing import NDArray

from app.infra.db.documents import read_large
from app.scheduling.model.arrays import Bools, Floats, Ints, groups, no_showings, offsets
from app.scheduling.model.audiences import Crowd, weights_on
from app.scheduling.model.flights import Window
from app.scheduling.model.goals import History
from app.scheduling.model.naming import Named
from app.scheduling.model.periods import Grid, Periods
from app.scheduling.model.shares import ShareScale
from app.scheduling.model.traffic import SlotTraffic
from app.scheduling.model.turns import PERIOD, TURNS
from app.scheduling.plan import Assignment, Rotation, Showing
from app.scheduling.problem import OTHER, Problem
from app.store.timeline.rows import UNWEIGHED


class StoredPlacement(NamedTuple):
    """A line in a slot, on the terms that held when it was planned. Stored by position, so add fields at the end."""

    number: int  # The order's.
    order: str
    line: str
    slot: str
    size: int
    price: float  # Of a whole showing.
    cpm: float
    impressions: int  # The line's whole goal. 0 for a line sold by the showing.


class Viewers(NamedTuple):
    """Who sees a showing, as that was forecast for its page. Stored by position."""

    rotates: bool = False
    audiences: Crowd = None
    weights: tuple[tuple[str, float], ...] = ((OTHER, 1.0),)  # The fraction of the views, for each that has any.

    @property
    def reach(self) -> float:
        """The fraction of the page's views that they have."""
        return 1.0 if self.audiences is None else sum(weight for _, weight in self.weights)


class Shown(NamedTuple):
    """One showing, apart from its period."""

    placement: StoredPlacement
    viewers: Viewers
    turns: tuple[float, float]


_EVERYBODY = [Viewers()]
_SHOWING_COLUMNS = ("placement", "views", "crowd", "low", "high", "weighing")
_WHOLE = -1  # In place of the crowd of a showing that does not rotate.
_TURN_BYTES = 5  # Enough for any number up to `TURNS`.
_INT_BYTES = 8


@dataclass(frozen=True, eq=False)
class Schedule:
    edges: Ints  # [period + 1] When each period starts, and when the last one ends.
    first: Ints  # [period + 1] Showings are in time order, and each period's begin here.
    placement: NDArray[np.int32]  # [showing] A position in `placements`.
    views: Floats  # [showing] The slot's forecast for the period, when it was planned.
    placements: list[StoredPlacement]
    held: list[int]  # The orders that the whole plan accepted, by number.
    # A rotating showing has a row for each period. With no rotation and no audiences, these are not stored.
    crowds: list[Viewers]
    crowd: NDArray[np.int32]  # [showing] A position in `crowds`.
    low: Ints  # [showing] Its first turn, out of `TURNS`.
    high: Ints  # [showing] The turn after its last.
    audiences: list[str]  # All that the plan knew of.
    weighing: Floats  # [showing, column of `WEIGHING`] Not stored where no share is weighed.

    @classmethod
    def of(
        cls, problem: Problem, numbers: Mapping[str, int], showings: Iterable[Showing], history: History | None = None
    ) -> Self:
        """`numbers` has each order's number, by its id. `history` is what the plan was solved with."""
        grid = Grid.of(problem.site)
        periods = grid.periods(grid.instant(problem.horizon.start), problem.horizon.periods)
        named = Named.of(showings)
        whole = np.column_stack([named.whole, np.tile([_WHOLE, 0, TURNS], (len(named.whole), 1))])
        rows = np.concatenate([whole, named.turns])
        placement, period, named_crowd, low, high = rows[np.argsort(rows[:, PERIOD], kind="stable")].T
        placements = _placements(problem, numbers, named.names)

        slots_by_id = problem.slots_by_id()
        slots = [slots_by_id[name] for name in dict.fromkeys(each.slot for each in placements)]
        slot_number = {slot.id: number for number, slot in enumerate(slots)}
        slot_of = np.array([slot_number[each.slot] for each in placements], np.int64)[placement]  # [showing]
        traffic = np.array([SlotTraffic.of(slot).views_in(periods) for slot in slots]).reshape(len(slots), len(periods))
        crowds, crowd = _viewers(problem, [slot.page for slot in slots], slot_of, named.crowds, named_crowd)
        views = traffic[slot_of, period]
        return cls(
            edges=periods.edges,
            first=offsets(np.bincount(period, minlength=len(periods))),
            placement=placement.astype(np.int32),
            views=views,
            placements=placements,
            held=sorted({each.number for each in placements}),
            crowds=crowds,
            crowd=crowd.astype(np.int32),
            low=low.copy(),  # A view would keep all of `rows` in memory.
            high=high.copy(),
            audiences=[audience.id for audience in problem.audiences],
            weighing=_weighing(problem, history or {}, periods, placements, placement, period, views),
        )

    @classmethod
    def decode(cls, stored: bytes) -> Self:
        with np.load(BytesIO(stored)) as arrays:
            names = read_large(arrays["names"].tobytes())
            placement = arrays["placement"]
            crowds = [
                Viewers(rotates, audiences and tuple(audiences), tuple(map(tuple, weights)))
                for rotates, audiences, weights in names.get("crowds", ())
            ]
            if crowds:
                crowd = arrays["crowd"]
                low = _unpacked(arrays["low"])
                high = _unpacked(arrays["high"])
            else:  # Every showing is whole, and these take no memory.
                crowd = np.broadcast_to(np.int32(0), len(placement))
                low = np.broadcast_to(0, len(placement))
                high = np.broadcast_to(TURNS, len(placement))
            return cls(
                edges=arrays["edges"],
                first=arrays["first"],
                placement=placement,
                views=arrays["views"],
                placements=[StoredPlacement(*row) for row in names["placements"]],
                held=names["held"],
                crowds=crowds or _EVERYBODY,
                crowd=crowd,
                low=low,
                high=high,
                audiences=names.get("audiences", []),
                weighing=arrays["weighing"] if "weighing" in arrays.files else _unweighed(len(placement)),
            )

    def encode(self) -> bytes:
        names: dict[str, Any] = {"placements": [tuple(each) for each in self.placements], "held": self.held}
        arrays: dict[str, Any] = {name: getattr(self, name) for name in ("edges", "first", "placement", "views")}
        if self.crowds != _EVERYBODY:
            names |= {"crowds": [tuple(each) for each in self.crowds], "audiences": self.audiences}
            arrays |= {"crowd": self.crowd, "low": _packed(self.low), "high": _packed(self.high)}
        if not np.isnan(self.weighing[:, -1]).all():
            arrays["weighing"] = np.asfortranarray(self.weighing)  # By column, it compresses better.
        stored = BytesIO()
        np.savez_compressed(stored, names=np.frombuffer(orjson.dumps(names), np.uint8), **arrays)
        return stored.getvalue()

    @property
    def rotating(self) -> Bools:
        """[showing]"""
        return np.array([crowd.rotates for crowd in self.crowds], bool)[self.crowd]

    @property
    def fraction(self) -> Floats:
        """[showing] The part of the slot's views that it has."""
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
        start_period, end_period = np.searchsorted(self.edges[:-1], [start, end])
        first = self.first[start_period : end_period + 1]
        showings = slice(self.first[start_period], self.first[end_period])
        used_placements, placement = np.unique(self.placement[showings], return_inverse=True)
        used_crowds, crowd = np.unique(self.crowd[showings], return_inverse=True)
        return replace(
            self,
            edges=self.edges[start_period : end_period + 1],
            first=first - self.first[start_period],
            placement=placement.astype(np.int32),
            views=self.views[showings],
            placements=[self.placements[number] for number in used_placements.tolist()],
            crowds=[self.crowds[number] for number in used_crowds.tolist()] or _EVERYBODY,
            crowd=crowd.astype(np.int32),
            low=self.low[showings],
            high=self.high[showings],
            weighing=self.weighing[showings],
        )

    def without(self, dropped: Bools) -> Self:
        kept = ~dropped
        first = offsets(np.bincount(self.period[kept], minlength=len(self.edges) - 1))
        return replace(self, first=first, **{name: getattr(self, name)[kept] for name in _SHOWING_COLUMNS})

    def at(self, instant: float) -> list[Shown]:
        """What shows at an instant inside the schedule."""
        period = int(np.searchsorted(self.edges, instant, side="right")) - 1
        return list(self._shown(slice(self.first[period], self.first[period + 1])))

    def showings(self) -> Iterator[tuple[Shown, int]]:
        """Each with the start of its period."""
        return zip(self._shown(slice(None)), self.edges[self.period].tolist(), strict=True)

    def assignments(self) -> Iterator[Assignment]:
        """The whole showings, as a plan lists them."""
        slots = [each.slot for each in self.placements]
        orders = [each.order for each in self.placements]
        lines = [each.line for each in self.placements]
        is_whole = ~self.rotating
        # An array's `data` yields Python's own integers one by one, with no list of millions.
        showings = zip(self.placement[is_whole].data, self.period[is_whole].data, strict=True)
        return (
            {"slot": slots[placement], "period": period, "order": orders[placement], "line": lines[placement]}
            for placement, period in showings
        )

    def rotations(self) -> Iterator[Rotation]:
        """The rotating showings, as a plan lists them."""
        turns = np.column_stack([self.placement, self.period, self.crowd, self.low, self.high])[self.rotating]
        names = [(each.order, each.line, each.slot) for each in self.placements]
        crowds = [crowd.audiences for crowd in self.crowds]
        return Named(names, crowds, no_showings(), turns).rotations()

    def _shown(self, rows: slice) -> Iterator[Shown]:
        columns = (each[rows].tolist() for each in (self.placement, self.crowd, self.low, self.high))
        return (
            Shown(self.placements[placement], self.crowds[crowd], (low / TURNS, high / TURNS))
            for placement, crowd, low, high in zip(*columns, strict=True)
        )


def _placements(
    problem: Problem, numbers: Mapping[str, int], names: Iterable[tuple[str, str, str]]
) -> list[StoredPlacement]:
    slots = problem.slots_by_id()
    lines = {(order.id, line.id): line for order in problem.orders for line in order.lines}
    placements = []
    for order_id, line_id, slot_id in names:
        line = lines[order_id, line_id]
        placement = StoredPlacement(
            number=numbers[order_id],
            order=order_id,
            line=line_id,
            slot=slot_id,
            size=line.size,
            price=float(line.price_in(slots[slot_id])),
            cpm=float(line.cpm or 0),
            impressions=line.impressions or 0,
        )
        placements.append(placement)
    return placements


def _weighing(
    problem: Problem,
    history: History,
    periods: Periods,
    placements: Sequence[StoredPlacement],
    placement: Ints,
    period: Ints,
    views: Floats,
) -> Floats:
    """`Schedule.weighing`, for showings with these placements, periods and views."""
    shares = [
        (order, line) for order in problem.orders for line in order.lines if line.share and line.rotates(problem.site)
    ]
    if not shares:
        return _unweighed(len(placement))
    numbers = {(order.id, line.id): number for number, (order, line) in enumerate(shares)}
    share_of = np.array([numbers.get((each.order, each.line), -1) for each in placements], np.int64)[placement]
    of_shares = np.flatnonzero(share_of >= 0)
    grid = Grid.of(problem.site)
    slots = problem.slots_by_id()
    opens = int(periods.edges[0])
    weighing = _unweighed(len(placement)).copy()
    for number, among in groups(share_of[of_shares]):
        order, line = shares[number]
        flight = Window.of(order, grid, int(periods.edges[-1])).of_line(line)
        scale = ShareScale.of(line, slots, flight, history.get(order.id), opens)
        if scale.mean_views:
            own = of_shares[among]
            steps = scale.steps_in(periods)
            leads = scale.past.lead + scale.lead_in(scale.rest.between(0, opens)) + np.cumsum(steps)
            weighing[own] = np.column_stack([views[own] / scale.mean_views, steps[period[own]], leads[period[own]]])
    return weighing


def _unweighed(showings: int) -> Floats:
    """It takes no memory."""
    return np.broadcast_to(UNWEIGHED, (showings, len(UNWEIGHED)))


def _viewers(
    problem: Problem, pages: Sequence[str], slot: Ints, crowds: Sequence[Crowd], crowd: Ints
) -> tuple[list[Viewers], Ints]:
    """The distinct viewers, and each showing's position among them. A crowd's weights depend on the page.

    For each showing, `slot` is a position in `pages`, and `crowd` is one in `crowds`, or `_WHOLE`.
    """
    choices = [None, *crowds]  # The first is for whole showings.
    pairs, pair_of = np.unique(slot * len(choices) + (crowd - _WHOLE), return_inverse=True)
    weights = {page: weights_on(problem.audiences, page) for page in set(pages)}
    found = dict[Viewers, int]()
    positions = []
    for pair in pairs.tolist():
        slot_number, choice = divmod(pair, len(choices))
        audiences = choices[choice]
        on_page = weights[pages[slot_number]]
        seen = tuple((name, on_page[name]) for name in audiences or on_page if on_page[name])
        viewers = Viewers(rotates=choice > 0, audiences=audiences, weights=seen)
        positions.append(found.setdefault(viewers, len(found)))
    return list(found) or _EVERYBODY, np.array(positions, np.int64)[pair_of]


def _packed(turns: Ints) -> NDArray[np.uint8]:
    """The low bytes of each turn, least significant first."""
    return np.ascontiguousarray(turns, "<i8").view(np.uint8).reshape(-1, _INT_BYTES)[:, :_TURN_BYTES]


def _unpacked(packed: NDArray[np.uint8]) -> Ints:
    padded = np.pad(packed, ((0, 0), (0, _INT_BYTES - _TURN_BYTES)))
    return padded.view("<i8").ravel().astype(np.int64, copy=False)
