"""The thread that bounds a problem: cheap relaxations first, then whichever stronger ones its structure allows."""

import numpy as np

from app.scheduling.engine.bounds.classes import whole_horizon
from app.scheduling.engine.bounds.columns import Columns
from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.engine.bounds.first_order import FirstOrder, converge
from app.scheduling.engine.bounds.matrix_free.dual_bound import MatrixFreeBound
from app.scheduling.engine.bounds.matrix_free.model import matrix_free_size
from app.scheduling.engine.bounds.pool import Pool
from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.engine.integer.count_then_place import CountThenPlace, time_matters
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.lp import milp
from app.scheduling.lp.highs import solve_mip
from app.scheduling.lp.textbook import Textbook

# In candidate showings, or in columns of the count model.
_TINY = 150
_MOST_FOR_TEXTBOOK = 5_000
_MOST_FOR_COLUMNS = 20_000
_MOST_FOR_BRANCHING = 30_000
_MOST_FOR_FIRST_ORDER = 5_000_000
_MOST_FOR_STRIPS = 250_000_000  # Each takes 12 bytes.

_STRIP_SPEED = 8  # So many of their variables cost what one column does.
_LEAST_SECONDS_TO_BRANCH = 4
_PRICING_SWEEPS = 40
_WIDE_GAP = 0.005


def prove(task: Task, diver: IntegerDiver, seconds: float) -> None:
    """A bound is for plans with as little shortfall as the best. Once every promise is kept, a lower one holds."""
    left = TimeBudget(task, seconds)
    is_short = task.run.best.shortfall > 0
    _prove(task, diver, TimeBudget(task, seconds, until=lambda: is_short and not task.run.best.shortfall))
    if is_short and not task.run.best.shortfall:
        _prove(task, diver, left)


def _prove(task: Task, diver: IntegerDiver, left: TimeBudget) -> None:
    is_timed = time_matters(task)
    if diver.candidates <= _TINY and left():
        _solve_exactly(task, left(0.5))
    if not task.shortfall_is_least and not is_timed and left():
        _lower_shortfall(task, diver, left(0.25))
    is_small = diver.candidates <= _MOST_FOR_TEXTBOOK
    strips = MatrixFreeBound(task) if left() and _suits_strips(task, diver, is_timed) else None
    if strips:
        strips.bound_shortfall(left.part(0.25))
    if not left():
        return
    if is_timed:
        if not strips or _columns(task, diver) <= _MOST_FOR_BRANCHING:
            CountThenPlace(task, diver).relax(left.part(0.2), rounds=1)
        _tell_periods_apart(task, diver, left.part(0.8 if is_small else 1), strips)
    else:
        proposer = CountThenPlace(task, diver)
        proposer.relax(left.part(0.3))
        is_solved = proposer.solve(left.part(0.6))
        if is_solved or (task.run.gap or 0) > _WIDE_GAP:
            _tell_periods_apart(task, diver, left.part(0.3), strips)
        if not is_solved:
            proposer.solve(left)
    if is_small and left():
        _solve_exactly(task, left())


def _columns(task: Task, diver: IntegerDiver) -> int:
    """Of the count model whose classes hold only interchangeable periods."""
    if diver.candidates > _MOST_FOR_FIRST_ORDER and task.instance.traffic.std(axis=1).all():
        return diver.candidates  # Classes would merge few periods, and take long to find.
    return min(diver.candidates, int(np.diff(task.classes.first)[task.instance.placement_page] @ task.reach.usable))


def _suits_strips(task: Task, diver: IntegerDiver, is_timed: bool) -> bool:
    """They merge no periods, and are too coarse to close a gap."""
    columns = _columns(task, diver)
    length = matrix_free_size(task.instance, task.reach)
    is_large = columns > (_MOST_FOR_TEXTBOOK if is_timed else _MOST_FOR_BRANCHING)
    return (
        is_large
        and length <= _MOST_FOR_STRIPS
        and (length <= _STRIP_SPEED * columns or columns > _MOST_FOR_FIRST_ORDER)
    )


def _tell_periods_apart(task: Task, diver: IntegerDiver, left: TimeBudget, strips: MatrixFreeBound | None) -> None:
    if not left():
        return
    instance = task.instance
    columns = _columns(task, diver)
    has_rivals = len(diver.solution.factor) > 0
    is_small = diver.candidates <= _MOST_FOR_TEXTBOOK
    part = left.part((0.3 if columns <= _MOST_FOR_COLUMNS else 0.1) if has_rivals else 1)
    if strips:
        strips.bound_value(part)
    elif (
        columns <= _MOST_FOR_FIRST_ORDER
        and len(task.classes) > len(instance.page_ids)
        and not (has_rivals and is_small)
    ):
        counts = CountModel(instance, task.reach, task.classes, task.run.best.shortfall)
        converge(FirstOrder(counts.model), part, lambda b: task.prove(b, counts.shortfall), lambda: task.run.best.value)
    if time_matters(task) and not has_rivals and not is_small and columns <= _MOST_FOR_BRANCHING:
        _branch(task, left)
    if has_rivals and left() and columns <= _MOST_FOR_COLUMNS:
        Columns(task, diver, left).solve()
    elif has_rivals and left():
        diver.dive(_PRICING_SWEEPS, left(0.3))
        Pool(task, diver).prove(left.part(0.9))


def _solve_exactly(task: Task, seconds: float) -> None:
    milp.optimise(task.run, Textbook(task.instance), seconds, task.over)


def _lower_shortfall(task: Task, diver: IntegerDiver, seconds: float) -> None:
    """Bound the shortfall from below by counts, and try for a plan that reaches that bound."""
    counts = CountModel(task.instance, task.reach, whole_horizon(task.instance), np.inf)
    counts.minimise_shortfall()
    nodes = 200 if task.is_repeatable else None
    result = solve_mip(
        counts.model, seconds, stopped=lambda: task.over() or task.shortfall_is_least, gap=1e-9, nodes=nodes
    )
    task.run.prove_shortfall(-result.bound)
    if result.values is not None and not task.shortfall_is_least:
        diver.lay_out(task.instance.promised, counts.totals(result.values))


def _branch(task: Task, left: TimeBudget) -> None:
    # Its first node alone takes seconds, which no count of iterations would limit.
    if not task.is_repeatable and left() > _LEAST_SECONDS_TO_BRANCH:
        counts = CountModel(task.instance, task.reach, task.classes, task.run.best.shortfall)
        solve_mip(
            counts.model,
            left(),
            start=counts.start(task.run.best),
            stopped=left.is_spent,
            on_bound=lambda bound: task.prove(bound, counts.shortfall),
            mip_heuristic_effort=0.0,
        )
