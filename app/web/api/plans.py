from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.infra.db.paging import Page
from app.scheduling.model import fields as f
from app.store.timeline import service, timeline
from app.store.timeline.comparison import Comparison, compare_plans
from app.store.timeline.service import PlanSummary, StoredPlan
from app.web.dependencies import Db, Name, Paged, Reader
from app.web.plan_file import plan_file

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
    assignments: Annotated[bool, Query(description="False leaves that list, and `rotations`, empty.")] = True,
) -> Response:
    """In the plan file's form."""
    with db.reading() as tx:
        key.check_site(service.get_summary(tx, id).site)
        return plan_file(tx, id, assignments=assignments)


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
