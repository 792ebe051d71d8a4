"""Page lookups over loopback while plans are published and periods go by."""

import json
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from threading import Event, Thread
from time import monotonic, sleep
from typing import Any, NamedTuple

from app.infra.periodic import PeriodicTask
from app.main import create_app
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Order, Site, Slot
from app.services.editing.orders import set_state
from app.store.timeline.service import StoredPlan
from app.web.server import listen, make_server
from benchmarks.service.live_site import LiveSite, live_site

SITE = Site(id="busy")
SLOTS = [Slot(id=f"slot{n}", page="home", price=1) for n in range(6)]
_START = Grid.of(SITE).instant("2030-01-07")
_READERS = 2


class Tally(NamedTuple):
    lookups: int
    failed: int
    mixed: int  # Answers that are not what the plan that they name has for their period.
    plans_seen: int


def look_up_during_publications(publications: int) -> Tally:
    """The API hears nothing of the publications, and must find each one by polling."""
    answers = [Counter[tuple[int, bytes]]() for _ in range(_READERS)]
    plans, done = dict[str, StoredPlan](), Event()
    with live_site(SITE, SLOTS, _START - 1800) as live, _api(live) as port, ThreadPoolExecutor(_READERS) as pool:
        readers = [pool.submit(_read, port, tally, done) for tally in answers]
        try:
            for number in range(publications):
                plan = _publish(live, number)
                plans[plan.id] = plan
                live.now += 3600
                _await(port, plan.id)
        finally:
            done.set()
        for reader in readers:
            reader.result()
    counts = sum(answers, Counter())
    pages = [(json.loads(body), count) for (status, body), count in counts.items() if status == 200]
    mixed = sum(count for page, count in pages if not _agrees(page, plans))
    seen = {page["plan_id"] for page, _ in pages} - {None}
    return Tally(counts.total(), counts.total() - sum(count for _, count in pages), mixed, len(seen))


def _publish(live: LiveSite, number: int) -> StoredPlan:
    """New orders for every slot, so that no two plans agree in any period."""
    lines = ([{"slots": [slot.id], "share": 1}] for slot in SLOTS)
    live.book(
        [
            Order.model_validate({"id": f"o{number}-{n}", "end": "2030-01-14", "lines": each})
            for n, each in enumerate(lines)
        ]
    )
    with live.db.writing() as tx:
        for n in range(len(SLOTS) if number else 0):
            set_state(tx, live.id, f"o{number - 1}-{n}", "cancelled")
    return live.solve(algorithm="first-come")


def _agrees(page: dict[str, Any], plans: dict[str, StoredPlan]) -> bool:
    """A cancellation may have emptied the page, but never a part of it."""
    shown = {(slot, ad["order"]) for slot, answer in page["slots"].items() for ad in answer["ads"]}
    if any(answer["plan_id"] != page["plan_id"] for answer in page["slots"].values()):
        return False
    if not shown:
        return True
    plan, grid = plans[page["plan_id"]], Grid.of(SITE)
    period = grid.count(grid.instant(plan.horizon.start), grid.instant(page["starts_at"]))
    return shown == {(a["slot"], a["order"]) for a in plan.assignments if a["period"] == period}


@contextmanager
def _api(live: LiveSite) -> Iterator[int]:
    app = create_app(live.settings, clock=lambda: live.now, background=False)
    server = make_server(app)
    with listen("127.0.0.1", 0) as listener, PeriodicTask("lookups", 0.01, app.state.runtime.catalog.refresh):
        thread = Thread(target=server.run, args=([listener],))
        port = listener.getsockname()[1]
        thread.start()
        try:
            yield port
        finally:
            server.should_exit = True
            thread.join()


def _get(connection: HTTPConnection) -> tuple[int, bytes]:
    connection.request("GET", f"/v1/sites/{SITE.id}/pages/home/current")
    response = connection.getresponse()
    return response.status, response.read()


def _read(port: int, tally: Counter[tuple[int, bytes]], done: Event) -> None:
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        while not done.wait(0.001):
            tally[_get(connection)] += 1


def _await(port: int, plan_id: str) -> None:
    deadline = monotonic() + 30
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        while plan_id.encode() not in _get(connection)[1]:
            if monotonic() > deadline:
                raise TimeoutError(f"Lookups never gave {plan_id}")
            sleep(0.005)
