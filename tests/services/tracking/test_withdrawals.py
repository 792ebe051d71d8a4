"""What comes off the page with no solve."""

import pytest

from tests.services.tracking.visits import BANNER, SLOTS, ad_of, open_site, picture, see, sold, totals
from tests.support.service import HOUR, KEY, MONDAY, SITE, order
from tests.web.dashboard.user import User


@pytest.mark.parametrize("counting", [False, True])
def test_12_000_counted_against_a_goal_of_10_000_stop_the_line_at_once(each_service, counting):
    service, slots = each_service, [{"id": "top", "traffic": 420}]
    open_site(service, sold(impressions=10_000), slots=slots, counting=counting)
    count = {"order": "bikes", "starts_at": MONDAY, "impressions": 12_000}
    service.post("delivery", [count])
    assert service.showing() == service.showing(at="2030-01-07T05:00") == []
    service.clock.advance(2 * HOUR)
    assert totals(service, "showings", "revenue") == (1, 100)
    assert service.line("bikes") == ("delivered", 10_000, 12_000, 0, 0)
    assert (service.showing(at="2030-01-07T00:05"), service.showing(at="2030-01-07T01:05")) == (["bikes"], [])
    service.post("delivery", [count | {"impressions": 1200}])
    assert service.showing() == ["bikes"]
    assert totals(service, "showings") == (2,)
    assert service.get("jobs")["total"] == 1


def test_beacons_stop_a_line_at_its_goal_and_a_raised_goal_starts_it_again(each_service):
    service, slots = each_service, [{**SLOTS[0], "traffic": 1}]
    open_site(service, sold(impressions=24), slots=slots)
    see(service, 23)
    assert service.showing() == ["bikes"]
    see(service, 1)
    assert service.get("slots/top/current")["fallback"] == {"alt": "House"}
    service.put("orders/bikes", sold(impressions=30))
    see(service, 5)
    assert service.showing() == ["bikes"]
    see(service, 1)
    assert (service.showing(), totals(service, "impressions", "revenue")) == ([], (30, 0.3))


def test_an_estimate_stops_no_line(service):
    open_site(service, sold(impressions=250), counting=False)
    service.clock.advance(2 * HOUR)
    service.post("delivery", [{"order": "bikes", "starts_at": MONDAY, "impressions": 200}])
    assert service.showing() == ["bikes"]


@pytest.mark.parametrize("rotate", [False, True])
def test_a_slot_that_shrinks_from_600_to_250_under_a_600_ad_withdraws_it(service, rotate):
    rail = {"id": "rail", "capacity": 600, "price": 0.01}
    service.book(order("tall", "rail", size=600, must_run=True), slots=[rail], rotate=rotate)
    service.solve(MONDAY)
    service.clock.set("2030-01-07T01:10Z")
    service.put("slots/rail", rail | {"capacity": 250})
    assert service.showing("rail") == service.showing("rail", at="2030-01-07T05:00") == []
    assert service.showing("rail", at="2030-01-07T00:30") == ["tall"]
    assert not any(period["slots"] for period in service.get("feed")["periods"])
    service.clock.advance(3 * HOUR)
    assert service.line("tall") == ("at_risk", 24, 2, 0, 22)
    assert service.revenue() == 12


def test_a_shrunken_stack_keeps_what_fits_and_a_takeover_goes_whole(service):
    rail = {"id": "rail", "page": "home", "capacity": 900, "price": 0.01}
    skin = {"id": "skin", "end": "2030-01-07", "together": True}
    skin["lines"] = [{"slots": ["top"], "share": 1}, {"slots": ["rail"], "size": 600, "share": 1}]
    service.book(skin, order("small", "rail", size=250), slots=[rail, {"id": "top", "page": "home", "price": 1}])
    service.solve(MONDAY)
    service.clock.set("2030-01-07T01:10Z")
    service.put("slots/rail", rail | {"capacity": 500})
    for at in None, "2030-01-07T05:00":
        assert (service.showing("top", at), service.showing("rail", at)) == ([], ["small"])
    assert service.get("reports/orders/skin")["lines"][0]["planned"] == 0


def test_a_line_with_no_creative_leaves_the_house_ad_and_earns_nothing_until_it_has_one(each_service):
    service, terms = each_service, {"share": 1, "price": 5, "must_run": True, "fee": 240}
    open_site(service, order("late", **terms))
    answer = service.get("slots/top/current")
    assert (answer["ads"], answer["fallback"]) == ([], {"alt": "House"})
    service.clock.advance(2 * HOUR)
    assert (service.revenue(), service.line("late")[0]) == (0, "at_risk")
    assert service.get("reports/counting")["without_creative"] == [{"order": "late", "line": "1"}]
    user = User(service).signed_in(KEY)
    assert (
        "late A creative is missing for line '1'. The house ad runs, and nothing is earned."
        in user.open("/sites/news").words
    )
    assert "Missing A creative" in user.open("orders/late").words
    service.put("orders/late", order("late", creative=BANNER, **terms))
    assert (service.showing(), service.revenue()) == (["late"], 15)
    assert "is missing" not in user.open("/sites/news").words


def test_on_a_site_that_does_not_count_such_a_line_is_served_as_before(service):
    open_site(service, order("bare", price=5), counting=False)
    assert (ad_of(service)["creative"], service.revenue()) == (None, 5)
    service.put(SITE, {"counting": True})
    service.clock.advance(HOUR)
    assert (service.showing(), service.revenue()) == ([], 5)


def test_a_970_by_600_image_is_refused_on_a_300_by_250_slot(service):
    slot = {"id": "top", "pixel_sizes": ["300x250"]}
    service.book(slots=[slot, {"id": "any"}])
    large, right = (service.post("images", content=picture(*size), status=201) for size in ((970, 600), (300, 250)))
    for creative in large, {"image_url": large["image_url"]}, {**BANNER, "width": 970, "height": 600}:
        refusal = service.post("orders", order("x", creative=creative), status=422)
        assert refusal["detail"] == "lines.0.creative: is 970x600 pixels, and the slot 'top' takes 300x250"
    assert service.put("slots/top", slot | {"fallback": large}, status=422)["field"] == "fallback"
    service.post("orders", [order("x", creative=right), order("y", "any", creative=large)], status=201)
    assert service.put("slots/any", {"pixel_sizes": ["728x90"]}, status=409)["field"] == "pixel_sizes"
