"""How a site's counting stands: what it has seen, what it has left out, and what it still lacks."""

import datetime
from typing import get_args

from pydantic import BaseModel, Field
from sqlalchemy import func, select

from app.infra.db.database import Transaction
from app.infra.errors import Invalid
from app.scheduling.model import fields as f
from app.scheduling.model.creatives import blank_spans
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.plan import LineName
from app.services.tracking.learning import DAYS, LEARNED_DAYS
from app.services.tracking.screening import Reason
from app.services.tracking.tables import left_out
from app.store.inventory.sites import get_site
from app.store.inventory.slots import all_slots
from app.store.ledger.tables import views
from app.store.orders.book import entries_by_number
from app.store.orders.withdrawals import read_withdrawals


class CountingReport(BaseModel):
    counting: bool
    start: datetime.date
    end: datetime.date
    views: dict[str, int] = Field(description="By slot, with an ad or without.")
    left_out: dict[str, int] = Field(description="Beacons and clicks that did not count, by the reason.")
    learning: list[str] = Field(description=f"Slots with under {LEARNED_DAYS} days of views, whose `traffic` is rough.")
    without_creative: list[LineName] = Field(description="Lines with nothing to show in some of what is left of them.")


def counting_report(
    tx: Transaction, site_id: str, start: datetime.date | None = None, end: datetime.date | None = None
) -> CountingReport:
    """By default for today."""
    site = get_site(tx, site_id)
    v = views.c
    c = left_out.c
    grid = Grid.of(site)
    slots = list(all_slots(tx, site_id))
    end = end or grid.local(tx.now).date()
    start = start or end
    for name, day in ("start", start), ("end", end):
        if not f.FIRST_YEAR <= day.year <= f.LAST_YEAR:
            raise Invalid(f"must be between the years {f.FIRST_YEAR} and {f.LAST_YEAR}", field=name)
    if end < start:
        raise Invalid(f"is before the start, {start}", field="end")
    mine = v.site_id == site_id, v.slot_id.in_(slots)
    during = v.starts_at >= grid.midnight(start), v.starts_at < grid.midnight(end + datetime.timedelta(days=1))
    seen = tx.execute(select(v.slot_id, func.sum(v.views)).where(*mine, *during).group_by(v.slot_id))
    dates = c.site_id == site_id, c.date.between(start.toordinal(), end.toordinal())
    reasons = tx.execute(select(c.reason, func.sum(c.requests)).where(*dates).group_by(c.reason))
    long_ago = v.starts_at.between(int(tx.now) - DAYS * DAY, int(tx.now) - LEARNED_DAYS * DAY)
    learned = set(tx.execute(select(v.slot_id).where(*mine, long_ago).distinct()).scalars())
    return CountingReport(
        counting=site.counting,
        start=start,
        end=end,
        views=dict.fromkeys(slots, 0) | {slot: int(number) for slot, number in seen},
        left_out=dict.fromkeys(get_args(Reason), 0) | {reason: int(number) for reason, number in reasons},
        learning=[slot for slot in slots if site.counting and slot not in learned],
        without_creative=without_creative(tx, site_id),
    )


def has_views(tx: Transaction, site_id: str) -> bool:
    """Whether a page with the tag has ever been seen."""
    return tx.execute(select(views.c.site_id).where(views.c.site_id == site_id).limit(1)).first() is not None


def without_creative(tx: Transaction, site_id: str) -> list[LineName]:
    blank = read_withdrawals(tx, site_id, tx.now, cause="no_creative")
    entries = sorted(entries_by_number(tx, blank).values(), key=lambda entry: entry.number)
    return [
        LineName(order=entry.order.id, line=line.id)
        for entry in entries
        if entry.state == "active" and entry.ends_at > tx.now
        for line in entry.order.lines
        if any(each.line == line.id for each in blank[entry.number])
        and (not entry.order.together or blank_spans(line, (), Grid.of(get_site(tx, site_id))))
    ]
