from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.infra.db.documents import Added
from app.infra.db.paging import Page
from app.scheduling.model import fields as f
from app.services.editing import orders as editing
from app.store.orders import book
from app.store.orders.book import BookedOrder, OrderState
from app.web.bodies import add_batch, reply_page, resource
from app.web.dependencies import Body, Conditional, Db, Name, Paged, Reader, Writer
from app.web.examples import ORDER
from app.web.openapi import json_body, unchanged

router = APIRouter(prefix="/v1/sites/{site}/orders", tags=["orders"])


@router.post(
    "",
    status_code=201,
    response_model=BookedOrder | list[BookedOrder],
    responses=unchanged(BookedOrder | list[BookedOrder]),
    openapi_extra=json_body(BookedOrder | list[BookedOrder], ORDER),
)
def add_orders(key: Writer, db: Db, body: Body, site: Name, request: Request) -> Response:
    """One order or a list, all or nothing. A known id with other content is a 409."""

    def add(batch: list[BookedOrder]) -> Added[BookedOrder]:
        with db.writing(key.actor) as tx:
            return editing.add_orders(tx, site, batch)

    return add_batch(BookedOrder, body, add, request.url.path)


@router.get("", response_model=Page[BookedOrder])
def list_orders(
    key: Reader,
    db: Db,
    site: Name,
    paging: Paged,
    search: Annotated[f.Text, Query(description="Words to find in the id, name, advertiser or category.")] = "",
    state: OrderState | None = None,
) -> Response:
    """In arrival order."""
    with db.reading() as tx:
        return reply_page(book.list_orders(tx, site, paging, search=search, state=state))


@router.get("/{order}", response_model=BookedOrder)
def get_order(key: Reader, db: Db, site: Name, order: Name) -> Response:
    with db.reading() as tx:
        return resource(book.get_order(tx, site, order))


@router.delete("/{order}", status_code=204)
def delete_order(key: Writer, db: Db, site: Name, order: Name, conditions: Conditional) -> None:
    """Stops the order and takes it out of the book. What it earned stays in the statement."""
    with db.writing(key.actor) as tx:
        editing.delete_order(tx, site, order, conditions)


@router.post("/{order}/pause", response_model=BookedOrder)
def pause_order(key: Writer, db: Db, site: Name, order: Name, conditions: Conditional) -> Response:
    """Lookups stop giving it, and new plans leave it out, until it is resumed."""
    with db.writing(key.actor) as tx:
        return resource(editing.set_state(tx, site, order, "paused", conditions))


@router.post("/{order}/resume", response_model=BookedOrder)
def resume_order(key: Writer, db: Db, site: Name, order: Name, conditions: Conditional) -> Response:
    """Its published showings run again. The next plan makes up for those that it missed."""
    with db.writing(key.actor) as tx:
        return resource(editing.set_state(tx, site, order, "active", conditions))


@router.post("/{order}/cancel", response_model=BookedOrder)
def cancel_order(key: Writer, db: Db, site: Name, order: Name, conditions: Conditional) -> Response:
    """Stops it for good."""
    with db.writing(key.actor) as tx:
        return resource(editing.set_state(tx, site, order, "cancelled", conditions))
