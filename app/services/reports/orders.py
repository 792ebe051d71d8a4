"""Booked, planned, delivered and at-risk figures for each order."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor, inf
from typing import Any, Literal

from pydantic import BaseModel, Field

from app.infra.db.database import Transaction
from app.infra.db.documents import let_go
from app.scheduling.model import fields as f
from app.scheduling.model.arrays import Ints
from app.scheduling.model.goals import still_owed, whole_goal
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.problem import Line, Site
from app.services.planning.reservations import read_reservation
from app.store.inventory.sites import get_site
from app.store.ledger.account import Account
from app.store.ledger.balance import LineBalance
from app.store.ledger.books import Books
from app.store.ledger.record import MILLIONTHS
from app.store.orders.book import Entry, OrderState, read_book
from app.store.orders.versions import periods_of
from app.store.timeline.timeline import published_until

Standing = Literal["unplanned", "on_track", "at_risk", "delivered", "short", "paused", "cancelled"]


class LineReport(BaseModel):
    id: str
    unit: Literal["showings", "impressions"]
    booked: f.Figure = Field(description="The least of its goal, over the whole flight.")
    delivered: f.Figure = Field(description="In periods that have begun. Impressions are forecast where not reported.")
    planned: f.Figure = Field(description="Published for periods to come.")
    at_risk: f.Figure = Field(description="What it will miss as things stand, or has missed.")
    impressions: int = Field(description="As counted.")
    clicks: int = Field(description="As counted.")
    estimated: f.Figure = Field(default=0, description="The part of `delivered` that is forecast, and not counted.")
    removed: bool = Field(default=False, description="It has run, and is no longer one of the order's lines.")


class OrderReport(BaseModel):
    id: str
    advertiser: str | None
    name: str | None
    state: OrderState
    standing: Standing
    delivered_revenue: f.Figure
    planned_revenue: f.Figure
    estimated_revenue: f.Figure = Field(
        default=0, description="The part of `delivered_revenue` that rests on the forecast."
    )
    lines: list[LineReport]


def order_reports(tx: Transaction, site_id: str, entries: Sequence[Entry] | None = None) -> list[OrderReport]:
    """For these orders, or for the whole book."""
    own = read_book(tx, site_id) if entries is None else list(entries)
    reporter = _Reporter(tx, get_site(tx, site_id), own)
    reports = [reporter.report(entry) for entry in own]
    let_go(reporter.books.accounts, own)
    return reports


class _Reporter:
    def __init__(self, tx: Transaction, site: Site, entries: Sequence[Entry]) -> None:
        self.books = Books.now_for(tx, site, entries)
        self._reservation = read_reservation(tx, site.id)
        self._grid = self.books.grid
        self._now = self.books.now
        self._next_period = self._grid.ceil(floor(self._now) + 1)
        self._published_until = max(published_until(tx, site.id), self._next_period)

    def report(self, entry: Entry) -> OrderReport:
        order = entry.order
        account = self.books.accounts[entry.number]
        ahead = self.books.ahead(entry.number)
        origin = account.origin(self._first(entry, ahead))
        by_line = self.books.record.by_line(ahead)
        lines = [self._line(entry, account, line, origin, by_line.get(line.id, ahead[:0])) for line in order.lines]
        removed = account.balance.lines.keys() - {line.id for line in order.lines}
        for name, past in account.balance.lines.items():
            if name in removed and (past.showings or past.unmatched or past.clicks):
                figures = _delivered(past, past.by_impression)
                lines.append(LineReport(id=name, booked=0, planned=0, at_risk=0, removed=True, **figures))
        standing = _standing(
            entry, lines, has_showings=account.has_run or bool(len(ahead)), is_over=entry.ends_at <= self._now
        )
        delivered = account.balance.revenue
        estimated = account.balance.estimated_revenue
        self.books.post(account, inf)
        return OrderReport(
            id=order.id,
            advertiser=order.advertiser,
            name=order.name,
            state=entry.state,
            standing=standing,
            delivered_revenue=delivered / MILLIONTHS,
            planned_revenue=(account.balance.revenue - delivered) / MILLIONTHS,
            estimated_revenue=estimated / MILLIONTHS,
            lines=lines,
        )

    def _first(self, entry: Entry, ahead: Ints) -> float:
        """Where the flight starts if the order has not run, and is no promise."""
        if len(ahead):
            return int(self.books.record.rows["horizon_start"][ahead].min())
        if entry.ends_at > self._now:
            return self._next_period
        return inf if entry.order.must_run else 0 if entry.order.start else self._grid.floor(entry.created_at)

    def _line(self, entry: Entry, account: Account, line: Line, origin: float, ahead: Ints) -> LineReport:
        by_impression = line.impressions is not None
        due = account.due(line, origin)
        rotates = account.rotates(line)
        booked = float(whole_goal(line, due, rotates).least)
        planned = self.books.record.units(ahead, by_impression=by_impression)
        owed = float(still_owed(line, due, account.units(line), rotates).least)
        planned += min(self.books.expected(entry.number, line.id), owed) if by_impression else 0
        at_risk = owed - planned - self._expected(entry, line, origin, booked)
        figures = _delivered(account.balance.line(line.id), by_impression)
        at_risk = round(at_risk, 5) if at_risk > TOLERANCE * booked * rotates else 0
        return LineReport(id=line.id, booked=round(booked, 6), planned=round(planned, 6), at_risk=at_risk, **figures)

    def _expected(self, entry: Entry, line: Line, origin: float, booked: float) -> float:
        """What is left to plans after the published ones: the room reserved for it, or else its part of the goal."""
        if entry.state != "active" or entry.ends_at <= self._published_until:
            return 0
        units = Fraction(booked)
        since = origin
        if (
            self._reservation
            and (expected := self._reservation.expected.get(entry.number))
            and expected.terms == entry.terms
        ):
            units = Fraction(f"{expected.units.get(line.id, 0):.6f}")
            since = self._reservation.expected_from
        left, whole = (
            periods_of(entry.order, line, self._grid, each) for each in (max(since, self._published_until), since)
        )
        part = units * Fraction(left, whole or 1)
        return float(part) if line.id in entry.reach else ceil(part)


def _delivered(past: LineBalance, by_impression: bool) -> dict[str, Any]:
    return {
        "unit": "impressions" if by_impression else "showings",
        "delivered": round(past.units(by_impression), 6),
        "estimated": past.estimated / MILLIONTHS if by_impression else 0,
        "impressions": round((past.impressions - past.estimated + past.unmatched) / MILLIONTHS),
        "clicks": round(past.clicks),
    }


def _standing(entry: Entry, lines: Sequence[LineReport], *, has_showings: bool, is_over: bool) -> Standing:
    if entry.state == "cancelled":
        return "cancelled"
    at_risk = any(line.at_risk for line in lines)
    if is_over:
        return "short" if at_risk else "delivered" if has_showings else "unplanned"
    if entry.state == "paused":
        return "paused"
    if not has_showings:
        return "at_risk" if at_risk and entry.order.must_run else "unplanned"
    if at_risk:
        return "at_risk"
    return "delivered" if all(_is_delivered(entry, line) for line in lines) else "on_track"


def _is_delivered(entry: Entry, line: LineReport) -> bool:
    return line.delivered >= line.booked * (1 - TOLERANCE * (line.id in entry.reach)) and not line.planned
