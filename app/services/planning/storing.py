"""A solved plan as the columns of its row."""

from typing import Any

from app.scheduling.plan import Plan
from app.scheduling.quoting.book import Layout
from app.services.planning.job_snapshot import JobSnapshot
from app.services.planning.reservations import Reservation
from app.store.timeline.schedule import Schedule
from app.store.timeline.service import IN_SUMMARY, PlanFigures


def plan_columns(snapshot: JobSnapshot, plan: Plan, layout: Layout) -> dict[str, Any]:
    """The slow part of storing a plan, which needs no transaction."""
    problem = snapshot.horizon.problem
    numbers = {name: number for name, (number, _) in snapshot.orders.items()}
    schedule = Schedule.of(problem, numbers, plan.showings, snapshot.horizon.history)
    return {
        "site_id": problem.site.id,
        "starts_at": schedule.starts_at,
        "ends_at": schedule.ends_at,
        "summary": plan.model_dump_json(include={*PlanFigures.model_fields, *IN_SUMMARY}),
        "document": plan_document(plan),
        "basis": snapshot.basis.model_dump_json(),
        "schedule": schedule.encode(),
        "rates": plan.rates and plan.rates.encode(),
        "reservation": Reservation.of(layout, snapshot.orders, schedule.ends_at, snapshot.published_until).encode(),
    }


def plan_document(plan: Plan) -> str:
    """All but its showings, which its schedule has."""
    rotations = None if plan.rotations is None else list[object]()  # An empty list marks a plan that rotates.
    return plan.model_copy(update={"rotations": rotations}).model_dump_json(exclude={"assignments", *IN_SUMMARY})
