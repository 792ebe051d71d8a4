"""A replan with no time to search keeps what the published plan earned."""

import pytest

from benchmarks.families import generate
from tests.support.service import KEY, order
from tests.web.dashboard.user import User

NO_TIME = {"algorithm": "auto", "time_limit": 0.001}


@pytest.fixture(params=[False, True], ids=["forecast", "counting"])
def first(request, service):
    """The plan of a full book of rotating orders, which is well above first-come's."""
    book = generate("rotating", (40, 2, 10), 1)
    service.clock.set("2030-03-24T12:00+01:00")
    service.book(slots=book["slots"], **book["site"] | {"id": "news", "counting": request.param})
    service.put("audiences", book["audiences"])
    service.post("orders", book["orders"])
    plan = service.solve(algorithm="auto", iterations=1, time_limit=100)
    assert plan["value"] > 1.05 * plan["first_come_value"]
    return plan


def test_each_change_costs_only_what_it_explains(service, first):
    views_a_day = sum(service.get("slots/p0-top")["traffic"])
    terms = {"start": "2030-03-27", "end": "2030-03-31", "cpm": 20, "creative": {"alt": "New"}}
    quote = service.post("bookings", order("new", "p0-top", impressions=int(2 * views_a_day), **terms))["quote"]
    assert quote["displaced"]
    booked = service.solve(**NO_TIME)
    assert booked["shortfalls"] == []
    assert booked["value"] >= 0.998 * (first["value"] + quote["net_gain"])

    gone = next(each for each in booked["orders"] if each["accepted"])
    service.post(f"orders/{gone['id']}/cancel")
    cancelled = service.solve(**NO_TIME)
    assert cancelled["value"] >= 0.998 * (booked["value"] - gone["revenue"])

    slot = service.get("slots/p0-top")
    service.put("slots/p0-top", slot | {"traffic": [0.99 * views for views in slot["traffic"]]})
    quieter = service.solve(**NO_TIME)
    assert quieter["shortfalls"] == []
    assert quieter["value"] > 0.95 * cancelled["value"]


def test_a_job_that_made_no_search_says_why_and_needs_attention_until_one_has(service):
    service.book(order("a"))
    plan = service.solve(**NO_TIME)
    why = "The time ran out while the book was read and a first plan was made, so no search was made."
    assert why in plan["warnings"]
    assert service.get(f"/v1/jobs/{plan['job_id']}")["note"] == why
    user = User(service).signed_in(KEY)
    assert f"The last job made no search {why}" in user.open("").words
    service.solve(algorithm="auto")
    assert "made no search" not in user.open("").words
