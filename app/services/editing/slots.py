"""Changing and deleting a slot, in ways that leave every stored order sound."""

from app.infra.db.database import Transaction
from app.infra.db.documents import ALWAYS, Conditions, document_of
from app.infra.errors import Conflict
from app.scheduling.model.consistency import check_slot
from app.scheduling.model.fields import FieldError
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site, Slot
from app.store.accounts import audit
from app.store.inventory.audiences import Inventory, all_audiences
from app.store.inventory.former import keep_capacity
from app.store.inventory.service import add_slots
from app.store.inventory.sites import get_site, lookups_changed, problem_changed
from app.store.inventory.slots import all_slots, find_slot, get_slot, slot_terms
from app.store.inventory.tables import slots
from app.store.orders.book import read_book
from app.store.orders.service import check_bookable, reweigh_orders
from app.store.orders.withdrawals import review_creatives
from app.store.timeline.shrinking import shrink


def put_slot(tx: Transaction, site_id: str, slot: Slot, conditions: Conditions = ALWAYS) -> bool:
    """Returns whether the slot is new."""
    site = get_site(tx, site_id, lock=True)
    before = find_slot(tx, site_id, slot.id)
    conditions.check(before)
    check_slot(site, slot)
    if before is None:
        add_slots(tx, site_id, [slot])
    elif slot != before:
        loses_traffic = slot.traffic is None and before.traffic is not None
        if loses_traffic or slot.pixel_sizes != before.pixel_sizes:
            inventory = Inventory({**all_slots(tx, site_id), slot.id: slot}, all_audiences(tx, site_id))
            check_orders(tx, site, inventory, "traffic" if loses_traffic else "pixel_sizes")
        if slot.capacity < before.capacity:
            page = {name for name, each in all_slots(tx, site_id).items() if each.page == before.page}
            shrink(tx, site_id, Grid.of(site), slot, page)
        if slot.capacity != before.capacity:
            keep_capacity(tx, site_id, before)
        this = (slots.c.site_id == site_id, slots.c.id == slot.id)
        tx.execute(slots.update().where(*this).values(document=document_of(slot)))
        audit.record(tx, site_id, "slot.change", [slot.id])
        lookups_changed(tx, site_id)
        if site.counting and slot.pixel_sizes != before.pixel_sizes:
            review_creatives(tx, site, read_book(tx, site_id, ends_after=tx.now))
        if slot.page != before.page:
            reweigh_orders(tx, site)
        if slot_terms(slot) != slot_terms(before):
            problem_changed(tx, site_id)
    return before is None


def delete_slot(tx: Transaction, site_id: str, slot_id: str, conditions: Conditions = ALWAYS) -> None:
    get_site(tx, site_id, lock=True)
    conditions.check(slot := get_slot(tx, site_id, slot_id))
    for entry in read_book(tx, site_id, states=("active", "paused"), ends_after=tx.now):
        if any(slot_id in line.slots for line in entry.order.lines):
            raise Conflict(f"the order '{entry.order.id}' uses it; change or cancel that first", field="slot")
    keep_capacity(tx, site_id, slot)
    tx.execute(slots.delete().where(slots.c.site_id == site_id, slots.c.id == slot_id))
    audit.record(tx, site_id, "slot.delete", [slot_id])
    lookups_changed(tx, site_id)


def check_orders(tx: Transaction, site: Site, inventory: Inventory, field: str) -> None:
    for entry in read_book(tx, site.id, states=("active", "paused"), ends_after=tx.now):
        try:
            check_bookable(site, inventory, entry.order)
        except FieldError as error:
            raise Conflict(f"the order '{entry.order.id}' would no longer fit: {error}", field=field) from None
