"""A site at a glance."""

from collections import Counter
from datetime import date
from typing import NamedTuple

from fastapi import Response

from app.infra.db.paging import Paging, page_of_list
from app.services.alerts.service import open_alerts
from app.services.alerts.status import read_status
from app.services.planning.coverage import newest_plan
from app.services.reports.slots import SlotDay, slot_days
from app.services.serving.answers import ServedAd
from app.services.serving.service import answers_at
from app.services.tracking.status import counting_report
from app.store.ledger.counted import has_views
from app.store.orders.book import entries_by_id, list_entries
from app.store.timeline.timeline import published_from
from app.web.dashboard.alert_rows import alert_row
from app.web.dashboard.formats import Formats
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Paged, Viewer
from app.web.dependencies import Lookups

router = page_router()


class DayTotals(NamedTuple):
    date: date
    fill: float  # The mean over slots, since their capacities are in different units.
    revenue: float


class LineShare(NamedTuple):
    order: str
    fraction: float  # Of the slot's views.
    room: float  # Its size, times that fraction.
    is_whole: bool


@router.get("/sites/{site}")
def show_overview(visit: Viewer, catalog: Lookups) -> Response:
    site = visit.site
    showing = answers_at(visit.db, catalog, site.id, "now")
    showing_orders = {ad.order for ads in showing.ads.values() for ad in ads}
    with visit.reading() as tx:
        formats = Formats(site, tx.now)
        counting = counting_report(tx, site.id) if site.counting else None
        status = read_status(tx, site, lines_without_creative=counting.without_creative if counting else None)
        first_date = formats.local(published_from(tx, site.id)).date()
        context = {
            "coverage": status.coverage,
            "latest": status.coverage.plan if status.coverage else newest_plan(tx, site.id),
            "days": _days([day for day in slot_days(tx, site.id) if day.date >= first_date]),
            "alerts": [alert_row(alert, formats) for alert in open_alerts(tx, status)],
            "has_views": has_views(tx, site.id),
            "entries": entries_by_id(tx, site.id, showing_orders),
            "has_orders": bool(list_entries(tx, site.id, Paging(1)).total),
            "job": status.last_job,
            "counting": counting,
        }
    standings = Counter(report.standing for entry, report in status.orders if entry.ends_at > formats.now)
    shares = {slot: _shares(ads) for slot, ads in showing.ads.items()}
    return visit.render("overview.html", now=showing, shares=shares, standings=standings, **context)


@router.get("/sites/{site}/attention")
def show_attention(visit: Viewer, paging: Paged) -> Response:
    with visit.reading() as tx:
        formats = Formats(visit.site, tx.now)
        alerts = open_alerts(tx, read_status(tx, visit.site))
    rows = [alert_row(alert, formats) for alert in alerts]
    return visit.render("attention.html", page=page_of_list(rows, paging))


def _shares(ads: list[ServedAd]) -> list[LineShare]:
    """One for each line, however many ranges of turns it has."""
    shares: dict[tuple[str, str], LineShare] = {}
    for ad in ads:
        line = (ad.order, ad.line)
        fraction = ad.fraction
        if line in shares:
            fraction += shares[line].fraction
        room = ad.size if ad.is_whole else fraction * ad.size
        shares[line] = LineShare(ad.order, fraction, room, ad.is_whole)
    return list(shares.values())


def _days(rows: list[SlotDay]) -> list[DayTotals]:
    by_date: dict[date, list[SlotDay]] = {}
    for row in rows:
        by_date.setdefault(row.date, []).append(row)
    return [
        DayTotals(day, sum(slot.fill for slot in slots) / len(slots), sum(slot.revenue for slot in slots))
        for day, slots in by_date.items()
    ]
