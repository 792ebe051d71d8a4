"""Promising an order only if it can be kept. `optimistic` sees to it that no room is sold twice."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pydantic import Field

from app.infra.db.database import Actor, AnyRow, Database, Transaction
from app.infra.db.documents import ALWAYS, Conditions
from app.infra.errors import Conflict, NoRoom
from app.scheduling.model.fields import FieldError
from app.scheduling.quoting.book import Book, Layout
from app.scheduling.quoting.quote import Quote
from app.services.editing.consequences import amend_orders
from app.services.editing.lines import identified
from app.services.editing.orders import add_orders
from app.services.planning.reservations import Reservation, reserve
from app.services.planning.site_snapshot import SiteSnapshot
from app.services.selling.optimistic import Approval, check_then_store
from app.services.selling.quotes import QuoteInput, read_quote_input, work_out
from app.store.inventory.audiences import read_inventory
from app.store.inventory.sites import ManagedSite
from app.store.orders.book import BookedOrder, Entry, booked, entry_of, get_entry, get_order, get_row, rows_by_id
from app.store.orders.checks import check_open
from app.store.orders.holds import check_hold, hold_columns
from app.store.orders.versions import read_amended
from app.store.orders.writing import Change, StateAndTerms, change_of, is_repeat


class Booking(BookedOrder):
    """The order as it is stored."""

    quote: Quote | None = Field(
        default=None, description="From its check, if this request made one. `displaced` has the offers that it ousts."
    )


class _Sale(NamedTuple):
    """What a request comes to, for the site as it was read."""

    write: Callable[[Transaction], object]
    quote_input: QuoteInput | None = None  # None if it needs no more room than it has been promised.


def book_order(db: Database, actor: Actor, site_id: str, order: BookedOrder) -> Booking:
    """The same booking sent again changes nothing, and has no `quote`. Raises `NoRoom`."""
    order = _as_booking(order)

    def read(tx: Transaction, site: ManagedSite) -> _Sale:
        if row := rows_by_id(tx, site_id, [order.id]).get(order.id):
            if not (row.checked and is_repeat(row, order)):
                raise Conflict(f"the order '{order.id}' exists; quote a change to it, or confirm it", field="id")
            return _Sale(lambda tx: None)
        check_hold(site, order, order.hold_until, tx.now)
        quote_input = read_quote_input(tx, site, order)
        start = quote_input.snapshot.start
        return _Sale(lambda tx: add_orders(tx, site_id, [order], reserved_from=start), quote_input)

    return _sell(db, actor, site_id, order.id, read)


def confirm_order(db: Database, actor: Actor, site_id: str, order_id: str, conditions: Conditions = ALWAYS) -> Booking:
    """Ends a hold, or promises an offer. Raises `NoRoom`."""

    def read(tx: Transaction, site: ManagedSite) -> _Sale:
        row = get_row(tx, site_id, order_id)
        conditions.check(booked(row))
        check_open(row)
        order = entry_of(row).order
        if order.must_run:
            changes = [Change(row, hold_columns(site, None), "order.confirm")] if row.hold_until else []
            return _Sale(lambda tx: amend_orders(tx, site, changes))
        if row.state == "paused":
            raise Conflict(f"the order '{order_id}' is paused; resume it first", field="state")
        order = order.model_copy(update={"must_run": True})
        change = change_of(tx, site, read_inventory(tx, site_id), row, order)
        assert change is not None
        confirmed = change._replace(action="order.confirm", checked=True)
        quote_input = read_quote_input(tx, site, order)
        start = quote_input.snapshot.start
        return _Sale(lambda tx: amend_orders(tx, site, [confirmed], reserved_from=start), quote_input)

    return _sell(db, actor, site_id, order_id, read)


def change_booking(
    db: Database, actor: Actor, site_id: str, order: BookedOrder, conditions: Conditions = ALWAYS
) -> Booking:
    """Replaces an order, which is `must_run` from then on. Raises `NoRoom`."""
    return change_promise(db, actor, site_id, _as_booking(order), conditions, keeps_firm=True)


def change_promise(
    db: Database, actor: Actor, site_id: str, order: BookedOrder, conditions: Conditions, *, keeps_firm: bool = False
) -> Booking:
    """Replaces an order with one that is `must_run` or has begun, and ranks it as a booking. Raises `NoRoom`."""

    def read(tx: Transaction, site: ManagedSite) -> _Sale:
        row = get_row(tx, site_id, order.id)
        conditions.check(booked(row))
        check_open(row)
        entry = entry_of(row)
        if keeps_firm and order.hold_until and entry.order.must_run and not row.hold_until:
            # As when a hold's edit is sent again after it was confirmed. It would lapse, and be cancelled for good.
            raise Conflict(f"the order '{order.id}' is firm, and cannot become a hold here", field="hold_until")
        wanted = identified(tx, site, entry, order)
        change = change_of(tx, site, read_inventory(tx, site_id), row, wanted)
        after = outcome_of(row, change)
        if after.state != "active":
            raise Conflict(f"the order '{order.id}' is paused; give it the state active to resume it", field="state")
        changes = [change._replace(checked=True)] if change else []
        if after == (row.state, row.terms) and _is_booked(tx, site_id, entry):
            return _Sale(lambda tx: amend_orders(tx, site, changes))
        quote_input = read_quote_input(tx, site, wanted)
        start = quote_input.snapshot.start
        return _Sale(lambda tx: amend_orders(tx, site, changes, reserved_from=start), quote_input)

    return _sell(db, actor, site_id, order.id, read)


def outcome_of(row: AnyRow, change: Change | None) -> StateAndTerms:
    columns = change.columns if change else {}
    return StateAndTerms(columns.get("state", row.state), columns.get("terms", row.terms))


def _as_booking(order: BookedOrder) -> BookedOrder:
    if order.state != "active":
        raise FieldError("state", "must be active, since only an active order keeps any room")
    return order.model_copy(update={"must_run": True})


def _is_booked(tx: Transaction, site_id: str, entry: Entry) -> bool:
    """Whether its present terms have passed a booking's check."""
    versions = read_amended(tx, site_id, [entry.number]).get(entry.number)
    return versions[-1].checked if versions else entry.checked


