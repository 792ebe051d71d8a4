"""Finding the table in a file: its format, its worksheet or delimiter, and its header row."""

from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from app.infra.errors import Invalid
from app.scheduling.model.wording import listed
from app.services.sheets.options import ImportOptions
from app.services.sheets.reading.cells import Row, Sheet
from app.services.sheets.reading.columns import Headings, key_of
from app.services.sheets.reading.delimited import delimited_sheets
from app.services.sheets.reading.encodings import decode
from app.services.sheets.reading.faults import Findings, SheetError, if_wrong, option, quoted, refusal
from app.services.sheets.reading.other_workbooks import ZIP_SIGNATURE, is_xls_or_ods, other_sheets
from app.services.sheets.reading.workbook import workbook_sheets

MOST_COLUMNS = 1000
_ROWS_SEARCHED = 50
_OTHER_FORMATS = {
    b"%PDF": "is a PDF; send a CSV or XLSX file",
    b"\x1f\x8b": "is compressed with gzip; unpack it first",
    b"<": "is a web page or XML; open it in a spreadsheet program and save it as XLSX or CSV",
    b"{": "is JSON; send a CSV or XLSX file",
    b"[{": "is JSON; send a CSV or XLSX file",
    b"--------------------------": "is a form upload; send the file's own bytes, as curl's --data-binary does",
}


class Header(NamedTuple):
    sheet: Sheet
    row: Row
    by_name: int  # How many columns it has under Slotwise's own names. 0 unless those are all that it needs.
    known: int  # How many it has under those or the trade's synonyms.
    complete: bool  # It lacks no required column.


def sheets_in(data: bytes, options: ImportOptions, timezone: str, findings: Findings) -> list[Sheet]:
    """The format is told by the content, since a file's name and media type are so often wrong."""
    is_other = is_xls_or_ods(data)
    if is_other or data.startswith(ZIP_SIGNATURE):
        sheets = other_sheets(data) if is_other else workbook_sheets(data)
        chosen = [sheet for sheet in sheets if options.sheet is None or key_of(sheet.name) == key_of(options.sheet)]
        if options.sheet and not chosen:
            names = listed([str(sheet.name) for sheet in sheets])
            raise Invalid(f"there is no worksheet {quoted(options.sheet)} among {names}", field="sheet")
        return chosen
    for start, message in _OTHER_FORMATS.items():
        is_mere_dashes = start.startswith(b"-") and b"Content-Disposition" not in data[:200]
        if data.startswith(start) and not is_mere_dashes:
            raise refusal(message)
    return delimited_sheets(decode(data, options.encoding, timezone, findings))


def find_header(sheets: list[Sheet], headings: Headings, findings: Findings) -> Header:
    """The row near the top that names the most columns, on the sheet where that is most."""
    headers = [header for sheet in sheets if (header := _best_row(sheet, headings))]
    if not headers:
        for sheet in sheets:
            next(sheet.rows(), None)  # Raises whatever kept its first row from being read.
        raise refusal("is empty")
    complete = [header for header in headers if header.complete and header.sheet.name is not None]
    named = [header for header in complete if key_of(header.sheet.name) == headings.layout.kind]
    best = named[0] if named else max(headers, key=_rank)
    if others := [header for header in complete if header is not best]:
        names = listed([str(header.sheet.name) for header in complete])
        is_tied = any((header.by_name, header.known) == (best.by_name, best.known) for header in others)
        if is_tied and not named:
            raise refusal(f"has {headings.layout.kind} on the worksheets {names}; choose one with {option('sheet')}")
        findings.warn("sheet", f"Of the worksheets {names}, only '{best.sheet.name}' was read. {if_wrong('sheet')}")
    return best


def _best_row(sheet: Sheet, headings: Headings) -> Header | None:
    headers = []
    with suppress(SheetError):  # Under the wrong delimiter, quotation marks look misplaced.
        for row in islice(sheet.rows(), _ROWS_SEARCHED):
            found, by_synonym, _ = headings.place(row.cells[:MOST_COLUMNS])
            named = found.keys() - by_synonym
            by_name = 0 if headings.missing(named) else len(named)
            is_complete = bool(found) and not headings.missing(found)
            headers.append(Header(sheet, row, by_name, len(found), is_complete))
    return max(headers, key=_rank, default=None)


def _rank(header: Header) -> tuple[int, int, bool, int]:
    """Where no column is known, the widest row is the likeliest header to show in the error."""
    width = 0 if header.known else sum(cell is not None for cell in header.row.cells)
    return header.by_name, header.known, header.complete, width
