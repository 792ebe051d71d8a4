"""Storing the days that are over, and posting corrected counts to them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date, timedelta

from sqlalchemy import ColumnElement, func, select, text

from app.infra.db.database import Database, Transaction
from app.infra.errors import Unavailable
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import Site
from app.store.inventory.sites import find_site
from app.store.inventory.tables import sites
from app.store.ledger.account import Account
from app.store.ledger.books import Books, read_frontier
from app.store.ledger.tables import FIGURES, UNPOSTED, UNPOSTED_OWN, balances, counts, deliveries, entries, ledgers
from app.store.orders.tables import amendments
from app.store.orders.versions import keep_originals
from app.store.timeline.tables import spans

_GRACE_SECONDS = 60  # A change just before midnight, by a clock that is a little behind, still falls to its own day.
_MOST_DAYS = 14  # In one transaction, so that a long backlog never holds the site's lock for long.


def close_due(db: Database) -> None:
    """One step for each site that has a day to close. Safe to run in many processes at once."""
    for site_id in _due(db):
        _close(db, site_id)


def catch_up(db: Database, site_id: str) -> None:
    """Readers are right without this, and quick only with it."""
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
    early = ledgers.update().where(ledgers.c.site_id == site.id, _is_closed_early(tx))
    if tx.execute(early.values(closed_until=grid.midnight(today))).rowcount:
        for table in (balances, entries):
            tx.execute(table.delete().where(table.c.site_id == site.id, table.c.date >= today.toordinal()))
    frontier = read_frontier(tx, site)
    first = _first_activity(tx, site.id, frontier.closed_until)
    last = today if first is None else min(today, grid.local(first).date() + timedelta(days=_MOST_DAYS))
    until = max(grid.midnight(last), frontier.closed_until)
    if frontier.reopened or (first is not None and first < until):
        _store(tx, site, Books(tx, site, end=until), until)
    due_at = grid.midnight(today + timedelta(days=1)) + _GRACE_SECONDS if last == today else 0
    tx.upsert(ledgers, [{"site_id": site.id, "closed_until": until, "due_at": due_at}])


def close_soon(tx: Transaction, site_id: str, start: int) -> None:
    """After a count for the period that begins then. Late ones trickle in, so they are not posted one by one."""
    is_late = ledgers.c.site_id == site_id, ledgers.c.closed_until > start, ledgers.c.due_at > tx.now + _GRACE_SECONDS
    tx.execute(ledgers.update().where(*is_late).values(due_at=int(tx.now) + _GRACE_SECONDS))


def reopen(tx: Transaction, site_id: str) -> None:
    """For a change of time zone, which is possible only before any plan, and gives counts other dates."""
    for table in (ledgers, balances, entries):
        tx.execute(table.delete().where(table.c.site_id == site_id))


def _due(db: Database, site_id: str | None = None) -> Sequence[str]:
    query = select(sites.c.id).outerjoin(ledgers, ledgers.c.site_id == sites.c.id)
    with db.reading() as tx:
        query = query.where((func.coalesce(ledgers.c.due_at, 0) <= int(tx.now)) | _is_closed_early(tx))
        return tx.execute(query if site_id is None else query.where(sites.c.id == site_id)).scalars().all()


def _is_closed_early(tx: Transaction) -> ColumnElement[bool]:
    """By a clock that ran days ahead. After a smaller step back, what is closed did happen, and stays closed."""
    return ledgers.c.closed_until > int(tx.now) + DAY


def _close(db: Database, site_id: str) -> None:
    with db.writing() as tx:
        if site := find_site(tx, site_id, lock=True):
            close_days(tx, site)


def _first_activity(tx: Transaction, site_id: str, since: int) -> float | None:
    d = deliveries.c
    a = amendments.c
    queries = (
        select(spans.c.starts_at).where(spans.c.site_id == site_id, spans.c.ends_at > since).order_by(spans.c.ends_at),
        select(d.starts_at).where(d.site_id == site_id, d.starts_at >= since).order_by(d.starts_at),
        select(a.since).where(a.site_id == site_id, a.since >= max(since, 1)).order_by(a.since),
    )
    firsts = [first for query in queries if (first := tx.execute(query.limit(1)).scalar()) is not None]
    return max(min(firsts), since) if firsts else None


def _store(tx: Transaction, site: Site, books: Books, until: int) -> None:
    closed = []
    for account in books.accounts.values():
        for day in _days_of(books, account, until):
            books.post(account, books.grid.midnight(date.fromordinal(day + 1)))
            closed.append({"order_number": account.number, "date": day, "balance": account.balance.encode()})
    positions: Counter[tuple[int, int]] = Counter()
    rows = []
    for heading, figures in books.entries().items():
        positions[heading[:2]] += 1
        row = {**heading._asdict(), **dict(zip(FIGURES, figures.tolist(), strict=True))}
        rows.append({"site_id": site.id, "position": positions[heading[:2]], **row})
    for table in (balances, entries):
        tx.execute(table.delete().where(table.c.site_id == site.id, books.frontier.supersedes(table)))
    keep_originals(tx, site.id, books.accounts)
    tx.insert(balances, [{"site_id": site.id, **row} for row in closed])
    tx.insert(entries, rows)
    d = deliveries.c
    unposted = deliveries.update().where(d.site_id == site.id, d.starts_at < until, text(UNPOSTED))
    tx.execute(unposted.values(posted_impressions=d.impressions, posted_clicks=d.clicks))
    own = counts.update().where(counts.c.site_id == site.id, counts.c.starts_at < until, text(UNPOSTED_OWN))
    tx.execute(own.values(is_posted=True))


def _days_of(books: Books, account: Account, until: int) -> list[int]:
    """The open dates on which it had a showing, a count or an edit."""
    days = set(books.record.rows["date"][books.rows_of(account.number)].tolist())
    if days or account.has_run:
        edits = (version.since for version in account.versions[account.balance.version + 1 :])
        days |= {books.grid.local(since).toordinal() for since in edits if since < until}
    return sorted({max(day, books.first_open(account.number)) for day in days})
