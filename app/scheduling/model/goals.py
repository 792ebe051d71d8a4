"""What a plan owes each line: the part of its goal that falls to the horizon, given what lies outside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from math import ceil, floor
from typing import Literal, NamedTuple, TypeAlias

from app.scheduling.model.arrays import Bools
from app.scheduling.model.periods import Grid, Periods
from app.scheduling.problem import Line, Order, ShowingRange


@dataclass(frozen=True)
class LineHistory:
    """A line's showings outside the horizon: those that have run, and those published before or after it."""

    units: float = 0  # In the unit of its goal: showings, or impressions.
    per_slot: Mapping[str, int] = field(default_factory=dict)
    per_day: Mapping[date, int] = field(default_factory=dict)
    due: Fraction | None = (
        None  # What its `share` comes to over its whole flight, where edits and the past decide that.
    )


class Claim(NamedTuple):
    """A step by which a promise came to be owed what it is. Where room is short, the steps decide who yields."""

    at: float
    # Booked with a check, posted with none, added by an edit or a resume, or only published for a later horizon.
    kind: Literal["booked", "posted", "added", "pencilled"]
    least: Mapping[str, int] | None = None  # By line, over the whole flight. None is all that it is owed now.
    moved: bool = False  # A later edit changed where it may run, so this step stands only for cells that it still has.


@dataclass(frozen=True)
class OrderHistory:
    """What an order has outside the horizon. With showings there it is a promise, as if `must_run`."""

    flight_start: int  # The earliest start of a horizon that held the order: a `share` is measured from there.
    begun: bool = True  # It has a showing before the horizon, so its fee is already earned.
    lines: Mapping[str, LineHistory] = field(default_factory=dict)
    # Disjoint (start, end) spans after the horizon whose published plan holds the order. Their showings are
    # in `lines`, so their periods take no further part of the goal.
    settled: Sequence[tuple[int, int]] = ()
    promised: bool = True  # False for an order that has no showing outside the horizon.
    claims: Sequence[Claim] = ()  # Oldest first. A promise with none counts as posted.


History: TypeAlias = Mapping[str, OrderHistory]


class Flight(NamedTuple):
    in_horizon: Bools
    whole: int  # Its periods, past ones too.
    due: Fraction  # The part of what remains of a goal that falls to this horizon.


class Goal(NamedTuple):
    least: float
    most: int | None
    floors: list[int]  # For each of the line's slots, the fewest showings if it is used at all.
    owed: list[int]  # For each slot, what it still lacks of `min_per_slot` where the line has already used it.
    beyond: float = 0  # What is still owed of the least, and left to later horizons.


class Owed(NamedTuple):
    least: Fraction
    most: Fraction | None


def flight_of(order: Order, grid: Grid, periods: Periods, past: OrderHistory | None) -> Flight:
    opens, closes = int(periods.edges[0]), int(periods.edges[-1])
    first = min(opens, past.flight_start) if past else opens
    start = max(first, grid.instant(order.start)) if order.start else first
    end = grid.instant(order.end, is_end=True) if order.end else closes
    in_horizon = periods.inside(start, end)
    is_open = None
    if order.dayparts:
        is_open = grid.open_in_week(order.dayparts)
        in_horizon &= is_open[periods.week_index]
    here = int(in_horizon.sum())
    earlier = grid.count(start, min(end, opens), is_open) if start < opens else 0
    later = grid.count(max(start, closes), end, is_open) if end > closes else 0
    settled = sum(grid.count(max(a, start, closes), min(b, end), is_open) for a, b in past.settled) if past else 0
    return Flight(in_horizon, earlier + here + later, Fraction(here, here + later - settled or 1))


def share_of(line: Line, periods: int) -> Fraction:
    """What so many periods of flight add to a line's `due`."""
    return Fraction(str(line.share or 0)) * periods


def whole_goal(line: Line, due: Fraction) -> tuple[int, int | None]:
    """The least and the most units over the whole flight. None is no limit."""
    if line.impressions is not None:
        return line.impressions, None
    if line.share is not None:
        return max(floor(due), min(1, ceil(due))), ceil(due)
    if isinstance(line.showings, ShowingRange):
        return line.showings.min, line.showings.max
    return line.showings or 0, line.showings


def still_owed(line: Line, due: Fraction, units: float) -> Owed:
    """What a line is still owed once it has these units. Plans, quotes and reports all ask here."""
    (least, most), done = whole_goal(line, due), Fraction(round(units * 10**6), 10**6)
    return Owed(max(least - done, Fraction()), None if most is None else max(most - done, Fraction()))


def goal_of(line: Line, flight: Flight, past: LineHistory) -> Goal:
    left = still_owed(line, share_of(line, flight.whole) if past.due is None else past.due, past.units)

    def part(remaining: Fraction | int) -> int:
        return ceil(remaining * flight.due) if remaining > 0 else 0

    # Rounded down, so that shares that add up to 1 fit in every horizon.
    least = part(left.least) if line.share is None else floor(left.least * flight.due)
    used = [past.per_slot.get(slot, 0) for slot in line.slots]
    per_slot = part(line.min_per_slot)
    floors = [0 if count else per_slot for count in used]
    owed = [part(line.min_per_slot - count) if count else 0 for count in used]
    # Rounding each slot's part up must not push what is owed past the line's own part.
    most = None if left.most is None else max(part(left.most), min(sum(owed), ceil(left.most)))
    return Goal(least, most, floors, owed, max(float(left.least - least), 0.0))
