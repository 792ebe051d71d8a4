"""Finding orders, following their delivery, and stopping them."""

from typing import Annotated, Literal

from fastapi import Query, Response

from app.counting.status import without_creative
from app.dashboard.forms import Form, document_of
from app.dashboard.published import leading_plan
from app.dashboard.rendering import page_router
from app.dashboard.visits import Editor, Paged, Viewer
from app.orders.book import OrderState, get_entry, list_entries
from app.orders.service import set_state
from app.plans.service import get_plan
from app.reports.orders import order_reports
from app.scheduling.model import fields as f
from app.scheduling.problem import Line, Order
from app.selling.bookings import confirm_order
from app.selling.quotes import quote_order
from app.sheets.reading.dayparts import write_dayparts
from app.web.dependencies import Name

router = page_router("/sites/{site}/orders")


@router.get("")
def show_orders(
    visit: Viewer, paging: Paged, search: Annotated[f.Text, Query()] = "", state: OrderState | Literal[""] = ""
) -> Response:
    with visit.db.reading() as tx:
        page = list_entries(tx, visit.site.id, paging, search=search, state=state or None)
        reports = order_reports(tx, visit.site.id, page.items)
    rows = list(zip(page.items, reports, strict=True))
    return visit.render("orders.html", page=page, rows=rows, search=search, state=state)


@router.get("/{id}")
def show_order(visit: Viewer, id: Name, quote: bool = False) -> Response:
    with visit.db.reading() as tx:
        entry = get_entry(tx, visit.site.id, id)
        (report,), plan = order_reports(tx, visit.site.id, [entry]), leading_plan(tx, visit.site.id)
        results = get_plan(tx, plan.id, assignments=False).orders if plan else []
        blank = [each.line for each in without_creative(tx, visit.site.id) if each.order == id]
    form, quoted = Form(), None
    if quote:
        with form.catching():
            quoted = quote_order(visit.db, visit.site.id, entry.order)
    result = next((each for each in results if each.id == id), None)
    context = {"entry": entry, "report": report, "plan": plan, "result": result, "dayparts_of": _dayparts}
    return visit.render_form("order.html", form, quote=quoted, blank_lines=blank, **context)


@router.post("/{id}/state/{state}")
def change_state(visit: Editor, id: Name, state: OrderState) -> Response:
    with visit.db.writing(visit.key.actor) as tx:
        set_state(tx, visit.site.id, id, state)
    return visit.redirect(f"/orders/{id}", done=state)


@router.post("/{id}/confirm")
def confirm(visit: Editor, id: Name) -> Response:
    confirm_order(visit.db, visit.key.actor, visit.site.id, id)
    return visit.redirect(f"/orders/{id}", done="confirmed")


def _dayparts(terms: Order | Line) -> str:
    return write_dayparts([document_of(part) for part in terms.dayparts])
