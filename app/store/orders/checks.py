"""What an order must meet to be stored, or changed."""

from app.infra.db.database import AnyRow
from app.infra.errors import Conflict
from app.scheduling.model.consistency import check_order
from app.scheduling.model.fields import FieldError
from app.scheduling.problem import Order, Site
from app.store.inventory.audiences import Inventory


def check_bookable(site: Site, inventory: Inventory, order: Order) -> None:
    if order.end is None:
        raise FieldError("end", "is required: a running service has no horizon for the flight to end with")
    check_order(site, inventory.slots, {audience.id for audience in inventory.audiences}, order)


def check_open(row: AnyRow) -> None:
    if row.state == "cancelled":
        raise Conflict(f"the order '{row.id}' is cancelled, which is final", field="state")
