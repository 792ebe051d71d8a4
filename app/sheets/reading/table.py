"""From a file's bytes to records of typed values, each with its row number."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from openpyxl.utils import get_column_letter

from app.scheduling.model.wording import listed
from app.scheduling.problem import Site
from app.sheets.options import ImportOptions
from app.sheets.reading.cells import Cell, Row, Unreadable, tidy
from app.sheets.reading.columns import Column, Headings, Layout
from app.sheets.reading.dates import Dates
from app.sheets.reading.faults import CellError, Fault, Findings, quoted, refusal
from app.sheets.reading.forms import Style, number_texts
from app.sheets.reading.header import MOST_COLUMNS, Header, find_header, sheets_in
from app.sheets.reading.limits import check_size
from app.sheets.reading.numbers import Numbers

_TOTAL = re.compile(
    r"(^|\s)((sub-?)?totals?|sum|(gesamt|zwischen)?summe|gesamt(ergebnis)?|totale|totaal|totalt|summa|razem|итого|合计|合計)"
    r":?($|\s)",
    re.IGNORECASE,
)
_DASHES = ("-", "--", "\u2013", "\u2014")


class Record(NamedTuple):
    row: int
    values: dict[str, Any]  # By column name. An empty or unreadable cell has no entry.


@dataclass
class Table:
    findings: Findings
    headings: dict[str, str] = field(default_factory=dict)  # By column name, for the columns that the file has.
    ignored: list[str] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    rejected: dict[int, set[str]] = field(default_factory=dict)  # Column names, by row.

    def fault(self, row: int | None, column: str | None, message: str) -> None:
        """Says nothing more of a cell that was rejected."""
        if column not in self.rejected.get(row or 0, ()):
            self.findings.add(Fault(row, column and self.headings.get(column, column), message))

    def reject(self, row: int, column: str, message: str | None) -> None:
        if message:
            self.fault(row, column, message)
        self.rejected.setdefault(row, set()).add(column)


def read_table(data: bytes, layout: Layout, site: Site, options: ImportOptions) -> Table:
    """Raises where there is no table to read. Faults of single cells are left in the table's findings."""
    table = Table(Findings())
    headings = Headings(layout, options, site.currency)
    header = find_header(sheets_in(data, options, site.timezone, table.findings), headings, table.findings)
    places = _place_columns(header.row, headings, table)
    rows = list(_data_rows(header, places, table))
    if not rows:
        raise refusal("has no rows below its header", header.row.number)
    cells = {column: [row.cells[place] for row in rows] for column, place in places.items()}
    for column, text in headings.constants.items():
        constant = tidy(text)
        cells[column] = [constant if cell is None else cell for cell in cells.get(column, [None] * len(rows))]
        table.headings.setdefault(column.name, column.name)
    table.records = [Record(row.number, {}) for row in rows]
    _read_cells(cells, _style(cells, site, options, header, table.findings), table)
    return table


def _place_columns(header: Row, headings: Headings, table: Table) -> dict[Column, int]:
    if any(cell is not None for cell in header.cells[MOST_COLUMNS:]):
        raise refusal(f"has more than {MOST_COLUMNS:,} columns", header.number)
    places: dict[Column, int] = {}
    for place, cell in enumerate(header.cells):
        columns = headings.columns_of(cell)
        if cell is not None and not columns:
            table.ignored.append(str(cell))
        for column in columns:
            if places.setdefault(column, place) != place:
                advice = f"rename one, or choose with the option 'map', as {column.name}=HEADING"
                both = f"this and {quoted(table.headings[column.name])} are both the column '{column.name}'"
                table.findings.add(Fault(header.number, str(cell), f"{both}; {advice}"))
            table.headings.setdefault(column.name, str(cell))
    missing = headings.missing(places)
    for column in missing:
        table.fault(header.number, None, headings.why_missing(column, header.cells))
    for heading in table.ignored:
        if alike := headings.resembled_by(heading, [*places, *missing]):
            advice = f"if it is, add {quoted(f'{alike.name}={heading}')} to the option 'map'; if not, 'ignore' it"
            table.findings.add(Fault(header.number, heading, f"is unknown, but looks like '{alike.name}'; {advice}"))
    table.findings.raise_faults()
    if unasked := [heading for heading in table.ignored if not headings.is_ignored(heading)]:
        table.findings.warn("ignored", f"These columns were not read: {listed(unasked)}.")
    return places


