"""The facts from which a site's alerts follow. They are read apart, so that an overview can show them too."""

from collections.abc import Sequence
from typing import NamedTuple

from app.infra.db.database import Transaction
from app.infra.db.paging import Paging
from app.scheduling.model.periods import DAY
from app.scheduling.plan import LineName
from app.services.jobs.presence import live_workers
from app.services.jobs.replanning import is_planning
from app.services.jobs.schemas import Job
from app.services.jobs.service import list_jobs
from app.services.planning.coverage import Coverage, read_coverage
from app.services.reports.orders import OrderReport, order_reports
from app.services.tracking.status import without_creative
from app.store.inventory.sites import ManagedSite
from app.store.orders.book import Entry, read_book

_RECENT_SECONDS = 7 * DAY


class SiteStatus(NamedTuple):
    site: ManagedSite
    orders: list[tuple[Entry, OrderReport]]  # Those that are not cancelled, and ended recently or not yet.
    coverage: Coverage | None
    last_job: Job | None
    has_worker: bool
    is_planning: bool  # A new plan is about to be published, which may change how orders stand.
    lines_without_creative: Sequence[LineName]


def read_status(
    tx: Transaction, site: ManagedSite, *, lines_without_creative: Sequence[LineName] | None = None
) -> SiteStatus:
    """`tx` comes from `reading_ledger`. A caller that has already read `lines_without_creative` may give them."""
    entries = read_book(tx, site.id, states=("active", "paused"), ends_after=tx.now - _RECENT_SECONDS)
    reports = order_reports(tx, site.id, entries)
    jobs = list_jobs(tx, site.id, Paging(1)).items
    if lines_without_creative is None:
        lines_without_creative = without_creative(tx, site.id)
    return SiteStatus(
        site=site,
        orders=list(zip(entries, reports, strict=True)),
        coverage=read_coverage(tx, site.id),
        last_job=jobs[0] if jobs else None,
        has_worker=bool(live_workers(tx)),
        is_planning=is_planning(tx, site),
        lines_without_creative=lines_without_creative,
    )
