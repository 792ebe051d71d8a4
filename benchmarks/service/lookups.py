"""Lookups a second with wrk on loopback, beside a bare FastAPI route. `python -m benchmarks.lookups`"""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from statistics import median
from typing import Any

import httpx
import typer

from app.scheduling.problem import Audience, Order, Site, Slot
from app.services.editing.audiences import put_audiences
from app.store.inventory.audiences import AudienceList
from benchmarks.service import wrk
from benchmarks.service.live_site import live_site, print_table, quiet_logs
from benchmarks.service.processes import free_port, serving
from benchmarks.service.publications import look_up_during_publications

_SITE = Site(id="news", period_minutes=1440)
_PATH = "/v1/sites/news/slots/s%05d/current"
_PAGE = "/v1/sites/news/pages/p%d/current?t.device=mobile&t.country=de&t.section=sport"
_CREATIVE = {"image_url": "https://example.com/a.png", "click_url": "https://example.com/", "alt": "An ad"}
_IN_TURN = """
local requests, turn = {}, 0
function init() for n = 0, %d do requests[n] = wrk.format("GET", string.format("%s", n)) end end
function request() turn = (turn + 1) %% (#requests + 1) return requests[turn] end
"""


def main(slots: int = 300, seconds: int = 3, rounds: int = 5, publications: int = 50) -> None:
    wrk.check_installed()
    quiet_logs()
    with ExitStack() as stack:
        small, large = (stack.enter_context(_slotwise(count)) for count in (slots, 10 * slots))
        bare = stack.enter_context(wrk.bare_route(httpx.get(small + _PATH % 0, trust_env=False).text))
        targets = {"Bare FastAPI route": (bare, _PATH, 1), f"Slotwise, {slots:,} slots": (small, _PATH, slots)}
        targets[f"Slotwise, {10 * slots:,} slots"] = (large, _PATH, 10 * slots)
        targets[f"Rotating, {slots // 3:,} pages of 3 slots"] = (
            stack.enter_context(_rotating(slots)),
            _PAGE,
            slots // 3,
        )
        # In turns, so that a change in the machine's load falls on all alike.
        turns = [[_wrk(*target, seconds) for target in targets.values()] for _ in range(rounds)]
    rates = [median(column) for column in zip(*turns, strict=True)]
    rows = [[name, f"{rate:,.0f}", f"{rate / rates[0]:.2f}"] for name, rate in zip(targets, rates, strict=True)]
    print(
        f"One process each, 32 connections, every slot or page in turn; the median of {rounds} rounds of {seconds} s.\n"
    )
    print_table(["Server", "Lookups a second", "Against the bare route"], rows)
    tally = look_up_during_publications(publications)
    print()
    print_table(["Publications", "Page lookups", "Failed", "Mixed", "Plans seen"], [[publications, *tally]])


def _slotwise(count: int) -> AbstractContextManager[str]:
    """An ad in each of so many slots."""
    return _serving(count, [{"share": 1}], [])


def _rotating(count: int) -> AbstractContextManager[str]:
    """Ten ads rotate in each slot, and half of them are for one of 20 audiences."""
    countries = ["at", "be", "ch", "dk", "es", "fr", "it", "nl", "pl", "de"]
    audiences = [
        Audience(id=f"{country}-{device}", match={"country": [country], "device": [device]}, weight=0.04)
        for country in countries
        for device in ("desktop", "mobile")
    ]
    terms: list[dict[str, Any]] = [{"share": 0.1, "rotate": True}] * 5
    return _serving(count, terms + [{"share": 0.1, "audiences": ["de-mobile"]}] * 5, audiences)


@contextmanager
def _serving(count: int, terms: list[dict[str, Any]], audiences: list[Audience]) -> Iterator[str]:
    """`slotwise serve`, with an order published in each slot on each of these terms."""
    slots, port = [Slot(id=f"s{n:05}", page=f"p{n // 3}", price=1) for n in range(count)], free_port()
    end = time.strftime("%Y-%m-%d", time.gmtime(time.time() + 3 * 86_400))
    lines = [{"slots": [slot.id], "creative": _CREATIVE, **each} for slot in slots for each in terms]
    with live_site(_SITE, slots, time.time()) as live:
        with live.db.writing() as tx:
            put_audiences(tx, live.id, AudienceList(audiences))
        live.book(
            [Order.model_validate({"id": f"o{n:05}", "end": end, "lines": [line]}) for n, line in enumerate(lines)]
        )
        live.solve(horizon={"start": "now", "periods": 3}, algorithm="first-come")
        with _process(["-m", "app", "serve", "--port", str(port)], port, live.settings.environment()) as url:
            yield url


@contextmanager
def _process(arguments: list[str], port: int, environment: dict[str, str]) -> Iterator[str]:
    with serving(arguments, port, environment) as (url, _):
        address = url + _PATH % 0 + "?t.device=mobile&t.country=de&turn=0.99"
        if not httpx.get(address, trust_env=False).raise_for_status().json()["ads"]:
            raise SystemExit("The slot is empty, so the figure would not be that of a served ad.")
        yield url


def _wrk(url: str, path: str, paths: int, seconds: int) -> float:
    return wrk.run(url, _IN_TURN % (paths - 1, path), seconds)[0]


if __name__ == "__main__":
    typer.run(main)
