"""Solves one connected problem: a thread that searches, a thread that proves and then searches too, and any others."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Event

from app.scheduling.engine.proof import prove
from app.scheduling.engine.proposer import Proposer, time_matters
from app.scheduling.engine.searcher import Searcher
from app.scheduling.engine.task import Task
from app.scheduling.run import Run

_FIRST_SWEEPS, _MOST_SWEEPS = 25, 400
_TIDY_SECONDS_A_SHOWING = 1.5e-5


def solve_together(run: Run, seconds: float) -> None:
    showings = max(len(run.best.showings), run.instance.traffic.size)
    to_tidy = min(0.1 * seconds, 0.05 + _TIDY_SECONDS_A_SHOWING * showings)
    task = Task(run, seconds - to_tidy)
    if not task.reach.usable.any():
        run.prove(0.0)
        return
    first = Searcher(task, _seed(task, 0))
    if task.over():
        pass
    elif task.is_repeatable or run.options.threads == 1:
        _open(task, first)
        prove(task, first, task.remaining / 2)
        _search(task, first)
    else:
        _in_threads(task, first)
    first.tidy(to_tidy)


def _seed(task: Task, thread: int) -> int:
    return 64 * task.run.options.seed + thread


def _in_threads(task: Task, first: Searcher) -> None:
    opened = Event()

    def lead() -> None:
        try:
            _open(task, first)
        finally:
            opened.set()
        _search(task, first)

    def second() -> None:
        searcher = Searcher(task, _seed(task, 1))
        if task.run.best.shortfall:  # Bounds are for plans with as little shortfall, so first let that fall.
            opened.wait()
        prove(task, searcher, task.remaining)
        _search(task, searcher)

    def guarded(work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException:
            task.abandoned = True
            raise

    others = [lambda n=n: _search(task, Searcher(task, _seed(task, n))) for n in range(2, task.run.options.threads)]
    with ThreadPoolExecutor(task.run.options.threads) as pool:
        futures = [pool.submit(guarded, work) for work in (second, *others)]
        guarded(lead)
        for future in futures:
            future.result()


def _open(task: Task, searcher: Searcher) -> None:
    if len(task.run.start):
        searcher.mend(task.run.start)
    searcher.dive(_FIRST_SWEEPS, 0.6 * task.remaining)


def _search(task: Task, searcher: Searcher) -> None:
    """Dives and neighbourhoods in turn. Whichever has failed for longer waits."""
    if task.over():
        return
    proposer = None
    if not time_matters(task):
        proposer = Proposer(task, searcher)
        proposer.relax(task.remaining / 4)
    sweeps, dives_failed, parts_failed = _FIRST_SWEEPS, 0, 0
    for iteration in count():
        if task.over() or task.run.stopped(iteration):
            return
        if proposer and parts_failed < 8 * (dives_failed + 1):
            if proposer.counts.shortfall > task.run.best.shortfall:
                proposer = Proposer(task, searcher)
            parts_failed = 0 if proposer.improve() else parts_failed + 1
        else:
            shake = 0.0 if sweeps < _MOST_SWEEPS // 4 else 0.1 * searcher.random.random()
            sweeps = min(3 * sweeps, _MOST_SWEEPS)
            dives_failed = 0 if searcher.dive(sweeps, 0.9 * task.remaining, shake=shake) else dives_failed + 1
