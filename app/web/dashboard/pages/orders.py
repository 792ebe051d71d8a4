"""Finding orders, following their delivery, and stopping them."""

from typing import get_args

from fastapi import Response

from app.infra.db.documents import Conditions, etag_of
from app.infra.db.paging import Paging, page_of_list
from app.scheduling.model.bulk import in_bulk
from app.scheduling.problem import Line, Order
from app.services.editing.orders import set_state
from app.services.jobs.presence import live_workers
from app.services.jobs.replanning import is_planning
from app.services.planning.coverage import current_plan
from app.services.reports.orders import order_reports
from app.services.selling.bookings import confirm_order
from app.services.selling.guarded_edits import save_order, save_orders
from app.services.selling.quotes import quote_order
from app.services.sheets.names import is_id
from app.services.sheets.reading.dayparts import write_dayparts
from app.services.tracking.status import without_creative
from app.store.ledger.counted import has_views
from app.store.orders.book import OrderState, get_entry, get_order
from app.store.orders.withdrawals import read_withdrawals
from app.store.timeline.service import get_plan
from app.web.dashboard import inputs
from app.web.dashboard.delivery import delivery_figures, next_showing, pace_charts
from app.web.dashboard.forms import Form, Json, document_of
from app.web.dashboard.order_list import Chosen, OrderFilter, chosen_orders
from app.web.dashboard.questions import Question
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Editor, Paged, SiteVisit, Viewer
from app.web.dependencies import Name

router = page_router("/sites/{site}/orders")


@router.get("")
def show_orders(visit: Viewer, paging: Paged, choice: Chosen) -> Response:
    return _orders_page(visit, Form(), paging, choice)


@router.post("")
def change_several(visit: Editor, paging: Paged, choice: Chosen) -> Response:
    """All or none. The button is either a state to give the orders, or asks to move their end."""
    form = visit.form
    action = form.text("action")
    is_state = action in get_args(OrderState)
    ids = list(dict.fromkeys(form.values.get("orders", [])))
    new_end = form.read({"end": inputs.moment(visit.site)})
    if not ids or not all(map(is_id, ids)):
        form.problems.append("tick the orders to change first")
    elif not is_state and not new_end:
        form.problems.append("choose the new end first")
    else:
        with form.catching():
            changes = {"state": action} if is_state else new_end
            question = Question(form, f"{ids} {changes}")
            if save_orders(visit.db, visit.key.actor, visit.site.id, ids, changes, question.agrees):
                done = "orders-paused" if action == "paused" else "orders"
                return visit.redirect("/orders", **choice.query, done=done)
            title = "Resume these orders?" if is_state else "Move the end of these orders?"
            return visit.render_form("question.html", form, title=title, quote=None, back="/orders")
    return _orders_page(visit, form, paging, choice)


@router.get("/{id}")
def show_order(visit: Viewer, id: Name, quote: bool = False) -> Response:
    with visit.reading() as tx:
        entry = get_entry(tx, visit.site.id, id)
        (report,) = order_reports(tx, visit.site.id, [entry])
        plan = current_plan(tx, visit.site.id)
        results = get_plan(tx, plan.id, assignments=False).orders if plan else []
        withdrawn = read_withdrawals(tx, visit.site.id, tx.now).get(entry.number, [])
        stopped_lines = {each.line for each in withdrawn if each.since <= tx.now}
        context: Json = {
            "blank_lines": [each.line for each in without_creative(tx, visit.site.id) if each.order == id],
            "next": next_showing(tx, visit.site, entry, stopped_lines),
            "charts": pace_charts(tx, visit.site, entry, report),
            "is_planning": is_planning(tx, visit.site),
            "workers": live_workers(tx),
            "is_unseen": visit.site.counting and not has_views(tx, visit.site.id),
        }
    form = Form()
    quoted = None
    if quote:
        with form.catching():
            quoted = quote_order(visit.db, visit.site.id, entry.order)
    result = next((each for each in results if each.id == id), None)
    context |= {"entry": entry, "report": report, "plan": plan, "result": result, "dayparts_of": _dayparts}
    return visit.render_form("order.html", form, quote=quoted, delivery_figures=delivery_figures, **context)


@router.post("/{id}/state/{state}")
def change_state(visit: Editor, id: Name, state: OrderState) -> Response:
    if state == "active":
        return _resume(visit, id)
    with visit.db.writing(visit.key.actor) as tx:
        set_state(tx, visit.site.id, id, state)
    return visit.redirect(f"/orders/{id}", done=state)


@router.post("/{id}/confirm")
def confirm(visit: Editor, id: Name) -> Response:
    confirm_order(visit.db, visit.key.actor, visit.site.id, id)
    return visit.redirect(f"/orders/{id}", done="confirmed")


def _resume(visit: SiteVisit, order_id: str) -> Response:
    with visit.db.reading() as tx:
        stored = get_order(tx, visit.site.id, order_id)
    order = stored.model_copy(update={"state": "active"})
    question = Question(visit.form, order.model_dump_json())
    path = f"/orders/{order_id}"
    if save_order(visit.db, visit.key.actor, visit.site.id, order, Conditions(etag_of(stored)), question.agrees):
        return visit.redirect(path, done="active")
    return visit.render_form("question.html", visit.form, title="Resume this order?", quote=question.quote, back=path)


@in_bulk()
def _orders_page(visit: SiteVisit, form: Form, paging: Paging, choice: OrderFilter) -> Response:
    with visit.reading() as tx:
        page = page_of_list(chosen_orders(tx, visit.site, choice), paging)
        rows = list(zip(page.items, order_reports(tx, visit.site.id, page.items), strict=True))
    return visit.render_form("orders.html", form, page=page, rows=rows, choice=choice)


def _dayparts(terms: Order | Line) -> str:
    return write_dayparts([document_of(part) for part in terms.dayparts])
