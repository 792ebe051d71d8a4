"""Adding slots."""

from collections.abc import Sequence

from sqlalchemy import select

from app.infra.db.database import Transaction, in_chunks
from app.infra.db.documents import Added, check_distinct, digest, document_of
from app.infra.errors import Conflict
from app.scheduling.model.consistency import check_slot, within
from app.scheduling.problem import Slot
from app.store.accounts import audit
from app.store.inventory.sites import get_site, lookups_changed
from app.store.inventory.tables import slots


def add_slots(tx: Transaction, site_id: str, batch: Sequence[Slot]) -> Added[Slot]:
    """All or nothing. An error's field begins with the slot's position in the batch."""
    site = get_site(tx, site_id, lock=True)
    ids = [slot.id for slot in batch]
    check_distinct(ids)
    query = select(slots).where(slots.c.site_id == site_id)
    known = {row.id: row for chunk in in_chunks(ids) for row in tx.execute(query.where(slots.c.id.in_(chunk)))}
    stored = []
    rows = []
    for position, slot in enumerate(batch):
        document = document_of(slot)
        row = known.get(slot.id)
        if row is None:
            with within(str(position)):
                check_slot(site, slot)
            rows.append({"site_id": site_id, "id": slot.id, "document": document, "submitted": digest(document)})
        elif document != row.document and digest(document) != row.submitted:
            raise Conflict(f"the slot '{slot.id}' exists with other content", field=f"{position}.id")
        stored.append(slot if row is None else Slot.model_validate_json(row.document))
    created = [row["id"] for row in rows]
    if created:
        tx.insert(slots, rows)
        audit.record(tx, site_id, "slot.create", created)
        lookups_changed(tx, site_id)
    return Added(stored, created)
