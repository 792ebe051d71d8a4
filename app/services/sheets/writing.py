"""Writing a table as CSV or XLSX, in which users' text is never a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from app.infra.errors import Invalid
from app.services.sheets.options import Format
from app.services.sheets.reading.cell_types import digits_of
from app.services.sheets.reading.cells import Cell, protect, starts_formula
from app.services.sheets.reading.columns import SheetLayout
from app.services.sheets.reading.workbook import LAST_ROW

MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_LONGEST_CELL = 32_767
_ROWS_MEASURED = 200  # For the width of a column.
_COLUMN_MARGIN = 3  # These two are in characters.
_WIDEST_COLUMN = 45


class Download(NamedTuple):
    name: str  # Safe in a header and on any file system.
    media_type: str
    content: bytes

    @property
    def headers(self) -> dict[str, str]:
        return {"Content-Disposition": f'attachment; filename="{self.name}"', "X-Content-Type-Options": "nosniff"}


class Listing(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def listing_of(layout: SheetLayout, records: Iterable[Mapping[str, Any]], *, used_only: bool = False) -> Listing:
    records = list(records)
    used = {name for record in records for name in record}
    columns = [column for column in layout.columns if column.name in used or not (used_only or column.is_extra)]
    rows = [[each.cell_type.write(row[each.name]) if each.name in row else None for each in columns] for row in records]
    return Listing(layout.kind, [column.name for column in columns], rows)


def download(listing: Listing, stem: str, format: Format) -> Download:
    content = _csv(listing) if format == "csv" else _xlsx(listing)
    return Download(f"{re.sub(r'[^A-Za-z0-9._-]', '_', stem)}.{format}", MEDIA_TYPES[format], content)


def text_of(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float | Decimal):
        return digits_of(cell)
    if isinstance(cell, datetime):
        return cell.isoformat(timespec="minutes")
    return "" if cell is None else str(cell)


def _csv(listing: Listing) -> bytes:
    """With a byte-order mark, without which Excel takes UTF-8 for a code page."""
    lines = io.StringIO(newline="")
    writer = csv.writer(lines)
    writer.writerow(listing.columns)
    for row in listing.rows:
        cells = [protect(cell, typed=False) if isinstance(cell, str) else text_of(cell) for cell in row]
        writer.writerow(cells)
    return lines.getvalue().encode("utf-8-sig")


def _xlsx(listing: Listing) -> bytes:
    rows = [[protect(cell, typed=True) if isinstance(cell, str) else cell for cell in row] for row in listing.rows]
    texts = (cell for row in rows for cell in row if isinstance(cell, str))
    if len(rows) >= LAST_ROW or any(len(text) > _LONGEST_CELL for text in texts):
        raise Invalid("there are more rows, or longer cells, than a workbook can hold; use csv", field="format")
    book = Workbook(write_only=True)
    sheet = book.create_sheet(listing.title)
    sheet.freeze_panes = "A2"
    for place, name in enumerate(listing.columns):
        longest = max(len(text_of(cell)) for cell in (name, *(row[place] for row in rows[:_ROWS_MEASURED])))
        sheet.column_dimensions[get_column_letter(place + 1)].width = min(longest + _COLUMN_MARGIN, _WIDEST_COLUMN)
    header = [WriteOnlyCell(sheet, name) for name in listing.columns]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    for row in rows:
        sheet.append([_typed(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _typed(sheet: Any, value: Cell) -> Any:
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        value = digits_of(value)  # openpyxl would drop its last digit.
    if isinstance(value, date):
        cell = WriteOnlyCell(sheet, value)  # type: ignore[arg-type]
        cell.number_format = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
        return cell
    if isinstance(value, str) and (starts_formula(value) or value[0].isdigit() or value[0] == "#"):
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"
        cell.quotePrefix = True  # The prefix keeps it text when someone edits the cell.
        return cell
    return value
