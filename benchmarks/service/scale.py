"""Time, memory and the slowest lookup of each step for a site, at two sizes. `python -m benchmarks.scale`"""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date, timedelta
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any, NamedTuple

import httpx
import orjson
import psutil
import typer

from app.settings import Settings
from app.sheets.options import Format
from app.sheets.writing import Listing, download
from benchmarks.service.live_site import print_table
from benchmarks.service.processes import free_port, serving

_KEY = "a-key-for-the-benchmark"
_SITE = "/v1/sites/news"
_FIRST_DAY = date(2130, 1, 1)
_ORDERS_A_SLOT = 30


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    slowest_lookup: float | None


def main(orders: int = 30_000, format: Format = "csv") -> None:
    few, many = _measure(orders // 10, format), _measure(orders, format)
    sizes = f"{orders // 10:,} orders", f"{orders:,} orders"
    headings = ["Step", *(f"Seconds, {size}" for size in sizes), "Ratio", *(f"MB, {size}" for size in sizes)]
    rows = []
    for step, (seconds, megabytes, slowest) in many.items():
        times = f"{few[step].seconds:.2f}", f"{seconds:.2f}", f"{seconds / few[step].seconds:.1f}"
        memory = f"{few[step].megabytes:.0f}", f"{megabytes:.0f}"
        rows.append([step, *times, *memory, "" if slowest is None else f"{1000 * slowest:.0f}"])
    print_table([*headings, "Slowest lookup, ms"], rows)


def _measure(count: int, format: Format) -> dict[str, Cost]:
    """Each step has a new process, since one that has grown keeps its memory."""
    with TemporaryDirectory() as folder:
        settings = Settings(data_dir=folder, database_url=None, redis_url=None, log_level="warning", warm_up=False)
        environment = settings.environment() | {"SLOTWISE_API_KEY": _KEY}
        costs: dict[str, Cost] = {}
        for step, work in _steps(count, format).items():
            with _service(environment) as (client, process):
                if not costs:
                    _make_sites(client, count)
                costs[step] = _cost(work, client, process)
        began = time.perf_counter()
        with _service(environment) as (client, process):
            costs["Start up"] = Cost(time.perf_counter() - began, _megabytes(process), None)
            if not client.get(f"{_SITE}/slots/s0/current", params={"at": f"{_FIRST_DAY}T12:00"}).json()["plan_id"]:
                raise SystemExit("The plan is not served.")
    return costs


def _make_sites(client: httpx.Client, count: int) -> None:
    slots = [{"id": f"s{n}", "traffic": 1000} for n in range(max(2, count // _ORDERS_A_SLOT))]
    for site in (_SITE, f"{_SITE}-json"):
        client.put(site)
        client.post(f"{site}/slots", json=slots)


def _steps(count: int, format: Format) -> dict[str, Callable[[httpx.Client], object]]:
    book, path = _book(count, cpm=5), f"{_SITE}/orders/import"
    as_json, first, second = orjson.dumps(book), _sheet(book, format), _sheet(_book(count, cpm=6), format)
    return {
        "Add as JSON": lambda client: client.post(f"{_SITE}-json/orders", content=as_json),
        f"Import {format.upper()}": lambda client: client.post(path, content=first),
        "Import again, replacing all": lambda client: client.post(f"{path}?replace=true", content=second),
        "List all, 1,000 a page": _list,
        f"Export {format.upper()}": lambda client: client.get(f"{_SITE}/exports/orders?format={format}"),
        "Job with `first-come`": _solve,
        "Publish, and return the plan": _publish,
    }


def _book(count: int, cpm: float) -> list[dict[str, Any]]:
    """Each order wants 20 showings within a week, in either of two slots. Together they want 83% of 30 days."""
    slots = max(2, count // _ORDERS_A_SLOT)
    return [
        {
            "id": f"o{n}",
            "advertiser": f"Client {n % 900}",
            "start": str(start := _FIRST_DAY + timedelta(n // slots % 24)),
            "end": str(start + timedelta(6)),
            "lines": [{"slots": [f"s{n % slots}", f"s{(n + 1) % slots}"], "impressions": 20_000, "cpm": cpm}],
        }
        for n in range(count)
    ]


def _sheet(book: list[dict[str, Any]], format: Format) -> bytes:
    columns = ["order", "advertiser", "start", "end", "slots", "impressions", "cpm"]
    rows = [
        (
            each["id"],
            each["advertiser"],
            each["start"],
            each["end"],
            " ".join(line["slots"]),
            line["impressions"],
            line["cpm"],
        )
        for each in book
        for line in each["lines"]
    ]
    return download(Listing("orders", columns, rows), "orders", format).content


def _list(client: httpx.Client) -> None:
    cursor = 0
    while cursor is not None:
        cursor = client.get(f"{_SITE}/orders", params={"limit": 1000, "cursor": cursor}).json()["next_cursor"]


def _solve(client: httpx.Client) -> None:
    horizon = {"start": str(_FIRST_DAY), "periods": 720}
    request = {"horizon": horizon, "algorithm": "first-come", "time_limit": 600, "publish": False}
    address = client.post(f"{_SITE}/jobs", json=request).headers["location"]
    while not (job := client.get(address).json())["finished_at"]:
        time.sleep(0.1)
    if job["error"]:
        raise SystemExit(job["error"])


def _publish(client: httpx.Client) -> None:
    client.post(f"/v1/plans/{client.get(f'{_SITE}/plans').json()['items'][0]['id']}/publish")


@contextmanager
def _service(environment: dict[str, str]) -> Iterator[tuple[httpx.Client, psutil.Process]]:
    port, headers = free_port(), {"authorization": f"Bearer {_KEY}"}
    with (
        serving(["-m", "app", "serve", "--port", str(port)], port, environment) as (url, pid),
        httpx.Client(
            base_url=url,
            headers=headers,
            timeout=600,
            trust_env=False,
            event_hooks={"response": [httpx.Response.raise_for_status]},
        ) as client,
    ):
        yield client, psutil.Process(pid)


def _cost(work: Callable[[httpx.Client], object], client: httpx.Client, process: psutil.Process) -> Cost:
    while not client.get("/readyz").json()["workers"]:
        time.sleep(0.05)
    family, ended = [process, *process.children()], Event()

    def watch() -> tuple[float, float]:
        megabytes = slowest = 0.0
        while not ended.wait(0.02):
            megabytes = max(megabytes, *map(_megabytes, family))
            slowest = max(slowest, client.get(f"{_SITE}/slots/s0/current").elapsed.total_seconds())
        return megabytes, slowest

    with ThreadPoolExecutor(1) as pool:
        watching, began = pool.submit(watch), time.perf_counter()
        try:
            work(client)
            seconds = time.perf_counter() - began
        finally:
            ended.set()
    return Cost(seconds, *watching.result())


def _megabytes(process: psutil.Process) -> float:
    return process.memory_info().rss / 2**20


if __name__ == "__main__":
    typer.run(main)
