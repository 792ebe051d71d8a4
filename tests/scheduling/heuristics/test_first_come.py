import pytest

from app.scheduling.plan import Options
from app.scheduling.solve import solve
from tests.scheduling.brute_force import judge
from tests.scheduling.tiny import order_of, problem_of, tiny

FIRST_COME = Options(algorithm="first-come")


def booked(*orders, **more):
    return " ".join(
        f"{a['order']}{a['slot']}{a['period']}" for a in solve(problem_of(*orders, **more), FIRST_COME).assignments
    )


def test_orders_are_booked_whole_in_arrival_order_whatever_they_pay():
    orders = order_of("x", showings=2), order_of("y", showings=3, price=99), order_of("z", showings=1)
    assert booked(*orders) == "xa0 xa1 za2"


def test_promises_get_their_least_before_anyone_gets_more():
    promise = {"showings": {"min": 1}, "order": {"must_run": True}}
    assert booked(order_of("x", showings=1), order_of("y", **promise), order_of("z", **promise)) == "ya0 za1 xa2 ya3"


def test_a_line_takes_its_best_paid_slot_first_and_leaves_enough_for_the_next_floor():
    slots = [{"id": "a", "price": 1}, {"id": "b", "price": 2}]
    assert booked(order_of("x", "ab", showings=4, min_per_slot=2), slots=slots, periods=3) == "xa0 xb0 xa1 xb1"
    assert booked(order_of("x", "ab", showings=2), slots=slots, periods=3) == "xb0 xb1"


@pytest.mark.parametrize("objective", ["revenue", "clicks"])
def test_its_plans_are_valid_under_every_mix_of_rules(objective):
    for seed in range(150):
        problem, past = tiny(seed, objective, history=seed % 2)
        plan = solve(problem, FIRST_COME, history=past)
        assert judge(problem, plan.assignments, past)[1] == pytest.approx(plan.value), seed
