"""The form that quotes, books and changes an order. Any key may quote; saving needs one that may write."""

from fastapi import Response

from app.infra.db.documents import Conditions, etag_of
from app.infra.errors import Conflict, NoRoom
from app.scheduling.model.audiences import audience_ids
from app.scheduling.model.fields import FieldError
from app.scheduling.problem import Order
from app.scheduling.quoting.quote import Quote
from app.services.editing.lines import ran_lines
from app.services.jobs.immediate_start import add_and_start, start_booking
from app.services.selling.bookings import book_order
from app.services.selling.default_hold import as_hold
from app.services.selling.feasibility import why_never_runs
from app.services.selling.guarded_edits import Breakage, save_order
from app.services.selling.quotes import Draft, quote_order
from app.services.sheets.names import is_id
from app.store.inventory.audiences import read_inventory
from app.store.inventory.slots import all_slots
from app.store.orders.book import BookedOrder, Entry, entries_by_id, get_entry, get_order
from app.store.orders.checks import check_bookable
from app.web.dashboard import order_form
from app.web.dashboard.formats import slot_choices
from app.web.dashboard.forms import Form, Json, with_id
from app.web.dashboard.questions import Question
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import SiteVisit, Viewer
from app.web.dependencies import Name

router = page_router("/sites/{site}")
_SPLIT_HINT = "Each slot now has a line of its own. Give each its banner, and then go on."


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
    """One press of a button of the form. `entry` is the order that is being edited, if it is not a new one."""

    def __init__(self, visit: SiteVisit, entry: Entry | None) -> None:
        self.visit = visit
        self.form = visit.form
        self.site = visit.site
        self.entry = entry
        self.before = entry.order if entry else None
        with visit.db.reading() as tx:
            self.inventory = read_inventory(tx, self.site.id)
            self.slots = self.inventory.slots
            self.lines_that_ran = ran_lines(tx, self.site, entry) if entry else set()
        self.source = self.before or self._find(self.form.text("copy_of"))  # What the form was filled from.

    def answer(self) -> Response:
        form = self.form
        action, _, line_number = form.text("action").partition(":")
        used_ids = set(self.lines_that_ran)
        if self.source:
            used_ids.update(line.id for line in self.source.lines)
        if action == "add-line":
            order_form.add_line(form, self.lines_that_ran)
        elif action == "remove-line" and line_number in map(str, range(order_form.count_lines(form))):
            order_form.remove_line(form, int(line_number))
        elif action == "quote":
            order_form.split_by_slot(form, self.slots, used_ids)
            return self._page(self._quote())
        elif action == "save" or (action in ("book", "hold") and self.entry is None):
            self.visit.key.check_role("write")
            if order_form.split_by_slot(form, self.slots, used_ids):
                return self._page(hint=_SPLIT_HINT)
            return self._save() if action == "save" else self._book(is_hold=action == "hold")
        return self._page()

    def _page(self, quote: Quote | None = None, hint: str | None = None) -> Response:
        self.form.move_id_error_to_name()
        return _page(self.visit, self.form, self.before, quote, hint)

    def _find(self, order_id: str) -> Order | None:
        with self.visit.db.reading() as tx:
            found = entries_by_id(tx, self.site.id, [order_id] if is_id(order_id) else [])
        return found[order_id].order if found else None

    def _document(self) -> Json:
        return order_form.read_order(self.form, self.site, self.slots, self.before, self.source)

    def _valid_order(self) -> BookedOrder | None:
        """None if the form has errors."""
        name = self.form.text("name").strip() or self.form.text("advertiser")
        order = self.form.validate(BookedOrder, with_id(self._document(), name, is_taken=self._find))
        if order:
            with self.form.catching():
                check_bookable(self.site, self.inventory, order)
        return None if self.form.has_errors else order

    def _never_runs_warning(self, order: Order) -> str | None:
        now = self.visit.db.clock()
        found = why_never_runs(order, self.site, self.slots, now, has_run=bool(self.lines_that_ran))
        if found is None:
            return None
        warning = f"This can {'no longer' if self.lines_that_ran else 'never'} run: {found.reason}."
        if found.cause == "too_large":
            warning += " Where ads do not stack, leave the size empty."
        return warning

    def _new_fault(self, order: Order) -> str | None:
        """Why it can never run, unless it had that fault before this edit."""
        warning = self._never_runs_warning(order)
        return None if self.before and warning == self._never_runs_warning(self.before) else warning

    def _save(self) -> Response:
        order = self._valid_order()
        if order is None:
            return self._page()
        fault = self._new_fault(order)
        if fault and not self.form.confirms(fault):
            return self._page()
        with self.form.catching(strip="0."):
            if self.entry:
                return self._save_edit(self.entry, order, is_known_to_fail=fault is not None)
            with self.visit.db.writing(self.visit.key.actor) as tx:
                add_and_start(tx, self.site.id, order)
            return self.visit.redirect(f"/orders/{order.id}", done="order")
        return self._page()

    def _save_edit(self, entry: Entry, order: BookedOrder, *, is_known_to_fail: bool) -> Response:
        visit = self.visit
        question = Question(self.form, order.model_dump_json())

        def agrees(breakage: Breakage) -> bool:
            return is_known_to_fail or question.agrees(breakage)

        if not save_order(visit.db, visit.key.actor, self.site.id, order, Conditions(self.form.text("etag")), agrees):
            return self._page(question.quote)
        with visit.db.reading() as tx:
            needs_plan = entry.terms != get_entry(tx, self.site.id, order.id).terms
        return visit.redirect(f"/orders/{order.id}", done="order" if needs_plan else "order-live")

    def _book(self, *, is_hold: bool) -> Response:
        visit = self.visit
        order = self._valid_order()
        if order is None:
            return self._page()
        if is_hold:
            try:
                order = as_hold(order, self.site, visit.db.clock())
            except FieldError as error:
                self.form.errors[error.field] = error.message
                return self._page()
        if warning := self._never_runs_warning(order):
            self.form.problems.append(warning)
            return self._page()
        with self.form.catching():
            try:
                book_order(visit.db, visit.key.actor, self.site.id, order)
            except NoRoom as refusal:
                return self._page(Quote(**refusal.details["quote"]))
            start_booking(visit.db, visit.key.actor, self.site.id, order)
            return visit.redirect(f"/orders/{order.id}", done="held" if order.hold_until else "booked")
        return self._page()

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
