"""Time to import and export orders at two sizes, and to refuse a file that is past a limit."""

import argparse
import io
import tempfile
import time
import zipfile
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from typing import get_args

from app.db.database import SYSTEM, Database
from app.db.migrate import migrate
from app.errors import TooLarge
from app.inventory.service import put_site
from app.scheduling.problem import Site
from app.sheets.exports import export_orders
from app.sheets.limits import MOST_ROWS, MOST_UNPACKED_BYTES
from app.sheets.options import Format, ImportOptions
from app.sheets.service import import_sheet
from app.sheets.templates import template
from app.sheets.writing import Listing, download

COLUMNS = ["order", "advertiser", "start", "end", "slots", "impressions", "cpm", "click_url"]


def orders_file(count: int, format: Format, cpm: float = 5) -> bytes:
    days = [date(2030, 1, 1) + timedelta(days=n) for n in range(100)]
    rows = [
        (
            f"o{n}",
            f"Client {n % 900}",
            days[n % 60],
            days[60 + n % 40],
            "home-top",
            1000 + n,
            cpm,
            f"https://example.com/{n}",
        )
        for n in range(count)
    ]
    return download(Listing("orders", COLUMNS, rows), "orders", format).content


def workbook_with(sheet: bytes) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", sheet)
    return content.getvalue()


def seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def new_site(db: Database, name: str) -> Callable[..., object]:
    """Returns the function that imports orders into it."""
    with db.writing() as tx:
        put_site(tx, Site(id=name))
    import_sheet(db, SYSTEM, name, "slots", template("slots", "csv").content)
    return partial(import_sheet, db, SYSTEM, name, "orders")


def measure(db: Database, count: int, format: Format) -> dict[str, float]:
    name = f"{format}-{count}"
    load, first, second = new_site(db, name), orders_file(count, format), orders_file(count, format, cpm=6)
    times = {"Import": seconds(partial(load, first))}
    times["Replace all"] = seconds(partial(load, second, ImportOptions(replace=True)))
    with db.reading() as tx:
        return times | {"Export": seconds(partial(export_orders, tx, name, format))}


def refuse(load: Callable[..., object], data: bytes) -> None:
    try:
        load(data)
    except TooLarge:
        return
    raise AssertionError("the file was not refused")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=30_000, help="the larger size; the smaller is a tenth of it")
    large = parser.parse_args().orders
    with tempfile.TemporaryDirectory() as folder:
        db = Database(f"sqlite:///{folder}/slotwise.db")
        migrate(db)
        print(f"| CPU seconds | {large // 10:,} orders | {large:,} orders | Ratio |\n|---|--:|--:|--:|")
        for format in get_args(Format):
            few, many = measure(db, large // 10, format), measure(db, large, format)
            for task in few:
                print(f"| {task}, {format} | {few[task]:.2f} | {many[task]:.2f} | {many[task] / few[task]:.1f} |")
        load = new_site(db, "refusals")
        print("\n| Refused file | CPU seconds |\n|---|--:|")
        for name, data in {
            "Too many rows, csv": b"order,slots,showings\n" + b"a,home-top,1\n" * 5 * MOST_ROWS,
            "Too many rows, xlsx": workbook_with(b"<row><c><v>1</v></c></row>" * 5 * MOST_ROWS),
            "Unpacks too large": workbook_with(b" " * (MOST_UNPACKED_BYTES + 1)),
        }.items():
            print(f"| {name} | {seconds(partial(refuse, load, data)):.2f} |")
        db.close()


if __name__ == "__main__":
    main()
