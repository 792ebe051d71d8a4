"""Adding what Slotwise counts itself, and reading sums of counts that have no need of the accounts."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from sqlalchemy import func, select

from app.infra.db.database import Transaction
from app.store.ledger.tables import counts, deliveries, views


class CountKey(NamedTuple):
    starts_at: int
    order_number: int
    line_id: str
    slot_id: str
    audience: str


class ViewKey(NamedTuple):
    slot_id: str
    starts_at: int
    audience: str


class ReportedImpressions(NamedTuple):
    order_number: int
    line_id: str
    starts_at: int
    impressions: int


class PlacementTotal(NamedTuple):
    order_number: int
    line_id: str
    slot_id: str
    impressions: int
    clicks: int


def add_counts(
    tx: Transaction, site_id: str, impressions: Mapping[CountKey, int], clicks: Mapping[CountKey, int]
) -> None:
    rows = [
        {
            **key._asdict(),
            "site_id": site_id,
            "impressions": impressions.get(key, 0),
            "clicks": clicks.get(key, 0),
            "is_posted": False,
        }
        for key in {**impressions, **clicks}
    ]
    tx.upsert(counts, rows, adding=["impressions", "clicks"])


def add_views(tx: Transaction, site_id: str, new: Mapping[ViewKey, int]) -> None:
    rows = [{**key._asdict(), "site_id": site_id, "views": number} for key, number in new.items()]
    tx.upsert(views, rows, adding=["views"])


def has_views(tx: Transaction, site_id: str) -> bool:
    """Whether a page with the tag has ever been seen."""
    return tx.execute(select(views.c.site_id).where(views.c.site_id == site_id).limit(1)).first() is not None


def views_by_period(tx: Transaction, site_id: str, slot_id: str, start: int, end: int) -> dict[int, int]:
    """By the start of each period in [start, end) that had any."""
    query = select(views.c.starts_at, func.sum(views.c.views)).where(
        views.c.site_id == site_id, views.c.slot_id == slot_id, views.c.starts_at >= start, views.c.starts_at < end
    )
    return {starts_at: int(number) for starts_at, number in tx.execute(query.group_by(views.c.starts_at)).all()}


def views_by_slot(tx: Transaction, site_id: str, slot_ids: Collection[str], start: int, end: int) -> dict[str, int]:
    """Of those that had any in [start, end)."""
    query = select(views.c.slot_id, func.sum(views.c.views)).where(
        views.c.site_id == site_id, views.c.slot_id.in_(slot_ids), views.c.starts_at >= start, views.c.starts_at < end
    )
    return {slot_id: int(number) for slot_id, number in tx.execute(query.group_by(views.c.slot_id))}


def slots_with_views(tx: Transaction, site_id: str, slot_ids: Collection[str], first: int, last: int) -> set[str]:
    """In the periods that begin from `first` to `last`, both included."""
    query = select(views.c.slot_id).where(
        views.c.site_id == site_id, views.c.slot_id.in_(slot_ids), views.c.starts_at.between(first, last)
    )
    return set(tx.execute(query.distinct()).scalars())


def views_by_audience(
    tx: Transaction, site_id: str, slot_ids: Collection[str], start: int
) -> dict[tuple[str, str], int]:
    """By slot and audience, from `start` on."""
    query = select(views.c.slot_id, views.c.audience, func.sum(views.c.views)).where(
        views.c.site_id == site_id, views.c.slot_id.in_(slot_ids), views.c.starts_at >= start
    )
    rows = tx.execute(query.group_by(views.c.slot_id, views.c.audience))
    return {(slot_id, audience): int(number) for slot_id, audience, number in rows}


def placement_totals(tx: Transaction, site_id: str, start: int) -> list[PlacementTotal]:
    """What Slotwise has counted of each line in each slot, from `start` on."""
    placement = (counts.c.order_number, counts.c.line_id, counts.c.slot_id)
    query = select(*placement, func.sum(counts.c.impressions), func.sum(counts.c.clicks))
    rows = tx.execute(query.where(counts.c.site_id == site_id, counts.c.starts_at >= start).group_by(*placement)).all()
    return [
        PlacementTotal(order_number, line_id, slot_id, int(impressions), int(clicks))
        for order_number, line_id, slot_id, impressions, clicks in rows
    ]


def reported_in_slot(tx: Transaction, site_id: str, slot_id: str, start: int, end: int) -> list[ReportedImpressions]:
    """What an ad server has reported for the periods that begin in [start, end)."""
    query = select(*(deliveries.c[name] for name in ReportedImpressions._fields)).where(
        deliveries.c.site_id == site_id,
        deliveries.c.slot_id == slot_id,
        deliveries.c.starts_at >= start,
        deliveries.c.starts_at < end,
    )
    return [ReportedImpressions(*row) for row in tx.execute(query).all()]
