"""Adding, replacing, pausing, cancelling and deleting orders, and ending holds that have lapsed."""

from collections.abc import Sequence
from functools import partial

from app.infra.db.database import Actor, Database, Transaction
from app.infra.db.documents import ALWAYS, Added, Conditions, check_distinct
from app.infra.errors import Conflict
from app.infra.periodic import for_each_site
from app.scheduling.model.fields import FieldError
from app.scheduling.problem import Order
from app.services.editing.consequences import amend_orders, follow_edit
from app.services.editing.edit import Edit
from app.services.editing.lines import identified
from app.store.inventory.audiences import read_inventory
from app.store.inventory.sites import find_site, get_site
from app.store.orders.book import (
    BookedOrder,
    OrderState,
    booked,
    entry_of,
    get_order,
    get_row,
    rows_by_id,
    sites_with_lapsed_holds,
)
from app.store.orders.checks import check_bookable, check_open
from app.store.orders.holds import check_hold
from app.store.orders.writing import (
    Change,
    change_of,
    insert_orders,
    lapse_changes,
    remove_order,
    state_change,
    stated_hold,
)


def add_orders(
    tx: Transaction, site_id: str, batch: Sequence[Order], *, reserved_from: int | None = None
) -> Added[BookedOrder]:
    """All or nothing. An error's field begins with the order's position in the batch.

    Only a booking, which has checked that there is room, gives `reserved_from`. See `Edit`.
    """
    site = get_site(tx, site_id, lock=True)
    added = insert_orders(tx, site, batch, checked=reserved_from is not None)
    follow_edit(tx, Edit(site, new_orders=added.created, reserved_from=reserved_from))
    return added


def put_order(
    tx: Transaction, site_id: str, order: Order, conditions: Conditions = ALWAYS, *, reserved_from: int | None = None
) -> bool:
    """Returns whether the order is new. `reserved_from` is as for `add_orders`."""
    site = get_site(tx, site_id, lock=True)
    inventory = read_inventory(tx, site_id)
    row = rows_by_id(tx, site_id, [order.id]).get(order.id)
    conditions.check(None if row is None else booked(row))
    if row is None:
        # Checked here first, so that an error's field has no position in a batch.
        check_bookable(site, inventory, order)
        check_hold(site, order, stated_hold(order), tx.now)
        add_orders(tx, site_id, [order], reserved_from=reserved_from)
    elif change := change_of(tx, site, inventory, row, identified(tx, site, entry_of(row), order)):
        amend_orders(tx, site, [change._replace(checked=reserved_from is not None)], reserved_from=reserved_from)
    return row is None


def change_orders(tx: Transaction, site_id: str, batch: Sequence[Order]) -> None:
    """Replaces orders that are in the book. An error's field begins with the order's position in the batch."""
    site = get_site(tx, site_id, lock=True)
    inventory = read_inventory(tx, site_id)
    ids = [order.id for order in batch]
    check_distinct(ids)
    known = rows_by_id(tx, site_id, ids)
    changes = []
    for position, order in enumerate(batch):
        try:
            row = known.get(order.id) or get_row(tx, site_id, order.id)
            if change := change_of(tx, site, inventory, row, order):
                changes.append(change)
        except FieldError as error:
            raise FieldError(f"{position}.{error.field}", error.message) from None
        except Conflict as error:
            raise Conflict(error.message, field=f"{position}.{error.field}") from None
    amend_orders(tx, site, changes)


def set_state(
    tx: Transaction, site_id: str, order_id: str, state: OrderState, conditions: Conditions = ALWAYS
) -> BookedOrder:
    """Pause, resume or cancel. Lookups follow with no solve."""
    site = get_site(tx, site_id, lock=True)
    row = get_row(tx, site_id, order_id)
    conditions.check(booked(row))
    if state != row.state:
        check_open(row)
        amend_orders(tx, site, [state_change(row, state)])
    return get_order(tx, site_id, order_id)


def delete_order(tx: Transaction, site_id: str, order_id: str, conditions: Conditions = ALWAYS) -> None:
    """Stops the order like cancelling it, and takes it out of the book. What it earned stays in the ledger."""
    site = get_site(tx, site_id, lock=True)
    amend_orders(tx, site, lapse_changes(tx, site_id))  # Once its row is gone, nothing says when a hold lapsed.
    row = get_row(tx, site_id, order_id)
    conditions.check(booked(row))
    amend_orders(tx, site, [Change(row, {"state": "cancelled"}, "order.delete")])
    remove_order(tx, row.number)


def lapse_holds(db: Database) -> None:
    """They already read as cancelled. This tells the audit log, and the site's replanning."""
    with db.reading() as tx:
        site_ids = sites_with_lapsed_holds(tx)
    for_each_site(site_ids, partial(_lapse_holds_of, db))


def _lapse_holds_of(db: Database, site_id: str) -> None:
    with db.writing(Actor("end of hold")) as tx:
        if site := find_site(tx, site_id, lock=True):
            amend_orders(tx, site, lapse_changes(tx, site_id))
