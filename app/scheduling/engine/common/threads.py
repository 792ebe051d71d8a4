"""Runs the threads of one solve."""

import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from app.scheduling.engine.common.task import Task


def seed_of(task: Task, thread: int) -> int:
    return 64 * task.run.options.seed + thread


def run_threads(task: Task, lead: Callable[[], None], others: Sequence[Callable[[], None]]) -> None:
    """The lead runs on this thread. If any fails, the rest stop."""

    def guarded(work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException:
            task.abandoned = True
            raise

    with _quick_handover(), ThreadPoolExecutor(len(others) + 1) as pool:
        futures = [pool.submit(guarded, work) for work in others]
        guarded(lead)
        for future in futures:
            future.result()


@contextmanager
def _quick_handover() -> Iterator[None]:
    """HiGHS takes the GIL for each callback, and by default would wait 5 ms for it each time."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)
