"""Queues jobs for the sites that replan by themselves."""

from sqlalchemy import select

from app.infra.db.database import Actor, AnyRow, Database, Transaction
from app.scheduling.model.flights import Window
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import MOST_PERIODS, Horizon, Order
from app.services.jobs.schemas import JobRequest
from app.services.jobs.service import count_unfinished, enqueue
from app.services.jobs.tables import jobs
from app.services.planning.horizons import last_flight_end, resolve_horizon
from app.store.inventory.sites import MOST_DEBOUNCES, ManagedSite, Replanning, find_site, get_site
from app.store.inventory.tables import sites
from app.store.timeline.timeline import first_open_period, published_until

FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 5, 900  # After a job that did not publish. It doubles each time.
_MOST_FAILURES_COUNTED = 20
_OPTED_IN = select(sites).where(sites.c.document.contains('"replan":'))


def queue_replans(db: Database) -> None:
    """Safe to run in many processes at once: each looks again under the site's lock."""
    with db.reading() as tx:
        due = [row.id for row in tx.execute(_OPTED_IN).all() if _due(tx, row)]
    for site_id in due:
        with db.writing(Actor("automatic replanning")) as tx:
            find_site(tx, site_id, lock=True)
            row = tx.execute(_OPTED_IN.where(sites.c.id == site_id)).first()
            if row and (replan := _due(tx, row)):
                queue_replan(tx, site_id, replan)


def queue_replan(tx: Transaction, site_id: str, replan: Replanning, horizon: Horizon | None = None) -> None:
    enqueue(tx, site_id, JobRequest(**replan.model_dump(include=set(JobRequest.model_fields)), horizon=horizon))


def start_at_once(tx: Transaction, site_id: str, order: Order) -> None:
    """A default horizon begins with a later period. If no plan has the running one, the order need not wait."""
    site = get_site(tx, site_id, lock=True)
    grid = Grid.of(site)
    running = grid.floor(tx.now)
    flight = Window.of(order, grid)
    is_due = flight.between(running, grid.ceil(running + 1)).count() and first_open_period(tx, site_id, grid) == running
    if site.replan and is_due:
        usual = resolve_horizon(tx, site, None)
        queue_replan(tx, site_id, site.replan, Horizon(start="now", periods=min(usual.periods + 1, MOST_PERIODS)))


def is_planning(tx: Transaction, site: ManagedSite) -> bool:
    """Whether a plan is about to be published with no more being asked."""
    is_changed = tx.execute(select(sites.c.last_change_at).where(sites.c.id == site.id)).scalar() is not None
    waits = is_changed and site.replan is not None and site.replan.debounce_seconds is not None
    return bool(count_unfinished(tx, site.id, only_publishing=True)) or (
        waits and last_flight_end(tx, site.id) > tx.now
    )


def _due(tx: Transaction, row: AnyRow) -> Replanning | None:
    site = ManagedSite.model_validate_json(row.document)
    replan = site.replan
    now = tx.now
    if replan is None or not (
        _has_settled(replan, row, now) or _is_scheduled(replan, row, now) or _runs_out(tx, site, row)
    ):
        return None
    if count_unfinished(tx, row.id, only_publishing=True) or last_flight_end(tx, row.id) <= now:
        return None
    return replan if now >= _retry_at(tx, row.id) else None


def _has_settled(replan: Replanning, row: AnyRow, now: float) -> bool:
    wait = replan.debounce_seconds
    if wait is None or row.last_change_at is None:
        return False
    return bool(now >= min(row.last_change_at + wait, row.first_change_at + MOST_DEBOUNCES * wait))


def _is_scheduled(replan: Replanning, row: AnyRow, now: float) -> bool:
    return replan.every_minutes is not None and now >= (row.last_job_at or 0) + 60 * replan.every_minutes


def _runs_out(tx: Transaction, site: ManagedSite, row: AnyRow) -> bool:
    """Whether flights go on after the last plan of the default horizon, and less than half a horizon of it is left."""
    awaits_first_plan = row.covered_until is None and row.last_change_at is not None
    if awaits_first_plan or not (site.replan and site.replan.debounce_seconds):
        return False
    grid = Grid.of(site)
    ends_at = max(row.covered_until or published_until(tx, site.id), int(tx.now))
    half = min(site.planning_days * DAY, MOST_PERIODS * grid.step) / 2
    return ends_at < tx.now + half and grid.floor(last_flight_end(tx, site.id)) > grid.ceil(ends_at)


def _retry_at(tx: Transaction, site_id: str) -> float:
    query = select(jobs.c.state, jobs.c.finished_at).where(jobs.c.site_id == site_id, jobs.c.publish)
    latest = tx.execute(query.order_by(jobs.c.number.desc()).limit(_MOST_FAILURES_COUNTED)).all()
    failures = next((n for n, job in enumerate(latest) if job.state == "succeeded"), len(latest))
    if not failures:
        return 0
    return float(latest[0].finished_at + min(FIRST_WAIT_SECONDS * 2 ** (failures - 1), LONGEST_WAIT_SECONDS))
