"""Storing and reading plans. A plan is never changed once it is stored."""

from datetime import datetime
from typing import Any

import orjson
from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, select

from app.infra.db.database import AnyRow, Transaction
from app.infra.db.documents import read_large
from app.infra.db.paging import FIRST_PAGE, Page, Paging, page_of
from app.infra.db.schema import new_id
from app.infra.errors import NotFound
from app.scheduling.model import fields as f
from app.scheduling.model.periods import utc
from app.scheduling.model.rates import Rates
from app.scheduling.plan import OrderResult, Plan, Status
from app.scheduling.problem import Horizon, Objective
from app.store.inventory.sites import get_site
from app.store.timeline.schedule import Schedule
from app.store.timeline.tables import plans, spans

# Of the plan file, but not in its stored document, which a release that lacks them must still be able to read.
IN_SUMMARY = "shortfall", "shortfall_bound"


class PlanFigures(BaseModel):
    status: Status
    objective: Objective
    value: f.Figure
    bound: f.Figure | None
    gap: f.Figure | None
    gain_over_first_come: f.Figure | None = None
    algorithm: str
    horizon: Horizon


class PlanSummary(PlanFigures):
    id: str
    site: str
    job_id: str | None
    created_at: datetime
    published_at: datetime | None = Field(description="When it last went live.")
    live: bool = Field(description="Whether it answers for the running period or a later one.")


class StoredPlan(Plan):
    """The plan file's form, with the ids that the service gave it."""

    id: str
    site: str
    job_id: str | None


def store_plan(tx: Transaction, columns: dict[str, Any], job_id: str | None = None) -> str:
    plan_id = new_id("plan")
    tx.insert(plans, [{**columns, "id": plan_id, "job_id": job_id, "created_at": tx.now}])
    return plan_id


def plan_row(tx: Transaction, plan_id: str, *columns: ColumnElement[Any]) -> AnyRow:
    row = tx.execute(select(*(columns or plans.columns)).where(plans.c.id == plan_id)).first()
    if row is None:
        raise NotFound(f"there is no plan '{plan_id}'", field="plan")
    return row


def get_summary(tx: Transaction, plan_id: str) -> PlanSummary:
    return _summary(plan_row(tx, plan_id, *_summary_columns(tx)))


def get_schedule(tx: Transaction, plan_id: str) -> Schedule:
    return Schedule.decode(plan_row(tx, plan_id, plans.c.schedule).schedule)


def get_plan(tx: Transaction, plan_id: str, *, assignments: bool = True) -> StoredPlan:
    """Without `assignments`, that list and `rotations` are left empty, which is much faster for a large plan."""
    row = plan_row(tx, plan_id, plans.c.document, plans.c.summary, plans.c.site_id, plans.c.job_id)
    figures = {name: figure for name, figure in orjson.loads(row.summary).items() if name in IN_SUMMARY}
    document = read_large(row.document)
    document["orders"] = [OrderResult.model_validate(each) for each in document["orders"]]  # Singly, for the GIL.
    plan = StoredPlan(**document, **figures, assignments=[], id=plan_id, site=row.site_id, job_id=row.job_id)
    if not assignments:
        return plan
    schedule = get_schedule(tx, plan_id)
    rotations = None if plan.rotations is None else list(schedule.rotations())
    return plan.model_copy(update={"assignments": list(schedule.assignments()), "rotations": rotations})


def published_rates(tx: Transaction, site_id: str, start: int) -> list[Rates]:
    """Of the plans that answer from this instant on, the latest last."""
    live = select(spans.c.plan_id).where(spans.c.site_id == site_id, spans.c.ends_at > start)
    query = select(plans.c.rates).where(plans.c.id.in_(live), plans.c.rates.is_not(None))
    return [Rates.decode(stored) for stored in tx.execute(query.order_by(plans.c.publication)).scalars()]


def list_plans(tx: Transaction, site_id: str, paging: Paging = FIRST_PAGE) -> Page[PlanSummary]:
    get_site(tx, site_id)
    query = select(*_summary_columns(tx)).where(plans.c.site_id == site_id)
    return page_of(tx, query, paging, _summary, newest_first=True)


def is_live(tx: Transaction) -> ColumnElement[bool]:
    ahead = (spans.c.site_id == plans.c.site_id) & (spans.c.plan_id == plans.c.id) & (spans.c.ends_at > int(tx.now))
    return select(spans.c.plan_id).where(ahead).exists()


def _summary_columns(tx: Transaction) -> list[ColumnElement[Any]]:
    names = ("number", "id", "site_id", "job_id", "created_at", "published_at", "summary")
    return [*(plans.c[name] for name in names), is_live(tx).label("live")]


def _summary(row: AnyRow) -> PlanSummary:
    return PlanSummary(
        **orjson.loads(row.summary),
        id=row.id,
        site=row.site_id,
        job_id=row.job_id,
        created_at=utc(row.created_at),
        published_at=None if row.published_at is None else utc(row.published_at),
        live=row.live,
    )
