import pytest

from tests.support.service import MONDAY, order

SLOTS = [{"id": "top", "traffic": 1000}]


def counts(hours, impressions, name="a", **fields):
    return [{"order": name, "starts_at": f"2030-01-07T{h:02}:00", "impressions": impressions, **fields} for h in hours]


def run_from_midnight(service, hours):
    """Publishes an impression order for the first hours of Monday, at 1,000 views each."""
    blocker = order("blocker", start=f"2030-01-07T{hours:02}:00", must_run=True)
    service.book(order("a", impressions=1000 * hours, cpm=10), blocker, slots=SLOTS)
    service.solve(MONDAY, algorithm="milp")
    service.post("orders/blocker/cancel")


def test_a_batch_sent_twice_counts_once_and_a_correction_replaces(each_service):
    service = each_service
    run_from_midnight(service, 4)
    service.clock.set("2030-01-07T02:00Z")
    batch = counts([0, 1], 3 * 10**9, clicks=7, line="1", slot="top")
    assert service.post("delivery", batch) == {"added": 2, "replaced": 0, "unchanged": 0}
    assert service.post("delivery", batch) == {"added": 0, "replaced": 0, "unchanged": 2}
    assert service.post("delivery", counts([1], 5)) == {"added": 0, "replaced": 1, "unchanged": 0}
    figures = service.get("reports/orders/a")["lines"][0]
    assert (figures["impressions"], figures["clicks"]) == (3 * 10**9 + 5, 7)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"order": "x"}, "order"),
        ({"line": "x"}, "line"),
        ({"slot": "x"}, "slot"),
        ({"starts_at": "2030-01-07T00:30"}, "starts_at"),
        ({"starts_at": "2030-01-07"}, "starts_at"),
        ({"starts_at": "2030-01-07T09:00"}, "starts_at"),
        ({"impressions": -1}, "impressions"),
        ({"impressions": 2}, "impressions"),
    ],
)
def test_one_bad_count_stores_none(service, change, field):
    service.book(order("a"))
    service.clock.set("2030-01-07T02:00Z")
    [good] = counts([0], 1)
    assert service.post("delivery", [good, good | change], status=422)["field"] == f"1.{field}"
    assert service.get("reports/orders/a")["lines"][0]["impressions"] == 0


def test_a_count_may_leave_out_what_the_plan_settles_and_may_outlive_its_order(service):
    service.book(order("a", "top", "foot", showings=24), slots=[{"id": "top", "price": 1}, {"id": "foot"}])
    service.solve(MONDAY, algorithm="milp")
    service.clock.set("2030-01-07T02:00Z")
    early = {"order": "a", "starts_at": "2030-01-06T20:00", "impressions": 1}
    assert service.post("delivery", [early], status=422)["field"] == "0.slot"
    service.call("DELETE", "orders/a")
    service.post("delivery", counts([0], 40))
    assert [
        day["impressions"] for day in service.get("reports/slots", end="2030-01-07", start="2030-01-07")["items"]
    ] == [40, 0]


def test_when_traffic_falls_to_a_fifth_the_next_plan_adds_showings_or_names_the_shortfall(each_service):
    service = each_service
    run_from_midnight(service, 8)
    service.clock.set("2030-01-07T04:30Z")
    assert service.line("a") == ("on_track", 8000, 5000, 3000, 0)
    service.post("delivery", counts([0, 1], 1000) + counts([2, 3], 200) + counts([4], 100))
    assert service.line("a") == ("at_risk", 8000, 3400, 3000, 1600)
    assert len(service.solve(algorithm="milp")["assignments"]) == 5
    assert service.line("a") == ("on_track", 8000, 3400, 5000, 0)

    service.put("slots/top", {"traffic": 200})
    plan = service.solve(algorithm="milp")
    assert (plan["status"], len(plan["assignments"])) == ("compromise", 19)
    assert [(each["order"], each["missing"]) for each in plan["shortfalls"]] == [("a", 1600)]
    assert service.line("a") == ("at_risk", 8000, 2600, 3800, 1600)


def test_a_new_forecast_does_not_rewrite_the_past(service):
    run_from_midnight(service, 4)
    service.clock.set("2030-01-07T01:59:59Z")
    service.put("slots/top", {"traffic": 500})
    assert service.line("a") == ("at_risk", 4000, 1500, 1000, 1500)


