"""Time quotes and bookings against a planned `publisher` site: python -m benchmarks.quotes

Each goes through the HTTP application, on SQLite. The drafts are another seed's orders, as drawn and tripled.
Then the same drafts are booked, one after another, with no replan between them.
"""

import argparse
import os
import platform
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from fastapi.testclient import TestClient

from app.infra.db.database import Database
from app.infra.db.migrate import migrate
from app.infra.logs import configure_logging
from app.infra.settings import Settings
from app.infra.solver.client import Solver
from app.main import create_app
from app.services.jobs.runner import Runner
from benchmarks.families import generate

KEY = "a-key-for-the-benchmark"
SITE = "/v1/sites/publisher"
DAY_BEFORE = datetime.fromisoformat("2030-03-24T12:00Z").timestamp()


@contextmanager
def planned_site(problem: dict[str, Any], algorithm: str, time_limit: float) -> Iterator[TestClient]:
    with TemporaryDirectory() as folder:
        settings = Settings(
            database_url=f"sqlite:///{folder}/slotwise.db", redis_url=None, api_key=KEY, log_level="warning"
        )
        configure_logging(settings)
        with closing(Database(settings.database)) as db:
            migrate(db)
        app = create_app(settings, clock=lambda: DAY_BEFORE, background=False)
        with TestClient(app, headers={"authorization": f"Bearer {KEY}"}) as client:
            client.put(SITE, json=problem["site"]).raise_for_status()
            for kind in ("slots", "orders"):
                client.post(f"{SITE}/{kind}", json=problem[kind]).raise_for_status()
            request = {"horizon": problem["horizon"], "algorithm": algorithm, "time_limit": time_limit}
            address = client.post(f"{SITE}/jobs", json=request).raise_for_status().headers["location"]
            with Solver() as solver:
                Runner(app.state.runtime.db, settings).run_next(solver)
            if (job := client.get(address).json())["state"] != "succeeded":
                raise SystemExit(f"The site could not be planned: {job}")
            yield client


def scaled(order: dict[str, Any], times: int) -> dict[str, Any]:
    lines = [dict(line) for line in order["lines"]]
    for line in lines:
        for goal in line.keys() & {"showings", "impressions", "max_per_day"}:
            old = line[goal]
            line[goal] = {end: times * count for end, count in old.items()} if isinstance(old, dict) else times * old
    return order | {"id": "draft", "lines": lines}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, nargs=3, default=[300, 10, 30], metavar=("ORDERS", "PAGES", "DAYS"))
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--drafts", type=int, default=30)
    given = parser.parse_args()
    orders = generate("publisher", given.size, 2)["orders"][: given.drafts]
    seconds, bookings = defaultdict(list), defaultdict(list)
    with planned_site(generate("publisher", given.size, 1), given.algorithm, given.time_limit) as client:
        drafts = [scaled(order, times) for times in (1, 3) for order in orders]
        for draft in drafts:
            began = time.perf_counter()
            quote = client.post(f"{SITE}/quotes", json=draft).raise_for_status().json()
            answer = f"`{quote['answer']}`" + (", proven" if quote["proven_impossible"] else "")
            seconds[answer].append(time.perf_counter() - began)
        for number, draft in enumerate(drafts):
            began = time.perf_counter()
            status = client.post(f"{SITE}/bookings", json=draft | {"id": f"booking-{number}"}).status_code
            bookings[{201: "Booked", 409: "Refused"}[status]].append(time.perf_counter() - began)
    print(f"publisher {' '.join(map(str, given.size))}, planned by {given.algorithm}", end="; ")
    print(
        f"{os.cpu_count()} cores, {platform.machine()}\n\n| Answer | Requests | Median | Slowest |\n|---|---|---|---|"
    )
    for name, kinds in (("All quotes", seconds), ("All bookings", bookings)):
        for answer, times in [*sorted(kinds.items()), (name, [each for some in kinds.values() for each in some])]:
            print(f"| {answer} | {len(times)} | {median(times):.2f} s | {max(times):.2f} s |")


if __name__ == "__main__":
    main()
