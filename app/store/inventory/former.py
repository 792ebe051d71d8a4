"""Settings as they were, so that changing one does not change the past."""

from collections import defaultdict
from typing import NamedTuple

from sqlalchemy import select

from app.infra.db.database import Transaction
from app.scheduling.problem import Site, Slot
from app.store.inventory.tables import former_settings


class Former(NamedTuple):
    until: float
    value: str


def keep_capacity(tx: Transaction, site_id: str, slot: Slot) -> None:
    tx.insert(former_settings, [{"site_id": site_id, "slot_id": slot.id, "until": tx.now, "value": str(slot.capacity)}])


def keep_currency(tx: Transaction, site: Site) -> None:
    tx.insert(former_settings, [{"site_id": site.id, "slot_id": None, "until": tx.now, "value": site.currency}])


def read_former(tx: Transaction, site_id: str, since: float) -> dict[str | None, list[Former]]:
    """Those that still held after `since`, oldest first: capacities by slot, and currencies under None."""
    query = select(former_settings).where(former_settings.c.site_id == site_id, former_settings.c.until > since)
    found = defaultdict(list)
    for row in tx.execute(query.order_by(former_settings.c.number)):
        found[row.slot_id].append(Former(row.until, row.value))
    return dict(found)
