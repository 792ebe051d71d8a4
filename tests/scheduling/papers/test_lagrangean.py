from statistics import fmean

import numpy as np
import pytest

from app.scheduling.model.building import build_instance
from app.scheduling.papers.ads import Ads
from app.scheduling.papers.lagrangean import choose_periods, fill_periods
from tests.scheduling.papers.cases import named, shown, solved
from tests.scheduling.tiny import order_of, problem_of

BANNER = [{"id": "a", "capacity": 10, "price": 1}]


def ads_of(*orders, periods):
    return Ads.of(build_instance(problem_of(*orders, slots=BANNER, periods=periods)))


def test_sub1_is_a_continuous_knapsack_in_each_period():
    ads = ads_of(*(order_of(f"o{size}", size=size, showings=1) for size in (6, 8, 3)), periods=2)
    total, x = fill_periods(ads, np.array([[12.0, -1], [8, 2], [1, 0]]))
    assert x.tolist() == [[1, 0], [0.5, 1], [0, 0]]
    assert total == 12 + 4 + 2


def test_sub2_takes_the_best_periods_and_more_of_a_range_while_they_pay():
    ads = ads_of(order_of("exact", showings=2), order_of("range", showings={"min": 1}, order={"fee": 10}), periods=3)
    choice = choose_periods(ads, np.array([[-4.0, 1, -2], [3, -1, 5]]))
    assert choice.ranking.tolist() == [[1, 2, 0], [2, 0, 1]]
    assert (choice.wanted.tolist(), choice.gain.tolist()) == ([2, 2], [-1, 18])


def test_the_plan_and_the_bound_are_the_better_of_the_two_forms():
    plan = solved(named("shared 40 40 50"), "lagrangean", iterations=100)
    assert plan.value == max(plan.details["form_1_value"], plan.details["form_2_value"])
    assert plan.bound == pytest.approx(min(plan.details["form_1_bound"], plan.details["form_2_bound"]))


def test_the_subgradient_steps_tighten_the_bound():
    orders = [order_of("dear", size=10, showings=1, price=100), order_of("cheap", size=10, showings=3, price=1)]
    problem = problem_of(*orders, slots=BANNER, periods=3)
    assert solved(problem, "lagrangean", iterations=1).bound == 103
    assert solved(problem, "lagrangean").bound < 102.1  # The linear relaxation is worth 102.


def test_on_rows_of_table_2_it_is_near_its_bound_and_ahead_of_the_baseline():
    problems = [named(f"shared {row}") for row in ("80 40 50", "60 20 50", "60 60 50", "60 40 100")]
    plans = [solved(problem, "lagrangean") for problem in problems]
    assert fmean(plan.gap for plan in plans) <= 0.035
    assert sum(plan.value for plan in plans) > sum(solved(problem, "subset-lslf").value for problem in problems)


def test_the_baseline_puts_the_largest_first_into_the_least_full_periods():
    orders = [order_of(f"s{size}", size=size, showings=count) for size, count in [(3, 1), (4, 2), (5, 3), (6, 2)]]
    plan = solved(problem_of(*orders, slots=BANNER, periods=3), "subset-lslf")
    assert shown(plan) == [{"s6", "s4"}, {"s6"}, {"s4", "s3"}]


@pytest.mark.parametrize(("small_ads", "winners"), [(1, {"full"}), (2, {"s0", "s1"})])
def test_the_baseline_begins_with_the_subset_that_asks_for_more_space(small_ads, winners):
    small = [order_of(f"s{n}", size=4, showings=2) for n in range(small_ads)]
    plan = solved(problem_of(order_of("full", size=10, showings=1), *small, slots=BANNER, periods=2), "subset-lslf")
    assert set().union(*shown(plan)) == winners
