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
from app.web.dashboard.charts import Chart, line_chart

_MOST_CHARTS = 10
_MOST_POINTS = 120


class DeliveryFigures(NamedTuple):
    """Whole numbers, with goal + above = delivered + planned + later + missing."""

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


def delivery_figures(line: LineReport) -> DeliveryFigures:
    goal = round(line.booked)
    delivered = round(line.delivered)
    planned = round(line.delivered + line.planned) - delivered
    # Published showings that the next plan must drop count as missing.
    planned = min(planned, max(goal - delivered - int(line.at_risk), 0)) if line.at_risk else planned
    unplanned = max(goal - delivered - planned, 0)
    above = max(delivered + planned - goal, 0)
    missing = min(int(np.ceil(line.at_risk)), unplanned)
    return DeliveryFigures(goal, delivered, planned, unplanned - missing, missing, above)


def next_showing(tx: Transaction, site: Site, entry: Entry, stopped: set[str]) -> NextShowing | None:
    """It may have begun. `stopped` are the lines that are off the page whatever is published."""
    books = Books(tx, site, [entry])
    record = books.record
    of_order = books.rows_of(entry.number)
    is_to_come = record.shown[of_order] & (record.rows["ends"][of_order] > tx.now)
    rows = record.rows[of_order[is_to_come]]
    is_stopped = np.array([record.keys[key].line in stopped for key in rows["key"].tolist()], bool)
    rows = rows[~is_stopped | (rows["starts"] > tx.now)]
    if entry.state != "active" or not len(rows):
        return None
    first = rows[rows["starts"].argmin()]
    # A rotating showing may be in several rows.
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
        by_day = {}
        for item in items:
            if item.date and item.line == line.id:
                matched_impressions = item.impressions - item.unmatched_impressions
                by_day[item.date] = matched_impressions if line.impressions else item.showings
        if figures.booked and (chart := _pace_chart(grid, entry, line, figures.booked, by_day, tx.now)):
            charts[line.id] = chart
    return charts


def _pace_chart(
    grid: Grid, entry: Entry, line: Line, goal: float, by_day: dict[date, float], now: float
) -> Chart | None:
    """What has been delivered so far, against the goal spread evenly over the flight's periods."""
    stated_start = line.start or entry.order.start
    start = max(grid.instant(stated_start) if stated_start else 0, grid.floor(entry.created_at))
    if by_day and not entry.order.must_run:  # An offer's flight starts when it first runs.
        start = max(start, grid.midnight(min(by_day)))
    end = entry.ends_at
    if line.end:
        end = min(end, grid.instant(line.end, is_end=True))
    if end <= start or not (all_periods := periods_of(entry.order, line, grid, start)):
        return None
    times = [start, *_midnights(grid, start, end), end]
    even_pace = [(time, goal * periods_of(entry.order, line, grid, start, time) / all_periods) for time in times]
    so_far = 0.0
    delivered = [(float(start), 0.0)]
    for day in sorted(by_day):
        last_time, _ = delivered[-1]
        delivered.append((max(grid.midnight(day), last_time), so_far))
        so_far += by_day[day]
        day_end = grid.midnight(day + timedelta(days=1))
        delivered.append((min(day_end, now, end), so_far))
    delivered.append((max(start, min(now, end)), so_far))
    return line_chart(delivered, even_pace, start, end)


def _midnights(grid: Grid, start: int, end: int) -> Iterator[int]:
    """Between these times. A long flight gets only some, evenly spaced."""
    days = (end - start) // DAY + 2  # Enough for a part of a day at each end.
    stride = days // _MOST_POINTS + 1
    first = grid.local(start).date()
    midnights = (grid.midnight(first + timedelta(days=offset)) for offset in range(1, days, stride))
    return (midnight for midnight in midnights if midnight < end)
