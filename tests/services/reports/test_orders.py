"""How a promise stands between its booking and the plans that serve it."""

import pytest

from tests.support.service import HOUR, KEY, MONDAY, order
from tests.web.dashboard.user import User

SLOTS = [{"id": name, "page": "home", "price": 2, "traffic": 1000} for name in ("top", "side")]
WEEK = {"start": "2030-01-07", "end": "2030-01-13"}
MAY = {"start": "2030-05-01", "end": "2030-05-31"}


def page_of(service, order_id):
    return User(service).signed_in(KEY).open(f"orders/{order_id}").words


def revenues(service, order_id):
    report = service.get(f"reports/orders/{order_id}")
    return [report[f"{part}_revenue"] for part in ("delivered", "planned", "reserved")]


@pytest.mark.parametrize("rotate", [False, True])
def test_a_booking_past_the_plans_is_on_track_and_has_its_worth(service, rotate):
    service.book(order("now", "side"), order("offer", "side", **MAY), slots=SLOTS, rotate=rotate, planning_days=7)
    service.solve()
    service.post("bookings", order("may", impressions=200_000, cpm=8, **MAY))
    for _ in range(2):  # As the booking reserved its room, and as a plan did.
        assert service.line("may") == ("on_track", 200_000, 0, 0, 0)
        assert revenues(service, "may") == [0, 0, 1600]
        words = page_of(service, "may")
        assert "Booked, and its room is reserved." in words
        assert "Reserved 200,000" in words
        assert "Still to earn $1,600" in words
        assert "Not planned" not in words
        assert "would fit" not in words
        service.solve()
    assert (service.line("offer")[0], revenues(service, "offer")) == ("unplanned", [0, 0, 0])
    service.post("orders/may/pause")
    assert revenues(service, "may") == [0, 0, 0]
    service.post("orders/may/resume")
    assert (service.line("may")[0], revenues(service, "may")) == ("on_track", [0, 0, 1600])


def test_a_hold_has_its_room_and_is_on_track_only_once_it_is_confirmed(service):
    service.book(slots=SLOTS)
    service.post("bookings", order("a", showings=10, hold_until="2030-04-01", **MAY))
    assert (service.line("a"), revenues(service, "a")) == (("unplanned", 10, 0, 0, 0), [0, 0, 20])
    assert "Held, and its room is reserved." in page_of(service, "a")
    service.post("orders/a/confirm")
    assert service.line("a")[0] == "on_track"


def test_what_is_delivered_planned_and_reserved_adds_up_to_a_bookings_worth(service):
    service.book(slots=SLOTS)
    service.post("bookings", order("a", fee=960, start="2030-01-07", end="2030-01-10"))
    service.solve(MONDAY)
    service.clock.set("2030-01-07T05:30Z")
    assert revenues(service, "a") == [6 * 12, 18 * 12, 72 * 12]  # A showing earns 2, and 10 of the fee.


def test_a_promise_is_worth_only_the_room_that_was_found_for_it(service):
    service.book(order("now", "side"), slots=SLOTS, planning_days=7)
    service.post("bookings", order("first", showings=700, **MAY))
    service.post("orders", order("second", showings=100, must_run=True, **MAY))
    service.solve()
    assert (service.line("second"), revenues(service, "second")) == (("at_risk", 100, 0, 0, 56), [0, 0, 88])


@pytest.mark.parametrize(
    ("goal", "rotate", "planned_periods"),
    [({"share": 0.5, "price": 5}, False, 168), ({"impressions": 84_000, "cpm": 5}, True, 48)],
)
def test_a_new_booking_is_not_at_risk_before_its_first_plan(service, goal, rotate, planned_periods):
    service.book(order("offer", **WEEK), slots=SLOTS, rotate=rotate)
    service.solve(MONDAY, planned_periods)
    service.post("bookings", order("new", **goal, **WEEK))
    standing, *_, at_risk = service.line("new")
    assert (standing, at_risk, revenues(service, "new")) == ("on_track", 0, [0, 0, 420])
    assert "At risk" not in page_of(service, "new")


def test_a_confirmed_offer_that_the_plan_left_out_is_not_at_risk(service):
    service.book(order("first", **WEEK), order("second", **WEEK), slots=SLOTS)
    service.solve()
    service.post("orders/second/confirm")
    assert service.line("second") == ("on_track", 168, 0, 0, 0)
    assert "Left out" not in page_of(service, "second")


