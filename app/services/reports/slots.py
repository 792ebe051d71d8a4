"""Fill and revenue for each slot and local day."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
from pydantic import BaseModel, Field

from app.infra.db.database import Transaction
from app.scheduling.model import fields as f
from app.scheduling.model.arrays import Ints
from app.scheduling.model.dates import check_dates, week_or
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Slot
from app.store.inventory.former import Former, read_former
from app.store.inventory.sites import get_site
from app.store.inventory.slots import all_slots
from app.store.ledger.record import MILLIONTHS
from app.store.ledger.tables import FIGURES
from app.store.ledger.totals import totals
from app.store.timeline.timeline import published_from

_NOTHING = np.zeros(len(FIGURES))


class SlotDay(BaseModel):
    slot: str
    date: date
    periods: int
    empty_periods: int = Field(description="With no ad, so that the fallback is served.")
    showings: f.Figure
    fill: f.Figure = Field(
        description="The part of the slot's capacity that is used, from 0 to 1, since the site's first plan."
    )
    revenue: f.Figure = Field(description="Earned or planned, fees too.")
    impressions: int = Field(description="As reported.")
    clicks: int = Field(description="As reported.")
    estimated_revenue: f.Figure = Field(default=0, description="The part of `revenue` that rests on the forecast.")


def slot_days(tx: Transaction, site_id: str, first: date | None = None, last: date | None = None) -> list[SlotDay]:
    """Both days are included. By default a week: from today, or from `first`, or up to `last`."""
    site = get_site(tx, site_id)
    slots = all_slots(tx, site_id)
    grid = Grid.of(site)
    check_dates(first, last)
    first, last = week_or(first or (last - timedelta(days=6) if last else grid.local(tx.now).date()), last)
    days = [first + timedelta(days=n) for n in range((last - first).days + 1)]
    midnights = [grid.midnight(day) for day in (*days, last + timedelta(days=1))]
    periods = [grid.periods(start, grid.count(start, end)).edges[:-1] for start, end in pairwise(midnights)]
    found = totals(tx, site, first, last, ("slot_id", "date"), with_planned=True)
    former = read_former(tx, site_id, midnights[0])
    began = published_from(tx, site_id)
    report = []
    for slot in dict.fromkeys([*slots, *sorted(slot for slot, _ in found)]):  # Those that have been deleted come last.
        for day, starts in zip(days, periods, strict=True):
            figures = dict(zip(FIGURES, found.get((slot, day.toordinal()), _NOTHING) / MILLIONTHS, strict=True))
            # Revision 0001 kept no earlier capacity, but that was at least what was used.
            space = max(_space(starts[starts >= began], slots.get(slot), former.get(slot, [])), figures["used"])
            if slot not in slots and slot not in former:
                space = space * len(starts) / (figures["filled"] or 1)
            report.append(
                SlotDay(
                    slot=slot,
                    date=day,
                    periods=len(starts),
                    empty_periods=len(starts) - round(figures["filled"]),
                    showings=figures["showings"],
                    fill=round(figures["used"] / (space or 1), 6),
                    revenue=figures["revenue"],
                    impressions=round(figures["impressions"] - figures["estimated_impressions"]),
                    clicks=round(figures["clicks"]),
                    estimated_revenue=figures["estimated_revenue"],
                )
            )
    return report


def _space(starts: Ints, slot: Slot | None, former: Sequence[Former]) -> float:
    """The sum of the slot's capacity as each of these periods began."""
    if not former:
        return len(starts) * slot.capacity if slot else 0
    capacities = np.array([*(int(each.value) for each in former), slot.capacity if slot else int(former[-1].value)])
    return float(capacities[np.searchsorted([each.until for each in former], starts, side="right")].sum())
