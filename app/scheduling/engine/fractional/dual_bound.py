"""Dual bounds from a relaxation of which every valid plan, averaged over each period class, is a point.

A first-order method (PDHG: Chambolle and Pock, 2011) solves a large one, and HiGHS runs branch and bound on a small
one, whose solutions become plans too. See "With rotation or takeovers" in docs/internals/engine.md.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.engine.bounds.first_order import FirstOrder, converge
from app.scheduling.engine.common.task import TimeBudget
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.exact_fractions import with_exact_fractions
from app.scheduling.engine.shadow_prices import can_price
from app.scheduling.lp.highs import solve_mip
from app.scheduling.lp.linear import LinearModel
from app.scheduling.lp.relaxation import Detail, Relaxation
from app.scheduling.model.arrays import Bools, Floats
from app.scheduling.model.rates import Prices
from app.scheduling.solving.run import Scope

# Sizes of a model, in aggregated variables or in columns.
_MOST_WHOLE_FOR_EXACT = 1500
_MOST_FOR_FINE = 30_000  # Counting each segment.
_FEWEST_FOR_FIRST_ORDER = 3000
_MOST_FOR_BRANCHING = 30_000
_MOST_FOR_FIRST_ORDER = 6_000_000
_REPEATABLE_NODES = 200  # Of branch and bound, in place of a time limit.

# Shares of the time that is left.
_SHORTFALL_SHARE = 0.3
_FIRST_ORDER_SHARE = 0.3  # Where branch and bound follows.
_BRANCHING_SHARE = 0.7
_WEAK_BRANCHING_SHARE = 0.3  # Beside many whole showings it gains little, and its thread is of more use in the search.


def prove(context: FractionalContext, seconds: float) -> None:
    """A bound is for plans that keep the promises as well as the best does. If a better one comes, it starts again."""
    budget = TimeBudget(context.task, seconds)
    if context.variable_count > _MOST_FOR_FIRST_ORDER:
        return
    _bound_shortfall(context, budget)
    last_scope = None
    while not budget.is_spent():
        scope = Scope.of(context.task.run.best)
        if scope == last_scope:
            break
        _bound_value(context, scope, budget)
        last_scope = scope


def _bound_shortfall(context: FractionalContext, budget: TimeBudget) -> None:
    """The models maximise, so their objective is minus the shortfall."""
    task = context.task
    run = task.run
    if run.best.shortfall and context.variable_count <= _MOST_FOR_BRANCHING:
        relaxation = Relaxation(context.choices, Scope(), _detail(context))
        model = relaxation.for_shortfall()
        bound = _branch_and_bound(context, relaxation, model, budget.part(_SHORTFALL_SHARE), lambda bound: None)
        run.prove_shortfall(-bound)
    if not context.is_small and task.has_kernels and not task.shortfall_is_least:
        lp = FirstOrder(Relaxation(context.choices, Scope(), "coarse").for_shortfall())
        converge(
            lp, budget.part(_SHORTFALL_SHARE), lambda bound: run.prove_shortfall(-bound), lambda: -run.best.shortfall
        )


def _bound_value(context: FractionalContext, scope: Scope, outer_budget: TimeBudget) -> None:
    task = context.task
    run = task.run
    relaxation = Relaxation(context.choices, scope, _detail(context))
    model = relaxation.model

    def is_outdated() -> bool:
        """The scope allows for shortfall or unpaced lines, and a plan with neither has been found since."""
        return bool(scope.shortfall or scope.excused) and not (run.best.shortfall or run.best.unpaced.any())

    def record(bound: float) -> None:
        run.prove_all({scope: bound})

    budget = TimeBudget(task, outer_budget.seconds(), until=is_outdated)
    can_branch = model.column_count <= _MOST_FOR_BRANCHING
    if model.column_count >= _FEWEST_FOR_FIRST_ORDER and task.has_kernels:
        lp = FirstOrder(model)
        converge(lp, budget.part(_FIRST_ORDER_SHARE if can_branch else 1), record, lambda: run.best.value)
        if run.prices is None and relaxation.detail == "coarse" and not scope.shortfall and can_price(run.instance):
            run.prices = Prices(relaxation.shadow_prices(lp.prices), {})
    if can_branch:
        relaxes_whole_showings = relaxation.detail != "exact" and not task.instance.rotates.all()
        share = _WEAK_BRANCHING_SHARE if relaxes_whole_showings else _BRANCHING_SHARE
        _branch_and_bound(context, relaxation, model, budget.part(share), record)


def _detail(context: FractionalContext) -> Detail:
    """The tightest relaxation that the problem's size allows."""
    instance = context.task.instance
    if context.variable_count * len(instance.segments) > _MOST_FOR_FINE:
        return "coarse"
    is_whole = ~instance.rotates[instance.placement_line[context.variables.placement]]
    return "exact" if is_whole.sum() <= _MOST_WHOLE_FOR_EXACT else "fine"


def _branch_and_bound(
    context: FractionalContext,
    relaxation: Relaxation,
    model: LinearModel,
    budget: TimeBudget,
    on_bound: Callable[[float], None],
) -> float:
    """Returns the bound. Each solution's orders go to the next dive, and the last is made a plan if it can be."""
    task = context.task
    instance = task.instance

    def accepted_in(values: Floats) -> Bools:
        return values[relaxation.accepted] > 0.5

    def propose(values: Floats) -> None:
        context.proposed_orders = accepted_in(values)

    nodes = _REPEATABLE_NODES if task.is_repeatable else None
    result = solve_mip(
        model, budget.seconds(), stopped=budget.is_spent, on_solution=propose, on_bound=on_bound, nodes=nodes
    )
    all_rotate = instance.rotates[instance.placement_line[context.usable]].all()
    if result.values is not None and (relaxation.detail == "exact" or all_rotate):
        whole = relaxation.whole(result.values)
        plan = with_exact_fractions(instance, accepted_in(result.values), whole, TimeBudget(task, task.remaining))
        if plan is not None:
            task.run.keep(plan)
    return result.bound if np.isfinite(result.bound) else np.inf
