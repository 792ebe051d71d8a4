"""From a file's bytes to records of typed values, each with its row number."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from app.scheduling.model.wording import listed
from app.scheduling.problem import Site
from app.services.sheets.options import ImportOptions
from app.services.sheets.reading import cell_types
from app.services.sheets.reading.cell_types import Style, ends_of, number_texts
from app.services.sheets.reading.cells import Cell, Row, Unreadable, tidy
from app.services.sheets.reading.columns import Below, Column, Headings, Placing, SheetLayout
from app.services.sheets.reading.dates import Dates
from app.services.sheets.reading.faults import CellError, Fault, Findings, quoted, refusal
from app.services.sheets.reading.header import MOST_COLUMNS, Header, find_header, sheets_in
from app.services.sheets.reading.numbers import Numbers
from app.services.sheets.reading.questions import questions
from app.services.sheets.reading.rows import data_rows, rows_below

# Ad Manager's API gives money in millionths, under names in capitals. Its pages give it as it is.
_IN_MICROS = re.compile(r"COST_PER_UNIT$|(?i:micro(s\b|_?amount))")
_ROWS_SAMPLED = 200


class Record(NamedTuple):
    row: int
    values: dict[str, Any]  # By column name. An empty or unreadable cell has no entry.


@dataclass
class Table:
    findings: Findings
    headings: dict[str, str] = field(default_factory=dict)  # By column name, for the columns that the file has.
    ignored: list[str] = field(default_factory=list)
    by_synonym: set[str] = field(default_factory=set)  # Column names.
    records: list[Record] = field(default_factory=list)
    unread: dict[int, tuple[Cell, ...]] = field(default_factory=dict)  # By row: the cells of the other columns.
    skipped: list[int] = field(default_factory=list)  # Rows.
    rejected: dict[int, set[str]] = field(default_factory=dict)  # Column names, by row.

    def fault(self, row: int | None, column: str | None, message: str) -> None:
        """Says nothing more of a cell that was rejected."""
        if column not in self.rejected.get(row or 0, ()):
            heading = self.headings.get(column, column) if column else column
            self.findings.add(Fault(row, heading, message))

    def reject(self, row: int, column: str, message: str | None) -> None:
        """Marks a cell as unusable, so that what follows from that is not reported as well."""
        if message:
            self.fault(row, column, message)
        self.rejected.setdefault(row, set()).add(column)


def read_table(
    data: bytes, layout: SheetLayout, site: Site, options: ImportOptions, findings: Findings | None = None
) -> Table:
    """Raises where there is no table to read. Faults of single cells are left in the table's findings."""
    table = Table(findings or Findings())
    headings = Headings(layout, options, site.currency)
    header = find_header(sheets_in(data, options, site.timezone, table.findings), headings, table.findings)
    if any(cell is not None for cell in header.row.cells[MOST_COLUMNS:]):
        raise refusal(f"has more than {MOST_COLUMNS:,} columns", header.row.number)
    if not (rows := rows_below(header)):
        raise refusal("has no rows below its header", header.row.number)
    placing = headings.place(header.row.cells, cells_below(rows))
    for question in questions(header.row.number, header.row.cells, headings, placing, cells_below(rows)):
        table.findings.add(question)
    table.findings.raise_faults()
    unread = _name_columns(header.row.cells, headings, placing, table)
    if not (rows := list(data_rows(rows, header, placing.places, table.findings))):
        raise refusal("has no rows below its header", header.row.number)
    cells = {column: [row.cells[place] for row in rows] for column, place in placing.places.items()}
    _from_micros(cells, table)
    for column, text in headings.constants.items():
        constant = tidy(text)
        cells[column] = [constant if cell is None else cell for cell in cells.get(column, [None] * len(rows))]
        table.headings.setdefault(column.name, column.name)
    table.records = [Record(row.number, {}) for row in rows]
    if unread:
        table.unread = {row.number: tuple(row.cells[place] for place in unread) for row in rows}
    needed = {column for column in cells if column.required and not headings.is_spared(column, cells)}
    _read_cells(cells, needed, _style(cells, site, options, header, table.findings), table)
    return table


def cells_below(rows: Sequence[Row]) -> Below:
    sample = rows[:: len(rows) // _ROWS_SAMPLED + 1]
    return lambda place: (row.cells[place] for row in sample if place < len(row.cells))


def _name_columns(cells: Sequence[Cell], headings: Headings, placing: Placing, table: Table) -> list[int]:
    """Returns the places of those that are not read."""
    table.headings = {column.name: str(cells[place]) for column, place in placing.places.items()}
    table.by_synonym = {column.name for column in placing.by_synonym}
    unread = [place for place, cell in enumerate(cells) if cell is not None and place not in placing.places.values()]
    table.ignored = [str(cells[place]) for place in unread]
    if placing.by_synonym:
        pairs = (f"{quoted(table.headings[column.name])} as {column.name}" for column in placing.by_synonym)
        table.findings.warn("synonyms", f"Read {', '.join(pairs)}.")
    if unasked := [heading for heading in table.ignored if not headings.is_ignored(heading)]:
        table.findings.warn("ignored", f"These columns were not read: {listed(unasked, MOST_COLUMNS)}.")
    return unread


def _from_micros(cells: dict[Column, list[Cell]], table: Table) -> None:
    for column, column_cells in cells.items():
        heading = table.headings[column.name]
        is_money = column.cell_type in (cell_types.MONEY, cell_types.PRICES, cell_types.COST)
        is_whole = (cell is None or re.fullmatch(r"[0-9]{1,18}", str(cell)) for cell in column_cells)
        if is_money and _IN_MICROS.search(heading) and all(is_whole):
            column_cells[:] = [None if cell is None else float(Decimal(str(cell)).scaleb(-6)) for cell in column_cells]
            table.findings.warn("micros", f"{quoted(heading)} is in millionths, so 6500000 was read as 6.50.")


def _style(
    cells: dict[Column, list[Cell]], site: Site, options: ImportOptions, header: Header, findings: Findings
) -> Style:
    def numbers() -> Iterator[str]:
        return (text for column in cells if column.cell_type.has_numbers for text in number_texts(set(cells[column])))

    def dates() -> Iterator[str]:
        texts = (cell for column in cells if column.cell_type.has_dates for cell in set(cells[column]))
        return (end for text in texts if isinstance(text, str) for end in ends_of(text))

    comma_separated = header.sheet.delimiter == ","
    return Style(
        Numbers(options.decimal, site.currency, comma_separated, numbers, findings),
        Dates(options.dates, dates, findings, site.timezone),
    )


def _read_cells(cells: dict[Column, list[Cell]], needed: set[Column], style: Style, table: Table) -> None:
    known: dict[tuple[str, str], Any] = {}  # Most cells of a large file repeat.
    asked: set[str] = set()  # Options that an error has asked for. One settles all such cells, so once is enough.
    for record, row in zip(table.records, zip(*cells.values(), strict=True), strict=True):
        for column, cell in zip(cells, row, strict=True):
            if cell is None and not (column.required and column in needed):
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
                if error.option:
                    asked.add(error.option)


def _read_cell(column: Column, cell: Cell, style: Style) -> Any:
    if cell is None:
        raise CellError("is empty, and every row needs it")
    if isinstance(cell, Unreadable):
        raise CellError(cell.reason)
    return column.cell_type.read(cell, style)
