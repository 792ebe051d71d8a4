"""A site's period grid. Instants are whole seconds since 1970 in UTC; a wall time is the same count on local clocks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from math import ceil, floor
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.model.fields import parse_moment
from app.scheduling.problem import WEEKDAYS, Daypart, Site

DAY = 86_400
WEEK = 7 * DAY
_HOUR = 3600
_FIRST_MONDAY = 4 * DAY  # 1 January 1970 was a Thursday.
_FIRST_DATE = date(1970, 1, 1).toordinal()
_LONG_YEAR = 366 * DAY  # Clock changes are searched for, and cached, in blocks of this length.
_SLACK = 2 * DAY  # More than any clock change has moved a period. A zone that crosses the date line skips a day.


class _Stretch(NamedTuple):
    """Periods that begin one step apart, with no clock change between their beginnings."""

    start: int
    periods: int
    offset: int  # Seconds by which local clocks are ahead of UTC.


@dataclass(frozen=True)
class Periods:
    """Consecutive periods. `edges` has one more entry than the others: the end of the last period."""

    edges: Ints
    week_index: Ints  # Position in the local week, from Monday 00:00: what profiles and dayparts are read by.
    dates: Ints  # Local date, as `date.toordinal()`.

    def __len__(self) -> int:
        return len(self.week_index)

    def profile(self, values: float | Sequence[float]) -> Floats:
        """[period] For a slot's traffic, use `SlotTraffic`."""
        return profile_at(values, self.week_index)


class Period(NamedTuple):
    starts_at: int
    ends_at: int
    week_index: int  # As in `Periods`.

    @classmethod
    def at(cls, grid: "Grid", instant: float) -> Self:
        """The period that runs at this instant."""
        periods = grid.periods(grid.floor(instant), 1)
        starts_at, ends_at = periods.edges.tolist()
        return cls(starts_at, ends_at, int(periods.week_index[0]))


@dataclass(frozen=True)
class Grid:
    zone: ZoneInfo
    minutes: int

    @classmethod
    def of(cls, site: Site) -> Self:
        return cls(ZoneInfo(site.timezone), site.period_minutes)

    @property
    def step(self) -> int:
        """The seconds in a period with no clock change."""
        return 60 * self.minutes

    def instant(self, text: str, *, is_end: bool = False) -> int:
        """Read a date or time of the contract. A date as an end includes that whole day."""
        moment = parse_moment(text)
        if not isinstance(moment, datetime):
            return self.midnight(moment + timedelta(days=1) if is_end else moment)
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=self.zone)
        return floor(moment.timestamp())

    def midnight(self, day: date) -> int:
        return int(datetime.combine(day, time(), self.zone).timestamp())

    def local(self, instant: float) -> datetime:
        return datetime.fromtimestamp(instant, self.zone)

    def floor(self, instant: float) -> int:
        """The start of the period that runs at this instant."""
        now = floor(instant)
        *_, last = self._stretches(now - 2 * self.step - _SLACK, now + 1)
        return last.start + (last.periods - 1) * self.step

    def ceil(self, instant: float) -> int:
        """The start of the first period that begins at or after this instant."""
        now = ceil(instant)
        return next(self._stretches(now, now + 2 * self.step + _SLACK)).start

    def periods(self, start: int, count: int) -> Periods:
        """The first `count` periods that begin at or after `start`."""
        stretches = list(self._stretches(start, start + (count + 2) * self.step + _SLACK))
        starts = np.concatenate([each.start + self.step * np.arange(each.periods) for each in stretches])
        offsets = np.repeat([each.offset for each in stretches], [each.periods for each in stretches])
        edges = starts[: count + 1]
        wall = edges[:-1] + offsets[:count]
        return Periods(edges, self._week_index(wall), wall // DAY + _FIRST_DATE)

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
            counts[: max(0, first + rest - len(counts))] += 1  # Those that run on past Sunday.
        return counts

    def open_in_week(self, dayparts: Sequence[Daypart]) -> Bools:
        """For each period of a plain week from Monday, whether it begins in a daypart."""
        is_open = np.full(WEEK // self.step, not dayparts)
        for part in dayparts:
            opens = seconds_of_day(part.opens)
            closes = seconds_of_day(part.closes)
            if closes <= opens:  # It runs past midnight.
                closes += DAY
            span = np.arange(opens, closes, self.step)
            for day in part.days:
                is_open[(WEEKDAYS.index(day) * DAY + span) % WEEK // self.step] = True
        return is_open

    def _week_index(self, wall: Ints) -> Ints:
        return (wall - _FIRST_MONDAY) % WEEK // self.step

    def _stretches(self, start: int, end: int) -> Iterator[_Stretch]:
        """The periods that begin in [start, end)."""
        step = self.step
        since = start - _SLACK - DAY  # A change just before `start` can still shift the first period.
        years = range(since // _LONG_YEAR, end // _LONG_YEAR + 1)
        changes = [change for year in years for change in _changes(self.zone, year) if since < change]
        offset_before = _offset(self.zone, since)
        for begins, ends in zip([since, *changes], [*changes, end], strict=True):
            offset = _offset(self.zone, begins)

            # Where the clocks jump past the start of a period, that period begins at the jump.
            wall = begins + offset
            wall_before = begins - 1 + offset_before
            jumped_past = wall // step > wall_before // step and wall % step != 0
            if jumped_past and start <= begins < end:
                yield _Stretch(begins, 1, offset)

            first = begins
            if offset < offset_before and step > _HOUR:
                first += offset_before - offset  # Long periods grow through the repeated time.
            first = max(first, start)
            first += -(first + offset) % step  # On to the next whole step of the local clock.
            length = min(ends, end) - first
            if length > 0:
                yield _Stretch(first, (length + step - 1) // step, offset)
            offset_before = offset


def profile_at(values: float | Sequence[float], week_index: Ints) -> Floats:
    """Reads a profile, which is one number, or one for each period of a day or of a week."""
    table = np.atleast_1d(np.asarray(values, dtype=np.float64))
    return table[week_index % len(table)]


def seconds_of_day(clock: str) -> int:
    hours, minutes = clock.split(":")
    return _HOUR * int(hours) + 60 * int(minutes)


def utc(instant: float) -> datetime:
    return datetime.fromtimestamp(instant, UTC)


def _offset(zone: ZoneInfo, instant: int) -> int:
    return int((datetime.fromtimestamp(instant, zone).utcoffset() or timedelta()).total_seconds())


@lru_cache(maxsize=4096)
def _changes(zone: ZoneInfo, year: int) -> tuple[int, ...]:
    """The instants at which the zone's offset changes. zoneinfo does not list them, so they are found by bisection."""
    found = []
    for day in range(year * _LONG_YEAR - 1, (year + 1) * _LONG_YEAR - 1, DAY):
        low = day
        high = day + DAY
        offset = _offset(zone, day)
        if _offset(zone, high) != offset:
            while high - low > 1:
                middle = (low + high) // 2
                if _offset(zone, middle) == offset:
                    low = middle
                else:
                    high = middle
            found.append(high)
    return tuple(found)
