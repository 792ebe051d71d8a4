"""A site at a glance."""

from collections import Counter
from datetime import date
from typing import NamedTuple

from fastapi import Response

from app.infra.db.paging import Paging, page_of_list
from app.services.jobs.service import list_jobs
from app.services.reports.slots import SlotDay, slot_days
from app.services.serving.answers import ServedAd
from app.services.serving.service import answers_at
from app.services.tracking.status import counting_report, has_views
from app.store.orders.book import entries_by_id, list_entries
from app.store.timeline.timeline import published_from
from app.web.dashboard.attention import concerns, recent_orders
from app.web.dashboard.published import coverage, leading_plan
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Paged, Viewer
from app.web.dependencies import Lookups

router = page_router()


class Day(NamedTuple):
    date: date
    fill: float  # The mean over slots, since their capacities are in different units.
    revenue: float


class Share(NamedTuple):
    order: str
    fraction: float  # Of the slot's views.
    room: float
    is_whole: bool


@router.get("/sites/{site}")
def show_overview(visit: Viewer, catalog: Lookups) -> Response:
    site_id = visit.site.id
    now = answers_at(visit.db, catalog, site_id, "now")
    with visit.reading() as tx:
        orders = recent_orders(tx, site_id)
        began = visit.formats.local(published_from(tx, site_id)).date()
        context = {
            "coverage": coverage(tx, site_id),
            "latest": leading_plan(tx, site_id),
            "days": _days([day for day in slot_days(tx, site_id) if day.date >= began]),
            "concerns": concerns(tx, visit.site, orders),
            "has_views": has_views(tx, site_id),
            "entries": entries_by_id(tx, site_id, {ad.order for ads in now.ads.values() for ad in ads}),
            "has_orders": bool(list_entries(tx, site_id, Paging(1)).total),
            "job": next(iter(list_jobs(tx, site_id, Paging(1)).items), None),
            "counting": counting_report(tx, site_id) if visit.site.counting else None,
        }
    standings = Counter(report.standing for entry, report in orders if entry.ends_at > visit.formats.now)
    return visit.render(
        "overview.html",
        now=now,
        shares={slot: _shares(ads) for slot, ads in now.ads.items()},
        standings=standings,
        **context,
    )


@router.get("/sites/{site}/attention")
def show_attention(visit: Viewer, paging: Paged) -> Response:
    with visit.reading() as tx:
        page = page_of_list(concerns(tx, visit.site, recent_orders(tx, visit.site.id)), paging)
    return visit.render("attention.html", page=page)


def _shares(ads: list[ServedAd]) -> list[Share]:
    """One for each line, however many ranges of turns it has."""
    found: dict[tuple[str, str], Share] = {}
    for ad in ads:
        fraction = ad.fraction + (found[ad[:2]].fraction if ad[:2] in found else 0)
        found[ad[:2]] = Share(ad.order, fraction, ad.size if ad.is_whole else fraction * ad.size, ad.is_whole)
    return list(found.values())


def _days(rows: list[SlotDay]) -> list[Day]:
    by_date: dict[date, list[SlotDay]] = {}
    for row in rows:
        by_date.setdefault(row.date, []).append(row)
    return [
        Day(day, sum(slot.fill for slot in slots) / len(slots), sum(slot.revenue for slot in slots))
        for day, slots in by_date.items()
    ]
