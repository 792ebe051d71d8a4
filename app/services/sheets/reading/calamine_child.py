"""A program of its own: an XLS or ODS workbook on standard input, and its visible worksheets as JSON on the output."""

import io
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, time, timedelta
from typing import Any

import orjson
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def main(most_bytes: int, most_cells: int) -> None:
    with suppress(ImportError, ValueError):  # Not every system has the limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    cells = 0
    for each in book.sheets_metadata:
        if each.visible == SheetVisibleEnum.Visible and each.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(each.name)
            cells += (sheet.total_height + 1) * (sheet.total_width + 1)
            if cells > most_cells:
                raise MemoryError
            sheets.append((each.name, list(_rows(sheet))))
    sys.stdout.buffer.write(orjson.dumps(sheets))


def _rows(sheet: CalamineSheet) -> Iterator[tuple[int, list[Any]]]:
    rows = sheet.to_python(skip_empty_area=False)
    # A cell that is merged downwards holds for each of its rows.
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():
        for row in rows[first + 1 : last + 1]:
            row[column : column + 1] = rows[first][column : column + 1]
    for number, row in enumerate(rows, 1):
        if any(cell != "" for cell in row):
            yield number, [_cell(cell) for cell in row]


def _cell(value: Any) -> Any:
    if isinstance(value, date | time):
        return type(value).__name__, value.isoformat()
    return str(value) if isinstance(value, timedelta) else value


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
