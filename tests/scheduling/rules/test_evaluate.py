from random import Random

import numpy as np
import pytest

from app.scheduling.lp.textbook import Textbook
from app.scheduling.model.building import build_instance
from app.scheduling.rules.evaluate import evaluate, exact_earnings
from app.scheduling.rules.spare import trim_spare
from tests.scheduling.brute_force import Referee, judge
from tests.scheduling.tiny import order_of, problem_of, tiny

SLOTS = [
    {"id": "a", "page": "home", "capacity": 5, "price": 1, "traffic": 100},
    {"id": "b", "page": "home", "price": 1, "traffic": 100},
    {"id": "c", "page": "news", "price": 1, "traffic": 100},
]
ANY = {"showings": {"min": 0}}
CARS = {"category": "cars"}
TWO_LINES = {"id": "x", "lines": [{"slots": ["a"], **ANY}, {"slots": ["c"], "showings": 1}]}

# A showing is written as its order, slot and period. There are two periods a day.
RULES = [
    ("flight", [order_of("x", order={"start": "2030-01-08"}, **ANY)], "xa1", "xa2"),
    ("capacity", [order_of("x", size=3, **ANY), order_of("y", size=3, **ANY)], "xa0 ya0", "xa0 ya1"),
    ("once a page", [order_of("x", "abc", **ANY)], "xa0 xb0", "xa0 xc0"),
    ("once a page", [order_of("x", **ANY)], "xa0 xa0", "xa0 xa1"),
    ("once a page", [order_of("x", order=CARS, **ANY), order_of("y", "bc", order=CARS, **ANY)], "xa0 yb0", "xa0 yc0"),
    ("min_per_slot", [order_of("x", "ac", min_per_slot=2, **ANY)], "xa0 xa1 xc0", "xa0 xa1"),
    ("max_per_day", [order_of("x", max_per_day=1, **ANY)], "xa0 xa1", "xa1 xa2"),
    ("most", [order_of("x", showings={"max": 1})], "xa0 xa1", "xa0"),
    ("most", [order_of("x", showings=1, order={"must_run": True})], "xa0 xa1", ""),
    ("goal", [order_of("x", showings=2)], "xa0", ""),
    ("goal", [TWO_LINES], "xa0", "xa0 xc0"),
    ("goal", [order_of("x", impressions=101, cpm=1)], "xa0", "xa0 xa1"),
    ("no spare showing", [order_of("x", impressions=100, cpm=1)], "xa0 xa1", "xa0"),
    ("no spare showing", [order_of("x", impressions=100, cpm=1, min_per_slot=2)], "xa0 xa1 xa2", "xa0 xa1"),
]


def evaluated(orders, plan, **more):
    instance = build_instance(problem_of(*orders, slots=SLOTS, site={"period_minutes": 720}, **more))
    number = {order + slot: n for n, (order, _, slot) in enumerate(instance.placement_ids)}
    showings = np.array([(number[word[:2]], int(word[2])) for word in plan.split()], np.int64).reshape(-1, 2)
    return instance, evaluate(instance, showings)


@pytest.mark.parametrize(("rule", "orders", "offender", "innocent"), RULES, ids=[case[0] for case in RULES])
def test_each_rule_catches_an_offender_and_passes_an_innocent(rule, orders, offender, innocent):
    assert [fault.rule for fault in evaluated(orders, offender)[1].faults] == [rule]
    assert evaluated(orders, innocent)[1].faults == []


def test_a_promise_that_falls_short_earns_for_what_it_gets_but_not_its_fee():
    promise = order_of("x", impressions=400, cpm=10, order={"must_run": True, "priority": 2, "fee": 50})
    _, result = evaluated([promise], "xa0")
    assert (result.faults, result.value, result.shortfall, result.missing[0]) == ([], 1, 1.5, 300)


def test_money_is_exact():
    orders = [order_of("x", showings=3, price=0.1, order={"fee": 0.000001}), order_of("y", impressions=7, cpm=0.1)]
    instance, result = evaluated(orders, "xa0 xa1 xa2 ya0")
    assert [float(amount) for amount in exact_earnings(instance, result)] == [0.300001, 0.0007]


def test_clicks_follow_size_appeal_and_rivals_on_the_page():
    x = order_of("x", size=2, appeal=3, involvement=2, order={"competition": {"y": -1, "gone": -5}}, **ANY)
    _, result = evaluated([x, order_of("y", size=3, **ANY)], "xa0 ya0 xa1", objective="clicks")
    assert result.value == pytest.approx(100 * (3 * 4 / 3 + 1 + 3 * 4))


@pytest.mark.parametrize("objective", ["revenue", "clicks"])
def test_it_agrees_with_the_independent_judge_on_random_plans(objective):
    rng, verdicts = Random(0), []
    for seed in range(120):
        problem, past = tiny(seed, objective, history=seed % 2)
        instance = build_instance(problem, past)
        cells = [(p, t) for p in range(len(instance.price)) for t in range(instance.period_count)]
        for _ in range(8):
            showings = np.array(rng.sample(cells, rng.randint(1, 4)))
            result, expected = evaluate(instance, showings), judge(problem, instance.to_assignments(showings), past)
            assert bool(result.faults) == (expected is None), seed
            assert expected is None or (result.shortfall, result.value) == pytest.approx(expected), seed
            verdicts.append(expected is None)
    assert 30 < sum(verdicts) < len(verdicts) - 30


def test_trimming_keeps_goals_and_floors_and_leaves_no_spare_showing():
    slots = [{"id": "a", "traffic": [100, 300]}, {"id": "b", "traffic": 10}]
    order = order_of("x", "ab", impressions=650, cpm=1, min_per_slot=2)
    problem = problem_of(order, slots=slots, site={"period_minutes": 720})
    instance = build_instance(problem)
    trimmed = evaluate(instance, trim_spare(instance, Textbook(instance).cells))
    assert (trimmed.faults, trimmed.counts.tolist(), trimmed.units[0]) == ([], [3, 2], 720)
    assert Referee(problem).score(problem.orders[0], [("x", "1", "ab"[p], t) for p, t in trimmed.showings.tolist()])
