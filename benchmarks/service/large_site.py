"""A site with a slot for each 30 orders, on a real process."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from typing import Any

import httpx
import psutil

from app.infra.settings import Settings
from app.services.sheets.options import Format
from app.services.sheets.writing import Listing, download
from benchmarks.service.processes import free_port, serving

_KEY = "a-key-for-the-benchmark"
SITE = "/v1/sites/news"
FIRST_DAY = date(2130, 1, 1)
_ORDERS_A_SLOT = 30


def make_site(client: httpx.Client, site: str, count: int) -> None:
    client.put(site)
    client.post(
        f"{site}/slots", json=[{"id": f"s{n}", "traffic": 1000} for n in range(max(2, count // _ORDERS_A_SLOT))]
    )


def book(count: int, cpm: float) -> list[dict[str, Any]]:
    """Each order wants 20 showings within a week, in either of two slots. Together they want 83% of 30 days."""
    slots = max(2, count // _ORDERS_A_SLOT)
    return [
        {
            "id": f"o{n}",
            "advertiser": f"Client {n % 900}",
            "start": str(start := FIRST_DAY + timedelta(n // slots % 24)),
            "end": str(start + timedelta(6)),
            "lines": [{"slots": [f"s{n % slots}", f"s{(n + 1) % slots}"], "impressions": 20_000, "cpm": cpm}],
        }
        for n in range(count)
    ]


def sheet(orders: list[dict[str, Any]], format: Format) -> bytes:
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
        for each in orders
        for line in each["lines"]
    ]
    return download(Listing("orders", columns, rows), "orders", format).content


def solve(client: httpx.Client) -> None:
    horizon = {"start": str(FIRST_DAY), "periods": 720}
    request = {"horizon": horizon, "algorithm": "first-come", "time_limit": 600, "publish": False}
    address = client.post(f"{SITE}/jobs", json=request).headers["location"]
    while not (job := client.get(address).json())["finished_at"]:
        time.sleep(0.1)
    if job["error"]:
        raise SystemExit(job["error"])


def publish(client: httpx.Client) -> None:
    client.post(f"/v1/plans/{client.get(f'{SITE}/plans').json()['items'][0]['id']}/publish")


@contextmanager
def service(settings: Settings) -> Iterator[tuple[httpx.Client, psutil.Process]]:
    environment = settings.environment() | {"SLOTWISE_API_KEY": _KEY}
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
