"""What the threads of one `auto` solve share."""

from collections.abc import Callable
from decimal import Decimal
from functools import cached_property
from math import floor, gcd, inf

import numpy as np

from app.scheduling.engine.bounds.classes import Classes, interchangeable
from app.scheduling.engine.common.reach import Reach, reach_of
from app.scheduling.plan import OPTIMAL_GAP
from app.scheduling.rules.evaluate import SHORTFALL_TOLERANCE, Evaluation
from app.scheduling.solving.run import Run

_PLACES = 10**9


class Task:
    def __init__(self, run: Run, seconds: float, *, has_kernels: bool = True) -> None:
        self.run = run
        self.instance = run.instance
        self.has_kernels = has_kernels
        self.ends = run.seconds + seconds
        self.tidied: Evaluation | None = None  # The last plan that `tidy` gave.
        self.reprove: Callable[[TimeBudget], None] | None = None  # Tightens bounds if the shortfall has fallen.
        self.abandoned = False  # A thread has failed.

    @property
    def remaining(self) -> float:
        return self.ends - self.run.seconds

    @property
    def is_repeatable(self) -> bool:
        """With a limit on iterations, work is measured in steps and not in seconds."""
        return self.run.options.iterations is not None

    @property
    def shortfall_is_least(self) -> bool:
        return self.run.best.shortfall <= self.run.least_shortfall + max(
            SHORTFALL_TOLERANCE, self.run.best.shortfall_noise
        )

    def over(self) -> bool:
        gap = self.run.gap
        is_solved = gap is not None and gap <= OPTIMAL_GAP and self.shortfall_is_least
        return is_solved or self.abandoned or self.remaining <= 0 or self.run.stopped()

    def prove(self, bound: float, shortfall: float = inf) -> None:
        """Record a bound, rounded down to a value that a plan could have."""
        if self.grain and np.isfinite(bound):
            # The margin covers the solvers' tolerances, which would otherwise cost a whole grain.
            bound = min(bound, self.grain * floor((bound + 1e-6 * max(1.0, abs(bound))) / self.grain))
        self.run.prove(bound, shortfall=shortfall)

    @cached_property
    def reach(self) -> Reach:
        return reach_of(self.instance)

    @cached_property
    def classes(self) -> Classes:
        return interchangeable(self.instance, self.reach)

    @cached_property
    def grain(self) -> float:
        """Every plan's value is a multiple of this. 0 where there is no such number."""
        instance = self.instance
        if instance.for_clicks or (instance.by_impression & instance.promised[instance.line_order]).any():
            return 0.0
        amounts = [Decimal(f"{fee:.6f}") for fee in instance.fee.tolist()]
        for number, line in enumerate(instance.lines):
            least = int(instance.least[number])
            order = instance.line_order[number]
            prices = {instance.exact_price[placement] for placement in instance.placements_of(number)}
            is_rigid = len(prices) == 1 and least == instance.most[number] and not instance.promised[order]
            amounts += [price * least if is_rigid else price for price in prices] + [
                (line.cpm or 0) * Decimal(least) / 1000
            ]
        return gcd(*(int(amount * _PLACES) for amount in amounts)) / _PLACES


class TimeBudget:
    """The time that one step of a solve may take. It ends early with the solve, or `until` it has lost its point.

    In a repeatable solve each step has all the time that is left, so that a slow machine does the same work.
    """

    def __init__(self, task: Task, seconds: float, until: Callable[[], bool] = lambda: False) -> None:
        if task.is_repeatable and seconds > 0:
            seconds = max(seconds, task.remaining)
        self._task = task
        self._ends = task.run.seconds + seconds
        self._until = until

    def __call__(self, share: float = 1) -> float:
        """This share of the seconds that are left."""
        return 0.0 if self._task.over() or self._until() else self._seconds(share)

    def _seconds(self, share: float) -> float:
        left = max(0.0, self._ends - self._task.run.seconds)
        return left if self._task.is_repeatable else share * left

    def part(self, share: float) -> "TimeBudget":
        return type(self)(self._task, self(share), self._until)

    def is_spent(self) -> bool:
        return not self()


class FinishingBudget(TimeBudget):
    """For the steps after the search, which go on though it is over."""

    def __call__(self, share: float = 1) -> float:
        return 0.0 if self._task.run.stopped() else self._seconds(share)
