"""What a plan owes each line: the part of its goal that falls to the horizon, given what lies outside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from math import ceil
from typing import NamedTuple, TypeAlias

from app.scheduling.model.arrays import Bools
from app.scheduling.model.periods import Grid, Periods
from app.scheduling.problem import Line, Order, ShowingRange


@dataclass(frozen=True)
class LineHistory:
    """A line's showings outside the horizon: those that have run, and those published before or after it."""

    units: float = 0  # In the unit of its goal: showings, or impressions.
    per_slot: Mapping[str, int] = field(default_factory=dict)
    per_day: Mapping[date, int] = field(default_factory=dict)


@dataclass(frozen=True)
class OrderHistory:
    """An order with showings outside the horizon. It is a promise, as if `must_run`."""

    flight_start: int  # The earliest start of a horizon that held the order: a `share` is measured from there.
    begun: bool = True  # It has a showing before the horizon, so its fee is already earned.
    lines: Mapping[str, LineHistory] = field(default_factory=dict)
    # Disjoint (start, end) spans after the horizon whose published plan holds the order. Their showings are
    # in `lines`, so their periods take no further part of the goal.
    settled: Sequence[tuple[int, int]] = ()
    promised: bool = True  # False for an order that has no showing outside the horizon, and only `settled` spans.


History: TypeAlias = Mapping[str, OrderHistory]


class Flight(NamedTuple):
    in_horizon: Bools
    whole: int  # Its periods, past ones too.
    due: Fraction  # The part of what remains of a goal that falls to this horizon.


class Goal(NamedTuple):
    least: int
    most: int | None
    floors: list[int]  # For each of the line's slots, the fewest showings if it is used at all.
    owed: list[int]  # For each slot, what it still lacks of `min_per_slot` where the line has already used it.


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


def whole_goal(line: Line, flight_periods: int) -> tuple[int, int | None]:
    """The least and the most units over the whole flight. None is no limit."""
    if line.impressions is not None:
        return line.impressions, None
    if line.share is not None:
        exact = ceil(Fraction(str(line.share)) * flight_periods)
        return exact, exact
    if isinstance(line.showings, ShowingRange):
        return line.showings.min, line.showings.max
    return line.showings or 0, line.showings


def goal_of(line: Line, flight: Flight, past: LineHistory) -> Goal:
    least, most = whole_goal(line, flight.whole)
    done = Fraction(round(past.units * 10**6), 10**6)

    def part(remaining: Fraction | int) -> int:
        return ceil(max(0, remaining) * flight.due)

    used = [past.per_slot.get(slot, 0) for slot in line.slots]
    floors = [0 if count else line.min_per_slot for count in used]
    owed = [part(line.min_per_slot - count) if count else 0 for count in used]
    if most is None:
        return Goal(part(least - done), None, floors, owed)
    # Rounding each slot's part up must not push what is owed past the line's own part.
    room = max(part(most - done), min(sum(owed), ceil(most - done)))
    return Goal(part(least - done), room, floors, owed)
