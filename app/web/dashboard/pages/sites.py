"""Choosing, making and changing sites."""

from functools import cache, partial
from typing import get_args
from zoneinfo import available_timezones

from fastapi import Response

from app.infra.db.documents import Conditions, etag_of
from app.infra.errors import Conflict, NotFound
from app.scheduling.plan import AlgorithmName
from app.scheduling.problem import DAY_MINUTES
from app.services.editing.sites import put_site
from app.services.selling.guarded_edits import save_inventory
from app.store.inventory.sites import ManagedSite, find_site, list_sites
from app.store.inventory.slots import count_slots
from app.web.dashboard import inputs
from app.web.dashboard.formats import Formats
from app.web.dashboard.forms import Form, Json, document_of, with_id
from app.web.dashboard.questions import Question
from app.web.dashboard.rendering import page_router, redirect
from app.web.dashboard.visits import Editor, Paged, SiteVisit, Viewer, Visit, Visitor

router = page_router()
_FLAGS = ("rotate", "counting", "openrtb")
_FIELDS = {
    **dict.fromkeys(("id", "timezone", "replan.objective", "replan.algorithm"), inputs.TEXT),
    **dict.fromkeys(
        ("period_minutes", "planning_days", "replan.debounce_seconds", "replan.every_minutes"), inputs.WHOLE
    ),
    "currency": inputs.InputKind(lambda texts: texts[0].upper(), inputs.TEXT.write),
    **dict.fromkeys(_FLAGS, inputs.FLAG),
    "openrtb_cpm": inputs.NUMBER,
    "move_cost": inputs.NUMBER,
    "replan.time_limit": inputs.NUMBER,
}
_NEW_SITE = {
    "rotate": True,
    "counting": True,
    "replan": {"debounce_seconds": 2, "every_minutes": 360, "time_limit": 10},
}
_EXAMPLE_PRICE = 800
# The minutes that a period may have: a divisor of an hour, or whole hours that divide a day.
_PERIODS = [n for n in range(1, DAY_MINUTES + 1) if 60 % n == 0 or (n % 60 == 0 and DAY_MINUTES % n == 0)]


@router.get("/")
def show_home(visit: Visitor) -> Response:
    return redirect(f"/sites/{visit.sites[0].id}" if len(visit.sites) == 1 else "/sites")


@router.get("/sites")
def show_sites(visit: Visitor, paging: Paged) -> Response:
    form = Form([("id", visit.key.site or ""), ("period_minutes", "60"), ("currency", "USD")])
    return _sites_page(visit, form, paging)


@router.post("/sites")
def create_site(visit: Visitor, paging: Paged) -> Response:
    visit.key.check_role("write")
    form = visit.form
    document = _NEW_SITE | with_id(form.read(_FIELDS), form.text("name"))
    if site := form.validate(ManagedSite, document):
        visit.key.check_site(site.id)
        with form.catching():
            with visit.db.writing(visit.key.actor) as tx:
                # `put_site` says whether the site is new, which catches one that is made at the same moment.
                if find_site(tx, site.id) or not put_site(tx, site):
                    raise Conflict(f"there is already a site with the id '{site.id}'", field="id")
            return redirect(f"/sites/{site.id}")
    form.move_id_error_to_name()
    return _sites_page(visit, form, paging)


@router.get("/sites/{site}/settings")
def show_settings(visit: Editor) -> Response:
    form = Form([("etag", etag_of(visit.site))])
    form.fill(_FIELDS, document_of(visit.site))
    return visit.render_form("settings.html", form, **_choices())


@router.post("/sites/{site}/settings")
def save_settings(visit: Editor) -> Response:
    form = visit.form
    cleared = dict.fromkeys(_FLAGS, False) | {"openrtb_cpm": None, "move_cost": 0}  # Left out, they would stay.
    document: Json = cleared | form.read(_FIELDS)
    replan = document.get("replan", {})
    if "debounce_seconds" not in replan and "every_minutes" not in replan:
        document.pop("replan", None)
    site = form.validate(ManagedSite, document | {"id": visit.site.id})
    warning = _currency_warning(visit, site) if site else None
    if site and (warning is None or form.confirms(warning)):
        with form.catching():
            write = partial(put_site, site=site, conditions=Conditions(form.text("etag")))
            question = Question(form, site.model_dump_json())
            if save_inventory(visit.db, visit.key.actor, site.id, write, question.agrees):
                return visit.redirect("/settings", done="site")
    return visit.render_form("settings.html", form, **_choices())


@router.get("/sites/{site}/{rest:path}")
def show_nothing(visit: Viewer, rest: str) -> Response:
    if rest:
        raise NotFound("This address is not one of the dashboard's.")
    return visit.redirect("")


def _currency_warning(visit: SiteVisit, site: ManagedSite) -> str | None:
    with visit.db.reading() as tx:
        if site.currency == visit.site.currency or not count_slots(tx, site.id):
            return None
    before = Formats(visit.site, now=0).money(_EXAMPLE_PRICE, rounded=True)
    after = Formats(site, now=0).money(_EXAMPLE_PRICE, rounded=True)
    return f"No amount is converted: in every slot and order, a price of {before} becomes {after} from now on."


def _sites_page(visit: Visit, form: Form, paging: Paged) -> Response:
    with visit.db.reading() as tx:
        page = list_sites(tx, visit.key.site, paging)
    can_create = visit.key.has("write") and not (visit.key.site and page.total)
    return visit.render_form("sites.html", form, page=page, can_create=can_create, **_choices())


@cache
def _choices() -> dict[str, object]:
    zones = ["UTC", *sorted(zone for zone in available_timezones() if "/" in zone)]
    return {"zones": zones, "periods": _PERIODS, "algorithms": get_args(AlgorithmName)}
