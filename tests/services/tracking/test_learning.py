"""Running ahead, drift, and what a site learns from its counts."""

import pytest
from sqlalchemy import select

from app.store.ledger.tables import counts, views
from app.store.orders.tables import orders
from tests.services.tracking.visits import open_site, see, sold
from tests.support.service import DAY, HOUR, KEY, MONDAY, SITE, Clock
from tests.web.dashboard.user import User

FIRST = int(Clock(MONDAY).now)
WEEK = {"start": "2030-01-07", "end": "2030-01-13"}
REPLAN = {"algorithm": "first-come"}


def last_hour(plan):
    return max(each["period"] + each["periods"] for each in plan["rotations"])


@pytest.mark.parametrize(("counting", "goal", "hours"), [(False, 8400, 168), (True, 8400, 162), (True, 16_700, 168)])
def test_on_a_site_that_counts_a_line_is_planned_to_end_early_where_there_is_room(service, counting, goal, hours):
    service.book(
        sold(impressions=goal, must_run=True, **WEEK),
        slots=[{"id": "top", "traffic": 100}],
        rotate=True,
        counting=counting,
    )
    plan = service.solve()
    assert (last_hour(plan), plan["shortfalls"], plan["value"]) == (hours, [], pytest.approx(goal / 100))
    assert service.line("bikes")[0] == "on_track"


@pytest.mark.parametrize(("seen", "jobs"), [(100, 1), (10, 2), (250, 2)])
def test_a_line_that_drifts_from_its_plan_causes_a_replan(service, seen, jobs):
    slots = [{"id": "top", "page": "home", "traffic": 100}]
    open_site(service, sold(), slots=slots, replan=REPLAN)
    service.sweep()
    assert service.line("bikes")[0] == "at_risk"  # By ten minutes with no visitor.
    see(service, seen)
    service.clock.set("2030-01-07T01:00:11Z")
    service.sweep()
    service.clock.advance(60)
    service.sweep()
    assert service.get("jobs")["total"] == jobs


def counted(service, table, rows):
    with service.db.writing() as tx:
        tx.insert(table, [{"site_id": "news", **row} for row in rows])


def test_a_site_starts_from_a_rough_figure_says_so_and_learns_traffic_and_weights(each_service):
    service, mobile = each_service, {"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.5}
    service.put(SITE, {"counting": True})
    service.put("audiences", [mobile])
    slots = [{"id": "top", "page": "home", "views_per_day": 240}, {"id": "far", "traffic": 7}]
    assert service.post("slots", slots, status=201)[0]["traffic"] == 10
    service.post("slots", slots, status=200)
    assert service.put("slots/top", slots[0] | {"traffic": 5}, status=422)["field"] == "views_per_day"
    assert service.get("reports/counting")["learning"] == ["top", "far"]
    assert "still learning the traffic of 2 slots" in User(service).signed_in(KEY).open("/sites/news").words
    for day in range(8):
        hours = [(FIRST + day * DAY + hour * HOUR, 40 if hour < 8 else 200) for hour in range(24)]
        parts = [(at, name, n * part // 4) for at, n in hours for name, part in (("mobile", 3), ("other", 1))]
        counted(service, views, [{"slot_id": "top", "starts_at": at, "audience": a, "views": n} for at, a, n in parts])
        service.clock.now = FIRST + (day + 1) * DAY + 11
        service.sweep()
    assert service.get("slots/top")["traffic"] == [40] * 8 + [200] * 16
    assert service.get("slots/far")["traffic"] == 7
    assert service.get("audiences") == [mobile | {"weight": {"home": 0.75, "far": 0.5}}]
    assert service.get("reports/counting")["learning"] == ["far"]
    assert service.post("slots/top/learn-traffic", {"profile": "day"})["traffic"][8] == 200


def test_appeal_is_learned_from_clicks_once_there_are_enough(service):
    service.book(slots=[{"id": "top", "traffic": 10_000}], counting=True, rotate=True)
    clicks = {"liked": (20_000, 390), "shunned": (20_000, 10), "new": (100, 5)}
    for name in clicks:
        service.post("bookings", sold(name, impressions=100_000, **WEEK), status=201)
    with service.db.reading() as tx:
        numbers = dict(tx.execute(select(orders.c.id, orders.c.number)).all())
    place = {"starts_at": FIRST, "line_id": "1", "slot_id": "top", "audience": "other", "is_posted": False}
    counted(
        service,
        counts,
        [{**place, "order_number": numbers[name], "impressions": n, "clicks": c} for name, (n, c) in clicks.items()],
    )
    service.clock.advance(DAY)
    service.sweep()
    assert [service.get(f"orders/{name}")["lines"][0]["appeal"] for name in clicks] == [1.89, 0.09, 1]
