"""A stored plan as an answer."""

from fastapi import Response

from app.infra.db.database import Transaction
from app.infra.db.documents import let_go
from app.store.timeline.service import get_plan, get_schedule
from app.web.bodies import json_list, reply_in_parts


def plan_file(tx: Transaction, plan_id: str, *, assignments: bool = True) -> Response:
    """A million assignments are never all in memory as objects."""
    plan = get_plan(tx, plan_id, assignments=False)
    schedule = get_schedule(tx, plan_id) if assignments else None
    head = plan.model_dump_json(exclude={"orders", "assignments", "rotations"}).encode()
    parts = [head.removesuffix(b"}")]
    parts += [b',"orders":', *json_list(plan.orders)]
    let_go(plan.orders)
    if plan.rotations is not None:
        parts += [b',"rotations":', *json_list(schedule.rotations() if schedule else ())]
    parts += [b',"assignments":', *json_list(schedule.assignments() if schedule else ()), b"}"]
    return reply_in_parts(parts)
