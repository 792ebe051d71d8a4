"""Writing orders and their amendments. The caller holds the site's lock, and sees to what follows from a write."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import orjson
from sqlalchemy import bindparam, select

from app.infra.db.database import AnyRow, Transaction
from app.infra.db.documents import Added, check_distinct, digest, document_of
from app.infra.errors import Conflict
from app.scheduling.model.consistency import within
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Order, Site
from app.store.accounts import audit
from app.store.inventory.audiences import Inventory, read_inventory
from app.store.inventory.sites import ManagedSite
from app.store.orders.book import (
    BookedOrder,
    OrderState,
    booked,
    entry_of,
    read_book,
    rows_by_id,
    select_orders,
    state_now,
)
from app.store.orders.checks import check_bookable, check_open
from app.store.orders.holds import check_hold, hold_columns
from app.store.orders.tables import amendments, orders
from app.store.orders.versions import amendment, keep_originals, reach_of

_NOT_IN_DOCUMENT = {"state", "hold_until"}  # They have columns, since older processes must be able to read documents.
_NOT_TERMS = {
    **dict.fromkeys(_NOT_IN_DOCUMENT, True),
    "name": True,
    "advertiser": True,
    "lines": {"__all__": {"name", "creative", "creatives"}},
}
_STATE_ACTIONS = {"active": "order.resume", "paused": "order.pause", "cancelled": "order.cancel"}
_CHANGEABLE = ("document", "terms", "search", "ends_at", "state", "hold_until", "hold_ends_at", "reach")
CHANGE_ACTION = "order.change"


class Change(NamedTuple):
    """A change to an order that is yet to be written."""

    row: AnyRow
    columns: Mapping[str, Any]  # The new values.
    action: str  # For the audit log.
    checked: bool = False  # It has passed the check of a booking.
    since: float | None = None  # By default now.


class StateAndTerms(NamedTuple):
    """All of an order that a plan depends on."""

    state: OrderState
    terms: str


class OrderEdit(NamedTuple):
    """A change to an order that has been written."""

    number: int
    action: str
    before: StateAndTerms
    after: StateAndTerms


def insert_orders(
    tx: Transaction, site: ManagedSite, batch: Sequence[Order], *, checked: bool = False
) -> Added[BookedOrder]:
    """Those that are not repeats. An error's field begins with the order's position in the batch."""
    inventory = read_inventory(tx, site.id)
    ids = [order.id for order in batch]
    check_distinct(ids)
    known = rows_by_id(tx, site.id, ids)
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
                check_hold(site, order, stated_hold(order), tx.now)
            rows.append(_new_row(tx, site, inventory, order, checked))
            stored.append(BookedOrder.model_construct(**dict(order)))
    created = [row["id"] for row in rows]
    if created:
        tx.insert(orders, rows)
        audit.record(tx, site.id, "order.create", created)
    return Added(stored, created)


def update_orders(tx: Transaction, site: ManagedSite, changes: Sequence[Change]) -> list[OrderEdit]:
    """The same few statements for any number of changes, since other writers wait meanwhile."""
    if not changes:
        return []
    keep_originals(tx, site.id, (change.row.number for change in changes))
    now = tx.now
    owed_from = now + site.lead_seconds
    updates = []
    new_amendments = []
    edits = []
    ids_by_action = defaultdict(list)
    for change in changes:
        row = change.row
        columns = {name: change.columns.get(name, getattr(row, name)) for name in _CHANGEABLE}
        if columns["state"] == "cancelled":
            columns["hold_ends_at"] = None
        updates.append({**columns, "version": row.version + 1, "which": row.number})
        before = StateAndTerms(row.state, row.terms)
        after = StateAndTerms(columns["state"], columns["terms"])
        # The ledger needs each version in which the order earned differently, or for another advertiser.
        if after != before or _advertiser(columns["document"]) != _advertiser(row.document):
            new_amendments.append(amendment(row, columns, change.since or now, owed_from, change.checked))
        edits.append(OrderEdit(row.number, change.action, before, after))
        ids_by_action[change.action].append(row.id)
    tx.execute(orders.update().where(orders.c.number == bindparam("which")), updates)
    tx.insert(amendments, new_amendments)
    for action, ids in ids_by_action.items():
        audit.record(tx, site.id, action, ids)
    return edits


def remove_order(tx: Transaction, number: int) -> None:
    """Its amendments stay, for the ledger."""
    tx.execute(orders.delete().where(orders.c.number == number))


def retime_orders(tx: Transaction, site: ManagedSite) -> None:
    """Local dates mean other instants once the site's time zone has changed."""
    grid = Grid.of(site)
    for entry in read_book(tx, site.id):
        hold = hold_columns(site, entry.hold_until) if entry.hold_ends_at else {}
        ends_at = grid.instant(entry.order.end or "", is_end=True)
        tx.execute(orders.update().where(orders.c.number == entry.number).values(ends_at=ends_at, **hold))


