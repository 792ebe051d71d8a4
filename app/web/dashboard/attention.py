"""What someone should look at today, the most pressing first."""

from collections import defaultdict
from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from app.infra.db.database import Transaction
from app.infra.db.paging import Paging
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.model.wording import counted, listed
from app.services.jobs.presence import live_workers
from app.services.jobs.replanning import is_planning
from app.services.jobs.service import list_jobs
from app.services.planning.horizons import last_flight_end
from app.services.reports.orders import OrderReport, order_reports
from app.services.tracking.status import without_creative
from app.store.inventory.sites import ManagedSite
from app.store.orders.book import Entry, read_book
from app.web.dashboard.formats import Formats, duration, sentence
from app.web.dashboard.published import coverage

_SOON = 2 * DAY
_LATELY = 7 * DAY
_TONES = ("bad", "warn", "info")


class Concern(NamedTuple):
    tone: str
    subject: str
    path: str
    text: str


def recent_orders(tx: Transaction, site_id: str) -> list[tuple[Entry, OrderReport]]:
    entries = read_book(tx, site_id, states=("active", "paused"), ends_after=tx.now - _LATELY)
    return list(zip(entries, order_reports(tx, site_id, entries), strict=True))


def concerns(tx: Transaction, site: ManagedSite, orders: list[tuple[Entry, OrderReport]]) -> list[Concern]:
    formats = Formats(site, tx.now)
    is_settled = not is_planning(tx, site)
    blank = defaultdict(list)
    for each in without_creative(tx, site.id):
        blank[each.order].append(each.line)
    found = list(_of_plans(tx, site, is_settled))
    for entry, report in sorted(orders, key=lambda order: order[0].ends_at):
        about = _of_order(entry, report, formats, blank=blank[report.id], is_settled=is_settled)
        found += [Concern(tone, entry.order.name or report.id, f"/orders/{report.id}", text) for tone, text in about]
    return sorted(found, key=lambda concern: _TONES.index(concern.tone))


def _of_plans(tx: Transaction, site: ManagedSite, is_settled: bool) -> Iterator[Concern]:
    if not live_workers(tx):
        yield Concern("bad", "No worker is alive", "/jobs", "No plan is made until one is. Published ads keep running.")
    for job in list_jobs(tx, site.id, Paging(1)).items:
        if job.state == "failed":
            yield Concern("bad", "The last job failed", f"/jobs/{job.id}", sentence(job.error or ""))
    published = coverage(tx, site.id)
    ends_at = published.ends_at if published else tx.now
    if is_settled and ends_at < tx.now + _SOON and Grid.of(site).floor(last_flight_end(tx, site.id)) > ends_at:
        left = f"It lasts {duration(ends_at - tx.now)} more" if published else "None is published"
        yield Concern("warn", "A new plan is needed", "/jobs", f"{left}, and orders run on.")


def _of_order(
    entry: Entry, report: OrderReport, formats: Formats, *, blank: list[str], is_settled: bool
) -> Iterator[tuple[str, str]]:
    now = formats.now
    start = Grid.of(formats.site).instant(entry.order.start) if entry.order.start else 0
    short = next((counted(ceil(line.at_risk), line.unit[:-1]) for line in report.lines if line.at_risk), "")
    if blank:
        missing = f"A creative is missing for line {listed(blank)}. The house ad runs, and nothing is earned."
        yield "bad" if start < now + _SOON else "info", missing
    elif report.standing == "at_risk" and (is_settled or report.delivered_revenue or report.planned_revenue):
        yield "warn", f"{short} short, as things stand."
    elif report.standing == "short" and report.delivered_revenue:
        yield "info", f"It ended {short} short."
    elif report.standing == "paused" and start <= now:
        yield "info", "It is paused during its flight."
    elif report.standing == "unplanned" and is_settled and start < now + _SOON and entry.ends_at > now:
        yield "info", "It is due to run, and is in no published plan."
    if entry.hold_ends_at and entry.hold_ends_at < now + _SOON:
        yield "warn", f"Its hold ends on {formats.time(entry.hold_ends_at)}, unless it is confirmed."
