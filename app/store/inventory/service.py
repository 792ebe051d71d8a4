"""For callers that have yet to move to `app.services.editing.slots`. Delete this module with the last of them."""

from collections.abc import Sequence

from app.infra.db.database import Transaction
from app.infra.db.documents import Added
from app.scheduling.problem import Slot
from app.store.inventory.revisions import lookups_changed
from app.store.inventory.sites import get_site
from app.store.inventory.slots import insert_slots


def add_slots(tx: Transaction, site_id: str, batch: Sequence[Slot]) -> Added[Slot]:
    added = insert_slots(tx, get_site(tx, site_id, lock=True), batch)
    if added.created:
        lookups_changed(tx, site_id)
    return added
