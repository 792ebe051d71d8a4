"""The columns of a kind of sheet, and which of a file's headings stands for which."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

from app.infra.errors import Invalid
from app.services.sheets.options import ImportOptions, Kind
from app.services.sheets.reading import cell_types
from app.services.sheets.reading.cells import Cell
from app.services.sheets.reading.faults import quoted
from app.services.sheets.reading.numbers import currency_signs

_LONGEST_HEADING = 200
_REPORT_PREFIX = re.compile(r"^(dimension(attribute)?|column)\.", re.IGNORECASE)  # Google Ad Manager's reports.
_UNIT = re.compile(r"(?P<name>.*)[(\[](?P<unit>[^()\[\]]*)[)\]]", re.DOTALL)  # As in `Price (EUR)`.
_UNITS = frozenset({"px", "micros", "yyyymmdd", "yyyymmddhh", "yyyymmddhhmm"})

Below: TypeAlias = Callable[[int], Iterable[Cell]]  # The cells under the heading in this place.


class Column(NamedTuple):
    name: str
    cell_type: cell_types.CellType
    required: bool = False
    aliases: tuple[str, ...] = ()
    # Written only where it is used, and never guessed at, so that sheets of sites that do without it stay as they were.
    is_extra: bool = False
    # The trade's headings, the best first. One is taken only where no heading has the name or an alias.
    synonyms: tuple[str, ...] = ()
    unless: tuple[str, ...] = ()  # Beside one of these columns it is not required, and takes no synonym.
    # It takes a synonym only in a file that lacks the name of a required column, and so is not in Slotwise's terms.
    is_minor: bool = False
    signs: tuple[str, ...] = ()  # Words for which an unread heading is asked about.
    asks_which: bool = False  # A synonym beside its own name is asked about: `Impressions` may be those delivered.


def key_of(heading: Cell) -> str:
    """Letter case, spacing and punctuation make no difference."""
    return "".join(words_of(str(heading)))


def words_of(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING]).casefold())


def phrases(text: str) -> tuple[str, ...]:
    return tuple(phrase.strip() for phrase in text.split(","))


@dataclass(frozen=True)
class SheetLayout:
    kind: Kind
    columns: Sequence[Column]

    @cached_property
    def by_key(self) -> dict[str, Column]:
        names = ((name, column) for column in self.columns for name in (column.name, *column.aliases))
        return {key_of(name): column for name, column in names if name not in column.synonyms}

    @cached_property
    def synonyms(self) -> dict[Column, list[str]]:
        return {column: [key_of(name) for name in column.synonyms] for column in self.columns if column.synonyms}

    def named_in(self, option: str, pairs: Iterable[str]) -> dict[Column, str]:
        named = {}
        known = {key_of(column.name): column for column in self.columns} | self.by_key
        for name, _, text in (pair.partition("=") for pair in pairs):
            if not (column := known.get(key_of(name))):
                names = ", ".join(column.name for column in self.columns)
                raise Invalid(f"{quoted(name)} is not one of the columns of {self.kind}: {names}", field=option)
            named[column] = text.strip()
        return named


class Placing(NamedTuple):
    """Where each column is in a header. A place is the position of a cell, from 0."""

    places: dict[Column, int]
    by_synonym: list[Column]
    twice: list[tuple[Column, int]]  # A second heading for a column.


class Headings:
    """Reads a row as the header of one layout, under the user's options."""

    def __init__(self, layout: SheetLayout, options: ImportOptions, currency: str) -> None:
        self.layout = layout
        self.mapped = layout.named_in("map", options.map)
        self.constants = layout.named_in("set", options.set)
        self._ignored = {key_of(heading) for heading in options.ignore}
        self._units = currency_signs(currency) | _UNITS
        self._mapped_keys = {column: key_of(heading) for column, heading in self.mapped.items()}

    def place(self, cells: Sequence[Cell], below: Below | None = None) -> Placing:
        keys = {
            place: self.bare_key(cell)
            for place, cell in enumerate(cells)
            if cell is not None and not self.is_ignored(cell)
        }
        placing = Placing({}, [], [])
        present = set(keys.values())
        for place, key in keys.items():
            whole = key_of(cells[place])
            columns = [column for column, wanted in self._mapped_keys.items() if wanted == whole]
            if not columns and (named := self.layout.by_key.get(key)) and named not in self.mapped:
                # Beside `Order ID`, `Order` is not the id.
                has_id_heading = f"{key}id" in present and self.layout.by_key.get(f"{key}id") is named
                if not has_id_heading:
                    columns = [named]
            for column in columns:
                if placing.places.setdefault(column, place) != place:
                    placing.twice.append((column, place))
        self._place_synonyms(keys, placing, below)
        return placing

    def is_ignored(self, heading: Cell) -> bool:
        return key_of(heading) in self._ignored

    def bare_key(self, heading: Cell) -> str:
        """Its key, without a unit in brackets or a report's prefix."""
        text = str(heading)[:_LONGEST_HEADING]
        with_unit = _UNIT.fullmatch(text)
        if with_unit and with_unit["unit"].strip().casefold() in self._units:
            text = with_unit["name"]
        return key_of(_REPORT_PREFIX.sub("", text))

    def is_spared(self, column: Column, found: Collection[Column]) -> bool:
        """Whether the file has another column that stands in for this one."""
        return any(each.name in column.unless for each in (*found, *self.constants))

    def missing(self, found: Collection[Column]) -> list[Column]:
        needed = [
            column
            for column in self.layout.columns
            if column.required and column not in self.constants and not self.is_spared(column, found)
        ]
        return [column for column in dict.fromkeys([*needed, *self.mapped]) if column not in found]

    def _place_synonyms(self, keys: dict[int, str], placing: Placing, below: Below | None) -> None:
        places = placing.places
        named = list(placing.places)
        is_foreign = any(each.required and each not in (*named, *self.constants) for each in self.layout.columns)
        for column, synonyms in self.layout.synonyms.items():
            is_settled = column in places or column in self.constants or column in self.mapped
            if is_settled or (column.is_minor and not is_foreign):
                continue
            if not column.required and self.is_spared(column, named):
                continue
            # `Order name` may be the name, and what the id is made from too.
            taken = () if column.required else set(places.values())
            fitting = [place for place, key in keys.items() if key in synonyms and place not in taken]
            if below is not None:
                fitting = [place for place in fitting if column.cell_type.may_be_in(below(place))]
            if fitting:
                places[column] = min(fitting, key=lambda place: synonyms.index(keys[place]))
                placing.by_synonym.append(column)
