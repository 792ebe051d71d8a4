"""Reports by advertiser and dates, and the links that show an advertiser their own."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.infra.db.database import Database
from app.infra.errors import Invalid
from app.scheduling.model.fields import Text
from app.scheduling.problem import Site
from app.services.reports.links import create_link, link_of, open_links, revoke_link
from app.services.sheets.exports import export_statement
from app.services.sheets.options import Format
from app.store.inventory.sites import get_site
from app.store.ledger.closing import reading_ledger
from app.store.orders.book import all_advertisers
from app.web.addresses import public_address
from app.web.dashboard.formats import Formats
from app.web.dashboard.forms import Form
from app.web.dashboard.pages.downloads import attachment
from app.web.dashboard.rendering import page_router, render
from app.web.dashboard.report import read_query, report_of
from app.web.dashboard.visits import Editor, SiteVisit, Viewer
from app.web.dependencies import Db, Name, runtime_of

router = page_router("/sites/{site}")
# The secret is in the query, which the request log leaves out.
shared_router = page_router("/shared")
Advertiser = Annotated[Text, Query()]


@router.get("/reports")
def show_report(visit: Viewer, advertiser: Advertiser = "") -> Response:
    return _page(visit, advertiser)


@router.get("/reports/export")
def download_report(visit: Viewer, advertiser: Advertiser = "", format: Format = "csv") -> Response:
    return _download(visit.db, visit.site, visit.query(), advertiser or None, format)


@router.post("/reports")
def share_report(visit: Editor, advertiser: Advertiser = "") -> Response:
    if not advertiser:
        raise Invalid("Choose the advertiser first.")
    address = public_address(visit.request.scope, runtime_of(visit.request).settings)
    with visit.db.writing(visit.key.actor) as tx:
        secret = create_link(tx, visit.site.id, advertiser)
    return _page(visit, advertiser, f"{address}/shared?link={secret}")


@router.post("/links/{id}/revoke")
def revoke(visit: Editor, id: Name) -> Response:
    with visit.db.writing(visit.key.actor) as tx:
        link = revoke_link(tx, visit.site.id, id)
    return visit.redirect("/reports", advertiser=link.advertiser, done="link-revoked")


@shared_router.get("")
def show_shared_report(request: Request, db: Db, link: str = "") -> Response:
    form = Form(request.query_params.multi_items())
    site, advertiser = _shared(db, link)
    query = read_query(form, site, db.clock(), advertiser)
    formats = Formats(site, db.clock())
    with reading_ledger(db, site.id) as tx:
        report = {} if form.has_errors else report_of(tx, site, query)
    context = {"form": form, "query": query, "link": link, "publisher": site, "fmt": formats}
    return render("shared_report.html", 422 if form.has_errors else 200, **context, **report)


@shared_router.get("/export")
def download_shared_report(request: Request, db: Db, link: str = "", format: Format = "csv") -> Response:
    site, advertiser = _shared(db, link)
    return _download(db, site, Form(request.query_params.multi_items()), advertiser, format)


def _shared(db: Database, secret: str) -> tuple[Site, str]:
    with db.reading() as tx:
        link = link_of(tx, secret)
        return get_site(tx, link.site_id), link.advertiser


def _download(db: Database, site: Site, form: Form, advertiser: str | None, format: Format) -> Response:
    query = read_query(form, site, db.clock(), advertiser)
    if form.errors:
        field, message = next(iter(form.errors.items()))
        raise Invalid(f"{field}: {message}")
    with reading_ledger(db, site.id) as tx:
        return attachment(export_statement(tx, site.id, format, query))


def _page(visit: SiteVisit, advertiser: str, new_link: str | None = None) -> Response:
    form = visit.query()
    query = read_query(form, visit.site, visit.db.clock(), advertiser or None)
    with visit.reading() as tx:
        report = {} if form.has_errors else report_of(tx, visit.site, query)
        links = open_links(tx, visit.site.id, advertiser or None) if visit.key.has("write") else []
        chosen = {advertiser} if advertiser else set()  # It may no longer have any order.
        advertisers = sorted(all_advertisers(tx, visit.site.id) | chosen, key=str.casefold)
    context = {"query": query, "advertisers": advertisers, "links": links, "new_link": new_link}
    return visit.render_form("reports.html", form, **context, **report)
