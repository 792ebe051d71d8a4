"""Posting showings to an account: what each earns, on the terms under which it first ran.

A line earns a price for each showing (times its weight, for a rotating share), or a CPM for each impression up to its
goal. An order's fee is shared among its lines, and each earns its part as it delivers.
Money and impressions are whole numbers of millionths.

Every amount is the step between two rounded running totals. So the parts add up to the whole exactly, and it makes no
difference whether days are posted one at a time or together.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from app.scheduling.model.arrays import Floats, Ints, groups
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.problem import Line
from app.store.ledger.account import Account, line_of
from app.store.ledger.balance import Balance, LineBalance
from app.store.ledger.record import MILLIONTHS, ShowingRecord
from app.store.ledger.shares import after_showings


class Adjustment(NamedTuple):
    """What an edit earned, on its own date: impressions that a raised goal made payable, or the rest of a fee."""

    account: Account
    version: int
    line: str
    slot: str
    revenue: float
    fees: float
    estimated_revenue: float


class Posting:
    """What each row of a record has earned. It is filled in as accounts are posted."""

    def __init__(self, record: ShowingRecord) -> None:
        self.record = record
        self.revenue = np.zeros(len(record.rows))
        self.fees = np.zeros(len(record.rows))  # A part of `revenue`, as is the next.
        self.estimated_revenue = np.zeros(len(record.rows))
        self.adjustments: list[Adjustment] = []

    def post(self, account: Account, rows: Ints, until: float) -> None:
        """Moves the account's balance on by these rows, which are its next, and by its edits before `until`."""
        record = self.record
        balance = account.balance
        shown = rows[record.shown[rows]]
        for version, among in groups(record.rows["version"][shown]):
            under_version = shown[among]
            self._apply_edits(account, version)
            if not account.has_run:
                self._begin(account, under_version[0])
            for line_id, own in record.by_line(under_version).items():
                self._earn(account, line_id, own)
            latest = record.key_of(under_version[-1])
            balance.last = latest.line, latest.slot
        self._apply_edits(account, sum(version.since < until for version in account.versions) - 1)

        unmatched = rows[~record.shown[rows]]
        for line_id, own in record.by_line(unmatched).items():
            line = balance.lines.setdefault(line_id, LineBalance())
            line.unmatched += float(record.impressions[own].sum())
            line.clicks += float(record.clicks[own].sum())

    def _begin(self, account: Account, row: int) -> None:
        """At the order's first showing."""
        balance = account.balance
        rows = self.record.rows
        balance.origin = account.origin(int(rows["horizon_start"][row]), balance.version)
        balance.began_at = int(rows["starts"][row])
        _spread_fee(account)

    def _apply_edits(self, account: Account, version: int) -> None:
        """Takes in each version up to this one. An edit can earn only once the order has had a showing."""
        balance = account.balance
        while balance.version < version:
            before = account.versions[balance.version]
            _edit_shares(account)
            balance.version += 1
            after = account.versions[balance.version]
            if not balance.last or not after.order:
                continue
            if before.is_guess or after.order != before.order or after.reach != before.reach:
                for terms in after.order.lines:
                    self._pay_surplus(account, terms)
                if fee := _spread_fee(account):
                    line, slot = balance.last
                    self._adjust(account, line, slot, revenue=fee, fees=fee)

    def _pay_surplus(self, account: Account, terms: Line) -> None:
        """Pays for impressions that ran past an earlier goal, as far as the goal now reaches."""
        line = account.balance.line(terms.id)
        goal = (terms.impressions or 0) * MILLIONTHS
        still_unpaid = []
        for slot, cpm, is_estimated, impressions in line.unpaid:
            payable = min(impressions, max(0, goal - line.paid))
            if payable:
                before, after = _at_cpm(np.array([line.paid, line.paid + payable]), cpm).tolist()
                earned = after - before
                line.paid += payable
                self._adjust(account, terms.id, slot, revenue=earned, estimated=earned if is_estimated else 0)
            if payable < impressions:
                still_unpaid.append((slot, cpm, is_estimated, impressions - payable))
        line.unpaid = still_unpaid

    def _adjust(
        self, account: Account, line: str, slot: str, *, revenue: float, fees: float = 0, estimated: float = 0
    ) -> None:
        self.adjustments.append(Adjustment(account, account.balance.version, line, slot, revenue, fees, estimated))
        _credit(account.balance, revenue, fees, estimated)

    def _earn(self, account: Account, line_id: str, rows: Ints) -> None:
        """Posts the showings of one line under one version, in time order."""
        record = self.record
        version = account.versions[account.balance.version]
        line = account.balance.lines.setdefault(line_id, LineBalance())
        terms = line_of(version, line_id)
        sold = None if version.is_guess else terms  # Where they are not known for sure, the plan's terms stand.
        goal = (sold.impressions or 0) if sold else int(record.rows["goal"][rows[0]])
        impressions = record.impressions[rows]
        estimated = record.estimated[rows]
        showings = record.rows["fraction"][rows]
        weighed = record.weighed_showings(rows)
        by_slot = record.by_slot(rows)
        due_before = line.share.extra_due
        if share := account.share_terms(line_id, account.balance.version):
            line.share = after_showings(line.share, share, record.rows[rows])

        if goal:
            cpm = float(sold.cpm or 0) if sold else float(record.rows["cpm"][rows[0]])
            earned = self._by_impression(line, rows, goal, cpm)
        else:
            earned = np.round(self._prices(sold, rows, by_slot) * MILLIONTHS * weighed)
            line.paid += float(impressions.sum())
        fees = np.zeros(len(rows))
        if line.fee and terms:
            if terms.impressions is None:
                delivered = _running(line.units(by_impression=False), weighed)
            else:
                delivered = _running(line.impressions, impressions) / MILLIONTHS
            # The end of its flight has lowered a share's goal, and the line has met that.
            ends_complete = line.share.extra_due < due_before and delivered[-1] >= _target(account, terms) * (
                1 - TOLERANCE
            )
            if ends_complete:
                delivered[-1] = line.fee_units[1]
            fees = _fees(line, delivered, rotates=line_id in version.reach)
            if ends_complete:
                line.fee = 0

        revenue = earned + fees
        self.revenue[rows] = revenue
        self.fees[rows] = fees
        if goal:
            self.estimated_revenue[rows] = np.round(revenue * (estimated / np.maximum(impressions, 1)))
        _credit(account.balance, float(revenue.sum()), float(fees.sum()), float(self.estimated_revenue[rows].sum()))

        line.by_impression = bool(goal)
        line.showings = float(_running(line.showings, showings)[-1])
        line.extra_weight = float(_running(line.extra_weight, weighed - showings)[-1])
        if not (terms and terms.share):
            line.unshared += float(showings.sum())
        line.impressions += float(impressions.sum())
        line.estimated += float(estimated.sum())
        line.clicks += float(record.clicks[rows].sum())
        for slot, in_slot in by_slot.items():
            line.per_slot[slot] = line.per_slot.get(slot, 0) + float(record.rows["fraction"][in_slot].sum())

    def _prices(self, sold: Line | None, rows: Ints, by_slot: Mapping[str, Ints]) -> Floats:
        """For each of these rising rows, the price of a whole showing. A list price stays as it was planned."""
        prices: Floats = self.record.rows["price"][rows]
        if sold:
            for slot, in_slot in by_slot.items():
                price = sold.price.get(slot) if isinstance(sold.price, dict) else sold.price
                if price is not None:
                    prices[np.searchsorted(rows, in_slot)] = float(price)
        return prices

    def _by_impression(self, line: LineBalance, rows: Ints, goal: int, cpm: float) -> Floats:
        """What each row earns. Impressions past the goal earn nothing, and are kept in case the goal is raised."""
        record = self.record
        impressions = record.impressions[rows]
        most_paid = max(goal * MILLIONTHS, line.paid)  # A lowered goal takes nothing back.
        paid = np.minimum(_running(line.paid, impressions), most_paid)
        surplus = impressions - np.diff(paid)
        unpaid = {(slot, rate, is_estimated): count for slot, rate, is_estimated, count in line.unpaid}
        for position in np.flatnonzero(surplus > 0).tolist():
            row = rows[position]
            kind = record.key_of(row).slot, cpm, bool(record.estimated[row])
            unpaid[kind] = unpaid.get(kind, 0) + float(surplus[position])
        line.paid = float(paid[-1])
        line.unpaid = [(*kind, count) for kind, count in unpaid.items()]
        return np.diff(_at_cpm(paid, cpm))