def change_of(tx: Transaction, site: Site, inventory: Inventory, row: AnyRow, order: Order) -> Change | None:
    """What replaces the stored order with this one. None if they are the same."""
    state = _stated_state(order) or row.state
    hold_until = _hold_after(row, order)
    columns = {}
    if _document(order) != row.document:
        check_bookable(site, inventory, order)
        columns = _columns(site, inventory, order)
    if not columns and state == row.state and hold_until == row.hold_until:
        return None
    check_open(row)
    check_hold(site, order, hold_until, tx.now)
    is_only_state = not columns and state != row.state
    action = _STATE_ACTIONS[state] if is_only_state else CHANGE_ACTION
    return Change(row, {**columns, **hold_columns(site, hold_until), "state": state}, action)


def state_change(row: AnyRow, state: OrderState) -> Change:
    return Change(row, {"state": state}, _STATE_ACTIONS[state])


def lapse_changes(tx: Transaction, site_id: str) -> list[Change]:
    """What cancels each hold whose time has passed, as of that time."""
    rows = tx.execute(select(orders).where(orders.c.site_id == site_id, orders.c.hold_ends_at <= int(tx.now)))
    return [Change(row, {"state": "cancelled"}, "order.lapse", since=row.hold_ends_at) for row in rows]


def reach_changes(tx: Transaction, site: Site) -> list[Change]:
    """What brings `Version.reach` up to date with the site, for each order that may still run."""
    inventory = read_inventory(tx, site.id)
    may_run = (orders.c.ends_at > int(tx.now)) & (state_now(tx) != "cancelled")
    changes = []
    for row in tx.execute(select_orders(tx).where(orders.c.site_id == site.id, may_run)).all():
        columns = _columns(site, inventory, entry_of(row).order)
        if columns["reach"] != row.reach:
            changes.append(Change(row, columns, "order.reweigh"))
    return changes


def is_repeat(row: AnyRow, order: Order) -> bool:
    """Whether this is what is stored, or was first submitted."""
    document = _document(order)
    hold = stated_hold(order)
    is_other_hold = hold is not None and row.hold_until not in (None, hold)
    return (document == row.document or digest(document) == row.submitted) and not is_other_hold


def terms_of(order: Order, reach: Mapping[str, float]) -> str:
    """A digest of all that a plan depends on."""
    return digest(document_of(order, exclude=_NOT_TERMS) + (orjson.dumps(reach).decode() if reach else ""))


def stated_hold(order: Order) -> str | None:
    return order.hold_until if isinstance(order, BookedOrder) else None


def _stated_state(order: Order) -> OrderState | None:
    return order.state if isinstance(order, BookedOrder) and "state" in order.model_fields_set else None


def _hold_after(row: AnyRow, order: Order) -> str | None:
    """A change that leaves `hold_until` out keeps it, unless it makes the order an offer."""
    if "hold_until" in order.model_fields_set:
        return stated_hold(order)
    return row.hold_until if order.must_run else None


def _advertiser(document: str) -> Any:
    return orjson.loads(document).get("advertiser")


def _document(order: Order) -> str:
    return document_of(order, exclude=_NOT_IN_DOCUMENT)


def _new_row(tx: Transaction, site: ManagedSite, inventory: Inventory, order: Order, checked: bool) -> dict[str, Any]:
    columns = _columns(site, inventory, order)
    row = {
        **columns,
        **hold_columns(site, stated_hold(order)),
        "site_id": site.id,
        "id": order.id,
        "submitted": digest(columns["document"]),
        "created_at": tx.now,
        "owed_from": tx.now + site.lead_seconds,
        "checked": checked,
        "state": _stated_state(order) or "active",
        "version": 1,
    }
    if row["state"] == "cancelled":
        row["hold_ends_at"] = None
    return row


def _columns(site: Site, inventory: Inventory, order: Order) -> dict[str, Any]:
    """Those that follow from the order's content."""
    assert order.end is not None
    reach = reach_of(site, inventory, order)
    return {
        "document": _document(order),
        "terms": terms_of(order, reach),
        "reach": orjson.dumps(reach).decode() if reach else None,
        "search": "\n".join(filter(None, (order.id, order.name, order.advertiser, order.category))).casefold(),
        "ends_at": Grid.of(site).instant(order.end, is_end=True),
    }
