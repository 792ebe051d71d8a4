"""Shadow prices: what each cell is worth to the book, as the duals of the capacity rows of the linear relaxation.

Where one order fills a slot the duals are degenerate: any price from 0 to its own would do. So the capacities are
perturbed (Bertsimas and Tsitsiklis, Introduction to Linear Optimization, chapter 5). With a little of every cell
withheld, the price is what a buyer would have to beat. A large book has few such ties, and takes its bound's duals.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from app.scheduling.engine.bounds.first_order import FirstOrder, Method
from app.scheduling.engine.bounds.matrix_free.model import MatrixFreeModel, matrix_free_size
from app.scheduling.engine.bounds.matrix_free.solver import MatrixFreeSolver
from app.scheduling.engine.common.task import FinishingBudget, Task
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.lp.relaxation import Relaxation
from app.scheduling.model.arrays import Floats, Ints
from app.scheduling.model.instance import Instance
from app.scheduling.model.rates import Prices
from app.scheduling.solving.run import Scope

_WITHHELD = 0.02  # Of each cell.
_STEPS = 600  # Of the first-order method.
_FEWEST_STEPS = 100  # Duals from fewer are of no use.
_FORCING_STEPS = 200  # For each order that is forced in.
_LEFT_OUT = 0.99  # An order whose acceptance is below this.
_MOST_FORCED = 100
_SHARE = 0.12  # Of the time.
_SHARE_BY_COUNTS = 0.01  # Where periods are alike, optimality is usually soon proven, and this would put it off.
# Past so many variables, a bound that keeps every promise gives the prices.
_MOST_MATRIX_FREE = 2_000_000
_MOST_AGGREGATED = 100_000
_MOST_WITH_NO_BOUND = 10  # Times as many.
_MOST_PRICES = 30_000_000


def can_price(instance: Instance) -> bool:
    return not instance.for_clicks and instance.traffic.size * len(instance.segments) <= _MOST_PRICES


def price_whole(task: Task, *, bound_prices: bool) -> None:
    """`bound_prices` says whether the bound will come from the matrix-free LP."""
    most = _MOST_MATRIX_FREE * (1 if bound_prices and not task.run.best.shortfall else _MOST_WITH_NO_BOUND)
    if can_price(task.instance) and matrix_free_size(task.instance, task.reach) <= most:
        model = MatrixFreeModel(task.instance, task.reach, np.inf, "prices")
        model.withhold(_WITHHELD)
        share = _SHARE if bound_prices else _SHARE_BY_COUNTS
        upper = model.model.upper
        _price(
            task, MatrixFreeSolver(model), model.shadow_prices, model.accepted, upper, lambda: model.arrays.point, share
        )


def price_mixed(context: FractionalContext) -> None:
    task = context.task
    most = _MOST_AGGREGATED * (_MOST_WITH_NO_BOUND if context.task.run.best.shortfall else 1)
    if can_price(task.instance) and context.variable_count <= most:
        relaxation = Relaxation(context.choices, Scope(), "coarse")
        lp = FirstOrder(relaxation.for_prices(context.going.penalty(task.instance), _WITHHELD))
        _price(
            task,
            lp,
            lambda: relaxation.shadow_prices(lp.prices),
            relaxation.accepted,
            relaxation.model.upper,
            lambda: lp.values,
        )


def _price(
    task: Task,
    lp: Method,
    shadow_prices: Callable[[], Floats],
    accepted: Ints,
    upper: Floats,
    values: Callable[[], Any],
    share: float = _SHARE,
) -> None:
    """Solves the LP. Then it forces in each order that is left out, since a large one would drive the prices up."""
    longest = FinishingBudget(task, task.remaining * _SHARE)
    usual = FinishingBudget(task, task.remaining * share)

    def is_spent() -> bool:
        return (usual if lp.steps >= _FEWEST_STEPS else longest).is_spent()

    def bound_after(steps: int) -> float:
        end = lp.steps + steps
        bound = np.inf
        while lp.steps < end and not is_spent():
            bound = min(bound, lp.advance(is_spent))
        return bound

    value = bound_after(_STEPS)
    if lp.steps < _FEWEST_STEPS:
        return
    prices = Prices(shadow_prices(), {})
    is_out = (values()[accepted] < _LEFT_OUT) & ~task.instance.promised
    for order in np.flatnonzero(is_out & (upper[accepted] > 0))[:_MOST_FORCED].tolist():
        lp.set_least(accepted[order], 1)
        forced = bound_after(_FORCING_STEPS)
        lp.set_least(accepted[order], 0)
        if is_spent():
            break
        prices.lacks[order] = max(value - forced, 0.0)
    task.run.prices = prices
