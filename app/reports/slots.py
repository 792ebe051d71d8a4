"""Fill and revenue for each slot and local day."""

from datetime import date, timedelta
from itertools import pairwise, product

import numpy as np
from pydantic import BaseModel, Field

from app.db.database import Transaction
from app.errors import Invalid
from app.inventory.sites import get_site
from app.inventory.slots import all_slots
from app.ledger.earnings import earnings
from app.ledger.record import earliest_run, read_record
from app.orders.book import read_book
from app.plans.timeline import FOREVER
from app.scheduling.model import fields as f
from app.scheduling.model.arrays import sums
from app.scheduling.model.periods import Grid

MOST_DAYS = 366


class SlotDay(BaseModel):
    slot: str
    date: date
    periods: int
    empty_periods: int = Field(description="With no ad, so that the fallback is served.")
    showings: int
    fill: f.Figure = Field(description="The part of the slot's capacity that is used, from 0 to 1.")
    revenue: f.Figure = Field(description="Earned or planned. Fees belong to no slot, and are not in it.")
    impressions: int = Field(description="As reported.")
    clicks: int = Field(description="As reported.")


def slot_days(tx: Transaction, site_id: str, first: date | None = None, last: date | None = None) -> list[SlotDay]:
    """Both days are included. By default a week: from today, or from `first`, or up to `last`."""
    site, slots = get_site(tx, site_id), all_slots(tx, site_id)
    grid = Grid.of(site)
    days = _days(grid.local(tx.now).date(), first, last)
    midnights = [grid.midnight(day) for day in (*days, days[-1] + timedelta(days=1))]
    # An impression line stops earning at its goal, so what it did before these days matters too.
    since = earliest_run(read_book(tx, site_id, ends_after=midnights[0]), grid, midnights[0])
    record = read_record(tx, site, slots, since)
    number = {slot: n for n, slot in enumerate(slots)}
    slot = np.array([number.get(key.slot, -1) for key in record.keys], np.int64)[record.rows["key"]]
    day = record.rows["date"] - days[0].toordinal()
    rows = np.flatnonzero((slot >= 0) & (day >= 0) & (day < len(days)))
    cell, cells, shown = slot[rows] * len(days) + day[rows], len(slots) * len(days), record.shown[rows]
    columns = (record.shown, record.rows["size"], earnings(record), record.reported, record.clicks)
    showings, used, revenue, impressions, clicks = (sums(cell, column[rows], cells).tolist() for column in columns)
    filled = np.bincount(np.unique((cell * FOREVER + record.rows["starts"][rows])[shown]) // FOREVER, minlength=cells)
    periods = [grid.count(start, end) for start, end in pairwise(midnights)]
    return [
        SlotDay(
            slot=each.id,
            date=days[d],
            periods=periods[d],
            empty_periods=periods[d] - int(filled[n]),
            showings=int(showings[n]),
            fill=round(used[n] / (each.capacity * periods[d] or 1), 6),
            revenue=round(revenue[n], 6),
            impressions=int(impressions[n]),
            clicks=int(clicks[n]),
        )
        for n, (each, d) in enumerate(product(slots.values(), range(len(days))))
    ]


def _days(today: date, first: date | None, last: date | None) -> list[date]:
    for field, day in (("start", first), ("end", last)):
        if day and not f.FIRST_YEAR <= day.year <= f.LAST_YEAR:
            raise Invalid(f"must be between the years {f.FIRST_YEAR} and {f.LAST_YEAR}", field=field)
    first = first or (last - timedelta(days=6) if last else today)
    count = (last - first).days + 1 if last else 7
    if not 1 <= count <= MOST_DAYS:
        raise Invalid(f"must be on or after the start, and within {MOST_DAYS} days of it", field="end")
    return [first + timedelta(days=n) for n in range(count)]
