"""The past stays as it ran, and money follows delivery."""

import pytest

from tests.support.service import DAY, HOUR, MONDAY, SITE, order

TOP = {"id": "top", "price": 1, "traffic": 1000}
FOOT = {"id": "foot", "price": 1, "traffic": 1000}
JANUARY = {"start": "2030-01-01", "end": "2030-01-31"}
EVERYTHING = "date,advertiser,order,line,slot"


@pytest.fixture(params=["open", "closed"])
def site(request, service):
    """Each case is run with its days left open, and with them closed before every request."""
    if request.param == "closed":
        service.client.event_hooks["request"].append(lambda _: service.sweep())
    else:
        request.getfixturevalue("monkeypatch").setattr("app.store.ledger.closing._GRACE_SECONDS", 999 * DAY)
    return service


def count(hour, impressions, day=7, name="a", **fields):
    return {"order": name, "starts_at": f"2030-01-{day:02}T{hour:02}:00", "impressions": impressions, **fields}


def sponsor(service):
    service.clock.set("2029-12-31T23:30Z")
    service.book(order("a", fee=3100, price=0, must_run=True, **JANUARY), slots=[TOP])
    service.solve()


def earned(service, name="a"):
    """By the order's report, which the statement must agree with."""
    revenue = service.get(f"reports/orders/{name}")["delivered_revenue"]
    assert revenue == service.revenue(order=name)
    return revenue


def test_a_fee_is_earned_as_it_is_delivered_and_in_its_slot(site):
    sponsor(site)
    site.clock.set("2030-01-01T00:01Z")
    assert earned(site) == 4.166667
    site.clock.set("2030-01-10T23:59Z")
    assert (earned(site), site.get("reports/orders/a")["planned_revenue"]) == (1000, 2100)
    assert {day["revenue"] for day in site.get("reports/slots", **JANUARY)["items"]} == {100}
    site.clock.set("2030-02-02T00:00Z")
    assert (earned(site), site.statement()["totals"]["fees"]) == (3100, 3100)


def test_one_paused_hour_costs_one_hour_of_the_fee(site):
    sponsor(site)
    site.clock.set("2030-01-15T10:00Z")
    site.post("orders/a/pause")
    site.clock.advance(HOUR)
    site.post("orders/a/resume")
    site.clock.set("2030-02-02T00:00Z")
    assert earned(site) == 3095.833333


@pytest.mark.parametrize(("method", "path"), [("POST", "orders/a/cancel"), ("DELETE", "orders/a")])
def test_an_order_that_is_stopped_keeps_what_it_earned(site, method, path):
    sponsor(site)
    site.clock.set("2030-01-20T23:30Z")
    site.call(method, path)
    site.clock.set("2030-02-02T00:00Z")
    assert site.revenue(order="a") == 2000


@pytest.mark.parametrize(
    ("change", "later", "total"),
    [
        ({"fee": 5200}, 200, 5200),
        ({"fee": 500}, 0, 1000),
        ({"end": "2030-01-20"}, 210, 3100),
        ({"end": "2030-01-10"}, 0, 3100),
    ],
)
def test_the_unearned_fee_is_spread_over_what_is_still_owed(site, change, later, total):
    sponsor(site)
    site.clock.set("2030-01-10T23:30Z")
    site.put("orders/a", site.get("orders/a") | change)
    site.clock.set("2030-02-02T00:00Z")
    assert (site.revenue(end="2030-01-09"), site.revenue(start="2030-01-11", end="2030-01-11")) == (900, later)
    assert earned(site) == total


def test_a_fee_goes_by_the_mean_of_its_lines(site):
    lines = [{"slots": ["top"], "showings": 2, "price": 0}, {"slots": ["foot"], "showings": {"max": 8}, "price": 0}]
    site.book(order("a", fee=160) | {"lines": lines}, slots=[TOP, FOOT])
    site.solve(MONDAY)
    site.clock.set("2030-01-07T00:30Z")
    assert [item["revenue"] for item in site.statement(by="line")["items"]] == [40, 10]


def test_one_month_of_one_order_can_be_invoiced(site):
    flight = {"start": "2030-01-25", "end": "2030-02-07"}
    site.book(order("a", advertiser="Bikes", price=2, **flight), order("b", "foot", **flight), slots=[TOP, FOOT])
    site.solve()
    site.clock.set("2030-02-09T00:00Z")
    for only in ({"order": "a"}, {"advertiser": "Bikes"}):
        found = site.statement(**JANUARY, **only)
        assert [(item["order"], item["showings"], item["revenue"]) for item in found["items"]] == [("a", 168, 336)]
    assert site.revenue() == 1008


