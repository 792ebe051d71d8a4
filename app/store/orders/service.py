"""Changing orders."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import orjson
from sqlalchemy import bindparam, select

from app.infra.db.database import Actor, AnyRow, Database, Transaction
from app.infra.db.documents import ALWAYS, Added, Conditions, check_distinct, digest, document_of
from app.infra.errors import Conflict
from app.scheduling.model.consistency import check_order, within
from app.scheduling.model.fields import FieldError
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Order, Site
from app.store.accounts import audit
from app.store.inventory.audiences import Inventory, read_inventory
from app.store.inventory.sites import ManagedSite, find_site, get_site, lookups_changed, problem_changed
from app.store.orders.book import (
    BookedOrder,
    OrderState,
    booked,
    entries_by_id,
    entries_by_number,
    entry_of,
    get_order,
    get_row,
    read_book,
    rows_by_id,
    select_orders,
    state_now,
)
from app.store.orders.holds import check_hold, hold_columns
from app.store.orders.tables import amendments, orders
from app.store.orders.versions import amendment, keep_originals, reach_of
from app.store.orders.withdrawals import review_creatives

_BESIDE = {"state", "hold_until"}  # Stored beside the document, which older processes must be able to read.
_NOT_TERMS = {
    **dict.fromkeys(_BESIDE, True),
    "name": True,
    "advertiser": True,
    "lines": {"__all__": {"name", "creative", "creatives"}},
}
_ACTIONS = {"active": "order.resume", "paused": "order.pause", "cancelled": "order.cancel"}
_CHANGEABLE = ("document", "terms", "search", "ends_at", "state", "hold_until", "hold_ends_at", "reach")


class Change(NamedTuple):
    row: AnyRow
    columns: Mapping[str, Any]
    action: str
    checked: bool = False  # It has passed the check of a booking.
    since: float | None = None  # By default now.


def add_orders(tx: Transaction, site_id: str, batch: Sequence[Order], *, checked: bool = False) -> Added[BookedOrder]:
    """All or nothing. An error's field begins with the order's position in the batch."""
    site = get_site(tx, site_id, lock=True)
    inventory = read_inventory(tx, site_id)
    ids = [order.id for order in batch]
    check_distinct(ids)
    known = rows_by_id(tx, site_id, ids)
    stored = []
    rows = []
    for position, order in enumerate(batch):
        if row := known.get(order.id):
            if not is_repeat(row, order):
                raise Conflict(f"the order '{order.id}' exists with other content", field=f"{position}.id")
            stored.append(booked(row))
        else:
            with within(str(position)):
                check_bookable(site, inventory, order)
                check_hold(site, order, _stated_hold(order), tx.now)
            rows.append(_new_row(tx, site, inventory, order, checked))
            stored.append(BookedOrder.model_construct(**dict(order)))
    created = [row["id"] for row in rows]
    if created:
        tx.insert(orders, rows)
        if site.counting:
            review_creatives(tx, site, list(entries_by_id(tx, site_id, created).values()), are_new=True)
        audit.record(tx, site_id, "order.create", created)
        problem_changed(tx, site_id)
    return Added(stored, created)


def is_repeat(row: AnyRow, order: Order) -> bool:
    """Whether this is what is stored, or was first submitted."""
    document = _document(order)
    hold = _stated_hold(order)
    is_other_hold = hold is not None and row.hold_until not in (None, hold)
    return (document == row.document or digest(document) == row.submitted) and not is_other_hold


def set_state(
    tx: Transaction, site_id: str, order_id: str, state: OrderState, conditions: Conditions = ALWAYS
) -> BookedOrder:
    """Pause, resume or cancel. Lookups follow with no solve."""
    site = get_site(tx, site_id, lock=True)
    row = get_row(tx, site_id, order_id)
    conditions.check(booked(row))
    if state != row.state:
        check_open(row)
        amend(tx, site, [Change(row, {"state": state}, _ACTIONS[state])])
    return get_order(tx, site_id, order_id)


def delete_order(tx: Transaction, site_id: str, order_id: str, conditions: Conditions = ALWAYS) -> None:
    """Stops the order like cancelling it, and takes it out of the book. What it earned stays in the ledger."""
    site = get_site(tx, site_id, lock=True)
    _cancel_lapsed(tx, site)
    row = get_row(tx, site_id, order_id)
    conditions.check(booked(row))
    amend(tx, site, [Change(row, {"state": "cancelled"}, "order.delete")])
    tx.execute(orders.delete().where(orders.c.number == row.number))


def lapse_holds(db: Database) -> None:
    """They already read as cancelled. This tells the audit log, and the site's replanning."""
    with db.reading() as tx:
        due = select(orders.c.site_id).where(orders.c.hold_ends_at <= int(tx.now)).distinct()
        site_ids = tx.execute(due).scalars().all()
    for site_id in site_ids:
        with db.writing(Actor("end of hold")) as tx:
            if site := find_site(tx, site_id, lock=True):
                _cancel_lapsed(tx, site)


def _cancel_lapsed(tx: Transaction, site: ManagedSite) -> None:
    rows = tx.execute(select(orders).where(orders.c.site_id == site.id, orders.c.hold_ends_at <= int(tx.now)))
    amend(tx, site, [Change(row, {"state": "cancelled"}, "order.lapse", since=row.hold_ends_at) for row in rows])


