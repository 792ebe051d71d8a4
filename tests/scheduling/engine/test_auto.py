import numpy as np
import pytest
from numba.core import event

from app.scheduling.engine import auto
from app.scheduling.engine.integer import dual_bound
from app.scheduling.engine.parts import split
from app.scheduling.explain.report import plan_of
from app.scheduling.plan import Options
from app.scheduling.problem import Problem
from app.scheduling.solve import begin, search, solve
from benchmarks.families import generate
from benchmarks.solver.problems import problem_file
from tests.scheduling.tiny import order_of, problem_of

PATIENT = Options(time_limit=300)
BRIEF = Options(time_limit=300, iterations=2)


def problem(name, seed=1, **changes):
    return Problem.model_validate(problem_file(name, seed) | changes)


def cells(plan):
    return {tuple(assignment.values()) for assignment in plan.assignments}


def mean_unevenness(plan):
    return np.mean([line.unevenness for order in plan.orders for line in order.lines if line.showings])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ten-orders.json", 47),
        ("news-week.json", 3_847_200),
        ("news 60 5 168", 3_931_665),
        ("shared 20 40 50", 1997),
        ("shared 200 200 100", 20_000),
        ("iab 15 120 6 30", 9724.13),
    ],
)
def test_it_proves_the_known_optimum_and_stops(name, value):
    plan = solve(problem(name), PATIENT)
    assert (plan.status, plan.value) == ("optimal", pytest.approx(value, abs=0.005))


def test_the_optimum_of_a_large_book_is_approached_from_both_sides():
    plan = solve(problem("publisher 60 4 7"), BRIEF)
    assert plan.gap < 0.015
    assert plan.value > 1.2 * plan.first_come_value


def test_a_seed_and_an_iteration_limit_repeat_exactly():
    first = solve(problem("publisher 20 2 3"), BRIEF)
    second = solve(problem("publisher 20 2 3"), BRIEF)
    assert (first.assignments, first.bound) == (second.assignments, second.bound)


def test_lines_are_spread_over_their_flights():
    even = solve(problem("news-week.json"), Options(algorithm="auto"))
    first_come = solve(problem("news-week.json"), Options(algorithm="first-come"))
    assert mean_unevenness(even) < 0.06 < mean_unevenness(first_come)


def test_an_earlier_plan_that_is_still_best_is_kept_although_uneven():
    book = problem_of(order_of("one", showings=3), periods=24)
    earlier = [{"slot": "a", "period": period, "order": "one", "line": "1"} for period in (5, 6, 7)]
    assert solve(book, PATIENT, start=earlier).assignments == earlier


def test_a_new_order_moves_only_the_showings_in_its_way():
    old = [order_of(f"o{number}", showings=4) for number in range(5)]
    earlier = solve(problem_of(*old, periods=24), PATIENT)
    early = order_of("early", showings=2, order={"end": "2030-01-07T02:00"})
    later = solve(problem_of(*old, early, periods=24), PATIENT, start=earlier.assignments)
    assert later.value == 22
    assert cells(earlier) - cells(later) == {cell for cell in cells(earlier) if cell[1] < 2}


def test_promises_that_can_be_kept_are():
    plan = solve(problem("publisher 60 4 7 +promises"), Options(time_limit=300, iterations=1))
    assert (plan.status, plan.shortfalls) == ("feasible", [])
    assert plan.gap < 0.02


def test_a_book_of_nothing_but_promises_is_a_compromise_that_beats_first_come():
    orders = [order | {"must_run": True} for order in problem_file("publisher 24 1 2", 1)["orders"]]
    book = problem("publisher 24 1 2", orders=orders)

    def shortfall(plan):
        return sum(max(0, 1 - line.units / line.least) for order in plan.orders for line in order.lines)

    plan = solve(book, BRIEF)
    assert plan.status == "compromise"
    assert shortfall(plan) < 0.7 * shortfall(solve(book, Options(algorithm="first-come")))


def test_pages_that_share_no_order_are_solved_apart_and_add_up():
    slots = [{"id": f"s{number}", "price": number + 1} for number in range(12)]
    orders = [order_of(f"o{n}-{count}", [f"s{n}"], showings=count) for n in range(12) for count in (3, 2, 4)]
    book = problem_of(*orders, slots=slots, periods=6)
    parts = split(begin(book, PATIENT))
    assert len(parts) > 1
    assert sorted(np.concatenate(parts).tolist()) == list(range(36))
    plan = solve(book, PATIENT)
    assert (plan.status, plan.value) == ("optimal", 6 * sum(range(1, 13)))


def test_cancelling_returns_the_best_plan_so_far():
    heard = []
    plan = solve(problem("publisher 60 4 7"), PATIENT, heard.append, cancelled=lambda: len(heard) > 6)
    assert plan.status == "feasible"
    assert plan.first_come_value <= plan.value == pytest.approx(heard[-1].value)


HUGE = 10**9


@pytest.mark.parametrize(
    ("orders", "slots", "value"),
    [
        ([], [], 0),
        ([], [{"id": "a"}], 0),
        ([order_of("large", size=2, showings=1)], [{"id": "a", "price": 1}], 0),
        ([order_of("free", showings=2)], [{"id": "a"}], 0),
        ([order_of("one", ["b"], showings=2)], [{"id": "a"}, {"id": "b", "price": 1}, {"id": "c"}], 2),
        ([order_of("dark", impressions=1, cpm=5)], [{"id": "a", "traffic": 0}], 0),
        (
            [order_of(f"o{n}", size=HUGE // 3 + n - 1, showings=4, price=n + 1) for n in range(4)],
            [{"id": "a", "capacity": HUGE}],
            28,
        ),
        ([order_of(f"o{n}", showings=4, price=n) for n in range(300)], [{"id": "a", "capacity": 200}], 159_600),
    ],
)
def test_extreme_problems(orders, slots, value):
    plan = solve(problem_of(*orders, slots=slots), PATIENT)
    assert (plan.status, plan.value) == ("optimal", value)


def test_warming_up_leaves_nothing_to_compile():
    auto.warm_up()
    with event.install_recorder("numba:compiler_lock") as recorder:
        for name in "shared 20 40 50", "windows 20 4", "clicks 10 3", "publisher 20 2 3", "news 10 2 24":
            earlier = solve(problem(name), Options(algorithm="first-come")).assignments
            solve(problem(name), Options(time_limit=300, iterations=1), start=earlier)
        solve(problem("targeted 20 2 2"), Options(time_limit=1))
    assert not recorder.buffer


def test_a_search_that_is_cut_short_before_it_improves_says_so():
    problem = Problem.model_validate(generate("publisher", (60, 4, 7), 1))
    run = begin(problem, Options(), cancelled=lambda: run.first_come is not None)
    search(run)
    assert any("cut short" in warning for warning in plan_of(run).warnings)
    assert not any("cut short" in warning for warning in solve(problem, Options(iterations=1)).warnings)


@pytest.mark.parametrize(("family", "gap"), [("publisher", 0.03), ("rivalry", 0.03), ("overbooked", 0.1)])
def test_the_methods_for_large_problems_come_near_their_bounds(family, gap, monkeypatch):
    monkeypatch.setattr(dual_bound, "_MOST_FOR_BRANCH_AND_PRICE", 0)
    plan = solve(Problem.model_validate(generate(family, (60, 4, 7), 4)), Options(iterations=1, time_limit=300))
    assert 0 <= plan.gap < gap
    assert plan.shortfall_bound <= plan.shortfall <= 1.25 * plan.shortfall_bound
    assert (plan.shortfall > 0) == (family == "overbooked")
