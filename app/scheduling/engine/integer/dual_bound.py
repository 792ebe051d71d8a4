"""Chooses the dual bounds for a problem: cheap relaxations first, then whichever stronger ones its size allows.

See "Proving bounds" in docs/internals/engine.md. A share of a time budget is a share of what is then left of it.
"""

import numpy as np

from app.scheduling.engine.bounds.classes import whole_horizon
from app.scheduling.engine.bounds.columns import BranchAndPrice
from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.engine.bounds.first_order import FirstOrder, converge
from app.scheduling.engine.bounds.matrix_free.dual_bound import MatrixFreeBound
from app.scheduling.engine.bounds.matrix_free.model import matrix_free_size
from app.scheduling.engine.bounds.pool import LayoutPool
from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.engine.integer.count_then_place import REPEATABLE_NODES, CountThenPlace, time_matters
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.lp import milp
from app.scheduling.lp.highs import solve_mip
from app.scheduling.lp.textbook import Textbook

# In possible showings.
_MOST_FOR_TEXTBOOK_FIRST = 150
_MOST_FOR_TEXTBOOK = 5_000

# In columns of the count model.
_MOST_FOR_BRANCH_AND_PRICE = 20_000
_MOST_FOR_BRANCHING = 30_000
_MOST_FOR_FIRST_ORDER = 5_000_000

# In variables of the matrix-free LP.
_MOST_FOR_MATRIX_FREE = 250_000_000  # Each takes 12 bytes.
_VARIABLES_A_COLUMN = 8  # So many take the time of one column of the count model.

_LEAST_SECONDS_TO_BRANCH = 4
_SWEEPS_BEFORE_POOL = 40  # Of the dive whose multipliers start the pool of layouts.
_WIDE_GAP = 0.005


def prove(task: Task, diver: IntegerDiver, seconds: float) -> None:
    """A bound is for plans with as little shortfall as the best.

    So if a plan that keeps every promise is found meanwhile, a lower bound holds, and this starts again.
    """
    budget = TimeBudget(task, seconds)
    began_short = task.run.best.shortfall > 0

    def shortfall_has_gone() -> bool:
        return began_short and not task.run.best.shortfall

    _prove(task, diver, TimeBudget(task, seconds, until=shortfall_has_gone))
    if shortfall_has_gone():
        _prove(task, diver, budget)


def _prove(task: Task, diver: IntegerDiver, budget: TimeBudget) -> None:
    depends_on_time = time_matters(task)
    if diver.possible_showings <= _MOST_FOR_TEXTBOOK_FIRST and not budget.is_spent():
        _solve_exactly(task, budget.seconds(0.5))
    if not task.shortfall_is_least and not depends_on_time and not budget.is_spent():
        _bound_shortfall_by_counts(task, diver, budget.seconds(0.25))
    matrix_free = None
    if not budget.is_spent() and _suits_matrix_free(task, diver, depends_on_time):
        matrix_free = MatrixFreeBound(task)
        matrix_free.bound_shortfall(budget.part(0.25))
    if budget.is_spent():
        return

    suits_textbook = diver.possible_showings <= _MOST_FOR_TEXTBOOK
    if depends_on_time:
        if not matrix_free or _column_count(task, diver) <= _MOST_FOR_BRANCHING:
            CountThenPlace(task, diver).relax(budget.part(0.2), rounds=1)
        _bound_by_period_classes(task, diver, budget.part(0.8 if suits_textbook else 1), matrix_free)
    else:
        one_class = CountThenPlace(task, diver)
        one_class.relax(budget.part(0.3))
        is_solved = one_class.solve(budget.part(0.6))
        if is_solved or (task.run.gap or 0) > _WIDE_GAP:
            _bound_by_period_classes(task, diver, budget.part(0.3), matrix_free)
        if not is_solved:
            one_class.solve(budget)
    if suits_textbook and not budget.is_spent():
        _solve_exactly(task, budget.seconds())


def _column_count(task: Task, diver: IntegerDiver) -> int:
    """Of the count model whose period classes hold only interchangeable periods."""
    if diver.possible_showings > _MOST_FOR_FIRST_ORDER and task.instance.traffic.std(axis=1).all():
        return diver.possible_showings  # Traffic varies in every slot. Classes would merge little, and be slow to find.
    classes_a_placement = np.diff(task.classes.first)[task.instance.placement_page]
    return min(diver.possible_showings, int(classes_a_placement @ task.reach.usable))


