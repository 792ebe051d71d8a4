"""Rotation, audiences and takeovers from the sale to the statement."""

import pytest

from tests.support.service import DAY, HOUR, MONDAY, SITE, order

AUDIENCES = [
    {"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.6},
    {"id": "tablet", "match": {"device": ["tablet"]}, "weight": {"home": 0.1}},
]
WEEK = {"start": "2030-01-07", "end": "2030-01-13"}


def open_site(service, **site):
    service.put(SITE, {"rotate": True, **site})
    service.put("audiences", AUDIENCES)
    service.post("slots", [{"id": slot, "page": "home", "traffic": 1000} for slot in ("top", "side")])


def takeover(day, rotate=False, **fields):
    lines = [{"id": slot, "slots": [slot], "share": 1, "rotate": rotate} for slot in ("top", "side")]
    return {"id": "takeover", "start": day, "end": day, "together": True, "fee": 5000, "lines": lines, **fields}


def by_date(service, name):
    return [round(item["impressions"]) for item in service.statement(by="date", order=name)["items"]]


@pytest.mark.parametrize("algorithm", ["auto", "first-come"])
@pytest.mark.parametrize("rotate", [False, True])
@pytest.mark.parametrize("planning_days", [2, 90])
def test_a_takeover_is_booked_across_running_paced_promises_and_they_still_deliver(
    service, algorithm, rotate, planning_days
):
    open_site(service, planning_days=planning_days)
    promises = {
        "broad": order("broad", "top", "side", impressions=126_000, cpm=5, **WEEK),
        "phones": order("phones", "top", impressions=42_000, cpm=9, line={"audiences": ["mobile"]}, **WEEK),
        "side": order("side", "side", impressions=70_000, cpm=4, **WEEK),
    }
    for promise in promises.values():
        service.post("bookings", promise, status=201)
    request = {"algorithm": algorithm, "time_limit": 2}
    service.run_until("2030-01-08T23:30Z", **request)
    quote = service.post("bookings", takeover("2030-01-11", rotate), status=201)["quote"]
    assert (quote["answer"], quote["displaced"]) == ("fits_by_moving", [])
    service.run_until("2030-01-11T11:30Z", **request)
    for device in ("mobile", "desktop"):
        slots = service.get("pages/home/current", **{"t.device": device})["slots"].values()
        assert [ad["order"] for slot in slots for ad in slot["ads"]] == ["takeover"] * 2
    service.run_until("2030-01-13T12:00Z", **request)
    service.clock.advance(DAY)
    assert {report["standing"] for report in service.get("reports/orders")["items"]} == {"delivered"}
    assert service.revenue(order="takeover") == 5000
    for name, promise in promises.items():
        goal, days = promise["lines"][0]["impressions"], by_date(service, name)
        assert sum(days) == pytest.approx(goal, rel=2e-4)
        assert len(days) == 6
        assert 0.7 * goal / 7 <= min(days) <= max(days) <= 1.6 * goal / 6


def test_a_takeover_is_refused_where_a_promise_has_no_room_on_other_days(service):
    open_site(service)
    service.post("bookings", order("full", "top", impressions=160_000, cpm=5, **WEEK), status=201)
    assert service.post("bookings", takeover("2030-01-11"), status=409)["quote"]["answer"] == "does_not_fit"


def test_an_order_with_no_period_left_does_not_fit(service):
    open_site(service)
    service.post("bookings", order("x", impressions=100, cpm=5, start="2030-01-06", end="2030-01-06"), status=409)


def test_each_line_of_a_rotating_takeover_must_keep_its_own_pace(service):
    """Friday is no supply for its top line, which is sponsored then. For its side line it is."""
    open_site(service)
    service.post("bookings", order("sponsor", start="2030-01-11", end="2030-01-11"), status=201)
    lines = [{"slots": [slot], "share": 0.5} for slot in ("top", "side")]
    quote = service.post("quotes", {"id": "x", **WEEK, "together": True, "lines": lines})
    assert (quote["answer"], quote["fits_at_any_pace"]) == ("does_not_fit", True)


def test_a_quote_says_when_only_any_pace_fits_and_a_booking_names_whom_it_unpaces(service):
    open_site(service)
    service.post("bookings", order("paced", impressions=14_000, cpm=5, **WEEK), status=201)
    friday = order("friday", showings=24, start="2030-01-11", end="2030-01-11")
    assert service.post("bookings", friday, status=201)["quote"]["unpaced"] == [{"order": "paced", "line": "1"}]
    draft = order("draft", impressions=7000, cpm=5, **WEEK)
    quote = service.post("quotes", draft)
    assert (quote["answer"], quote["fits_at_any_pace"]) == ("does_not_fit", True)
    assert "pacing" in quote["reason"]
    draft["lines"][0]["pacing"] = "any"
    service.post("bookings", draft, status=201)
    plan = service.solve(algorithm="auto", time_limit=2)
    assert (plan["unpaced"], plan["shortfalls"]) == ([{"order": "paced", "line": "1"}], [])


def test_an_audience_cannot_be_sold_twice_and_availability_says_what_is_left_of_each(service):
    open_site(service)
    phones = {"cpm": 9, "line": {"audiences": ["mobile"]}, **WEEK}
    service.post("bookings", order("first", impressions=70_000, **phones), status=201)
    [day] = service.get("availability", slot="top", start="2030-01-09", end="2030-01-09")["items"]
    free = {each["audience"]: (each["views"], round(each["free"])) for each in day["audiences"]}
    assert free == {"mobile": (14_400, 4400), "tablet": (2400, 2400), "other": (7200, 7200)}
    assert day["free_views"] == pytest.approx(14_000, abs=1)
    [only] = service.get("availability", slot="top", start="2030-01-09", end="2030-01-09", audience="tablet")["items"]
    assert [each["audience"] for each in only["audiences"]] == ["tablet"]
    assert service.get("availability", audience="tv", status=404)["field"] == "audience"
    quote = service.post("bookings", order("second", impressions=40_000, **phones), status=409)["quote"]
    assert quote["proven_impossible"]
    assert quote["lines"][0]["fits"] == pytest.approx(30_800, abs=2)
    service.post("bookings", order("second", impressions=30_000, **phones), status=201)
    service.post("bookings", order("rest", impressions=67_000, cpm=1, **WEEK), status=201)


def test_the_ledger_keeps_fractions_by_audience_and_no_new_weight_changes_the_past(each_service):
    service = each_service
    open_site(service)
    service.post("orders", order("half", share=0.5, price=10))
    service.post("orders", order("phones", "side", impressions=7200, cpm=10, line={"audiences": ["mobile"]}))
    service.solve(MONDAY)
    service.clock.set("2030-01-08T01:00Z")
    service.sweep()

    def figures():
        items = service.statement(by="order,audience")["items"]
        return {
            (i["order"], i["audience"]): [round(i[n], 3) for n in ("showings", "impressions", "revenue")] for i in items
        }

    expected = {
        ("half", "mobile"): [7.2, 7200, 72],
        ("half", "tablet"): [1.2, 1200, 12],
        ("half", "other"): [3.6, 3600, 36],
        ("phones", "mobile"): [7.2, 7200, 72],
    }
    assert figures() == expected
    service.put("audiences", [AUDIENCES[0] | {"weight": 0.2}])
    assert figures() == expected
    count = {"order": "phones", "slot": "side", "starts_at": MONDAY, "impressions": 100}
    assert "unmatched" not in service.post("delivery", [count])
    assert figures()["phones", "mobile"] == [7.2, 7000, 70]


def test_a_rotating_line_makes_up_for_low_counts_evenly(service):
    open_site(service)
    service.post("bookings", order("x", impressions=16_800, cpm=10, **WEEK), status=201)
    service.solve()
    service.clock.advance(DAY + HOUR)
    hours = (f"2030-01-07T{hour:02}:00" for hour in range(24))
    service.post("delivery", [{"order": "x", "starts_at": hour, "impressions": 50} for hour in hours])
    service.run_until("2030-01-13T12:00Z")
    service.clock.advance(DAY)
    first, *rest = by_date(service, "x")
    assert (first, sum(rest)) == (1200, pytest.approx(15_600, abs=4))
    assert max(rest) < 1.02 * min(rest)


def with_lines(*changes):
    found = takeover("2030-01-11")
    return found | {"lines": [line | change for line, change in zip(found["lines"], changes, strict=True)]}


@pytest.mark.parametrize(
    ("draft", "field"),
    [
        (order("x", line={"audiences": ["tv"]}), "lines.0.audiences"),
        (order("x", line={"audiences": ["mobile"], "rotate": False}), "lines.0.rotate"),
        (order("x", showings=2, line={"pacing": "any"}), "lines.0.pacing"),
        (order("x", line={"start": "2030-01-09", "end": "2030-01-08"}), "lines.0.end"),
        (order("x", line={"dayparts": [{"from": "09:10"}]}), "lines.0.dayparts.0.from"),
        (order("x", blackouts=[{"start": "2030-01-09", "end": "2030-01-08"}]), "blackouts.0.end"),
        (with_lines({}, {"share": 0.5}), "lines.1.share"),
        (with_lines({}, {"rotate": True}), "lines.1.rotate"),
        (with_lines({}, {"dayparts": [{"from": "09:00"}]}), "lines.1.dayparts"),
        (with_lines({"rotate": True}, {"rotate": True, "audiences": ["mobile"]}), "lines.1.audiences"),
    ],
)
def test_a_faulty_order_is_refused_by_its_field(service, draft, field):
    open_site(service)
    for route in ("orders", "bookings", "quotes"):
        assert service.post(route, draft, status=422)["field"].startswith(field), route
    assert service.get("orders")["items"] == []


def test_faulty_audiences_are_refused_and_one_that_is_sold_stays(service):
    open_site(service)
    mobile, tablet = AUDIENCES
    for audiences, field in [
        ([mobile, tablet | {"weight": 0.5}], "weight"),
        ([mobile, tablet | {"weight": {"home": 0.41}}], "weight"),
        ([mobile | {"weight": 1.5}], "weight"),
        ([mobile, mobile | {"weight": 0.1}], "id"),
        ([mobile | {"id": "other"}], "id"),
        ([mobile | {"match": {"device": []}}], "match"),
    ]:
        assert field in service.put("audiences", audiences, status=422)["field"]
    service.post("orders", order("x", line={"audiences": ["tablet"]}))
    assert "'x'" in service.put("audiences", [mobile], status=409)["detail"]
    assert service.get("audiences") == AUDIENCES


def test_a_site_keeps_rotate_where_a_put_leaves_it_out_and_others_never_see_it(service):
    assert "rotate" not in service.put(SITE, {})
    service.put(SITE, {"rotate": True})
    assert service.put(SITE, {"currency": "EUR"})["rotate"] is True
