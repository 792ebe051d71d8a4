from datetime import date

import pytest

from app.scheduling.model.building import build_instance
from app.scheduling.model.goals import LineHistory, OrderHistory
from app.scheduling.plan import Options
from app.scheduling.solve import solve
from tests.scheduling.tiny import DAY_BEFORE, order_of, problem_of

FOUR_DAYS = {"start": "2030-01-06", "end": "2030-01-09"}  # The horizon is the second of them.
SLOTS = [{"id": "a", "price": 1, "traffic": 100}, {"id": "b", "price": 5, "traffic": 100}]
LAST_DAY = [(DAY_BEFORE + 3 * 86_400, DAY_BEFORE + 4 * 86_400)]


def case(line, past=None, order=FOUR_DAYS, **history):
    problem = problem_of(order_of("x", "ab", order=order, **line), slots=SLOTS, periods=24)
    return problem, {"x": OrderHistory(DAY_BEFORE, lines={"1": past}, **history)} if past else {}


@pytest.mark.parametrize(
    ("line", "past", "settled", "owed"),
    [
        ({"showings": 10}, None, (), (4, 4)),
        ({"showings": {"min": 3, "max": 31}}, None, (), (1, 11)),
        ({"showings": 10}, LineHistory(4), (), (2, 2)),
        ({"showings": 10}, LineHistory(4), LAST_DAY, (3, 3)),
        ({"showings": 10}, LineHistory(12), (), (0, 0)),
        ({"share": 0.5}, None, (), (12, 12)),  # A new order has no past: half of 72 periods.
        ({"share": 0.5}, LineHistory(3), (), (15, 15)),  # Half of 96.
        ({"impressions": 1000, "cpm": 1}, LineHistory(99.5), (), (301, 48)),
    ],
)
def test_a_plan_owes_its_part_of_what_remains_rounded_up(line, past, settled, owed):
    instance = build_instance(*case(line, past, settled=settled))
    assert (instance.least[0], instance.most[0]) == owed


def test_a_share_is_not_rounded_up_by_binary_noise():
    assert build_instance(problem_of(order_of("x", share=0.07), periods=100)).least[0] == 7


def test_showings_earlier_in_the_day_count_toward_max_per_day():
    past = LineHistory(2, per_day={date(2030, 1, 7): 2, date(2030, 1, 6): 9})
    assert build_instance(*case({"showings": {"min": 0}, "max_per_day": 3}, past)).day_limit.tolist() == [[1]]


@pytest.mark.parametrize(("algorithm", "slots"), [("first-come", "aaaaaa"), ("milp", "aabbbb")])
def test_a_begun_min_per_slot_is_completed_before_a_better_paid_slot(algorithm, slots):
    line, order = {"showings": 7, "min_per_slot": 3}, {"end": "2030-01-07"}
    problem, history = case(line, LineHistory(1, {"a": 1}), order)
    plan = solve(problem, Options(algorithm=algorithm), history=history)
    assert (sorted(a["slot"] for a in plan.assignments), plan.shortfalls) == (list(slots), [])


@pytest.mark.parametrize(("begun", "value"), [(True, 5), (False, 105)])
def test_a_fee_counts_only_until_the_order_has_begun(begun, value):
    problem, history = case({"showings": 2}, LineHistory(1), FOUR_DAYS | {"fee": 100}, begun=begun)
    assert solve(problem, Options(algorithm="milp"), history=history).value == value


@pytest.mark.parametrize(("promised", "status"), [(True, "compromise"), (False, "optimal")])
def test_an_order_with_showings_elsewhere_is_a_promise(promised, status):
    problem, history = case({"showings": 1000}, LineHistory(), promised=promised)
    assert solve(problem, Options(algorithm="milp"), history=history).status == status
