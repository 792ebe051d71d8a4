"""A line stops once its counts reach its impression goal, and goes on again if either changes."""

from collections.abc import Collection, Mapping, Sequence
from math import ceil

from sqlalchemy import select

from app.infra.db.database import Transaction, in_chunks
from app.scheduling.model.fields import MOST_IMPRESSIONS
from app.scheduling.model.flights import FOREVER
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.problem import Line
from app.store.inventory.revisions import problem_changed
from app.store.inventory.sites import ManagedSite
from app.store.ledger.balance import Balance
from app.store.ledger.books import Books
from app.store.ledger.record import MILLIONTHS
from app.store.ledger.tables import countdowns
from app.store.orders.book import Entry, entries_by_number
from app.store.orders.withdrawals import Withdrawal, withdraw

_LineKey = tuple[int, str]  # An order's number and a line's id.


def review_goals(tx: Transaction, site: ManagedSite, numbers: Collection[int]) -> None:
    """After a change to these orders or to their counts. The caller holds the site's lock."""
    entries = [entry for entry in entries_by_number(tx, numbers).values() if entry.ends_at > tx.now]
    with_goals = [entry for entry in entries if any(line.impressions for line in entry.order.lines)]
    balances = _balances(tx, site, with_goals)
    lacking = {
        (entry.number, line.id): _lacking(site, line, balances[entry.number])
        for entry in with_goals
        for line in entry.order.lines
        if line.impressions
    }
    reached = {key for key, left in lacking.items() if left <= 0}
    stopped = {}
    for entry in entries:
        done = [line for line in entry.order.lines if (entry.number, line.id) in reached]
        stops = [stop for line in done for stop in _stops(line, balances[entry.number])]
        all_stop_everywhere = sum(stop.slot is None for stop in stops) == len(entry.order.lines)
        stopped[entry.number] = stops if all_stop_everywhere or not entry.order.together else []
    is_change = withdraw(tx, site.id, "delivered", stopped)
    if is_change or (site.counting and reached):  # Even if its `min_per_slot` keeps such a line on the page.
        problem_changed(tx, site.id)
    for chunk in in_chunks(numbers):
        tx.execute(countdowns.delete().where(countdowns.c.site_id == site.id, countdowns.c.order_number.in_(chunk)))
    if site.counting:
        _store_countdowns(tx, site.id, {key: left for key, left in lacking.items() if left > 0})


def count_down(tx: Transaction, site: ManagedSite, impressions: Mapping[_LineKey, int]) -> None:
    """These have just been counted. Only a line whose countdown ends, or that has none, is looked up in the ledger."""
    query = select(countdowns).where(countdowns.c.site_id == site.id)
    stored = dict[_LineKey, int]()
    for chunk in in_chunks({number for number, _ in impressions}):
        rows = tx.execute(query.where(countdowns.c.order_number.in_(chunk)))
        stored |= {(row.order_number, row.line_id): row.impressions for row in rows}
    left = {key: stored.get(key, 0) - count for key, count in impressions.items()}
    _store_countdowns(tx, site.id, left)
    if due := {key for key, count in left.items() if count <= 0}:
        review_goals(tx, site, {number for number, _ in due})
        # A line with no goal left to reach gets a countdown that never ends, so that it is not looked up again.
        still_counting = {(row.order_number, row.line_id) for row in tx.execute(query)}
        _store_countdowns(tx, site.id, dict.fromkeys(due - still_counting, MOST_IMPRESSIONS))


def _balances(tx: Transaction, site: ManagedSite, entries: Sequence[Entry]) -> dict[int, Balance]:
    if not entries:
        return {}
    books = Books(tx, site, entries, end=int(tx.now) + 1)
    books.post_begun()
    return {number: account.balance for number, account in books.accounts.items()}


def _lacking(site: ManagedSite, line: Line, balance: Balance) -> int:
    """An estimate stops no line. On a site that counts, those from before it did are all that will be known."""
    past = balance.line(line.id)
    delivered = past.impressions if site.counting else past.impressions - past.estimated
    return ceil((line.impressions or 0) - delivered / MILLIONTHS)


def _stops(line: Line, balance: Balance) -> list[Withdrawal]:
    """It stays in a slot where it has begun its `min_per_slot`, since that was sold too."""
    had = balance.line(line.id).per_slot
    floor = line.min_per_slot * (1 - TOLERANCE)
    done = [slot for slot in line.slots if not 0 < had.get(slot, 0) < floor]
    if len(done) == len(line.slots):
        return [Withdrawal(line.id, None, 0, FOREVER)]
    return [Withdrawal(line.id, slot, 0, FOREVER) for slot in done]


def _store_countdowns(tx: Transaction, site_id: str, left: Mapping[_LineKey, int]) -> None:
    rows = [{"order_number": number, "line_id": line, "impressions": count} for (number, line), count in left.items()]
    tx.upsert(countdowns, [{"site_id": site_id, **row} for row in rows])
