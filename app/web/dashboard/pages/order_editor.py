"""The form that quotes, books and changes an order. Any key may quote; saving needs one that may write."""

from fastapi import Response

from app.infra.db.documents import Conditions, etag_of
from app.infra.errors import Conflict, NoRoom
from app.scheduling.model.audiences import audience_ids
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import Order
from app.scheduling.quoting.quote import Quote
from app.services.editing.lines import ran_lines
from app.services.editing.orders import put_order
from app.services.jobs.replanning import start_at_once
from app.services.selling.bookings import book_order
from app.services.selling.quotes import Draft, quote_order
from app.services.sheets.names import is_id
from app.store.inventory.audiences import read_inventory
from app.store.inventory.slots import all_slots
from app.store.orders.book import BookedOrder, Entry, entries_by_id, get_entry, get_order
from app.store.orders.service import add_orders, check_bookable
from app.web.dashboard import order_form
from app.web.dashboard.doubts import why_never
from app.web.dashboard.formats import slot_choices
from app.web.dashboard.forms import Form, Json, identified
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import SiteVisit, Viewer
from app.web.dependencies import Name

router = page_router("/sites/{site}")
_HOLD_SECONDS = 3 * DAY
_SPLIT = "Each slot now has a line of its own. Give each its banner, and then go on."


@router.get("/new-order")
def show_new_order(visit: Viewer) -> Response:
    with visit.db.reading() as tx:
        slots = all_slots(tx, visit.site.id)
    return _page(visit, order_form.blank_form(slots, visit.query()), None)


@router.post("/new-order")
def submit_new_order(visit: Viewer) -> Response:
    return _Submission(visit, None).answer()


@router.get("/orders/{id}/copy")
def show_copy(visit: Viewer, id: Name) -> Response:
    with visit.db.reading() as tx:
        order = get_entry(tx, visit.site.id, id).order
    return _page(visit, order_form.copy_form(visit.site, order), None)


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
        entry = get_entry(tx, visit.site.id, id)
    return _Submission(visit, entry).answer()


class _Submission:
    def __init__(self, visit: SiteVisit, entry: Entry | None) -> None:
        self.visit = visit
        self.form = visit.form
        self.site = visit.site
        self.entry = entry
        self.before = entry.order if entry else None
        with visit.db.reading() as tx:
            self.inventory = read_inventory(tx, self.site.id)
            self.slots = self.inventory.slots
            self.ran = ran_lines(tx, self.site, entry) if entry else set()
        self.model = self.before or self._find(self.form.text("copy_of"))

    def answer(self) -> Response:
        form = self.form
        (action, _, number) = self.form.text("action").partition(":")
        used = self.ran | {line.id for line in (self.model.lines if self.model else ())}
        if action == "add-line":
            order_form.add_line(form, self.ran)
        elif action == "remove-line" and number in map(str, range(order_form.count_lines(form))):
            order_form.remove_line(form, int(number))
        elif action == "quote":
            order_form.split_by_slot(form, self.slots, used)
            return self._page(self._quote())
        elif action == "save" or (action in ("book", "hold") and self.entry is None):
            self.visit.key.check_role("write")
            if order_form.split_by_slot(form, self.slots, used):
                return self._page(hint=_SPLIT)
            return self._save() if action == "save" else self._book(is_hold=action == "hold")
        return self._page()

    def _page(self, quote: Quote | None = None, hint: str | None = None) -> Response:
        self.form.ask_for_name()
        return _page(self.visit, self.form, self.before, quote, hint)

    def _find(self, order_id: str) -> Order | None:
        with self.visit.db.reading() as tx:
            found = entries_by_id(tx, self.site.id, filter(is_id, [order_id]))
        return found[order_id].order if found else None

    def _document(self) -> Json:
        return order_form.read_order(self.form, self.site, self.slots, self.before, self.model)

    def _order(self, document: Json) -> BookedOrder | None:
        name = self.form.text("name").strip() or self.form.text("advertiser")
        if order := self.form.validate(BookedOrder, identified(document, name, self._find)):
            with self.form.catching():
                check_bookable(self.site, self.inventory, order)
        return None if self.form.has_errors else order

    def _never(self, order: Order) -> str | None:
        return why_never(order, self.site, self.slots, self.visit.db.clock(), has_past=bool(self.ran))

    def _save(self) -> Response:
        visit = self.visit
        form = self.form
        entry = self.entry
        if not (order := self._order(self._document())):
            return self._page()
        doubt = self._never(order)
        if doubt and not (entry and doubt == self._never(entry.order)) and not form.confirms(doubt):
            return self._page()
        with form.catching(strip="0."):
            with visit.db.writing(visit.key.actor) as tx:
                if entry:
                    put_order(tx, self.site.id, order, Conditions(form.text("etag")))
                else:
                    add_orders(tx, self.site.id, [order])
                    start_at_once(tx, self.site.id, order)
                is_live = entry is not None and entry.terms == get_entry(tx, self.site.id, order.id).terms
            return visit.redirect(f"/orders/{order.id}", done="order-live" if is_live else "order")
        return self._page()

    def _book(self, *, is_hold: bool) -> Response:
        visit = self.visit
        form = self.form
        order = self._order(self._document())
        order = self._held(order) if order and is_hold and not order.hold_until else order
        if order and (doubt := self._never(order)):
            form.problems.append(doubt)
        elif order:
            with form.catching():
                try:
                    book_order(visit.db, visit.key.actor, self.site.id, order)
                except NoRoom as refusal:
                    return self._page(Quote(**refusal.details["quote"]))
                with visit.db.writing(visit.key.actor) as tx:
                    start_at_once(tx, self.site.id, order)
                return visit.redirect(f"/orders/{order.id}", done="held" if order.hold_until else "booked")
        return self._page()

    def _held(self, order: BookedOrder) -> BookedOrder | None:
        """For a few days, or until it starts."""
        grid = Grid.of(self.site)
        now = self.visit.db.clock()
        if order.start is None or grid.instant(order.start) <= now:
            self.form.errors["start"] = "a hold needs a start in the future, by which it is confirmed"
            return None
        until = grid.local(min(grid.instant(order.start), now + _HOLD_SECONDS))
        return order.model_copy(update={"hold_until": until.isoformat(timespec="minutes")})

    def _quote(self) -> Quote | None:
        if draft := self.form.validate(Draft, self._document()):
            with self.form.catching():
                # A draft with a booked order's id would be quoted in its place, and be offered its room.
                if self.entry is None and "id" in draft.model_fields_set and self._find(draft.id):
                    raise Conflict("there is already an order with this id", field="id")
                return quote_order(self.visit.db, self.site.id, draft)
        return None


def _page(
    visit: SiteVisit, form: Form, order: Order | None, quote: Quote | None = None, hint: str | None = None
) -> Response:
    with visit.db.reading() as tx:
        slots, audiences = read_inventory(tx, visit.site.id)
    return visit.render_form(
        "order_form.html",
        form,
        order=order,
        quote=quote,
        hint=hint,
        slots=slot_choices(slots),
        lines=order_form.count_lines(form),
        audiences=[(name, "") for name in audience_ids(audiences)] if audiences else [],
    )
