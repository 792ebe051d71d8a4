"""Adding, changing and deleting slots."""

from collections.abc import Sequence

from app.infra.db.database import Transaction
from app.infra.db.documents import ALWAYS, Added, Conditions
from app.scheduling.model.consistency import check_slot
from app.scheduling.problem import Slot
from app.services.editing.consequences import follow_edit
from app.services.editing.edit import BeforeAndAfter, Edit
from app.store.inventory.sites import get_site
from app.store.inventory.slots import find_slot, get_slot, insert_slots, remove_slot, update_slot


def add_slots(tx: Transaction, site_id: str, batch: Sequence[Slot]) -> Added[Slot]:
    """All or nothing. An error's field begins with the slot's position in the batch."""
    site = get_site(tx, site_id, lock=True)
    added = insert_slots(tx, site, batch)
    follow_edit(tx, Edit(site, new_slots=added.created))
    return added


def put_slot(tx: Transaction, site_id: str, slot: Slot, conditions: Conditions = ALWAYS) -> bool:
    """Returns whether the slot is new."""
    site = get_site(tx, site_id, lock=True)
    before = find_slot(tx, site_id, slot.id)
    conditions.check(before)
    check_slot(site, slot)
    if before is None:
        add_slots(tx, site_id, [slot])
    elif slot != before:
        update_slot(tx, site_id, slot)
        follow_edit(tx, Edit(site, slot=BeforeAndAfter(before, slot)))
    return before is None


def delete_slot(tx: Transaction, site_id: str, slot_id: str, conditions: Conditions = ALWAYS) -> None:
    site = get_site(tx, site_id, lock=True)
    slot = get_slot(tx, site_id, slot_id)
    conditions.check(slot)
    remove_slot(tx, site_id, slot_id)
    follow_edit(tx, Edit(site, slot=BeforeAndAfter(slot, None)))
