"""How the service's reads grow with a site's past. `python -m benchmarks.history`

Each site lives day by day, on SQLite or on `--database`: a month's orders arrive, the site replans each night, and
every showing is counted. One order never ends. Both sites end on one date, with the same orders still to run.
"""

import time
from collections.abc import Callable
from datetime import date, timedelta
from statistics import median
from typing import Annotated, Any

import typer

from app.infra.db.paging import Paging
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Order, Problem
from app.services.planning.horizons import resolve_horizon
from app.services.planning.job_snapshot import take_snapshot
from app.services.reports.orders import order_reports
from app.services.reports.slots import slot_days
from app.services.reports.statement import StatementQuery, statement
from app.services.selling.quotes import Draft, quote_order
from app.store.ledger.counts import Count, report_delivery
from app.store.orders.book import list_entries
from app.store.timeline.published import read_published
from benchmarks.families import generate
from benchmarks.service.live_site import LiveSite, live_site, print_table, quiet_logs

_MONTH = 30
_LAST = date(2031, 3, 1)  # Both sites are measured at noon on this day.


def month_of(size: tuple[int, int], first: date) -> list[Order]:
    """The same orders for every month."""
    problem = Problem.model_validate(generate("publisher", (*size, _MONTH), 1))
    shift = first - date.fromisoformat(problem.horizon.start[:10])

    def moved(order: Order) -> dict[str, str]:
        return {edge: str(date.fromisoformat(getattr(order, edge)) + shift) for edge in ("start", "end")}

    return [order.model_copy(update={"id": f"{first}-{order.id}", **moved(order)}) for order in problem.orders]


def live_through(live: LiveSite, size: tuple[int, int], days: int, slot: str) -> None:
    grid, first = Grid.of(live.site), _LAST - timedelta(days=days)
    line = {"slots": [slot], "share": 0.1}
    live.book(
        [Order.model_validate({"id": "open", "end": "2099-12-31", "fee": 1000, "must_run": True, "lines": [line]})]
    )
    for number in range(days + 1):
        day = first + timedelta(days=number)
        live.now = grid.midnight(day) - 1800
        if (_LAST - day).days % _MONTH == 0:
            live.book(month_of(size, day))
        live.solve(algorithm="first-come")
        live.now = grid.midnight(day) + 600
        _count(live, grid.midnight(day - timedelta(days=1)), grid.midnight(day))
    live.now = grid.midnight(_LAST) + 12 * 3600 + 1800


def _count(live: LiveSite, start: int, end: int) -> None:
    with live.db.writing() as tx:
        ran, grid = read_published(tx, live.site, start, end), Grid.of(live.site)
        ids = {p.number: p.order for span in ran.spans for p in span.schedule.placements}
        rows = zip(
            (ran.keys[key] for key in ran.rows["key"]), ran.rows["starts"].tolist(), ran.rows["views"], strict=True
        )
        counts = [
            Count(
                order=ids[key.number],
                line=key.line,
                slot=key.slot,
                starts_at=grid.local(at).isoformat(),
                impressions=int(views) + 1,
            )
            for key, at, views in rows
        ]
        report_delivery(tx, live.id, counts)


def reads(live: LiveSite, slot: str) -> dict[str, Callable[[], object]]:
    first, last = _LAST - timedelta(days=_MONTH - 1), _LAST
    line = {"slots": [slot], "showings": 20}
    draft = Draft.model_validate(
        {"start": str(_LAST + timedelta(days=1)), "end": str(_LAST + timedelta(days=14)), "lines": [line]}
    )

    def reading(work: Callable[[Any], object]) -> Callable[[], object]:
        def run() -> object:
            with live.db.reading() as tx:
                return work(tx)

        return run

    month = StatementQuery(start=first, end=last, by="advertiser,order")
    return {
        "A quote": lambda: quote_order(live.db, live.id, draft),
        "A replan's snapshot": reading(lambda tx: take_snapshot(tx, live.id, resolve_horizon(tx, live.site, None))),
        "A month's statement": reading(lambda tx: statement(tx, live.id, month, Paging(1000))),
        "A month's slot report": reading(lambda tx: slot_days(tx, live.id, first, last)),
        "The open order's report": reading(
            lambda tx: order_reports(tx, live.id, list_entries(tx, live.id, Paging(1)).items)
        ),
    }


def main(
    size: Annotated[tuple[int, int], typer.Option(help="Orders a month, and pages.")] = (120, 4),
    database: Annotated[str | None, typer.Option(help="The address of an empty Postgres database.")] = None,
    repeats: int = 15,
) -> None:
    quiet_logs()
    problem = Problem.model_validate(generate("publisher", (*size, _MONTH), 1))
    slot, sites = (
        problem.slots[0].id,
        [problem.site.model_copy(update={"id": name, "planning_days": _MONTH}) for name in ("month", "year")],
    )
    with (
        live_site(sites[0], problem.slots, 0, database) as month,
        live_site(sites[1], problem.slots, 0, database) as year,
    ):
        for live, days in ((month, _MONTH), (year, 12 * _MONTH + 5)):
            live.now = Grid.of(live.site).midnight(_LAST - timedelta(days=days)) - 1800
            live_through(live, size, days, slot)
        if database:  # The year went by in a minute, which gave autovacuum no time.
            with year.db.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
                connection.exec_driver_sql("VACUUM ANALYZE")
        rows = []
        for (name, short), long in zip(reads(month, slot).items(), reads(year, slot).values(), strict=True):
            times = [
                [_seconds(work) for work in (short, long)] for _ in range(repeats)
            ]  # In turn, so both share any noise.
            one, other = (median(column) for column in zip(*times, strict=True))
            rows.append([name, f"{1000 * one:.0f} ms", f"{1000 * other:.0f} ms", f"{other / one:.2f}"])
    kind = "Postgres" if database else "SQLite"
    print(f"publisher {size[0]} {size[1]} {_MONTH} a month, on {kind}, medians of {repeats}\n")
    print_table(["Read", "A month of history", "A year", "Ratio"], rows)


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


if __name__ == "__main__":
    typer.run(main)
