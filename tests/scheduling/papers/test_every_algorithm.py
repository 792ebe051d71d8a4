"""What holds for all six: valid plans, true bounds, stopping, progress and repeatability."""

from itertools import count

import pytest
from numba.core.event import install_recorder

from app.scheduling.plan import Options
from app.scheduling.solve import solve
from app.scheduling.solving import algorithms
from tests.scheduling.brute_force import judge, outcomes
from tests.scheduling.papers.cases import named, solved, tiny_ads, tiny_banner, tiny_windows
from tests.scheduling.tiny import order_of, problem_of, tiny

OWN_PROBLEM = {
    "subset-lslf": "shared 20 40 50",
    "lagrangean": "shared 20 40 50",
    "three-phase": "windows 50 4",
    "goal-programming": "news 12 2 24",
    "iterated-bip": "clicks 10 3",
    "tabu": "clicks 20 5",
}
EVERY = pytest.mark.parametrize("algorithm", OWN_PROBLEM)


@pytest.mark.parametrize(
    ("algorithm", "make"),
    [
        ("subset-lslf", lambda seed: (tiny_ads(seed, "revenue"), {})),
        ("lagrangean", lambda seed: (tiny_ads(seed, "revenue"), {})),
        ("three-phase", lambda seed: (tiny_windows(seed), {})),
        ("iterated-bip", lambda seed: tiny(seed, "clicks", history=seed % 2)),
        ("iterated-bip", lambda seed: (tiny_banner(seed), {})),
        ("tabu", lambda seed: (tiny_ads(seed, "clicks"), {})),
    ],
)
def test_plans_are_valid_and_bounds_are_true(algorithm, make):
    """`goal-programming` is exact, and its own tests hold it to the optimum."""
    got = best = 0
    for seed in range(80):
        problem, past = make(seed)
        plan = solve(problem, Options(algorithm=algorithm, iterations=30), history=past)
        shortfall, value = judge(problem, plan.assignments, past)
        possible = outcomes(problem, past)
        optimum = max(worth for missing, worth in possible if missing <= shortfall + 1e-9)
        assert (shortfall, value) == pytest.approx((min(possible)[0], plan.value)), seed
        assert algorithm in ("subset-lslf", "tabu") or plan.bound >= optimum - 1e-6, seed
        got, best = got + (value / optimum if optimum else 0), best + (optimum > 0)
    assert got > 0.85 * best > 40


@EVERY
def test_a_seed_and_an_iteration_limit_repeat_exactly(algorithm):
    first, second = (solved(named(OWN_PROBLEM[algorithm]), algorithm, seed=5, iterations=3) for _ in range(2))
    assert first.assignments
    assert (first.assignments, first.bound, first.details) == (second.assignments, second.bound, second.details)


@EVERY
def test_progress_rises_to_the_plan_and_nothing_compiles_on_the_clock(algorithm):
    algorithms.prepare(algorithm, lambda compiling: None)
    seen = []
    with install_recorder("numba:compiler_lock") as compilations:
        plan = solve(named(OWN_PROBLEM[algorithm]), Options(algorithm=algorithm, iterations=3), seen.append)
    values = [progress.value for progress in seen]
    assert values == sorted(values)
    assert values[-1] == pytest.approx(plan.value)
    assert not compilations.buffer


@pytest.mark.parametrize(
    ("algorithm", "name"),
    [
        ("subset-lslf", "shared 200 200 100"),
        ("lagrangean", "shared 200 200 100"),
        ("three-phase", "windows 200 4"),
        ("goal-programming", "news 40 4 48"),
        ("iterated-bip", "clicks 30 10"),
        ("tabu", "clicks 100 25"),
    ],
)
def test_a_cancelled_run_does_no_more_work(algorithm, name):
    """First-come asks once for each order, and then the algorithm is let past three questions."""
    problem, asked = named(name), count()
    allowed = len(problem.orders) + 3
    plan = solve(problem, Options(algorithm=algorithm, time_limit=600), cancelled=lambda: next(asked) >= allowed)
    assert allowed < next(asked) < allowed + 30
    assert plan.status == "feasible"


@EVERY
def test_a_time_limit_that_has_passed_gives_a_plan(algorithm):
    plan = solve(named(OWN_PROBLEM[algorithm]), Options(algorithm=algorithm, time_limit=1e-9))
    assert plan.status == "feasible"
    assert bool(plan.assignments) == (algorithm == "tabu")  # Its first decode comes before any search.


@EVERY
@pytest.mark.parametrize(
    "orders", [[], [order_of("large", size=2, showings=1)], [order_of("long", showings=9), order_of("no", showings=0)]]
)
def test_a_book_with_nothing_to_place_gives_an_empty_plan(algorithm, orders):
    problem = problem_of(*orders, objective=named(OWN_PROBLEM[algorithm]).objective)
    assert solved(problem, algorithm).assignments == []
