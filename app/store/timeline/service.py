"""Storing and reading plans. A plan is never changed once it is stored."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

import orjson
from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, func, select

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
from app.store.inventory.sites import get_site, select_sites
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


def mark_published(tx: Transaction, plan_id: str, publication: int) -> None:
    """`publication` is the site's count of publications, with this one."""
    tx.execute(plans.update().where(plans.c.id == plan_id).values(published_at=tx.now, publication=publication))


def delete_old_plans(tx: Transaction, site_id: str, before: float, newest_kept: int, most: int) -> list[str]:
    """Those last published, or else made, before that instant, unless they are live. Returns their ids."""
    other = plans.alias("other")
    newest = select(other.c.id).where(other.c.site_id == site_id).order_by(other.c.number.desc()).limit(newest_kept)
    is_old = func.coalesce(plans.c.published_at, plans.c.created_at) < before
    query = select(plans.c.id).where(plans.c.site_id == site_id, is_old, ~_is_live(tx), plans.c.id.not_in(newest))
    plan_ids = list(tx.execute(query.limit(most)).scalars())
    tx.execute(plans.delete().where(plans.c.id.in_(plan_ids)))
    return plan_ids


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
    # One at a time, so that other threads get the GIL in between.
    document["orders"] = [OrderResult.model_validate(each) for each in document["orders"]]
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


def plan_bases(tx: Transaction, plan_ids: Collection[str]) -> list[str]:
    """What each was solved against, as it is stored."""
    return list(tx.execute(select(plans.c.basis).where(plans.c.id.in_(plan_ids))).scalars())


def has_ever_planned(tx: Transaction, site_id: str) -> bool:
    """Spans count too, since they outlive their plans."""
    queries = (select(table.c.site_id).where(table.c.site_id == site_id).limit(1) for table in (plans, spans))
    return any(tx.execute(query).first() for query in queries)


def last_published_at(tx: Transaction, site_id: str) -> float | None:
    return tx.execute(select(func.max(plans.c.published_at)).where(plans.c.site_id == site_id)).scalar()


def published_since(tx: Transaction, site_id: str, publications: int, start: int, end: int) -> str | None:
    """The latest plan for any of [start, end) that went live after the site had this many publications."""
    overlaps = (plans.c.starts_at < end) & (plans.c.ends_at > start)
    query = select(plans.c.id).where(plans.c.site_id == site_id, plans.c.publication > publications, overlaps)
    return tx.execute(query.order_by(plans.c.publication.desc())).scalar()


def latest_gaps(tx: Transaction) -> dict[str, float]:
    """By site: the gap of the plan that was published last, if it has one."""
    sites = select_sites().subquery()
    is_latest = (plans.c.site_id == sites.c.id) & (plans.c.publication == sites.c.publications)
    rows = tx.execute(select(sites.c.id, plans.c.summary).join_from(sites, plans, is_latest))
    gaps = {row.id: orjson.loads(row.summary)["gap"] for row in rows}
    return {site_id: gap for site_id, gap in gaps.items() if gap is not None}


def list_plans(tx: Transaction, site_id: str, paging: Paging = FIRST_PAGE) -> Page[PlanSummary]:
    get_site(tx, site_id)
    query = select(*_summary_columns(tx)).where(plans.c.site_id == site_id)
    return page_of(tx, query, paging, _summary, newest_first=True)


def _is_live(tx: Transaction) -> ColumnElement[bool]:
    ahead = (spans.c.site_id == plans.c.site_id) & (spans.c.plan_id == plans.c.id) & (spans.c.ends_at > int(tx.now))
    return select(spans.c.plan_id).where(ahead).exists()


def _summary_columns(tx: Transaction) -> list[ColumnElement[Any]]:
    names = ("number", "id", "site_id", "job_id", "created_at", "published_at", "summary")
    return [*(plans.c[name] for name in names), _is_live(tx).label("live")]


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
