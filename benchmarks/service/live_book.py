"""A `rotating` book on a real server, on SQLite: python -m benchmarks.live_book [--against CHECKOUT]

It uses HTTP alone, so `--against` can time another checkout, such as the last release, in the same run. The site
counts, as one made in the dashboard does. Its jobs are asked for, so that none runs while a request is timed.
"""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Annotated

import httpx
import psutil
import typer

from benchmarks.families import Json, generate
from benchmarks.service.live_site import print_table
from benchmarks.service.processes import ROOT, free_port, serving

_KEY = "a-key-for-the-benchmark"
_SITE = "/v1/sites/rotating"
_DAYS = 90
_DAYS_TO_START = 2
_LARGE_DRAFT = 0.25  # Of a slot's views for a month, which is enough to displace offers.


def main(
    orders: int = 300,
    pages: int = 10,
    seeds: Annotated[list[int], typer.Option("--seed")] = [1, 2, 3],  # noqa: B006
    time_limit: float = 10,
    drafts: int = 5,
    against: Path | None = None,
) -> None:
    for seed in seeds:
        book = _from_now(generate("rotating", (orders, pages, _DAYS), seed))
        offers = _from_now(generate("rotating", (orders, pages, _DAYS), seed + 100))["orders"][-drafts:]
        own = _measure(ROOT, book, offers, time_limit)
        if against is None:
            print_table([f"Seed {seed}", "Measured"], [[name, f"{figure:.2f}"] for name, figure in own.items()])
            continue
        other = _measure(against, book, offers, time_limit)
        rows = [[name, f"{other[name]:.2f}", f"{own[name]:.2f}", _ratio(own[name], other[name])] for name in own]
        print_table([f"Seed {seed}", against.name, "This checkout", "Ratio"], rows)


def _ratio(own: float, other: float) -> str:
    return f"{own / other:.2f}" if other else ""


def _from_now(book: Json) -> Json:
    first = date.fromisoformat(book["horizon"]["start"][:10])
    shift = datetime.now(UTC).date() + timedelta(_DAYS_TO_START) - first
    for order in book["orders"]:
        for edge in ("start", "end"):
            order[edge] = (date.fromisoformat(order[edge]) + shift).isoformat()
    return book


def _measure(checkout: Path, book: Json, drafts: list[Json], time_limit: float) -> dict[str, float]:
    with _server(checkout) as (client, process):
        site = book["site"] | {"counting": True, "planning_days": _DAYS + _DAYS_TO_START + 1}
        client.put(_SITE, json=site).raise_for_status()
        _job(client, process, time_limit)  # Of an empty site. It waits for the solver to load.
        client.post(f"{_SITE}/slots", json=book["slots"]).raise_for_status()
        client.put(f"{_SITE}/audiences", json=book["audiences"]).raise_for_status()
        client.post(f"{_SITE}/orders", json=book["orders"]).raise_for_status()

        first, seconds, megabytes = _job(client, process, time_limit)
        figures = {"First job: gap, %": 100 * first["gap"], "First job: s": seconds, "First job: MB": megabytes}
        large = client.post(f"{_SITE}/bookings", json=_large_draft(book)).raise_for_status().json()["quote"]
        second, seconds, _ = _job(client, process, time_limit)
        figures["Next job: % of the last value plus `net_gain`"] = (
            100 * second["value"] / (first["value"] + large["net_gain"])
        )
        figures["Next job: s"] = seconds
        figures |= _reads(client, book)
        for name, path in (("Quote", "quotes"), ("Booking", "bookings")):
            times = [_post_draft(client, path, draft | {"id": f"new-{draft['id']}"}) for draft in drafts]
            figures |= {f"{name}: median s": median(times), f"{name}: slowest s": max(times)}
        figures["API process: peak MB"] = _peak_megabytes(process)
    return figures


@contextmanager
def _server(checkout: Path) -> Iterator[tuple[httpx.Client, psutil.Process]]:
    port = free_port()
    with TemporaryDirectory() as folder:
        settings = {"SLOTWISE_DATA_DIR": folder, "SLOTWISE_API_KEY": _KEY, "SLOTWISE_LOG_LEVEL": "warning"}
        arguments = ["-m", "app", "serve", "--port", str(port)]
        headers = {"authorization": f"Bearer {_KEY}"}
        with (
            serving(arguments, port, settings | {"PYTHONPATH": str(checkout)}, checkout) as (url, pid),
            httpx.Client(base_url=url, headers=headers, timeout=600, trust_env=False) as client,
        ):
            yield client, psutil.Process(pid)


def _job(client: httpx.Client, server: psutil.Process, time_limit: float) -> tuple[Json, float, float]:
    """Its plan's summary, the seconds from submitting to publishing, and the most memory of the worker and solver."""
    job = client.post(f"{_SITE}/jobs", json={"time_limit": time_limit}).raise_for_status().json()
    megabytes = 0.0
    while not job["finished_at"]:
        time.sleep(0.2)
        with suppress(psutil.NoSuchProcess):
            megabytes = max(megabytes, sum(each.memory_info().rss for each in server.children(recursive=True)) / 2**20)
        job = client.get(f"/v1/jobs/{job['id']}").json()
    if job["state"] != "succeeded":
        raise SystemExit(f"The job {job['state']}: {job['error']}")
    took = datetime.fromisoformat(job["finished_at"]) - datetime.fromisoformat(job["created_at"])
    [plan] = client.get(f"{_SITE}/plans", params={"limit": 1}).json()["items"]
    return plan, took.total_seconds(), megabytes


def _large_draft(book: Json) -> Json:
    start = date.fromisoformat(min(order["start"] for order in book["orders"])) + timedelta(30)
    slot = book["slots"][0]
    line = {"slots": [slot["id"]], "impressions": int(_LARGE_DRAFT * 30 * sum(slot["traffic"])), "cpm": 20}
    flight = {"start": start.isoformat(), "end": (start + timedelta(29)).isoformat()}
    return {"id": "large", **flight, "lines": [line | {"creative": {"alt": "A large order"}}]}


def _reads(client: httpx.Client, book: Json) -> dict[str, float]:
    form = client.get("/sign-in").text
    hidden = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form))
    client.post("/sign-in", data=hidden | {"key": _KEY})
    start = min(order["start"] for order in book["orders"])
    paths = {
        "A week's availability: s": f"{_SITE}/availability?start={start}",
        "Order report: s": f"{_SITE}/reports/orders",
        "Overview: s": "/sites/rotating",
    }
    return {name: _seconds(lambda path=path: client.get(path).raise_for_status()) for name, path in paths.items()}


def _post_draft(client: httpx.Client, path: str, draft: Json) -> float:
    def post() -> None:
        answer = client.post(f"{_SITE}/{path}", json=draft)
        if answer.status_code != httpx.codes.CONFLICT:  # A refusal is an answer too.
            answer.raise_for_status()

    return _seconds(post)


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _peak_megabytes(process: psutil.Process) -> float:
    """As Linux has kept it."""
    [kilobytes] = re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return int(kilobytes) / 1024


if __name__ == "__main__":
    typer.run(main)
