"""Changing sites and slots, in ways that leave every stored order sound."""

from collections.abc import Mapping, Sequence

from sqlalchemy import select
from sqlalchemy.exc import IntegrityError

from app.access import audit
from app.db.database import Transaction, in_chunks
from app.db.documents import Added, check_distinct, check_match, digest, document_of
from app.errors import Conflict
from app.inventory.sites import ManagedSite, find_site, get_site, lookups_changed, problem_changed
from app.inventory.slots import all_slots, find_slot, get_slot, slot_terms
from app.inventory.tables import sites, slots
from app.orders.book import read_book
from app.orders.service import retime_orders
from app.plans.tables import plans, spans
from app.scheduling.model.consistency import check_order, check_slot, within
from app.scheduling.model.fields import FieldError
from app.scheduling.problem import Site, Slot


def put_site(tx: Transaction, site: Site, if_match: str | None = None) -> bool:
    """Returns whether the site is new."""
    site = ManagedSite(**dict(site))
    before = find_site(tx, site.id, lock=True)
    check_match(if_match, before)
    if before is None and _insert_site(tx, site):
        return True
    before = before or get_site(tx, site.id, lock=True)
    if site == before:
        return False
    for field in ("timezone", "period_minutes"):
        if getattr(site, field) != getattr(before, field):
            _change_grid(tx, site, field)
            break
    tx.execute(sites.update().where(sites.c.id == site.id).values(document=document_of(site)))
    audit.record(tx, site.id, "site.change", [site.id])
    problem_changed(tx, site.id)
    lookups_changed(tx, site.id)
    return False


def delete_site(tx: Transaction, site_id: str, if_match: str | None = None) -> None:
    """Deletes all that the site holds too."""
    check_match(if_match, get_site(tx, site_id, lock=True))
    lookups_changed(tx, site_id)
    tx.execute(sites.delete().where(sites.c.id == site_id))
    audit.record(tx, site_id, "site.delete", [site_id])


def add_slots(tx: Transaction, site_id: str, batch: Sequence[Slot]) -> Added[Slot]:
    """All or nothing. An error's field begins with the slot's position in the batch."""
    site = get_site(tx, site_id, lock=True)
    ids = [slot.id for slot in batch]
    check_distinct(ids)
    query = select(slots).where(slots.c.site_id == site_id)
    known = {row.id: row for chunk in in_chunks(ids) for row in tx.execute(query.where(slots.c.id.in_(chunk)))}
    stored, rows = [], []
    for position, slot in enumerate(batch):
        document, row = document_of(slot), known.get(slot.id)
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


def put_slot(tx: Transaction, site_id: str, slot: Slot, if_match: str | None = None) -> bool:
    """Returns whether the slot is new."""
    site = get_site(tx, site_id, lock=True)
    before = find_slot(tx, site_id, slot.id)
    check_match(if_match, before)
    check_slot(site, slot)
    if before is None:
        add_slots(tx, site_id, [slot])
    elif slot != before:
        if slot.traffic is None and before.traffic is not None:
            _check_orders(tx, site, {**all_slots(tx, site_id), slot.id: slot}, "traffic")
        this = (slots.c.site_id == site_id, slots.c.id == slot.id)
        tx.execute(slots.update().where(*this).values(document=document_of(slot)))
        audit.record(tx, site_id, "slot.change", [slot.id])
        lookups_changed(tx, site_id)
        if slot_terms(slot) != slot_terms(before):
            problem_changed(tx, site_id)
    return before is None


def delete_slot(tx: Transaction, site_id: str, slot_id: str, if_match: str | None = None) -> None:
    get_site(tx, site_id, lock=True)
    check_match(if_match, get_slot(tx, site_id, slot_id))
    for entry in read_book(tx, site_id, states=("active", "paused"), ends_after=tx.now):
        if any(slot_id in line.slots for line in entry.order.lines):
            raise Conflict(f"the order '{entry.order.id}' uses it; change or cancel that first", field="slot")
    tx.execute(slots.delete().where(slots.c.site_id == site_id, slots.c.id == slot_id))
    audit.record(tx, site_id, "slot.delete", [slot_id])
    lookups_changed(tx, site_id)


def _insert_site(tx: Transaction, site: ManagedSite) -> bool:
    """False if another request made it first: until then there was no row to lock."""
    try:
        with tx.connection.begin_nested():
            tx.insert(sites, [{"id": site.id, "document": document_of(site), "revision": 0, "publications": 0}])
    except IntegrityError:
        return False
    audit.record(tx, site.id, "site.create", [site.id])
    lookups_changed(tx, site.id)
    return True


def _change_grid(tx: Transaction, site: Site, field: str) -> None:
    for table in (plans, spans):
        if tx.execute(select(table.c.site_id).where(table.c.site_id == site.id).limit(1)).first():
            raise Conflict("the period grid cannot change under a plan; make a new site instead", field=field)
    inventory = all_slots(tx, site.id)
    for slot in inventory.values():
        try:
            check_slot(site, slot)
        except FieldError as error:
            raise Conflict(f"the slot '{slot.id}' would no longer fit: {error}", field=field) from None
    retime_orders(tx, site)
    _check_orders(tx, site, inventory, field)


def _check_orders(tx: Transaction, site: Site, inventory: Mapping[str, Slot], field: str) -> None:
    for entry in read_book(tx, site.id, states=("active", "paused"), ends_after=tx.now):
        try:
            check_order(site, inventory, entry.order)
        except FieldError as error:
            raise Conflict(f"the order '{entry.order.id}' would no longer fit: {error}", field=field) from None
