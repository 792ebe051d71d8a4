"""`solve` with a hard deadline. This side builds the instance, and holds and checks the best plan; a child searches.

It imports neither numba nor HiGHS.
"""

import os
from collections.abc import Callable, Iterable
from math import inf
from time import monotonic
from typing import Self

from app.infra.solver import messages
from app.infra.solver.errors import SolverError, SolverOutOfMemory
from app.infra.solver.process import Process, megabytes_of
from app.scheduling.explain.report import plan_of
from app.scheduling.heuristics import first_come
from app.scheduling.model.allotment import NO_ALLOTMENT, Allotment
from app.scheduling.model.goals import History
from app.scheduling.model.limits import least_megabytes
from app.scheduling.model.naming import Named
from app.scheduling.model.turns import Mix
from app.scheduling.plan import NO_SEARCH, AlgorithmName, Options, Plan, Progress, Showing
from app.scheduling.problem import Problem
from app.scheduling.solve import begin, open_with_first_come
from app.scheduling.solving.run import Run

_TICK_SECONDS = 0.05
_HEARTBEAT_SECONDS = 0.5
# Past the time limit, the child gets this long plus a share of the limit to end by itself. That keeps the whole solve
# within the documented overrun of 10% and 2 s.
_GRACE_SECONDS = 0.5
_GRACE_SHARE = 0.04
_ASSIGNMENT_BYTES = 400  # While a plan is made of its showings.
_LOAD_SECONDS = 60  # Not counting compilation.
_MOST_IDLE_MEGABYTES = 600  # A child that a large job has left bigger than this is not kept for the next.


class Solver:
    """Runs one solve at a time, and keeps its child process, with the kernels loaded, for the next."""

    def __init__(self, memory_mb: int | None = None) -> None:
        """The cap is on the child, together with what this process gains during a solve."""
        self._memory_mb = memory_mb or inf
        self._own_megabytes = 0.0
        self._process: Process | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def warm(self, algorithm: AlgorithmName = "auto") -> None:
        """Have the child start and load this algorithm. Returns at once."""
        self._prepared(algorithm)

    def load(
        self, algorithm: AlgorithmName, on_progress: Callable[[Progress], None], cancelled: Callable[[], bool]
    ) -> None:
        """Wait until the child has loaded this algorithm, so that a solve's time limit is all its own."""
        if algorithm == "first-come":
            return
        process = self._prepared(algorithm)
        give_up_at = monotonic() + _LOAD_SECONDS
        was_compiling = False
        self._own_megabytes = megabytes_of(os.getpid())
        try:
            while process.preparing and not cancelled() and (process.compiling or monotonic() < give_up_at):
                self._receive(process)
                if process.compiling != was_compiling:
                    give_up_at = monotonic() + _LOAD_SECONDS
                    was_compiling = process.compiling
                    on_progress(Progress(compiling=process.compiling))
        except SolverError:
            self.close()
            raise

    def close(self) -> None:
        process = self._process
        self._process = None
        if process:
            process.kill()

    def solve(
        self,
        problem: Problem,
        options: Options,
        on_progress: Callable[[Progress], None] | None = None,
        *,
        history: History | None = None,
        allotment: Allotment = NO_ALLOTMENT,
        start: Named | Iterable[Showing] = (),
        cancelled: Callable[[], bool] | None = None,
    ) -> Plan:
        """As `app.scheduling.solve.solve`. Both callbacks are called on this thread. Raises `SolverError` too."""
        if least_megabytes(problem) > self._memory_mb:
            raise self._over_cap()
        callbacks = _Callbacks(on_progress, cancelled, self._check_memory)
        self._own_megabytes = megabytes_of(os.getpid())
        process = None if options.algorithm == "first-come" else self._prepared(options.algorithm)
        run = begin(problem, options, history=history, allotment=allotment, start=start, cancelled=callbacks.poll)
        callbacks.run = run
        try:
            open_with_first_come(run)
            if process is None:
                first_come.solve(run)
            elif run.remaining <= 0:
                _fall_back(run, "The time ran out while the book was read and a first plan was made")
            elif self._await_ready(process, run):
                self._run_in_child(process, run, callbacks)
            elif run.remaining <= 0:
                _fall_back(run, f"The solve ended before {options.algorithm} had loaded")
            else:
                _fall_back(run, "The solve was cancelled early")
        except SolverError as error:
            self.close()
            callbacks.check_memory = None
            run.choose()
            error.plan = plan_of(run)
            raise
        callbacks.check_memory = None
        run.choose()
        plan_megabytes = len(run.best.mix.period) * _ASSIGNMENT_BYTES / 2**20
        if plan_megabytes > self._memory_mb:
            raise self._over_cap()
        if on_progress:
            on_progress(run.progress())
        return plan_of(run)

    def _prepared(self, algorithm: AlgorithmName) -> Process:
        if self._process is None or not self._process.alive:
            self.close()
            self._process = Process()
        self._process.send(messages.Prepare(algorithm))
        return self._process

    def _await_ready(self, process: Process, run: Run) -> bool:
        """If the run stops first, the child is left to finish loading for the next."""
        while process.preparing and not run.stopped():
            self._receive(process)
            run.set_compiling(process.compiling)
        run.set_compiling(False)
        return not run.stopped()

    def _run_in_child(self, process: Process, run: Run, callbacks: "_Callbacks") -> None:
        """Hands the run to the child, and takes over its last results, also if it fails or has to be killed."""
        request = messages.SolveRequest(
            instance=run.instance,
            options=run.options,
            start=Mix(run.start, run.start_turns),
            began=run.began,
            first_come=run.first_come,
            plans=(run.best, run.chosen),
            bounds=run.bounds,
            reserved=run.reserved,
        )
        process.send(request)
        kill_at = run.options.time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS - run.reserved
        message = None
        showings = run.chosen.mix
        was_cancelled = False
        try:
            # Whatever has already come is read before the child is given up.
            while not isinstance(message, messages.Done) and (message is not None or run.seconds < kill_at):
                if callbacks.poll() and not was_cancelled:
                    process.send(messages.Cancel())
                    kill_at = min(kill_at, run.seconds + _GRACE_SECONDS)
                    was_cancelled = True
                message = self._receive(process)
                if isinstance(message, messages.Update):
                    callbacks.update = message
                    run.prices = message.prices or run.prices
                    if message.showings is not None:
                        showings = message.showings
        finally:
            is_idle = isinstance(message, messages.Done) and message.idle
            if not is_idle or process.megabytes > min(_MOST_IDLE_MEGABYTES, self._memory_mb / 2):
                self.close()
            if callbacks.update:
                run.offer(*showings, wins_ties=True)
                run.prove_all(callbacks.update.bounds)
                run.prove_shortfall(callbacks.update.least_shortfall)
                run.details = callbacks.update.details
                run.warnings += callbacks.update.warnings

    def _receive(self, process: Process) -> messages.Message | None:
        self._check_memory()
        return process.receive(_TICK_SECONDS)

    def _check_memory(self) -> None:
        if self._memory_mb < inf:
            gained = max(0, megabytes_of(os.getpid()) - self._own_megabytes)
            if gained + (self._process.megabytes if self._process else 0) > self._memory_mb:
                raise self._over_cap()

    def _over_cap(self) -> SolverOutOfMemory:
        return SolverOutOfMemory(
            f"The solver passed its memory cap of {self._memory_mb:,} MB. Raise the cap, or try a shorter horizon."
        )


