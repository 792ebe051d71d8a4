"""A site's slots."""

from collections.abc import Sequence
from typing import Self

from pydantic import model_validator
from sqlalchemy import func, select

from app.infra.db.database import AnyRow, Transaction, in_chunks
from app.infra.db.documents import Added, check_distinct, digest, document_of
from app.infra.db.paging import FIRST_PAGE, Page, Paging, page_of
from app.infra.errors import Conflict, NotFound
from app.scheduling.model import fields as f
from app.scheduling.model.consistency import check_slot, within
from app.scheduling.problem import DAY_MINUTES, Site, Slot
from app.store.accounts import audit
from app.store.inventory.sites import get_site
from app.store.inventory.tables import slots


class GivenSlot(Slot):
    """A slot as it may be sent."""

    views_per_day: f.Views | None = f.optional(description="A rough figure, which is stored as an even `traffic`.")

    @model_validator(mode="after")
    def _has_one_forecast(self) -> Self:
        if self.views_per_day is not None and self.traffic is not None:
            raise f.FieldError("views_per_day", "cannot stand beside traffic")
        return self

    def on(self, site: Site) -> Slot:
        fields = {name: getattr(self, name) for name in Slot.model_fields}
        if self.views_per_day is not None:
            fields["traffic"] = round(self.views_per_day * site.period_minutes / DAY_MINUTES, 6)
        return Slot.model_construct(**fields)


def all_slots(tx: Transaction, site_id: str) -> dict[str, Slot]:
    """By id, in the order in which they were added."""
    rows = tx.execute(select(slots.c.id, slots.c.document).where(slots.c.site_id == site_id).order_by(slots.c.number))
    return {row.id: _slot(row) for row in rows}


def count_slots(tx: Transaction, site_id: str) -> int:
    return int(tx.execute(select(func.count()).where(slots.c.site_id == site_id)).scalar_one())


def find_slot(tx: Transaction, site_id: str, slot_id: str) -> Slot | None:
    row = tx.execute(select(slots.c.document).where(slots.c.site_id == site_id, slots.c.id == slot_id)).first()
    return None if row is None else _slot(row)


def get_slot(tx: Transaction, site_id: str, slot_id: str) -> Slot:
    slot = find_slot(tx, site_id, slot_id)
    if slot is None:
        get_site(tx, site_id)
        raise NotFound(f"there is no slot '{slot_id}'", field="slot")
    return slot


def list_slots(tx: Transaction, site_id: str, paging: Paging = FIRST_PAGE) -> Page[Slot]:
    get_site(tx, site_id)
    return page_of(tx, select(slots).where(slots.c.site_id == site_id), paging, _slot)


def insert_slots(tx: Transaction, site: Site, batch: Sequence[Slot]) -> Added[Slot]:
    """Those that are not repeats. An error's field begins with the slot's position in the batch."""
    ids = [slot.id for slot in batch]
    check_distinct(ids)
    query = select(slots).where(slots.c.site_id == site.id)
    known = {row.id: row for chunk in in_chunks(ids) for row in tx.execute(query.where(slots.c.id.in_(chunk)))}
    stored = []
    rows = []
    for position, slot in enumerate(batch):
        document = document_of(slot)
        if row := known.get(slot.id):
            if document != row.document and digest(document) != row.submitted:
                raise Conflict(f"the slot '{slot.id}' exists with other content", field=f"{position}.id")
            stored.append(_slot(row))
        else:
            with within(str(position)):
                check_slot(site, slot)
            rows.append({"site_id": site.id, "id": slot.id, "document": document, "submitted": digest(document)})
            stored.append(slot)
    created = [row["id"] for row in rows]
    if created:
        tx.insert(slots, rows)
        audit.record(tx, site.id, "slot.create", created)
    return Added(stored, created)


def update_slot(tx: Transaction, site_id: str, slot: Slot) -> None:
    statement = slots.update().where(slots.c.site_id == site_id, slots.c.id == slot.id)
    tx.execute(statement.values(document=document_of(slot)))
    audit.record(tx, site_id, "slot.change", [slot.id])


def remove_slot(tx: Transaction, site_id: str, slot_id: str) -> None:
    tx.execute(slots.delete().where(slots.c.site_id == site_id, slots.c.id == slot_id))
    audit.record(tx, site_id, "slot.delete", [slot_id])


def slot_terms(slot: Slot) -> str:
    """A digest of the fields that a plan depends on."""
    return digest(document_of(slot, exclude={"fallback", "pixel_sizes"}))


def _slot(row: AnyRow) -> Slot:
    return Slot.model_validate_json(row.document)
