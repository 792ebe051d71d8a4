"""A line stops once its counts reach its impression goal, and goes on again if either changes."""

from collections.abc import Collection, Mapping, Sequence
from math import ceil

from sqlalchemy import select

from app.db.database import Transaction, in_chunks
from app.inventory.sites import ManagedSite, problem_changed
from app.ledger.books import Books
from app.ledger.record import MILLIONTHS
from app.ledger.tables import countdowns
from app.orders.book import Entry, entries_by_number
from app.orders.withdrawals import Withdrawal, withdraw
from app.scheduling.model.fields import MOST_IMPRESSIONS
from app.scheduling.model.flights import FOREVER


def review_goals(tx: Transaction, site: ManagedSite, numbers: Collection[int]) -> None:
    """After a change to these orders or to their counts. The caller holds the site's lock."""
    entries = [entry for entry in entries_by_number(tx, numbers).values() if entry.ends_at > tx.now]
    lacking = _lacking(tx, site, [e for e in entries if any(line.impressions for line in e.order.lines)])
    stopped = {}
    for entry in entries:
        done = [line.id for line in entry.order.lines if lacking.get((entry.number, line.id), 1) <= 0]
        is_whole = not entry.order.together or len(done) == len(entry.order.lines)
        stopped[entry.number] = [Withdrawal(line, None, 0, FOREVER) for line in done if is_whole]
    if withdraw(tx, site.id, "delivered", stopped):
        problem_changed(tx, site.id)
    for chunk in in_chunks(numbers):
        tx.execute(countdowns.delete().where(countdowns.c.site_id == site.id, countdowns.c.order_number.in_(chunk)))
    _store(tx, site.id, {line: left for line, left in lacking.items() if left > 0 and site.counting})


def count_down(tx: Transaction, site: ManagedSite, impressions: Mapping[tuple[int, str], int]) -> None:
    """By order and line, these have just been counted."""
    c, left = countdowns.c, dict[tuple[int, str], int]()
    for chunk in in_chunks({number for number, _ in impressions}):
        rows = tx.execute(select(countdowns).where(c.site_id == site.id, c.order_number.in_(chunk)))
        left |= {(row.order_number, row.line_id): row.impressions for row in rows}
    left = {line: left.get(line, 0) - count for line, count in impressions.items()}
    _store(tx, site.id, left)
    if due := {line for line, count in left.items() if count <= 0}:
        review_goals(tx, site, {number for number, _ in due})
        rows = tx.execute(select(c.order_number, c.line_id).where(c.site_id == site.id))
        _store(tx, site.id, dict.fromkeys(due - {(number, line) for number, line in rows}, MOST_IMPRESSIONS))


def _lacking(tx: Transaction, site: ManagedSite, entries: Sequence[Entry]) -> dict[tuple[int, str], int]:
    """An estimate stops no line. On a site that counts, those from before it did are all that will be known."""
    if not entries:
        return {}
    books, lacking = Books(tx, site, entries, end=int(tx.now) + 1), {}
    books.post_begun()
    for entry in entries:
        for line in (line for line in entry.order.lines if line.impressions):
            past = books.accounts[entry.number].balance.line(line.id)
            had = (past.impressions - past.estimated * (not site.counting)) / MILLIONTHS
            lacking[entry.number, line.id] = ceil((line.impressions or 0) - had)
    return lacking


def _store(tx: Transaction, site_id: str, left: Mapping[tuple[int, str], int]) -> None:
    rows = [{"order_number": number, "line_id": line, "impressions": count} for (number, line), count in left.items()]
    tx.upsert(countdowns, [{"site_id": site_id, **row} for row in rows])