def _suits_matrix_free(task: Task, diver: IntegerDiver, depends_on_time: bool) -> bool:
    """The matrix-free LP merges no periods, and is too coarse to close a gap. So it is only for large models."""
    columns = _column_count(task, diver)
    variables = matrix_free_size(task.instance, task.reach)
    is_large = columns > (_MOST_FOR_TEXTBOOK if depends_on_time else _MOST_FOR_BRANCHING)
    beats_count_model = variables <= _VARIABLES_A_COLUMN * columns or columns > _MOST_FOR_FIRST_ORDER
    return is_large and beats_count_model and variables <= _MOST_FOR_MATRIX_FREE


def _bound_by_period_classes(
    task: Task, diver: IntegerDiver, budget: TimeBudget, matrix_free: MatrixFreeBound | None
) -> None:
    """The bounds that tell periods apart: a linear relaxation, and then branching or column generation."""
    if budget.is_spent():
        return
    columns = _column_count(task, diver)
    suits_textbook = diver.possible_showings <= _MOST_FOR_TEXTBOOK
    suits_branch_and_price = columns <= _MOST_FOR_BRANCH_AND_PRICE

    # The linear relaxation ignores competition, so where there is any, most of the time goes to column generation.
    relaxation_share = 1.0
    if diver.has_competition:
        relaxation_share = 0.3 if suits_branch_and_price else 0.1
    relaxation_budget = budget.part(relaxation_share)
    if matrix_free:
        matrix_free.bound_value(relaxation_budget)
    elif columns <= _MOST_FOR_FIRST_ORDER:
        has_several_classes = len(task.classes) > len(task.instance.page_ids)
        if has_several_classes and not (diver.has_competition and suits_textbook):
            _relax_by_first_order(task, relaxation_budget)

    if not diver.has_competition:
        if time_matters(task) and not suits_textbook and columns <= _MOST_FOR_BRANCHING:
            _branch(task, budget)
    elif not budget.is_spent():
        if suits_branch_and_price:
            BranchAndPrice(task, diver, budget).solve()
        else:
            diver.dive(_SWEEPS_BEFORE_POOL, budget.seconds(0.3))
            LayoutPool(task, diver).prove(budget.part(0.9))


def _relax_by_first_order(task: Task, budget: TimeBudget) -> None:
    counts = CountModel(task.instance, task.reach, task.classes, task.run.best.shortfall)
    converge(
        FirstOrder(counts.model), budget, lambda bound: task.prove(bound, counts.shortfall), lambda: task.run.best.value
    )


def _solve_exactly(task: Task, seconds: float) -> None:
    milp.optimise(task.run, Textbook(task.instance), seconds, task.over)


def _bound_shortfall_by_counts(task: Task, diver: IntegerDiver, seconds: float) -> None:
    """Bound the shortfall from below, and try for a plan that reaches that bound."""
    counts = CountModel(task.instance, task.reach, whole_horizon(task.instance), np.inf)
    counts.minimise_shortfall()
    result = solve_mip(
        counts.model,
        seconds,
        stopped=lambda: task.over() or task.shortfall_is_least,
        gap=1e-9,
        nodes=REPEATABLE_NODES if task.is_repeatable else None,
    )
    task.run.prove_shortfall(-result.bound)  # The model maximises its negative.
    if result.values is not None and not task.shortfall_is_least:
        diver.lay_out(task.instance.promised, counts.totals(result.values))


def _branch(task: Task, budget: TimeBudget) -> None:
    # Its first node alone takes seconds, which no count of iterations would limit.
    if task.is_repeatable or budget.seconds() <= _LEAST_SECONDS_TO_BRANCH:
        return
    counts = CountModel(task.instance, task.reach, task.classes, task.run.best.shortfall)
    solve_mip(
        counts.model,
        budget.seconds(),
        start=counts.start(task.run.best),
        stopped=budget.is_spent,
        on_bound=lambda bound: task.prove(bound, counts.shortfall),
        mip_heuristic_effort=0.0,
    )
