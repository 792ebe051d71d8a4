"""The rows of an XLSX workbook, as its cells show them."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any, NamedTuple

from openpyxl import load_workbook
from openpyxl.styles.numbers import is_datetime
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.escape import unescape

from app.infra.errors import SlotwiseError, TooLarge
from app.services.sheets.reading.cells import Cell, Row, Sheet, Unreadable, tidy
from app.services.sheets.reading.faults import refusal
from app.services.sheets.reading.limits import MOST_CELLS, MOST_UNPACKED_BYTES, check_size

LAST_ROW = 1_048_576
_MOST_SHEETS = 200
_MOST_TAGS = 4 * MOST_CELLS
_MOST_OTHER_TAGS = 500_000  # Of a part that openpyxl holds whole in memory, such as the styles.
_STREAMED = re.compile(r"worksheets/|sharedStrings|calcChain|pivotCache", re.IGNORECASE)
# openpyxl's streaming reader shows both of these as empty cells.
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]{1,3}\d{1,7}):([A-Z]{1,3}\d{1,7})"')
_NO_RESULT = re.compile(rb'<c r="([A-Z]{1,3}\d{1,7})"([^<>]*)><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_UNCALCULATED = Unreadable("is a formula with no saved result; open the workbook in a spreadsheet program and save it")

warnings.filterwarnings("ignore", module="openpyxl")  # They concern styles and extensions, which are not read.


class _MergedCell(NamedTuple):
    last_row: int
    value: Cell


def workbook_sheets(data: bytes) -> list[Sheet]:
    with _damage_refused():
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_archive(archive)
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return [Sheet(partial(_rows, archive, sheet), name=sheet.title) for sheet in shown]


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except (SlotwiseError, MemoryError):
        raise
    except Exception as error:  # A damaged file makes zipfile and openpyxl raise nearly anything.
        raise refusal("is damaged, or is not an XLSX workbook; save it again as XLSX or CSV") from error


def _check_archive(archive: zipfile.ZipFile) -> None:
    """zipfile never unpacks more than an entry declares, so the declared sizes can be trusted."""
    if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise TooLarge(f"unpacks to more than {MOST_UNPACKED_BYTES // 2**20} MB; split it, or use CSV", field="file")
    for name in archive.namelist():
        if "media/" in name:
            continue
        xml = archive.read(name)
        check_size(rows=xml.count(b"</c></row>") - 1, cells=xml.count(b"</c>"))  # Long before parsing would find out.
        most = _MOST_TAGS if _STREAMED.search(name) else _MOST_OTHER_TAGS
        if xml.count(b"<") > most or xml.count(b"<sheet ") > _MOST_SHEETS:
            raise TooLarge("has too many cells, styles or worksheets; copy its values to a new workbook", field="file")


def _rows(archive: zipfile.ZipFile, sheet: Any) -> Iterator[Row]:
    with _damage_refused():
        uncalculated, merged = _scan_xml(archive.read(sheet._worksheet_path))
        sheet.reset_dimensions()  # Some programs declare too small a range.
        carried: dict[int, _MergedCell] = {}  # By column.
        seen = 0
        for number, stored in enumerate(sheet.iter_rows(), 1):
            if number > LAST_ROW:
                raise refusal(f"has rows past {LAST_ROW:,}, which no workbook can have")
            seen += len(stored) + len(carried)
            check_size(rows=0, cells=seen)
            cells = {column: _shown(cell) for column, cell in enumerate(stored, 1) if cell.value is not None}
            cells |= dict.fromkeys(uncalculated.get(number, ()), _UNCALCULATED)
            # A cell that is merged downwards holds for each of its rows.
            carried = {column: merge for column, merge in carried.items() if merge.last_row >= number}
            carried |= {column: _MergedCell(last, cells.get(column)) for column, last in merged.get(number, ())}
            cells |= {column: merge.value for column, merge in carried.items()}
            if any(cell is not None for cell in cells.values()):
                yield Row(number, [cells.get(column) for column in range(1, max(cells) + 1)])


def _scan_xml(xml: bytes) -> tuple[dict[int, list[int]], dict[int, list[tuple[int, int]]]]:
    """By row: the columns of formulas with no result, and the column and last row of each merge that begins there."""
    uncalculated = defaultdict(list)
    merged = defaultdict(list)
    formulas = _NO_RESULT.findall(xml) if b"<f" in xml else []
    for name, attributes in formulas:
        if b't="str"' not in attributes:  # There the result is an empty text.
            row, column = coordinate_to_tuple(name.decode())
            uncalculated[row].append(column)
    for first, last in _MERGED.findall(xml):
        row, column = coordinate_to_tuple(first.decode())
        last_row, _ = coordinate_to_tuple(last.decode())
        merged[row].append((column, last_row))
    return uncalculated, merged


def _shown(cell: Any) -> Cell:
    value: Cell | timedelta = cell.value
    if isinstance(value, str):
        if "_x" in value:  # An emoji may be escaped as two halves, and a lone half could not be sent or stored.
            value = unescape(value).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        return tidy(value)
    if isinstance(value, timedelta):
        return str(value)
    if isinstance(value, datetime) and value.time() == time() and is_datetime(cell.number_format.lower()) == "date":
        return value.date()  # As an end, a date includes its day and a midnight does not.
    if type(value) is int and value >= 0 and (digits := cell.number_format).startswith("00") and not digits.strip("0"):
        return str(value).zfill(len(digits))  # A format such as 000 shows 7 as 007.
    return value