def two_lines(service, ids):
    lines = [{"slots": ["top"], "impressions": goal, "cpm": 10} for goal in (84_000, 28_000)]
    lines = [line | {"id": name} for line, name in zip(lines, "xy", strict=True)] if ids else lines
    service.book(order("a", end="2030-01-20") | {"lines": lines}, slots=[TOP], planning_days=7)
    service.solve()
    service.clock.advance(7 * DAY)
    return lines


@pytest.mark.parametrize("ids", [False, True])
def test_a_line_keeps_its_own_past_when_another_is_removed(site, ids):
    lines = two_lines(site, ids)
    for _ in range(2):
        site.put("orders/a", order("a", end="2030-01-20") | {"lines": lines[1:]})
    site.run_until("2030-01-21T00:30Z", 7 * DAY)
    report = site.get("reports/orders/a")
    assert [(each["delivered"], each["removed"]) for each in report["lines"]] == [(28_000, False), (42_000, True)]
    assert (report["standing"], earned(site)) == ("delivered", 700)


def test_an_edit_whose_lines_cannot_be_told_apart_is_refused(site):
    lines, before = two_lines(site, ids=False), site.get("orders/a")
    edit = order("a", end="2030-01-20") | {"lines": [lines[1] | {"impressions": 30_000}]}
    assert site.put("orders/a", edit, status=422)["field"] == "lines"
    sheet = b"order,slots,end,impressions,cpm\na,top,2030-01-20,28000,10\n"
    assert "'line' column" in site.post("orders/import?replace=true", content=sheet, status=409)["detail"]
    assert site.get("orders/a") == before


@pytest.mark.parametrize(
    ("edit", "ids"),
    [
        (lambda x, y: [y, x], ["2", "1"]),
        (lambda x, y: [x | {"impressions": 1}, y | {"cpm": 2}], ["1", "2"]),
        (lambda x, y: [{"slots": ["top"], "showings": 1}, x, y], ["3", "1", "2"]),
        (lambda x, y: [x | {"creative": {"alt": "New"}}], ["1"]),
    ],
)
def test_lines_with_no_ids_are_known_by_what_they_say(service, edit, ids):
    lines = edit(*two_lines(service, ids=False))
    assert [
        line["id"] for line in service.put("orders/a", order("a", end="2030-01-20") | {"lines": lines})["lines"]
    ] == ids


def test_a_count_belongs_to_what_ran_wherever_the_line_is_now(site):
    site.book(order("a", impressions=5000, cpm=10, end="2030-01-09"), slots=[TOP, FOOT])
    site.solve()
    site.clock.set("2030-01-08T02:00Z")
    batch = [count(0, 700), count(1, 800), count(20, 9)]
    site.post("delivery", batch)
    before = site.statement(by=EVERYTHING)
    site.put("orders/a", order("a", "foot", impressions=5000, cpm=10, end="2030-01-09"))
    assert site.post("delivery", batch)["unchanged"] == 3
    assert (site.statement(by=EVERYTHING), before["totals"]["revenue"]) == (before, 45)


def test_a_count_that_matches_no_showing_is_listed_and_changes_no_plan(site):
    flight = {"start": "2030-01-09", "end": "2030-01-09"}
    site.book(order("rich", price=100, **flight), order("a", impressions=24_000, cpm=1, **flight), slots=[TOP])
    assert site.solve(algorithm="milp")["value"] == 2400
    site.clock.set("2030-01-07T05:00Z")
    listed = {"position": 0, "order": "a", "line": "1", "slot": "top", "starts_at": "2030-01-07T00:00"}
    assert site.post("delivery", [count(0, 1)])["unmatched"] == [listed]
    site.clock.advance(DAY)
    assert site.solve(algorithm="milp")["value"] == 2400
    totals = site.statement()["totals"]
    assert [totals[name] for name in ("showings", "impressions", "unmatched_impressions", "revenue")] == [0, 1, 1, 0]
    answer = site.post("delivery/import", content=b"order,starts_at,impressions\na,2030-01-07 01:00,5\n")
    assert (answer["unmatched_rows"], answer["counts"]) == ([2], {"added": 1, "replaced": 0, "unchanged": 0})


def test_counts_of_nothing_before_an_orders_first_plan_change_nothing(site):
    site.book(order("a", start="2030-01-06"), slots=[TOP])
    site.solve()
    site.clock.set("2030-01-09T00:00Z")
    before = site.line("a"), site.statement(by=EVERYTHING)
    site.post("delivery", [count(hour, 0, day=6) for hour in range(24)])
    assert (site.line("a"), site.statement(by=EVERYTHING)) == before
    assert before[0] == ("delivered", 24, 24, 0, 0)


