from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.service import MONDAY, SITE, order


def test_a_site_is_made_with_the_defaults_and_then_changed(each_service):
    defaults = {"id": "news", "timezone": "UTC", "period_minutes": 60, "currency": "USD", "planning_days": 90}
    defaults["move_cost"] = 0.05
    assert each_service.put(SITE, {}, status=201) == defaults
    each_service.put(SITE, {"currency": "EUR"}, status=200)
    assert each_service.get(SITE) == defaults | {"currency": "EUR"}
    assert each_service.put(SITE, {"id": "other"}, status=422)["field"] == "id"


def test_one_of_many_requests_at_once_makes_the_site(each_service):
    with ThreadPoolExecutor(6) as pool:
        statuses = pool.map(lambda _: each_service.client.put(SITE, json={}).status_code, range(6))
    assert sorted(statuses) == [200] * 5 + [201]


@pytest.mark.parametrize("change", [{"timezone": "Asia/Tokyo"}, {"period_minutes": 30}])
def test_the_grid_cannot_change_under_a_plan(service, change):
    service.book(order("a"))
    service.solve(MONDAY)
    assert service.put(SITE, change, status=409)["field"] in change
    service.put(SITE, {"currency": "EUR"})


def test_the_grid_cannot_change_away_from_a_profile_or_a_daypart(service):
    service.book(order("a", dayparts=[{"from": "09:00"}]), slots=[{"id": "top", "traffic": [1] * 24}])
    assert "slot 'top'" in service.put(SITE, {"period_minutes": 30}, status=409)["detail"]
    service.put("slots/top", {})
    assert "order 'a'" in service.put(SITE, {"period_minutes": 120}, status=409)["detail"]


def test_flights_follow_a_change_of_time_zone(service):
    service.book(order("a"))
    service.put(SITE, {"timezone": "America/New_York"})
    assert service.solve()["horizon"] == {"start": "2030-01-06T19:00:00-05:00", "periods": 29}


def test_slots_are_added_all_or_nothing_and_only_once(each_service):
    service, top = each_service, {"id": "top", "price": 0.000001}
    service.put(SITE)
    assert service.post("slots", [top, {"id": "rail", "traffic": [1, 2]}], status=422)["field"] == "1.traffic"
    assert service.get("slots")["total"] == 0
    assert service.post("slots", top, status=201) == {**top, "page": "top", "capacity": 1}
    service.post("slots", [{**top, "capacity": 1}], status=200)
    assert service.post("slots", [{"id": "new"}, {**top, "price": 2}], status=409)["field"] == "1.id"
    assert service.post("slots", [{"id": "new"}, {"id": "new"}], status=422)["field"] == "1.id"
    assert [slot["id"] for slot in service.get("slots")["items"]] == ["top"]


def test_a_slot_keeps_what_its_orders_need(service):
    service.book(order("a", impressions=10, cpm=1), slots=[{"id": "top", "traffic": 5}])
    assert service.put("slots/top", {}, status=409)["field"] == "traffic"
    assert "order 'a'" in service.call("DELETE", "slots/top", status=409)["detail"]
    service.post("orders/a/cancel")
    service.call("DELETE", "slots/top", status=204)
    service.get("slots/top", status=404)
    service.get("slots/top/current", status=404)


def test_a_deleted_site_leaves_nothing_to_the_next_of_its_name(each_service):
    each_service.book(order("a"))
    plan = each_service.solve("now")
    each_service.call("DELETE", SITE, status=204)
    each_service.get("slots/top/current", status=404)
    each_service.get(f"/v1/plans/{plan['id']}", status=404)
    each_service.book()
    assert each_service.showing() == []
    assert each_service.get("orders")["total"] == 0
