"""The thread that bounds a problem: cheap relaxations first, then whichever stronger ones its structure allows."""

from time import monotonic

import numpy as np

from app.scheduling import milp
from app.scheduling.engine.classes import whole_horizon
from app.scheduling.engine.columns import Columns, prove_by_prices
from app.scheduling.engine.counts import CountModel
from app.scheduling.engine.first_order import FirstOrder
from app.scheduling.engine.proposer import Proposer, time_matters
from app.scheduling.engine.searcher import Searcher
from app.scheduling.engine.task import Task
from app.scheduling.highs import solve_mip
from app.scheduling.textbook import Textbook

# In candidate showings, or columns.
_TINY = 150
_MOST_FOR_TEXTBOOK = 5_000
_MOST_FOR_COLUMNS = 20_000
_MOST_FOR_BRANCHING = 30_000
_MOST_FOR_FIRST_ORDER = 6_000_000
_FIRST_ORDER_STEPS = 40


def prove(task: Task, searcher: Searcher, seconds: float) -> None:
    ends = monotonic() + seconds

    def share(part: float) -> float:
        return 0.0 if task.over() else part * (ends - monotonic())

    has_rivals = len(searcher.board.factor) > 0
    if searcher.candidates <= _TINY:
        _solve_exactly(task, share(0.5))
    if not task.shortfall_is_least and share(1) > 0:
        _lower_shortfall(task, searcher, share(0.25))
    if task.over():
        return
    proposer, is_solved = Proposer(task, searcher), True
    proposer.relax(share(0.3))
    if not time_matters(task):
        is_solved = proposer.solve(share(0.4))
    if task.over():
        return
    columns = int(np.diff(task.classes.first)[task.instance.placement_page] @ task.reach.usable)
    columns = min(columns, searcher.candidates)
    if has_rivals and columns <= _MOST_FOR_COLUMNS:
        Columns(task, searcher, share(0.8)).solve()
    elif has_rivals:
        searcher.dive(60, share(0.4))
        prove_by_prices(task, searcher)
    elif len(task.classes) > len(task.instance.page_ids) and columns <= _MOST_FOR_FIRST_ORDER:
        counts = CountModel(task.instance, task.reach, task.classes, task.run.best.shortfall)
        _relax(task, counts, share(1 if time_matters(task) else 0.3))
        if time_matters(task) and searcher.candidates > _MOST_FOR_TEXTBOOK and columns <= _MOST_FOR_BRANCHING:
            _branch(task, searcher, counts, share(1))
    if not is_solved:
        proposer.solve(share(1))
    if searcher.candidates <= _MOST_FOR_TEXTBOOK and share(1) > 0:
        _solve_exactly(task, share(1))


def _solve_exactly(task: Task, seconds: float) -> None:
    if milp.optimise(task.run, Textbook(task.instance), seconds, task.over):
        task.least_shortfall = task.run.best.shortfall


def _lower_shortfall(task: Task, searcher: Searcher, seconds: float) -> None:
    """Bound the shortfall from below by counts, and try for a plan that reaches that bound."""
    counts = CountModel(task.instance, task.reach, whole_horizon(task.instance), np.inf)
    model = counts.model.copy()
    model.cost = -counts.shortfall_of
    model.upper[counts.accepted] = task.instance.promised
    model.lower[counts.accepted] = task.instance.promised
    solution = solve_mip(model, seconds, stopped=lambda: task.over() or task.shortfall_is_least, gap=1e-9)
    if np.isfinite(solution.bound):
        task.least_shortfall = max(task.least_shortfall, -solution.bound)
    if solution.values is not None and not task.shortfall_is_least and not time_matters(task):
        searcher.lay_out(task.instance.promised, counts.totals(solution.values), 20 * searcher.candidates + 10**6)


def _relax(task: Task, counts: CountModel, seconds: float) -> None:
    """Until the bound has all but met the relaxation's value, or is clearly no better than one already proven."""
    ends, lp, bounds = monotonic() + seconds, FirstOrder(counts.model), [np.inf]
    while monotonic() < ends and not task.over():
        bounds.append(min(bounds[-1], lp.advance(_FIRST_ORDER_STEPS, task.over)))
        task.prove(bounds[-1], counts.shortfall)
        gap = bounds[-1] - task.run.best.value
        if len(bounds) > 12 and bounds[len(bounds) * 2 // 3] - bounds[-1] < 0.005 * gap:
            return


def _branch(task: Task, searcher: Searcher, counts: CountModel, seconds: float) -> None:
    solve_mip(
        counts.model,
        seconds,
        start=counts.start(task.run.best),
        stopped=task.over,
        on_bound=lambda bound: task.prove(bound, counts.shortfall),
        nodes=5 if task.is_repeatable else None,
        mip_heuristic_effort=0.0,
    )
