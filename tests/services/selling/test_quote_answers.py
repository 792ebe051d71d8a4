"""What a quote tells a seller beyond yes or no."""

import pytest

from tests.support.service import order

WEEK = {"start": "2030-01-08", "end": "2030-01-14"}
SLOTS = [{"id": "top", "traffic": 1000}, {"id": "side", "traffic": 1000}]


def test_a_sponsorship_moves_a_paced_promise_that_is_in_no_plan_yet(service):
    paced = order("paced", impressions=70_000, cpm=5, must_run=True, **WEEK)
    short = order("short", "side", impressions=50_000, cpm=5, must_run=True, start="2030-01-08", end="2030-01-08")
    service.book(paced, short, slots=SLOTS, rotate=True)
    [friday] = service.get("availability", slot="top", start="2030-01-11", end="2030-01-11")["items"]
    assert friday["promised"] > 0
    quote = service.post("quotes", order("draft", start="2030-01-11", end="2030-01-11"))
    assert (quote["answer"], quote["promises_short"]) == ("fits_by_moving", ["short"])
    assert {"order": "paced", "revenue_change": 0} in quote["moved"]


def sold_days(quote):
    return {day["date"][-2:]: day["orders"] for day in quote["lines"][0].get("sold_days", [])}


@pytest.mark.parametrize("rotate", [False, True])
def test_a_sponsorship_is_told_which_days_are_sold_and_to_whom(service, rotate):
    service.book(slots=SLOTS, rotate=rotate)
    service.post("bookings", order("bank", start="2030-01-09", end="2030-01-10"))
    service.post("bookings", order("shoes", share=0.5, start="2030-01-13", end="2030-01-13"))
    service.post("bookings", order("elsewhere", "side", **WEEK))
    # It is on every day, but could make way.
    service.post("bookings", order("flexible", showings=40, start="2030-01-07", end="2030-01-16"))
    quote = service.post("bookings", order("draft", **WEEK), status=409)["quote"]
    assert sold_days(quote) == {"09": ["bank"], "10": ["bank"], "13": ["shoes"]}
    assert quote["reason"].startswith("Already sold: 9 Jan to 10 Jan, to 'bank'; 13 Jan, to 'shoes'.")
    assert quote["proven_impossible"]
    assert "pace" not in quote["reason"]


def test_a_day_is_sold_only_if_the_stack_is_full_or_a_rival_has_the_page(service):
    rail = {"id": "rail", "page": "top", "capacity": 500}
    service.book(slots=[*SLOTS, rail])
    service.post("bookings", order("long", "rail", size=250, **WEEK))
    service.post("bookings", order("short", "rail", size=250, start="2030-01-09", end="2030-01-09"))
    service.post("bookings", order("rival", "top", category="cars", start="2030-01-12", end="2030-01-12"))
    quote = service.post("quotes", order("draft", "rail", size=250, category="cars", **WEEK))
    assert sold_days(quote) == {"09": ["long", "short"], "12": ["long", "rival"]}


@pytest.mark.parametrize("line", [{"rotate": False}, {"rotate": True}, {"audiences": ["mobile"]}])
def test_a_share_that_is_too_large_is_told_the_share_that_fits(service, line):
    service.book(slots=SLOTS)
    service.put("audiences", [{"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.4}])
    service.post("bookings", order("quarter", share=0.25, line=line, **WEEK))
    quote = service.post("quotes", order("draft", share=0.8, line=line, **WEEK))
    assert (quote["answer"], quote["lines"][0]["share_fits"]) == ("does_not_fit", 0.75)
    assert quote["reason"].endswith("Line '1' asks for 80%, and 75% fits.")
    booked = service.post("bookings", order("draft", share=0.75, line=line, **WEEK), status=201)
    assert booked["quote"]["lines"][0].keys().isdisjoint({"share_fits", "sold_days"})


def test_the_share_that_fits_a_changed_promise_allows_for_what_it_is_behind(service):
    service.book(slots=SLOTS, rotate=True)
    service.post("bookings", order("late", share=0.5, **WEEK))
    service.clock.set("2030-01-09T23:30Z")  # It has had none of its first two days: 24 showings, with 120 periods left.
    service.post("bookings", order("other", share=0.25, **WEEK))
    assert service.post("quotes", order("late", share=0.8, must_run=True, **WEEK))["lines"][0]["share_fits"] == 0.55
    assert service.post("quotes", order("late", share=0.55, must_run=True, **WEEK))["answer"] != "does_not_fit"
