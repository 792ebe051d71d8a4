"""Dayparts in one cell: `mon-fri 16:00-01:00; sat,sun`."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from app.scheduling.problem import WEEKDAYS
from app.services.sheets.reading.dates import clock_time
from app.services.sheets.reading.faults import CellError, quoted

_LONGEST = 200
_CLOCK = r"(\d\d?)(?::(\d\d))? ?(?:([ap])m)?"  # The hour, the minute, and the first letter of am or pm.
_PART = re.compile(rf"(?P<days>[a-z ,/&-]*?):? ?(?:(?P<opens>{_CLOCK})-(?P<closes>{_CLOCK}))?", re.ASCII)
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun"}


def read_dayparts(text: str) -> list[dict[str, Any]]:
    try:
        return [_read_part(part) for part in re.split(r"[;|\n]", text) if part.strip()]
    except ValueError:
        raise CellError(f"{quoted(text)} is not a list of dayparts such as 'mon-fri 16:00-01:00; sat,sun'") from None


def write_dayparts(parts: Sequence[Mapping[str, Any]]) -> str:
    return "; ".join(f"{_write_days(part['days'])} {part['from']}-{part['to']}" for part in parts)


def _read_part(text: str) -> dict[str, Any]:
    plain = re.sub(" ?[-\u2013] ?| to ", "-", " ".join(text.casefold().split()))
    found = _PART.fullmatch(plain) if len(plain) <= _LONGEST else None
    if not found:
        raise ValueError(text)
    days = [day for span in re.findall(r"[a-z-]+", found["days"]) for day in _read_days(_GROUPS.get(span, span))]
    if not days and not found["opens"]:
        raise ValueError(text)
    opens = _read_clock(found["opens"]) if found["opens"] else "00:00"
    closes = _read_clock(found["closes"]) if found["closes"] else "24:00"
    return {"days": days or list(WEEKDAYS), "from": opens, "to": closes}


def _read_days(span: str) -> list[str]:
    """One day, or a range, which may run past Sunday."""
    ends = [_weekday(name) for name in span.split("-", 1)]
    first, last = ends[0], ends[-1]
    count = (last - first) % 7 + 1
    return [WEEKDAYS[(first + step) % 7] for step in range(count)]


def _weekday(name: str) -> int:
    """Raises `ValueError` unless it is the beginning of exactly one."""
    (number,) = (number for number, whole in enumerate(_NAMES) if len(name) > 1 and whole.startswith(name))
    return number


def _read_clock(text: str) -> str:
    found = re.fullmatch(_CLOCK, text, re.ASCII)
    assert found
    since_midnight = clock_time(*found.groups())
    hours, minutes = divmod(int(since_midnight.total_seconds()) // 60, 60)
    return f"{hours:02}:{minutes:02}"


def _write_days(days: Sequence[str]) -> str:
    span = f"{days[0]}-{days[-1]}"
    return span if len(days) > 2 and _read_days(span) == list(days) else ",".join(days)