def test_over_delivery_frees_the_slot_and_earns_no_more_than_the_goal(service):
    run_from_midnight(service, 4)
    service.clock.set("2030-01-07T02:30Z")
    service.post("delivery", counts([0, 1], 2500))
    assert service.solve(algorithm="milp")["assignments"] == []
    report = service.get("reports/orders/a")
    assert (report["standing"], report["delivered_revenue"], report["planned_revenue"]) == ("delivered", 40, 0)


def test_impressions_outside_any_showing_are_reported_but_meet_no_goal(service):
    service.book(order("a", start="2030-01-06", impressions=5000, cpm=10), slots=SLOTS)
    service.post("delivery", {"order": "a", "starts_at": "2030-01-06T10:00", "impressions": 3000})
    assert len(service.solve()["assignments"]) == 5
    assert service.line("a") == ("on_track", 5000, 0, 5000, 0)
    assert service.get("reports/orders/a")["lines"][0]["impressions"] == 3000


def test_the_part_of_a_flight_beyond_the_published_plan_is_not_at_risk(service):
    service.book(
        order("a", end="2030-01-16", showings=95), order("late", start="2030-01-15", end="2030-01-16", showings=5)
    )
    service.solve(MONDAY)
    assert (service.line("a"), service.line("late")) == (("on_track", 95, 0, 10, 0), ("unplanned", 5, 0, 0, 0))
    for hour in range(0, 24, 3):
        service.clock.set(f"2030-01-07T{hour:02}:30Z")
        assert service.line("a")[0] == "on_track"
    service.clock.set("2030-01-08T23:30Z")
    assert service.line("a") == ("at_risk", 95, 10, 0, 9)


def test_an_order_that_was_left_out_or_paused_has_its_goal_at_risk(service):
    service.book(order("a", fee=3), order("b"))
    service.solve(MONDAY)
    assert service.line("b") == ("unplanned", 24, 0, 0, 24)
    service.clock.set("2030-01-07T05:30Z")
    assert [service.get("reports/orders/a")[f"{part}_revenue"] for part in ("delivered", "planned")] == [6.75, 20.25]
    service.post("orders/a/pause")
    assert service.line("a") == ("paused", 24, 6, 0, 18)
    assert [each["id"] for each in service.get("reports/orders", state="paused")["items"]] == ["a"]


def test_slots_report_fill_revenue_and_empty_periods_by_local_day(each_service):
    service, day = each_service, {"start": "2030-03-31", "end": "2030-03-31"}
    orders = [order(name, "rail", size=300, dayparts=[{"from": "12:00"}], price=2, **day) for name in "ab"]
    service.book(*orders, slots=[{"id": "rail", "capacity": 900}, {"id": "top"}], timezone="Europe/London")
    service.solve("2030-03-31", 23)
    rail, top = service.get("reports/slots", **day)["items"]
    assert [rail[field] for field in ("periods", "empty_periods", "showings", "revenue")] == [23, 11, 24, 48]
    assert rail["fill"] == pytest.approx(12 * 600 / (23 * 900), abs=1e-6)
    assert (top["empty_periods"], top["fill"]) == (23, 0)
    assert service.get("reports/slots", limit=10)["next_cursor"] == 10
    assert service.get("reports/slots", start="2030-02-02", end="2030-02-01", status=422)["field"] == "end"
    assert service.get("reports/slots", start="9999-12-31", status=422)["field"] == "start"


def test_traffic_is_learnt_from_whole_periods_and_a_stack_counts_once(each_service):
    service = each_service
    service.book(order("a"), order("b"), slots=[{"id": "top", "capacity": 2, "traffic": [100] * 12 + [400] * 12}])
    assert service.post("slots/top/learn-traffic", status=409)["field"] == "days"
    service.clock.set("2030-01-07T02:30Z")
    service.post("delivery", counts([0], 40) + counts([0], 39, "b") + counts([1], 60) + counts([2], 1))
    assert service.post("slots/top/learn-traffic", {"profile": "day"})["traffic"] == [40, 60] + [50] * 10 + [200] * 12
    assert service.post("slots/top/learn-traffic")["traffic"] == service.get("slots/top")["traffic"]
    assert len(service.get("slots/top")["traffic"]) == 168
