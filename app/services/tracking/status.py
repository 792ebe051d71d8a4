"""The state of a site's counting: what it has seen, what it has left out, and what it still lacks."""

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
from app.store.ledger.counted import slots_with_views, views_by_slot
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
    grid = Grid.of(site)
    slots = list(all_slots(tx, site_id))
    end = end or grid.local(tx.now).date()
    start = start or end
    for name, day in ("start", start), ("end", end):
        if not f.FIRST_YEAR <= day.year <= f.LAST_YEAR:
            raise Invalid(f"must be between the years {f.FIRST_YEAR} and {f.LAST_YEAR}", field=name)
    if end < start:
        raise Invalid(f"is before the start, {start}", field="end")
    views = views_by_slot(tx, site_id, slots, grid.midnight(start), grid.midnight(end + datetime.timedelta(days=1)))
    now = int(tx.now)
    learned = slots_with_views(tx, site_id, slots, now - DAYS * DAY, now - LEARNED_DAYS * DAY)
    return CountingReport(
        counting=site.counting,
        start=start,
        end=end,
        views=dict.fromkeys(slots, 0) | views,
        left_out=dict.fromkeys(get_args(Reason), 0) | _left_out(tx, site_id, start, end),
        learning=[slot for slot in slots if site.counting and slot not in learned],
        without_creative=without_creative(tx, site_id),
    )


def _left_out(tx: Transaction, site_id: str, first: datetime.date, last: datetime.date) -> dict[str, int]:
    query = select(left_out.c.reason, func.sum(left_out.c.requests)).where(
        left_out.c.site_id == site_id, left_out.c.date.between(first.toordinal(), last.toordinal())
    )
    return {reason: int(requests) for reason, requests in tx.execute(query.group_by(left_out.c.reason))}


def without_creative(tx: Transaction, site_id: str) -> list[LineName]:
    """A takeover is withdrawn whole, but only those of its lines that lack a creative are named."""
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
