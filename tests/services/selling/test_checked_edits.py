"""`PUT bookings/{id}`."""

import pytest

from tests.support.service import HOUR, MONDAY, SITE, order

RAIL = {"id": "rail", "capacity": 900, "price": 1}


def test_an_edit_is_stored_only_if_it_fits(each_service):
    service = each_service
    service.book(slots=[{"id": "top", "traffic": 1000}])
    month = {"end": "2030-02-06", "cpm": 5}
    service.post("bookings", order("a", impressions=100_000, **month))
    before = service.get("orders/a")
    quote = service.put("bookings/a", order("a", impressions=5_000_000, **month), status=409)["quote"]
    assert (quote["answer"], quote["lines"][0]["fits"]) == ("does_not_fit", 744_000)
    assert service.get("orders/a") == before
    stored = service.put("bookings/a", order("a", impressions=744_000, **month), status=200)
    assert (stored.pop("quote")["answer"], stored["must_run"], stored) == ("fits", True, service.get("orders/a"))
    service.post("bookings", order("b", showings=1), status=409)


def test_what_a_checked_edit_adds_ranks_as_a_booking(service):
    service.book()
    service.post("bookings", order("a", showings=10))
    service.post("bookings", order("b", showings=4))
    service.post("orders", order("posted", showings=4, must_run=True, priority=100))
    service.put("bookings/a", order("a", showings=16))
    service.clock.advance(2 * HOUR)  # Two of the 24 hours go by with no plan.
    assert [each["lines"][0]["units"] for each in service.solve(algorithm="auto")["orders"]] == [16, 4, 2]


def test_an_order_that_has_begun_is_checked_for_what_it_is_still_owed(service):
    service.book(order("a", end="2030-01-08"), order("later", start="2030-01-10", end="2030-01-10", must_run=True))
    service.solve(MONDAY)
    service.clock.set("2030-01-07T11:30Z")
    assert "'later'" in service.put("bookings/a", order("a", end="2030-01-10"), status=409)["quote"]["reason"]
    assert service.put("bookings/a", order("a", end="2030-01-09"))["quote"]["lines"][0]["asked"] == 60
    assert service.solve()["shortfalls"] == []


@pytest.mark.parametrize(
    ("showings", "edit", "status"),
    [(24, {"size": 600}, 409), (24, {"category": "cars"}, 409), (8, {"size": 600}, 200)],
)
def test_an_edit_never_takes_another_promises_showings(service, showings, edit, status):
    service.book(slots=[RAIL])
    service.post("bookings", order("a", "rail", size=250, showings=showings))
    service.post("bookings", order("b", "rail", size=600, showings=showings, category="cars"))
    service.solve(MONDAY)
    service.clock.set("2030-01-07T03:30Z")
    edited = order("a", "rail", **{"size": 250, "showings": showings} | edit)
    assert service.post("quotes", edited)["promises_short"] == []
    service.put("bookings/a", edited, status=status)
    assert service.solve(algorithm="auto")["shortfalls"] == []


@pytest.mark.parametrize("end", ["2030-01-06", "2030-01-07T05:00", "2030-01-07T12:00"])
def test_a_running_order_cannot_be_left_with_no_time_for_its_goal(service, end):
    service.book(order("a", showings=20))
    service.solve(MONDAY)
    service.clock.set("2030-01-07T11:30Z")
    assert service.put("bookings/a", order("a", showings=20, end=end), status=409)["quote"]["answer"] == "does_not_fit"


def test_a_hold_stays_one_and_can_be_extended(service):
    service.book()
    tuesday = {"start": "2030-01-08", "end": "2030-01-08"}
    service.post("bookings", order("a", showings=5, hold_until="2030-01-07T06:00", **tuesday))
    assert service.put("bookings/a", order("a", showings=9, **tuesday))["hold_until"] == "2030-01-07T06:00"
    service.put("bookings/a", order("a", showings=9, hold_until="2030-01-07T18:00", **tuesday))
    service.clock.set("2030-01-07T12:00Z")
    service.post("bookings", order("b", showings=16, **tuesday), status=409)
    service.clock.set("2030-01-07T18:00Z")
    assert service.put("bookings/a", order("a", showings=9, **tuesday), status=409)["field"] == "state"


def test_a_resume_is_checked(service):
    service.book()
    service.post("bookings", order("a", showings=20))
    service.post("orders/a/pause")
    service.post("bookings", order("b", showings=10))
    assert service.put("bookings/a", order("a", showings=14), status=409)["field"] == "state"
    assert (
        service.put("bookings/a", order("a", showings=20, state="active"), status=409)["quote"]["lines"][0]["fits"]
        == 14
    )
    assert service.put("bookings/a", order("a", showings=14, state="active"))["state"] == "active"


def test_only_terms_that_have_passed_the_check_are_not_checked_again(service):
    service.book()
    service.post("bookings", order("a", showings=24))
    service.clock.advance(2 * HOUR)
    assert "quote" not in service.put("bookings/a", order("a", showings=24, name="Short, and renamed"))
    service.put("orders/a", order("a", showings=30, must_run=True))
    service.put("bookings/a", order("a", showings=30), status=409)


def test_it_takes_and_gives_the_orders_etag(service):
    service.book()
    first = service.client.post(f"{SITE}/bookings", json=order("a", showings=5)).headers["etag"]
    response = service.client.put(f"{SITE}/bookings/a", json=order("a", showings=6), headers={"if-match": first})
    assert first != response.headers["etag"] == service.client.get(f"{SITE}/orders/a").headers["etag"]
    service.put("bookings/a", order("a", showings=7), headers={"if-match": first}, status=412)


def test_a_bad_edit_names_its_field(service):
    service.book(order("a"))
    for body, field in (
        (order("a", "nowhere"), "lines.0.slots"),
        (order("b"), "id"),
        (order("a", state="paused"), "state"),
    ):
        assert service.put("bookings/a", body, status=422)["field"] == field
    service.put("bookings/b", order("b"), status=404)
    service.put("bookings/a", order("a"), headers=service.key("read"), status=403)


def test_a_holds_edit_that_is_sent_again_does_not_undo_its_confirmation(service):
    service.book()
    hold = order("h", showings=2, start="2030-01-09", end="2030-01-09", hold_until="2030-01-08")
    service.post("bookings", hold)
    larger = hold | {"lines": [{"slots": ["top"], "showings": 4}]}
    assert service.put("bookings/h", larger)["hold_until"] == "2030-01-08"
    service.post("orders/h/confirm")
    assert service.put("bookings/h", larger, status=409)["field"] == "hold_until"
    assert not service.get("orders/h").get("hold_until")
