"""What a plan owes each line: the part of its goal that falls to the horizon, given what lies outside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from math import ceil, floor
from typing import Literal, NamedTuple, TypeAlias

from app.scheduling.model.arrays import Bools
from app.scheduling.model.flights import FOREVER, Window
from app.scheduling.model.periods import Periods
from app.scheduling.model.turns import NOISE, TOLERANCE
from app.scheduling.problem import Line, ShowingRange


class SharePast(NamedTuple):
    """What a rotating share line's weights must go on from. `shares` defines the terms."""

    since: int = 0  # The periods that begin before this have their weights already.
    lead: float = 0  # Of those periods.
    excess: float = 0  # The part of that lead which the periods from `since` on must make up for.
    excused_from: int = FOREVER  # The periods from here to the horizon are left to another plan, and are not in `due`.
    # What is published after the horizon, which is not in `units`. The views are by the forecast as it is now.
    later_showings: float = 0
    later_views: float = 0


@dataclass(frozen=True)
class LineHistory:
    """A line's showings outside the horizon: those that have run, and those published before or after it."""

    units: float = 0  # In the unit of its goal: showings, or impressions.
    per_slot: Mapping[str, float] = field(default_factory=dict)
    per_day: Mapping[date, float] = field(default_factory=dict)
    # What its `share` comes to over its whole flight, where edits and the past decide that.
    due: Fraction | None = None
    share: SharePast = field(default_factory=SharePast)


class Claim(NamedTuple):
    """A step by which a promise came to be owed what it is. Where room is short, the steps decide who yields."""

    at: float
    # Booked with a check, posted with none, added by an edit or a resume, or only published for a later horizon.
    kind: Literal["booked", "posted", "added", "pencilled"]
    least: Mapping[str, float] | None = None  # By line, over the whole flight. None is all that it is owed now.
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
    later: Window  # What is left to later horizons.


class Goal(NamedTuple):
    least: float
    most: float | None  # Units, like `least`.
    floors: Sequence[float]  # For each of the line's slots, the fewest showings if it is used at all.
    owed: Sequence[float]  # For each slot, what it still lacks of `min_per_slot` where the line has already used it.
    beyond: float = 0  # What is still owed of the least, and left to later horizons.


class Owed(NamedTuple):
    least: Fraction
    most: Fraction | None


def flight_of(window: Window, periods: Periods, past: OrderHistory | None) -> Flight:
    opens = int(periods.edges[0])
    closes = int(periods.edges[-1])
    window = window.between(min(opens, past.flight_start) if past else opens)
    in_horizon = window.mask(periods)
    later = window.between(closes)
    here = int(in_horizon.sum())
    after = later.count()
    whole = window.between(0, opens).count() + here + after
    if past and past.settled:
        later = later.without(past.settled)
        after = later.count()
    return Flight(in_horizon, whole, Fraction(here, here + after or 1), later)


def share_of(line: Line, periods: int, reach: float | None = None) -> Fraction:
    """What so many periods of flight add to a line's `due`. A rotating line has a `reach`: its audiences' weight."""
    return Fraction(str(line.share or 0)) * periods * (1 if reach is None else Fraction(f"{reach:.12f}"))


def whole_goal(line: Line, due: Fraction, rotates: bool) -> Owed:
    """The least and the most units over the whole flight. None is no limit."""
    least: int | Fraction
    most: int | Fraction | None
    if line.impressions is not None:
        least = line.impressions
        most = line.impressions if rotates else None
    elif line.share is not None and rotates:
        least = most = due
    elif line.share is not None:
        least = max(floor(due), min(1, ceil(due)))  # Rounded down, but not to nothing.
        most = ceil(due)
    elif isinstance(line.showings, ShowingRange):
        least, most = line.showings.min, line.showings.max
    else:
        least = most = line.showings or 0
    return Owed(Fraction(least), None if most is None else Fraction(most))


def still_owed(line: Line, due: Fraction, units: float, rotates: bool) -> Owed:
    """What a line is still owed once it has these units. Plans, quotes and reports all ask here."""
    if not units:
        return whole_goal(line, due, rotates)
    least, most = whole_goal(line, due, rotates)
    done = Fraction(round(units * 10**9), 10**9)  # To nine places, which drops the noise of summed floats.

    def left(limit: Fraction) -> Fraction:
        rounding = limit * 10 * NOISE if rotates else 0  # A remainder this small is not owed.
        return limit - done if limit - done > rounding else Fraction()

    return Owed(left(least), None if most is None else left(most))


def goal_of(line: Line, flight: Flight, past: LineHistory, reach: float | None = None) -> Goal:
    """The line's goal in this horizon. Only a rotating line has a `reach`."""
    rotates = reach is not None
    due = share_of(line, flight.whole, reach) if past.due is None else past.due
    left = still_owed(line, due, past.units, rotates)

    def part(remaining: Fraction | float) -> float:
        if remaining <= 0:
            return 0
        exact = remaining if flight.due == 1 else Fraction(remaining) * flight.due
        return float(exact) if rotates else ceil(exact)

    # A share of whole showings is rounded down, so that shares that add up to 1 fit in every horizon.
    rounds_down = line.share is not None and not rotates
    least = floor(left.least * flight.due) if rounds_down else part(left.least)
    used = [past.per_slot.get(slot, 0) for slot in line.slots]
    per_slot = part(line.min_per_slot)
    floors = [0 if count else per_slot for count in used]
    enough = line.min_per_slot * (1 - TOLERANCE) if rotates else line.min_per_slot
    owed = [part(line.min_per_slot - count) if 0 < count < enough else 0 for count in used]
    most = None if left.most is None else part(left.most)
    if left.most is not None and not rotates:
        # Rounding each slot's part up must not push what is owed past the line's own part.
        most = max(part(left.most), min(sum(owed), ceil(left.most)))
    beyond = max(float(left.least - Fraction(least)), 0.0)
    return Goal(least, most, floors, owed, beyond)
