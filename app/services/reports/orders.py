"""Booked, planned, delivered and at-risk figures for each order."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from math import ceil, floor, inf
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from app.infra.db.database import Transaction
from app.infra.db.documents import let_go
from app.scheduling.model import fields
from app.scheduling.model.arrays import Ints
from app.scheduling.model.goals import still_owed, whole_goal
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.problem import Line, Site
from app.services.planning.basis import Basis
from app.services.planning.reservations import Expected, read_reservation
from app.services.reports.ceilings import ceiling_below
from app.store.inventory.audiences import read_inventory
from app.store.inventory.sites import get_site
from app.store.ledger.account import Account
from app.store.ledger.balance import LineBalance
from app.store.ledger.books import Books
from app.store.ledger.record import MILLIONTHS
from app.store.orders.book import Entry, OrderState, read_book
from app.store.orders.versions import periods_of
from app.store.timeline.service import plan_row
from app.store.timeline.tables import plans
from app.store.timeline.timeline import published_until, read_extents

Standing = Literal["unplanned", "on_track", "at_risk", "delivered", "short", "paused", "cancelled"]
_NO_ROWS: Ints = np.empty(0, np.int64)


class LineReport(BaseModel):
    id: str
    unit: Literal["showings", "impressions"]
    booked: fields.Figure = Field(description="The least of its goal, over the whole flight.")
    delivered: fields.Figure = Field(
        description="In periods that have begun. Impressions are forecast where not reported."
    )
    planned: fields.Figure = Field(description="Published for periods to come.")
    reserved: fields.Figure = Field(default=0, description="Not published yet, and with room kept for it.")
    at_risk: fields.Figure = Field(description="What it will miss as things stand, or has missed.")
    impressions: int = Field(description="As counted.")
    clicks: int = Field(description="As counted.")
    estimated: fields.Figure = Field(
        default=0, description="The part of `delivered` that is forecast, and not counted."
    )
    share_reached: fields.Figure | None = fields.optional(
        description="For a rotating `share` that has begun: the share of the views that it has had so far."
    )
    removed: bool = Field(default=False, description="It has run, and is no longer one of the order's lines.")


class OrderReport(BaseModel):
    id: str
    advertiser: str | None
    name: str | None
    state: OrderState
    standing: Standing
    reason: str | None = fields.optional(description="Why a promise could not be kept even with the site to itself.")
    delivered_revenue: fields.Figure
    planned_revenue: fields.Figure
    reserved_revenue: fields.Figure = Field(
        default=0, description="What is `reserved` will earn at least this, its part of the fee included."
    )
    estimated_revenue: fields.Figure = Field(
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
        self._tx = tx
        self._site = site
        self.books = Books.now_for(tx, site, entries)
        self._reservation = read_reservation(tx, site.id)
        self._inventory = read_inventory(tx, site.id)
        self._grid = self.books.grid
        self._now = self.books.now
        self._next_period = self._grid.ceil(floor(self._now) + 1)
        self._published_until = max(published_until(tx, site.id), self._next_period)

    def report(self, entry: Entry) -> OrderReport:
        order = entry.order
        account = self.books.accounts[entry.number]
        ahead = self.books.ahead(entry.number)
        origin = account.origin(self._earliest_start(entry, ahead))
        by_line = self.books.record.by_line(ahead)
        found = [self._line(entry, account, line, origin, by_line.get(line.id, _NO_ROWS)) for line in order.lines]
        lines = [figures for figures, _ in found]
        lines += _removed_lines(entry, account)
        has_showings = account.has_run or len(ahead) > 0
        standing = _standing(entry, lines, has_showings=has_showings, is_over=entry.ends_at <= self._now)
        delivered = account.balance.revenue
        estimated = account.balance.estimated_revenue
        self.books.post(account, inf)  # In memory, to see what the published showings will earn.
        return OrderReport(
            id=order.id,
            advertiser=order.advertiser,
            name=order.name,
            state=entry.state,
            standing=standing,
            reason=next((reason for _, reason in found if reason), None),
            delivered_revenue=delivered / MILLIONTHS,
            planned_revenue=(account.balance.revenue - delivered) / MILLIONTHS,
            reserved_revenue=self._reserved_revenue(entry, account, lines),
            estimated_revenue=estimated / MILLIONTHS,
            lines=lines,
        )

    def _earliest_start(self, entry: Entry, ahead: Ints) -> float:
        """Where the flight starts if the order has not run, and is no promise."""
        if len(ahead):
            return int(self.books.record.rows["horizon_start"][ahead].min())
        if entry.ends_at > self._now:
            return self._next_period
        if entry.order.must_run:
            return inf  # A promise's flight starts when it was first owed.
        if entry.order.start:
            return 0  # Its own start is the only limit.
        return self._grid.floor(entry.created_at)

    def _line(
        self, entry: Entry, account: Account, line: Line, origin: float, ahead: Ints
    ) -> tuple[LineReport, str | None]:
        """Its figures, and what rules it out. `ahead` has the rows of its published showings that have not begun."""
        by_impression = line.impressions is not None
        due = account.due(line, origin)
        rotates = account.rotates(line)
        booked = float(whole_goal(line, due, rotates).least)
        owed = float(still_owed(line, due, account.units(line), rotates).least)
        planned = self.books.record.units(ahead, by_impression=by_impression)
        in_running_period = min(self.books.expected(entry.number, line.id), owed) if by_impression else 0
        planned += in_running_period
        missing = owed - planned - self._left_to_later_plans(entry, line, origin, booked)
        missing -= account.forgiven(line, self.books.record.rows[ahead])
        tolerance = TOLERANCE * booked if rotates else 0
        if missing > tolerance and self._awaits_its_plan(entry, account, line):
            missing = min(missing, owed - self._left_of_booked_room(entry, account, line, owed))
        reason = None
        needed = owed - in_running_period
        if needed > tolerance and self._is_open_promise(entry, account):
            ceiling = ceiling_below(needed, entry.order, line, self._inventory, self._grid, self._next_period)
            if ceiling and needed - ceiling.units > tolerance:
                missing = max(missing, needed - ceiling.units)
                reason = ceiling.reason
        at_risk = round(missing, 5) if missing > tolerance else 0
        figures = _delivered(account.balance.line(line.id), by_impression)
        if (reached := account.share_reached(line, origin, self._next_period)) is not None:
            figures["share_reached"] = round(reached, 6)
        unpublished = owed - planned - (missing if at_risk else 0)
        if self._reserved_for(entry) and unpublished > tolerance:
            figures["reserved"] = round(unpublished, 5)
        report = LineReport(id=line.id, booked=round(booked, 6), planned=round(planned, 6), at_risk=at_risk, **figures)
        return report, reason

    def _is_open_promise(self, entry: Entry, account: Account) -> bool:
        is_promise = entry.order.must_run or account.has_run
        return is_promise and entry.state == "active" and entry.ends_at > self._now

    def _left_to_later_plans(self, entry: Entry, line: Line, origin: float, booked: float) -> float:
        """What it can expect after the published plans: the room reserved for it, or else its part of the goal."""
        if entry.state != "active" or entry.ends_at <= self._published_until:
            return 0
        units = Fraction(booked)
        since = origin
        if self._reservation and (reserved := self._reserved_for(entry)):
            units = Fraction(f"{reserved.units.get(line.id, 0):.6f}")
            since = self._reservation.expected_from
        return self._part_from(self._published_until, entry, line, units, since)

    def _awaits_its_plan(self, entry: Entry, account: Account, line: Line) -> bool:
        """Whether a booking's check has found it room that no published plan knows of, so that theirs says nothing."""
        version = account.versions[-1]
        if not (version.checked and self._reservation and self._reserved_for(entry)):
            return False
        reserved_from = max(self._reservation.expected_from, self._published_until)
        if not periods_of(entry.order, line, self._grid, self._next_period, reserved_from):
            return False  # The reservation has all that is left of its flight, and knows better than the check did.
        return not any(
            taken_at >= version.since and terms.get(entry.number) == entry.terms for taken_at, terms in self._plans_saw
        )

    @cached_property
    def _plans_saw(self) -> list[tuple[float, dict[int, str]]]:
        """For each plan that is published for periods to come: when it read the book, and each order's terms then."""
        plan_ids = {extent.plan_id for extent in read_extents(self._tx, self._site.id, self._next_period)}
        bases = (Basis.model_validate_json(plan_row(self._tx, each, plans.c.basis).basis) for each in plan_ids)
        return [(basis.taken_at, basis.order_terms | (basis.later_orders or {})) for basis in bases]

    def _left_of_booked_room(self, entry: Entry, account: Account, line: Line, owed: float) -> float:
        """Its check found room for all that it is owed, but periods may have gone by since."""
        return self._part_from(self._next_period, entry, line, Fraction(owed), account.versions[-1].owed_from)

    def _part_from(self, start: int, entry: Entry, line: Line, units: Fraction, since: float) -> float:
        """Of units that are spread evenly over the line's flight from `since` on, those from `start` on."""
        later_periods = periods_of(entry.order, line, self._grid, max(since, start))
        all_periods = periods_of(entry.order, line, self._grid, since)
        part = units * Fraction(later_periods, all_periods or 1)
        rotates = line.id in entry.reach
        return float(part) if rotates else ceil(part)

    def _reserved_for(self, entry: Entry) -> Expected | None:
        """None unless the last search for room saw the order as it is now."""
        if entry.state != "active" or not self._reservation:
            return None
        reserved = self._reservation.expected.get(entry.number)
        return reserved if reserved and reserved.terms == entry.terms else None

    def _reserved_revenue(self, entry: Entry, account: Account, lines: Sequence[LineReport]) -> float:
        """`account` has been posted to the end of the published plans."""
        revenue = 0.0
        # Summed over the lines as fractions of their goals, which is how the ledger spreads a fee.
        reserved = 0.0
        unpublished = 0.0
        for line, figures in zip(entry.order.lines, lines, strict=False):
            if figures.reserved:
                revenue += figures.reserved * self._lowest_price(line)
            if figures.booked:
                reserved += figures.reserved / figures.booked
                unpublished += max(1 - (figures.delivered + figures.planned) / figures.booked, 0)
        if reserved:
            unearned_fee = max(float(entry.order.fee) - account.balance.fees / MILLIONTHS, 0)
            revenue += unearned_fee * reserved / max(unpublished, reserved)
        return round(revenue, 6)

    def _lowest_price(self, line: Line) -> float:
        """Of one unit of its goal. A plan may yet put it in any of its slots."""
        if line.cpm is not None:
            return float(line.cpm) / 1000
        slots = self._inventory.slots
        return float(min((line.price_in(slots[name]) for name in line.slots if name in slots), default=0))


def _removed_lines(entry: Entry, account: Account) -> list[LineReport]:
    """Those that have run or been counted, and that an edit has since taken out of the order."""
    current = {line.id for line in entry.order.lines}
    return [
        LineReport(id=line_id, booked=0, planned=0, at_risk=0, removed=True, **_delivered(past, past.by_impression))
        for line_id, past in account.balance.lines.items()
        if line_id not in current and (past.showings or past.unmatched or past.clicks)
    ]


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
        if at_risk:
            return "short"
        return "delivered" if has_showings else "unplanned"
    if entry.state == "paused":
        return "paused"
    if not has_showings:
        is_booked = not entry.hold_until and any(line.reserved for line in lines)  # A hold may never run.
        if not (entry.order.must_run and (at_risk or is_booked)):
            return "unplanned"
    if at_risk:
        return "at_risk"
    return "delivered" if all(_is_delivered(entry, line) for line in lines) else "on_track"


def _is_delivered(entry: Entry, line: LineReport) -> bool:
    rotates = line.id in entry.reach
    enough = line.booked * (1 - TOLERANCE) if rotates else line.booked
    return line.delivered >= enough and not line.planned
