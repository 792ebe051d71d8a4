from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from app.infra.db.documents import etag_of
from app.infra.db.paging import Page, page_of_list
from app.scheduling.model import fields as f
from app.scheduling.quoting.availability import SlotAvailability
from app.scheduling.quoting.quote import Quote
from app.services.selling.availability import slot_availability
from app.services.selling.bookings import Booking, book_order, change_booking, confirm_order
from app.services.selling.quotes import Draft, quote_order
from app.store.orders.book import BookedOrder
from app.web.bodies import parse, parse_named, reply
from app.web.dependencies import Body, Conditional, Db, Name, Paged, Reader, Writer
from app.web.openapi import json_body, put_body, schema_of, unchanged
from app.web.problems import MEDIA_TYPE, ProblemDetails

router = APIRouter(prefix="/v1/sites/{site}", tags=["selling"])
DRAFT = {"start": "2030-01-07", "end": "2030-01-13", "lines": [{"slots": ["home-top"], "showings": 40, "price": 32}]}


BOOKING = {"id": "shoes-jan", **DRAFT, "hold_until": "2030-01-07"}

_SIZE = "Count as free only the views with room for this size. Smaller slots are left out."
_NO_ROOM: dict[int | str, dict[str, Any]] = {
    409: {
        "description": "It conflicts with what is stored. If that is because it cannot be kept, `quote` says why.",
        "content": {
            MEDIA_TYPE: {"schema": {"allOf": [schema_of(ProblemDetails), {"properties": {"quote": schema_of(Quote)}}]}}
        },
    }
}


@router.get("/availability")
def list_availability(
    key: Reader,
    db: Db,
    site: Name,
    paging: Paged,
    start: date | None = None,
    end: date | None = None,
    slot: Annotated[f.Id | None, Query(description="Only this slot.")] = None,
    audience: Annotated[f.Id | None, Query(description="List only this one under `audiences`.")] = None,
    size: Annotated[int, Query(ge=1, le=f.MOST_COUNT, description=_SIZE)] = 1,
) -> Page[SlotAvailability]:
    """Free and promised capacity for each slot and local day, `end` included. By default for a week from today."""
    return page_of_list(slot_availability(db, site, start, end, slot, audience, size), paging)


@router.post("/quotes", openapi_extra=json_body(Draft, DRAFT))
def quote_draft(key: Reader, db: Db, body: Body, site: Name) -> Quote:
    """Says whether a draft, or a change to an order, can be sold, and at whose cost. It reserves nothing."""
    return quote_order(db, site, parse(Draft, body))


@router.post(
    "/bookings",
    status_code=201,
    response_model=Booking,
    responses=unchanged(Booking) | _NO_ROOM,
    openapi_extra=json_body(BookedOrder, BOOKING),
)
def add_booking(key: Writer, db: Db, body: Body, site: Name, request: Request) -> Response:
    """Checks one order and stores it as `must_run`, in one step. With `hold_until` it is a hold."""
    booking = book_order(db, key.actor, site, parse(BookedOrder, body))
    response = _answer(booking, 201 if booking.quote else 200)
    response.headers["location"] = request.url_for("get_order", site=site, order=booking.id).path
    return response


@router.put(
    "/bookings/{order}", response_model=Booking, responses=_NO_ROOM, openapi_extra=put_body(BookedOrder, BOOKING)
)
def put_booking(key: Writer, db: Db, body: Body, site: Name, order: Name, conditions: Conditional) -> Response:
    """Replaces an order and makes it `must_run`, if it and every other promise can then be kept."""
    return _answer(change_booking(db, key.actor, site, parse_named(BookedOrder, body, order), conditions), 200)


@router.post("/orders/{order}/confirm", response_model=Booking, responses=_NO_ROOM)
def confirm(key: Writer, db: Db, site: Name, order: Name, conditions: Conditional) -> Response:
    """Ends a hold's `hold_until`, or makes an offer `must_run` after the check of a booking."""
    return _answer(confirm_order(db, key.actor, site, order, conditions), 200)


def _answer(booking: Booking, status: int) -> Response:
    response = reply(booking, status, exclude_none=True)
    response.headers["etag"] = etag_of(booking.model_copy(update={"quote": None}))
    return response
