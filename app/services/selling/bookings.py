"""Promising an order only if it can be kept.

The check and the change share the site's lock, so of two sellers who want the last room, the second sees the first.
"""

from collections.abc import Callable

from pydantic import Field

from app.infra.db.database import Actor, Database, Transaction
from app.infra.db.documents import ALWAYS, Conditions
from app.infra.errors import Conflict, NoRoom
from app.scheduling.model.fields import FieldError
from app.scheduling.problem import Order
from app.scheduling.quoting.quote import Quote, try_draft
from app.services.editing.consequences import amend_orders
from app.services.editing.orders import add_orders
from app.services.planning.reservations import Reservation, reserve
from app.services.selling.quote_lock import quote_lock
from app.services.selling.quotes import read_quote_input
from app.store.inventory.audiences import read_inventory
from app.store.inventory.sites import ManagedSite, get_site
from app.store.orders.book import BookedOrder, booked, entry_of, get_entry, get_order, get_row, rows_by_id
from app.store.orders.checks import check_open
from app.store.orders.holds import check_hold, hold_columns
from app.store.orders.writing import Change, change_of, is_repeat


class Booking(BookedOrder):
    """The order as it is stored."""

    quote: Quote | None = Field(
        default=None, description="From its check, if this request made one. `displaced` has the offers that it ousts."
    )


def book_order(db: Database, actor: Actor, site_id: str, order: BookedOrder) -> Booking:
    """The same booking sent again changes nothing, and has no `quote`. Raises `NoRoom`."""
    order = order.model_copy(update={"must_run": True})
    if order.state != "active":
        raise FieldError("state", "must be active, since only an active order keeps any room")
    with quote_lock(db, site_id), db.writing(actor) as tx:
        site = get_site(tx, site_id, lock=True)
        if row := rows_by_id(tx, site_id, [order.id]).get(order.id):
            if not (row.checked and is_repeat(row, order)):
                raise Conflict(f"the order '{order.id}' exists; quote a change to it, or confirm it", field="id")
            return Booking(**dict(booked(row)))
        check_hold(site, order, order.hold_until, tx.now)
        return _promise(tx, site, order, lambda start: add_orders(tx, site_id, [order], reserved_from=start))


def confirm_order(db: Database, actor: Actor, site_id: str, order_id: str, conditions: Conditions = ALWAYS) -> Booking:
    """Ends a hold, or promises an offer. Raises `NoRoom`."""
    with quote_lock(db, site_id), db.writing(actor) as tx:
        site = get_site(tx, site_id, lock=True)
        row = get_row(tx, site_id, order_id)
        conditions.check(booked(row))
        check_open(row)
        order = entry_of(row).order
        if order.must_run:
            if row.hold_until:
                amend_orders(tx, site, [Change(row, hold_columns(site, None), "order.confirm")])
            return Booking(**dict(get_order(tx, site_id, order_id)))
        if row.state == "paused":
            raise Conflict(f"the order '{order_id}' is paused; resume it first", field="state")
        order = order.model_copy(update={"must_run": True})
        change = change_of(tx, site, read_inventory(tx, site_id), row, order)
        assert change is not None
        confirmed = change._replace(action="order.confirm", checked=True)
        return _promise(tx, site, order, lambda start: amend_orders(tx, site, [confirmed], reserved_from=start))


def _promise(tx: Transaction, site: ManagedSite, order: Order, store: Callable[[int], object]) -> Booking:
    """Only if there is room is `store` called, with the start of the first period that can still be sold."""
    snapshot, book, draft, past = read_quote_input(tx, site, order)
    quote, layout = try_draft(book, draft, past)
    if quote.answer == "does_not_fit":
        raise NoRoom(quote.model_dump(mode="json"))
    store(snapshot.start)
    entries = [*snapshot.entries, get_entry(tx, site.id, order.id)]
    orders = {entry.order.id: (entry.number, entry.terms) for entry in entries}
    reserve(tx, site.id, Reservation.of(layout, orders, snapshot.start, snapshot.published_until).encode())
    return Booking(**dict(get_order(tx, site.id, order.id)), quote=quote)