def retime_orders(tx: Transaction, site: ManagedSite) -> None:
    """Local dates mean other instants once the site's time zone has changed."""
    _cancel_lapsed(tx, site)
    for entry in read_book(tx, site.id):
        hold = hold_columns(site, entry.hold_until) if entry.hold_ends_at else {}
        ends_at = Grid.of(site).instant(entry.order.end or "", is_end=True)
        tx.execute(orders.update().where(orders.c.number == entry.number).values(ends_at=ends_at, **hold))


def reweigh_orders(tx: Transaction, site: ManagedSite) -> None:
    """After a change to the site that decides which lines rotate, or what their shares come to."""
    inventory = read_inventory(tx, site.id)
    changes = []
    query = select_orders(tx).where(
        orders.c.site_id == site.id, orders.c.ends_at > int(tx.now), state_now(tx) != "cancelled"
    )
    for row in tx.execute(query).all():
        if (columns := _columns(site, inventory, entry_of(row).order))["reach"] != row.reach:
            changes.append(Change(row, columns, "order.reweigh"))
    amend(tx, site, changes)


def check_bookable(site: Site, inventory: Inventory, order: Order) -> None:
    if order.end is None:
        raise FieldError("end", "is required: a running service has no horizon for the flight to end with")
    check_order(site, inventory.slots, {audience.id for audience in inventory.audiences}, order)


def change_of(tx: Transaction, site: Site, inventory: Inventory, row: AnyRow, order: Order) -> list[Change]:
    """One, or none if the order is as it was."""
    columns = {}
    state = _stated(order) or row.state
    hold = _stated_hold(order) if "hold_until" in order.model_fields_set else row.hold_until if order.must_run else None
    if _document(order) != row.document:
        check_bookable(site, inventory, order)
        columns = _columns(site, inventory, order)
    if not columns and (state, hold) == (row.state, row.hold_until):
        return []
    check_open(row)
    check_hold(site, order, hold, tx.now)
    action = "order.change" if columns or state == row.state else _ACTIONS[state]
    return [Change(row, {**columns, **hold_columns(site, hold), "state": state}, action)]


def amend(tx: Transaction, site: ManagedSite, changes: Sequence[Change]) -> None:
    """The same few statements for any number of changes, since other writers wait meanwhile."""
    if not changes:
        return
    keep_originals(tx, site.id, (change.row.number for change in changes))
    updates = []
    amended = []
    subjects = defaultdict(list)
    is_replanned = False
    now = tx.now
    for row, columns, action, checked, since in changes:
        after = {name: columns.get(name, getattr(row, name)) for name in _CHANGEABLE}
        if after["state"] == "cancelled":
            after["hold_ends_at"] = None
        updates.append({**after, "version": row.version + 1, "which": row.number})
        matters = (after["state"], after["terms"]) != (row.state, row.terms)
        if matters or _advertiser(after["document"]) != _advertiser(row.document):
            owed_from = now + site.lead_seconds
            amended.append(amendment(row, after, since or now, owed_from, checked))
        is_replanned |= matters
        subjects[action].append(row.id)
    tx.execute(orders.update().where(orders.c.number == bindparam("which")), updates)
    tx.insert(amendments, amended)
    if site.counting:
        review_creatives(tx, site, list(entries_by_number(tx, (change.row.number for change in changes)).values()))
    if is_replanned:
        problem_changed(tx, site.id)
    for action, ids in subjects.items():
        audit.record(tx, site.id, action, ids)
    lookups_changed(tx, site.id)


def terms_of(order: Order, reach: Mapping[str, float]) -> str:
    """A digest of all that a plan depends on."""
    return digest(document_of(order, exclude=_NOT_TERMS) + (orjson.dumps(reach).decode() if reach else ""))


def _advertiser(document: str) -> Any:
    return orjson.loads(document).get("advertiser")


def _stated_hold(order: Order) -> str | None:
    return order.hold_until if isinstance(order, BookedOrder) else None


def check_open(row: AnyRow) -> None:
    if row.state == "cancelled":
        raise Conflict(f"the order '{row.id}' is cancelled, which is final", field="state")


def _stated(order: Order) -> OrderState | None:
    return order.state if isinstance(order, BookedOrder) and "state" in order.model_fields_set else None


def _document(order: Order) -> str:
    return document_of(order, exclude=_BESIDE)


def _new_row(tx: Transaction, site: ManagedSite, inventory: Inventory, order: Order, checked: bool) -> dict[str, Any]:
    columns = _columns(site, inventory, order)
    fixed = {"site_id": site.id, "id": order.id, "submitted": digest(columns["document"]), "created_at": tx.now}
    state = _stated(order) or "active"
    hold = hold_columns(site, _stated_hold(order))
    if state == "cancelled":
        hold["hold_ends_at"] = None
    promise = {"owed_from": tx.now + site.lead_seconds, "checked": checked}
    return {**columns, **fixed, **hold, **promise, "state": state, "version": 1}


def _columns(site: Site, inventory: Inventory, order: Order) -> dict[str, Any]:
    assert order.end is not None
    reach = reach_of(site, inventory, order)
    return {
        "document": _document(order),
        "terms": terms_of(order, reach),
        "reach": orjson.dumps(reach).decode() if reach else None,
        "search": "\n".join(filter(None, (order.id, order.name, order.advertiser, order.category))).casefold(),
        "ends_at": Grid.of(site).instant(order.end, is_end=True),
    }
