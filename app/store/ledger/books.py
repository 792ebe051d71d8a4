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

from app.infra.db.database import Transaction, in_chunks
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


class Frontier(NamedTuple):
    """Where what is stored ends."""

    closed_until: int
    reopened: dict[int, int]  # By order: the first closed date with a count that is not posted.

    def supersedes(self, table: Any) -> ColumnElement[bool]:
        """The rows of `entries` or `balances` that are out of date."""
        by_date = defaultdict(list)
        for number, day in self.reopened.items():
            by_date[day].append(number)
        return or_(
            false(),
            *(and_(table.c.date >= day, table.c.order_number.in_(numbers)) for day, numbers in by_date.items()),
        )


def read_closed_until(tx: Transaction, site_id: str) -> int:
    return tx.execute(select(ledgers.c.closed_until).where(ledgers.c.site_id == site_id)).scalar() or 0


def read_frontier(tx: Transaction, site: Site) -> Frontier:
    closed_until = read_closed_until(tx, site.id)
    grid = Grid.of(site)
    firsts = dict[int, int]()
    for c, is_unposted in (deliveries.c, UNPOSTED), (counts.c, UNPOSTED_OWN):
        unposted = select(c.order_number, c.starts_at).where(c.site_id == site.id, c.starts_at < closed_until)
        for number, start in tx.execute(unposted.where(text(is_unposted))):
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
        starts = {number: self.grid.midnight(date.fromordinal(day)) for number, day in reopened.items()}
        self.record = read_record(tx, site, min([closed_until, *starts.values()]), end)
        self._rows = {
            number: rows[self.record.rows["starts"][rows] >= starts.get(number, closed_until)]
            for number, rows in groups(self.record.rows["number"])
        }
        if wanted is None:
            edited = select(amendments.c.order_number).where(
                amendments.c.site_id == site.id, amendments.c.since >= max(closed_until, 1), amendments.c.since < end
            )
            numbers = (
                {n for n, rows in self._rows.items() if len(rows)} | set(tx.execute(edited).scalars()) | set(starts)
            )
            entries = entries_by_number(tx, numbers)
        else:
            entries = {entry.number: entry for entry in wanted}
            numbers = set(entries)
        self.accounts = self._read_accounts(tx, site, numbers, entries)
        self.posting = Posting(self.record)
        self._posted: list[Ints] = [_NO_ROWS]
        self._until: dict[int, float] = {}

    @classmethod
    def now_for(cls, tx: Transaction, site: Site, wanted: Sequence[Entry] | None = None) -> Self:
        """With all that has begun posted, and what is published after it at hand."""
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
        """The impressions that the rest of the running period should bring, where they count only once they come."""
        rows = self.rows_of(number)
        rows = rows[self.record.expected[rows] > 0]
        return float(self.record.expected[self.record.by_line(rows).get(line_id, rows[:0])].sum())

    def post_begun(self) -> None:
        self.post_all(nextafter(self.now, inf))

    def post_all(self, until: float) -> None:
        for account in self.accounts.values():
            self.post(account, until)

    def post(self, account: Account, until: float) -> None:
        """On from where it was last posted to."""
        rows = self.rows_of(account.number)
        starts = self.record.rows["starts"][rows]
        rows = rows[(starts >= self._until.get(account.number, 0)) & (starts < until)]
        if len(rows) or account.balance.version < len(account.versions) - 1:
            self.posting.post(account, rows, until)
        self._posted.append(rows)
        self._until[account.number] = until

    def entries(self) -> Entries:
        """Of all that has been posted here."""
        return entries_of(self.posting, self.accounts, np.concatenate(self._posted), self.first_open)

    def _read_accounts(
        self, tx: Transaction, site: Site, numbers: set[int], entries: Mapping[int, Entry]
    ) -> dict[int, Account]:
        versions = self.record.amended | read_amended(tx, site.id, numbers - self.record.amended.keys())
        stored = self._read_balances(tx, site, numbers)
        planned_ids = dict[int, str]()
        if numbers - entries.keys():
            planned_ids = {p.number: p.order for span in self.record.spans for p in span.schedule.placements}
        accounts = {}
        for number in sorted(numbers):
            own = versions.get(number) or [first_version(entries[number]) if number in entries else _UNKNOWN]
            name = own[-1].order.id if own[-1].order else planned_ids.get(number, f"deleted-{number}")
            accounts[number] = Account(number, name, self.grid, own, stored.get(number) or Balance())
        return accounts

    def _read_balances(self, tx: Transaction, site: Site, numbers: set[int]) -> dict[int, Balance]:
        """Each order's latest that still holds, found through the key whatever the length of its history."""
        found = dict[int, Balance]()
        by_date = defaultdict(list)
        for number in numbers:
            by_date[self.frontier.reopened.get(number, date.max.toordinal())].append(number)
        for day, some in by_date.items():
            for chunk in in_chunks(some):
                known = amendments.alias("known")  # Every order with a balance has its first version kept.
                listed = select(known.c.order_number).where(known.c.site_id == site.id, known.c.order_number.in_(chunk))
                each = listed.distinct().subquery()
                latest = select(balances.c.balance).where(
                    balances.c.site_id == site.id, balances.c.order_number == each.c.order_number, balances.c.date < day
                )
                query = select(each.c.order_number, latest.order_by(balances.c.date.desc()).limit(1).scalar_subquery())
                found |= {number: decode(balance) for number, balance in tx.execute(query) if balance}
        return found


_UNKNOWN = Version(0, None, True, inf, is_guess=True)
