"""One change to several orders."""

from collections.abc import Iterable, Mapping
from typing import Any

from app.infra.db.database import Transaction
from app.infra.errors import Conflict, Invalid
from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import validated
from app.services.editing.orders import put_order
from app.store.inventory.sites import get_site
from app.store.orders.book import BookedOrder, get_order


def edit_orders(
    tx: Transaction,
    site_id: str,
    order_ids: Iterable[str],
    changes: Mapping[str, Any],
    *,
    reserved_from: Mapping[str, int] | None = None,
) -> None:
    """Gives each order these fields, such as `state` or `end`. An error names the first order that refuses them.

    `reserved_from` is as for `add_orders`, by the id of each order for which room has been found.
    """
    get_site(tx, site_id, lock=True)
    for order_id in order_ids:
        try:
            stored = get_order(tx, site_id, order_id).model_dump(mode="json", exclude_none=True)
            order = validated(BookedOrder, {**stored, **changes})
            put_order(tx, site_id, order, reserved_from=(reserved_from or {}).get(order_id))
        except (FieldError, Conflict) as error:
            raise Invalid(f"Nothing was changed, because of '{order_id}': {error}") from None