def _fall_back(run: Run, why: str) -> None:
    """An empty plan could be published over a good one, so first-come stands in for an algorithm that never ran."""
    if run.first_come is not None:
        run.keep(run.first_come)
    run.is_searched = False
    run.warnings.append(f"{why}, {NO_SEARCH}")


class _Callbacks:
    """The caller's two callbacks and the memory check, which may be slow, and so are called at a bounded rate."""

    def __init__(
        self,
        on_progress: Callable[[Progress], None] | None,
        cancelled: Callable[[], bool] | None,
        check_memory: Callable[[], None] | None,
    ) -> None:
        self.check_memory = check_memory
        self.run: Run | None = None
        self.update: messages.Update | None = None
        self._on_progress = on_progress
        self._cancelled = cancelled
        self._polled_at = -inf
        self._reported_at = -inf
        self._is_cancelled = False
        self._last_progress = Progress()

    def poll(self) -> bool:
        """Report progress if it is due, and say whether the caller has cancelled."""
        now = monotonic()
        if now - self._polled_at >= _TICK_SECONDS:
            self._polled_at = now
            if self.check_memory:
                self.check_memory()
            if self._cancelled is not None and not self._is_cancelled:
                self._is_cancelled = self._cancelled()
            self._report(now)
        return self._is_cancelled

    def _report(self, now: float) -> None:
        if self._on_progress is None or self.run is None:
            return
        progress = self.update.progress if self.update else self.run.progress()
        state = progress.model_copy(update={"seconds": 0})  # The passing of time alone is no change.
        if state != self._last_progress or now - self._reported_at >= _HEARTBEAT_SECONDS:
            self._last_progress = state
            self._reported_at = now
            self._on_progress(state.model_copy(update={"seconds": round(self.run.seconds, 3)}))