def _edit_shares(account: Account) -> None:
    """Takes the order's next version into the balance of each line that rotates under that or the present one."""
    balance = account.balance
    before, after = account.versions[balance.version : balance.version + 2]
    for line_id in {**before.reach, **after.reach}:
        share = account.share_balance(line_id, balance.version + 1)
        if share != balance.line(line_id).share:
            balance.lines.setdefault(line_id, LineBalance()).share = share


def _fees(line: LineBalance, delivered: Floats, *, rotates: bool) -> Floats:
    """What each showing earns of the line's part of the fee. `delivered` is a running total, in its goal's unit."""
    start, target = line.fee_units
    met_at = target * (1 - TOLERANCE) if rotates else target
    delivered = np.where(delivered >= met_at, target, delivered)
    progress = (delivered - start) / (target - start)
    return np.diff(np.round(line.fee * progress))


def _spread_fee(account: Account) -> float:
    """Shares what is unearned of the fee among the lines, by the fraction of its goal that each is still owed.

    Returns what is earned at once, because no line is owed anything.
    """
    balance = account.balance
    version = account.versions[balance.version]
    order = version.order
    for line in balance.lines.values():
        line.fee = 0
    unearned = max(0.0, float(order.fee * MILLIONTHS) - balance.fees) if order else 0
    if not order or not unearned:
        return 0

    targets = {terms.id: _target(account, terms) for terms in order.lines}
    if not any(targets.values()):  # An order with no goal meets it with its first showings.
        targets = dict.fromkeys(targets, 0 if balance.last else 1)
    owed = dict[str, float]()
    for terms in order.lines:
        if targets[terms.id]:
            fraction = 1 - account.units(terms) / targets[terms.id]
            tolerance = TOLERANCE if terms.id in version.reach else 0  # Only a rotating line has any.
            owed[terms.id] = fraction if fraction > tolerance else 0
    if not any(owed.values()):
        return unearned

    so_far = np.cumsum([0, *owed.values()])
    amounts = np.diff(np.round(unearned * (so_far / so_far[-1])))
    parts = dict(zip(owed, amounts.tolist(), strict=True))
    for terms in order.lines:
        if parts.get(terms.id):
            line = balance.lines.setdefault(terms.id, LineBalance())
            line.fee = parts[terms.id]
            line.fee_units = account.units(terms), targets[terms.id]
    return 0


def _target(account: Account, line: Line) -> float:
    """The units at which a line has earned all of its part of the fee."""
    least, most = account.goal(line, account.balance.origin, account.balance.version)
    return least or most or 0


def _credit(balance: Balance, revenue: float, fees: float, estimated: float) -> None:
    balance.revenue += revenue
    balance.fees += fees
    balance.estimated_revenue += estimated


def _running(first: float, steps: Floats) -> Floats:
    """The total before the first step, and after each."""
    return np.cumsum(np.concatenate([[first], steps]))


def _at_cpm(impressions: Floats, cpm: float) -> Floats:
    return np.round(impressions / 1000 * cpm)
