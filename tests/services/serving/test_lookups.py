import tracemalloc

import pytest
from sqlalchemy import event

from app.infra.db.database import Database
from app.infra.db.migrate import migrate
from app.infra.errors import NotFound
from app.services.serving.schemas import PageAnswer
from benchmarks.service.publications import look_up_during_publications
from tests.support.service import MONDAY, SITE, open_service, order

TOP, HOUSE = f"{SITE}/slots/top/current", {"alt": "Subscribe"}
PAGE = [{"id": name, "page": "home", "price": 1, "fallback": HOUSE} for name in ("top", "foot")]


def test_a_stack_has_offsets_and_no_price_and_needs_no_key(each_service):
    service, creative = each_service, {"image_url": "https://example.com/a.png", "ref": "42"}
    orders = order("a", size=250, price=77.77, creative=creative), order("b", size=600)
    service.book(*orders, slots=[{"id": "top", "page": "home", "capacity": 900, "price": 1}], timezone="Europe/Berlin")
    plan = service.solve("now")
    del service.client.headers["authorization"]
    during = {"plan_id": plan["id"], "starts_at": "2030-01-07T00:00:00+01:00", "ends_at": "2030-01-07T01:00:00+01:00"}
    ads = [
        {"order": "a", "line": "1", "size": 250, "offset": 0, "creative": creative},
        {"order": "b", "line": "1", "size": 600, "offset": 250, "creative": None},
    ]
    assert service.get(TOP) == {"slot": "top", **during, "ads": ads, "empty": False, "fallback": None}
    assert service.get("pages/home/current") == {"page": "home", **during, "slots": {"top": service.get(TOP)}}
    PageAnswer.model_validate(service.get("pages/home/current"))
    assert service.get(TOP, at=MONDAY, status=401)["field"] == "at"
    assert service.get(TOP, format="json")["ads"] == ads


def test_one_order_for_two_slots_of_a_page_is_in_one_and_the_other_says_it_is_empty(service):
    service.book(order("a", "top", "foot", showings={"max": 99}), slots=PAGE)
    service.solve("now")
    slots = service.get("pages/home/current")["slots"].values()
    assert sorted((s["empty"], len(s["ads"]), s["fallback"]) for s in slots) == [(False, 1, None), (True, 0, HOUSE)]


def test_two_airlines_are_never_on_one_page(service):
    service.book(*(order(slot, slot, category="airlines", showings=12) for slot in ("top", "foot")), slots=PAGE)
    service.solve(MONDAY, algorithm="milp")
    pages = [service.get("pages/home/current", at=f"2030-01-07T{hour:02}:00") for hour in range(24)]
    assert [sum(len(slot["ads"]) for slot in page["slots"].values()) for page in pages] == [1] * 24


@pytest.mark.parametrize(
    ("zone", "fields", "served", "not_served"),
    [
        ("America/New_York", {"start": "2030-11-03", "end": "2030-11-03"}, "2030-11-03T04:00Z", "2030-11-03T03:59:59Z"),
        ("America/New_York", {"start": "2030-11-03", "end": "2030-11-03"}, "2030-11-04T04:59:59Z", "2030-11-04T05:00Z"),
        ("Europe/London", {"dayparts": [{"from": "09:00", "to": "10:00"}]}, "2030-03-30T09:00Z", "2030-03-30T08:00Z"),
        ("Europe/London", {"dayparts": [{"from": "09:00", "to": "10:00"}]}, "2030-03-31T08:00Z", "2030-03-31T09:00Z"),
        ("Europe/Vienna", {"dayparts": [{"from": "12:00"}]}, "2030-07-01T21:59Z", "2030-07-01T22:00Z"),
        ("Europe/Vienna", {"dayparts": [{"from": "12:00"}]}, "2030-01-20T11:00Z", "2030-01-20T10:59Z"),
        (
            "UTC",
            {"dayparts": [{"days": ["mon"], "from": "16:00", "to": "01:00"}]},
            "2030-01-15T00:30Z",
            "2030-01-14T00:30Z",
        ),
    ],
)
def test_flights_are_served_by_the_local_clock(service, zone, fields, served, not_served):
    service.book(order("a", **{"end": "2030-12-31", **fields}), timezone=zone)
    service.clock.set(served)
    service.clock.advance(-2 * 86_400)
    service.solve("now", 96)
    for time, expected in ((served, ["a"]), (not_served, [])):
        service.clock.set(time)
        assert service.showing() == service.showing(at=time) == expected


def test_at_takes_an_unescaped_offset_and_names_itself_when_wrong(service):
    service.book(order("a", start="2030-01-07T05:00", end="2030-01-07T06:00"))
    service.solve(MONDAY)
    assert service.client.get(f"{TOP}?at=2030-01-07T06:00:00+01:00").json()["ads"]
    assert service.get(TOP, at="1973-01-01")["plan_id"] is service.get(TOP, at="2199-12-31T23:59")["plan_id"] is None
    for wrong in ("", "tomorrow", "2030-02-30", "0001-01-01"):
        assert service.get(TOP, at=wrong, status=422)["field"] == "at"


