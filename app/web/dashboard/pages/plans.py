"""Seeing, comparing and publishing plans."""

import gzip

import orjson
from fastapi import Response

from app.infra.db.database import Transaction
from app.services.planning.coverage import current_plan, live_from
from app.services.planning.publication import hindrance, publish_plan
from app.services.planning.staleness import Stale
from app.store.timeline import service
from app.store.timeline.comparison import compare_plans, usual_rival
from app.store.timeline.service import PlanSummary
from app.web.dashboard.plan_data import plan_data
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Editor, Paged, SiteVisit, Viewer
from app.web.dependencies import Name

router = page_router("/sites/{site}")


@router.get("/plan")
def show_current_plan(visit: Viewer) -> Response:
    with visit.db.reading() as tx:
        plan = current_plan(tx, visit.site.id)
    return _plan_page(visit, plan.id) if plan else visit.redirect("/plans")


@router.get("/plans")
def show_plans(visit: Viewer, paging: Paged) -> Response:
    with visit.db.reading() as tx:
        page = service.list_plans(tx, visit.site.id, paging)
        starts = live_from(tx, visit.site.id)
    return visit.render("plans.html", page=page, live_from=starts)


@router.get("/plans/{id}")
def show_plan(visit: Viewer, id: Name) -> Response:
    return _plan_page(visit, id)


@router.get("/plans/{id}/chart")
def get_chart_data(visit: Viewer, id: Name) -> Response:
    with visit.db.reading() as tx:
        own_plan(tx, visit, id)
        data = plan_data(tx, visit.site, id)
    body = orjson.dumps(data, option=orjson.OPT_SERIALIZE_NUMPY)
    headers = {}
    if "gzip" in visit.request.headers.get("accept-encoding", ""):
        body = gzip.compress(body, compresslevel=3)
        headers = {"content-encoding": "gzip"}
    return Response(body, 200, headers, "application/json")


@router.get("/plans/{id}/comparison/{against}")
def show_comparison(visit: Viewer, id: Name, against: Name) -> Response:
    """A part of the plan's page, fetched apart because it takes longer than all the rest."""
    with visit.db.reading() as tx:
        plan = own_plan(tx, visit, id)
        own_plan(tx, visit, against)
        comparison = compare_plans(tx, id, against)
    return visit.render("comparison.html", plan=plan, comparison=comparison)


@router.post("/plans/{id}/publish")
def publish(visit: Editor, id: Name) -> Response:
    try:
        with visit.db.writing(visit.key.actor) as tx:
            own_plan(tx, visit, id)
            publish_plan(tx, id)
    except Stale as stale:
        return _plan_page(visit, id, stale.reason)
    return visit.redirect(f"/plans/{id}", done="published")


def own_plan(tx: Transaction, visit: SiteVisit, plan_id: str) -> PlanSummary:
    plan = service.get_summary(tx, plan_id)
    visit.check_owns(plan.site, "plan")
    return plan


def _plan_page(visit: SiteVisit, plan_id: str, stale: str | None = None) -> Response:
    """`stale` is why publishing it has just been refused."""
    with visit.db.reading() as tx:
        summary = own_plan(tx, visit, plan_id)
        plan = service.get_plan(tx, plan_id, assignments=False)
        compared_id = usual_rival(tx, plan_id)
        compared = service.get_summary(tx, compared_id) if compared_id else None
        current = current_plan(tx, visit.site.id)
        is_current = summary.live and current is not None and current.id == plan_id
        # The page's button publishes this plan, or, if it is the current one, rolls back to the one before.
        to_publish = compared_id if is_current else plan_id
        why_not = None
        if to_publish and visit.key.has("write") and not stale:
            why_not = hindrance(tx, visit.site, to_publish)
        starts = live_from(tx, visit.site.id)
    context = {"plan": plan, "summary": summary, "compared": compared, "is_current": is_current, "live_from": starts}
    return visit.render("plan.html", 409 if stale else 200, stale=stale, why_not=why_not, **context)
