"""What counts as promised, and as free, in the API and on the Sell page."""

import pytest

from tests.support.service import order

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
