"""A promise is owed over its whole flight, whatever the horizon."""

import pytest

from tests.support.service import DAY, HOUR, MONDAY, order

TOP = [{"id": "top", "price": 1, "traffic": 1000}]
EVE, NEXT_YEAR = "2029-12-31T12:00Z", "2031-01-01T12:00Z"
YEAR = {"start": "2030-01-01", "end": "2030-12-31"}
MONTH = 30 * DAY
ALGORITHMS = pytest.mark.parametrize("algorithm", ["first-come", "auto"])


def daily(service, *orders, slots=TOP, **site):
    service.clock.set(EVE)
    service.book(*orders, slots=slots, period_minutes=1440, **site)


def reason(plan, name):
    return next(each["reason"] for each in plan["orders"] if each["id"] == name)


def units(plan):
    return {each["id"]: each["lines"][0]["units"] for each in plan["orders"]}


@ALGORITHMS
@pytest.mark.parametrize("route", ["bookings", "orders"])
def test_a_long_promise_runs_early_to_leave_room_for_a_later_one(service, algorithm, route):
    daily(service, order("year", showings=240, must_run=True, **YEAR))
    service.solve(algorithm=algorithm)
    autumn = order("autumn", start="2030-10-01", end="2030-12-31", must_run=True)
    assert service.post("quotes", autumn)["answer"].startswith("fits")
    service.post(route, autumn, status=201)
    service.run_until(NEXT_YEAR, MONTH, algorithm=algorithm)
    assert (service.line("year"), service.line("autumn")) == (
        ("delivered", 240, 240, 0, 0),
        ("delivered", 92, 92, 0, 0),
    )


@ALGORITHMS
def test_a_long_promise_waits_for_an_earlier_one_and_no_plan_is_a_compromise(service, algorithm):
    spring = order("spring", start="2030-01-01", end="2030-03-31", must_run=True)
    daily(service, order("year", showings=240, must_run=True, **YEAR), spring)
    plan = service.solve(algorithm=algorithm)
    assert (plan["shortfalls"], units(plan)) == ([], {"year": 0, "spring": 90})
    assert service.line("year")[0] != "at_risk"
    service.run_until(NEXT_YEAR, MONTH, algorithm=algorithm)
    assert service.line("year") == ("delivered", 240, 240, 0, 0)


@ALGORITHMS
def test_a_promise_goes_back_to_its_part_once_the_later_booking_has_gone(service, algorithm):
    daily(service, order("year", showings=240, must_run=True, **YEAR))
    service.post("bookings", order("late", start="2030-09-01", end="2030-12-31"))
    assert units(service.solve(algorithm=algorithm))["year"] >= 87
    service.post("orders/late/cancel")
    assert units(service.solve(algorithm=algorithm))["year"] == 60


@ALGORITHMS
def test_an_offer_that_would_run_into_a_later_promise_is_left_out(service, algorithm):
    promise = order("promise", start="2030-04-15", end="2030-07-31", must_run=True)
    daily(service, promise, order("cheap", start="2030-01-01", end="2030-05-15", price=0.1))
    assert "'promise'" in reason(service.solve(algorithm=algorithm), "cheap")
    service.run_until("2030-08-01T12:00Z", MONTH, algorithm=algorithm)
    assert (service.line("promise")[:3], service.line("cheap")[2]) == (("delivered", 108, 108), 0)


@ALGORITHMS
def test_an_offer_with_little_room_later_runs_more_now(service, algorithm):
    promise = order("promise", start="2030-04-15", end="2030-12-31", must_run=True)
    daily(service, promise, order("offer", showings=100, **YEAR))
    assert units(service.solve(algorithm=algorithm))["offer"] == 86
    service.run_until(NEXT_YEAR, MONTH, algorithm=algorithm)
    assert [service.line(name)[0] for name in ("promise", "offer")] == ["delivered"] * 2


