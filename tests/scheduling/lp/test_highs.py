from concurrent.futures import ThreadPoolExecutor
from math import inf

import numpy as np
import pytest

from app.scheduling.lp.highs import solve_lp, solve_mip
from app.scheduling.lp.linear import LinearModel


def knapsack(*, integer=True, scale=1.0):
    model = LinearModel()
    items = model.add_columns(3, cost=scale * np.array([9, 5, 5]), integer=integer)
    model.add_rows(1, (0, items, np.array([2, 1, 1])), (0, items, 1), upper=4)  # Weights 3, 2 and 2.
    return model


def market_split():
    """Small, and far too hard to finish."""
    weights = np.random.default_rng(0).integers(1, 100, (6, 50))
    model = LinearModel()
    items = model.add_columns(50, cost=weights.sum(axis=0))
    model.add_rows(6, (np.arange(6)[:, None], items, weights), upper=weights.sum(axis=1) // 2)
    return model


@pytest.mark.parametrize("scale", [1e-9, 1, 1e17])
def test_a_mip_gives_its_optimum_and_bound_at_any_scale(scale):
    solutions, bounds = [], []
    found = solve_mip(knapsack(scale=scale), 60, on_solution=solutions.append, on_bound=bounds.append)
    assert (found.optimal, solutions[-1].round().tolist()) == (True, [0, 1, 1])
    assert (found.objective / scale, min(bounds) / scale) == pytest.approx((10, 10))


def test_a_model_with_no_integer_column_has_a_true_bound_and_duals():
    found = solve_mip(knapsack(integer=False), 60)
    assert (found.bound, found.duals.tolist()) == (11.5, [2.5])
    assert solve_lp(knapsack(), 60).bound == 11.5


def test_infeasible_is_told_from_out_of_time():
    model = knapsack()
    model.add_rows(1, (0, np.arange(3), 1), lower=3)
    assert (solve_mip(model, 60).infeasible, solve_lp(model, 60).infeasible) == (True, True)
    late = solve_mip(model, 0)
    assert (late.infeasible, late.values, late.bound) == (False, None, inf)


def test_it_stops_when_asked_and_keeps_the_start():
    asked = iter([False])
    start = np.zeros(50)
    start[:3] = 1
    model = market_split()
    found = solve_mip(model, 600, start=start, stopped=lambda: next(asked, True))
    assert not found.optimal
    assert found.bound >= found.objective >= model.cost @ start


def test_an_error_in_a_callback_stops_the_solve_and_is_raised():
    with pytest.raises(ZeroDivisionError):
        solve_mip(market_split(), 600, on_solution=lambda values: 1 / 0)


def test_a_cost_that_is_not_a_number_is_refused():
    with pytest.raises(ValueError, match="not finite"):
        solve_mip(knapsack(scale=np.nan), 60)


def test_threads_solve_side_by_side_and_print_nothing(capfd):
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda scale: solve_mip(knapsack(scale=scale), 60).objective, range(1, 21)))
    assert found == pytest.approx([10 * scale for scale in range(1, 21)])
    assert capfd.readouterr() == ("", "")