def test_a_booking_loses_the_periods_that_go_by_with_no_plan_for_it(service):
    service.book(order("offer", **WEEK), slots=SLOTS)
    service.solve()
    service.post("bookings", order("new", **WEEK))
    service.clock.advance(3 * HOUR)
    assert service.line("new") == ("at_risk", 168, 0, 0, 3)


def test_a_promise_has_no_room_for_sure_without_a_check_or_once_a_plan_has_left_it_short(service):
    service.book(order("offer", "side", **WEEK), slots=SLOTS)
    service.solve()
    service.post("bookings", order("booked", impressions=100_000, cpm=5, **WEEK))
    service.post("orders", order("posted", must_run=True, **WEEK))
    assert [service.line(name)[0] for name in ("booked", "posted")] == ["on_track", "at_risk"]
    service.post("orders/posted/cancel")
    service.post("bookings", order("rest", showings=68, priority=100, **WEEK))
    service.put("slots/top", SLOTS[0] | {"traffic": 800})
    service.solve()
    assert service.line("booked") == ("at_risk", 100_000, 0, 80_000, 20_000)


TAKEOVER = {"together": True, "lines": [{"slots": [slot], "share": 1} for slot in ("top", "side")]}
SPLIT = "its slots are not on one page: 'top' is on 'sport' and 'side' is on 'home'"
TOO_LARGE = "Line '1' has size 2, and its largest slot holds 1."
FEW_VIEWS = "Line '1' needs 20,000 more impressions, and the rest of its flight can give it 12,000."
FEW_PERIODS = "Line '1' needs 40 more showings, and the rest of its flight can give it 24."


@pytest.mark.parametrize(
    ("when", "terms", "edit", "at_risk", "reason"),
    [
        ("planned", TAKEOVER, {"page": "sport"}, 24, SPLIT),
        ("not yet planned", order("a", size=2), {"capacity": 1}, 24, TOO_LARGE),
        ("past the plans", order("a", impressions=20_000, cpm=1), {"traffic": 500}, 8000, FEW_VIEWS),
        ("planned", order("a", "top", "foot", showings=40), {"page": "foot"}, 16, FEW_PERIODS),
    ],
    ids=["takeover", "size", "traffic", "one page"],
)
def test_a_promise_that_an_edit_of_a_slot_rules_out_is_at_risk_at_once(service, when, terms, edit, at_risk, reason):
    top = SLOTS[0] | {"capacity": 2}
    service.book(order("other", "side", end="2030-01-08"), slots=[top, SLOTS[1], {"id": "foot"}], planning_days=7)
    day = "2030-05-01" if when == "past the plans" else "2030-01-08"
    service.solve()
    service.post("bookings", terms | {"id": "a", "start": day, "end": day})
    if when == "planned":
        service.solve()
    service.put("slots/top", top | edit)
    report = service.get("reports/orders/a")
    assert report["standing"] == "at_risk"
    assert report["lines"][0]["at_risk"] == at_risk
    assert reason in report["reason"]
    words = page_of(service, "a")
    assert reason in words
    assert f"Missing {at_risk:,}" in words
    service.put("slots/top", top)
    assert "reason" not in service.get("reports/orders/a")


def test_a_takeover_that_no_longer_fits_one_stack_says_so_also_after_the_next_plan(service):
    rail = {"id": "rail", "capacity": 600}
    service.book(slots=[rail])
    lines = [{"slots": ["rail"], "size": 300, "share": 1}] * 2
    service.post("bookings", {"id": "a", "together": True, "lines": lines, **WEEK})
    service.put("slots/rail", rail | {"capacity": 500})
    for _ in range(2):
        assert service.line("a") == ("at_risk", 168, 0, 0, 168)
        assert "no one page has room for all of its lines" in page_of(service, "a")
        service.solve()


@pytest.mark.parametrize("hours_later", [0, 30])
def test_bookings_past_the_plan_are_at_risk_once_a_plan_has_found_too_little_room(service, hours_later):
    service.book(order("near", impressions=100, cpm=8), slots=[{"id": "top", "traffic": 1000}], rotate=True)
    for name in ("a", "b"):
        service.post("bookings", order(name, impressions=24_000, cpm=8, start="2030-02-06", end="2030-02-07"))
    service.put("slots/top", {"traffic": 600})
    service.solve(MONDAY)
    service.clock.advance(hours_later * HOUR)  # The later time is past the plan's end.
    assert sum(service.line(name)[-1] for name in ("a", "b")) >= 48_000 - 28_800 - 1
