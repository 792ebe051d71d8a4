from datetime import datetime

import pytest

from app.scheduling.plan import Options
from app.scheduling.problem import Order, Problem, Site, Slot
from app.scheduling.solve import solve
from app.services.selling.feasibility import why_never_runs
from tests.support.service import DAY, HOUR, MONDAY, order

SITE = Site(id="news")
SLOTS = {
    slot.id: slot
    for slot in (
        Slot(id="top", page="home", price=1),
        Slot(id="rail", page="home", price=1, capacity=600),
        Slot(id="sport", page="sport", price=1),
    )
}
NOW = datetime.fromisoformat(MONDAY).timestamp()


def check(given, now=NOW, has_run=False):
    return why_never_runs(Order.model_validate(given), SITE, SLOTS, now, has_run=has_run)


@pytest.mark.parametrize(
    ("given", "cause", "words"),
    [
        (order("a", "top", "rail", size=601), "too_large", "line 1 has the size 601, and its slots have room for 600"),
        (order("a", dayparts=[{"days": ["tue"]}]), "no_flight", "line 1 has no whole period"),
        (order("a", showings={"min": 25}), "flight_too_short", "needs 25 showings, and its flight has room for 24"),
        (order("a", "top", "rail", showings=25), "flight_too_short", "room for 24"),
        (order("a", "top", "sport", showings=49), "flight_too_short", "room for 48"),
        (order("a", "sport", "rail", size=2, showings=25), "flight_too_short", "room for 24"),
        (order("a", "top", "sport", showings=48), None, None),
        (order("a", "top", "rail", size=600), None, None),
    ],
)
def test_it_agrees_with_a_plan_of_the_whole_flight(given, cause, words):
    found = check(given)
    horizon = {"start": MONDAY, "periods": 24}
    problem = Problem.model_validate({"site": SITE, "horizon": horizon, "slots": [*SLOTS.values()], "orders": [given]})
    (result,) = solve(problem, Options(algorithm="first-come")).orders
    assert result.cause == cause
    if cause is None:
        assert found is None
    else:
        assert found.cause == cause
        assert words in found.reason


def test_past_periods_count_only_for_an_order_that_has_run():
    given = order("a", start="2030-01-07", showings=24)
    assert check(given, NOW + HOUR).cause == "flight_too_short"
    assert check(given, NOW + HOUR, has_run=True) is None
    assert check(given, NOW + DAY, has_run=True).reason == "its end has passed"
