"""How large a spreadsheet may be."""

from app.infra.errors import TooLarge

MOST_ROWS = 200_000
MOST_CELLS = 5_000_000
MOST_UNPACKED_BYTES = 200 * 2**20
MOST_FAULTS = 1000


def check_size(rows: int, cells: int) -> None:
    for count, most, what in ((rows, MOST_ROWS, "rows"), (cells, MOST_CELLS, "cells")):
        if count > most:
            raise TooLarge(f"has more than {most:,} {what}; split it into several files", field="file")
