"""What the threads of one `auto` solve share: the problem, the best plan and bound, and the one clock.

Every stage of both engines takes its time from here. See "A solve" in docs/internals/engine.md.
"""

from collections.abc import Callable, Iterator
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
    """One connected part of a problem, and the `seconds` in which to solve it."""

    def __init__(self, run: Run, seconds: float, *, has_kernels: bool = True) -> None:
        self.run = run
        self.instance = run.instance
        self.has_kernels = has_kernels
        self.ends = run.seconds + seconds  # Of the search.
        self.reserved = 0.0  # Seconds after that, for finishing the best plan.
        self.finished: Evaluation | None = None  # The last plan that was finished.
        # Set by a bound that can be tightened once a plan with less shortfall is found.
        self.tighten_bounds: Callable[[TimeBudget], None] | None = None
        self.has_failed = False  # A thread has raised an error.

    def reserve(self, seconds: float) -> None:
        """End the search this much earlier, to leave time for finishing."""
        self.reserved += seconds
        self.ends -= seconds

    def seconds_to_finish(self, share: float, if_early: float) -> float:
        """Until this share of the reserve is used up. A search that ended early leaves up to `if_early` seconds."""
        seconds = self.remaining + share * self.reserved
        return seconds if self.is_repeatable else min(seconds, max(self.reserved, if_early))

    def stages(self, sweeps: int, seconds: Callable[[], float]) -> Iterator[float]:
        """A dive's progress from 0 to 1, before each of its sweeps.

        It goes by the count of sweeps, or by the clock if that is further on, so that a dive ends within `seconds`.
        """
        began = self.run.seconds
        for sweep in range(sweeps):
            stage = sweep / sweeps
            if sweep and not self.is_repeatable:
                stage = max(stage, (self.run.seconds - began) / max(seconds(), 1e-3))
            if stage >= 1 or self.over():
                return
            yield stage

    @property
    def remaining(self) -> float:
        return self.ends - self.run.seconds

    @property
    def is_repeatable(self) -> bool:
        """With a limit on iterations, work is measured in steps and not in seconds."""
        return self.run.options.iterations is not None

    @property
    def shortfall_is_least(self) -> bool:
        best = self.run.best
        return best.shortfall <= self.run.least_shortfall + max(SHORTFALL_TOLERANCE, best.shortfall_noise)

    def over(self) -> bool:
        gap = self.run.gap
        is_solved = gap is not None and gap <= OPTIMAL_GAP and self.shortfall_is_least
        return is_solved or self.has_failed or self.remaining <= 0 or self.run.stopped()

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
            amounts += [price * least if is_rigid else price for price in prices]
            amounts.append((line.cpm or 0) * Decimal(least) / 1000)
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

    def seconds(self, share: float = 1) -> float:
        """This share of the seconds that are left."""
        if self._is_cut_short():
            return 0.0
        left = max(0.0, self._ends - self._task.run.seconds)
        return left if self._task.is_repeatable else share * left

    def part(self, share: float) -> "TimeBudget":
        return type(self)(self._task, self.seconds(share), self._until)

    def is_spent(self) -> bool:
        return not self.seconds()

    def _is_cut_short(self) -> bool:
        return self._task.over() or self._until()


class FinishingBudget(TimeBudget):
    """For the steps after the search, which go on though it is over."""

    def _is_cut_short(self) -> bool:
        return self._task.run.stopped()
