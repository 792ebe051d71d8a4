"""Keys for colleagues, and the log of what each one changed."""

from fastapi import Response

from app.infra.db.paging import Paging
from app.store.accounts import audit, keys
from app.store.accounts.keys import KeyRequest, NewKey
from app.web.dashboard import inputs
from app.web.dashboard.forms import Form
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Administrator, Paged, SiteVisit
from app.web.dependencies import Name

router = page_router("/sites/{site}")
_KEY_FIELDS = dict.fromkeys(("name", "role", "site"), inputs.TEXT)


@router.get("/keys")
def show_keys(visit: Administrator, paging: Paged) -> Response:
    return _keys_page(visit, Form([("site", visit.site.id)]), paging)


@router.post("/keys")
def create_key(visit: Administrator, paging: Paged) -> Response:
    form = visit.form
    request = form.validate(KeyRequest, form.read(_KEY_FIELDS))
    if not request:
        return _keys_page(visit, form, paging)
    visit.key.check_site(request.site)
    with visit.db.writing(visit.key.actor) as tx:
        made = keys.create_key(tx, request)
    return _keys_page(visit, Form([("site", visit.site.id)]), paging, made)


@router.post("/keys/{id}/revoke")
def revoke_key(visit: Administrator, id: Name) -> Response:
    with visit.db.writing(visit.key.actor) as tx:
        visit.key.check_site(keys.get_key(tx, id).site)
        keys.revoke_key(tx, id)
    return visit.redirect("/keys", done="key-revoked")


@router.get("/audit")
def show_audit_log(visit: Administrator, paging: Paged, everywhere: bool = False) -> Response:
    site_id = None if everywhere else visit.site.id
    visit.key.check_site(site_id)
    with visit.db.reading() as tx:
        return visit.render("audit.html", page=audit.list_entries(tx, site_id, paging), everywhere=everywhere)


def _keys_page(visit: SiteVisit, form: Form, paging: Paging, made: NewKey | None = None) -> Response:
    with visit.db.reading() as tx:
        return visit.render_form("keys.html", form, page=keys.list_keys(tx, visit.key.site, paging), made=made)
