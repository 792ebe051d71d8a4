"""A slot's `traffic` profile, from the impressions that were reported in it."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from sqlalchemy import func, select

from app.db.database import Transaction
from app.editing.slots import put_slot
from app.errors import Conflict
from app.inventory.sites import get_site
from app.inventory.slots import get_slot
from app.ledger.tables import deliveries
from app.scheduling.model import fields as f
from app.scheduling.model.arrays import Floats, Ints, sums
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import Slot

_MOST_VIEWS = 10**10


class TrafficRequest(f.Model):
    days: Annotated[f.Positive, Field(le=366, description="How far back to look.")] = 28
    profile: Literal["day", "week"] = "week"


def learn_traffic(tx: Transaction, site_id: str, slot_id: str, request: TrafficRequest) -> Slot:
    """Each value is the mean for its time of the week, or failing that of the day.

    A time with no report at all keeps the shape of the old profile, scaled to the level of the reported times.
    """
    grid, slot = Grid.of(get_site(tx, site_id, lock=True)), get_slot(tx, site_id, slot_id)
    week_index, views = _views(tx, site_id, slot_id, grid, request.days)
    per_day = DAY // grid.step
    old = np.resize(np.asarray(slot.traffic or 0, np.float64), 7 * per_day)
    expected = old[week_index].sum()
    week = old * views.sum() / expected if expected else np.full(len(old), views.mean())
    daily = _means(week_index % per_day, views, week.reshape(7, per_day).mean(axis=0))
    profile = daily if request.profile == "day" else _means(week_index, views, np.tile(daily, 7))
    slot = slot.model_copy(update={"traffic": profile.clip(0, _MOST_VIEWS).round(2).tolist()})
    put_slot(tx, site_id, slot)
    return slot


def _views(tx: Transaction, site_id: str, slot_id: str, grid: Grid, days: int) -> tuple[Ints, Floats]:
    """For each whole period with a report. Stacked ads share their views, so the largest count stands for the slot."""
    first, running = grid.ceil(tx.now - days * DAY), grid.floor(tx.now)
    query = select(deliveries.c.starts_at, func.max(deliveries.c.impressions)).where(
        deliveries.c.site_id == site_id,
        deliveries.c.slot_id == slot_id,
        deliveries.c.starts_at.between(first, running - 1),
    )
    rows = tx.execute(query.group_by(deliveries.c.starts_at)).all()
    if not rows:
        raise Conflict(f"no delivery has been reported in '{slot_id}' for the last {days} days", field="days")
    starts, views = np.array([tuple(row) for row in rows], np.int64).T
    periods = grid.periods(first, grid.count(first, running))
    return periods.week_index[np.searchsorted(periods.edges, starts)], views.astype(np.float64)


def _means(index: Ints, views: Floats, otherwise: Floats) -> Floats:
    counts = np.bincount(index, minlength=len(otherwise))
    return np.where(counts > 0, sums(index, views, len(otherwise)) / np.maximum(counts, 1), otherwise)
