from fastapi import APIRouter, Response

from app.services.planning.publication import publish_plan
from app.store.timeline import service
from app.store.timeline.service import StoredPlan
from app.web.dependencies import Db, Name, Writer
from app.web.plan_file import plan_file

router = APIRouter(prefix="/v1", tags=["plans"])


@router.post("/plans/{id}/publish", response_model=StoredPlan)
def publish(key: Writer, db: Db, id: Name) -> Response:
    """Makes the plan live for its horizon, or rolls back to it. A stale plan is a 409 that says why."""
    with db.writing(key.actor) as tx:
        key.check_site(service.get_summary(tx, id).site)
        publish_plan(tx, id)
    with db.reading() as tx:
        return plan_file(tx, id)
