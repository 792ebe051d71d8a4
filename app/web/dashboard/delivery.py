"""How one order is doing: figures that add up, when it next shows, and its delivery against its pace."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from app.infra.db.database import Transaction
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import Line, Site
from app.services.reports.orders import LineReport, OrderReport
from app.services.reports.statement import StatementQuery, statement_sums
from app.store.ledger.books import Books
from app.store.orders.book import Entry
from app.store.orders.versions import periods_of
from app.web.dashboard.charts import Chart, chart_of

_MOST_CHARTS = 10
_MOST_POINTS = 120


class DeliveryFigures(NamedTuple):
    """The goal, and what is above it, come to the other four."""

    goal: int
    delivered: int
    planned: int
    later: int  # Left to plans after the published ones.
    missing: int
    above: int


class NextShowing(NamedTuple):
    starts_at: int
    slot: str
    fraction: float


def tally_of(line: LineReport) -> DeliveryFigures:
    goal = round(line.booked)
    delivered = round(line.delivered)
    planned = round(line.delivered + line.planned) - delivered
    rest = goal - delivered - planned
    missing = min(int(np.ceil(line.at_risk)), max(rest, 0))
    return DeliveryFigures(goal, delivered, planned, max(rest, 0) - missing, missing, max(-rest, 0))


def next_showing(tx: Transaction, site: Site, entry: Entry, stopped: set[str]) -> NextShowing | None:
    """It may have begun. `stopped` are the lines that are off the page whatever is published."""
    books = Books(tx, site, [entry])
    record = books.record
    own = books.rows_of(entry.number)
    rows = record.rows[own[record.shown[own] & (record.rows["ends"][own] > tx.now)]]
    is_off = np.array([record.keys[key].line in stopped for key in rows["key"].tolist()], bool)
    rows = rows[~is_off | (rows["starts"] > tx.now)]
    if entry.state != "active" or not len(rows):
        return None
    first = rows[rows["starts"].argmin()]
    same = rows[(rows["starts"] == first["starts"]) & (rows["key"] == first["key"])]
    return NextShowing(int(first["starts"]), record.keys[first["key"]].slot, float(same["fraction"].sum()))


def pace_charts(tx: Transaction, site: Site, entry: Entry, report: OrderReport) -> dict[str, Chart]:
    """By line, for those that have a goal."""
    sums = statement_sums(tx, site.id, StatementQuery(order=entry.order.id, by="line,date"))
    grid = Grid.of(site)
    charts = {}
    booked_on = grid.local(entry.created_at).date()  # An order that had its id before has no part in this.
    items = [item for item in sums.items(sums.rows) if item.date and item.date >= booked_on]
    for line, figures in zip(entry.order.lines[:_MOST_CHARTS], report.lines, strict=False):
        by_day = {
            item.date: item.impressions - item.unmatched_impressions if line.impressions else item.showings
            for item in items
            if item.date and item.line == line.id
        }
        if figures.booked and (chart := _pace_chart(grid, entry, line, figures.booked, by_day, tx.now)):
            charts[line.id] = chart
    return charts


def _pace_chart(
    grid: Grid, entry: Entry, line: Line, goal: float, by_day: dict[date, float], now: float
) -> Chart | None:
    stated = line.start or entry.order.start
    start = max(grid.instant(stated) if stated else 0, grid.floor(entry.created_at))
    if by_day and not entry.order.must_run:
        start = max(start, grid.midnight(min(by_day)))
    end = min(entry.ends_at, grid.instant(line.end, is_end=True) if line.end else entry.ends_at)
    if end <= start or not (whole := periods_of(entry.order, line, grid, start)):
        return None
    marks = [start, *_midnights(grid, start, end), end]
    even = [(mark, goal * periods_of(entry.order, line, grid, start, mark) / whole) for mark in marks]
    so_far = 0.0
    delivered = [(float(start), 0.0)]
    for day in sorted(by_day):
        delivered.append((max(grid.midnight(day), delivered[-1][0]), so_far))
        delivered.append((min(grid.midnight(day + timedelta(days=1)), now, end), so_far := so_far + by_day[day]))
    delivered.append((max(start, min(now, end)), so_far))
    return chart_of(delivered, even, start, end)


def _midnights(grid: Grid, start: int, end: int) -> Iterator[int]:
    days = (end - start) // DAY + 2
    first = grid.local(start).date()
    edges = (grid.midnight(first + timedelta(days=n)) for n in range(1, days, days // _MOST_POINTS + 1))
    return (edge for edge in edges if edge < end)
