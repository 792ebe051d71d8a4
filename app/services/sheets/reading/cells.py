"""Cells, and how text gets into one and out again unharmed."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from typing import NamedTuple, TypeAlias


@dataclass(frozen=True)
class Unreadable:
    """A cell that shows an error, or a formula with no result. It is a fault only in a column that is read."""

    reason: str


Cell: TypeAlias = str | bool | int | float | Decimal | date | datetime | time | Unreadable | None


class Row(NamedTuple):
    number: int
    cells: Sequence[Cell]


class Sheet(NamedTuple):
    """One way to see a file as rows: a worksheet, or a text split at one delimiter. Empty rows are left out."""

    rows: Callable[[], Iterator[Row]]
    name: str | None = None
    delimiter: str | None = None


_ERRORS = frozenset({"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"})
_PLACEHOLDERS = frozenset({"-", "--", "---", "\u2013", "\u2014", "n/a", "n / a"})
_INVISIBLE = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})
_FORMULA = re.compile("'*[=+@-]")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # How reports keep a spreadsheet from turning 007 into 7.
_FRAGILE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_x[0-9A-Fa-f]{4}_|x005F_")  # A workbook cannot carry these.


def tidy(text: str) -> Cell:
    """Without the differences that nobody sees, so that two categories which look alike are one."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    if text in _ERRORS:
        return Unreadable(f"holds the spreadsheet error {text}")
    if text.startswith('="') and (kept := _KEPT_AS_TEXT.fullmatch(text)):
        text = kept[1]
    return text.replace("\r\n", "\n") or None


def is_placeholder(cell: Cell) -> bool:
    """What people write in a cell that they mean to be empty."""
    return isinstance(cell, str) and len(cell) <= 5 and cell.casefold() in _PLACEHOLDERS


def starts_formula(text: str) -> bool:
    return text.startswith(("=", "+", "-", "@"))


def protect(text: str, *, typed: bool) -> str:
    """What to write so that `restore` gives `text` back and no program runs it. A `typed` cell is known to be text."""
    if tidy(text) != text or is_placeholder(text) or _FRAGILE.search(text) or text.startswith("'\""):
        # As a JSON string. Underscores are escaped too, or a workbook would read `_x0041_` as an escape of its own.
        return "'" + json.dumps(text).replace("_", r"\u005f")
    if _FORMULA.match(text) and not (typed and starts_formula(text)):
        return "'" + text
    return text


def restore(text: str) -> str:
    if text.startswith("'\""):
        with suppress(ValueError):
            return str(json.loads(text[1:]))
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
