"""Replacing an order that is in the book."""

from collections.abc import Sequence

from app.infra.db.database import Transaction
from app.infra.db.documents import ALWAYS, Conditions, check_distinct
from app.infra.errors import Conflict
from app.scheduling.model.fields import FieldError
from app.scheduling.problem import Order
from app.services.editing.lines import identified
from app.store.inventory.audiences import read_inventory
from app.store.inventory.sites import ManagedSite, get_site
from app.store.ledger.stops import review_goals
from app.store.orders.book import BookedOrder, booked, entry_of, get_row, rows_by_id
from app.store.orders.holds import check_hold
from app.store.orders.service import Change, add_orders, amend, change_of, check_bookable


def put_order(tx: Transaction, site_id: str, order: Order, conditions: Conditions = ALWAYS) -> bool:
    """Returns whether the order is new."""
    site = get_site(tx, site_id, lock=True)
    inventory = read_inventory(tx, site_id)
    row = rows_by_id(tx, site_id, [order.id]).get(order.id)
    conditions.check(None if row is None else booked(row))
    if row is None:
        check_bookable(site, inventory, order)
        check_hold(site, order, order.hold_until if isinstance(order, BookedOrder) else None, tx.now)
        add_orders(tx, site_id, [order])
    else:
        _change(tx, site, change_of(tx, site, inventory, row, identified(tx, site, entry_of(row), order)))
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
            changes += change_of(tx, site, inventory, row, order)
        except FieldError as error:
            raise FieldError(f"{position}.{error.field}", error.message) from None
        except Conflict as error:
            raise Conflict(error.message, field=f"{position}.{error.field}") from None
    _change(tx, site, changes)


def _change(tx: Transaction, site: ManagedSite, changes: Sequence[Change]) -> None:
    amend(tx, site, changes)
    review_goals(tx, site, [row.number for row, columns, *_ in changes if columns.get("terms", row.terms) != row.terms])
