"""What every page begins with: who asks, for which site, and the form that they sent."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response

from app.infra.db.database import Database, Transaction
from app.infra.db.paging import Paging
from app.infra.errors import NotFound, Unauthorized
from app.store.accounts.keys import Key
from app.store.accounts.sessions import key_of_session
from app.store.inventory.sites import ManagedSite, get_site, list_sites
from app.store.ledger.closing import reading_ledger
from app.web.dashboard.formats import Formats
from app.web.dashboard.forms import Form
from app.web.dashboard.rendering import redirect, render
from app.web.dashboard.sessions import COOKIE, csrf_of
from app.web.dashboard.submissions import read_form
from app.web.dependencies import Name, runtime_of

_SITES_IN_MENU = Paging(30)
_PAGE_ROWS = 50
# What a page says after a redirect. The address has only the key, so that nobody can put words on a page by a link.
_DONE_MESSAGES = {
    "site": "The site is saved.",
    "slot": "The slot is saved.",
    "slot-deleted": "The slot is deleted.",
    "order": "The order is saved. The next plan will take it into account.",
    "order-live": "The order is saved. This change needs no new plan, so it is live already.",
    "held": "The order is held. Its room is kept until the hold ends; confirm it before then.",
    "orders": "The orders are changed.",
    "audiences": "The audiences are saved.",
    "key-revoked": "The key is revoked. It has stopped working.",
    "link-revoked": "The link is revoked. It has stopped working.",
    "first-slot": "The slot is saved. Now book an order for it.",
    "booked": "The order is booked, and room is kept for its whole flight.",
    "confirmed": "The order is confirmed.",
    "paused": "The order is paused. Its ads have stopped, and its room is released: others can now book it.",
    "orders-paused": "The orders are paused. Their ads have stopped, and their room is released: others can book it.",
    "active": "The order is active again.",
    "cancelled": "The order is cancelled. Its ads have stopped.",
    "published": "The plan is published.",
}


@dataclass
class Visit:
    """A request from someone who is signed in."""

    request: Request
    db: Database
    key: Key
    token: str
    sites: list[ManagedSite]
    form: Form = field(default_factory=Form)

    def context(self) -> dict[str, Any]:
        return {
            "key": self.key,
            "can_write": self.key.has("write"),
            "csrf": csrf_of(self.token),
            "sites": self.sites,
            "notice": runtime_of(self.request).notice,
            "paged": "after" in self.request.query_params,
            "done": _DONE_MESSAGES.get(self.request.query_params.get("done", "")),
        }

    def render(self, template: str, status: int = 200, /, **context: Any) -> Response:
        return render(template, status, **self.context(), **context)

    def render_form(self, template: str, form: Form, /, **context: Any) -> Response:
        return self.render(template, 422 if form.has_errors else 200, form=form, **context)


@dataclass(kw_only=True)
class SiteVisit(Visit):
    """One for a page of a site that their key may reach."""

    site: ManagedSite

    @property
    def root(self) -> str:
        return f"/sites/{self.site.id}"

    @property
    def formats(self) -> Formats:
        return Formats(self.site, self.db.clock())

    def context(self) -> dict[str, Any]:
        return super().context() | {"site": self.site, "root": self.root, "fmt": self.formats}

    def reading(self) -> AbstractContextManager[Transaction]:
        """For a page that reads the ledger."""
        return reading_ledger(self.db, self.site.id)

    def query(self) -> Form:
        """The address's parameters, as a form that was sent by GET."""
        return Form(self.request.query_params.multi_items())

    def redirect(self, path: str, **query: str) -> Response:
        return redirect(self.root + path, **query)

    def check_owns(self, site_id: str, kind: str) -> None:
        """Jobs and plans are found by their id alone, which says nothing of the site in the address."""
        if site_id != self.site.id:
            raise NotFound(f"this site has no such {kind}")


def _signed_in(request: Request) -> Visit:
    runtime = runtime_of(request)
    token = request.cookies.get(COOKIE, "")
    with runtime.db.reading() as tx:
        key = key_of_session(tx, runtime.settings, token) if token else None
        if key is None:
            raise Unauthorized("Sign in first.")
        visit = Visit(request, runtime.db, key, token, list_sites(tx, key.site, _SITES_IN_MENU).items)
    request.state.visit = visit
    return visit


async def _visitor(visit: Annotated[Visit, Depends(_signed_in)]) -> Visit:
    """Every page depends on this, so no form can go unchecked."""
    if visit.request.method == "POST":
        visit.form = await read_form(visit.request, visit.token)
    return visit


Visitor = Annotated[Visit, Depends(_visitor)]


def _viewer(visit: Visitor, site: Name) -> SiteVisit:
    visit.key.check_site(site)
    with visit.db.reading() as tx:
        at_site = SiteVisit(**vars(visit), site=get_site(tx, site))
    visit.request.state.visit = at_site
    return at_site


Viewer = Annotated[SiteVisit, Depends(_viewer)]


async def _editor(visit: Viewer) -> SiteVisit:
    visit.key.check_role("write")
    return visit


async def _administrator(visit: Viewer) -> SiteVisit:
    visit.key.check_role("admin")
    return visit


async def _paging(after: Annotated[int | None, Query(ge=0, le=2**53)] = None) -> Paging:
    return Paging(_PAGE_ROWS, after)


Editor = Annotated[SiteVisit, Depends(_editor)]
Administrator = Annotated[SiteVisit, Depends(_administrator)]
Paged = Annotated[Paging, Depends(_paging)]
