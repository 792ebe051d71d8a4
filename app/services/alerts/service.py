"""The rules that decide which alerts a site has."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import ceil

from app.infra.db.database import Transaction
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.plan import NO_SEARCH
from app.services.alerts.records import SEVERITIES, Alert
from app.services.alerts.status import SiteStatus
from app.services.reports.orders import OrderReport
from app.store.orders.book import Entry, last_flight_end

_SOON_SECONDS = 2 * DAY


def open_alerts(tx: Transaction, status: SiteStatus) -> list[Alert]:
    """By severity. Within one, the site's own come first, and then those of the orders that end first."""
    lacking_creative = defaultdict(list)
    for name in status.lines_without_creative:
        lacking_creative[name.order].append(name.line)
    alerts = list(_site_alerts(tx, status))
    for entry, report in sorted(status.orders, key=_end_of):
        alerts += _order_alerts(status, entry, report, lacking_creative[report.id], tx.now)
    return sorted(alerts, key=lambda alert: SEVERITIES.index(alert.severity))


def _end_of(order: tuple[Entry, OrderReport]) -> int:
    entry, _ = order
    return entry.ends_at


def _site_alerts(tx: Transaction, status: SiteStatus) -> Iterator[Alert]:
    if not status.has_worker:
        yield Alert("no_worker", "critical")
    job = status.last_job
    if job and job.state == "failed":
        yield Alert("job_failed", "critical", job=job.id, error=job.error)
    elif job and job.state == "succeeded" and job.note and job.note.endswith(NO_SEARCH):
        yield Alert("job_without_search", "warning", job=job.id, error=job.note)
    if _needs_plan(tx, status):
        yield Alert("plan_needed", "warning", ends_at=status.coverage.ends_at if status.coverage else None)


def _needs_plan(tx: Transaction, status: SiteStatus) -> bool:
    covered_until = status.coverage.ends_at if status.coverage else tx.now
    if status.is_planning or covered_until >= tx.now + _SOON_SECONDS:
        return False
    flights_end = Grid.of(status.site).floor(last_flight_end(tx, status.site.id))
    return flights_end > covered_until


def _order_alerts(
    status: SiteStatus, entry: Entry, report: OrderReport, lacking_creative: Sequence[str], now: float
) -> Iterator[Alert]:
    """At most one about its delivery, and one about its hold."""
    alert = partial(Alert, order=report.id, order_name=entry.order.name)
    start = Grid.of(status.site).instant(entry.order.start) if entry.order.start else 0
    starts_soon = start < now + _SOON_SECONDS
    # A new promise is at risk until its first plan, which is no news while that plan is on its way.
    awaits_first_plan = status.is_planning and not (report.delivered_revenue or report.planned_revenue)
    has_showings = any(line.delivered or line.planned for line in report.lines)
    is_unplanned = report.standing in ("unplanned", "on_track") and not has_showings  # A booking is on track.
    if lacking_creative:
        yield alert("creative_missing", "critical" if starts_soon else "info", lines=tuple(lacking_creative))
    elif report.standing == "at_risk" and (report.reason or not awaits_first_plan):
        yield _with_shortfall(alert("at_risk", "warning"), report)
    elif report.standing == "short" and report.delivered_revenue:
        yield _with_shortfall(alert("ended_short", "info"), report)
    elif report.standing == "paused" and start <= now:
        yield alert("paused", "info")
    elif is_unplanned and not status.is_planning and starts_soon and entry.ends_at > now:
        yield alert("unplanned", "info")
    if entry.hold_ends_at and entry.hold_ends_at < now + _SOON_SECONDS:
        yield alert("hold_ending", "warning", ends_at=entry.hold_ends_at)


def _with_shortfall(alert: Alert, report: OrderReport) -> Alert:
    for line in report.lines:
        if line.at_risk:
            return replace(alert, missing=ceil(line.at_risk), unit=line.unit)
    return alert
