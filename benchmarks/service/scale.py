"""Time and memory of each step for a site, at two sizes. `python -m benchmarks.scale`"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from tempfile import TemporaryDirectory
from threading import Event
from typing import NamedTuple

import httpx
import orjson
import psutil
import typer

from app.infra.settings import Settings
from app.services.sheets.options import Format
from benchmarks.service.large_site import FIRST_DAY, SITE, book, make_site, publish, service, sheet, solve
from benchmarks.service.live_site import print_table


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def main(orders: int = 30_000, format: Format = "csv") -> None:
    few, many = _measure(orders // 10, format), _measure(orders, format)
    sizes = f"{orders // 10:,} orders", f"{orders:,} orders"
    headings = ["Step", *(f"Seconds, {size}" for size in sizes), "Ratio", *(f"MB, {size}" for size in sizes)]
    rows = []
    for step, (seconds, megabytes) in many.items():
        times = f"{few[step].seconds:.2f}", f"{seconds:.2f}", f"{seconds / few[step].seconds:.1f}"
        memory = f"{few[step].megabytes:.0f}", f"{megabytes:.0f}"
        rows.append([step, *times, *memory])
    print_table(headings, rows)


def _measure(count: int, format: Format) -> dict[str, Cost]:
    """Each step has a new process, since one that has grown keeps its memory."""
    with TemporaryDirectory() as folder:
        settings = Settings(data_dir=folder, database_url=None, redis_url=None, log_level="warning", warm_up=False)
        costs: dict[str, Cost] = {}
        for step, work in _steps(count, format).items():
            with service(settings) as (client, process):
                if not costs:
                    for site in (SITE, f"{SITE}-json"):
                        make_site(client, site, count)
                costs[step] = _cost(work, client, process)
        began = time.perf_counter()
        with service(settings) as (client, process):
            costs["Start up"] = Cost(time.perf_counter() - began, _megabytes(process))
            if not client.get(f"{SITE}/slots/s0/current", params={"at": f"{FIRST_DAY}T12:00"}).json()["plan_id"]:
                raise SystemExit("The plan is not served.")
    return costs


def _steps(count: int, format: Format) -> dict[str, Callable[[httpx.Client], object]]:
    orders, path = book(count, cpm=5), f"{SITE}/orders/import"
    as_json, first, second = orjson.dumps(orders), sheet(orders, format), sheet(book(count, cpm=6), format)
    return {
        "Add as JSON": lambda client: client.post(f"{SITE}-json/orders", content=as_json),
        f"Import {format.upper()}": lambda client: client.post(path, content=first),
        "Import again, replacing all": lambda client: client.post(f"{path}?replace=true", content=second),
        "List all, 1,000 a page": _list,
        f"Export {format.upper()}": lambda client: client.get(f"{SITE}/exports/orders?format={format}"),
        "Job with `first-come`": solve,
        "Publish, and return the plan": publish,
    }


def _list(client: httpx.Client) -> None:
    cursor = 0
    while cursor is not None:
        cursor = client.get(f"{SITE}/orders", params={"limit": 1000, "cursor": cursor}).json()["next_cursor"]


def _cost(work: Callable[[httpx.Client], object], client: httpx.Client, process: psutil.Process) -> Cost:
    while not client.get("/readyz").json()["workers"]:
        time.sleep(0.05)
    family, ended = [process, *process.children()], Event()

    def watch() -> float:
        megabytes = 0.0
        while not ended.wait(0.02):
            megabytes = max(megabytes, *map(_megabytes, family))
        return megabytes

    with ThreadPoolExecutor(1) as pool:
        watching, began = pool.submit(watch), time.perf_counter()
        try:
            work(client)
            seconds = time.perf_counter() - began
        finally:
            ended.set()
    return Cost(seconds, watching.result())


def _megabytes(process: psutil.Process) -> float:
    return process.memory_info().rss / 2**20


if __name__ == "__main__":
    typer.run(main)
