"""The thread that bounds a problem: cheap relaxations first, then whichever stronger ones its structure allows."""

from time import monotonic

import numpy as np

from app.scheduling import milp
from app.scheduling.arrays import sums
from app.scheduling.engine.classes import whole_horizon
from app.scheduling.engine.columns import Columns
from app.scheduling.engine.counts import CountModel
from app.scheduling.engine.first_order import FirstOrder
from app.scheduling.engine.prices import prove_by_prices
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
_WIDE_GAP = 0.005


def prove(task: Task, searcher: Searcher, seconds: float) -> None:
    ends = monotonic() + seconds

    def share(part: float) -> float:
        return 0.0 if task.over() else part * (ends - monotonic())

    if searcher.candidates <= _TINY:
        _solve_exactly(task, share(0.5))
    if not task.shortfall_is_least and share(1) > 0:
        _lower_shortfall(task, searcher, share(0.25))
    if task.over():
        return
    proposer, is_small = Proposer(task, searcher), searcher.candidates <= _MOST_FOR_TEXTBOOK
    proposer.relax(share(0.3))
    if time_matters(task):
        _tell_periods_apart(task, searcher, share(0.8 if is_small else 1))
    elif proposer.solve(share(0.6)) or (task.run.gap or 0) > _WIDE_GAP:
        _tell_periods_apart(task, searcher, share(0.3))
    if not time_matters(task) and not proposer.is_solved:
        proposer.solve(share(1))
    if is_small and share(1) > 0:
        _solve_exactly(task, share(1))


def _tell_periods_apart(task: Task, searcher: Searcher, seconds: float) -> None:
    """Bounds from the count model whose classes hold only interchangeable periods."""
    if task.over():
        return
    ends, instance = monotonic() + seconds, task.instance
    columns = min(searcher.candidates, int(np.diff(task.classes.first)[instance.placement_page] @ task.reach.usable))
    if len(searcher.board.factor) and columns <= _MOST_FOR_COLUMNS:
        Columns(task, searcher, seconds).solve()
    elif len(searcher.board.factor):
        searcher.dive(60, seconds / 2)
        prove_by_prices(task, searcher)
    elif len(task.classes) > len(instance.page_ids) and columns <= _MOST_FOR_FIRST_ORDER:
        counts = CountModel(instance, task.reach, task.classes, task.run.best.shortfall)
        _relax(task, counts, ends - monotonic())
        if time_matters(task) and searcher.candidates > _MOST_FOR_TEXTBOOK and columns <= _MOST_FOR_BRANCHING:
            _branch(task, counts, ends - monotonic())


def _solve_exactly(task: Task, seconds: float) -> None:
    if milp.optimise(task.run, Textbook(task.instance), seconds, task.over):
        task.least_shortfall = task.run.best.shortfall


def _lower_shortfall(task: Task, searcher: Searcher, seconds: float) -> None:
    """Bound the shortfall from below by counts, and try for a plan that reaches that bound."""
    counts = CountModel(task.instance, task.reach, whole_horizon(task.instance), np.inf)
    model = counts.model.copy()
    columns, weights = counts.shortfall_terms
    model.cost = sums(columns, -weights, model.column_count)
    model.lower[counts.accepted] = model.upper[counts.accepted] = task.instance.promised
    solution = solve_mip(model, seconds, stopped=lambda: task.over() or task.shortfall_is_least, gap=1e-9)
    if np.isfinite(solution.bound):
        task.least_shortfall = max(task.least_shortfall, -solution.bound)
    if solution.values is not None and not task.shortfall_is_least and not time_matters(task):
        searcher.lay_out(task.instance.promised, counts.totals(solution.values))


def _relax(task: Task, counts: CountModel, seconds: float) -> None:
    """Until the bound has all but met the relaxation's value, or is clearly no better than one already proven."""
    ends, lp, bounds = monotonic() + seconds, FirstOrder(counts.model), [np.inf]
    while monotonic() < ends and not task.over():
        bounds.append(min(bounds[-1], lp.advance(_FIRST_ORDER_STEPS, task.over)))
        task.prove(bounds[-1], counts.shortfall)
        gap = bounds[-1] - task.run.best.value
        if len(bounds) > 12 and bounds[len(bounds) * 2 // 3] - bounds[-1] < 0.005 * gap:
            return


def _branch(task: Task, counts: CountModel, seconds: float) -> None:
    solve_mip(
        counts.model,
        seconds,
        start=counts.start(task.run.best),
        stopped=task.over,
        on_bound=lambda bound: task.prove(bound, counts.shortfall),
        nodes=5 if task.is_repeatable else None,
        mip_heuristic_effort=0.0,
    )
