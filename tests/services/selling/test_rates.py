"""What space is worth: going rates, a quote's break-even, and the price that would have won."""

import re

import pytest

from app.scheduling.quoting import break_even
from tests.support.service import MONDAY, SITE, order

SLOTS = [{"id": name, "traffic": 2000} for name in ("top", "idle")] + [{"id": "rail", "capacity": 4, "traffic": 2000}]


def planned(service, *orders, **site):
    service.book(*orders, slots=SLOTS, **site)
    return service.solve(MONDAY, algorithm="auto", time_limit=10)


def cell(service, slot, day="2030-01-07"):
    return service.get("availability", slot=slot, start=day, end=day)["items"][0]


def quote(service, slot="top", **line):
    return service.post("quotes", {"start": "2030-01-07", "end": "2030-01-07", "lines": [{"slots": [slot], **line}]})


def test_the_going_rate_is_what_the_last_showing_earns(each_service):
    pixels = order("small", "rail", size=2, showings={"max": 24}, price=6), order("large", "rail", size=2, price=30)
    planned(
        each_service, order("dear", showings=12, price=50), order("filler", showings={"max": 24}, price=10), *pixels
    )
    top, rail = cell(each_service, "top"), cell(each_service, "rail")
    assert (top["going_rate"], top["going_cpm"], rail["going_rate"]) == pytest.approx((10, 5, 3), rel=0.03)
    assert cell(each_service, "idle")["going_rate"] == 0
    assert "going_rate" not in cell(each_service, "top", "2030-01-08")


def test_what_is_all_promised_or_planned_by_another_algorithm_has_no_rate(service):
    planned(service, order("sponsor", must_run=True, price=5), order("offer", "idle", price=5))
    assert ("going_rate" in cell(service, "top"), cell(service, "idle")["going_rate"]) == (
        False,
        pytest.approx(5, rel=0.03),
    )
    service.solve(MONDAY, algorithm="first-come")
    assert "going_rate" not in cell(service, "idle")


def test_an_audience_that_is_fought_over_costs_more(service):
    service.book(slots=SLOTS)
    service.put("audiences", [{"id": "phone", "match": {"device": ["mobile"]}, "weight": 0.5}])
    phones = order("app", impressions=24_000, cpm=8, line={"audiences": ["phone"]})
    service.post("orders", [phones, order("any", showings={"max": 24}, price=4, line={"rotate": True})])
    service.solve(MONDAY, algorithm="auto", time_limit=10)
    top = cell(service, "top")
    cpms = {each["audience"]: each["going_cpm"] for each in top["audiences"]}
    assert (cpms, top["going_cpm"]) == (pytest.approx({"phone": 8, "other": 2}, rel=0.05), pytest.approx(5, rel=0.05))


def test_a_draft_with_no_price_is_told_what_it_would_cost_the_others(service):
    planned(service, order("dear", showings={"max": 12}, price=50), order("filler", showings={"max": 24}, price=10))
    small, large = quote(service, impressions=12_000), quote(service, showings=18)
    assert (small["break_even"], small["lines"][0]["break_even"]) == (60, 5)
    assert (large["break_even"], large["lines"][0]["break_even"]) == (12 * 10 + 6 * 50, 23.3)
    assert quote(service, "idle", showings=3)["break_even"] == 0
    assert "break_even" not in quote(service, showings=25)
    service.post("orders", order("unpriced", impressions=1000), status=422)


def test_a_large_book_is_quoted_at_its_going_rates(service, monkeypatch):
    monkeypatch.setattr(break_even, "_MOST_VARIABLES", 0)
    service.book(order("filler", showings={"max": 24}, price=10), slots=SLOTS)
    assert "break_even" not in quote(service, showings=6)
    service.solve(MONDAY, algorithm="auto", time_limit=10)
    assert quote(service, showings=6)["break_even"] == pytest.approx(60, rel=0.03)


def test_an_outbid_order_is_told_a_price_that_wins(service):
    others = order("dear", showings={"max": 12}, price=50), order("filler", showings={"max": 24}, price=10)
    loser = planned(service, *others, order("cheap", showings=18, price=5))["orders"][2]
    wanted = float(re.search(r"won at an estimated ([\d.]+) USD, and pays 90", loser["reason"])[1])
    assert (loser["cause"], wanted) == ("outbid", pytest.approx(420, rel=0.08))
    service.put("orders/cheap", order("cheap", showings=18, price=round(1.1 * wanted / 18, 2)))
    assert service.solve(MONDAY, algorithm="auto", time_limit=10)["orders"][2]["accepted"]


@pytest.mark.parametrize("rotate", [False, True])
@pytest.mark.parametrize(("move_cost", "price", "wins"), [(None, 100.1, False), (None, 110, True), (0, 100.1, True)])
def test_a_replan_moves_showings_only_for_enough_gain(service, rotate, move_cost, price, wins):
    site = {"rotate": rotate} | ({} if move_cost is None else {"move_cost": move_cost})
    planned(service, order("first", price=100), **site)
    service.post("orders", [order("second", price=price), order("free", "idle", price=0.01)])
    plan = service.solve(MONDAY, algorithm="auto", time_limit=10)
    assert [each["accepted"] for each in plan["orders"]] == [not wins, wins, True]
    assert plan["bound"] == pytest.approx(24 * (price + 0.01))


def test_a_promise_is_never_kept_out_to_spare_a_move(service):
    planned(service, order("first", price=100), move_cost=1)
    service.post("orders", order("promise", showings=3, price=0, must_run=True))
    assert service.solve(MONDAY, algorithm="auto", time_limit=10)["shortfall"] == 0


def test_a_new_site_has_a_move_cost_and_keeps_the_one_that_it_is_given(service):
    assert service.put(SITE, {})["move_cost"] == 0.05
    service.put(SITE, {"move_cost": 0.5})
    assert (
        service.put(SITE, {"currency": "EUR"})["move_cost"] == service.get("/v1/sites")["items"][0]["move_cost"] == 0.5
    )
    assert service.put(SITE, {"move_cost": 2}, status=422)["errors"][0]["field"] == "move_cost"


def test_a_draft_that_leaves_a_large_offer_too_little_costs_all_of_it(service):
    planned(service, order("whole", showings=20, price=10), order("filler", showings={"max": 24}, price=2))
    assert quote(service, showings=8)["break_even"] == 20 * 10 + 4 * 2 - 16 * 2
