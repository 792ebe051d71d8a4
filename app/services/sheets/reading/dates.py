"""Dates and times as people write them, turned into the contract's form."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache, cached_property

from babel.dates import get_day_names, get_month_names

from app.scheduling.model.fields import FIRST_YEAR, LAST_YEAR
from app.services.sheets.options import DateOrder
from app.services.sheets.reading.cells import Cell
from app.services.sheets.reading.faults import Ambiguous, CellError, Findings, if_wrong, option, quoted
from app.services.sheets.reading.zones import ZONE_NAME, offset_of

_LONGEST = 80
_LANGUAGES = ("en", "en_GB", "de", "de_AT", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "pl", "tr", "ru")
_FILLERS = frozenset({"st", "nd", "rd", "th", "of", "de", "er", "at", "年", "月", "日", "년", "월", "일"})
_DATE_LENGTH = len("2030-01-07")
# A spreadsheet stores a date as a serial number: the days since this one.
_SERIAL_ZERO = datetime(1899, 12, 30)  # noqa: DTZ001
_ISO = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z|[+-]\d\d(:?\d\d)?)?)?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:T?(?P<hour>\d\d)(\d\d)?(\d\d)?)?", re.ASCII)  # As in 2030010716.
_SERIAL = re.compile(r"\d{5,6}([.,]\d+)?", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?<=\d)T|,? +)(?P<hour>\d\d?)(?=:| ?[ap]\.?m)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|Uhr)? ?(?P<utc>Z|UTC|GMT)?(?P<offset>[+-]\d\d(?::?\d\d)?)?"
    rf"(?: ?\(?(?P<zone>{ZONE_NAME})\)?)?$",
    re.ASCII | re.IGNORECASE,
)


@dataclass
class Dates:
    """Reads one file's dates. Whether the day or the month comes first is the user's choice, or else the file's."""

    chosen: DateOrder | None
    texts: Callable[[], Iterable[str]]  # Every date of the file that is written as text.
    findings: Findings
    timezone: str = "UTC"

    def read(self, cell: Cell) -> str:
        try:
            moment = _written(cell) if isinstance(cell, date) else self._parse(str(cell))
        except CellError:
            raise
        except (ValueError, OverflowError):
            raise CellError(f"{quoted(cell)} is not a date such as 2030-01-07 or 2030-01-07 16:00") from None
        if not FIRST_YEAR <= year_of(moment) <= LAST_YEAR:
            raise CellError(f"{quoted(cell)} is not between the years {FIRST_YEAR} and {LAST_YEAR}")
        return moment

    def _parse(self, text: str) -> str:
        if _ISO.fullmatch(text) and "T24" not in text:
            datetime.fromisoformat(text)  # Raises for a date that does not exist.
            return text
        if _SERIAL.fullmatch(text):
            days = float(text.replace(",", "."))
            moment = _SERIAL_ZERO + timedelta(seconds=round(days * 86_400))
            return _written(moment.date() if days.is_integer() else moment)
        if compact := _COMPACT.fullmatch(text):
            moment = datetime(*(int(part or 0) for part in compact.groups()))  # type: ignore[arg-type]  # noqa: DTZ001
            return _written(moment if compact["hour"] else moment.date())
        day_text, clock = _split(text)
        day = self._choose_reading(day_text, _readings(day_text))
        return _with_clock(day, clock, self.timezone) if clock else _written(day)

    def _choose_reading(self, text: str, days: dict[DateOrder, date]) -> date:
        if not days:
            raise ValueError(text)
        if self.chosen in days:
            return days[self.chosen]
        has_year = re.search(r"\d{4}", text)
        if self.chosen and _is_numeric(text) and not (has_year and "year-first" in days):
            raise CellError(f"{quoted(text)} is not {self.chosen}, as {option('dates')} says")
        likely: dict[DateOrder, date] = {order: day for order, day in days.items() if order != "year-first"} or days
        distinct = set(likely.values())
        day = distinct.pop() if len(distinct) == 1 else likely[self._order(text, likely)]
        if not has_year:
            self.findings.warn("dates", f"Read {quoted(text)} as {day}. {if_wrong('dates')}")
        return day

    def _order(self, text: str, days: dict[DateOrder, date]) -> DateOrder:
        if len(self._orders_in_file) == 1:
            return next(iter(self._orders_in_file))
        if not self._orders_in_file and "." in text:
            return "day-first"  # No country writes the month first with points.
        choices = " or ".join(f"{day.day} {day:%B %Y}" for day in days.values())
        raise Ambiguous(
            f"{quoted(text)} could be {choices}, and no row settles whether the day or the month comes first",
            "dates",
            "day-first or month-first",
        )

    @cached_property
    def _orders_in_file(self) -> set[DateOrder]:
        """The orders of day and month that the file's unambiguous dates have."""
        day_texts = {_split(text)[0] for text in set(self.texts())}
        fits = (_readings(text).keys() - {"year-first"} for text in day_texts if _is_numeric(text))
        return {order for orders in fits if len(orders) == 1 for order in orders}


