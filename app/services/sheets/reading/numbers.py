"""Numbers as people write them. What one cell leaves open, the file's other numbers may settle."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property

from babel import UnknownLocaleError
from babel.numbers import get_currency_symbol, list_currencies

from app.services.sheets.options import DecimalMark
from app.services.sheets.reading.cells import Cell
from app.services.sheets.reading.faults import Ambiguous, CellError, Findings, if_wrong, option, quoted

_LONGEST = 400
_LARGEST = 10**18
_AFFIXED = re.compile(
    r"(?P<outer_sign>[+-]?)(?P<prefix>[^\d+-]*?)(?P<inner_sign>[+-]?)"  # -$5 or $-5.
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?(?:[eE][+-]?\d{1,3})?)"
    r"(?:[.,]-)?(?P<suffix>\D*)",  # A whole price may be written 5,-.
    re.ASCII,
)
_LOOKALIKES = str.maketrans("\u2212\u2013\u2019", "--'")


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    # Groups of two before the last are how India writes large numbers.
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?P<whole>{whole})(?:[{decimal}](?P<decimals>\d+))?(?P<exponent>[eE][+-]?\d+)?", re.ASCII)


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}


@cache
def currency_signs(currency: str) -> frozenset[str]:
    """Its code, and its signs at home and abroad, in lower case and without a closing point."""
    signs = {currency, get_currency_symbol(currency, "en")}
    with suppress(UnknownLocaleError, ValueError):
        signs.add(get_currency_symbol(currency, f"und_{currency[:2]}"))
    signs |= {sign[-1] for sign in signs if unicodedata.category(sign[-1]) == "Sc"}
    return frozenset(unicodedata.normalize("NFKC", sign).casefold().rstrip(".") for sign in signs)


def is_ambiguous(text: str) -> bool:
    values, _ = _readings(text)
    return len(set(values.values())) > 1


def _readings(text: str) -> tuple[dict[DecimalMark, Decimal], str]:
    """The value under each decimal mark that fits, and the unit beside it."""
    plain = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    parts = _AFFIXED.fullmatch(plain) if len(plain) <= _LONGEST else None
    if not parts or (parts["outer_sign"] and parts["inner_sign"]):
        return {}, ""
    sign = parts["outer_sign"] or parts["inner_sign"]
    values = {}
    for mark, pattern in _PATTERNS.items():
        found = pattern.fullmatch(parts["digits"])
        if not found:
            continue
        whole = re.sub(r"\D", "", found["whole"])
        is_grouped = whole != found["whole"]
        if is_grouped and found["exponent"]:  # Thousands are never grouped before an exponent.
            continue
        values[mark] = Decimal(f"{sign}{whole or '0'}.{found['decimals'] or ''}{found['exponent'] or ''}")
    return values, (parts["prefix"] + parts["suffix"]).strip()


@dataclass
class Numbers:
    """Reads one file's numbers. Its decimal mark is the user's choice, or else what the file shows it to be."""

    chosen: DecimalMark | None
    currency: str
    comma_separated: bool
    texts: Callable[[], Iterable[str]]  # Every number of the file that is written as text.
    findings: Findings

    def read(self, cell: Cell, *, units: Iterable[str] = (), counts: bool = False) -> Decimal:
        """`counts` says that three decimals are far less likely than thousands. The unit % divides by 100."""
        if isinstance(cell, str):
            value = Decimal(cell) if cell.isascii() and cell.isdigit() else self._parse(cell, set(units), counts)
        elif isinstance(cell, int | float) and not isinstance(cell, bool):
            value = Decimal(repr(cell))
        else:
            raise CellError(f"{quoted(cell)} is not a number")
        if not value.is_finite() or value.copy_abs() > _LARGEST:
            raise CellError(f"{quoted(cell)} is too large")
        return value

    def _parse(self, text: str, units: set[str], counts: bool) -> Decimal:
        values, unit = _readings(text)
        if not values or (unit and unit.casefold().rstrip(".") not in units):
            if values and self.currency.casefold() in units and _is_currency(unit):
                raise CellError(f"{quoted(text)} is not in {self.currency}")
            raise CellError(f"{quoted(text)} is not a number")
        if self.chosen and self.chosen not in values:
            raise CellError(f"{quoted(text)} does not have a decimal {self.chosen}, as {option('decimal')} says")
        distinct = set(values.values())
        value = distinct.pop() if len(distinct) == 1 else values[self.chosen or self._choose_mark(text, values, counts)]
        return value / 100 if unit == "%" else value

    def _choose_mark(self, text: str, values: dict[DecimalMark, Decimal], counts: bool) -> DecimalMark:
        """For a number such as 1,234, which has two `values`."""
        # The decimal mark under which its separator groups thousands.
        as_thousands = max(values, key=lambda mark: abs(values[mark]))
        marks = self._marks_in_file
        if not marks and self.comma_separated and not (counts and as_thousands == "comma"):
            # Where the comma is the decimal mark, spreadsheets separate cells with semicolons.
            marks = {"point"}
        elif not marks and counts:
            marks = {as_thousands}
        if len(marks) != 1 or (counts and as_thousands not in marks):
            low, high = sorted(values.values(), key=abs)
            raise Ambiguous(
                f"{quoted(text)} could be {low.normalize():f} or {high:f}, and no other number settles it",
                "decimal",
                "point or comma",
            )
        (mark,) = marks
        if not self._marks_in_file and (mark == as_thousands or text.endswith("0")):
            self.findings.warn("decimal", f"Read {quoted(text)} as {values[mark]:f}. {if_wrong('decimal')}")
        return mark

    @cached_property
    def _marks_in_file(self) -> set[DecimalMark]:
        """The decimal marks that the file's unambiguous numbers have."""
        readings = (_readings(text) for text in set(self.texts()) if "." in text or "," in text)
        return {mark for values, _ in readings if len(values) == 1 for mark in values}


def _is_currency(unit: str) -> bool:
    return unit.upper() in list_currencies() or any(unicodedata.category(each) == "Sc" for each in unit)