def test_changes_to_an_order_reach_lookups_with_no_solve(each_service):
    service = each_service
    service.book(order("a", creative={"alt": "Old"}), slots=PAGE)
    plan = service.solve("now")
    service.put("orders/a", order("a", creative={"alt": "New"}))
    assert service.get(TOP)["ads"][0]["creative"] == {"alt": "New"}
    service.post("orders/a/pause")
    assert (service.showing(), service.get(TOP)["fallback"], service.showing(at=MONDAY)) == ([], HOUSE, [])
    service.post("orders/a/resume")
    service.put("orders/a", order("a", end="2030-01-07T05:00"))
    assert [service.showing(at=f"2030-01-07T0{hour}:00") for hour in (4, 5)] == [["a"], []]
    for withdrawn in (order("a", "foot"), order("a", size=2), order("a", line={"id": "other"})):
        service.put("orders/a", withdrawn)
        assert service.showing() == []
    service.put("orders/a", order("a"))
    assert service.showing() == ["a"]
    service.post("orders/a/cancel")
    assert (service.showing(), service.get(TOP)["plan_id"]) == ([], plan["id"])


def test_a_smaller_capacity_takes_effect_at_once_and_a_larger_one_with_the_next_plan(service):
    service.book(order("a", size=2), order("b", size=2), slots=[{"id": "top", "capacity": 4, "price": 1}])
    service.solve(MONDAY)
    service.put("slots/top", {"capacity": 3, "price": 1})
    assert service.showing(at=MONDAY) == ["a"]
    service.put("slots/top", {"capacity": 4, "price": 1})
    assert service.showing(at=MONDAY) == ["a"]
    service.solve(MONDAY)
    assert service.showing(at=MONDAY) == ["a", "b"]


def test_no_cache_outlives_the_period_or_the_set_age(migrated_sqlite, shared_solver):
    with open_service(migrated_sqlite, shared_solver, cache_seconds=20) as service:
        service.book(order("a"))
        service.solve("now")
        first = service.client.get(TOP)
        assert first.headers["cache-control"] == "public, max-age=20"
        service.clock.set("2030-01-06T23:59:56.500Z")
        again = service.client.get(TOP, headers={"if-none-match": f"W/{first.headers['etag']}"})
        assert (again.status_code, again.content, again.headers["cache-control"]) == (304, b"", "public, max-age=3")
        service.clock.advance(4)
        assert service.client.get(TOP, headers={"if-none-match": first.headers["etag"]}).status_code == 200
        assert service.client.get(TOP, params={"at": MONDAY}).headers["cache-control"] == "private, no-cache"


def test_any_page_may_ask(service):
    service.book()
    answers = service.client.get(TOP), service.client.options(TOP), service.client.get(f"{SITE}/pages/x/current")
    assert [(a.status_code, a.headers["access-control-allow-origin"]) for a in answers] == [
        (200, "*"),
        (204, "*"),
        (404, "*"),
    ]
    assert "access-control-allow-origin" not in service.client.get(f"{SITE}/orders").headers


def test_lookups_make_no_query_and_unknown_names_leave_nothing_behind(service):
    service.book(order("a"))
    service.solve("now")
    queries = []
    event.listen(service.db.engine, "before_cursor_execute", lambda *details: queries.append(details[2]))
    for _ in range(3):
        service.clock.advance(3600)
        assert service.showing() == ["a"]
    for path, field in (("/v1/sites/x/slots/top", "site"), (f"{SITE}/slots/x", "slot"), (f"{SITE}/pages/%00", "page")):
        assert service.get(f"{path}/current", status=404)["field"] == field
    assert queries == []

    tracemalloc.start()
    for number in range(2000):
        with pytest.raises(NotFound):
            service.runtime.catalog.current("news" if number % 2 else f"site{number}", service.clock()).get(
                "slots", f"s{number}"
            )
    kept = tracemalloc.take_snapshot().filter_traces([tracemalloc.Filter(True, "*/app/services/serving/*")])
    tracemalloc.stop()
    assert sum(trace.size for trace in kept.traces if trace.size) < 50_000


def test_lookups_outlast_the_database_and_the_rest_recovers_with_it(own_postgres, shared_solver):
    migrate(Database(own_postgres.url()))
    with open_service(own_postgres.url(), shared_solver) as service:
        service.book(order("a", end="2030-01-06"), order("b", start="2030-01-07"))
        service.solve("now")
        own_postgres.stop()
        assert service.showing() == ["a"]
        service.clock.advance(3600)
        assert service.showing() == ["b"]
        refused = service.client.get(f"{SITE}/orders")
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "5")
        assert [service.get("/readyz")[part] for part in ("status", "database")] == ["degraded", False]
        own_postgres.start()
        assert service.get("orders")["total"] == 2


def test_no_lookup_fails_or_mixes_two_plans_while_50_publications_go_by():
    tally = look_up_during_publications(50)
    assert (tally.failed, tally.mixed) == (0, 0)
    assert tally.plans_seen > 25
