from statistics import fmean

import numpy as np
import pytest

from app.scheduling.papers.placing import PageGrid, put, shift_a, shift_b
from app.scheduling.papers.windows import FREE
from benchmarks.solver.published import LU
from tests.scheduling.papers.cases import named, solved
from tests.scheduling.tiny import order_of, problem_of

TWO_TYPES = [{"id": name, "page": "home", "price": 1} for name in "ab"]


def grid_of(*orders, periods):
    """Each order is (demands, first period, last period)."""
    window = np.array([[first <= t <= last for t in range(periods)] for _, first, last in orders])
    demand = np.array([demands for demands, _, _ in orders])
    return PageGrid(demand, window, np.full((demand.shape[1], periods), FREE), np.zeros_like(window))


def drawn(solution):
    return ["".join("ABC."[order] for order in row) for row in solution.grid]


def test_the_thesis_example_reaches_47_with_its_bound():
    plan = solved(named("ten-orders.json"), "three-phase")
    assert plan.value == 47
    assert {order.id for order in plan.orders if not order.accepted} == {"F", "J"}
    assert [plan.details[term] for term in ("x", "y1", "y2", "z", "usable_cells")] == [2, 2, 2, 0, 60]
    assert plan.details["phase_1_value"] < plan.details["phase_2_value"] < plan.details["phase_3_value"]


def test_put_goes_round_the_types_from_either_end_of_the_window():
    solution = grid_of(((1, 2), 1, 5), ((2, 1), 0, 5), periods=6)
    assert put(solution, 0, 1, 1)
    assert put(solution, 1, 0, -1)
    assert drawn(solution) == ["...ABB", ".AAB.."]


@pytest.mark.parametrize("shift", [shift_a, shift_b])
def test_a_shift_moves_a_holder_aside_and_a_failure_leaves_nothing(shift):
    solution = grid_of(((2,), 0, 4), ((2,), 0, 1), ((2,), 1, 4), periods=5)
    assert put(solution, 0, 0, 1)
    assert not put(solution, 1, 0, 1)
    assert shift(solution, 1)
    assert drawn(solution) == ["BBAA."]
    assert not shift(solution, 2)
    assert sorted(drawn(solution)[0]) == sorted("BBAA.")
    assert not solution.busy[2].any()


def test_shift_b_serves_the_type_with_the_most_left_first():
    solution = grid_of(((1, 3), 0, 3), periods=4)
    assert shift_b(solution, 0)
    assert drawn(solution) == ["..A.", "AA.A"]


def test_with_real_prices_a_short_dear_order_replaces_a_long_cheap_one():
    orders = [order_of("long", showings=4, price=1), order_of("short", showings=1, price=3, order={"fee": 2})]
    plan = solved(problem_of(*orders), "three-phase")
    assert (plan.details["phase_2_value"], plan.value, plan.bound) == (4, 5, 5 + 3)


def test_z_counts_empty_cells_where_the_thesis_counts_orders():
    """Three orders that exclude one another, on two types. As printed Z is 2 a period, which would leave no cell."""
    orders = [order_of(name, showings=4) for name in "ABC"]
    orders[0]["lines"].append({"slots": ["b"], "showings": 0})
    plan = solved(problem_of(*orders, slots=TWO_TYPES), "three-phase")
    assert (plan.details["z"], plan.value, plan.status) == (4, 4, "optimal")


def test_on_rows_of_chapter_5_utilisation_is_within_two_points_of_the_thesis():
    differences = []
    for name, published, _ in (LU[0], LU[1], LU[4], LU[8]):
        problem = named(name)
        differences.append(100 * solved(problem, "three-phase").value / (365 * len(problem.slots)) - published)
    assert fmean(differences) > -2
