"""Fill and revenue for each slot and local day."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
from pydantic import BaseModel, Field

from app.infra.db.database import Transaction
from app.scheduling.model import fields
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
    showings: fields.Figure
    fill: fields.Figure = Field(
        description="The part of the slot's capacity that is used, from 0 to 1, since the site's first plan."
    )
    revenue: fields.Figure = Field(description="Earned or planned, fees too.")
    impressions: int = Field(description="As reported.")
    clicks: int = Field(description="As reported.")
    estimated_revenue: fields.Figure = Field(default=0, description="The part of `revenue` that rests on the forecast.")


def slot_days(tx: Transaction, site_id: str, first: date | None = None, last: date | None = None) -> list[SlotDay]:
    """Both days are included. By default a week: from today, or from `first`, or up to `last`."""
    site = get_site(tx, site_id)
    slots = all_slots(tx, site_id)
    grid = Grid.of(site)
    check_dates(first, last)
    if first is None:
        first = last - timedelta(days=6) if last else grid.local(tx.now).date()
    first, last = week_or(first, last)
    days = [first + timedelta(days=offset) for offset in range((last - first).days + 1)]
    midnights = [grid.midnight(day) for day in (*days, last + timedelta(days=1))]
    period_starts = [grid.periods(start, grid.count(start, end)).edges[:-1] for start, end in pairwise(midnights)]
    found = totals(tx, site, first, last, ("slot_id", "date"), with_planned=True)
    former = read_former(tx, site_id, midnights[0])  # By slot, the capacities that it had before.
    began = published_from(tx, site_id)
    report = []
    for slot in dict.fromkeys([*slots, *sorted(slot for slot, _ in found)]):  # Those that have been deleted come last.
        for day, starts in zip(days, period_starts, strict=True):
            figures = dict(zip(FIGURES, found.get((slot, day.toordinal()), _NOTHING) / MILLIONTHS, strict=True))
            space = _space(starts[starts >= began], slots.get(slot), former.get(slot, []))
            # Revision 0001 kept no earlier capacity, but that was at least what was used.
            space = max(space, figures["used"])
            if slot not in slots and slot not in former:  # Nothing is known of it: a filled period counts as full.
                space = space * len(starts) / (figures["filled"] or 1)
            report.append(_slot_day(slot, day, len(starts), space, figures))
    return report


def _slot_day(slot: str, day: date, periods: int, space: float, figures: Mapping[str, float]) -> SlotDay:
    return SlotDay(
        slot=slot,
        date=day,
        periods=periods,
        empty_periods=periods - round(figures["filled"]),
        showings=figures["showings"],
        fill=round(figures["used"] / (space or 1), 6),
        revenue=figures["revenue"],
        impressions=round(figures["impressions"] - figures["estimated_impressions"]),
        clicks=round(figures["clicks"]),
        estimated_revenue=figures["estimated_revenue"],
    )


def _space(starts: Ints, slot: Slot | None, former: Sequence[Former]) -> float:
    """The sum of the slot's capacity as each of these periods began."""
    if not former:
        return len(starts) * slot.capacity if slot else 0
    capacities = [int(each.value) for each in former]
    capacities.append(slot.capacity if slot else capacities[-1])
    in_force = np.searchsorted([each.until for each in former], starts, side="right")  # [period]
    return float(np.array(capacities)[in_force].sum())