def test_a_share_owes_what_was_due_and_its_share_of_what_is_left(site):
    site.book(order("a", end="2030-01-16"), slots=[TOP])
    site.solve()
    site.clock.advance(5 * DAY)
    site.put("orders/a", order("a", end="2030-01-16", dayparts=[{"from": "09:00", "to": "17:00"}]))
    assert len(site.solve()["assignments"]) == 40
    assert site.line("a") == ("on_track", 160, 120, 40, 0)


def test_impressions_that_a_raised_goal_makes_payable_are_earned_on_that_day(site):
    site.book(order("a", impressions=10_000, cpm=10, end="2030-01-10"), slots=[TOP])
    site.solve()
    site.clock.set("2030-01-08T23:30Z")
    site.post("delivery", [count(hour, 1500) for hour in range(10)])
    site.put("orders/a", order("a", impressions=20_000, cpm=10, end="2030-01-10"))
    site.solve()
    site.clock.set("2030-01-11T12:00Z")
    assert [item["revenue"] for item in site.statement(by="date")["items"]] == [100, 50, 50]
    assert earned(site) == 200


def test_a_corrected_count_moves_only_what_follows_from_it(site):
    site.book(
        order("a", impressions=30_000, cpm=10, end="2030-01-08"),
        order("b", "foot", end="2030-01-08"),
        slots=[TOP, FOOT],
    )
    site.solve()
    site.clock.set("2030-01-10T12:00Z")
    for impressions, revenue in ((5000, [280, 24, 20, 24]), (0, [230, 24, 60, 24])):
        site.post("delivery", [count(3, impressions)])
        assert [item["revenue"] for item in site.statement(by="date,order")["items"]] == revenue


def test_a_showing_earns_on_the_terms_under_which_it_first_ran(site):
    site.book(order("a", price=10, advertiser="Old"), slots=[TOP])
    site.solve()
    site.clock.set("2030-01-07T03:30Z")
    site.put("orders/a", order("a", price=20, advertiser="New"))
    site.clock.set("2030-01-09T00:00Z")
    assert [(item["advertiser"], item["revenue"]) for item in site.statement(by="advertiser")["items"]] == [
        ("New", 400),
        ("Old", 40),
    ]


@pytest.mark.parametrize(
    "change",
    [
        lambda s: (s.post("orders/a/cancel"), s.post("orders/b/cancel"), s.call("DELETE", "slots/rail")),
        lambda s: s.put("slots/rail", {"capacity": 1, "price": 9, "traffic": 5}),
        lambda s: s.call("DELETE", "orders/b"),
        lambda s: s.put("orders/b", order("b", "rail", impressions=1, cpm=99, advertiser="Other", end="2030-01-12")),
        lambda s: s.put(SITE, {"currency": "JPY"}),
    ],
    ids=["slot deleted", "slot changed", "order deleted", "order changed", "currency"],
)
def test_the_past_is_as_it_was(site, change):
    orders = order("a", "rail", end="2030-01-12"), order("b", "rail", impressions=30_000, cpm=20, end="2030-01-12")
    site.book(*orders, slots=[{"id": "rail", "capacity": 2, "price": 1, "traffic": 1000}])
    site.solve()
    site.clock.set("2030-01-10T12:00Z")

    def past():
        days = [
            site.get("reports/slots", start=start, end="2030-01-09")["items"] for start in ("2030-01-07", "2030-01-08")
        ]
        assert days[0][1:] == days[1]
        return days[0], site.statement(by=EVERYTHING, end="2030-01-09")

    before = past()
    assert [(day["fill"], day["revenue"]) for day in before[0]] == [(1, 504), (0.625, 144), (0.5, 24)]
    change(site)
    assert past() == before
    site.clock.advance(2 * DAY)
    assert past() == before


def test_an_order_that_never_ran_is_not_delivered(site):
    site.book(order("a", showings={"max": 10}))
    site.clock.advance(2 * DAY)
    assert site.line("a")[0] == "unplanned"


def test_a_change_to_a_site_keeps_the_settings_that_it_leaves_out(service):
    service.put(SITE, {"currency": "EUR", "planning_days": 30})
    assert service.put(SITE, {}) == service.get(SITE) == service.get(SITE) | {"currency": "EUR", "planning_days": 30}
    assert service.put(SITE, {"currency": "USD"})["currency"] == "USD"
