"""What one worker process holds: its connections, its solvers and its periodic tasks."""

import os
from contextlib import ExitStack
from functools import partial
from queue import Empty, SimpleQueue

import structlog

from app.infra.errors import Unavailable
from app.infra.periodic import PeriodicTask
from app.infra.settings import Settings
from app.infra.solver.client import Solver
from app.services.jobs.broker import Broker
from app.services.jobs.presence import Presence
from app.services.jobs.runner import Runner, worker_database
from app.services.jobs.upkeep import UPKEEP_SECONDS, sweep

log = structlog.get_logger()


class WorkerContext:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._db = worker_database(settings)
        self._idle: SimpleQueue[Solver] = SimpleQueue()
        self._stack = ExitStack()
        self.runner = Runner(self._db, settings)

    def open(self, name: str) -> None:
        assert self._settings.redis_url is not None
        broker = self._stack.enter_context(Broker(self._settings.redis_url, self._db))
        self._stack.enter_context(PeriodicTask("mark", UPKEEP_SECONDS, broker.mark_worker))
        self._stack.enter_context(Presence(self._db, f"{name}:{os.getpid()}"))
        self._stack.enter_context(
            PeriodicTask("sweep", UPKEEP_SECONDS, partial(sweep, self._db, self._settings.lease_seconds))
        )
        if self._settings.warm_up:
            solver = self._take_solver()
            solver.warm()
            self._idle.put(solver)

    def run_next(self) -> None:
        solver = self._take_solver()
        try:
            self.runner.run_next(solver)
        except Unavailable as error:
            log.warning("worker waits for the database", why=error.explained)
            self.runner.stopping.wait(UPKEEP_SECONDS)  # Or it would use up wake-ups that other workers could act on.
        finally:
            self._idle.put(solver)

    def close(self) -> None:
        self._stack.close()
        self._db.close()

    def _take_solver(self) -> Solver:
        try:
            return self._idle.get_nowait()
        except Empty:
            return self._stack.enter_context(Solver(self._settings.solver_memory_mb))
