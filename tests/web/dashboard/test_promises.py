"""The dashboard asks before an edit breaks a promise."""

import pytest

from app.services.selling import optimistic
from tests.support.service import HOUR, KEY, MONDAY, SITE, order
from tests.web.dashboard.user import ROOT, User, press, sign_in

TOP = {"id": "top", "page": "home", "price": 1, "traffic": 1000}
SIDE = TOP | {"id": "side"}
MOBILE = {"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.5}


def asks_about(page, names):
    return f"Nothing is saved yet. What is promised to {names} could then not be kept." in page.words


def goal(service):
    return service.get("orders/a")["lines"][0]["impressions"]


def test_an_edit_that_does_not_fit_is_saved_only_once_that_very_edit_is_agreed_to(service, user):
    service.book(slots=[TOP])
    service.post("bookings", order("a", impressions=100_000, cpm=5, end="2030-02-06"))
    asked = user.submit("orders/a/edit", {"lines.0.impressions": "5,000,000", "action": "save"})
    assert (asks_about(asked, "'a'"), "744,000 impressions found" in asked.words) == (True, True)
    asked = user.submit("orders/a/edit", {"lines.0.impressions": "4,000,000", "action": "save"}, asked)
    assert (asks_about(asked, "'a'"), goal(service)) == (True, 100_000)
    user.submit("orders/a/edit", {"action": "save"}, asked)
    assert goal(service) == 4_000_000
    assert "it is live already" in user.submit("orders/a/edit", {"name": "Oversold", "action": "save"}).words


def test_an_offer_is_checked_once_it_has_begun(service, user):
    service.book(order("a", impressions=1000, cpm=5), slots=[TOP])
    for impressions in ("90000", "24000"):
        user.submit("orders/a/edit", {"lines.0.impressions": impressions, "action": "save"})
        assert goal(service) == int(impressions)
    service.solve(MONDAY)
    service.clock.advance(HOUR)
    assert asks_about(user.submit("orders/a/edit", {"lines.0.impressions": "90000", "action": "save"}), "'a'")
    user.submit("orders/a/edit", {"lines.0.impressions": "20000", "action": "save"})
    assert (goal(service), service.get("orders/a")["must_run"]) == (20_000, False)


@pytest.mark.parametrize(
    ("path", "fields"), [("orders/a/edit", {"action": "save"}), ("orders", {"orders": "a", "action": "end"})]
)
def test_an_extension_is_checked_and_then_ranks_as_a_booking(service, user, path, fields):
    service.book()
    service.post("bookings", order("a"))
    service.post("bookings", order("b", start="2030-01-09", end="2030-01-09"))
    assert asks_about(user.submit(path, fields | {"end": "2030-01-09"}), "'a'")
    assert service.get("orders/a")["end"] == "2030-01-07"
    user.submit(path, fields | {"end": "2030-01-08"})
    service.post("orders", order("posted", start="2030-01-08", end="2030-01-08", must_run=True, priority=100))
    service.post("bookings", order("late", start="2030-01-08", end="2030-01-08", showings=1), status=409)
    assert [each["order"] for each in service.solve(algorithm="auto")["shortfalls"]] == ["posted"]


@pytest.mark.parametrize(
    ("path", "pause", "resume"),
    [
        ("orders/a/state/{}", {}, {}),
        ("orders", {"orders": "a", "action": "paused"}, {"orders": "a", "action": "active"}),
    ],
)
def test_pausing_releases_the_room_and_resuming_says_if_it_is_gone(service, user, path, pause, resume):
    service.book()
    service.post("bookings", order("a"))
    assert "room is released" in user.post(path.format("paused"), pause).words
    user.post(path.format("active"), resume)
    assert service.get("orders/a")["state"] == "active"
    user.post(path.format("paused"), pause)
    service.post("bookings", order("b"), status=201)
    asked = user.post(path.format("active"), resume)
    assert (asks_about(asked, "'a'"), service.get("orders/a")["state"]) == (True, "paused")
    user.submit(path.format("active"), page=asked)
    assert service.get("orders/a")["state"] == "active"
    assert [each["order"] for each in service.solve(algorithm="auto")["shortfalls"]] == ["a"]


def test_a_resume_that_does_not_fit_is_agreed_to_in_a_browser(service, address, page):
    service.book(order("a", must_run=True, state="paused"), order("b", must_run=True))
    sign_in(page, address, f"{ROOT}/orders/a")
    press(page, "Resume")
    page.get_by_role("heading", name="It does not fit").wait_for()
    press(page, "Go ahead anyway")
    page.get_by_text("The order is active again").wait_for()


@pytest.mark.parametrize(
    ("path", "fields", "words"),
    [
        ("orders/a/edit", {"action": "save"}, "This can no longer run: its end has passed"),
        ("orders", {"orders": "a", "action": "end"}, "What is promised to 'a' could then not be kept"),
    ],
)
def test_moving_a_running_orders_end_to_the_past_is_asked_about_once(service, user, path, fields, words):
    service.book(order("a", end="2030-01-13"))
    service.solve()
    service.clock.set("2030-01-09T12:30Z")
    asked = user.submit(path, fields | {"end": "2030-01-08"})
    assert (words in asked.words, service.get("orders/a")["end"]) == (True, "2030-01-13")
    user.submit(path, fields, asked)
    assert service.get("orders/a")["end"] == "2030-01-08"


@pytest.mark.parametrize("tries", [optimistic.TRIES_WITHOUT_LOCK, 0])
def test_moving_a_takeovers_slot_to_another_page_is_asked_about(each_service, monkeypatch, tries):
    monkeypatch.setattr(optimistic, "TRIES_WITHOUT_LOCK", tries)
    service = each_service
    user = User(service).signed_in(KEY)
    service.book(slots=[TOP, SIDE])
    lines = [{"slots": [slot], "share": 1} for slot in ("top", "side")]
    service.post("bookings", order("takeover", together=True) | {"lines": lines})
    assert "The slot is saved" in user.submit("slots/side", {"price": "2"}).words
    entries = service.get("/v1/audit")["items"]
    assert [each["action"] for each in entries].count("slot.change") == 1
    asked = user.submit("slots/side", {"page": "sport"})
    assert asks_about(asked, "'takeover'")
    assert (service.get("slots/side")["page"], service.get("/v1/audit")["items"]) == ("home", entries)
    user.submit("slots/side", page=asked)
    assert service.get("slots/side")["page"] == "sport"


def test_only_the_promises_that_an_edit_makes_shorter_are_named(service, user):
    oversold = order("oversold", "side", impressions=90_000, cpm=1, must_run=True)
    service.book(oversold, order("offer", impressions=9000, cpm=1), slots=[TOP, SIDE])
    service.post("bookings", order("a", impressions=12_000, cpm=1))
    assert "The slot is saved" in user.submit("slots/top", {"traffic": "500"}).words
    assert asks_about(user.submit("slots/top", {"traffic": "400"}), "'a'")
    assert asks_about(user.submit("slots/side", {"traffic": "400"}), "'oversold'")


def test_a_smaller_audience_is_asked_about(service, user):
    service.book(slots=[TOP], rotate=True)
    service.put("audiences", [MOBILE])
    service.post("bookings", order("a", impressions=10_000, cpm=1, line={"audiences": ["mobile"]}))
    assert "The audiences are saved" in user.submit("audiences", {"0.weight": "45", "action": "save"}).words
    asked = user.submit("audiences", {"0.weight": "10", "action": "save"})
    assert (asks_about(asked, "'a'"), service.get("audiences")[0]["weight"]) == (True, 0.45)
    user.submit("audiences", {"action": "save"}, asked)
    assert service.get("audiences")[0]["weight"] == 0.1


def test_settings_that_raise_two_questions_are_saved_after_both(service, user):
    service.book(slots=[TOP])
    service.post("bookings", order("a", showings=24))
    page = user.submit("settings", {"period_minutes": "120", "currency": "EUR"})
    assert "No amount is converted" in page.words
    page = user.submit("settings", page=page)
    assert (asks_about(page, "'a'"), service.get(SITE)["period_minutes"]) == (True, 60)
    user.submit("settings", page=page)
    assert service.get(SITE)["period_minutes"] == 120
