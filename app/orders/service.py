"""Changing orders."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import bindparam

from app.access import audit
from app.db.database import AnyRow, Transaction
from app.db.documents import Added, check_distinct, check_match, digest, document_of
from app.errors import Conflict
from app.inventory.sites import get_site, lookups_changed, problem_changed
from app.inventory.slots import all_slots
from app.orders.book import BookedOrder, OrderState, booked, get_order, get_row, read_book, rows_by_id
from app.orders.tables import amendments, orders
from app.scheduling.model.consistency import check_order, within
from app.scheduling.model.fields import FieldError
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Order, Site, Slot

_NOT_TERMS = {"state": True, "name": True, "advertiser": True, "lines": {"__all__": {"creative"}}}
_ACTIONS = {"active": "order.resume", "paused": "order.pause", "cancelled": "order.cancel"}
_CHANGEABLE = ("document", "terms", "search", "ends_at", "state")


class Change(NamedTuple):
    row: AnyRow
    columns: Mapping[str, Any]
    action: str


def add_orders(tx: Transaction, site_id: str, batch: Sequence[Order]) -> Added[BookedOrder]:
    """All or nothing. An error's field begins with the order's position in the batch."""
    site, slots = get_site(tx, site_id, lock=True), all_slots(tx, site_id)
    ids = [order.id for order in batch]
    check_distinct(ids)
    known = rows_by_id(tx, site_id, ids)
    stored, rows = [], []
    for position, order in enumerate(batch):
        if row := known.get(order.id):
            document = _document(order)
            if document != row.document and digest(document) != row.submitted:
                raise Conflict(f"the order '{order.id}' exists with other content", field=f"{position}.id")
            stored.append(booked(row))
        else:
            with within(str(position)):
                check_bookable(site, slots, order)
            rows.append(_new_row(tx, site, order))
            stored.append(BookedOrder.model_construct(**dict(order)))
    created = [row["id"] for row in rows]
    if created:
        tx.insert(orders, rows)
        audit.record(tx, site_id, "order.create", created)
        problem_changed(tx, site_id)
    return Added(stored, created)


def set_state(
    tx: Transaction, site_id: str, order_id: str, state: OrderState, if_match: str | None = None
) -> BookedOrder:
    """Pause, resume or cancel. Lookups follow with no solve."""
    get_site(tx, site_id, lock=True)
    row = get_row(tx, site_id, order_id)
    check_match(if_match, booked(row))
    if state != row.state:
        _check_open(row)
        amend(tx, site_id, [Change(row, {"state": state}, _ACTIONS[state])])
    return get_order(tx, site_id, order_id)


def delete_order(tx: Transaction, site_id: str, order_id: str, if_match: str | None = None) -> None:
    """Stops the order like cancelling it, and takes it out of the book and its reports."""
    get_site(tx, site_id, lock=True)
    row = get_row(tx, site_id, order_id)
    check_match(if_match, booked(row))
    amend(tx, site_id, [Change(row, {"state": "cancelled"}, "order.delete")])
    tx.execute(orders.delete().where(orders.c.number == row.number))


def retime_orders(tx: Transaction, site: Site) -> None:
    """Local dates mean other instants once the site's time zone has changed."""
    for entry in read_book(tx, site.id):
        tx.execute(orders.update().where(orders.c.number == entry.number).values(_columns(site, entry.order)))


def check_bookable(site: Site, slots: Mapping[str, Slot], order: Order) -> None:
    if order.end is None:
        raise FieldError("end", "is required: a running service has no horizon for the flight to end with")
    check_order(site, slots, order)


def change_of(site: Site, slots: Mapping[str, Slot], row: AnyRow, order: Order) -> list[Change]:
    """One, or none if the order is as it was."""
    columns, state = {}, _stated(order) or row.state
    if _document(order) != row.document:
        check_bookable(site, slots, order)
        columns = _columns(site, order)
    if not columns and state == row.state:
        return []
    _check_open(row)
    return [Change(row, {**columns, "state": state}, "order.change" if columns else _ACTIONS[state])]


def amend(tx: Transaction, site_id: str, changes: Sequence[Change]) -> None:
    """The same few statements for any number of changes, since other writers wait meanwhile."""
    if not changes:
        return
    updates, amended, subjects = [], [], defaultdict(list)
    for row, columns, action in changes:
        after = {name: columns.get(name, getattr(row, name)) for name in _CHANGEABLE}
        updates.append({**after, "version": row.version + 1, "which": row.number})
        if (after["state"], after["terms"]) != (row.state, row.terms):
            document = after["document"] if after["state"] == "active" else None
            amended.append({"site_id": site_id, "order_number": row.number, "document": document})
        subjects[action].append(row.id)
    tx.execute(orders.update().where(orders.c.number == bindparam("which")), updates)
    if amended:
        tx.execute(amendments.insert().values(since=tx.now), amended)
        problem_changed(tx, site_id)
    for action, ids in subjects.items():
        audit.record(tx, site_id, action, ids)
    lookups_changed(tx, site_id)


def _check_open(row: AnyRow) -> None:
    if row.state == "cancelled":
        raise Conflict(f"the order '{row.id}' is cancelled, which is final", field="state")


def _stated(order: Order) -> OrderState | None:
    return order.state if isinstance(order, BookedOrder) and "state" in order.model_fields_set else None


def _document(order: Order) -> str:
    return document_of(order, exclude={"state"})


def _new_row(tx: Transaction, site: Site, order: Order) -> dict[str, Any]:
    columns = _columns(site, order)
    fixed = {"site_id": site.id, "id": order.id, "submitted": digest(columns["document"]), "created_at": tx.now}
    return {**columns, **fixed, "state": _stated(order) or "active", "version": 1}


def _columns(site: Site, order: Order) -> dict[str, Any]:
    assert order.end is not None
    return {
        "document": _document(order),
        "terms": digest(document_of(order, exclude=_NOT_TERMS)),
        "search": "\n".join(filter(None, (order.id, order.name, order.advertiser, order.category))).casefold(),
        "ends_at": Grid.of(site).instant(order.end, is_end=True),
    }
