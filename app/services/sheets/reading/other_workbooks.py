"""The rows of an XLS or ODS workbook.

calamine lays out a whole worksheet at once, and ends its process where memory runs out. A few bytes can describe
billions of cells, so it runs in a process of its own, under limits.
"""

import io
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time
from functools import partial
from pathlib import Path
from typing import Any

import orjson

from app.infra.errors import TooLarge
from app.services.sheets.reading.cells import Cell, Row, Sheet, tidy
from app.services.sheets.reading.faults import refusal
from app.services.sheets.reading.limits import MOST_CELLS, check_size

ZIP_SIGNATURE = b"PK\x03\x04"  # XLSX and ODS files are zip archives.
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_CHILD = Path(__file__).with_name("calamine_child.py")
_MOST_BYTES = 2**30
_MOST_SECONDS = 60
_TIMES: dict[str, Any] = {"date": date, "datetime": datetime, "time": time}


def is_xls_or_ods(data: bytes) -> bool:
    if data.startswith(ZIP_SIGNATURE):
        with suppress(Exception):  # A damaged archive is for the reader of XLSX to refuse.
            return "content.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist()
    return data.startswith(_XLS_SIGNATURE)


def other_sheets(data: bytes) -> list[Sheet]:
    too_large = TooLarge("has too many cells; copy its values to a new workbook, or use CSV", field="file")
    command = [sys.executable, "-P", str(_CHILD), str(_MOST_BYTES), str(MOST_CELLS)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_MOST_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise too_large from None
    if done.returncode < 0 or b"MemoryError" in done.stderr:
        raise too_large
    if done.returncode:
        raise refusal("is damaged, has a password, or is no workbook; save it as XLSX or CSV, with no password")
    sheets = orjson.loads(done.stdout)
    check_size(rows=max((len(rows) - 1 for _, rows in sheets), default=0), cells=0)
    return [Sheet(partial(_rows, rows), name=name) for name, rows in sheets]


def _rows(rows: list[tuple[int, list[Any]]]) -> Iterator[Row]:
    for number, stored in rows:
        cells = [_cell(each) for each in stored]
        if any(cell is not None for cell in cells):
            yield Row(number, cells)


def _cell(stored: Any) -> Cell:
    if isinstance(stored, list):  # JSON has no dates, so the child names the type.
        type_name, text = stored
        stored = _TIMES[type_name].fromisoformat(text)
    if isinstance(stored, str):
        return tidy(stored)
    is_whole = isinstance(stored, float) and stored.is_integer()
    return int(stored) if is_whole else stored
