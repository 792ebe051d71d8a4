import subprocess
import sys

import pytest

from tests.support.service import DAY, HOUR, MONDAY, order


def draft(**fields):
    return {name: value for name, value in order("unused", **fields).items() if name != "id"}


def test_a_quote_reads_the_published_plan_and_stores_nothing(each_service):
    service = each_service
    service.book(order("draft", showings=10), order("promise", showings=10, must_run=True))
    service.solve(MONDAY)
    before = service.get("orders"), service.get("plans"), service.get("availability")
    answers = [service.post("quotes", draft(showings=count, price=2), status=200) for count in (4, 14, 15)]
    assert [(a["answer"], a["net_gain"], a["lines"][0]["fits"], a["proven_impossible"]) for a in answers] == [
        ("fits", 8, 4, False),
        ("fits_by_displacing", 18, 14, False),
        ("does_not_fit", 18, 14, True),
    ]
    assert answers[1]["displaced"] == [{"order": "draft", "revenue_change": -10}]
    assert service.post("quotes", draft(showings=1, end="2030-01-07T01:00"))["answer"] == "fits_by_moving"
    assert (service.get("orders"), service.get("plans"), service.get("availability")) == before


def test_an_order_that_has_begun_is_a_promise_until_it_is_cancelled(service):
    service.book(order("running", showings=20))
    service.solve(MONDAY)
    service.clock.advance(2 * HOUR)  # 01:30, so 22 periods are left, of which it needs 18.
    found = service.post("quotes", draft(showings=5, price=100))
    assert (found["answer"], found["proven_impossible"], found["lines"][0]["fits"]) == ("does_not_fit", True, 4)
    changes = [service.post("quotes", order("running", showings=count)) for count in (1, 24, 25)]
    assert [(each["answer"], each["lines"][0]["asked"]) for each in changes] == [
        ("fits", 0),
        ("fits", 22),
        ("does_not_fit", 23),
    ]
    service.post("orders/running/cancel")
    assert service.post("quotes", draft(showings=22))["answer"] == "fits"


def test_a_booked_order_is_quoted_in_its_own_place(service):
    service.book(order("x", showings=20))
    service.solve(MONDAY)
    assert service.post("quotes", service.get("orders/x") | order("x", showings=24))["answer"] == "fits"


def test_a_flight_beyond_what_is_published_is_quoted_whole(service):
    service.book(order("promise", showings=60, end="2030-01-09", must_run=True))
    service.solve(MONDAY)  # One day of its three.
    found = service.post("quotes", draft(showings=37, end="2030-01-10"))
    assert (found["proven_impossible"], found["lines"][0]["fits"]) == (True, 36)


def test_a_flight_that_is_over_does_not_fit(service):
    service.book()
    found = service.post("quotes", draft(showings=1, end="2030-01-01"))
    assert (found["answer"], found["proven_impossible"]) == ("does_not_fit", True)


@pytest.mark.parametrize(
    ("body", "field"),
    [
        (draft(end=None), "end"),
        (draft(end="2199-01-01"), "end"),
        (draft(line={"slots": ["nowhere"]}), "lines.0.slots"),
        (draft(impressions=5, cpm=1), "lines.0.impressions"),
        ({}, "lines"),
    ],
)
def test_a_bad_draft_names_its_field(service, body, field):
    service.book()
    assert service.post("quotes", body, status=422)["detail"].startswith(f"{field}: ")


def test_availability_by_slot_and_day(service):
    slots = [{"id": "top", "price": 1, "traffic": 100}, {"id": "rail", "capacity": 900}]
    service.book(order("x", showings=5), order("promise", "rail", size=250, must_run=True), slots=slots)
    service.solve(MONDAY)
    page = service.get("availability", start="2030-01-07", end="2030-01-08", limit=3)
    assert [tuple(day.values()) for day in page["items"]] == [
        ("top", "2030-01-07", 24, 24, 0, 5, 19, 1900),
        ("top", "2030-01-08", 24, 24, 0, 0, 24, 2400),
        ("rail", "2030-01-07", 24, 21_600, 6000, 0, 15_600, None),
    ]
    assert (page["total"], page["next_cursor"]) == (4, 3)
    service.clock.advance(DAY / 2)
    week = service.get("availability", slot="top")["items"]
    assert (len(week), week[0]["periods"], week[0]["free"]) == (7, 12, 12)


@pytest.mark.parametrize(
    ("params", "status"),
    [
        ({"start": "2030-01-09", "end": "2030-01-08"}, 422),
        ({"end": "2035-01-01"}, 422),
        ({"start": "9999-12-31"}, 422),
        ({"start": "2199-01-01"}, 422),
        ({"slot": "nowhere"}, 404),
        ({"start": "2001-01-01"}, 200),
    ],
)
def test_availability_refuses_what_it_cannot_answer(service, params, status):
    service.book()
    service.get("availability", status=status, **params)


def test_a_read_key_for_the_site_is_enough_and_needed(service):
    service.book()
    service.put("/v1/sites/other", {})
    service.post("quotes", draft(), headers=service.key("read", "news"), status=200)
    service.post("quotes", draft(), headers=service.key("admin", "other"), status=403)


def test_selling_loads_neither_numba_nor_highs():
    script = "import sys, app.services.selling.quotes; sys.exit(bool({'numba', 'highspy'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