def _sell(
    db: Database, actor: Actor, site_id: str, order_id: str, read: Callable[[Transaction, ManagedSite], _Sale]
) -> Booking:
    return check_then_store(db, actor, site_id, [order_id], read, lambda sale: _approve(site_id, order_id, sale))


def _approve(site_id: str, order_id: str, sale: _Sale) -> Approval[Booking]:
    """Raises `NoRoom`."""

    def write(tx: Transaction, quote: Quote | None = None) -> Booking:
        sale.write(tx)
        return Booking(**dict(get_order(tx, site_id, order_id)), quote=quote)

    if sale.quote_input is None:
        return Approval(write)
    snapshot = sale.quote_input.snapshot
    quote, layout = work_out(sale.quote_input)
    if quote.answer == "does_not_fit":
        raise NoRoom(quote.model_dump(mode="json"))

    def write_and_reserve(tx: Transaction) -> Booking:
        booking = write(tx, quote)
        reserve_layout(tx, snapshot, layout, [*snapshot.entries, get_entry(tx, site_id, order_id)])
        return booking

    return Approval(write_and_reserve, holders_of(snapshot, sale.quote_input.book))


def reserve_layout(tx: Transaction, snapshot: SiteSnapshot, layout: Layout, entries: Sequence[Entry]) -> None:
    """`entries` has the layout's orders, as they are now stored."""
    orders = {entry.order.id: (entry.number, entry.terms) for entry in entries}
    reservation = Reservation.of(layout, orders, snapshot.start, snapshot.published_until)
    reserve(tx, snapshot.site.id, reservation.encode())


def holders_of(snapshot: SiteSnapshot, book: Book) -> set[int]:
    """For `Approval.holders`."""
    in_book = {order.id for order in book.problem.orders}
    return {entry.number for entry in snapshot.entries if entry.order.id in in_book}