def test_of_two_offers_that_clash_only_later_the_dearer_begins(service):
    cheap, dear = (order(name, showings=120, price=price, **YEAR) for name, price in (("cheap", 1), ("dear", 2)))
    daily(service, cheap, dear, order("promise", start="2030-07-01", end="2030-12-31", must_run=True))
    plan = service.solve(algorithm="auto")
    assert (units(plan)["dear"] > 0, units(plan)["cheap"], "'dear'" in reason(plan, "cheap")) == (True, 0, True)
    service.run_until(NEXT_YEAR, MONTH, algorithm="auto")
    assert [service.line(name)[0] for name in ("promise", "dear")] == ["delivered"] * 2


@ALGORITHMS
@pytest.mark.parametrize("slots", [["top"], ["top", "foot", "side"]])
def test_a_min_per_slot_larger_than_a_horizon_is_met_over_the_flight(service, algorithm, slots):
    promise = order("a", *slots, showings=200, min_per_slot=100, must_run=True, **YEAR)
    daily(service, promise, slots=[{"id": name, "price": n} for n, name in enumerate(slots, 1)])
    service.run_until(NEXT_YEAR, MONTH, algorithm=algorithm)
    assert service.line("a") == ("delivered", 200, 200, 0, 0)
    assert min(item["showings"] for item in service.statement(by="slot")["items"]) >= 100


@pytest.mark.parametrize("is_planned", [False, True])
def test_availability_shows_a_long_promise_evenly_whatever_is_asked(service, is_planned):
    service.clock.set("2029-12-31T23:30Z")
    service.book(order("a", share=0.5, must_run=True, **YEAR), slots=TOP)
    if is_planned:
        service.solve(algorithm="auto")

    def free(day, end):
        return service.get("availability", start=day, end=end, limit=1)["items"][0]["free"]

    for day in ("2030-01-10", "2030-07-19"):
        answers = {free(day, end) for end in (day, "2030-08-01", "2030-12-31", "2031-01-09")}
        assert len(answers) == 1
        assert 10 <= answers.pop() <= 14


def test_being_kept_off_the_page_does_not_shrink_a_promise(service):
    service.book(order("a", start="2030-01-07", end="2030-01-16", must_run=True, fee=240, price=0), slots=TOP)
    service.clock.set("2030-01-11T23:30Z")
    assert service.solve()["shortfalls"][0]["missing"] == 120
    service.clock.set("2030-01-17T01:00Z")
    assert (service.line("a"), service.revenue()) == (("short", 240, 120, 0, 120), 120)


@pytest.mark.parametrize("goal", [{"share": 0.5}, {"impressions": 4_000_000, "cpm": 1}])
def test_a_pause_that_will_be_made_up_puts_nothing_at_risk(service, goal):
    service.clock.set("2029-12-31T23:30Z")
    service.book(order("a", **goal, **YEAR), slots=TOP)
    service.run_until("2030-01-20T23:30Z", 20 * DAY)
    service.post("orders/a/pause")
    service.clock.advance(14 * DAY)
    service.post("orders/a/resume")
    assert service.line("a")[0] == "at_risk"
    for _ in range(3):
        assert service.solve()["shortfalls"] == []
        assert service.line("a")[0] == "on_track"
        service.clock.advance(20 * DAY)
        assert service.line("a")[0] == "on_track"


def test_a_promise_that_cannot_be_kept_later_is_at_risk_now_and_the_plan_warns(service):
    late = order("late", start="2030-06-01", end="2030-12-31", must_run=True, priority=10)
    daily(service, order("year", showings=200, must_run=True, **YEAR), late)
    plan = service.solve(algorithm="auto")
    assert (units(plan), "'year'" in plan["warnings"][0]) == ({"year": 90}, True)
    assert service.line("year") == ("at_risk", 200, 0, 90, 49)


@ALGORITHMS
@pytest.mark.parametrize(
    "change",
    [
        lambda s: s.put("orders/a", order("a", showings=20, priority=100, must_run=True)),
        lambda s: s.put("orders/a", order("a", share=1, priority=100, must_run=True)),
    ],
    ids=["goal", "kind"],
)
def test_what_an_edit_adds_yields_to_the_promises_before_it(service, algorithm, change):
    service.book(order("a", showings=6, priority=100, must_run=True), order("b", showings=14, must_run=True))
    change(service)
    plan = service.solve(algorithm=algorithm)
    assert (units(plan), plan["status"], [each["order"] for each in plan["shortfalls"]]) == (
        {"a": 10, "b": 14},
        "compromise",
        ["a"],
    )


