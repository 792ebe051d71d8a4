"""Which rows under a header are data, and which are totals, comments or notes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from openpyxl.utils import get_column_letter

from app.services.sheets.reading.cells import Cell, Row, is_placeholder
from app.services.sheets.reading.columns import Column
from app.services.sheets.reading.faults import Fault, Findings, quoted
from app.services.sheets.reading.header import Header
from app.services.sheets.reading.limits import check_size

_TOTAL = re.compile(
    r"(^|\s)((sub-?)?totals?|sum|(gesamt|zwischen)?summe|gesamt(ergebnis)?|totale|totaal|totalt|summa|razem|итого|合计|合計)"
    r":?($|\s)",
    re.IGNORECASE,
)
_PROSE = re.compile(r"^\*|:(\s|$)|(\S+\s+){5}")  # A footnote's star, a label's colon, or more than five words.
_FIGURE = re.compile(r"[^a-z]*\d[^a-z]*(?:[a-z]{1,3}[^a-z]*)?", re.IGNORECASE)
_LONGEST_FIGURE = 40


class _PaddedRow(NamedTuple):
    row: Row
    length: int  # How many cells it has in the file.


def rows_below(header: Header) -> list[Row]:
    width = len(header.row.cells)
    rows = []
    for count, row in enumerate(header.sheet.rows()):
        check_size(rows=count, cells=count * width)
        if row.number > header.row.number and row.cells != header.row.cells and not _is_comment(row.cells):
            rows.append(row)
    return rows


def data_rows(rows: list[Row], header: Header, places: Mapping[Column, int], findings: Findings) -> Iterator[Row]:
    """Each as wide as the header at least, and with its placeholders empty."""
    width = len(header.row.cells)
    labels = [place for column, place in places.items() if not column.cell_type.has_numbers]
    kept = []
    for number, given in rows:
        cells = [None if is_placeholder(cell) else cell for cell in given]
        cells += [None] * (width - len(given))
        if _is_total(cells, labels):
            findings.warn("total", f"Totals are not data, so row {number} and any like it were left out.")
        elif any(cell is not None for cell in cells):
            kept.append(_PaddedRow(Row(number, cells), len(given)))
    unnamed = [place for place, cell in enumerate(header.row.cells) if cell is None]
    for row, length in _without_notes(kept, places, findings):
        if strays := [place for place in (*unnamed, *range(width, length)) if row.cells[place] is not None]:
            _stray_cell(row, strays[0], header, findings)
        if header.sheet.delimiter and length <= max(places.values(), default=0):
            findings.warn("short", f"Row {row.number} has fewer cells than the header. The rest count as empty.")
        yield row


def _without_notes(rows: list[_PaddedRow], places: Mapping[Column, int], findings: Findings) -> list[_PaddedRow]:
    """Notes are looked for only below the last row of data."""
    needed = [place for column, place in places.items() if column.required]
    end = len(rows)
    while end > 1 and len(places) > 1 and _is_note(rows[end - 1].row.cells, needed):
        end -= 1
    if end < len(rows):
        first_note = rows[end].row
        text = quoted(next(cell for cell in first_note.cells if cell is not None))
        findings.warn(
            "notes", f"From row {first_note.number} on, the file has notes such as {text}. They were left out."
        )
    return rows[:end]


def _stray_cell(row: Row, place: int, header: Header, findings: Findings) -> None:
    cell = quoted(row.cells[place])
    if header.sheet.delimiter and len(row.cells) > len(header.row.cells):
        advice = f"a cell that holds {header.sheet.delimiter!r} needs quotation marks around it"
        findings.add(Fault(row.number, None, f"has more cells than the header, such as {cell}; {advice}"))
    else:
        where = f"{get_column_letter(place + 1)}{row.number}"
        findings.warn("unnamed", f"Cells with no heading were not read, such as {cell} in {where}.")


def _is_comment(cells: Sequence[Cell]) -> bool:
    first = cells[0]
    return isinstance(first, str) and first.startswith(("# ", "#-", "```")) and not any(cells[1:])


def _is_total(cells: Sequence[Cell], labels: Sequence[int]) -> bool:
    """A total has figures and its own label, and nothing else. So an advertiser may still be called Total."""

    def says_total(cell: Cell) -> bool:
        return isinstance(cell, str) and _TOTAL.search(cell) is not None

    filled = [cells[place] for place in labels if cells[place] is not None]
    return len(filled) <= 1 and any(map(says_total, filled or cells))


def _is_note(cells: Sequence[Cell], needed: Sequence[int]) -> bool:
    """A label with its value, a sentence with no figure beside it, or a few lone words that could be no record."""
    first, *others = (cell for cell in cells if cell is not None)
    if not isinstance(first, str):
        return False
    has_figures = any(not isinstance(cell, str) or _FIGURE.fullmatch(cell[:_LONGEST_FIGURE]) for cell in others)
    is_prose = _PROSE.search(first[:200]) is not None
    is_lone = not others and " " in first and any(cells[place] is None for place in needed)
    return is_lone or (is_prose and not has_figures) or (first.endswith(":") and len(others) < 3)