def date_part(moment: str) -> str:
    """Of a date or a time in ISO form, as `Dates.read` gives it."""
    return moment[:_DATE_LENGTH]


def time_part(moment: str) -> str:
    """All after the date, such as `T16:00`. Empty for a date alone."""
    return moment[_DATE_LENGTH:]


def year_of(moment: str) -> int:
    return int(moment[: len("2030")])


def clock_time(hour: str, minute: str | None, half: str | None) -> timedelta:
    """The time since midnight, up to 24:00. `half` is the first letter of am or pm."""
    hours = int(hour)
    minutes = int(minute or 0)
    if half:
        if not 1 <= hours <= 12:
            raise ValueError(hour)
        hours %= 12
        if half.lower() == "p":
            hours += 12
    since = timedelta(hours=hours, minutes=minutes)
    if since > timedelta(days=1) or minutes > 59:
        raise ValueError(hour)
    return since


def _written(moment: date) -> str:
    if isinstance(moment, datetime):
        return moment.isoformat(timespec="seconds" if moment.second else "minutes")
    return moment.isoformat()


def _with_clock(day: date, clock: re.Match[str], timezone: str) -> str:
    moment = datetime.combine(day, time(second=int(clock["second"] or 0)))
    moment += clock_time(clock["hour"], clock["minute"], clock["half"])
    text = _written(moment)
    if clock["offset"]:
        text += clock["offset"]
    elif clock["utc"]:
        text += "Z"
    elif clock["zone"]:
        text += offset_of(clock["zone"], moment, timezone)
    datetime.fromisoformat(text)  # Raises for an offset that cannot be.
    return text


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    """The text of the date, and the time of day that follows it."""
    plain = unicodedata.normalize("NFKC", text) if len(text) <= _LONGEST else ""
    clock = _CLOCK.search(plain)
    return (plain[: clock.start()] if clock else plain), clock


def _is_numeric(text: str) -> bool:
    return not any(word in _months() for word in _words(text))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text.casefold())


def _readings(text: str) -> dict[DateOrder, date]:
    """The date under each order of its parts that fits. A month's name leaves only the day and the year to place."""
    numbers = re.findall(r"\d+", text)
    words = [word for word in _words(text) if word not in _FILLERS]
    if words and words[0] in _weekdays() and (len(words) > 1 or len(numbers) == 3):
        del words[0]
    orders: dict[DateOrder, tuple[str, str, str]] = {}  # The year, the month and the day.
    if len(numbers) == 3 and not words and ":" not in text:
        first, second, third = numbers
        orders = {"day-first": (third, second, first), "month-first": (third, first, second)}
        orders["year-first"] = (first, second, third)
    elif len(numbers) == 2 and len(words) == 1 and (month := _months().get(words[0])):
        orders = {"day-first": (numbers[1], month, numbers[0]), "year-first": (numbers[0], month, numbers[1])}
    days = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError):
            if len(year) in (2, 4) and len(day) <= 2:
                days[order] = date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    return days


@cache
def _months() -> dict[str, str]:
    """Names that mean one month in all the languages that have them."""
    meanings = defaultdict(set)
    for language in _LANGUAGES:
        for names in (get_month_names(width, locale=language) for width in ("wide", "abbreviated")):
            for number, name in names.items():
                meanings[name.casefold().rstrip(".")].add(str(number))
    for name in ("mär", "mrz"):  # Windows abbreviates März in its own ways.
        meanings[name] = {"3"}
    return {name: numbers.pop() for name, numbers in meanings.items() if len(numbers) == 1}


@cache
def _weekdays() -> frozenset[str]:
    names = (get_day_names(width, locale=language) for language in _LANGUAGES for width in ("wide", "abbreviated"))
    return frozenset(name.casefold().rstrip(".") for each in names for name in each.values())
