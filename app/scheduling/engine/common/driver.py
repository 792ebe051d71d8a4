"""Runs an algorithm portfolio: the stages of a solve, in order, on one thread or several.

The lead thread makes a first dive, searches, and finishes the best plan. A second finds shadow prices, proves dual
bounds, and then searches too. Any further threads only search. They share nothing but the `Task`, which holds the best
plan, the best bound and the clock. See "A solve" in docs/internals/engine.md.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from threading import Event

from app.scheduling.engine.common.steady import SteadyReplanner
from app.scheduling.engine.common.task import FinishingBudget, Task, TimeBudget

LEAD = 0
SECOND = 1


class Portfolio(ABC):
    """The methods of one engine. The driver calls them; `thread` is 0 for the lead, and counts up."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.replanner = SteadyReplanner(task)

    @abstractmethod
    def is_empty(self) -> bool:
        """Whether no line can have any showing."""

    @abstractmethod
    def finishing_seconds(self, seconds: float) -> float:
        """How many of the solve's `seconds` to set aside for `finish`."""

    @abstractmethod
    def first_dive(self) -> None:
        """Offer a good plan soon."""

    @abstractmethod
    def bounds_need_first_dive(self) -> bool:
        """Whether a bound that is proven before the first dive has ended would be wasted."""

    @abstractmethod
    def find_shadow_prices(self) -> None:
        """Give the run its prices, from which users' going rates come."""

    @abstractmethod
    def prove(self, thread: int, seconds: float) -> None:
        """Give the run dual bounds."""

    @abstractmethod
    def search(self, thread: int, *, has_proven: bool) -> None:
        """Offer better plans until the task is over. `has_proven` is true on the thread that called `prove`."""

    @abstractmethod
    def finish(self) -> None:
        """Offer a plan of the same value as the best that is steadier or more even. A second call costs nothing."""

    def seed(self, thread: int) -> int:
        return 64 * self.task.run.options.seed + thread

    def replan_steadily(self) -> None:
        self.replanner.take(FinishingBudget(self.task, self.task.remaining / 3))

    def tighten_bounds(self, budget: TimeBudget) -> None:
        if self.task.tighten_bounds:
            self.task.tighten_bounds(budget)


def drive(new_portfolio: Callable[[Task], Portfolio], task: Task) -> None:
    seconds = task.remaining
    portfolio = new_portfolio(task)
    if portfolio.is_empty():
        task.run.prove_empty()
        return
    task.reserve(portfolio.finishing_seconds(seconds))
    if task.is_repeatable or task.run.options.threads == 1:
        _on_one_thread(portfolio)
    else:
        _on_several_threads(portfolio)
    portfolio.finish()


def _on_one_thread(portfolio: Portfolio) -> None:
    task = portfolio.task
    portfolio.first_dive()
    portfolio.replan_steadily()
    portfolio.find_shadow_prices()
    portfolio.prove(LEAD, task.remaining / 2)
    portfolio.search(LEAD, has_proven=True)
    portfolio.tighten_bounds(FinishingBudget(task, task.remaining + task.reserved / 2))


def _on_several_threads(portfolio: Portfolio) -> None:
    task = portfolio.task
    has_dived = Event()

    def lead() -> None:
        try:
            portfolio.first_dive()
        finally:
            has_dived.set()
        portfolio.replan_steadily()
        portfolio.search(LEAD, has_proven=False)
        portfolio.finish()  # At once, since HiGHS may hold up another thread until it is killed.

    def second() -> None:
        if portfolio.bounds_need_first_dive():
            has_dived.wait()
        portfolio.find_shadow_prices()
        portfolio.prove(SECOND, task.remaining)
        portfolio.search(SECOND, has_proven=True)
        portfolio.tighten_bounds(FinishingBudget(task, task.remaining + task.reserved))

    further = range(SECOND + 1, task.run.options.threads)
    searchers = [partial(portfolio.search, thread, has_proven=False) for thread in further]
    _run_threads(task, lead, [second, *searchers])


def _run_threads(task: Task, lead: Callable[[], None], others: Sequence[Callable[[], None]]) -> None:
    """The lead runs on this thread. If any fails, the rest stop."""

    def guarded(work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException:
            task.has_failed = True
            raise

    with _short_switch_interval(), ThreadPoolExecutor(len(others)) as pool:
        futures = [pool.submit(guarded, work) for work in others]
        guarded(lead)
        for future in futures:
            future.result()


@contextmanager
def _short_switch_interval() -> Iterator[None]:
    """HiGHS takes the GIL for each callback, and by default would wait 5 ms for it each time."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)
