"""The rows of a CSV file, under each delimiter that it might use."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from app.services.sheets.reading.cells import Row, Sheet, tidy
from app.services.sheets.reading.faults import refusal
from app.services.sheets.reading.limits import check_size

_DELIMITERS = ",;\t|"
_FILLED_LINE = re.compile(r"\w[^\r\n]*")
csv.field_size_limit(2**20)  # A week of one-minute traffic is one cell.


def delimited_sheets(text: str) -> list[Sheet]:
    check_size(rows=sum(1 for _ in _FILLED_LINE.finditer(text)) - 1, cells=0)  # Long before parsing would find out.
    return [Sheet(partial(_rows, text, delimiter), delimiter=delimiter) for delimiter in _DELIMITERS]


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    check_size(rows=0, cells=text.count(delimiter))  # Before a single endless row is split.
    # Strict, or a quotation mark that is never closed would swallow the rows after it.
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, fields in enumerate(reader, 1):
            if fields and any(cells := [tidy(field) if field else None for field in fields]):
                yield Row(number, cells)
    except csv.Error as error:
        advice = "a quoted cell must end with a quotation mark, and one inside it is written twice"
        raise refusal(f"is not valid CSV ({error}): {advice}", number + 1) from None
