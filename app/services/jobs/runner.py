"""One attempt at a job, from claim to publication. Celery workers and the embedded worker both run this."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from threading import Event

import structlog

from app.infra.db.database import Database, Transaction
from app.infra.errors import SlotwiseError, Unavailable
from app.infra.settings import Settings
from app.infra.solver.client import Solver
from app.infra.solver.errors import SolverError, SolverOutOfMemory
from app.scheduling.model.allotment import Allotment
from app.scheduling.model.fields import FieldError
from app.scheduling.model.naming import Named
from app.scheduling.plan import Options, Plan, Progress
from app.scheduling.quoting.ahead import running_ahead
from app.scheduling.quoting.book import Layout
from app.scheduling.quoting.outlook import plan_ahead
from app.services.jobs import attempts
from app.services.jobs.attempts import Attempt, Superseded
from app.services.jobs.heartbeat import Heartbeat
from app.services.jobs.waiting import JobPicker
from app.services.planning.horizons import resolve_horizon
from app.services.planning.job_snapshot import JobSnapshot, take_snapshot
from app.services.planning.publication import publish_plan
from app.services.planning.staleness import Stale
from app.services.planning.storing import plan_columns
from app.store.inventory.sites import get_site
from app.store.ledger.closing import catch_up
from app.store.timeline.service import store_plan

log = structlog.get_logger()


class _ShuttingDown(Exception):
    pass


def worker_database(settings: Settings) -> Database:
    """A worker that freezes in a transaction loses its locks about when it loses its lease."""
    return Database(settings.database, idle_seconds=max(settings.lease_seconds, 10))


class Runner:
    def __init__(self, db: Database, settings: Settings) -> None:
        self.db = db
        self.settings = settings
        self.stopping = Event()  # Once set, running jobs go back to the queue.
        self._picker = JobPicker()

    def run_next(self, solver: Solver) -> bool:
        """Returns whether it ran a job. If another worker claims the next one first, it goes on to the one after."""
        while not self.stopping.is_set():
            with self.db.reading() as tx:
                job_id = self._picker.pick(tx)
            if job_id is None:
                break
            if self.run(job_id, solver):
                return True
        return False

    def run(self, job_id: str, solver: Solver) -> bool:
        """Returns whether the job was there to be claimed."""
        with self.db.writing() as tx:
            attempt = attempts.claim(tx, job_id, self.settings.lease_seconds)
        if attempt is None:
            return False
        with structlog.contextvars.bound_contextvars(job=job_id, site=attempt.site_id, attempt=attempt.token):
            log.info("job started")
            try:
                with Heartbeat(self.db, attempt, self.settings.lease_seconds) as heartbeat:
                    self._work(attempt, solver, heartbeat)
            except Superseded:
                log.info("job cancelled or taken over")
            except Unavailable:
                log.warning("job left for its lease to expire, since the database is not available")
            except Exception as error:
                ending = _ending(attempt, error)
                with suppress(Superseded), self.db.writing() as tx:
                    ending(tx)
        if self.settings.warm_up and solver.pid is None and not self.stopping.is_set():
            solver.warm()
        return True

    def _work(self, attempt: Attempt, solver: Solver, heartbeat: Heartbeat) -> None:
        def cancelled() -> bool:
            return heartbeat.superseded.is_set() or self.stopping.is_set()

        # Before the snapshot: loading or compiling would leave its horizon and its book behind.
        solver.load(attempt.request.algorithm, heartbeat.note, cancelled)
        snapshot = self._snapshot(attempt)
        horizon = snapshot.horizon
        whole = snapshot.whole
        if snapshot.runs_ahead:
            horizon, whole = running_ahead(horizon, whole)
        problem = horizon.problem
        history = horizon.history

        def solve(options: Options, allotment: Allotment, start: Named) -> Plan:
            return solver.solve(
                problem, options, heartbeat.note, history=history, allotment=allotment, start=start, cancelled=cancelled
            )

        options = attempt.request.options(self.settings.solver_threads, snapshot.move_cost)
        plan, layout = plan_ahead(horizon, whole, options, solve, cancelled)
        if heartbeat.superseded.is_set():
            raise Superseded
        if self.stopping.is_set():
            raise _ShuttingDown
        heartbeat.note(Progress(value=plan.value, bound=plan.bound, gap=plan.gap, seconds=plan.seconds))
        self._finish(attempt, snapshot, plan, layout, heartbeat)

    def _snapshot(self, attempt: Attempt) -> JobSnapshot:
        request = attempt.request
        # A horizon that was asked for is tried twice as it stands, since most solves end long before their limit.
        ready_in = request.expected_seconds if request.horizon is None or attempt.keeps_going_stale else 0
        catch_up(self.db, attempt.site_id)
        with self.db.reading() as tx:
            site = get_site(tx, attempt.site_id)
            horizon = resolve_horizon(tx, site, request.horizon, ready_in)
            return take_snapshot(
                tx, site.id, horizon, request.objective, request.revenue_target, covers_changes=request.horizon is None
            )

    def _finish(
        self, attempt: Attempt, snapshot: JobSnapshot, plan: Plan, layout: Layout, heartbeat: Heartbeat
    ) -> None:
        columns = plan_columns(snapshot, plan, layout)
        with self.db.writing(attempt.actor) as tx:
            get_site(tx, attempt.site_id, lock=True)
            plan_id = store_plan(tx, columns, attempt.job_id)
            if plan.why_no_search:
                attempts.write(tx, attempt, note=plan.why_no_search)
            attempts.succeed(tx, attempt, plan_id, heartbeat.series)
            if attempt.request.publish:
                # Where promises keep arriving, a plan that lacks the last few beats the older one that is live.
                publish_plan(tx, plan_id, despite_promises=attempt.keeps_going_stale)
        log.info("job succeeded", plan=plan_id, value=plan.value, gap=plan.gap, seconds=plan.seconds)


def _ending(attempt: Attempt, error: Exception) -> Callable[[Transaction], None]:
    """What becomes of a job whose attempt raised this."""
    log.info("job interrupted", cause=type(error).__name__, why=str(error))
    match error:
        case _ShuttingDown():
            return partial(attempts.release, attempt=attempt)
        case Stale():
            return partial(attempts.solve_again, attempt=attempt, reason=error.reason)
        case FieldError() | SlotwiseError() | SolverOutOfMemory():
            return partial(attempts.fail, attempt=attempt, error=str(error))
        case SolverError():
            return partial(attempts.retry, attempt=attempt, reason=str(error))
    log.exception("job hit an internal error")
    return partial(attempts.retry, attempt=attempt, reason="an internal error, which is in the worker's log")
