from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from tests.support.cluster import ok
from tests.support.service import DAY, HOUR, MONDAY, SITE, order

TUESDAY = {"start": "2030-01-08", "end": "2030-01-08"}


def hold(name="held", until="2030-01-07T12:00", **fields):
    return order(name, hold_until=until, **TUESDAY | fields)


def test_of_two_sellers_who_quoted_the_last_room_the_second_is_refused(each_service):
    service = each_service
    service.book()
    first, second = order("first", showings=20), order("second", showings=20, price=9)
    assert [service.post("quotes", each)["answer"] for each in (first, second)] == ["fits", "fits"]
    assert service.post("bookings", first, status=201)["must_run"]
    quote = service.post("bookings", second, status=409)["quote"]
    assert (quote["answer"], quote["lines"][0]["fits"], "'first'" in quote["reason"]) == ("does_not_fit", 4, True)
    assert [each["id"] for each in service.get("orders")["items"]] == ["first"]


def test_twenty_sellers_race_through_two_processes_for_room_for_three(deployment, migrated_postgres):
    deployment.settings["DATABASE_URL"] = migrated_postgres
    apis, ready = [deployment.api() for _ in range(2)], Barrier(20)
    ok(apis[0].client.put(SITE, json={"period_minutes": 1440}))
    ok(apis[0].client.post(f"{SITE}/slots", json={"id": "top"}))

    def book(seller):
        ready.wait()
        wanted = order(f"seller-{seller}", showings=10, start="2099-01-01", end="2099-01-30")
        return apis[seller % 2].client.post(f"{SITE}/bookings", json=wanted, timeout=60).status_code

    with ThreadPoolExecutor(20) as pool:
        assert Counter(pool.map(book, range(20))) == {201: 3, 409: 17}
    assert ok(apis[1].client.get(f"{SITE}/orders"))["total"] == 3


def test_a_booking_names_the_offers_that_it_displaces_once(service):
    service.book(order("offer", showings=20))
    service.solve()
    assert service.post("bookings", order("a", showings=10))["quote"]["displaced"] == [
        {"order": "offer", "revenue_change": -20}
    ]
    assert service.post("bookings", order("b", showings=10))["quote"]["answer"] == "fits"
    assert [each["accepted"] for each in service.solve()["orders"]] == [False, True, True]


def test_an_offer_that_begins_before_the_replan_yields_to_the_booking(service):
    service.book(order("offer", end="2030-01-08", price=9))
    service.solve()
    service.post("bookings", order("booked", **TUESDAY))
    service.clock.advance(2 * HOUR)
    assert [each["order"] for each in service.solve(algorithm="auto")["shortfalls"]] == ["offer"]


def test_a_booking_sent_again_changes_nothing(service):
    service.book(order("posted", showings=1, must_run=True))
    response = service.client.post(f"{SITE}/bookings", json=order("a", showings=20))
    stored = service.client.get(response.headers["location"])
    assert (response.status_code, response.headers["etag"]) == (201, stored.headers["etag"])
    assert service.post("bookings", order("a", showings=20), status=200) == stored.json()
    for other in (order("a", showings=2), order("posted", showings=1)):
        assert service.post("bookings", other, status=409)["field"] == "id"


@pytest.mark.parametrize("sweeps", [False, True])
def test_a_hold_keeps_its_room_until_it_lapses_and_never_runs(each_service, sweeps):
    service = each_service
    service.book()
    service.post("bookings", hold(until="2030-01-08"), status=201)
    service.solve()
    service.post("bookings", order("other", **TUESDAY), status=409)
    assert service.showing(at="2030-01-08T05:00") == ["held"]
    assert "held" not in str(service.get("feed", periods=48))
    service.clock.set("2030-01-08T00:00Z")
    if sweeps:
        service.sweep()
    assert (service.get("orders/held")["state"], service.showing()) == ("cancelled", [])
    assert service.post("orders/held/confirm", status=409)["field"] == "state"
    service.post("bookings", order("other", **TUESDAY), status=201)
    service.clock.advance(DAY)
    assert service.showing(at="2030-01-08T05:00") == service.statement()["items"] == []
    service.call("DELETE", "orders/held")
    assert service.statement()["items"] == []
    assert [entry["action"] for entry in service.get("/v1/audit")["items"]].count("order.lapse") == 1


def test_a_lapse_makes_a_site_replan(service):
    service.book(order("offer", **TUESDAY), replan={"debounce_seconds": 1, "algorithm": "first-come"})
    service.post("bookings", hold())
    service.sweep()
    for seconds in (13 * HOUR, 2):
        service.clock.advance(seconds)
        service.sweep()
    assert service.showing(at="2030-01-08T05:00") == ["offer"]


def test_a_confirmed_hold_runs_with_no_new_plan(service):
    service.book()
    service.post("bookings", hold())
    service.solve()
    edit = {name: value for name, value in service.get("orders/held").items() if name != "hold_until"}
    assert service.put("orders/held", edit | {"name": "Renamed"})["hold_until"] == "2030-01-07T12:00"
    assert service.post("orders/held/confirm") == service.post("orders/held/confirm") == edit | {"name": "Renamed"}
    service.clock.set("2030-01-08T00:30Z")
    assert service.showing() == ["held"]


def test_confirming_an_offer_is_checked_like_a_booking(service):
    service.book(order("a", showings=20), order("b", showings=20, price=9))
    service.solve(algorithm="auto")
    confirmed = service.post("orders/a/confirm")
    assert (confirmed["must_run"], confirmed["quote"]["displaced"][0]["order"]) == (True, "b")
    assert service.post("orders/b/confirm", status=409)["quote"]["answer"] == "does_not_fit"
    assert not service.get("orders/b")["must_run"]
    service.post("orders", order("c", showings=20, must_run=True, priority=100))
    assert [each["lines"][0]["units"] for each in service.solve(algorithm="auto")["orders"]] == [20, 0, 4]


def test_a_running_orders_change_is_quoted_for_what_is_still_owed(service):
    service.book(order("a", end="2030-01-08"), order("later", start="2030-01-10", end="2030-01-10", must_run=True))
    service.solve(MONDAY)
    service.clock.set("2030-01-07T11:30Z")
    fits, clashes = (service.post("quotes", order("a", end=end)) for end in ("2030-01-09", "2030-01-10"))
    assert (fits["answer"], fits["lines"][0]["asked"], fits["revenue"]) == ("fits", 60, 60)
    assert (clashes["answer"], clashes["lines"][0]["fits"], "'later'" in clashes["reason"]) == (
        "does_not_fit",
        60,
        True,
    )


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("bookings", hold(until="2030-01-08T01:00"), "hold_until"),
        ("bookings", hold(until="2030-01-06"), "hold_until"),
        ("bookings", hold(until="soon"), "hold_until"),
        ("bookings", hold(start=None), "hold_until"),
        ("orders", hold(), "hold_until"),
        ("bookings", order("a", state="paused"), "state"),
        ("bookings", order("a", "nowhere"), "lines.0.slots"),
        ("bookings", order("a", end=None), "end"),
        ("bookings", [order("a")], "document"),
    ],
)
def test_bad_input_names_its_field_and_stores_nothing(service, route, body, field):
    service.book()
    assert service.post(route, body, status=422)["field"] == field
    assert service.get("orders")["total"] == 0


def test_booking_needs_a_key_that_may_write(service):
    service.book(order("a"))
    for path in ("bookings", "orders/a/confirm"):
        service.post(path, order("b"), headers=service.key("read"), status=403)
