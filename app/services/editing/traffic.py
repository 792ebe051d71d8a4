"""A slot's `traffic` profile, from the views that were counted in it, or else the impressions that were reported."""

from collections import defaultdict
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from app.infra.db.database import Transaction
from app.infra.errors import Conflict
from app.scheduling.model import fields as f
from app.scheduling.model.arrays import Floats, Ints, sums
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import Site, Slot
from app.services.editing.slots import put_slot
from app.store.inventory.sites import get_site
from app.store.inventory.slots import get_slot
from app.store.ledger.counted import reported_in_slot, views_by_period
from app.store.timeline.timeline import read_spans

_MOST_VIEWS = 10**10
_NEARLY_WHOLE = 1 - 1e-9  # Fractions that add up to a whole showing may miss it by rounding.


class TrafficRequest(f.Model):
    days: Annotated[f.Positive, Field(le=366, description="How far back to look.")] = 28
    profile: Literal["day", "week"] = "week"


def learn_traffic(tx: Transaction, site_id: str, slot_id: str, request: TrafficRequest) -> Slot:
    site = get_site(tx, site_id, lock=True)
    slot = get_slot(tx, site_id, slot_id)
    grid = Grid.of(site)
    week_index, views = counted_views(tx, site, slot_id, request.days)
    if not len(views):
        week_index, views = _reported_views(tx, site, slot_id, grid, request.days)
    slot = with_traffic(slot, profile_of(slot, grid, week_index, views, request.profile))
    put_slot(tx, site_id, slot)
    return slot


def with_traffic(slot: Slot, profile: Floats) -> Slot:
    return slot.model_copy(update={"traffic": profile.clip(0, _MOST_VIEWS).round(2).tolist()})


def counted_views(tx: Transaction, site: Site, slot_id: str, days: int) -> tuple[Ints, Floats]:
    """For each whole period after its first view, on the dates that had any. A date with none had no tag."""
    grid = Grid.of(site)
    running = grid.floor(tx.now)
    counted = views_by_period(tx, site.id, slot_id, int(tx.now) - days * DAY, running)
    if not counted:
        return np.empty(0, np.int64), np.empty(0)
    first = min(counted)
    periods = grid.periods(first, grid.count(first, running))
    period = np.searchsorted(periods.edges, list(counted))
    views = sums(period, np.array(list(counted.values()), np.float64), len(periods))
    is_known = np.isin(periods.dates, periods.dates[views > 0]) & (np.arange(len(periods)) > 0)
    return periods.week_index[is_known], views[is_known]


def profile_of(slot: Slot, grid: Grid, week_index: Ints, views: Floats, length: Literal["day", "week"]) -> Floats:
    """Each value is the mean for its time of the week, or failing that of the day.

    A time with no figure at all keeps the shape of the old profile, scaled to the level of the other times.
    """
    per_day = DAY // grid.step
    old = np.resize(np.asarray(slot.traffic or 0, np.float64), 7 * per_day)
    expected = old[week_index].sum()
    week = old * views.sum() / expected if expected else np.full(len(old), views.mean())
    daily = _means(week_index % per_day, views, week.reshape(7, per_day).mean(axis=0))
    return daily if length == "day" else _means(week_index, views, np.tile(daily, 7))


def _reported_views(tx: Transaction, site: Site, slot_id: str, grid: Grid, days: int) -> tuple[Ints, Floats]:
    """For each whole period with a report. Stacked ads share their views, so the largest count stands for the slot.

    With no whole showing, the rotating ones' counts are divided by the fraction that they had.
    """
    first = grid.ceil(tx.now - days * DAY)
    running = grid.floor(tx.now)
    reports = reported_in_slot(tx, site.id, slot_id, first, running)
    if not reports:
        raise Conflict(f"no delivery has been reported in '{slot_id}' for the last {days} days", field="days")
    fractions = _fractions(tx, site, slot_id, first, running)
    fraction = np.array([fractions.get((each.order_number, each.line_id, each.starts_at)) or 1 for each in reports])
    starts, period = np.unique([each.starts_at for each in reports], return_inverse=True)
    impressions = np.array([each.impressions for each in reports], float)
    is_whole = fraction > _NEARLY_WHOLE
    largest_whole = np.zeros(len(starts))
    np.maximum.at(largest_whole, period[is_whole], impressions[is_whole])
    scaled_up = sums(period, impressions, 0) / sums(period, fraction, 0)
    has_whole = sums(period, is_whole, 0) > 0
    views = np.where(has_whole, largest_whole, scaled_up)
    periods = grid.periods(first, grid.count(first, running))
    return periods.week_index[np.searchsorted(periods.edges, starts)], views


def _fractions(tx: Transaction, site: Site, slot_id: str, start: int, end: int) -> dict[tuple[int, str, int], float]:
    """Of the slot's rotating showings, by order, line and period."""
    found = defaultdict[tuple[int, str, int], float](float)
    for span in read_spans(tx, site.id, start, end):
        schedule = span.schedule
        is_in_slot = np.array([placement.slot == slot_id for placement in schedule.placements], bool)
        rows = np.flatnonzero(schedule.rotating & is_in_slot[schedule.placement])
        starts = schedule.edges[schedule.period[rows]].tolist()
        for index, starts_at, fraction in zip(schedule.placement[rows], starts, schedule.fraction[rows], strict=True):
            placement = schedule.placements[index]
            found[placement.number, placement.line, starts_at] += fraction
    return found


def _means(index: Ints, views: Floats, otherwise: Floats) -> Floats:
    counts = np.bincount(index, minlength=len(otherwise))
    return np.where(counts > 0, sums(index, views, len(otherwise)) / np.maximum(counts, 1), otherwise)
