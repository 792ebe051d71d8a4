"""What has run, and what is published outside a horizon, counts toward goals."""

from tests.support.service import MONDAY, order

MILP = {"algorithm": "milp"}


def hours(service, name, slot="top", day=7):
    return [h for h in range(24) if name in service.showing(slot, f"2030-01-{day:02}T{h:02}:00")]


def blocker(start, **fields):
    """Fills `top` from this hour on, so that others have to run before it."""
    return order("blocker", start=f"2030-01-07T{start:02}:00", must_run=True, **fields)


def test_what_has_run_counts_and_the_fee_is_earned_once(each_service):
    service = each_service
    service.book(order("a", showings=6, fee=100), blocker(6, price=0))
    assert service.solve(MONDAY, **MILP)["value"] == 106
    service.clock.set("2030-01-07T01:30Z")
    service.post("orders/blocker/cancel")
    assert service.solve(**MILP)["value"] == 4
    assert len(hours(service, "a")) == 6


def test_an_order_that_has_begun_is_a_promise(service):
    service.book(order("a"))
    service.solve(MONDAY)
    service.clock.set("2030-01-07T00:30Z")
    service.post("orders", order("rich", price=100))
    plan = service.solve(**MILP)
    assert ([each["accepted"] for each in plan["orders"]], plan["value"]) == ([True, False], 23)


def test_a_share_stays_a_share_of_the_whole_flight(service):
    service.book(order("a", share=0.25), blocker(6))
    service.solve(MONDAY, **MILP)
    service.post("orders/blocker/cancel")
    for hour in (3, 9, 15):
        service.clock.set(f"2030-01-07T{hour:02}:30Z")
        service.solve(**MILP)
    assert len(hours(service, "a")) == 6


def test_max_per_day_counts_what_ran_earlier_that_local_day(service):
    service.clock.set("2030-01-07T02:30Z")
    a = order("a", end="2030-01-08", showings={"max": 100}, max_per_day=3)
    service.book(a, blocker(3), timezone="America/Sao_Paulo")
    service.solve(**MILP)
    service.clock.set("2030-01-07T05:30Z")
    service.post("orders/blocker/cancel")
    service.solve(**MILP)
    assert (hours(service, "a"), len(hours(service, "a", day=8))) == ([0, 1, 2], 3)


def test_min_per_slot_is_completed_where_it_was_begun(service):
    slots = [{"id": "top", "price": 1}, {"id": "foot", "price": 0.5}]
    service.book(order("a", "top", "foot", showings=4, min_per_slot=4), blocker(4), slots=slots)
    service.solve(MONDAY, **MILP)
    service.clock.set("2030-01-07T00:30Z")
    service.put("slots/foot", {"price": 50})
    service.solve(**MILP)
    assert (hours(service, "a"), hours(service, "a", "foot")) == ([0, 1, 2, 3], [])


def test_what_is_published_beyond_the_horizon_counts(service):
    service.book(order("a", end="2030-01-08", showings=30))
    service.solve(MONDAY, 48)
    service.solve(MONDAY, 24, **MILP)
    assert len(hours(service, "a") + hours(service, "a", day=8)) == 30


def test_a_short_replan_leaves_nothing_to_a_later_span_that_will_not_give_it(service):
    service.book(
        order("a", end="2030-01-08", showings=10), order("b", start="2030-01-08", end="2030-01-08", must_run=True)
    )
    service.solve(MONDAY, 48, **MILP)
    assert len(service.solve(MONDAY, 24, **MILP)["assignments"]) == 10


def test_horizons_one_after_another_share_a_goal(service):
    service.book(order("a", end="2030-01-09", showings=10))
    assert [len(service.solve(f"2030-01-0{day}")["assignments"]) for day in (7, 8, 9)] == [4, 3, 3]


def test_showings_missed_in_a_pause_are_made_up(each_service):
    service = each_service
    service.book(order("a", showings=6), blocker(6))
    service.solve(MONDAY, **MILP)
    service.post("orders/blocker/cancel")
    service.clock.set("2030-01-07T01:30Z")
    service.post("orders/a/pause")
    service.clock.set("2030-01-07T05:00Z")
    service.post("orders/a/resume")
    assert len(service.solve(**MILP)["assignments"]) == 3
    assert hours(service, "a")[:3] == [0, 1, 5]
    assert service.showing(at="2030-01-07T01:45") == []


def test_showings_that_a_change_withdrew_do_not_count(service):
    service.book(order("a", showings=6), blocker(6))
    service.solve(MONDAY, **MILP)
    service.post("orders/blocker/cancel")
    service.put("orders/a", order("a", showings=6, start="2030-01-07T04:00"))
    service.clock.set("2030-01-07T07:30Z")
    assert len(service.solve(**MILP)["assignments"]) == 4


def test_an_id_that_is_deleted_and_booked_again_has_no_past(service):
    service.book(order("a", showings=6, fee=10), blocker(6, price=0))
    service.solve(MONDAY, **MILP)
    service.clock.set("2030-01-07T02:30Z")
    service.post("orders/blocker/cancel")
    service.call("DELETE", "orders/a")
    service.post("orders", order("a", showings=6, fee=10))
    assert (service.showing(), service.showing(at=MONDAY)) == ([], ["a"])
    assert service.solve(**MILP)["value"] == 16


def test_an_expired_unfinished_order_takes_nothing_and_is_reported_short(service):
    service.book(order("old", showings=10, must_run=True), order("new", start="2030-01-08", end="2030-01-08"))
    service.solve(MONDAY, 12)
    service.clock.set("2030-01-08T00:30Z")
    plan = service.solve(**MILP)
    assert (plan["status"], [each["id"] for each in plan["orders"]]) == ("optimal", ["new"])
    report = service.get("reports/orders/old")
    assert (report["standing"], report["lines"][0]["delivered"], report["lines"][0]["at_risk"]) == ("short", 5, 5)


def test_a_replan_after_a_new_order_that_fits_moves_nothing(service):
    service.book(order("a", showings=5), order("b", showings=7))
    service.solve(MONDAY)
    service.post("orders", order("c", showings=3))
    plan = service.solve(MONDAY, algorithm="auto")
    change = service.get(f"/v1/plans/{plan['id']}/difference")
    assert (change["value_change"], change["orders_won"], change["showings_kept"]) == (3, ["c"], 12)
