"""The columns of a kind of sheet, and which of a file's headings stands for which."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

from app.errors import Invalid
from app.scheduling.model.wording import listed
from app.sheets.options import ImportOptions, Kind
from app.sheets.reading import forms
from app.sheets.reading.cells import Cell
from app.sheets.reading.faults import quoted
from app.sheets.reading.numbers import currency_signs

_LONGEST_HEADING = 200
_REPORT_PREFIX = re.compile(r"^(dimension|column)\.", re.IGNORECASE)  # Google Ad Manager's reports.
_UNIT = re.compile(r"(.*)[(\[]([^()\[\]]*)[)\]]")
_ALIKE = 0.8


class Column(NamedTuple):
    name: str
    form: forms.Form
    required: bool = False
    aliases: tuple[str, ...] = ()
    # Written only where it is used, and never guessed at, so that sheets of sites that do without it stay as they were.
    is_extra: bool = False


def key_of(heading: Cell) -> str:
    """Letter case, spacing and punctuation make no difference."""
    return "".join(_words(str(heading)))


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING]).casefold())


@dataclass(frozen=True)
class Layout:
    kind: Kind
    columns: Sequence[Column]

    @cached_property
    def by_key(self) -> dict[str, Column]:
        return {key_of(name): column for column in self.columns for name in (column.name, *column.aliases)}

    def named_in(self, option: str, pairs: Iterable[str]) -> dict[Column, str]:
        named = {}
        for name, _, text in (pair.partition("=") for pair in pairs):
            if not (column := self.by_key.get(key_of(name))):
                names = ", ".join(column.name for column in self.columns)
                raise Invalid(f"{quoted(name)} is not one of the columns of {self.kind}: {names}", field=option)
            named[column] = text.strip()
        return named


class Headings:
    """Reads a row as the header of one layout, under the user's options."""

    def __init__(self, layout: Layout, options: ImportOptions, currency: str) -> None:
        self.layout = layout
        self.mapped = layout.named_in("map", options.map)
        self.constants = layout.named_in("set", options.set)
        self.ignored = {key_of(heading) for heading in options.ignore}
        self.units = currency_signs(currency) | {"px"}
        self._mapped_keys = {column: key_of(heading) for column, heading in self.mapped.items()}

    def columns_of(self, heading: Cell) -> list[Column]:
        if heading is None or (key := key_of(heading)) in self.ignored:
            return []
        if mapped := [column for column, wanted in self._mapped_keys.items() if wanted == key]:
            return mapped
        column = self.layout.by_key.get(key_of(self._bare(str(heading)[:_LONGEST_HEADING])))
        return [column] if column and column not in self.mapped else []

    def is_ignored(self, heading: str) -> bool:
        return key_of(heading) in self.ignored

    def found_in(self, cells: Sequence[Cell]) -> set[Column]:
        return {column for cell in cells for column in self.columns_of(cell)}

    def missing(self, found: Iterable[Column]) -> list[Column]:
        needed = [column for column in self.layout.columns if column.required and column not in self.constants]
        return [column for column in dict.fromkeys([*needed, *self.mapped]) if column not in set(found)]

    def why_missing(self, column: Column, cells: Sequence[Cell]) -> str:
        present = listed([quoted(cell)[1:-1] for cell in cells if cell is not None])
        if column in self.mapped:
            return f"there is no heading {quoted(self.mapped[column])}, which the option 'map' names, among {present}"
        return (
            f"there is no column '{column.name}' among {present}; name its heading in the option 'map', as "
            f"{column.name}=HEADING, or give all rows one value in the option 'set'"
        )

    def resembled_by(self, heading: str, found: Iterable[Column]) -> Column | None:
        """A column that the file lacks and this heading may mean. To pass over 'Net price' would change the price."""
        if self.is_ignored(heading):
            return None
        absent = {key: column for key, column in self.layout.by_key.items() if column not in {*found, *self.constants}}
        absent = {key: column for key, column in absent.items() if not column.is_extra}
        if close := get_close_matches(key_of(heading), absent, n=1, cutoff=_ALIKE):
            return absent[close[0]]
        words = set(_words(heading))
        telling = (column for column in absent.values() if column.form.has_numbers or column.form.has_dates)
        return next((column for column in telling if words >= set(_words(column.name))), None)

    def _bare(self, heading: str) -> str:
        with_unit = _UNIT.fullmatch(heading)
        if with_unit and with_unit[2].strip().casefold() in self.units:
            heading = with_unit[1]
        return _REPORT_PREFIX.sub("", heading)
