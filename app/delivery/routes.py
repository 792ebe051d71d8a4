from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.db.paging import Page, page_of_list
from app.delivery.order_report import OrderReport, order_reports
from app.delivery.service import Count, Receipt, report_delivery
from app.delivery.slot_report import SlotDay, slot_days
from app.delivery.traffic import TrafficRequest, learn_traffic
from app.orders.book import OrderState, get_entry, list_entries
from app.scheduling.model import fields as f
from app.scheduling.problem import Slot
from app.web.bodies import parse, parse_list, resource
from app.web.dependencies import Body, Db, Name, Paged, Reader, Writer
from app.web.limits import read_bounded
from app.web.openapi import json_body

router = APIRouter(prefix="/v1/sites/{site}", tags=["delivery"])
COUNTS = [
    {"order": "bikes-jan", "line": "rail", "slot": "home-rail", "starts_at": "2030-01-07T16:00", "impressions": 3712}
]


@router.post("/delivery", openapi_extra=json_body(list[Count], COUNTS))
def post_delivery(key: Writer, db: Db, body: Body, site: Name) -> Receipt:
    """All or nothing. Each count replaces any earlier one for its showing, so a batch may be sent again."""
    content = read_bounded(body)
    batch = parse_list(Count, content if isinstance(content, list) else [content])
    with db.writing(key.actor) as tx:
        return report_delivery(tx, site, batch)


@router.get("/reports/orders")
def list_order_reports(
    key: Reader,
    db: Db,
    site: Name,
    paging: Paged,
    search: Annotated[f.Text, Query()] = "",
    state: OrderState | None = None,
) -> Page[OrderReport]:
    """Booked, delivered, planned and at-risk figures, in arrival order."""
    with db.reading() as tx:
        page = list_entries(tx, site, paging, search=search, state=state)
        return Page(items=order_reports(tx, site, page.items), total=page.total, next_cursor=page.next_cursor)


@router.get("/reports/orders/{order}")
def get_order_report(key: Reader, db: Db, site: Name, order: Name) -> OrderReport:
    with db.reading() as tx:
        return order_reports(tx, site, [get_entry(tx, site, order)])[0]


@router.get("/reports/slots")
def list_slot_reports(
    key: Reader, db: Db, site: Name, paging: Paged, start: date | None = None, end: date | None = None
) -> Page[SlotDay]:
    """Fill and revenue for each slot and local day, `end` included. By default for a week from today."""
    with db.reading() as tx:
        return page_of_list(slot_days(tx, site, start, end), paging)


@router.post(
    "/slots/{slot}/learn-traffic",
    response_model=Slot,
    openapi_extra=json_body(TrafficRequest, {"days": 28}, required=False),
)
def learn_slot_traffic(key: Writer, db: Db, body: Body, site: Name, slot: Name) -> Response:
    """Sets the slot's `traffic` from the impressions that were reported in it."""
    request = parse(TrafficRequest, body)
    with db.writing(key.actor) as tx:
        return resource(learn_traffic(tx, site, slot, request))
