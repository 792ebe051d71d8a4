"""Slots, and how much of each is still for sale."""

from datetime import date, timedelta
from functools import partial
from typing import Annotated

from fastapi import Query, Response

from app.infra.db.documents import Conditions, etag_of
from app.infra.errors import Invalid, Unavailable
from app.scheduling.model.fields import FIRST_YEAR, LAST_YEAR
from app.scheduling.problem import Site, Slot
from app.services.editing.slots import add_slots, delete_slot, put_slot
from app.services.selling.availability import slot_availability
from app.services.selling.guarded_edits import save_inventory
from app.services.sheets.names import id_of
from app.services.sheets.reading import cell_types
from app.store.inventory.slots import GivenSlot, count_slots, get_slot, list_slots
from app.web.dashboard import inputs
from app.web.dashboard.forms import Fields, Form, Json, document_of, with_id
from app.web.dashboard.questions import Question
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Editor, Paged, SiteVisit, Viewer
from app.web.dependencies import Name

router = page_router("/sites/{site}")
_SHOWN_SPAN = timedelta(days=14)
Start = Annotated[date | None, Query(ge=date(FIRST_YEAR, 1, 1), le=date(LAST_YEAR, 1, 1))]


@router.get("/inventory")
def show_inventory(visit: Viewer, paging: Paged, start: Start = None) -> Response:
    with visit.db.reading() as tx:
        page = list_slots(tx, visit.site.id, paging)
        today = visit.formats.local(tx.now).date()
    first = max(start or today, today)
    days = [first + timedelta(days=n) for n in range(_SHOWN_SPAN.days)]
    try:
        found = slot_availability(visit.db, visit.site.id, first, days[-1]) if page.items else []
        refusal = None
    except (Invalid, Unavailable) as error:
        found = []
        refusal = str(error)
    return visit.render(
        "inventory.html",
        page=page,
        after=paging.cursor,
        days=days,
        cells={(each.slot, each.date): each for each in found},
        refusal=refusal,
        earlier=max(today, first - _SHOWN_SPAN) if first > today else None,
        later=first + _SHOWN_SPAN,
    )


@router.get("/new-slot")
def show_new_slot(visit: Editor) -> Response:
    return visit.render_form("slot_form.html", Form(), slot=None)


@router.post("/new-slot")
def create_slot(visit: Editor) -> Response:
    form = visit.form
    document = with_id(form.read(_fields(visit.site)), form.text("name"))
    if slot := _read_slot(form, visit.site, document):
        with form.catching(strip="0."):
            with visit.db.writing(visit.key.actor) as tx:
                add_slots(tx, visit.site.id, [slot])
                is_first = count_slots(tx, visit.site.id) == 1
            if is_first:
                return visit.redirect("/new-order", done="first-slot")
            return visit.redirect("/inventory", done="slot")
    form.move_id_error_to_name()
    return visit.render_form("slot_form.html", form, slot=None)


@router.get("/slots/{id}")
def show_slot(visit: Viewer, id: Name) -> Response:
    slot = _slot(visit, id)
    return visit.render_form("slot_form.html", _form_of(visit.site, slot), slot=slot)


@router.post("/slots/{id}")
def save_slot(visit: Editor, id: Name) -> Response:
    form = visit.form
    before = _slot(visit, id)
    document = form.read(_fields(visit.site), before=document_of(before)) | {"id": id}
    if "views_per_day" in document and document.get("traffic") == before.traffic:
        document.pop("traffic", None)  # The new figure takes the place of a profile that was left untouched.
    if slot := _read_slot(form, visit.site, document):
        with form.catching():
            write = partial(put_slot, site_id=visit.site.id, slot=slot, conditions=Conditions(form.text("etag")))
            question = Question(form, slot.model_dump_json())
            if save_inventory(visit.db, visit.key.actor, visit.site.id, write, question.agrees):
                return visit.redirect("/inventory", done="slot")
    return visit.render_form("slot_form.html", form, slot=before)


@router.post("/slots/{id}/delete")
def remove_slot(visit: Editor, id: Name) -> Response:
    slot = _slot(visit, id)
    form = _form_of(visit.site, slot)
    with form.catching():
        with visit.db.writing(visit.key.actor) as tx:
            delete_slot(tx, visit.site.id, id)
        return visit.redirect("/inventory", done="slot-deleted")
    return visit.render_form("slot_form.html", form, slot=slot)


def _read_slot(form: Form, site: Site, document: Json) -> Slot | None:
    page = {"page": id_of(document["page"])} if "page" in document else {}
    given = form.validate(GivenSlot, document | page)
    return given.on(site) if given else None


def _slot(visit: SiteVisit, slot_id: str) -> Slot:
    with visit.db.reading() as tx:
        return get_slot(tx, visit.site.id, slot_id)


def _form_of(site: Site, slot: Slot) -> Form:
    form = Form([("etag", etag_of(slot))])
    form.fill(_fields(site), document_of(slot))
    return form


def _fields(site: Site) -> Fields:
    return {
        "id": inputs.TEXT,
        "page": inputs.TEXT,
        "capacity": inputs.WHOLE,
        "price": inputs.cell(cell_types.MONEY, site.currency),
        "traffic": inputs.cell(cell_types.VIEWS_PROFILE),
        "views_per_day": inputs.cell(cell_types.VIEWS),
        "pixel_sizes": inputs.cell(cell_types.PIXEL_SIZES),
        **inputs.creative("fallback"),
    }
