"""A site's period grid. Instants are whole seconds since 1970 in UTC; a wall time is the same count on local clocks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from math import floor
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.model.fields import parse_moment
from app.scheduling.problem import WEEKDAYS, Daypart, Site

DAY = 86_400
WEEK = 7 * DAY
_FIRST_MONDAY = 4 * DAY
_ERA = 366 * DAY


class _Stretch(NamedTuple):
    """Periods that begin one step apart, with no clock change between their beginnings."""

    start: int
    periods: int
    offset: int


@dataclass(frozen=True)
class Periods:
    """Consecutive periods. `edges` has one more entry than the others: the end of the last period."""

    edges: Ints
    week_index: Ints  # Position in the local week, from Monday 00:00: what profiles and dayparts are read by.
    dates: Ints  # Local date, as `date.toordinal()`.

    def __len__(self) -> int:
        return len(self.week_index)

    def profile(self, values: float | Sequence[float]) -> Floats:
        table = np.atleast_1d(np.asarray(values, dtype=np.float64))
        return table[self.week_index % len(table)]


@dataclass(frozen=True)
class Grid:
    zone: ZoneInfo
    minutes: int

    @classmethod
    def of(cls, site: Site) -> Self:
        return cls(ZoneInfo(site.timezone), site.period_minutes)

    @property
    def step(self) -> int:
        return 60 * self.minutes

    def instant(self, text: str, *, is_end: bool = False) -> int:
        """Read a date or time of the contract. A date as an end includes that whole day."""
        moment = parse_moment(text)
        if not isinstance(moment, datetime):
            return self.midnight(moment + timedelta(days=is_end))
        return floor((moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).timestamp())

    def midnight(self, day: date) -> int:
        return int(datetime.combine(day, time(), self.zone).timestamp())

    def local(self, instant: float) -> datetime:
        return datetime.fromtimestamp(instant, self.zone)

    def floor(self, instant: float) -> int:
        """The start of the period that runs at this instant."""
        now = floor(instant)
        *_, last = self._stretches(now - 2 * self.step - 2 * DAY, now + 1)
        return last.start + (last.periods - 1) * self.step

    def ceil(self, instant: float) -> int:
        """The start of the first period that begins at or after this instant."""
        now = -floor(-instant)
        return next(self._stretches(now, now + 2 * self.step + 2 * DAY)).start

    def periods(self, start: int, count: int) -> Periods:
        """The first `count` periods that begin at or after `start`."""
        stretches = list(self._stretches(start, start + (count + 2) * self.step + 2 * DAY))
        edges = np.concatenate([s.start + self.step * np.arange(s.periods) for s in stretches])[: count + 1]
        wall = edges[:-1] + np.repeat([s.offset for s in stretches], [s.periods for s in stretches])[:count]
        return Periods(edges, self._week_index(wall), wall // DAY + date(1970, 1, 1).toordinal())

    def count(self, start: int, end: int) -> int:
        """How many periods lie wholly between two instants."""
        return sum(stretch.periods for stretch in self._stretches(start, self.floor(end)))

    def count_in_week(self, start: int, end: int) -> Ints:
        """The same, for each period of a plain week from Monday."""
        counts = np.zeros(WEEK // self.step, np.int64)
        for stretch in self._stretches(start, self.floor(end)):
            first = (stretch.start + stretch.offset - _FIRST_MONDAY) % WEEK // self.step
            weeks, rest = divmod(stretch.periods, len(counts))
            counts += weeks
            counts[first : first + rest] += 1
            counts[: max(0, first + rest - len(counts))] += 1
        return counts

    def open_in_week(self, dayparts: Sequence[Daypart]) -> Bools:
        """For each period of a plain week from Monday, whether it begins in a daypart."""
        is_open = np.full(WEEK // self.step, not dayparts)
        for part in dayparts:
            opens = seconds_of_day(part.opens)
            closes = seconds_of_day(part.closes)
            span = np.arange(opens, closes if closes > opens else closes + DAY, self.step)
            for day in part.days:
                is_open[(WEEKDAYS.index(day) * DAY + span) % WEEK // self.step] = True
        return is_open

    def _week_index(self, wall: Ints) -> Ints:
        return (wall - _FIRST_MONDAY) % WEEK // self.step

    def _stretches(self, start: int, end: int) -> Iterator[_Stretch]:
        """The periods that begin in [start, end)."""
        step, since = self.step, start - 3 * DAY  # A change just before `start` can still shift the first period.
        changes = [c for era in range(since // _ERA, end // _ERA + 1) for c in _changes(self.zone, era) if since < c]
        before = _offset(self.zone, since)
        for begins, ends in zip([since, *changes], [*changes, end], strict=True):
            offset = _offset(self.zone, begins)
            first = begins
            if offset < before and step > 3600:
                first += before - offset  # Long periods grow through the repeated time.
            jumped_past = (begins + offset) // step > (begins - 1 + before) // step and (begins + offset) % step
            if jumped_past and start <= begins < end:
                yield _Stretch(begins, 1, offset)
            first = max(first, start)
            first += -(first + offset) % step
            if first < min(ends, end):
                yield _Stretch(first, -((first - min(ends, end)) // step), offset)
            before = offset


def seconds_of_day(clock: str) -> int:
    hours, minutes = clock.split(":")
    return 3600 * int(hours) + 60 * int(minutes)


def utc(instant: float) -> datetime:
    return datetime.fromtimestamp(instant, UTC)


def _offset(zone: ZoneInfo, instant: int) -> int:
    return int((datetime.fromtimestamp(instant, zone).utcoffset() or timedelta()).total_seconds())


@lru_cache(maxsize=4096)
def _changes(zone: ZoneInfo, era: int) -> tuple[int, ...]:
    """The instants at which the zone's offset changes. zoneinfo does not list them, so they are found by bisection."""
    found = []
    for day in range(era * _ERA - 1, (era + 1) * _ERA - 1, DAY):
        low = day
        high = day + DAY
        offset = _offset(zone, day)
        if _offset(zone, high) != offset:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if _offset(zone, middle) == offset else (low, middle)
            found.append(high)
    return tuple(found)
