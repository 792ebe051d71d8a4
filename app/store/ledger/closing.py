"""Storing the days that are over, and posting corrected counts to them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from functools import partial

from sqlalchemy import ColumnElement, func, select, text

from app.infra.db.database import Database, Transaction
from app.infra.errors import Unavailable
from app.infra.periodic import for_each_site
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import Site
from app.store.inventory.sites import find_site, select_sites
from app.store.ledger.account import Account
from app.store.ledger.books import Books, read_frontier
from app.store.ledger.tables import FIGURES, UNPOSTED, UNPOSTED_OWN, balances, counts, deliveries, entries, ledgers
from app.store.orders.versions import first_amendment_from, keep_originals
from app.store.timeline.timeline import first_span_start

_GRACE_SECONDS = 60  # A change just before midnight, by a clock that is a little behind, still falls to its own day.
_MOST_DAYS = 14  # In one transaction, so that a long backlog never holds the site's lock for long.
_SITES = select_sites().subquery()
_SITES_WITH_LEDGERS = select(_SITES.c.id).outerjoin(ledgers, ledgers.c.site_id == _SITES.c.id)


def close_due(db: Database) -> None:
    """One step for each site that has a day to close. Safe to run in many processes at once."""
    for_each_site(_due(db), partial(_close, db))


def catch_up(db: Database, site_id: str) -> None:
    """Closes all of a site's days that are over. Reads are right without this, but slower."""
    with suppress(Unavailable):
        while _due(db, site_id):
            _close(db, site_id)


@contextmanager
def reading_ledger(db: Database, site_id: str) -> Iterator[Transaction]:
    catch_up(db, site_id)
    with db.reading() as tx:
        yield tx


def close_days(tx: Transaction, site: Site) -> None:
    """The caller holds the site's lock."""
    grid = Grid.of(site)
    today = grid.local(tx.now - _GRACE_SECONDS).date()
    _reopen_days_closed_early(tx, site.id, grid, today)
    frontier = read_frontier(tx, site)
    first = _first_activity(tx, site.id, frontier.closed_until)
    first_left_open = today
    if first is not None:
        first_left_open = min(today, grid.local(first).date() + timedelta(days=_MOST_DAYS))
    until = max(grid.midnight(first_left_open), frontier.closed_until)
    if frontier.reopened or (first is not None and first < until):
        _store(tx, site, Books(tx, site, end=until), until)
    has_backlog = first_left_open < today
    due_at = 0 if has_backlog else grid.midnight(today + timedelta(days=1)) + _GRACE_SECONDS
    tx.upsert(ledgers, [{"site_id": site.id, "closed_until": until, "due_at": due_at}])


def close_soon(tx: Transaction, site_id: str, start: int) -> None:
    """After a count for the period that begins then. Late ones trickle in, so they are not posted one by one."""
    soon = tx.now + _GRACE_SECONDS
    is_late = (ledgers.c.site_id == site_id) & (ledgers.c.closed_until > start)
    tx.execute(ledgers.update().where(is_late, ledgers.c.due_at > soon).values(due_at=int(soon)))


def reopen(tx: Transaction, site_id: str) -> None:
    """For a change of time zone, which is possible only before any plan, and gives counts other dates."""
    for table in (ledgers, balances, entries):
        tx.execute(table.delete().where(table.c.site_id == site_id))


def _reopen_days_closed_early(tx: Transaction, site_id: str, grid: Grid, today: date) -> None:
    statement = ledgers.update().where(ledgers.c.site_id == site_id, _is_closed_early(tx))
    if tx.execute(statement.values(closed_until=grid.midnight(today))).rowcount:
        for table in (balances, entries):
            tx.execute(table.delete().where(table.c.site_id == site_id, table.c.date >= today.toordinal()))


def _due(db: Database, site_id: str | None = None) -> Sequence[str]:
    query = _SITES_WITH_LEDGERS if site_id is None else _SITES_WITH_LEDGERS.where(_SITES.c.id == site_id)
    with db.reading() as tx:
        is_due = (func.coalesce(ledgers.c.due_at, 0) <= int(tx.now)) | _is_closed_early(tx)
        return tx.execute(query.where(is_due)).scalars().all()


def _is_closed_early(tx: Transaction) -> ColumnElement[bool]:
    """By a clock that ran days ahead. After a smaller step back, what is closed did happen, and stays closed."""
    return ledgers.c.closed_until > int(tx.now) + DAY


def _close(db: Database, site_id: str) -> None:
    with db.writing() as tx:
        if site := find_site(tx, site_id, lock=True):
            close_days(tx, site)


def _first_activity(tx: Transaction, site_id: str, since: int) -> float | None:
    """The first instant from `since` on with a published period, a reported count or an amendment."""
    reported = select(deliveries.c.starts_at).where(deliveries.c.site_id == site_id, deliveries.c.starts_at >= since)
    candidates = (
        first_span_start(tx, site_id, ends_after=since),
        tx.execute(reported.order_by(deliveries.c.starts_at).limit(1)).scalar(),
        first_amendment_from(tx, site_id, since),
    )
    firsts = [first for first in candidates if first is not None]
    return max(min(firsts), since) if firsts else None


def _store(tx: Transaction, site: Site, books: Books, until: int) -> None:
    balance_rows = []
    for account in books.accounts.values():
        for day in _days_of(books, account, until):
            books.post(account, books.grid.midnight(date.fromordinal(day + 1)))
            balance = account.balance.encode()
            balance_rows.append({"site_id": site.id, "order_number": account.number, "date": day, "balance": balance})
    positions: Counter[tuple[int, int]] = Counter()
    entry_rows = []
    for key, figures in books.entries().items():
        positions[key.date, key.order_number] += 1
        row = {**key._asdict(), **dict(zip(FIGURES, figures.tolist(), strict=True))}
        entry_rows.append({"site_id": site.id, "position": positions[key.date, key.order_number], **row})
    for table in (balances, entries):
        tx.execute(table.delete().where(table.c.site_id == site.id, books.frontier.supersedes(table)))
    keep_originals(tx, site.id, books.accounts)
    tx.insert(balances, balance_rows)
    tx.insert(entries, entry_rows)
    _mark_counts_posted(tx, site.id, until)


def _mark_counts_posted(tx: Transaction, site_id: str, until: int) -> None:
    reported = deliveries.update().where(
        deliveries.c.site_id == site_id, deliveries.c.starts_at < until, text(UNPOSTED)
    )
    tx.execute(reported.values(posted_impressions=deliveries.c.impressions, posted_clicks=deliveries.c.clicks))
    own = counts.update().where(counts.c.site_id == site_id, counts.c.starts_at < until, text(UNPOSTED_OWN))
    tx.execute(own.values(is_posted=True))


def _days_of(books: Books, account: Account, until: int) -> list[int]:
    """The open dates on which it had a showing, a count or an edit."""
    days = set(books.record.rows["date"][books.rows_of(account.number)].tolist())
    if days or account.has_run:
        edits = (version.since for version in account.versions[account.balance.version + 1 :])
        days |= {books.grid.local(since).toordinal() for since in edits if since < until}
    return sorted({max(day, books.first_open(account.number)) for day in days})
