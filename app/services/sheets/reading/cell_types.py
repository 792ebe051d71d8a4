"""The types that a column's cells can have, and how each is read and written."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import Any, NamedTuple

import orjson

from app.scheduling.model.fields import parse_moment
from app.services.sheets.reading.cells import Cell, restore
from app.services.sheets.reading.dates import Dates, clock_time, year_of
from app.services.sheets.reading.dayparts import read_dayparts, write_dayparts
from app.services.sheets.reading.faults import CellError, option, quoted
from app.services.sheets.reading.numbers import Numbers, currency_signs, is_ambiguous

_YES = frozenset({"true", "yes", "y", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "si", "sim", "vero"})
_NO = frozenset({"false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso", "não", "nee"})
_HOUR = re.compile(r"(\d\d?)(?::(\d\d)(?::00)?)? ?(?:([ap])m)?", re.ASCII | re.IGNORECASE)
_PIXELS = r"(\d+) ?(?:px)? ?[xX\u00d7*] ?(\d+)(?: ?px)?"
# What stands between the two dates of a range. A bare hyphen does only after a date that has none in it.
_UNTIL = r"\s+(?:to|until|till|through|thru|bis|-)\s+|\s*(?:\.\.|[\u2013\u2014])\s*|(?<=[/.]\d\d)-|(?<=[/.]\d{4})-"
_STATES = {
    "active": "live running delivering deliveryextended ready approved booked confirmed signed scheduled completed",
    "paused": "pause inactive onhold pausedinventoryreleased suspended pausiert",
    "cancelled": "canceled cancel deleted rejected disapproved storniert",
}
_STATE_OF = {word: state for state, words in _STATES.items() for word in (state, *words.split())}
_MOST_PIXEL_DIGITS = 9
_EXACT_DIGITS = 15  # A spreadsheet keeps no more.


class Style(NamedTuple):
    """How one file writes its numbers and dates."""

    numbers: Numbers
    dates: Dates


@dataclass(frozen=True)
class CellType:
    read: Callable[[Cell, Style], Any]
    write: Callable[[Any], Cell] = lambda value: value
    has_numbers: bool = False
    has_dates: bool = False
    pattern: str | None = None  # Each of its cells has this somewhere. By default a digit, if it has figures.

    def may_be_in(self, cells: Iterable[Cell]) -> bool:
        """Whether a column under a synonym could be this. A `Goal` of `Awareness` is no number."""
        pattern = self.pattern or (r"\d" if self.has_numbers or self.has_dates else "")
        return not pattern or any(re.search(pattern, str(cell)) for cell in cells if cell is not None)


def digits_of(number: float | Decimal) -> str:
    """In a form that no reader takes for thousands: 1.125 gains a zero."""
    text = f"{Decimal(str(number)).normalize():f}"
    return f"{text}0" if "." in text and is_ambiguous(text) else text


def items_of(text: str) -> list[str]:
    return [item.strip() for item in re.split(r"[;|\n]", text) if item.strip()]


def _text(cell: Cell, style: Style) -> str:
    if isinstance(cell, str):
        return restore(cell)
    if isinstance(cell, float):
        return f"{cell:.{_EXACT_DIGITS}g}"
    return str(cell).upper() if isinstance(cell, bool) else str(cell)


def _id(cell: Cell, style: Style) -> str:
    if isinstance(cell, date | time) or (isinstance(cell, int | float) and abs(cell) >= 10**_EXACT_DIGITS):
        raise CellError(f"the spreadsheet has turned this id into {cell}; format the column as text and type it again")
    return _text(cell, style)


def _ids(cell: Cell, style: Style) -> list[str]:
    if not (ids := re.findall(r"[^,;|\s]+", _id(cell, style))):
        raise CellError(f"{quoted(cell)} names no id")
    return ids


def _names(cell: Cell, style: Style) -> list[str]:
    if not (names := [name.strip() for name in re.findall(r"[^,;|\n]+", _id(cell, style)) if name.strip()]):
        raise CellError(f"{quoted(cell)} names no id")
    return names


def _state(cell: Cell, style: Style) -> str:
    if (state := _STATE_OF.get(re.sub(r"[\W_]", "", _text(cell, style).casefold()))) is None:
        advice = f"change it, or leave the column out with {option('ignore')}"
        raise CellError(f"{quoted(cell)} does not say whether the order is active, paused or cancelled; {advice}")
    return state


def _whole(cell: Cell, style: Style) -> int:
    shown = float(f"{cell:.{_EXACT_DIGITS}g}") if isinstance(cell, float) else cell  # Without rounding noise.
    value = style.numbers.read(shown, counts=True)
    if value != int(value):
        raise CellError(f"{quoted(cell)} is not a whole number")
    return int(value)


def _size(cell: Cell, style: Style) -> int | tuple[int, int]:
    """A number, or a width and a height."""
    if isinstance(cell, str) and re.search(_PIXELS, cell):
        if not (found := re.fullmatch(rf"[^\d]*{_PIXELS}[^\d]*", cell)):
            raise CellError(f"{quoted(cell)} is not one size such as 300x250; give each size its own row")
        width, height = found.groups()
        return int(width[:_MOST_PIXEL_DIGITS]), int(height[:_MOST_PIXEL_DIGITS])
    return _whole(cell, style)


def _showings(cell: Cell, style: Style) -> int | dict[str, int]:
    """A number, or a range such as 4-8."""
    if isinstance(cell, str) and "e-" not in cell.lower():  # That would be an exponent.
        ends = re.split("-|\u2013|\\.\\.| to ", cell)
        if len(ends) == 2 and all(ends):
            least, most = ends
            return {"min": _whole(least.strip(), style), "max": _whole(most.strip(), style)}
    return _whole(cell, style)


def _number(*units: str, counts: bool = False) -> Callable[[Cell, Style], float]:
    return lambda cell, style: float(style.numbers.read(cell, units=units, counts=counts))


def _money(cell: Cell, style: Style) -> float:
    return float(style.numbers.read(cell, units=currency_signs(style.numbers.currency)))


def _money_if_needed(cell: Cell, style: Style) -> Decimal | CellError:
    try:
        return style.numbers.read(cell, units=currency_signs(style.numbers.currency))
    except CellError as error:
        return error


def _currency(cell: Cell, style: Style) -> str:
    if _text(cell, style).casefold().rstrip(".") not in currency_signs(style.numbers.currency):
        raise CellError(
            f"{quoted(cell)} is not the site's currency, {style.numbers.currency}, and nothing is converted"
        )
    return style.numbers.currency


def _flag(cell: Cell, style: Style) -> bool:
    word = _text(cell, style).casefold()
    if word not in _YES | _NO:
        raise CellError(f"{quoted(cell)} is not true or false")
    return word in _YES


def _hour(cell: Cell, style: Style) -> int:
    found = _HOUR.fullmatch(_text(cell, style))
    try:
        if found and not (since := clock_time(*found.groups())).days:
            return since.seconds // 60
    except ValueError:
        pass
    raise CellError(f"{quoted(cell)} is not an hour from 0 to 23, or a time such as 16:00")


def _write_moment(text: str) -> Cell:
    """A real date where that loses nothing, so that it sorts and filters as one."""
    return text.replace(" ", "T") if len(text) > len("2030-01-07T16:00") else parse_moment(text)


def ends_of(span: str) -> list[str]:
    return re.split(_UNTIL, span, flags=re.IGNORECASE)


def _span(cell: Cell, style: Style) -> tuple[str, str]:
    """A start with no year, as in `Dec 20 - Jan 10, 2030`, is the last such date up to the end."""
    if len(ends := ends_of(str(cell))) != 2:
        raise CellError(f"{quoted(cell)} is not two dates, such as '2030-01-07 to 2030-01-31'")
    start_text, end_text = ends
    end = style.dates.read(end_text)
    has_all_parts = len(re.findall(r"\d+", start_text)) >= len(re.findall(r"\d+", end_text))
    if has_all_parts or re.search(r"\d{4}", start_text):
        return style.dates.read(start_text), end
    start = style.dates.read(f"{start_text} {year_of(end)}")
    if start > end:
        start = style.dates.read(f"{start_text} {year_of(end) - 1}")
    return start, end


def _blackouts(cell: Cell, style: Style) -> list[dict[str, str]]:
    spans: list[list[Any]] = [[cell]]
    if isinstance(cell, str):
        items = items_of(re.sub(r",\s*(?=\d+[-./]\d+[-./]\d)", ";", cell))  # But not the comma of "Jan 16, 2030".
        spans = [ends_of(item) for item in items]
    if any(len(ends) > 2 for ends in spans):
        raise CellError(f"{quoted(cell)} is not a list such as '2030-01-16; 2030-01-20 to 2030-01-22'")
    return [{"start": style.dates.read(ends[0]), "end": style.dates.read(ends[-1])} for ends in spans]


def _write_blackouts(spans: Iterable[Mapping[str, str]]) -> Cell:
    return "; ".join(" to ".join(dict.fromkeys((span["start"], span["end"]))) for span in spans)


def _pixel_sizes(cell: Cell, style: Style) -> list[str]:
    return [
        re.sub(r"\s*[xX\u00d7]\s*", "x", item).removesuffix("px").strip()
        for item in items_of(str(cell).replace(",", ";"))
    ]


def _json(cell: Cell, style: Style) -> Any:
    try:
        return orjson.loads(str(cell))
    except ValueError:
        raise CellError(f"{quoted(cell)} is not JSON, as an export writes it") from None


def _profile(read_one: Callable[[Cell, Style], float]) -> CellType:
    def read(cell: Cell, style: Style) -> float | list[float]:
        if isinstance(cell, str) and re.search(r"[;|\n]", cell):
            return [read_one(item, style) for item in items_of(restore(cell))]
        return read_one(cell, style)

    def write(value: float | list[float]) -> Cell:
        if isinstance(value, list):
            return "; ".join(map(digits_of, value)) + (";" if len(value) == 1 else "")
        return value

    return CellType(read, write, has_numbers=True)


def _by_id(read_one: Callable[[Cell, Style], float], example: str, *, or_single: bool = False) -> CellType:
    def read(cell: Cell, style: Style) -> float | dict[str, float]:
        if or_single and "=" not in str(cell):
            return read_one(cell, style)
        pairs = [item.split("=") for item in items_of(str(cell))]
        if any(len(pair) != 2 for pair in pairs) or len({pair[0].strip() for pair in pairs}) < len(pairs):
            raise CellError(f"{quoted(cell)} is not a list such as '{example}', with each id once")
        return {name.strip(): read_one(number.strip(), style) for name, number in pairs}

    def write(value: float | Mapping[str, float]) -> Cell:
        if isinstance(value, Mapping):
            return "; ".join(f"{name}={digits_of(number)}" for name, number in sorted(value.items()))
        return value

    return CellType(read, write, has_numbers=True)


def number_texts(cells: Iterable[Cell]) -> Iterable[str]:
    """The single numbers in cells that may hold lists of them."""
    return (item.rpartition("=")[2].strip() for cell in cells if isinstance(cell, str) for item in items_of(cell))


TEXT = CellType(_text)
WORD = CellType(lambda cell, style: _text(cell, style).casefold())
ID = CellType(_id)
IDS = CellType(_ids, ", ".join)
FLAG = CellType(_flag)
NAMES = CellType(_names, ", ".join)
STATE = CellType(_state)
SIZE = CellType(_size, has_numbers=True)
WHOLE = CellType(_whole, has_numbers=True)
SHOWINGS = CellType(_showings, has_numbers=True)
NUMBER = CellType(_number(), has_numbers=True)
VIEWS = CellType(_number(counts=True), has_numbers=True)
SHARE = CellType(_number("%"), has_numbers=True)
MONEY = CellType(_money, has_numbers=True)
COST = CellType(_money_if_needed, has_numbers=True)  # A cell that cannot be read gives its error, for whoever needs it.
CURRENCY = CellType(_currency)
PRICES = _by_id(_money, "home-top=30; home-rail=12.5", or_single=True)
DELTAS = _by_id(_number(), "rival-order=-0.2")
PROFILE = _profile(_number())
VIEWS_PROFILE = _profile(_number(counts=True))
MOMENT = CellType(lambda cell, style: style.dates.read(cell), _write_moment, has_dates=True)
SPAN = CellType(_span, has_dates=True, pattern=r"\d\D+\d+\D+\d")
MINUTE_OF_DAY = CellType(_hour)
DAYPARTS = CellType(lambda cell, style: read_dayparts(str(cell)), write_dayparts)
BLACKOUTS = CellType(_blackouts, _write_blackouts)
PIXEL_SIZES = CellType(_pixel_sizes, ", ".join, pattern=_PIXELS)
JSON = CellType(_json, lambda value: orjson.dumps(value).decode())
