"""What counts as promised, and as free, in the API and on the Sell page."""

from datetime import date

import pytest

from app.services.selling.availability import slot_availability
from tests.support.service import KEY, order
from tests.web.dashboard.user import User

WEEK = {"start": "2030-01-07", "end": "2030-01-13"}


@pytest.mark.parametrize("kind", ["whole", "rotating", "takeover"])
def test_a_promise_holds_its_least_and_what_it_has_above_that_is_planned(service, kind):
    slots = [{"id": name, "page": "home", "price": 1, "traffic": 100} for name in ("top", "side")]
    service.book(slots=slots)
    used = ["top", "side"] if kind == "takeover" else ["top"]
    lines = [{"slots": [slot], "showings": {"min": 20}, "rotate": kind == "rotating"} for slot in used]
    service.post("bookings", {"id": "a", **WEEK, "together": kind == "takeover", "lines": lines})
    service.solve()
    for slot in used:
        days = service.get("availability", slot=slot, **WEEK)["items"]
        totals = [sum(day[part] for day in days) for part in ("promised", "planned", "free")]
        assert totals == pytest.approx([20, 148, 0], abs=0.01)
        assert all(1 <= day["promised"] <= 5 for day in days)
    assert service.post("quotes", order("draft", showings=148, **WEEK))["answer"] == "fits_by_moving"


def sponsored_rail(service, sponsors, rotate=False, share=1):
    """A slot of 900 with 84,000 views in the week. Returns what Sell says of it, given more of a query."""
    service.book(slots=[{"id": "rail", "capacity": 900, "traffic": 500}], rotate=rotate)
    for number in range(sponsors):
        service.post("bookings", order(f"s{number}", "rail", size=250, share=share, **WEEK))
    user = User(service).signed_in(KEY)
    return lambda query="": user.open(f"sell?start=2030-01-07&end=2030-01-13&{query}")


@pytest.mark.parametrize("rotate", [False, True])
def test_sell_says_what_is_free_for_the_size_to_be_sold(service, rotate):
    sell = sponsored_rail(service, 3, rotate)
    assert "rail For ads 250 high 0 0 252,000" in sell().words
    assert "rail For ads 150 high 84,000 0 252,000" in sell("height=150").words
    assert "rail For ads 151 high 0 0 252,000" in sell("height=151").words
    assert "rail For ads 901 high Too small" in sell("height=901").words
    assert sell("height=0").errors.keys() == sell("height=tall").errors.keys() == {"height"}


def test_a_stack_with_room_left_still_shows_what_is_promised_to_an_audience(service):
    sell = sponsored_rail(service, 1, rotate=True, share=0.5)
    service.put("audiences", [{"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.25}])
    assert "rail For ads 250 high 84,000 0 42,000" in sell().words
    assert "rail For ads 700 high 10,500 0 10,500" in sell("height=700&audience=mobile").words


def test_free_views_are_those_with_room_for_the_size(service):
    sponsored_rail(service, 3)
    monday = date(2030, 1, 7)
    found = [slot_availability(service.db, "news", monday, monday, size=size) for size in (1, 150, 250, 901)]
    assert [[day.free_views for day in days] for days in found] == [[12_000], [12_000], [0], []]
