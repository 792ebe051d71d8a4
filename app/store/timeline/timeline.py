"""A site's published timeline: spans of time, each answered by one plan."""

from datetime import datetime
from typing import NamedTuple

from pydantic import BaseModel
from sqlalchemy import ColumnElement, func, literal, select

from app.infra.db.database import AnyRow, Transaction
from app.infra.db.paging import FIRST_PAGE, Page, Paging, page_of
from app.scheduling.model.flights import FOREVER
from app.scheduling.model.periods import Grid
from app.store.inventory.sites import NOTICE_SECONDS, get_site
from app.store.timeline.schedule import Schedule
from app.store.timeline.tables import spans


class Extent(NamedTuple):
    starts_at: int
    ends_at: int
    plan_id: str


class PublishedSpan(BaseModel):
    starts_at: datetime
    ends_at: datetime
    plan_id: str


class Span(NamedTuple):
    plan_id: str
    horizon_start: int  # Of its plan, which may be before its own start.
    schedule: Schedule

    @property
    def extent(self) -> Extent:
        return Extent(self.schedule.starts_at, self.schedule.ends_at, self.plan_id)

    def between(self, start: int, end: int) -> "Span":
        return self._replace(schedule=self.schedule.between(start, end))


def read_extents(tx: Transaction, site_id: str, start: int = 0, end: int = FOREVER) -> list[Extent]:
    """Where the spans that overlap [start, end) lie, without their showings."""
    query = select(spans.c.starts_at, spans.c.ends_at, spans.c.plan_id).where(_overlapping(site_id, start, end))
    return [Extent(*row) for row in tx.execute(query.order_by(spans.c.ends_at))]


def first_span_start(tx: Transaction, site_id: str, ends_after: int = 0) -> int | None:
    query = select(spans.c.starts_at).where(spans.c.site_id == site_id, spans.c.ends_at > ends_after)
    return tx.execute(query.order_by(spans.c.ends_at).limit(1)).scalar()


def published_from(tx: Transaction, site_id: str) -> int:
    return first_span_start(tx, site_id) or 0


def published_until(tx: Transaction, site_id: str) -> int:
    return tx.execute(select(func.max(spans.c.ends_at)).where(spans.c.site_id == site_id)).scalar_one() or 0


def list_spans(tx: Transaction, site_id: str, paging: Paging = FIRST_PAGE) -> Page[PublishedSpan]:
    """Latest first."""
    grid = Grid.of(get_site(tx, site_id))
    starts_at = spans.c.starts_at.label("number")  # A list is paged by the column of that name.
    query = select(starts_at, spans.c.ends_at, spans.c.plan_id).where(spans.c.site_id == site_id)

    def convert(row: AnyRow) -> PublishedSpan:
        return PublishedSpan(starts_at=grid.local(row.number), ends_at=grid.local(row.ends_at), plan_id=row.plan_id)

    return page_of(tx, query, paging, convert, newest_first=True)


def read_spans(tx: Transaction, site_id: str, start: int = 0, end: int = FOREVER) -> list[Span]:
    """The whole of each span that overlaps [start, end), in time order."""
    rows = tx.execute(select(spans).where(_overlapping(site_id, start, end)).order_by(spans.c.ends_at))
    return [Span(row.plan_id, row.horizon_start, Schedule.decode(row.schedule)) for row in rows]


def first_open_period(tx: Transaction, site_id: str, grid: Grid) -> int:
    """The earliest period that a new plan may take: the running one only if nothing is published for it.

    A published period that begins before every process could hear of a change counts as begun.
    """
    now = tx.now
    running = grid.floor(now)
    last_begun = grid.floor(now + NOTICE_SECONDS)
    if read_extents(tx, site_id, running, last_begun + 1):
        return grid.ceil(last_begun + 1)
    return running


def put_span(tx: Transaction, site_id: str, span: Span) -> None:
    """The span takes over its own time. What was published before and after it stays."""
    start, end, _ = span.extent
    kept = [span]
    for old in read_spans(tx, site_id, start, end):
        if old.schedule.starts_at < start:
            kept.append(old.between(0, start))
        if old.schedule.ends_at > end:
            kept.append(old.between(end, FOREVER))
    tx.execute(spans.delete().where(_overlapping(site_id, start, end)))
    for part in kept:
        row = {"site_id": site_id, "horizon_start": part.horizon_start, "schedule": part.schedule.encode()}
        tx.insert(spans, [{**row, **part.extent._asdict()}])


def _overlapping(site_id: str, start: int, end: int) -> ColumnElement[bool]:
    return (spans.c.site_id == site_id) & (spans.c.ends_at > start) & (spans.c.starts_at < end) & literal(start < end)
