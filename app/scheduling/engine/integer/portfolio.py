"""The methods of the integer engine, for problems in which every showing is whole.

See "Finding plans" in docs/internals/engine.md.
"""

from collections.abc import Callable
from itertools import count

from app.scheduling.engine.common.driver import LEAD, SECOND, Portfolio
from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.engine.integer.count_then_place import CountThenPlace, time_matters
from app.scheduling.engine.integer.dive import RATIONING, THOROUGH, USUAL, IntegerDiver
from app.scheduling.engine.integer.dual_bound import prove
from app.scheduling.engine.integer.finishing import finish
from app.scheduling.engine.integer.subsets import Subsets, is_packing
from app.scheduling.engine.shadow_prices import price_whole
from app.scheduling.solving.run import Run

_FIRST_SWEEPS = 25
_RATIONING_SWEEPS = 70
_MOST_SWEEPS = 400
_SWEEPS_FOR_PAGES = 120  # With time for fewer, more sweeps gain more than better ones.
_FINISHING_SECONDS_A_SHOWING = 1.5e-5


class IntegerPortfolio(Portfolio):
    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._divers: dict[int, IntegerDiver] = {}  # By thread. Each thread builds its own, so that they do so at once.

    def is_empty(self) -> bool:
        return not self.task.reach.usable.any()

    def finishing_seconds(self, seconds: float) -> float:
        showings = max(len(self.task.run.best.showings), self.task.instance.traffic.size)
        return min(0.1 * seconds, 0.05 + _FINISHING_SECONDS_A_SHOWING * showings)

    def first_dive(self) -> None:
        task = self.task
        diver = self._diver(LEAD)
        if task.over():
            return
        if len(task.run.start):
            diver.mend(task.run.start)
        diver.set_loyal(_is_worth_keeping(task.run))
        diver.dive(_FIRST_SWEEPS, task.remaining * (0.6 if time_matters(task) else 0.12))

    def bounds_need_first_dive(self) -> bool:
        # Bounds are for plans with as little shortfall as the best, and branch and price starts from its layouts.
        has_competition = len(self._diver(SECOND).solution.factor) > 0
        return has_competition or self.task.run.best.shortfall > 0

    def find_shadow_prices(self) -> None:
        price_whole(self.task, bound_prices=time_matters(self.task))

    def prove(self, thread: int, seconds: float) -> None:
        prove(self.task, self._diver(thread), seconds)

    def search(self, thread: int, *, has_proven: bool) -> None:
        """Try each method that suits the problem. The one that has failed least, by its weight, goes next."""
        task = self.task
        if task.over():
            return
        weights = self._methods(thread)
        failures = dict.fromkeys(weights, 0)
        for iteration in count():
            if task.over() or task.run.stopped(iteration):
                return
            improve = min(weights, key=lambda method: weights[method] * (failures[method] + 1))
            if improve():
                failures[improve] //= 2
            else:
                failures[improve] += 1
            if thread == LEAD:
                self.replan_steadily()
            if has_proven:
                self.tighten_bounds(TimeBudget(task, task.remaining / 3))

    def finish(self) -> None:
        finish(self._diver(LEAD))

    def _diver(self, thread: int) -> IntegerDiver:
        if thread not in self._divers:
            self._divers[thread] = IntegerDiver(self.task, self.seed(thread))
        return self._divers[thread]

    def _methods(self, thread: int) -> dict[Callable[[], bool], float]:
        """Each says whether it found a better plan. With it is the weight of one of its failures."""
        task = self.task
        diver = self._diver(thread)
        methods: dict[Callable[[], bool], float] = {}
        if not time_matters(task):
            if is_packing(task):
                methods[Subsets(task, diver).improve] = 0.4
            methods[CountThenPlace(task, diver).improve] = 1
        methods[_Dives(task, diver, is_lead=thread == LEAD).improve] = 8
        return methods


def _is_worth_keeping(run: Run) -> bool:
    """Holding firmly to a poor earlier plan would hide how much there is to gain."""
    usual = run.first_come.value if run.first_come else 0
    return run.moves is not None and run.moves.earlier_value > max(1.01 * usual, 0.95 * run.best.value)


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
