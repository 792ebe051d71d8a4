"""A month of counted visitors, with each day's traffic up to 30% off. `python -m benchmarks.counted_month`

Each view goes through a lookup, a signed beacon, the spool and the ledger. Only HTTP is left out.
"""

from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, date, datetime, timedelta
from random import Random
from typing import Any, NamedTuple

import numpy as np
import orjson
import typer

from app.infra.db.database import SYSTEM
from app.scheduling.problem import Audience, Order, Slot
from app.services.editing.audiences import put_audiences
from app.services.jobs.service import list_jobs
from app.services.jobs.upkeep import sweep
from app.services.reports.orders import order_reports
from app.services.selling.bookings import book_order
from app.services.serving.answers import RotatingAnswers
from app.services.serving.catalog import Catalog
from app.services.tracking.counter import Counter
from app.services.tracking.reviews import review_sites
from app.store.inventory.audiences import AudienceList
from app.store.inventory.sites import ManagedSite
from app.store.orders.book import BookedOrder
from benchmarks.service.live_site import LiveSite, live_site, print_table, quiet_logs

_FIRST, _DAYS = date(2030, 4, 1), 30
_START = datetime(2030, 4, 1, tzinfo=UTC).timestamp()
_RHYTHM = np.array([4, 3, 2, 2, 2, 3, 6, 10, 14, 15, 14, 13, 15, 14, 13, 12, 13, 14, 15, 15, 14, 12, 9, 6]) / 240
_VIEWS = {"home": 12_000, "sport": 6000}  # A day, by the forecast.
_MOBILE, _OFF, _PROMISED, _OFFERED = 0.6, 0.3, 0.7, 0.6
_FLUSHES = 6  # An hour. A real process has 7,200, so lines stop later here.
_HEADERS = [(b"user-agent", b"Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0")]


class Outcome(NamedTuple):
    promises: list[float]  # Each one's part of its goal.
    offers: list[float]  # Of those that ran.
    revenue: float
    views: int
    jobs: int


def main(seed: int = 1, time_limit: float = 1) -> None:
    algorithms = ["auto", "first-come"]
    with ProcessPoolExecutor(2) as pool:
        outcomes = list(pool.map(live_month, algorithms, [seed] * 2, [time_limit] * 2))
    rows = [
        [f"`{name}`", len(o.promises), _range(o.promises), len(o.offers), _range(o.offers), f"{o.revenue:,.0f}", o.jobs]
        for name, o in zip(algorithms, outcomes, strict=True)
    ]
    print(f"Seed {seed}: {outcomes[0].views:,} views.\n")
    print_table(["Algorithm", "Promises", "Of their goals", "Offers run", "Of their goals", "Revenue", "Plans"], rows)
    if not all(0.98 <= part <= 1.01 for part in outcomes[0].promises):
        raise SystemExit("A promise ended outside 98 to 101% of its goal.")


def _range(parts: list[float]) -> str:
    return f"{100 * min(parts):.1f} to {100 * max(parts):.1f}%" if parts else ""


def live_month(algorithm: str, seed: int, time_limit: float) -> Outcome:
    quiet_logs()
    replan = {"debounce_seconds": 60, "algorithm": algorithm, "time_limit": time_limit}
    site = ManagedSite.model_validate({"id": "news", "rotate": True, "counting": True, "replan": replan})
    slots = [Slot(id=page, traffic=(views * _RHYTHM).tolist()) for page, views in _VIEWS.items()]
    promises, offers = _book(Random(seed))
    with live_site(site, slots, _START - 3600) as live:
        with live.db.writing() as tx:
            put_audiences(
                tx, live.id, AudienceList([Audience(id="mobile", match={"device": ["mobile"]}, weight=_MOBILE)])
            )
        for order in promises:
            book_order(live.db, SYSTEM, live.id, BookedOrder(**dict(order)))
        live.book(offers)
        live.solve(algorithm=algorithm, time_limit=time_limit)
        views = _visit(live, np.random.default_rng(seed))
        with live.db.reading() as tx:
            reports, jobs = order_reports(tx, live.id), list_jobs(tx, live.id).total
    parts = [report.lines[0].impressions / report.lines[0].booked for report in reports]
    ran = [part for part in parts[len(promises) :] if part]
    return Outcome(parts[: len(promises)], ran, sum(report.delivered_revenue for report in reports), views, jobs)


def _book(random: Random) -> tuple[list[Order], list[Order]]:
    """Promises take their part of every day, in lanes of flights that follow one another. Offers lie anywhere."""
    promises, offers = list[Order](), list[Order]()
    for page, views in _VIEWS.items():
        for lane, part in enumerate((0.4, 0.35, 0.25)):
            day = 0
            while day < _DAYS:
                days = random.choice([3, 3, 4, 7, 10, 14])
                days = _DAYS - day if day + days + 3 > _DAYS else days
                terms = {"audiences": ["mobile"]} if lane == 2 and random.random() < 0.5 else {}
                goal = _PROMISED * part * views * days
                promises.append(_order(f"p{len(promises)}", page, day, days, goal, random.uniform(6, 12), terms))
                day += days
        asked = 0.0
        while asked < _OFFERED * views * _DAYS:
            days = random.choice([3, 5, 7, 10])
            goal, day = random.uniform(0.05, 0.2) * views * days, random.randrange(_DAYS - days + 1)
            offers.append(_order(f"o{len(offers)}", page, day, days, goal, random.uniform(2, 10), {}))
            asked += goal
    return promises, offers


def _order(name: str, slot: str, day: int, days: int, goal: float, cpm: float, terms: dict[str, Any]) -> Order:
    line = {"slots": [slot], "impressions": round(goal), "cpm": round(cpm, 2), "creative": {"alt": name}, **terms}
    start, end = (str(_FIRST + timedelta(days=n)) for n in (day, day + days - 1))
    return Order.model_validate({"id": name, "start": start, "end": end, "lines": [line]})


def _visit(live: LiveSite, random: np.random.Generator) -> int:
    catalog, total = Catalog(live.db), 0
    live.db.listeners.append(catalog.hear)
    catalog.refresh()
    counter = Counter(live.db, catalog, live.settings.model_copy(update={"burst_limit": 0}))
    for day, level in enumerate(random.uniform(1 - _OFF, 1 + _OFF, _DAYS)):
        for step in range(24 * _FLUSHES):
            live.now = _START + day * 86_400 + step * 3600 / _FLUSHES + 20
            review_sites(live.db)
            sweep(live.db)
            live.work()
            for page, views in _VIEWS.items():
                count = random.poisson(views * level * _RHYTHM[step // _FLUSHES] / _FLUSHES)
                for is_mobile, turn in zip(random.random(count) < _MOBILE, random.random(count), strict=True):
                    _view(catalog, counter, live.now, page, "mobile" if is_mobile else "other", turn)
                total += count
            counter.flush()
    live.now = _START + _DAYS * 86_400
    return total


def _view(catalog: Catalog, counter: Counter, now: float, page: str, audience: str, turn: float) -> None:
    answers = catalog.current("news", now)
    rotation, signer = answers.get("slots", page), answers.signer
    assert isinstance(rotation, RotatingAnswers)
    assert signer
    slot = orjson.loads(rotation.get(audience, turn).stamped(signer, b"", now))
    for each in slot["ads"] or [slot]:
        if ticket := signer.read(each["beacon"].rpartition("/")[2].encode()):
            counter.take(signer, "beacon", ticket, "GET", _HEADERS, "")


if __name__ == "__main__":
    typer.run(main)
