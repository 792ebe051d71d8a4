from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.db.documents import Added
from app.db.paging import Page
from app.orders import book, service
from app.orders.book import BookedOrder, OrderState
from app.scheduling.model import fields as f
from app.web.bodies import add_batch, parse_named, reply_page, resource
from app.web.dependencies import Body, Db, IfMatch, Name, Paged, Reader, Writer
from app.web.openapi import json_body, put_body, unchanged

router = APIRouter(prefix="/v1/sites/{site}/orders", tags=["orders"])
ORDER = {
    "id": "bikes-jan",
    "advertiser": "Example Bikes",
    "category": "bicycles",
    "start": "2030-01-07",
    "end": "2030-01-13",
    "lines": [
        {
            "id": "top",
            "slots": ["home-top"],
            "showings": {"min": 4, "max": 8},
            "price": 30,
            "creative": {"image_url": "https://example.com/a.png", "click_url": "https://example.com/", "alt": "Bikes"},
        },
        {"id": "rail", "slots": ["home-rail"], "size": 250, "impressions": 20000, "cpm": 6.5},
    ],
}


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
            return service.add_orders(tx, site, batch)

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


@router.put(
    "/{order}",
    response_model=BookedOrder,
    responses={201: {"model": BookedOrder}},
    openapi_extra=put_body(BookedOrder, ORDER),
)
def put_order(key: Writer, db: Db, body: Body, site: Name, order: Name, if_match: IfMatch = None) -> Response:
    """A new creative or a shorter flight reaches lookups with no solve."""
    wanted = parse_named(BookedOrder, body, order)
    with db.writing(key.actor) as tx:
        created = service.put_order(tx, site, wanted, if_match)
        return resource(book.get_order(tx, site, order), created=created)


@router.delete("/{order}", status_code=204)
def delete_order(key: Writer, db: Db, site: Name, order: Name, if_match: IfMatch = None) -> None:
    """Stops the order and takes it out of the book. To keep it in the reports, cancel it instead."""
    with db.writing(key.actor) as tx:
        service.delete_order(tx, site, order, if_match)


@router.post("/{order}/pause", response_model=BookedOrder)
def pause_order(key: Writer, db: Db, site: Name, order: Name, if_match: IfMatch = None) -> Response:
    """Lookups stop giving it, and new plans leave it out, until it is resumed."""
    with db.writing(key.actor) as tx:
        return resource(service.set_state(tx, site, order, "paused", if_match))


@router.post("/{order}/resume", response_model=BookedOrder)
def resume_order(key: Writer, db: Db, site: Name, order: Name, if_match: IfMatch = None) -> Response:
    """Its published showings run again. The next plan makes up for those that it missed."""
    with db.writing(key.actor) as tx:
        return resource(service.set_state(tx, site, order, "active", if_match))


@router.post("/{order}/cancel", response_model=BookedOrder)
def cancel_order(key: Writer, db: Db, site: Name, order: Name, if_match: IfMatch = None) -> Response:
    """Stops it for good."""
    with db.writing(key.actor) as tx:
        return resource(service.set_state(tx, site, order, "cancelled", if_match))