@ALGORITHMS
def test_what_a_resume_adds_yields_to_a_promise_made_in_the_pause(service, algorithm):
    service.book(order("a", showings=20, priority=100, must_run=True))
    service.solve(algorithm=algorithm)
    service.post("orders/a/pause")
    service.post("orders", order("b", showings=14, must_run=True))
    service.post("orders/a/resume")
    assert units(service.solve(algorithm=algorithm)) == {"a": 10, "b": 14}


def test_an_edit_keeps_the_rank_of_what_was_already_promised(service):
    service.book(order("a", showings=20, priority=100, must_run=True), order("b", showings=14, must_run=True))
    service.put("orders/a", order("a", showings=22, priority=100, price=2, must_run=True))
    assert units(service.solve(algorithm="auto")) == {"a": 20, "b": 4}


@pytest.mark.parametrize(("route", "kept"), [("bookings", {"a": 20, "b": 4}), ("orders", {"a": 10, "b": 14})])
def test_a_promise_posted_with_no_check_never_breaks_a_booking(service, route, kept):
    service.book()
    service.post(route, order("a", showings=20, must_run=True))
    service.post("orders", order("b", showings=14, priority=100, price=9, must_run=True))
    assert units(service.solve(algorithm="auto")) == kept


@ALGORITHMS
@pytest.mark.parametrize(("shares", "hours"), [((0.5, 0.3, 0.2), 168), ((1 / 3,) * 3, 10), ((0.3333,) * 3, 10)])
def test_shares_that_add_up_to_one_all_run_and_fill_every_hour(service, algorithm, shares, hours):
    end = f"2030-01-{7 + hours // 24:02}T{hours % 24:02}:00"
    service.book(*(order(f"o{n}", share=share, end=end) for n, share in enumerate(shares)))
    plan = service.solve(algorithm=algorithm)
    assert (all(units(plan).values()), len(plan["assignments"])) == (True, hours)


@ALGORITHMS
def test_shares_that_add_up_to_one_also_fit_across_horizons(service, algorithm):
    orders = (order(f"o{n}", share=share, end="2030-01-13") for n, share in enumerate((0.5, 0.3, 0.2)))
    service.book(*orders, planning_days=1)
    service.run_until("2030-01-14T00:30Z", 17 * HOUR, algorithm=algorithm)
    assert [service.line(f"o{n}")[0] for n in range(3)] == ["delivered"] * 3


def test_a_changed_flight_is_spread_anew(service):
    service.book(order("a", impressions=60_000, cpm=10, end="2030-01-20"), slots=TOP)
    service.solve(algorithm="auto")
    service.clock.advance(7 * DAY)
    service.put("orders/a", order("a", impressions=60_000, cpm=10, end="2030-01-27"))
    service.solve(algorithm="auto")
    days = service.get("reports/slots", start="2030-01-14", end="2030-01-27")["items"]
    assert {day["showings"] for day in days} <= {1, 2, 3}


def test_a_flight_too_long_to_follow_to_its_end_still_makes_room(service):
    service.book(order("forever", share=0.5, end="2199-01-01", must_run=True))
    service.post("bookings", order("month", start="2030-02-01", end="2030-02-28"), status=201)
    plan = service.solve()
    assert (plan["shortfalls"], units(plan)["month"]) == ([], 28 * 24)


def test_a_plan_for_a_later_horizon_leaves_a_promises_earlier_periods_to_their_own_plan(service):
    service.book(order("a", end="2030-01-08", must_run=True))
    assert [service.solve(start)["shortfalls"] for start in ("2030-01-08", MONDAY)] == [[], []]
    assert service.line("a") == ("on_track", 48, 0, 48, 0)
