from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query

from app.db.paging import Page, page_of_list
from app.scheduling.model import fields as f
from app.scheduling.sales.availability import SlotAvailability
from app.scheduling.sales.quote import Quote
from app.selling.service import Draft, quote_order, slot_availability
from app.web.bodies import parse
from app.web.dependencies import Body, Db, Name, Paged, Reader
from app.web.openapi import json_body

router = APIRouter(prefix="/v1/sites/{site}", tags=["selling"])
DRAFT = {"start": "2030-01-07", "end": "2030-01-13", "lines": [{"slots": ["home-top"], "showings": 40, "price": 32}]}


@router.get("/availability")
def list_availability(
    key: Reader,
    db: Db,
    site: Name,
    paging: Paged,
    start: date | None = None,
    end: date | None = None,
    slot: Annotated[f.Id | None, Query(description="Only this slot.")] = None,
) -> Page[SlotAvailability]:
    """Free and promised capacity for each slot and local day, `end` included. By default for a week from today."""
    return page_of_list(slot_availability(db, site, start, end, slot), paging)


@router.post("/quotes", openapi_extra=json_body(Draft, DRAFT))
def quote_draft(key: Reader, db: Db, body: Body, site: Name) -> Quote:
    """Says whether a draft order can be sold, and at whose cost. It stores and reserves nothing."""
    return quote_order(db, site, parse(Draft, body))
