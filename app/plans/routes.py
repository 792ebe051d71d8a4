from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.db.database import Transaction
from app.db.paging import Page
from app.plans import service, timeline
from app.plans.comparison import Comparison, compare_plans
from app.plans.publication import publish_plan
from app.plans.service import PlanSummary, StoredPlan
from app.scheduling.model import fields as f
from app.web.bodies import json_list, reply_in_parts
from app.web.dependencies import Db, Name, Paged, Reader, Writer

router = APIRouter(prefix="/v1", tags=["plans"])


@router.get("/sites/{site}/plans")
def list_plans(key: Reader, db: Db, site: Name, paging: Paged) -> Page[PlanSummary]:
    """Newest first."""
    with db.reading() as tx:
        return service.list_plans(tx, site, paging)


@router.get("/sites/{site}/timeline")
def get_timeline(key: Reader, db: Db, site: Name, paging: Paged) -> Page[timeline.PublishedSpan]:
    """Which plan answers for which time, latest first."""
    with db.reading() as tx:
        return timeline.list_spans(tx, site, paging)


@router.get("/plans/{id}", response_model=StoredPlan)
def get_plan(
    key: Reader,
    db: Db,
    id: Name,
    assignments: Annotated[bool, Query(description="False leaves that list empty.")] = True,
) -> Response:
    """In the plan file's form."""
    with db.reading() as tx:
        key.check_site(service.get_summary(tx, id).site)
        return _plan_file(tx, id, assignments=assignments)


@router.post("/plans/{id}/publish", response_model=StoredPlan)
def publish(key: Writer, db: Db, id: Name) -> Response:
    """Makes the plan live for its horizon, or rolls back to it. A stale plan is a 409 that says why."""
    with db.writing(key.actor) as tx:
        key.check_site(service.get_summary(tx, id).site)
        publish_plan(tx, id)
    with db.reading() as tx:
        return _plan_file(tx, id)


@router.get("/plans/{id}/difference")
def get_difference(
    key: Reader,
    db: Db,
    id: Name,
    against: Annotated[f.Id | None, Query(description="By default the published plan, or the one it replaced.")] = None,
) -> Comparison:
    """Orders won and lost, showings moved, and value."""
    with db.reading() as tx:
        key.check_site(service.get_summary(tx, id).site)
        return compare_plans(tx, id, against)


def _plan_file(tx: Transaction, plan_id: str, *, assignments: bool = True) -> Response:
    """A million assignments are never all in memory as objects."""
    head = service.get_plan(tx, plan_id, assignments=False).model_dump_json(exclude={"assignments"}).encode()
    listed = json_list(service.get_schedule(tx, plan_id).assignments() if assignments else ())
    return reply_in_parts([head[:-1], b',"assignments":', *listed, b"}"])
