"""Solves one connected problem: a thread that searches, a thread that proves and then searches too, and any others."""

from collections.abc import Callable
from itertools import count
from threading import Event

from app.scheduling.engine.common.steady import SteadyReplanner
from app.scheduling.engine.common.task import FinishingBudget, Task, TimeBudget
from app.scheduling.engine.common.threads import run_threads, seed_of
from app.scheduling.engine.integer.count_then_place import CountThenPlace, time_matters
from app.scheduling.engine.integer.dive import RATIONING, THOROUGH, USUAL, IntegerDiver
from app.scheduling.engine.integer.dual_bound import prove
from app.scheduling.engine.integer.finishing import tidy
from app.scheduling.engine.integer.subsets import Subsets, is_packing
from app.scheduling.engine.shadow_prices import price_whole
from app.scheduling.solving.run import Run

_FIRST_SWEEPS = 25
_RATIONING_SWEEPS = 70
_MOST_SWEEPS = 400
_SWEEPS_FOR_PAGES = 120  # With time for fewer, more sweeps gain more than better ones.
_TIDY_SECONDS_A_SHOWING = 1.5e-5


def solve_together(run: Run, seconds: float) -> None:
    showings = max(len(run.best.showings), run.instance.traffic.size)
    to_tidy = min(0.1 * seconds, 0.05 + _TIDY_SECONDS_A_SHOWING * showings)
    task = Task(run, seconds - to_tidy)
    if not task.reach.usable.any():
        run.prove_empty()
        return
    first = IntegerDiver(task, seed_of(task, 0))
    if task.is_repeatable or run.options.threads == 1:
        steps = _open(task, first)
        price_whole(task, bound_prices=time_matters(task))
        prove(task, first, task.remaining / 2)
        _search(task, first, steps, proves=True)
        _reprove(task, to_tidy / 2)
    else:
        _in_threads(task, first, to_tidy)
    tidy(first, to_tidy)


def _in_threads(task: Task, first: IntegerDiver, to_tidy: float) -> None:
    opened = Event()

    def lead() -> None:
        try:
            steps = _open(task, first)
        finally:
            opened.set()
        _search(task, first, steps)
        tidy(first, to_tidy)  # At once, since HiGHS may hold up another thread until it is killed.

    def second() -> None:
        diver = IntegerDiver(task, seed_of(task, 1))
        # Bounds are for plans with as little shortfall as the best, and branch and price starts from its layouts.
        if task.run.best.shortfall or len(diver.solution.factor):
            opened.wait()
        price_whole(task, bound_prices=time_matters(task))
        prove(task, diver, task.remaining)
        _search(task, diver, proves=True)
        _reprove(task, to_tidy)

    others = [
        lambda n=n: _search(task, IntegerDiver(task, seed_of(task, n))) for n in range(2, task.run.options.threads)
    ]
    run_threads(task, lead, [second, *others])


def _reprove(task: Task, reserved: float) -> None:
    if task.reprove:
        task.reprove(FinishingBudget(task, task.remaining + reserved))


def _open(task: Task, diver: IntegerDiver) -> SteadyReplanner:
    steps = SteadyReplanner(task)
    if not task.over():
        if len(task.run.start):
            diver.mend(task.run.start)
        diver.set_loyal(_is_worth_keeping(task.run))
        diver.dive(_FIRST_SWEEPS, task.remaining * (0.6 if time_matters(task) else 0.12))
    steps.take(FinishingBudget(task, task.remaining / 3))
    return steps


def _is_worth_keeping(run: Run) -> bool:
    """Holding firmly to a poor earlier plan would hide how much there is to gain."""
    usual = run.first_come.value if run.first_come else 0
    return run.moves is not None and run.moves.earlier_value > max(1.01 * usual, 0.95 * run.best.value)


def _search(task: Task, diver: IntegerDiver, steps: SteadyReplanner | None = None, *, proves: bool = False) -> None:
    """Try each method that suits the problem. The one that has failed least, by its weight, goes next."""
    if task.over():
        return
    methods: dict[Callable[[], bool], float] = {}
    if not time_matters(task):
        if is_packing(task):
            methods[Subsets(task, diver).improve] = 0.4
        methods[CountThenPlace(task, diver).improve] = 1
    methods[_Dives(task, diver, is_lead=steps is not None).improve] = 8
    failures = dict.fromkeys(methods, 0)
    for iteration in count():
        if task.over() or task.run.stopped(iteration):
            return
        method = min(methods, key=lambda method: methods[method] * (failures[method] + 1))
        failures[method] = failures[method] // 2 if method() else failures[method] + 1
        if steps:
            steps.take(FinishingBudget(task, task.remaining / 3))
        if proves and task.reprove:
            task.reprove(TimeBudget(task, task.remaining / 3))


class _Dives:
    """Ever longer ones, and then ones that are shaken so that each ends somewhere else."""

    def __init__(self, task: Task, diver: IntegerDiver, *, is_lead: bool) -> None:
        self.task = task
        self.diver = diver
        self._sweeps = _FIRST_SWEEPS
        self._count = 0
        self._is_lead = is_lead
        self._manner = THOROUGH if time_matters(task) else USUAL

    def improve(self) -> bool:
        task = self.task
        run = self.task.run
        self._count = self._count + 1
        seconds = 0.9 * task.remaining
        self.diver.set_loyal(self._count % 2 == self._is_lead and _is_worth_keeping(run))
        every = (
            5 if run.least_shortfall else 2
        )  # If all promises may yet be kept, a usual dive is likelier to find how.
        if run.best.shortfall and not task.shortfall_is_least and self._count % every:
            return self.diver.dive(_RATIONING_SWEEPS, seconds, RATIONING)
        shake = 0.0 if self._sweeps < _MOST_SWEEPS // 4 else 0.1 * self.diver.random.random()
        self._sweeps = min(3 * self._sweeps, _MOST_SWEEPS)
        fits = self.diver.sweep_seconds * _SWEEPS_FOR_PAGES < seconds or task.is_repeatable
        return self.diver.dive(self._sweeps, seconds, self._manner if fits else USUAL, shake=shake)
