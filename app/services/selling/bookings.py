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
from app.services.planning.reservations import Reservation, reserve
from app.services.selling.desk import turn
from app.services.selling.quotes import read_question
from app.store.inventory.audiences import read_inventory
from app.store.inventory.sites import ManagedSite, get_site, problem_changed
from app.store.orders.book import BookedOrder, booked, entry_of, get_entry, get_order, get_row, rows_by_id
from app.store.orders.holds import check_hold, hold_columns
from app.store.orders.service import Change, add_orders, amend, change_of, check_open, is_repeat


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
    with turn(db, site_id), db.writing(actor) as tx:
        site = get_site(tx, site_id, lock=True)
        if row := rows_by_id(tx, site_id, [order.id]).get(order.id):
            if not (row.checked and is_repeat(row, order)):
                raise Conflict(f"the order '{order.id}' exists; quote a change to it, or confirm it", field="id")
            return Booking(**dict(booked(row)))
        check_hold(site, order, order.hold_until, tx.now)
        return _promise(tx, site, order, lambda: add_orders(tx, site_id, [order], checked=True))


def confirm_order(db: Database, actor: Actor, site_id: str, order_id: str, conditions: Conditions = ALWAYS) -> Booking:
    """Ends a hold, or promises an offer. Raises `NoRoom`."""
    with turn(db, site_id), db.writing(actor) as tx:
        site = get_site(tx, site_id, lock=True)
        row = get_row(tx, site_id, order_id)
        conditions.check(booked(row))
        check_open(row)
        order = entry_of(row).order
        if order.must_run:
            amend(tx, site, [Change(row, hold_columns(site, None), "order.confirm")] if row.hold_until else [])
            return Booking(**dict(get_order(tx, site_id, order_id)))
        if row.state == "paused":
            raise Conflict(f"the order '{order_id}' is paused; resume it first", field="state")
        order = order.model_copy(update={"must_run": True})
        (change,) = change_of(tx, site, read_inventory(tx, site_id), row, order)
        return _promise(
            tx, site, order, lambda: amend(tx, site, [change._replace(action="order.confirm", checked=True)])
        )


def _promise(tx: Transaction, site: ManagedSite, order: Order, store: Callable[[], object]) -> Booking:
    standing, book, draft, past = read_question(tx, site, order)
    quote, layout = try_draft(book, draft, past)
    if quote.answer == "does_not_fit":
        raise NoRoom(quote.model_dump(mode="json"))
    store()
    entries = [*standing.entries, get_entry(tx, site.id, order.id)]
    orders = {entry.order.id: (entry.number, entry.terms) for entry in entries}
    reserve(tx, site.id, Reservation.of(layout, orders, standing.start, standing.published_until).encode())
    # The published plan has none of this yet. Waiting for more changes could let a period go by that it counts on.
    problem_changed(tx, site.id, urgent=standing.start < tx.now + site.lead_seconds + site.longest_debounce)
    return Booking(**dict(get_order(tx, site.id, order.id)), quote=quote)
