"""Booked, planned, delivered and at-risk figures for each order."""

from collections.abc import Sequence
from fractions import Fraction
from math import floor
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from app.db.database import Transaction
from app.inventory.sites import get_site
from app.inventory.slots import all_slots
from app.ledger.earnings import earnings
from app.ledger.record import Record, earliest_run, read_record
from app.orders.book import Entry, OrderState, read_book
from app.plans.timeline import read_extents
from app.scheduling.model import fields as f
from app.scheduling.model.arrays import Ints
from app.scheduling.model.goals import whole_goal
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Line

Standing = Literal["unplanned", "on_track", "at_risk", "delivered", "short", "paused", "cancelled"]
_NO_ROWS: Ints = np.empty(0, np.int64)


class LineReport(BaseModel):
    id: str
    unit: Literal["showings", "impressions"]
    booked: int = Field(description="The least of its goal, over the whole flight.")
    delivered: f.Figure = Field(description="In periods that have begun. Impressions are forecast where not reported.")
    planned: f.Figure = Field(description="Published for periods to come.")
    at_risk: f.Figure = Field(description="What it will miss as things stand, or has missed.")
    impressions: int = Field(description="As reported.")
    clicks: int = Field(description="As reported.")


class OrderReport(BaseModel):
    id: str
    advertiser: str | None
    name: str | None
    state: OrderState
    standing: Standing
    delivered_revenue: f.Figure
    planned_revenue: f.Figure
    lines: list[LineReport]


def order_reports(tx: Transaction, site_id: str, entries: Sequence[Entry] | None = None) -> list[OrderReport]:
    """For these orders, or for the whole book."""
    site = get_site(tx, site_id)
    entries, grid, now = read_book(tx, site_id) if entries is None else entries, Grid.of(site), tx.now
    record = read_record(tx, site, all_slots(tx, site_id), earliest_run(entries, grid, int(now)))
    published_until = max((extent.ends_at for extent in read_extents(tx, site_id, int(now))), default=0)
    reporter = _Reporter(record, grid, now, published_until)
    return [reporter.report(entry) for entry in entries]


class _Reporter:
    def __init__(self, record: Record, grid: Grid, now: float, published_until: int) -> None:
        self._record, self._grid, self._now = record, grid, now
        self._next_period = grid.ceil(floor(now) + 1)
        self._published_until = max(published_until, self._next_period)
        self._begun, self._earned, self._by_order = record.rows["starts"] <= now, earnings(record), record.by_order()

    def report(self, entry: Entry) -> OrderReport:
        order, rows = entry.order, self._by_order.get(entry.number, _NO_ROWS)
        whole, deferred = self._flight(entry, rows)
        by_line = {line: np.concatenate(list(slots.values())) for line, slots in self._record.by_line(rows).items()}
        lines = [self._line(line, by_line.get(line.id, _NO_ROWS), whole, deferred) for line in order.lines]
        standing = _standing(entry, lines, has_showings=bool(len(rows)), is_over=entry.ends_at <= self._now)
        begun = self._begun[rows]
        delivered, planned = float(self._earned[rows[begun]].sum()), float(self._earned[rows[~begun]].sum())
        fee = float(order.fee) if len(rows) and not any(line.at_risk for line in lines) else 0
        return OrderReport(
            id=order.id,
            advertiser=order.advertiser,
            name=order.name,
            state=entry.state,
            standing=standing,
            delivered_revenue=round(delivered + fee * bool(begun.any()), 6),
            planned_revenue=round(planned + fee * (not begun.any()), 6),
            lines=lines,
        )

    def _flight(self, entry: Entry, rows: Ints) -> tuple[int, Fraction]:
        """Its periods, and the part of them that lies beyond the published timeline and is left to later plans."""
        grid, order, end = self._grid, entry.order, entry.ends_at
        start = grid.instant(order.start) if order.start else 0
        if len(rows):
            start = max(start, int(self._record.rows["horizon_start"][rows].min()))
        elif end > self._now:
            start = max(start, self._next_period)  # A flight has no past until its order has begun to run.
        else:
            start = start or grid.floor(entry.created_at)
        is_open = grid.open_in_week(order.dayparts) if order.dayparts else None

        def periods_from(instant: int) -> int:
            return grid.count(max(start, instant), end, is_open) if max(start, instant) < end else 0

        whole, beyond = periods_from(start), periods_from(self._published_until) if entry.state == "active" else 0
        return whole, Fraction(beyond, whole or 1)

    def _line(self, line: Line, rows: Ints, flight_periods: int, deferred: Fraction) -> LineReport:
        record, begun = self._record, self._begun[rows]
        units = (record.shown if line.impressions is None else record.impressions)[rows]
        booked, _ = whole_goal(line, flight_periods)
        delivered, planned = float(units[begun].sum()), float(units[~begun].sum())
        at_risk = floor(booked * (1 - deferred)) - delivered - planned
        return LineReport(
            id=line.id,
            unit="showings" if line.impressions is None else "impressions",
            booked=booked,
            delivered=round(delivered, 6),
            planned=round(planned, 6),
            at_risk=max(0, round(at_risk, 5)),
            impressions=int(record.reported[rows].sum()),
            clicks=int(record.clicks[rows].sum()),
        )


def _standing(entry: Entry, lines: Sequence[LineReport], *, has_showings: bool, is_over: bool) -> Standing:
    if entry.state == "cancelled":
        return "cancelled"
    at_risk = any(line.at_risk for line in lines)
    if is_over:
        return "short" if at_risk else "delivered"
    if entry.state == "paused":
        return "paused"
    if not has_showings:
        return "at_risk" if at_risk and entry.order.must_run else "unplanned"
    if at_risk:
        return "at_risk"
    return "delivered" if all(line.delivered >= line.booked and not line.planned for line in lines) else "on_track"
