from collections import Counter

import pytest

from app.scheduling.model.goals import LineHistory, OrderHistory
from app.scheduling.plan import Options
from app.scheduling.solve import solve
from tests.scheduling.brute_force import Referee
from tests.scheduling.tiny import DAY_BEFORE, order_of, problem_of, tiny

MILP = Options(algorithm="milp")
SLOTS = [{"id": "a", "page": "home", "price": 1, "traffic": 100}, {"id": "b", "page": "home", "price": 1}]
TWO_LINES = {"id": "x", "lines": [{"slots": ["a"], "showings": 3}, {"slots": ["b"], "showings": 2}]}
PROOFS = {"too_large", "flight_too_short", "too_little_traffic", "max_per_day", "min_per_slot"}


@pytest.mark.parametrize(
    ("order", "cause", "words"),
    [
        (order_of("x", showings=1, order={"start": "2031-01-01"}), "no_flight", "lies in the horizon"),
        (order_of("x", showings=0), "nothing_asked", "asks for no showings"),
        (order_of("x", showings=1, size=2), "too_large", "has size 2, and its largest slot holds 1"),
        (
            order_of("x", "ab", showings=5),
            "flight_too_short",
            "needs 5 showings, and its flight has 4 periods on 1 page",
        ),
        (TWO_LINES, "flight_too_short", "need 5 showings on 'home'"),
        (order_of("x", impressions=401, cpm=1), "too_little_traffic", "can give it 400 views"),
        (order_of("x", showings=3, max_per_day=2), "max_per_day", "allows it 2"),
        (order_of("x", showings=2, min_per_slot=3), "min_per_slot", "min_per_slot of 3"),
        (order_of("x", showings=1), "outbid", "Outbid in 'a' by 'rich'."),
        (order_of("x", "b", showings=1, order={"category": "cars"}), "outbid", "by 'rich', counting orders of its"),
    ],
)
def test_the_reason_names_what_is_in_the_way(order, cause, words):
    rich = order_of("rich", showings=4, price=9, order={"category": "cars"})
    result = solve(problem_of(order, rich, slots=SLOTS), MILP).orders[0]
    assert result.cause == cause
    assert words in result.reason


def test_an_order_that_has_had_its_showings_is_delivered():
    history = {"x": OrderHistory(DAY_BEFORE, lines={"1": LineHistory(2)})}
    assert solve(problem_of(order_of("x", showings=2)), MILP, history=history).orders[0].cause == "delivered"


def test_an_order_with_room_is_not_called_outbid():
    orders = order_of("x", showings=1), order_of("y", showings=1, price=0)
    start = [{"slot": "a", "period": 0, "order": "x", "line": "1"}]
    assert solve(problem_of(*orders), MILP, start=start).orders[1].cause == "earns_nothing"
    assert solve(problem_of(*orders), MILP, cancelled=lambda: True).orders[0].cause == "not_placed"


def test_every_reason_is_borne_out_by_brute_force():
    seen = Counter()
    for seed in range(250):
        problem, past = tiny(seed, history=seed % 2)
        plan, referee = solve(problem, Options(algorithm="first-come"), history=past), Referee(problem, past)
        shown = [(a["order"], a["line"], a["slot"], a["period"]) for a in plan.assignments]
        for order, result in zip(problem.orders, plan.orders, strict=True):
            assert (result.reason is None) == result.accepted, seed
            whole = [way for way, (shortfall, _) in referee.ways(order) if way and not shortfall]
            if result.cause in PROOFS | {"no_flight"}:
                assert not whole, (seed, result)
            if result.cause == "outbid":
                assert whole, (seed, result)
                assert not any(referee.fits(shown + way) for way in whole), (seed, result)
            seen[result.cause] += 1
    assert PROOFS | {"outbid"} <= seen.keys()