def _data_rows(header: Header, places: dict[Column, int], table: Table) -> Iterator[Row]:
    width = len(header.row.cells)
    unnamed = [place for place, cell in enumerate(header.row.cells) if cell is None]
    labels = [place for column, place in places.items() if not column.form.has_numbers]
    for count, (number, cells) in enumerate(header.sheet.rows()):
        check_size(rows=count, cells=count * width)
        if number <= header.row.number or cells == header.row.cells or _is_comment(cells):
            continue
        row = Row(number, [*cells, *[None] * (width - len(cells))])
        if _is_total(row.cells, labels):
            table.findings.warn("total", f"Totals are not data, so row {number} and any like it were left out.")
            continue
        if strays := [place for place in (*unnamed, *range(width, len(cells))) if row.cells[place] is not None]:
            _stray_cell(row, strays[0], header, table)
        if header.sheet.delimiter and len(cells) <= max(places.values(), default=0):
            table.findings.warn("short", f"Row {number} has fewer cells than the header. The rest count as empty.")
        yield row


def _stray_cell(row: Row, place: int, header: Header, table: Table) -> None:
    cell = quoted(row.cells[place])
    if header.sheet.delimiter and len(row.cells) > len(header.row.cells):
        advice = f"a cell that holds {header.sheet.delimiter!r} needs quotation marks around it"
        table.fault(row.number, None, f"has more cells than the header, such as {cell}; {advice}")
    else:
        where = f"{get_column_letter(place + 1)}{row.number}"
        table.findings.warn("unnamed", f"Cells with no heading were not read, such as {cell} in {where}.")


def _is_comment(cells: Sequence[Cell]) -> bool:
    first = cells[0]
    return isinstance(first, str) and first.startswith(("# ", "#-", "```")) and not any(cells[1:])


def _is_total(cells: Sequence[Cell], labels: Sequence[int]) -> bool:
    """A total has figures and its own label, and nothing else. So an advertiser may still be called Total."""

    def says_total(cell: Cell) -> bool:
        return isinstance(cell, str) and _TOTAL.search(cell) is not None

    filled = [cells[place] for place in labels if cells[place] is not None and cells[place] not in _DASHES]
    return len(filled) <= 1 and any(map(says_total, filled or cells))


def _style(
    cells: dict[Column, list[Cell]], site: Site, options: ImportOptions, header: Header, findings: Findings
) -> Style:
    def numbers() -> Iterator[str]:
        return (text for column in cells if column.form.has_numbers for text in number_texts(set(cells[column])))

    def dates() -> Iterator[str]:
        return (cell for column in cells if column.form.has_dates for cell in cells[column] if isinstance(cell, str))

    comma_separated = header.sheet.delimiter == ","
    return Style(
        Numbers(options.decimal, site.currency, comma_separated, numbers, findings),
        Dates(options.dates, dates, findings),
    )


def _read_cells(cells: dict[Column, list[Cell]], style: Style, table: Table) -> None:
    known: dict[tuple[str, str], Any] = {}  # Most cells of a large file repeat.
    asked: set[str | None] = set()
    for record, row in zip(table.records, zip(*cells.values(), strict=True), strict=True):
        for column, cell in zip(cells, row, strict=True):
            if cell is None and not column.required:
                continue
            try:
                if not isinstance(cell, str):
                    record.values[column.name] = _read_cell(column, cell, style)
                    continue
                if (column.name, cell) not in known:
                    known[column.name, cell] = _read_cell(column, cell, style)
                record.values[column.name] = known[column.name, cell]
            except CellError as error:
                table.reject(record.row, column.name, None if error.option in asked else str(error))
                asked |= {error.option} - {None}


def _read_cell(column: Column, cell: Cell, style: Style) -> Any:
    if cell is None:
        raise CellError("is empty, and every row needs it")
    if isinstance(cell, Unreadable):
        raise CellError(cell.reason)
    return column.form.read(cell, style)
