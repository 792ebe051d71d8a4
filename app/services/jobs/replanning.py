"""Queues jobs for the sites that replan by themselves."""

from functools import partial

from sqlalchemy import select

from app.infra.db.database import Actor, Database, Transaction
from app.infra.periodic import for_each_site
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import MOST_PERIODS, Horizon
from app.services.jobs.schemas import JobRequest
from app.services.jobs.service import count_unfinished, enqueue
from app.services.jobs.tables import jobs
from app.store.inventory.revisions import PlanCoverage, ReplanningSite, read_coverage, replanning_sites
from app.store.inventory.sites import MOST_DEBOUNCES, ManagedSite, Replanning, find_site
from app.store.orders.book import last_flight_end
from app.store.timeline.timeline import published_until

FIRST_WAIT_SECONDS = 5  # After a job that did not publish. It doubles each time.
LONGEST_WAIT_SECONDS = 900
_MOST_FAILURES_COUNTED = 20


def queue_replans(db: Database) -> None:
    """Safe to run in many processes at once: each looks again under the site's lock."""
    with db.reading() as tx:
        site_ids = [site.id for site in replanning_sites(tx) if _may_be_due(tx, site)]
    for_each_site(site_ids, partial(_queue_if_due, db))


def queue_replan(tx: Transaction, site_id: str, replan: Replanning, horizon: Horizon | None = None) -> None:
    enqueue(tx, site_id, JobRequest(**replan.model_dump(include=set(JobRequest.model_fields)), horizon=horizon))


def is_planning(tx: Transaction, site: ManagedSite) -> bool:
    """Whether a plan is about to be published with no more being asked."""
    is_changed = read_coverage(tx, site.id).last_change_at is not None
    waits = is_changed and site.replan is not None and site.replan.debounce_seconds is not None
    return bool(count_unfinished(tx, site.id, only_publishing=True)) or (
        waits and last_flight_end(tx, site.id) > tx.now
    )


def _may_be_due(tx: Transaction, stored: ReplanningSite) -> bool:
    """A first look, which all sites share a transaction for."""
    try:
        return _due(tx, stored) is not None
    except Exception:
        return True  # The second look meets the error again, where it is this site's alone and is logged.


def _queue_if_due(db: Database, site_id: str) -> None:
    with db.writing(Actor("automatic replanning")) as tx:
        find_site(tx, site_id, lock=True)
        for stored in replanning_sites(tx, only=site_id):
            if replan := _due(tx, stored):
                queue_replan(tx, site_id, replan)


def _due(tx: Transaction, stored: ReplanningSite) -> Replanning | None:
    site = ManagedSite.model_validate_json(stored.document)
    replan = site.replan
    if replan is None:
        return None
    coverage = stored.coverage
    now = tx.now
    if not (
        _has_settled(replan, coverage, now) or _is_scheduled(replan, coverage, now) or _runs_out(tx, site, coverage)
    ):
        return None
    if count_unfinished(tx, site.id, only_publishing=True) or last_flight_end(tx, site.id) <= now:
        return None
    return replan if now >= _retry_at(tx, site.id) else None


def _has_settled(replan: Replanning, coverage: PlanCoverage, now: float) -> bool:
    """Whether changes have stopped for long enough, or have gone on for too long."""
    wait = replan.debounce_seconds
    if wait is None or coverage.last_change_at is None or coverage.first_change_at is None:
        return False
    return now >= min(coverage.last_change_at + wait, coverage.first_change_at + MOST_DEBOUNCES * wait)


def _is_scheduled(replan: Replanning, coverage: PlanCoverage, now: float) -> bool:
    return replan.every_minutes is not None and now >= (coverage.last_job_at or 0) + 60 * replan.every_minutes


def _runs_out(tx: Transaction, site: ManagedSite, coverage: PlanCoverage) -> bool:
    """Whether flights go on after the last plan of the default horizon, and less than half a horizon of it is left."""
    awaits_first_plan = coverage.covered_until is None and coverage.last_change_at is not None
    if awaits_first_plan or not (site.replan and site.replan.debounce_seconds):
        return False
    grid = Grid.of(site)
    ends_at = max(coverage.covered_until or published_until(tx, site.id), int(tx.now))
    half_horizon = min(site.planning_days * DAY, MOST_PERIODS * grid.step) / 2
    return ends_at < tx.now + half_horizon and grid.floor(last_flight_end(tx, site.id)) > grid.ceil(ends_at)


def _retry_at(tx: Transaction, site_id: str) -> float:
    query = select(jobs.c.state, jobs.c.finished_at).where(jobs.c.site_id == site_id, jobs.c.publish)
    latest = tx.execute(query.order_by(jobs.c.number.desc()).limit(_MOST_FAILURES_COUNTED)).all()
    failures = next((position for position, job in enumerate(latest) if job.state == "succeeded"), len(latest))
    if not failures:
        return 0
    wait = min(FIRST_WAIT_SECONDS * 2 ** (failures - 1), LONGEST_WAIT_SECONDS)
    return float(latest[0].finished_at + wait)
