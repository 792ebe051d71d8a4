"""For callers that have yet to move to `app.services.editing.orders`. Delete this module with the last of them."""

from collections.abc import Sequence

from app.infra.db.database import Transaction
from app.infra.db.documents import Added
from app.scheduling.problem import Order
from app.store.inventory.revisions import lookups_changed, problem_changed
from app.store.inventory.sites import get_site
from app.store.orders.book import BookedOrder, OrderState, entries_by_id, get_entry, get_order, get_row
from app.store.orders.checks import check_bookable, check_open
from app.store.orders.withdrawals import review_creatives
from app.store.orders.writing import insert_orders, state_change, update_orders

__all__ = ["add_orders", "check_bookable", "set_state"]


def add_orders(tx: Transaction, site_id: str, batch: Sequence[Order]) -> Added[BookedOrder]:
    site = get_site(tx, site_id, lock=True)
    added = insert_orders(tx, site, batch)
    if added.created:
        if site.counting:
            review_creatives(tx, site, list(entries_by_id(tx, site_id, added.created).values()), are_new=True)
        problem_changed(tx, site_id)
    return added


def set_state(tx: Transaction, site_id: str, order_id: str, state: OrderState) -> BookedOrder:
    site = get_site(tx, site_id, lock=True)
    row = get_row(tx, site_id, order_id)
    if state != row.state:
        check_open(row)
        update_orders(tx, site, [state_change(row, state)])
        if site.counting:
            review_creatives(tx, site, [get_entry(tx, site_id, order_id)])
        problem_changed(tx, site_id)
        lookups_changed(tx, site_id)
    return get_order(tx, site_id, order_id)
