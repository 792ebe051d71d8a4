from pathlib import Path

import pytest

from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import read_problem
from app.scheduling.plan import Options, Plan
from app.scheduling.solve import solve
from tests.scheduling.tiny import order_of, problem_of

EXAMPLES = Path(__file__).parents[2] / "examples"
MILP = Options(algorithm="milp")
ONE_PAGE = [{"id": name, "page": "home", "price": 1} for name in "ab"]
MUST_RUN = {"must_run": True}


def example(name):
    return read_problem((EXAMPLES / f"{name}.json").read_bytes())


def cells(plan):
    return [(a["order"], a["slot"], a["period"]) for a in plan.assignments]


def test_ten_orders_are_solved_to_47_with_progress_on_the_way():
    seen = []
    plan = solve(example("ten-orders"), MILP, seen.append)
    assert (plan.status, plan.value, plan.bound, plan.gap) == ("optimal", 47, 47, 0)
    assert (plan.first_come_value, plan.gain_over_first_come) == (41, 6)
    assert [step.value for step in seen] == sorted(step.value for step in seen)
    assert (seen[0].value, seen[-1].value, seen[-1].bound) == (41, 47, 47)
    assert Plan.model_validate_json(plan.model_dump_json()) == plan


def test_the_news_week_reports_its_target_as_short():
    plan = solve(example("news-week"), MILP)
    assert (plan.status, plan.value, plan.missing_to_target) == ("optimal", 3_847_200, 152_800)
    assert sum(order.revenue for order in plan.orders) == plan.revenue == 3_847_200


def test_a_flexible_order_makes_way_for_one_that_is_not():
    slots = [{"id": name, "traffic": 1000} for name in "ab"]
    orders = order_of("A", "ab", impressions=1000, cpm=1), order_of("B", "a", impressions=1000, cpm=1)
    assert cells(solve(problem_of(*orders, slots=slots, periods=1), MILP)) == [("B", "a", 0), ("A", "b", 0)]


@pytest.mark.parametrize("algorithm", ["first-come", "milp"])
class TestEitherAlgorithm:
    def test_overbooked_promises_give_a_compromise_that_names_what_is_missing(self, algorithm):
        orders = [order_of(name, showings=count, order=MUST_RUN) for name, count in (("x", 60), ("y", 90))]
        plan = solve(problem_of(*orders, periods=100), Options(algorithm=algorithm))
        assert (plan.status, len(plan.assignments)) == ("compromise", 100)
        assert [(short.order, short.line, short.missing) for short in plan.shortfalls] == [("y", "1", 50)]

    def test_an_expired_promise_takes_nothing_and_makes_no_compromise(self, algorithm):
        expired = order_of("old", showings=3, order={"start": "2029-12-01", "end": "2029-12-31", **MUST_RUN})
        plan = solve(problem_of(expired, order_of("new", showings=4)), Options(algorithm=algorithm))
        assert (plan.value, plan.shortfalls, plan.orders[0].cause) == (4, [], "no_flight")
        assert plan.status != "compromise"

    def test_an_order_for_both_slots_of_a_page_is_in_one(self, algorithm):
        problem = problem_of(order_of("x", "ab", showings={"min": 1}), slots=ONE_PAGE, periods=1)
        assert len(solve(problem, Options(algorithm=algorithm)).assignments) == 1

    def test_two_airlines_never_share_a_page(self, algorithm):
        orders = [order_of(name, name, showings=2, order={"category": "airlines"}) for name in "ab"]
        plan = solve(problem_of(*orders, slots=ONE_PAGE), Options(algorithm=algorithm))
        assert sorted(a["period"] for a in plan.assignments) == [0, 1, 2, 3]


def test_a_valid_earlier_plan_is_kept_at_equal_value_and_an_invalid_one_is_mended():
    problem = problem_of(order_of("x", showings=1))
    earlier = [{"slot": "a", "period": period, "order": "x", "line": "1"} for period in (2, 3, -1, 4)]
    assert cells(solve(problem, MILP, start=earlier[1:])) == [("x", "a", 3)]
    assert cells(solve(problem, MILP, start=earlier)) in ([("x", "a", 2)], [("x", "a", 3)])


def test_a_solve_cancelled_at_once_gives_a_valid_plan_and_claims_no_gain():
    plan = solve(example("ten-orders"), MILP, cancelled=lambda: True)
    assert (plan.value, plan.status, plan.first_come_value, plan.gain_over_first_come) == (0, "feasible", None, None)
    assert plan.bound >= 47
    assert plan.warnings == ["The solve ended before every order had been looked at once."]


def test_each_line_reports_what_it_got_and_how_evenly():
    slots = [{"id": "a"}, {"id": "b", "traffic": 60}]
    orders = order_of("x", showings={"min": 1, "max": 2}), order_of("y", "b", impressions=200, cpm=5)
    plan = solve(problem_of(*orders, slots=slots), Options(algorithm="first-come"))
    assert [tuple(order.lines[0].model_dump().values()) for order in plan.orders] == [
        ("1", 2, 2, 1, 2, 0.5),
        ("1", 4, 240, 200, None, 0),
    ]
    assert (plan.bound, plan.gap, plan.orders[1].revenue) == (None, None, 1)


@pytest.mark.parametrize(("size", "warned"), [(1, ["involvement", "competition"]), (2, [])])
def test_a_plan_warns_that_size_1_is_immune_to_exponents(size, warned):
    orders = (
        order_of("x", showings=1, size=size, involvement=0.2),
        order_of("y", share=1, order={"competition": {"x": -1}}),
    )
    plan = solve(problem_of(*orders, objective="clicks"), MILP)
    assert [warning.split()[3] for warning in plan.warnings] == warned


def test_now_is_for_the_caller_to_resolve():
    with pytest.raises(FieldError, match=r"horizon\.start"):
        solve(problem_of(start="now"), MILP)
