"""The form that quotes, books and changes an order. Any key may quote; saving needs one that may write."""

from fastapi import Response

from app.dashboard import order_form
from app.dashboard.forms import Form
from app.dashboard.rendering import page_router
from app.dashboard.visits import SiteVisit, Viewer
from app.db.documents import etag_of
from app.editing.lines import ran_lines
from app.editing.orders import put_order
from app.errors import Conflict, NoRoom
from app.inventory.audiences import read_inventory
from app.orders.book import BookedOrder, entries_by_id, get_entry, get_order
from app.orders.service import add_orders
from app.scheduling.model.audiences import audience_ids
from app.scheduling.problem import Order, Slot
from app.scheduling.sales.quote import Quote
from app.selling.bookings import book_order
from app.selling.quotes import Draft, quote_order
from app.web.dependencies import Name

router = page_router("/sites/{site}")


@router.get("/new-order")
def show_new_order(visit: Viewer) -> Response:
    return _page(visit, order_form.blank_form(), None)


@router.post("/new-order")
def submit_new_order(visit: Viewer) -> Response:
    return _act(visit, None)


@router.get("/orders/{id}/edit")
def show_order_form(visit: Viewer, id: Name) -> Response:
    with visit.db.reading() as tx:
        order = get_order(tx, visit.site.id, id)
    form = order_form.form_of(visit.site, order)
    form.set("etag", etag_of(order))
    return _page(visit, form, order)


@router.post("/orders/{id}/edit")
def submit_order(visit: Viewer, id: Name) -> Response:
    with visit.db.reading() as tx:
        before = get_entry(tx, visit.site.id, id).order
    return _act(visit, before)


def _act(visit: SiteVisit, before: Order | None) -> Response:
    form = visit.form
    match form.text("action").split(":"):
        case ["save"]:
            if saved := _save(visit, before):
                return visit.redirect(f"/orders/{saved.id}", done="order")
        case ["book"] if before is None:
            return _book(visit)
        case ["quote"]:
            return _page(visit, form, before, _quote(visit, before))
        case ["add-line"]:
            order_form.add_line(form, _used_lines(visit, before) if before else ())
        case ["remove-line", number] if number in map(str, range(order_form.count_lines(form))):
            order_form.remove_line(form, int(number))
    return _page(visit, form, before)


def _save(visit: SiteVisit, before: Order | None) -> Order | None:
    visit.key.check_role("write")
    form, site_id = visit.form, visit.site.id
    if order := form.validate(BookedOrder, order_form.read_order(form, visit.site, before)):
        with form.catching(strip="0."), visit.db.writing(visit.key.actor) as tx:
            if before:
                put_order(tx, site_id, order, form.text("etag"))
            else:
                add_orders(tx, site_id, [order])
    return None if form.has_errors else order


def _book(visit: SiteVisit) -> Response:
    visit.key.check_role("write")
    form = visit.form
    if order := form.validate(BookedOrder, order_form.read_order(form, visit.site)):
        with form.catching():
            try:
                book_order(visit.db, visit.key.actor, visit.site.id, order)
            except NoRoom as refusal:
                return _page(visit, form, None, Quote(**refusal.details["quote"]))
            return visit.redirect(f"/orders/{order.id}", done="booked")
    return _page(visit, form, None)


def _used_lines(visit: SiteVisit, order: Order) -> set[str]:
    with visit.db.reading() as tx:
        return ran_lines(tx, visit.site, get_entry(tx, visit.site.id, order.id))


def _quote(visit: SiteVisit, before: Order | None) -> Quote | None:
    form = visit.form
    if draft := form.validate(Draft, order_form.read_order(form, visit.site, before)):
        with form.catching():
            if before is None and "id" in draft.model_fields_set:
                _check_unused(visit, draft.id)
            return quote_order(visit.db, visit.site.id, draft)
    return None


def _check_unused(visit: SiteVisit, order_id: str) -> None:
    """A draft with a booked order's id would be quoted in its place, and be offered its room."""
    with visit.db.reading() as tx:
        if entries_by_id(tx, visit.site.id, [order_id]):
            raise Conflict("there is already an order with this id", field="id")


def _page(visit: SiteVisit, form: Form, order: Order | None, quote: Quote | None = None) -> Response:
    pages: dict[str, list[Slot]] = {}
    with visit.db.reading() as tx:
        slots, audiences = read_inventory(tx, visit.site.id)
    for slot in slots.values():
        pages.setdefault(slot.page, []).append(slot)
    lines = order_form.count_lines(form)
    return visit.render_form(
        "order_form.html",
        form,
        order=order,
        quote=quote,
        pages=pages,
        lines=lines,
        audiences=audience_ids(audiences) if audiences else [],
    )
