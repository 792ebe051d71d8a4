import pytest

from app.scheduling.heuristics.first_come import first_come
from app.scheduling.lp.textbook import Textbook
from app.scheduling.model.building import build_instance
from app.scheduling.plan import Options
from app.scheduling.rules.evaluate import evaluate
from app.scheduling.solve import solve
from app.scheduling.solving.ceiling import ceiling
from tests.scheduling.brute_force import judge, optimum, outcomes
from tests.scheduling.tiny import order_of, problem_of, tiny

KINDS = pytest.mark.parametrize(
    ("objective", "history"), [("revenue", False), ("revenue", True), ("clicks", False), ("clicks", True)]
)
MILP = Options(algorithm="milp")


@KINDS
def test_it_equals_brute_force_shortfall_first(objective, history):
    for seed in range(60):
        problem, past = tiny(seed, objective, history)
        shortfall, value = optimum(problem, past)
        plan = solve(problem, MILP, history=past)
        assert judge(problem, plan.assignments, past) == pytest.approx((shortfall, value)), seed
        assert (plan.value, plan.bound) == pytest.approx((value, value), abs=1e-5), seed
        assert plan.status == ("compromise" if shortfall else "optimal"), seed


@KINDS
def test_the_ceiling_is_above_every_plan(objective, history):
    for seed in range(100, 125):
        problem, past = tiny(seed, objective, history)
        assert ceiling(build_instance(problem, past)) >= max(value for _, value in outcomes(problem, past)) - 1e-9, seed


@KINDS
def test_a_valid_plan_is_a_point_of_the_model_with_the_same_worth(objective, history):
    """HiGHS would silently ignore a start that is not."""
    for seed in range(60):
        instance = build_instance(*tiny(seed, objective, history))
        plan, textbook = evaluate(instance, first_come(instance)), Textbook(instance)
        model, values = textbook.for_value(plan.shortfall), textbook.values(plan)
        starts, columns, coefficients = model.matrix()
        for row in range(model.row_count):
            entries = slice(starts[row], starts[row + 1])
            activity = coefficients[entries] @ values[columns[entries]]
            assert model.row_lower[row] - 1e-7 <= activity <= model.row_upper[row] + 1e-7, seed
        assert (values <= model.upper).all(), seed
        assert (model.cost @ values, textbook.shortfall @ values) == pytest.approx((plan.value, plan.shortfall)), seed


@pytest.mark.parametrize("unit", [0.000001, 1, 100_000_000])
def test_the_size_of_the_currency_does_not_matter(unit):
    prices = [round(times * unit, 6) for times in (4, 3, 3)]
    orders = [order_of(f"o{n}", showings=count, price=prices[n]) for n, count in enumerate([3, 2, 3])]
    plan = solve(problem_of(*orders, order_of("free", showings=1, price=0), periods=5), MILP)
    assert (plan.value, plan.status) == (pytest.approx(18 * unit), "optimal")


def test_one_missing_impression_of_millions_is_not_traded_for_revenue():
    slots = [{"id": "a", "traffic": 5_000_000}, {"id": "b", "traffic": 4_999_999}]
    promise = order_of("promise", "ab", impressions=20_000_000, cpm=0, order={"must_run": True})
    rival = order_of("rival", "a", showings=1, price=1000)
    plan = solve(problem_of(promise, rival, slots=[slot | {"page": "home"} for slot in slots], periods=2), MILP)
    assert [(a["order"], a["slot"]) for a in plan.assignments] == [("promise", "a")] * 2
    assert plan.bound == 0


def test_a_problem_with_nothing_in_it_is_optimal():
    plan = solve(problem_of(slots=[]), MILP)
    assert (plan.status, plan.value, plan.bound, plan.gap) == ("optimal", 0, 0, 0)
