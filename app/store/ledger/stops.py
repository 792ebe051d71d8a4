"""A line stops once its counts reach its impression goal, and goes on again if either changes."""

from collections.abc import Collection, Mapping, Sequence
from math import ceil

from sqlalchemy import select

from app.infra.db.database import Transaction, in_chunks
from app.scheduling.model.fields import MOST_IMPRESSIONS
from app.scheduling.model.flights import FOREVER
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.problem import Line
from app.store.inventory.sites import ManagedSite, problem_changed
from app.store.ledger.balance import Balance
from app.store.ledger.books import Books
from app.store.ledger.record import MILLIONTHS
from app.store.ledger.tables import countdowns
from app.store.orders.book import Entry, entries_by_number
from app.store.orders.withdrawals import Withdrawal, withdraw


def review_goals(tx: Transaction, site: ManagedSite, numbers: Collection[int]) -> None:
    """After a change to these orders or to their counts. The caller holds the site's lock."""
    entries = [entry for entry in entries_by_number(tx, numbers).values() if entry.ends_at > tx.now]
    pasts = _pasts(tx, site, [e for e in entries if any(line.impressions for line in e.order.lines)])
    lacking = {
        (entry.number, line.id): _lacking(site, line, pasts[entry.number])
        for entry in entries
        for line in entry.order.lines
        if line.impressions
    }
    stopped = {}
    for entry in entries:
        done = [line for line in entry.order.lines if lacking.get((entry.number, line.id), 1) <= 0]
        stops = [stop for line in done for stop in _stops(line, pasts[entry.number])]
        is_whole = not entry.order.together or sum(stop.slot is None for stop in stops) == len(entry.order.lines)
        stopped[entry.number] = stops if is_whole else []
    has_ended = site.counting and any(left <= 0 for left in lacking.values())  # Even if a floor keeps it on the page.
    if withdraw(tx, site.id, "delivered", stopped) or has_ended:
        problem_changed(tx, site.id)
    for chunk in in_chunks(numbers):
        tx.execute(countdowns.delete().where(countdowns.c.site_id == site.id, countdowns.c.order_number.in_(chunk)))
    _store(tx, site.id, {line: left for line, left in lacking.items() if left > 0 and site.counting})


def count_down(tx: Transaction, site: ManagedSite, impressions: Mapping[tuple[int, str], int]) -> None:
    """By order and line, these have just been counted."""
    c = countdowns.c
    left = dict[tuple[int, str], int]()
    for chunk in in_chunks({number for number, _ in impressions}):
        rows = tx.execute(select(countdowns).where(c.site_id == site.id, c.order_number.in_(chunk)))
        left |= {(row.order_number, row.line_id): row.impressions for row in rows}
    left = {line: left.get(line, 0) - count for line, count in impressions.items()}
    _store(tx, site.id, left)
    if due := {line for line, count in left.items() if count <= 0}:
        review_goals(tx, site, {number for number, _ in due})
        rows = tx.execute(select(c.order_number, c.line_id).where(c.site_id == site.id))
        _store(tx, site.id, dict.fromkeys(due - {(number, line) for number, line in rows}, MOST_IMPRESSIONS))


def _pasts(tx: Transaction, site: ManagedSite, entries: Sequence[Entry]) -> dict[int, Balance]:
    if not entries:
        return {}
    books = Books(tx, site, entries, end=int(tx.now) + 1)
    books.post_begun()
    return {number: account.balance for number, account in books.accounts.items()}


def _lacking(site: ManagedSite, line: Line, balance: Balance) -> int:
    """An estimate stops no line. On a site that counts, those from before it did are all that will be known."""
    past = balance.line(line.id)
    return ceil((line.impressions or 0) - (past.impressions - past.estimated * (not site.counting)) / MILLIONTHS)


def _stops(line: Line, balance: Balance) -> list[Withdrawal]:
    """It stays in a slot where it has begun its `min_per_slot`, since that was sold too."""
    had = balance.line(line.id).per_slot
    floor = line.min_per_slot * (1 - TOLERANCE)
    done: list[str | None] = [slot for slot in line.slots if not 0 < had.get(slot, 0) < floor]
    return [Withdrawal(line.id, slot, 0, FOREVER) for slot in (done if len(done) < len(line.slots) else [None])]


def _store(tx: Transaction, site_id: str, left: Mapping[tuple[int, str], int]) -> None:
    rows = [{"order_number": number, "line_id": line, "impressions": count} for (number, line), count in left.items()]
    tx.upsert(countdowns, [{"site_id": site_id, **row} for row in rows])
