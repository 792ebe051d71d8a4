"""The algorithm portfolio of the integer engine: which methods suit a problem, and which goes next.

See "Finding plans" in docs/internals/engine.md.
"""

from collections.abc import Callable
from itertools import count

from app.scheduling.engine.common.driver import LEAD, SECOND, Portfolio
from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.engine.integer.count_then_place import CountThenPlace, time_matters
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.engine.integer.dual_bound import prove
from app.scheduling.engine.integer.finishing import finish
from app.scheduling.engine.integer.schedule import BY_CELL, BY_PAGE, OVERBOOKED
from app.scheduling.engine.integer.subsets import SubsetAnnealing, is_packing
from app.scheduling.engine.shadow_prices import price_whole
from app.scheduling.solving.run import Run

# The lengths of dives.
_FIRST_SWEEPS = 25
_SWEEPS_GROWTH = 3
_MOST_SWEEPS = 400
_OVERBOOKED_SWEEPS = 70
_SWEEPS_FOR_PAGES = 120  # With time for fewer, more sweeps by cell gain more than better ones by page.
_PERTURB_AFTER_SWEEPS = 100  # After a dive this long, another would end in much the same place.
_MOST_PERTURBATION = 0.1

# While promises fall short, most dives are overbooked ones, and one in so many is a usual one.
_USUAL_DIVE_EVERY = 5
_USUAL_DIVE_EVERY_IF_KEEPABLE = 2  # If all promises may yet be kept, a usual dive is likelier to find how.

# Shares of the time that is left.
_FIRST_DIVE_SHARE = 0.6
_FIRST_DIVE_SHARE_BY_COUNTS = 0.12  # Where other methods are likely to do better.
_DIVE_SHARE = 0.9

_MOST_FINISHING_SHARE = 0.1
_LEAST_FINISHING_SECONDS = 0.05
_FINISHING_SECONDS_A_SHOWING = 1.5e-5

# What one failure of each method counts for. A method is tried about in inverse proportion to this.
_SUBSETS_WEIGHT = 0.4
_COUNTS_WEIGHT = 1
_DIVES_WEIGHT = 8

# An earlier plan is worth keeping if its value is above both these multiples.
_OF_FIRST_COME = 1.01
_OF_BEST = 0.95


class IntegerPortfolio(Portfolio):
    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._divers: dict[int, IntegerDiver] = {}  # By thread. Each thread builds its own, so that they do so at once.

    def is_empty(self) -> bool:
        return not self.task.reach.usable.any()

    def finishing_seconds(self, seconds: float) -> float:
        showings = max(len(self.task.run.best.showings), self.task.instance.traffic.size)
        return min(_MOST_FINISHING_SHARE * seconds, _LEAST_FINISHING_SECONDS + _FINISHING_SECONDS_A_SHOWING * showings)

    def first_dive(self) -> None:
        task = self.task
        diver = self._diver(LEAD)
        if task.over():
            return
        if len(task.run.start):
            diver.mend(task.run.start)
        diver.set_keep_bonus(by_move_cost=_is_worth_keeping(task.run))
        share = _FIRST_DIVE_SHARE if time_matters(task) else _FIRST_DIVE_SHARE_BY_COUNTS
        diver.dive(_FIRST_SWEEPS, task.remaining * share)

    def bounds_need_first_dive(self) -> bool:
        # Bounds are for plans with as little shortfall as the best, and branch and price starts from its layouts.
        return self._diver(SECOND).has_competition or self.task.run.best.shortfall > 0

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
                methods[SubsetAnnealing(task, diver).improve] = _SUBSETS_WEIGHT
            methods[CountThenPlace(task, diver).improve] = _COUNTS_WEIGHT
        methods[_Dives(task, diver, is_lead=thread == LEAD).improve] = _DIVES_WEIGHT
        return methods


def _is_worth_keeping(run: Run) -> bool:
    """Holding firmly to a poor earlier plan would hide how much there is to gain."""
    if run.moves is None:
        return False
    first_come_value = run.first_come.value if run.first_come else 0
    return run.moves.earlier_value > max(_OF_FIRST_COME * first_come_value, _OF_BEST * run.best.value)


class _Dives:
    """Ever longer dives, and then perturbed ones, so that each ends somewhere else."""

    def __init__(self, task: Task, diver: IntegerDiver, *, is_lead: bool) -> None:
        self.task = task
        self.diver = diver
        self._sweeps = _FIRST_SWEEPS
        self._count = 0
        self._is_lead = is_lead
        self._schedule = BY_PAGE if time_matters(task) else BY_CELL

    def improve(self) -> bool:
        task = self.task
        run = task.run
        diver = self.diver
        self._count += 1
        seconds = _DIVE_SHARE * task.remaining

        # Every other dive keeps to the earlier plan: the lead's odd ones, and the other threads' even ones.
        is_odd = self._count % 2 == 1
        diver.set_keep_bonus(by_move_cost=is_odd == self._is_lead and _is_worth_keeping(run))

        usual_every = _USUAL_DIVE_EVERY if run.least_shortfall else _USUAL_DIVE_EVERY_IF_KEEPABLE
        may_lower_shortfall = run.best.shortfall and not task.shortfall_is_least
        if may_lower_shortfall and self._count % usual_every != 0:
            return diver.dive(_OVERBOOKED_SWEEPS, seconds, OVERBOOKED)

        perturbation = _MOST_PERTURBATION * diver.random.random() if self._sweeps >= _PERTURB_AFTER_SWEEPS else 0.0
        self._sweeps = min(_SWEEPS_GROWTH * self._sweeps, _MOST_SWEEPS)
        has_time_for_pages = task.is_repeatable or diver.sweep_seconds * _SWEEPS_FOR_PAGES < seconds
        schedule = self._schedule if has_time_for_pages else BY_CELL
        return diver.dive(self._sweeps, seconds, schedule, perturbation=perturbation)
