"""Promising an order only if it can be kept. `optimistic` sees to it that no room is sold twice."""

from collections.abc import Callable
from typing import NamedTuple

from pydantic import Field

from app.infra.db.database import Actor, Database, Transaction
from app.infra.db.documents import ALWAYS, Conditions
from app.infra.errors import Conflict, NoRoom
from app.scheduling.model.fields import FieldError
from app.scheduling.quoting.quote import Quote, try_draft
from app.services.editing.consequences import amend_orders
from app.services.editing.orders import add_orders
from app.services.planning.reservations import Reservation, reserve
from app.services.selling.optimistic import Approval, check_then_store
from app.services.selling.quotes import QuoteInput, read_quote_input
from app.store.inventory.audiences import read_inventory
from app.store.inventory.sites import ManagedSite
from app.store.orders.book import BookedOrder, booked, entry_of, get_entry, get_order, get_row, rows_by_id
from app.store.orders.checks import check_open
from app.store.orders.holds import check_hold, hold_columns
from app.store.orders.writing import Change, change_of, is_repeat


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
    order = order.model_copy(update={"must_run": True})
    if order.state != "active":
        raise FieldError("state", "must be active, since only an active order keeps any room")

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
    snapshot, book, draft, past = sale.quote_input
    quote, layout = try_draft(book, draft, past)
    if quote.answer == "does_not_fit":
        raise NoRoom(quote.model_dump(mode="json"))

    def write_and_reserve(tx: Transaction) -> Booking:
        booking = write(tx, quote)
        entries = [*snapshot.entries, get_entry(tx, site_id, order_id)]
        orders = {entry.order.id: (entry.number, entry.terms) for entry in entries}
        reserve(tx, site_id, Reservation.of(layout, orders, snapshot.start, snapshot.published_until).encode())
        return booking

    in_book = {order.id for order in book.problem.orders}
    return Approval(write_and_reserve, {entry.number for entry in snapshot.entries if entry.order.id in in_book})
