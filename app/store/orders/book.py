"""Reading orders."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import orjson
from pydantic import Field
from sqlalchemy import ColumnElement, case, select

from app.infra.db.database import AnyRow, AnySelect, Transaction, in_chunks
from app.infra.db.paging import FIRST_PAGE, Page, Paging, page_of
from app.infra.errors import NotFound
from app.scheduling.model import fields as f
from app.scheduling.problem import Order
from app.store.inventory.sites import get_site
from app.store.orders.tables import orders

OrderState = Literal["active", "paused", "cancelled"]


class BookedOrder(Order):
    """The contract's order, with its state. Over HTTP it needs an `end`."""

    state: OrderState = Field(default="active", description="Left out of a change, it stays as it is.")
    hold_until: f.Moment | None = Field(
        default=None,
        description="Makes a `must_run` order a hold, which is cancelled at this time unless it is confirmed. "
        "No later than its start. Left out of a change, it stays as it is.",
    )


class Entry(NamedTuple):
    """An order with what the service keeps beside it."""

    number: int
    order: Order
    state: OrderState
    terms: str
    version: int
    ends_at: int
    created_at: float
    submitted: str
    owed_from: float | None
    checked: bool
    hold_until: str | None
    hold_ends_at: int | None
    reach: Mapping[str, float]  # As `Version.reach`.


class EntryOutline(NamedTuple):
    """The part of an `Entry` that is read without parsing its order."""

    number: int
    state: OrderState
    terms: str
    ends_at: int


def state_now(tx: Transaction) -> ColumnElement[str]:
    """A hold is cancelled from the instant that it lapses, whenever that comes to be written down."""
    return case((orders.c.hold_ends_at <= int(tx.now), "cancelled"), else_=orders.c.state)


def select_orders(tx: Transaction) -> AnySelect:
    return select(*(column for column in orders.c if column.name != "state"), state_now(tx).label("state"))


def read_book(
    tx: Transaction, site_id: str, *, states: Sequence[OrderState] | None = None, ends_after: float | None = None
) -> list[Entry]:
    """In arrival order."""
    query = select_orders(tx).where(orders.c.site_id == site_id).order_by(orders.c.number)
    if states is not None:
        query = query.where(state_now(tx).in_(states))
    if ends_after is not None:
        query = query.where(orders.c.ends_at > int(ends_after))
    return [entry_of(row) for row in tx.rows(query)]


def entries_by_number(tx: Transaction, numbers: Iterable[int]) -> dict[int, Entry]:
    queries = (select_orders(tx).where(orders.c.number.in_(chunk)) for chunk in in_chunks(numbers))
    return {row.number: entry_of(row) for query in queries for row in tx.rows(query)}


def entries_by_id(tx: Transaction, site_id: str, ids: Iterable[str]) -> dict[str, Entry]:
    return {order_id: entry_of(row) for order_id, row in rows_by_id(tx, site_id, ids).items()}


def all_orders(tx: Transaction, site_id: str) -> list[BookedOrder]:
    return [booked(row) for row in tx.rows(select_orders(tx).where(orders.c.site_id == site_id).order_by("number"))]


def order_ids(tx: Transaction, site_id: str) -> list[str]:
    return list(tx.execute(select(orders.c.id).where(orders.c.site_id == site_id).order_by(orders.c.id)).scalars())


def outlines_by_number(tx: Transaction, numbers: Iterable[int]) -> dict[int, EntryOutline]:
    queries = (_select_outlines(tx).where(orders.c.number.in_(chunk)) for chunk in in_chunks(numbers))
    return {row.number: EntryOutline(*row) for query in queries for row in tx.execute(query)}


def active_outlines(tx: Transaction, site_id: str, ends_after: int) -> list[EntryOutline]:
    is_wanted = (orders.c.site_id == site_id) & (orders.c.ends_at > ends_after) & (state_now(tx) == "active")
    return [EntryOutline(*row) for row in tx.execute(_select_outlines(tx).where(is_wanted)).all()]


def _select_outlines(tx: Transaction) -> AnySelect:
    return select(orders.c.number, state_now(tx), orders.c.terms, orders.c.ends_at)


def last_flight_end(tx: Transaction, site_id: str) -> int:
    """When the last flight of an active order ends, or 0 if there is none."""
    query = select(orders.c.ends_at).where(orders.c.site_id == site_id, state_now(tx) == "active")
    return tx.execute(query.order_by(orders.c.ends_at.desc()).limit(1)).scalar() or 0


def sites_with_lapsed_holds(tx: Transaction) -> list[str]:
    """Where a lapse has not been written down yet."""
    return list(tx.execute(select(orders.c.site_id).where(orders.c.hold_ends_at <= int(tx.now)).distinct()).scalars())


def all_advertisers(tx: Transaction, site_id: str) -> set[str]:
    documents = tx.execute(select(orders.c.document).where(orders.c.site_id == site_id)).scalars()
    return {name for document in documents if (name := orjson.loads(document).get("advertiser"))}


def rows_by_id(tx: Transaction, site_id: str, ids: Iterable[str]) -> dict[str, AnyRow]:
    query = select_orders(tx).where(orders.c.site_id == site_id)
    return {row.id: row for chunk in in_chunks(ids) for row in tx.execute(query.where(orders.c.id.in_(chunk)))}


def get_row(tx: Transaction, site_id: str, order_id: str) -> AnyRow:
    row = rows_by_id(tx, site_id, [order_id]).get(order_id)
    if row is None:
        get_site(tx, site_id)
        raise NotFound(f"there is no order '{order_id}'", field="order")
    return row


def get_order(tx: Transaction, site_id: str, order_id: str) -> BookedOrder:
    return booked(get_row(tx, site_id, order_id))


def get_entry(tx: Transaction, site_id: str, order_id: str) -> Entry:
    return entry_of(get_row(tx, site_id, order_id))


def list_orders(
    tx: Transaction, site_id: str, paging: Paging = FIRST_PAGE, *, search: str = "", state: OrderState | None = None
) -> Page[BookedOrder]:
    """Each word of `search` must occur in the id, name, advertiser or category, in any letter case."""
    return page_of(tx, _matching(tx, site_id, search, state), paging, booked)


def list_entries(
    tx: Transaction, site_id: str, paging: Paging = FIRST_PAGE, *, search: str = "", state: OrderState | None = None
) -> Page[Entry]:
    return page_of(tx, _matching(tx, site_id, search, state), paging, entry_of)


def matching_entries(tx: Transaction, site_id: str, search: str, state: OrderState | None) -> list[Entry]:
    return [entry_of(row) for row in tx.execute(_matching(tx, site_id, search, state).order_by(orders.c.number))]


def _matching(tx: Transaction, site_id: str, search: str, state: OrderState | None) -> AnySelect:
    get_site(tx, site_id)
    query = select_orders(tx).where(orders.c.site_id == site_id)
    for word in search.casefold().split():
        query = query.where(orders.c.search.contains(word, autoescape=True))
    return query if state is None else query.where(state_now(tx) == state)


def booked(row: AnyRow) -> BookedOrder:
    return BookedOrder.model_validate({**orjson.loads(row.document), "state": row.state, "hold_until": row.hold_until})


def entry_of(row: AnyRow) -> Entry:
    order = Order.model_validate_json(row.document)
    kept = {name: getattr(row, name) for name in Entry._fields if name not in ("order", "checked", "reach")}
    return Entry(order=order, checked=bool(row.checked), reach=orjson.loads(row.reach or "{}"), **kept)
