"""The thread that bounds a problem with rotation. Where HiGHS can branch, its solutions become plans too."""

from collections.abc import Callable

import numpy as np

from app.scheduling.engine.bounds.first_order import FirstOrder, converge
from app.scheduling.engine.common.task import TimeBudget
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.exact_fractions import settled
from app.scheduling.engine.shadow_prices import can_price
from app.scheduling.lp.highs import solve_mip
from app.scheduling.lp.linear import LinearModel
from app.scheduling.lp.relaxation import Detail, Relaxation
from app.scheduling.model.arrays import Floats
from app.scheduling.model.rates import Prices
from app.scheduling.solving.run import Scope

# In spots, or in spots times segments.
_MOST_WHOLE_FOR_EXACT = 1500
_MOST_FOR_FINE = 30_000
_FEWEST_FOR_FIRST_ORDER = 3000
_MOST_FOR_BRANCHING = 30_000
_MOST_FOR_FIRST_ORDER = 6_000_000
_REPEATABLE_NODES = 200


def prove(context: FractionalContext, seconds: float) -> None:
    """A bound is for plans that keep the promises as well as the best does. If a better one comes, it starts again."""
    task = context.task
    left = TimeBudget(context.task, seconds)
    if task.run.best.shortfall and len(context.variables.period_class) <= _MOST_FOR_BRANCHING:
        relaxation = Relaxation(context.choices, Scope(), _detail(context))
        bound = _branch(context, relaxation, relaxation.for_shortfall(), left.part(0.3), lambda bound: None)
        task.run.prove_shortfall(-bound)
    is_large = not context.is_small and len(context.variables.period_class) <= _MOST_FOR_FIRST_ORDER
    if is_large and task.has_kernels and not task.shortfall_is_least:
        lp = FirstOrder(Relaxation(context.choices, Scope(), "coarse").for_shortfall())
        converge(lp, left.part(0.3), lambda bound: task.run.prove_shortfall(-bound), lambda: -task.run.best.shortfall)
    tried = None
    while (
        left()
        and (scope := Scope.of(task.run.best)) != tried
        and len(context.variables.period_class) <= _MOST_FOR_FIRST_ORDER
    ):
        _prove(context, scope, left)
        tried = scope


def _prove(context: FractionalContext, scope: Scope, whole: TimeBudget) -> None:
    run = context.task.run
    relaxation = Relaxation(context.choices, scope, _detail(context))
    is_loose = bool(scope.shortfall or scope.excused)
    model = relaxation.model
    left = TimeBudget(
        context.task, whole(), until=lambda: is_loose and not (run.best.shortfall or run.best.unpaced.any())
    )

    def proven(bound: float) -> None:
        run.prove_all({scope: bound})

    if model.column_count >= _FEWEST_FOR_FIRST_ORDER and context.task.has_kernels:
        share = 0.3 if model.column_count <= _MOST_FOR_BRANCHING else 1
        converge(lp := FirstOrder(model), left.part(share), proven, lambda: run.best.value)
        if run.prices is None and relaxation.detail == "coarse" and not scope.shortfall and can_price(run.instance):
            run.prices = Prices(relaxation.shadow_prices(lp.prices), {})
    if model.column_count <= _MOST_FOR_BRANCHING:
        # Beside many whole showings it gains little, and its thread is of more use in the search.
        has_whole = relaxation.detail != "exact" and not context.task.instance.rotates.all()
        _branch(context, relaxation, model, left.part(0.3 if has_whole else 0.7), proven)


def _detail(context: FractionalContext) -> Detail:
    instance = context.task.instance
    variables = context.variables
    rotates = instance.rotates[instance.placement_line[variables.placement]]
    if len(rotates) * len(instance.segments) > _MOST_FOR_FINE:
        return "coarse"
    return "exact" if (~rotates).sum() <= _MOST_WHOLE_FOR_EXACT else "fine"


def _branch(
    context: FractionalContext,
    relaxation: Relaxation,
    model: LinearModel,
    left: TimeBudget,
    on_bound: Callable[[float], None],
) -> float:
    task = context.task
    instance = context.task.instance
    is_exact = relaxation.detail == "exact" or instance.rotates[instance.placement_line[context.placements]].all()

    def propose(values: Floats) -> None:
        context.proposal = values[relaxation.accepted] > 0.5

    nodes = _REPEATABLE_NODES if task.is_repeatable else None
    result = solve_mip(model, left(), stopped=left.is_spent, on_solution=propose, on_bound=on_bound, nodes=nodes)
    if result.values is not None and is_exact:
        accepted = result.values[relaxation.accepted] > 0.5
        whole = relaxation.whole(result.values)
        if plan := settled(instance, accepted, whole, TimeBudget(task, task.remaining)):
            task.run.keep(plan)
    return result.bound if np.isfinite(result.bound) else np.inf
