"""Edits that are stored only if they keep every promise, or if the user agrees to break some.

Each function returns whether it stored the edit. One order is checked by its quote. Any other edit is made, read back
and undone, so that the check sees all of its consequences.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

from app.infra.db.database import Actor, Database, News, Transaction
from app.infra.db.documents import Conditions, etag_of
from app.infra.errors import NoRoom
from app.scheduling.quoting.book import Book, Layout
from app.scheduling.quoting.quote import Quote
from app.services.editing.bulk_edit import edit_orders
from app.services.editing.lines import identified, ran_lines
from app.services.editing.orders import put_order
from app.services.planning.site_snapshot import SiteSnapshot
from app.services.selling.bookings import change_promise, holders_of, outcome_of, reserve_layout
from app.services.selling.optimistic import Approval, check_then_store
from app.services.selling.sale_book import read_for_sale
from app.services.selling.shortfalls import lay_out, made_shorter, promises_of, short_promises
from app.store.inventory.audiences import read_inventory
from app.store.inventory.revisions import read_coverage
from app.store.inventory.sites import ManagedSite, get_site
from app.store.orders.book import BookedOrder, booked, entry_of, get_row
from app.store.orders.writing import change_of

Write: TypeAlias = Callable[[Transaction], object]


class Breakage(NamedTuple):
    order_ids: list[str]  # The promises that the edit would leave short, or shorter.
    quote: Quote | None = None  # For an edit of one order.


Agrees: TypeAlias = Callable[[Breakage], bool]


class _BreaksPromises(Exception):
    def __init__(self, breakage: Breakage) -> None:
        self.breakage = breakage


class _Undo(Exception):
    """Rolls a transaction back."""


class _Rehearsal(NamedTuple):
    before: Book
    after: Book
    snapshot: SiteSnapshot  # Of `after`.
    holders: set[int]


def save_order(
    db: Database, actor: Actor, site_id: str, order: BookedOrder, conditions: Conditions, agrees: Agrees
) -> bool:
    """Replaces, or resumes, an order that is in the book."""
    with db.reading() as tx:
        stored = booked(get_row(tx, site_id, order.id))
        conditions.check(stored)
        needs_check = _changes_a_promise(tx, get_site(tx, site_id), order)
    as_read = Conditions(etag_of(stored))
    if needs_check:
        try:
            change_promise(db, actor, site_id, order, as_read)
            return True
        except NoRoom as refusal:
            if not agrees(Breakage([order.id], Quote(**refusal.details["quote"]))):
                return False
    with db.writing(actor) as tx:
        put_order(tx, site_id, order, as_read)
    return True


def save_orders(
    db: Database, actor: Actor, site_id: str, order_ids: Sequence[str], changes: Mapping[str, Any], agrees: Agrees
) -> bool:
    """As `edit_orders`. The promises among them that then have room are ranked as bookings."""

    def write(tx: Transaction) -> None:
        edit_orders(tx, site_id, order_ids, changes)

    def book(tx: Transaction, snapshot: SiteSnapshot, layout: Layout) -> None:
        kept = promises_of(layout.instance) - short_promises(layout)
        edit_orders(tx, site_id, order_ids, changes, reserved_from=dict.fromkeys(kept, snapshot.start))
        reserve_layout(tx, snapshot, layout, snapshot.entries)

    if changes.get("state") in ("paused", "cancelled"):  # That releases their room, and takes none from others.
        with db.writing(actor) as tx:
            write(tx)
        return True
    return _save(db, actor, site_id, order_ids, write, book, agrees)


def save_inventory(db: Database, actor: Actor, site_id: str, write: Write, agrees: Agrees) -> bool:
    """`write` edits a slot, the audiences or the site. It is called several times, and only once for good."""
    return _save(db, actor, site_id, (), write, lambda tx, _snapshot, _layout: write(tx), agrees)


def _changes_a_promise(tx: Transaction, site: ManagedSite, order: BookedOrder) -> bool:
    """Whether the edit gives other terms to a promise that may still run, or makes or resumes one."""
    row = get_row(tx, site.id, order.id)
    entry = entry_of(row)
    change = change_of(tx, site, read_inventory(tx, site.id), row, identified(tx, site, entry, order))
    after = outcome_of(row, change)
    if change is None or after.state != "active" or after == (row.state, row.terms):
        return False
    is_over = max(row.ends_at, change.columns.get("ends_at", 0)) <= tx.now
    return not is_over and (order.must_run or bool(ran_lines(tx, site, entry)))


def _save(
    db: Database,
    actor: Actor,
    site_id: str,
    subjects: Collection[str],
    write: Write,
    write_approved: Callable[[Transaction, SiteSnapshot, Layout], object],
    agrees: Agrees,
) -> bool:
    def check(rehearsal: _Rehearsal) -> Approval[object]:
        layout = lay_out(rehearsal.after)
        if broken := [*_ended(rehearsal), *made_shorter(rehearsal.before, layout)]:
            raise _BreaksPromises(Breakage(broken))
        return Approval(lambda tx: write_approved(tx, rehearsal.snapshot, layout), rehearsal.holders)

    if _stored_as_harmless(db, actor, site_id, write):
        return True
    try:
        check_then_store(db, actor, site_id, subjects, lambda tx, site: _rehearse(db, tx, site, write), check)
    except _BreaksPromises as found:
        if not agrees(found.breakage):
            return False
        with db.writing(actor) as tx:
            write(tx)
    return True


def _stored_as_harmless(db: Database, actor: Actor, site_id: str, write: Write) -> bool:
    """An edit that bears on no plan, such as a new house ad, need not wait for a check."""
    with suppress(_Undo), db.writing(actor) as tx:
        get_site(tx, site_id, lock=True)
        marker = read_coverage(tx, site_id).marker
        write(tx)
        if read_coverage(tx, site_id).marker != marker:
            raise _Undo
        return True
    return False


def _rehearse(db: Database, tx: Transaction, site: ManagedSite, write: Write) -> _Rehearsal:
    now = tx.now
    tx = replace(tx, clock=lambda: now)  # On a site that counts, what is owed moves with the clock.
    old_snapshot, before = read_for_sale(tx, site, int(now))
    with _undone(db, tx) as trial:
        write(trial)
        snapshot, after = read_for_sale(trial, get_site(trial, site.id), int(now))
    return _Rehearsal(before, after, snapshot, holders_of(old_snapshot, before) | holders_of(snapshot, after))


@contextmanager
def _undone(db: Database, tx: Transaction) -> Iterator[Transaction]:
    """A transaction with the clock of `tx`, whose writes are rolled back. It is part of `tx` if that can write."""
    can_write = tx.connection.get_execution_options().get("writes")
    with suppress(_Undo), nullcontext(tx) if can_write else db.writing() as writer, writer.savepoint():
        yield replace(writer, clock=tx.clock, news=News())
        raise _Undo


def _ended(rehearsal: _Rehearsal) -> list[str]:
    """The promises that the edit leaves with no period to come. They are no part of the book after it."""
    gone = {order.id for order in rehearsal.before.problem.orders}
    gone -= {entry.order.id for entry in rehearsal.snapshot.entries}
    return sorted(gone & promises_of(rehearsal.before.instance())) if gone else []
