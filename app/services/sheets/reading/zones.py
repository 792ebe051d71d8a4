"""Time zones as reports write them after a time: EST, PT or Europe/Berlin."""

from datetime import datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from app.services.sheets.reading.faults import CellError, quoted

ZONE_NAME = r"(?![ap]m\b)[a-z]{2,4}|[a-z]+(?:/[a-z_-]+){1,2}"
# Those that mean one offset wherever they are used. CST, IST and BST do not, so only a site in such a zone reads them.
_HOURS = {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9}
_HOURS |= {"WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11}
_GERMAN_NAMES = {"MEZ": "CET", "MESZ": "CEST"}
_ALL_YEAR = {"ET": "America/New_York", "CT": "America/Chicago", "MT": "America/Denver", "PT": "America/Los_Angeles"}


def offset_of(name: str, wall: datetime, timezone: str) -> str:
    """As the contract writes it after a time. Empty for the site's own zone."""
    site = ZoneInfo(timezone)
    word = _GERMAN_NAMES.get(name.upper(), name.upper())
    # The two differ only where the clock changes. There the zone's name tells a repeated time's second occurrence.
    first = wall.replace(tzinfo=site, fold=0)
    second = wall.replace(tzinfo=site, fold=1)
    if word == second.tzname() and word != first.tzname():
        return _offset_text(second)
    # People write EST in July too, and mean the time on their clocks.
    if word in {first.replace(month=month, day=1).tzname() for month in (1, 7)}:
        return ""
    if word in _HOURS:
        return f"{_HOURS[word]:+03}:00"
    try:
        there = wall.replace(tzinfo=ZoneInfo(_ALL_YEAR[word] if "/" not in name else name))
    except (KeyError, ZoneInfoNotFoundError, OSError):
        raise CellError(f"the time zone {quoted(name)} is unknown or unclear; write an offset such as -05:00") from None
    return "" if there.utcoffset() == first.utcoffset() else _offset_text(there)


def _offset_text(moment: datetime) -> str:
    return moment.isoformat()[-len("+00:00") :]
