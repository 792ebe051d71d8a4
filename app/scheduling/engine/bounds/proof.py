"""The thread that bounds a problem: cheap relaxations first, then whichever stronger ones its structure allows."""

import numpy as np

from app.scheduling.engine.bounds.classes import whole_horizon
from app.scheduling.engine.bounds.columns import Columns
from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.engine.bounds.first_order import relax
from app.scheduling.engine.bounds.prices import prove_by_prices
from app.scheduling.engine.search.proposer import Proposer, time_matters
from app.scheduling.engine.search.searcher import Searcher
from app.scheduling.engine.task import Allowance, Task
from app.scheduling.exact import milp
from app.scheduling.exact.highs import solve_mip
from app.scheduling.exact.textbook import Textbook
from app.scheduling.model.arrays import sums

# In candidate showings, or in columns of the count model.
_TINY = 150
_MOST_FOR_TEXTBOOK = 5_000
_MOST_FOR_COLUMNS = 20_000
_MOST_FOR_BRANCHING = 30_000
_MOST_FOR_FIRST_ORDER = 5_000_000

_WIDE_GAP = 0.005


def prove(task: Task, searcher: Searcher, seconds: float) -> None:
    """A bound is for plans with as little shortfall as the best. Once every promise is kept, a lower one holds."""
    left, is_short = Allowance(task, seconds), task.run.best.shortfall > 0
    _prove(task, searcher, Allowance(task, seconds, until=lambda: is_short and not task.run.best.shortfall))
    if is_short and not task.run.best.shortfall:
        _prove(task, searcher, left)


def _prove(task: Task, searcher: Searcher, left: Allowance) -> None:
    is_timed = time_matters(task)
    if searcher.candidates <= _TINY and left():
        _solve_exactly(task, left(0.5))
    if not task.shortfall_is_least and not is_timed and left():
        _lower_shortfall(task, searcher, left(0.25))
    if not left():
        return
    proposer, is_small = Proposer(task, searcher), searcher.candidates <= _MOST_FOR_TEXTBOOK
    if is_timed:
        proposer.relax(left.part(0.2), rounds=1)
        _tell_periods_apart(task, searcher, left.part(0.8 if is_small else 1))
    else:
        proposer.relax(left.part(0.3))
        is_solved = proposer.solve(left.part(0.6))
        if is_solved or (task.run.gap or 0) > _WIDE_GAP:
            _tell_periods_apart(task, searcher, left.part(0.3))
        if not is_solved:
            proposer.solve(left)
    if is_small and left():
        _solve_exactly(task, left())


def _tell_periods_apart(task: Task, searcher: Searcher, left: Allowance) -> None:
    """Bounds from the count model whose classes hold only interchangeable periods."""
    instance = task.instance
    if not left():
        return
    columns = min(searcher.candidates, int(np.diff(task.classes.first)[instance.placement_page] @ task.reach.usable))
    has_rivals, is_small = len(searcher.board.factor) > 0, searcher.candidates <= _MOST_FOR_TEXTBOOK
    is_finer = len(task.classes) > len(instance.page_ids)
    if is_finer and columns <= _MOST_FOR_FIRST_ORDER and not (has_rivals and is_small):
        counts = CountModel(instance, task.reach, task.classes, task.run.best.shortfall)
        relax(task, counts.model, left.part(0.3 if has_rivals else 1), lambda b: task.prove(b, counts.shortfall))
        if time_matters(task) and not has_rivals and not is_small and columns <= _MOST_FOR_BRANCHING:
            _branch(task, counts, left)
    if has_rivals and left() and columns <= _MOST_FOR_COLUMNS:
        Columns(task, searcher, left).solve()
    elif has_rivals and left():
        searcher.dive(100, left(0.5))
        prove_by_prices(task, searcher)


def _solve_exactly(task: Task, seconds: float) -> None:
    if milp.optimise(task.run, Textbook(task.instance), seconds, task.over):
        task.least_shortfall = task.run.best.shortfall


def _lower_shortfall(task: Task, searcher: Searcher, seconds: float) -> None:
    """Bound the shortfall from below by counts, and try for a plan that reaches that bound."""
    counts = CountModel(task.instance, task.reach, whole_horizon(task.instance), np.inf)
    model, (columns, weights) = counts.model, counts.shortfall_terms
    model.cost = sums(columns, -weights, model.column_count)
    model.lower[counts.accepted] = model.upper[counts.accepted] = task.instance.promised
    nodes = 200 if task.is_repeatable else None
    solution = solve_mip(model, seconds, stopped=lambda: task.over() or task.shortfall_is_least, gap=1e-9, nodes=nodes)
    if np.isfinite(solution.bound):
        task.least_shortfall = max(task.least_shortfall, -solution.bound)
    if solution.values is not None and not task.shortfall_is_least:
        searcher.lay_out(task.instance.promised, counts.totals(solution.values))


def _branch(task: Task, counts: CountModel, left: Allowance) -> None:
    if not task.is_repeatable:  # Its first node alone takes seconds, which no count of iterations would limit.
        solve_mip(
            counts.model,
            left(),
            start=counts.start(task.run.best),
            stopped=left.is_spent,
            on_bound=lambda bound: task.prove(bound, counts.shortfall),
            mip_heuristic_effort=0.0,
        )
