"""In a plan, a rotating share's showings are weighed by their views."""

import pytest

from app.scheduling.model.building import build_instance
from app.scheduling.plan import Options
from app.scheduling.problem import Problem
from app.scheduling.solve import solve

CURVE = [50, 150, 500, 300]
ALGORITHMS = pytest.mark.parametrize("algorithm", ["first-come", "auto"])


def problem(*orders, periods=8, top=CURVE, foot=None):
    slots = [{"id": "top", "page": "home", "traffic": top}, {"id": "foot", "page": "home", "traffic": foot}]
    site = {"id": "news", "period_minutes": 360, "rotate": True}
    horizon = {"start": "2030-01-07T00:00", "periods": periods}
    return Problem.model_validate({"site": site, "horizon": horizon, "slots": slots, "orders": orders})


def order(name, *slots, **terms):
    return {"id": name, "end": "2030-01-08", "lines": [{"slots": slots or ["top"], **terms}]}


def solved(book, algorithm):
    return solve(book, Options(algorithm=algorithm, iterations=2, time_limit=60))


def fractions(plan, slot="top"):
    own = [each for each in plan.rotations if (each["order"], each["slot"]) == ("a", slot)]
    return [each["turns"][1] - each["turns"][0] for each in own for _ in range(each["periods"])]


@pytest.mark.parametrize(
    ("slots", "foot", "weights", "least"),
    [
        (["top"], None, [0.2, 0.6], 0.4),
        (["top", "foot"], 750, [0.1, 0.3], 0.85),
        (["top", "foot"], None, [1, 1], 1),
    ],
)
def test_the_mean_is_of_its_slots_over_its_whole_flight(slots, foot, weights, least):
    instance = build_instance(problem(order("a", *slots, share=0.5), periods=2, foot=foot))
    assert instance.units_by_period(instance.placements_of(0))[0] == pytest.approx(weights)
    assert instance.least[0] == pytest.approx(least)


def test_a_flight_with_no_views_counts_its_periods():
    instance = build_instance(problem(order("a", share=0.5), top=0))
    assert (instance.by_views[0], instance.least[0]) == (False, 4)


@ALGORITHMS
@pytest.mark.parametrize(("impressions", "value"), [(1500, 2 * 10 + 15), (1600, 2 * 10)])
def test_the_quiet_hours_do_not_meet_a_share(algorithm, impressions, value):
    plan = solved(problem(order("a", share=0.25, price=10), order("b", impressions=impressions, cpm=10)), algorithm)
    assert plan.value == pytest.approx(value)
    assert plan.bound is None or plan.bound == pytest.approx(value)


@ALGORITHMS
def test_a_share_is_also_in_the_periods_with_no_forecast_views(algorithm):
    plan = solved(problem(order("a", share=0.25, price=10), top=[0, 100, 300, 0]), algorithm)
    assert (plan.value, fractions(plan)) == (pytest.approx(20), pytest.approx([0.25] * 8))


@ALGORITHMS
def test_a_takeover_of_slots_with_unlike_curves_runs_beside_whole_showings(algorithm):
    lines = [{"slots": [slot], "share": 0.5, "price": 1} for slot in ("top", "foot")]
    takeover = {"id": "a", "together": True, "must_run": True, "lines": lines}
    plan = solved(problem(takeover, order("b", showings={"max": 1}), foot=[400, 100, 100, 200]), algorithm)
    assert (plan.shortfalls, plan.value) == ([], pytest.approx(8))
    assert fractions(plan) == pytest.approx(fractions(plan, "foot"))
