"""Reading the ledger as it stands now.

Closed days are stored. The rest (today, and any day since a count that has not been posted) is posted in memory, by the
code that will later store it, so no reader depends on when that happens.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from math import inf, nextafter
from typing import Any, NamedTuple, Self

import numpy as np
from sqlalchemy import ColumnElement, and_, false, or_, select, text

from app.infra.db.database import AnySelect, Transaction, in_chunks
from app.scheduling.model.arrays import Ints, groups
from app.scheduling.model.flights import FOREVER
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site
from app.store.ledger.account import Account
from app.store.ledger.balance import Balance, decode
from app.store.ledger.entries import Entries, entries_of
from app.store.ledger.posting import Posting
from app.store.ledger.record import read_record
from app.store.ledger.tables import UNPOSTED, UNPOSTED_OWN, balances, counts, deliveries, ledgers
from app.store.orders.book import Entry, entries_by_number
from app.store.orders.tables import amendments
from app.store.orders.versions import Version, first_version, read_amended

_NO_ROWS: Ints = np.empty(0, np.int64)
# For an order that was deleted by a release which kept nothing of it.
_UNKNOWN = Version(since=0, order=None, runs=True, owed_from=inf, is_guess=True)


class Frontier(NamedTuple):
    """How far the stored ledger is up to date."""

    closed_until: int  # A local midnight. The days before it are stored.
    reopened: dict[int, int]  # By order: the first closed date with a count that is not posted.

    def supersedes(self, table: Any) -> ColumnElement[bool]:
        """The rows of `entries` or `balances` that are out of date."""
        by_date = defaultdict(list)
        for number, day in self.reopened.items():
            by_date[day].append(number)
        outdated = (and_(table.c.date >= day, table.c.order_number.in_(numbers)) for day, numbers in by_date.items())
        return or_(false(), *outdated)


def read_closed_until(tx: Transaction, site_id: str) -> int:
    return tx.execute(select(ledgers.c.closed_until).where(ledgers.c.site_id == site_id)).scalar() or 0


def read_frontier(tx: Transaction, site: Site) -> Frontier:
    closed_until = read_closed_until(tx, site.id)
    grid = Grid.of(site)
    firsts = dict[int, int]()
    for table, is_unposted in (deliveries, UNPOSTED), (counts, UNPOSTED_OWN):
        query = select(table.c.order_number, table.c.starts_at).where(
            table.c.site_id == site.id, table.c.starts_at < closed_until, text(is_unposted)
        )
        for number, start in tx.execute(query):
            firsts[number] = min(start, firsts.get(number, start))
    return Frontier(closed_until, {number: grid.local(start).toordinal() for number, start in firsts.items()})


class Books:
    """The open part of a site's ledger, before the instant `end`, for these orders or else for all that have any."""

    def __init__(self, tx: Transaction, site: Site, wanted: Sequence[Entry] | None = None, end: int = FOREVER) -> None:
        self.grid = Grid.of(site)
        self.now = tx.now
        self.frontier = read_frontier(tx, site)
        closed_until, reopened = self.frontier
        self._first_open = self.grid.local(closed_until).toordinal()
        reopened_at = {number: self.grid.midnight(date.fromordinal(day)) for number, day in reopened.items()}
        self.record = read_record(tx, site, min([closed_until, *reopened_at.values()]), end)
        self._rows = dict[int, Ints]()  # By order: the rows of the record that are open for it.
        for number, rows in groups(self.record.rows["number"]):
            open_from = reopened_at.get(number, closed_until)
            self._rows[number] = rows[self.record.rows["starts"][rows] >= open_from]
        if wanted is None:
            numbers = {number for number, rows in self._rows.items() if len(rows)}
            numbers |= _edited_orders(tx, site.id, closed_until, end) | set(reopened)
            entries = entries_by_number(tx, numbers)
        else:
            entries = {entry.number: entry for entry in wanted}
            numbers = set(entries)
        self.accounts = self._read_accounts(tx, site, numbers, entries)
        self.posting = Posting(self.record)
        self._posted: list[Ints] = [_NO_ROWS]
        self._posted_until: dict[int, float] = {}  # By order.

    @classmethod
    def now_for(cls, tx: Transaction, site: Site, wanted: Sequence[Entry] | None = None) -> Self:
        """Every period that has begun is posted. The record also has the showings that are still to come."""
        books = cls(tx, site, wanted)
        books.post_begun()
        return books

    def first_open(self, number: int) -> int:
        """The order's first date that is not closed. A clock that was far behind cannot post to an earlier one."""
        return self.frontier.reopened.get(number, self._first_open)

    def rows_of(self, number: int) -> Ints:
        return self._rows.get(number, _NO_ROWS)

    def ahead(self, number: int) -> Ints:
        """The order's published showings that have not begun."""
        rows = self.rows_of(number)
        return rows[self.record.shown[rows] & (self.record.rows["starts"][rows] > self.now)]

    def expected(self, number: int, line_id: str) -> float:
        """On a site that counts: the impressions that the rest of the running period should bring a line."""
        rows = self.rows_of(number)
        rows = rows[self.record.expected[rows] > 0]
        of_line = self.record.by_line(rows).get(line_id, _NO_ROWS)
        return float(self.record.expected[of_line].sum())

    def post_begun(self) -> None:
        self.post_all(nextafter(self.now, inf))  # A period that begins at this very instant has begun.

    def post_all(self, until: float) -> None:
        for account in self.accounts.values():
            self.post(account, until)

    def post(self, account: Account, until: float) -> None:
        """Posts the periods that begin before `until`, from where the last call left off."""
        rows = self.rows_of(account.number)
        starts = self.record.rows["starts"][rows]
        rows = rows[(starts >= self._posted_until.get(account.number, 0)) & (starts < until)]
        has_new_versions = account.balance.version < len(account.versions) - 1
        if len(rows) or has_new_versions:
            self.posting.post(account, rows, until)
        self._posted.append(rows)
        self._posted_until[account.number] = until

    def entries(self) -> Entries:
        """Of all that has been posted here."""
        return entries_of(self.posting, self.accounts, np.concatenate(self._posted), self.first_open)

    def _read_accounts(
        self, tx: Transaction, site: Site, numbers: set[int], entries: Mapping[int, Entry]
    ) -> dict[int, Account]:
        versions = self.record.amended | read_amended(tx, site.id, numbers - self.record.amended.keys())
        stored = self._read_balances(tx, site, numbers)
        planned_ids = dict[int, str]()  # Only a plan may still know the id of a deleted order.
        if numbers - entries.keys():
            placements = (each for span in self.record.spans for each in span.schedule.placements)
            planned_ids = {placement.number: placement.order for placement in placements}
        accounts = {}
        for number in sorted(numbers):
            own = versions.get(number)
            if not own:
                own = [first_version(entries[number]) if number in entries else _UNKNOWN]
            latest = own[-1].order
            order_id = latest.id if latest else planned_ids.get(number, f"deleted-{number}")
            accounts[number] = Account(number, order_id, self.grid, own, stored.get(number) or Balance())
        return accounts

    def _read_balances(self, tx: Transaction, site: Site, numbers: set[int]) -> dict[int, Balance]:
        """Each order's latest stored balance that is not out of date."""
        found = dict[int, Balance]()
        by_date = defaultdict(list)
        for number in numbers:
            by_date[self.frontier.reopened.get(number, date.max.toordinal())].append(number)
        for day, same_day in by_date.items():
            for chunk in in_chunks(same_day):
                rows = tx.execute(_latest_balances(site.id, chunk, before=day))
                found |= {number: decode(balance) for number, balance in rows if balance}
        return found


def _edited_orders(tx: Transaction, site_id: str, start: int, end: int) -> set[int]:
    since = max(start, 1)  # An order's first version is since 0, and is no edit.
    query = select(amendments.c.order_number).where(
        amendments.c.site_id == site_id, amendments.c.since >= since, amendments.c.since < end
    )
    return set(tx.execute(query).scalars())


def _latest_balances(site_id: str, numbers: Sequence[int], before: int) -> AnySelect:
    """One search of the primary key for each order, whatever the length of its history."""
    known = amendments.alias("known")  # Every order with a balance has its first version kept.
    listed = select(known.c.order_number).where(known.c.site_id == site_id, known.c.order_number.in_(numbers))
    order = listed.distinct().subquery()
    own = select(balances.c.balance).where(
        balances.c.site_id == site_id, balances.c.order_number == order.c.order_number, balances.c.date < before
    )
    latest = own.order_by(balances.c.date.desc()).limit(1)
    return select(order.c.order_number, latest.scalar_subquery())
