"""Why a site's book or plans may not bear an edit. Each check raises `Conflict` for the field that was edited."""

from app.infra.db.database import Transaction
from app.infra.errors import Conflict
from app.scheduling.model.consistency import check_slot
from app.scheduling.model.fields import FieldError
from app.scheduling.problem import Order, Site
from app.store.inventory.audiences import read_inventory
from app.store.inventory.slots import all_slots
from app.store.orders.book import read_book
from app.store.orders.checks import check_bookable
from app.store.timeline.service import has_ever_planned


def check_grid_may_change(tx: Transaction, site: Site, field: str) -> None:
    if has_ever_planned(tx, site.id):
        raise Conflict("the period grid cannot change under a plan; make a new site instead", field=field)
    for slot in all_slots(tx, site.id).values():
        try:
            check_slot(site, slot)
        except FieldError as error:
            raise Conflict(f"the slot '{slot.id}' would no longer fit: {error}", field=field) from None


def check_orders_fit(tx: Transaction, site: Site, field: str) -> None:
    inventory = read_inventory(tx, site.id)
    for order in _orders_that_may_run(tx, site):
        try:
            check_bookable(site, inventory, order)
        except FieldError as error:
            raise Conflict(f"the order '{order.id}' would no longer fit: {error}", field=field) from None


def check_slot_is_unused(tx: Transaction, site: Site, slot_id: str) -> None:
    for order in _orders_that_may_run(tx, site):
        if any(slot_id in line.slots for line in order.lines):
            raise Conflict(f"the order '{order.id}' uses it; change or cancel that first", field="slot")


def _orders_that_may_run(tx: Transaction, site: Site) -> list[Order]:
    return [entry.order for entry in read_book(tx, site.id, states=("active", "paused"), ends_after=tx.now)]
