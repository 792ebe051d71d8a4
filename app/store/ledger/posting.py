"""Posting showings to an account: what each earns, on the terms under which it first ran.

Every amount is the step between two rounded running totals. So the parts add up to the whole exactly, and it makes no
difference whether days are posted one at a time or together.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.model.arrays import Floats, Ints, groups
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.problem import Line
from app.store.ledger.account import Account
from app.store.ledger.balance import Balance, LineBalance
from app.store.ledger.record import MILLIONTHS, ShowingRecord
from app.store.orders.versions import Version


class Adjustment(NamedTuple):
    """What an edit earned, on its own date."""

    account: Account
    version: int
    line: str
    slot: str
    revenue: float
    fees: float
    estimated_revenue: float


class Posting:
    def __init__(self, record: ShowingRecord) -> None:
        self.record = record
        self.revenue, self.fees, self.estimated_revenue = np.zeros((3, len(record.rows)))  # [row]
        self.adjustments: list[Adjustment] = []

    def post(self, account: Account, rows: Ints, until: float) -> None:
        """These of its rows, which follow on from its balance, and its edits before `until`."""
        record = self.record
        balance = account.balance
        shown = rows[record.shown[rows]]
        for version, among in groups(record.rows["version"][shown]):
            self._amend(account, version)
            if not account.has_run:
                self._begin(account, shown[among[0]])
            for line_id, own in record.by_line(shown[among]).items():
                self._earn(account, line_id, own)
            balance.last = record.key_of(shown[among[-1]])[1:]
        self._amend(account, sum(version.since < until for version in account.versions) - 1)
        for line_id, own in record.by_line(rows[~record.shown[rows]]).items():
            line = balance.lines.setdefault(line_id, LineBalance())
            line.unmatched += float(record.impressions[own].sum())
            line.clicks += float(record.clicks[own].sum())

    def _begin(self, account: Account, row: int) -> None:
        balance = account.balance
        rows = self.record.rows
        balance.origin = account.origin(int(rows["horizon_start"][row]), balance.version)
        balance.began_at = int(rows["starts"][row])
        _spread_fee(account)

    def _amend(self, account: Account, version: int) -> None:
        balance = account.balance
        while balance.version < version:
            balance.version += 1
            before, after = account.versions[balance.version - 1 : balance.version + 1]
            if (
                balance.last
                and after.order
                and (before.is_guess or (after.order, after.reach) != (before.order, before.reach))
            ):
                for line in after.order.lines:
                    self._pay_surplus(account, line)
                if fee := _spread_fee(account):
                    self._adjust(Adjustment(account, balance.version, *balance.last, fee, fee, 0))

    def _pay_surplus(self, account: Account, terms: Line) -> None:
        line = account.balance.line(terms.id)
        left = []
        for slot, cpm, is_estimated, impressions in line.unpaid:
            payable = min(impressions, max(0, (terms.impressions or 0) * MILLIONTHS - line.paid))
            if payable:
                earned = float(np.diff(_at_cpm(np.array([line.paid, line.paid + payable]), cpm))[0])
                line.paid += payable
                self._adjust(
                    Adjustment(account, account.balance.version, terms.id, slot, earned, 0, earned * is_estimated)
                )
            if payable < impressions:
                left.append((slot, cpm, is_estimated, impressions - payable))
        line.unpaid = left

    def _adjust(self, adjustment: Adjustment) -> None:
        self.adjustments.append(adjustment)
        _credit(adjustment.account.balance, adjustment.revenue, adjustment.fees, adjustment.estimated_revenue)

    def _earn(self, account: Account, line_id: str, rows: Ints) -> None:
        """The showings of one line under one version, in time order."""
        record = self.record
        version = account.versions[account.balance.version]
        line = account.balance.lines.setdefault(line_id, LineBalance())
        terms = _terms(version, line_id)
        sold = None if version.is_guess else terms
        goal = (sold.impressions or 0) if sold else int(record.rows["goal"][rows[0]])
        impressions = record.impressions[rows]
        estimated = record.estimated[rows]
        by_slot = record.by_slot(rows)
        showings = record.rows["fraction"][rows]
        if goal:
            cpm = float(sold.cpm or 0) if sold else float(record.rows["cpm"][rows[0]])
            earned = self._by_impression(line, rows, goal, cpm)
        else:
            self.revenue[rows] = record.rows["price"][rows]  # A list price stays as it was planned.
            for slot, among in by_slot.items():
                if sold and (price := sold.price.get(slot) if isinstance(sold.price, dict) else sold.price) is not None:
                    self.revenue[among] = float(price)
            earned = np.round(self.revenue[rows] * MILLIONTHS * showings)
            line.paid += float(impressions.sum())
        fees = np.zeros(len(rows))
        if line.fee and terms:
            is_counted = terms.impressions is not None
            totals = (
                _running(line.impressions, impressions) / MILLIONTHS
                if is_counted
                else _running(line.showings, showings)
            )
            first, last = line.fee_units
            totals[totals >= last * (1 - TOLERANCE * (line_id in version.reach))] = last
            fees = np.diff(np.round(line.fee * ((totals - first) / (last - first))))
        self.revenue[rows] = earned + fees
        self.fees[rows] = fees
        if goal:
            self.estimated_revenue[rows] = np.round((earned + fees) * (estimated / np.maximum(impressions, 1)))
        _credit(
            account.balance, *(float(each[rows].sum()) for each in (self.revenue, self.fees, self.estimated_revenue))
        )

        line.by_impression = bool(goal)
        line.showings = float(_running(line.showings, showings)[-1])
        line.unshared += 0 if terms and terms.share else float(showings.sum())
        line.impressions += float(impressions.sum())
        line.estimated += float(estimated.sum())
        line.clicks += float(record.clicks[rows].sum())
        for slot, among in by_slot.items():
            line.per_slot[slot] = line.per_slot.get(slot, 0) + float(record.rows["fraction"][among].sum())

    def _by_impression(self, line: LineBalance, rows: Ints, goal: int, cpm: float) -> Floats:
        record = self.record
        paid = np.minimum(_running(line.paid, record.impressions[rows]), max(goal * MILLIONTHS, line.paid))
        surplus = record.impressions[rows] - np.diff(paid)
        unpaid = {each[:3]: each[3] for each in line.unpaid}
        for at in np.flatnonzero(surplus > 0).tolist():
            kind = record.key_of(rows[at]).slot, cpm, bool(record.estimated[rows[at]])
            unpaid[kind] = unpaid.get(kind, 0) + float(surplus[at])
        line.paid, line.unpaid = float(paid[-1]), [(*kind, impressions) for kind, impressions in unpaid.items()]
        return np.diff(_at_cpm(paid, cpm))


def _spread_fee(account: Account) -> float:
    """Share what is unearned of the fee among the lines, by the fraction that each is still owed.

    Returns what is earned at once, because none is owed anything.
    """
    balance = account.balance
    order = account.versions[balance.version].order
    for line in balance.lines.values():
        line.fee = 0
    unearned = max(0.0, float(order.fee * MILLIONTHS) - balance.fees) if order else 0
    if not order or not unearned:
        return 0
    targets = {line.id: _target(account, line) for line in order.lines}
    if not any(targets.values()):  # It is content with anything, so its first showings meet it.
        targets = dict.fromkeys(targets, 0 if balance.last else 1)
    left = {line.id: max(0, 1 - account.units(line) / targets[line.id]) for line in order.lines if targets[line.id]}
    left = {
        name: part * (part > TOLERANCE or name not in account.versions[balance.version].reach)
        for name, part in left.items()
    }
    if not any(left.values()):
        return unearned
    shares = np.cumsum([0, *left.values()])
    parts = dict(zip(left, np.diff(np.round(unearned * (shares / shares[-1]))).tolist(), strict=True))
    for terms in order.lines:
        if parts.get(terms.id):
            line = balance.lines.setdefault(terms.id, LineBalance())
            line.fee, line.fee_units = parts[terms.id], (account.units(terms), targets[terms.id])
    return 0


def _target(account: Account, line: Line) -> float:
    least, most = account.goal(line, account.balance.origin, account.balance.version)
    return least or most or 0


def _terms(version: Version, line_id: str) -> Line | None:
    return next((line for line in version.order.lines if line.id == line_id), None) if version.order else None


def _credit(balance: Balance, revenue: float, fees: float, estimated: float) -> None:
    balance.revenue += revenue
    balance.fees += fees
    balance.estimated_revenue += estimated


def _running(first: float, steps: Floats) -> Floats:
    """The total before the first step, and after each."""
    return np.cumsum(np.concatenate([[first], steps]))


def _at_cpm(impressions: Floats, cpm: float) -> Floats:
    return np.round(impressions / 1000 * cpm)
