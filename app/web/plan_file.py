"""A stored plan as an answer."""

from fastapi import Response

from app.db.database import Transaction
from app.plans.service import get_plan, get_schedule
from app.web.bodies import json_list, reply_in_parts


def plan_file(tx: Transaction, plan_id: str, *, assignments: bool = True) -> Response:
    """A million assignments are never all in memory as objects."""
    head = get_plan(tx, plan_id, assignments=False).model_dump_json(exclude={"assignments"}).encode()
    listed = json_list(get_schedule(tx, plan_id).assignments() if assignments else ())
    return reply_in_parts([head[:-1], b',"assignments":', *listed, b"}"])
