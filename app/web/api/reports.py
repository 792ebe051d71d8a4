from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query

from app.infra.db.paging import Page, page_of_list
from app.scheduling.model import fields as f
from app.services.reports.orders import OrderReport, order_reports
from app.services.reports.slots import SlotDay, slot_days
from app.services.reports.statement import Statement, statement
from app.store.ledger.closing import reading_ledger
from app.store.orders.book import OrderState, get_entry, list_entries
from app.web.dependencies import Db, Name, Paged, Reporter
from app.web.queries import Asked

router = APIRouter(prefix="/v1/sites/{site}", tags=["delivery"])


@router.get("/reports/orders")
def list_order_reports(
    key: Reporter,
    db: Db,
    site: Name,
    paging: Paged,
    search: Annotated[f.Text, Query()] = "",
    state: OrderState | None = None,
) -> Page[OrderReport]:
    """Booked, delivered, planned and at-risk figures, in arrival order."""
    with reading_ledger(db, site) as tx:
        page = list_entries(tx, site, paging, search=search, state=state)
        return Page(items=order_reports(tx, site, page.items), total=page.total, next_cursor=page.next_cursor)


@router.get("/reports/orders/{order}")
def get_order_report(key: Reporter, db: Db, site: Name, order: Name) -> OrderReport:
    with reading_ledger(db, site) as tx:
        return order_reports(tx, site, [get_entry(tx, site, order)])[0]


@router.get("/reports/slots")
def list_slot_reports(
    key: Reporter, db: Db, site: Name, paging: Paged, start: date | None = None, end: date | None = None
) -> Page[SlotDay]:
    """Fill and revenue for each slot and local day, `end` included. By default for a week from today."""
    with reading_ledger(db, site) as tx:
        return page_of_list(slot_days(tx, site, start, end), paging)


@router.get("/reports/statement", response_model_exclude_unset=True)
def get_statement(key: Reporter, db: Db, site: Name, paging: Paged, query: Asked) -> Statement:
    """Money and delivery in the periods that have begun, from the ledger. `exports/statement` gives it as a file."""
    with reading_ledger(db, site) as tx:
        return statement(tx, site, query, paging)
