from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.service import DAY, HOUR, MONDAY, order


def publish(service, plan, status=200):
    return service.post(f"/v1/plans/{plan['id']}/publish", status=status)


def timeline(service):
    spans = reversed(service.get("timeline")["items"])
    return [(span["starts_at"][11:13], span["ends_at"][11:13], span["plan_id"]) for span in spans]


def test_a_draft_is_served_only_once_it_is_published(each_service):
    service = each_service
    service.book(order("a"))
    draft = service.solve(MONDAY, publish=False)
    assert service.get("slots/top/current", at=MONDAY)["plan_id"] is None
    assert publish(service, draft) == publish(service, draft) == draft
    assert service.showing(at=MONDAY) == ["a"]


def test_a_plan_takes_over_only_its_own_horizon(each_service):
    service = each_service
    service.book(order("a", showings={"max": 24}))
    whole = service.solve(MONDAY)["id"]
    middle = service.solve("2030-01-07T06:00", 4)["id"]
    across = service.solve("2030-01-07T08:00", 4)["id"]
    assert timeline(service) == [("00", "06", whole), ("06", "08", middle), ("08", "12", across), ("12", "00", whole)]
    answers = [service.get("slots/top/current", at=f"2030-01-07T{hour:02}:59") for hour in (5, 7, 11, 12)]
    assert [(a["plan_id"], len(a["ads"])) for a in answers] == [(whole, 1), (middle, 1), (across, 1), (whole, 1)]


def test_now_goes_live_at_once_on_an_empty_site_and_never_changes_a_running_period(service):
    service.book(order("a", showings=1))
    first = service.solve("now", 5)
    assert (first["horizon"]["start"], len(first["assignments"])) == ("2030-01-06T23:00:00+00:00", 1)
    running = service.get("slots/top/current")
    assert running["plan_id"] == first["id"]
    service.post("orders", order("b", price=9))
    assert service.solve("now", 5)["horizon"] == {"start": MONDAY, "periods": 4}
    assert service.get("slots/top/current") == running
    assert service.post("jobs", {"horizon": {"start": "now", "periods": 1}}, status=422)["field"] == "horizon"


def test_a_horizon_that_began_earlier_loses_its_past(service):
    service.book(order("a"))
    assert service.solve("2030-01-06", 48)["horizon"] == {"start": "2030-01-06T23:00:00+00:00", "periods": 25}


def test_solving_a_future_horizon_again_makes_no_promise_of_the_first_plan(service):
    service.book(order("a", fee=5))
    assert service.solve(MONDAY, algorithm="milp")["value"] == service.solve(MONDAY, algorithm="milp")["value"] == 29
    service.post("orders", order("b", price=2))
    plan = service.solve(MONDAY, algorithm="milp")
    assert (plan["value"], plan["status"], service.showing(at=MONDAY)) == (48, "optimal", ["b"])


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (lambda s: s.put("orders/a", order("a", showings=2)), "the order 'a' has changed"),
        (lambda s: s.put("orders/b", order("b", must_run=True)), "the order 'b' has changed"),
        (lambda s: s.post("bookings", order("c")), "the order 'c' has been promised"),
        (lambda s: s.post("orders/a/cancel"), "the order 'a' has been cancelled"),
        (lambda s: s.post("orders/a/pause"), "the order 'a' has been paused"),
        (lambda s: (s.call("DELETE", "orders/a"), s.post("orders", order("a"))), "the order 'a' has been deleted"),
        (lambda s: s.put("slots/top", {"price": 2}), "the slot 'top' has changed"),
        (lambda s: s.clock.advance(HOUR), "its period at 2030-01-07T00:00:00+00:00 has begun"),
        (lambda s: s.clock.advance(2 * DAY), "its horizon has ended"),
        (lambda s: s.solve("2030-01-07T23:00", 2), "a newer publication"),
    ],
)
def test_a_stale_plan_does_not_go_live_and_says_why(service, event, reason):
    service.book(order("a"), order("b"))
    draft = service.solve(MONDAY, publish=False)
    event(service)
    assert reason in publish(service, draft, 409)["detail"]
    assert draft["id"] not in str(timeline(service))


def test_changes_that_the_plan_does_not_depend_on_leave_it_fresh(service):
    service.book(order("a"), order("b"))
    draft = service.solve(MONDAY, publish=False)
    service.put("orders/a", order("a", name="Renamed", creative={"alt": "New"}))
    service.post("orders/a/confirm")
    service.put("orders/b", order("b", price=3))
    service.post("orders/b/cancel")
    service.post("orders", order("c", start="2030-01-09", end="2030-01-09"))
    service.put("slots/top", {"price": 1, "fallback": {"alt": "House"}})
    service.solve("2030-01-09")
    publish(service, draft)
    assert service.showing(at=MONDAY) == ["a"]


def test_a_publication_elsewhere_that_spends_the_same_goal_makes_a_plan_stale(service):
    service.book(order("a", end="2030-01-08", showings=10))
    monday = service.solve(MONDAY, publish=False)
    assert len(service.solve("2030-01-08")["assignments"]) == 10
    assert "showings of the order 'a' outside its horizon" in publish(service, monday, 409)["detail"]


def test_a_period_that_begins_before_all_could_hear_counts_as_begun(service):
    service.book(order("a"))
    service.solve(MONDAY)
    draft = service.solve(MONDAY, publish=False)
    service.clock.set("2030-01-06T23:59:59Z")
    publish(service, draft, 409)


def test_of_drafts_published_at_once_only_one_goes_live(each_service):
    service = each_service
    service.book(order("a"))
    drafts = [service.solve(MONDAY, publish=False)["id"] for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        statuses = list(pool.map(lambda plan: service.client.post(f"/v1/plans/{plan}/publish").status_code, drafts))
    assert sorted(statuses) == [200, 409, 409, 409]
    assert timeline(service) == [("00", "00", drafts[statuses.index(200)])]


def test_rolling_back_works_until_the_newer_plan_has_run_differently(service):
    service.book(order("a", start="2030-01-07T06:00"))
    first = service.solve(MONDAY, algorithm="milp")
    service.clock.set("2030-01-07T02:30Z")
    service.post("orders", order("b", start="2030-01-07T06:00", price=2))
    second = service.solve(algorithm="milp")
    change = service.get(f"/v1/plans/{second['id']}/difference")
    assert (change["against"], change["orders_won"], change["orders_lost"]) == (first["id"], ["b"], ["a"])
    assert (change["value_change"], change["showings_added"], change["showings_removed"]) == (18, 18, 18)

    service.clock.set("2030-01-07T04:30Z")
    publish(service, first)
    assert service.showing(at="2030-01-07T06:00") == ["a"]
    assert timeline(service) == [("00", "03", first["id"]), ("03", "05", second["id"]), ("05", "00", first["id"])]
    assert service.get(f"/v1/plans/{second['id']}/difference")["against"] == first["id"]

    publish(service, second)
    service.clock.set("2030-01-07T06:30Z")
    assert "2030-01-07T06:00:00+00:00 has begun under another plan" in publish(service, first, 409)["detail"]
    assert service.showing() == ["b"]


def test_a_plan_is_compared_only_with_one_of_its_own_site(service):
    service.book(order("a"))
    service.put("/v1/sites/other")
    path = f"/v1/plans/{service.solve(MONDAY)['id']}/difference"
    assert service.get(path, status=409)["field"] == "against"
    assert service.get(path, against=service.solve(site="other")["id"], status=422)["field"] == "against"
