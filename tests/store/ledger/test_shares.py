"""On a live site, a rotating share is a share of views, whatever happens to the forecast, the plans or the order."""

import pytest

from app.store.timeline import schedule
from tests.support.service import DAY, HOUR, MONDAY, order

# Four periods a day, with the weights 0.2, 0.6, 2 and 1.2.
CURVE = [50, 150, 500, 300]
TOP = {"id": "top", "traffic": CURVE}
PERIOD = 6 * HOUR
THREE_DAYS = {"start": "2030-01-07", "end": "2030-01-09"}


@pytest.fixture(params=["open", "closed"])
def site(request, service, monkeypatch):
    """Each case is run with its days left open, and with them closed before each read."""
    if request.param == "open":
        monkeypatch.setattr("app.store.ledger.closing._GRACE_SECONDS", 999 * DAY)
    return service


def start(service, share, slot=TOP, **solve):
    booking = order("a", share=share, price=10, fee=600, must_run=True, **THREE_DAYS)
    service.book(booking, slots=[slot], rotate=True, period_minutes=360)
    return service.solve(**solve)


def fractions(plan):
    """Of each period in which the order `a` has any turns."""
    own = [each for each in plan["rotations"] if each["order"] == "a"]
    return [each["turns"][1] - each["turns"][0] for each in own for _ in range(each["periods"])]


def outcome(service):
    """The standing, `booked`, `delivered` and revenue of the order `a`, once its flight is over."""
    service.clock.set("2030-01-15T12:00Z")
    standing, booked, delivered, _, _ = service.line("a")
    revenue = service.get("reports/orders/a")["delivered_revenue"]
    assert revenue == service.revenue(order="a")
    return (
        standing,
        pytest.approx(booked, abs=1e-5),
        pytest.approx(delivered, abs=1e-5),
        pytest.approx(revenue, abs=1e-4),
    )


def reached(service):
    return service.get("reports/orders/a")["lines"][0]["share_reached"]


def edit(service, share=None, **fields):
    stored = service.get("orders/a")
    stored["lines"][0] |= {"share": share} if share else {}
    service.put("orders/a", stored | fields)


def test_a_quarter_of_a_week_is_a_quarter_of_its_views(service):
    hourly = [5] * 6 + [40] * 6 + [80] * 6 + [50] * 5 + [0]
    assert sum(hourly) == 1000
    week = {"start": "2030-01-07", "end": "2030-01-13"}
    service.book(slots=[{"id": "top", "traffic": hourly}], rotate=True)
    service.post("bookings", order("a", share=0.25, price=0, fee=500, **week), status=201)
    refused = service.post("bookings", order("b", impressions=6500, cpm=10, **week), status=409)
    assert refused["quote"]["proven_impossible"]
    assert refused["quote"]["lines"][0]["fits"] == 5250
    service.post("bookings", order("b", impressions=5250, cpm=10, **week), status=201)
    service.solve()
    assert service.line("a")[0] == "on_track"
    assert outcome(service) == ("delivered", 42, 42, 500)
    assert service.statement(order="a")["totals"]["impressions"] == pytest.approx(1750, abs=0.01)


def test_a_showing_earns_by_its_views(site):
    start(site, 0.5)
    site.clock.advance(PERIOD + HOUR)
    assert site.line("a") == ("on_track", 6, pytest.approx(0.4), pytest.approx(5.6), 0)
    assert site.revenue() == pytest.approx(0.4 * (10 + 600 / 6))
    assert site.statement()["totals"]["showings"] == pytest.approx(1)


@pytest.mark.parametrize("share", [0.25, 1])
def test_its_share_of_every_period_delivers_it_however_the_forecast_moves(site, share):
    start(site, share)
    for traffic in [900, 100, 100, 700], [0, 20, 50, 10], 3000, CURVE:
        site.clock.advance(2 * PERIOD + HOUR)
        earned = site.revenue()
        site.put("slots/top", TOP | {"traffic": traffic})
        plan = site.solve()
        assert site.revenue() == earned
        assert fractions(plan) == pytest.approx([share] * plan["horizon"]["periods"])
        assert site.line("a")[0] == "on_track"
    assert outcome(site) == ("delivered", 12 * share, 12 * share, 600 + 120 * share)


def test_horizons_that_cut_its_flight_add_up(site):
    start(site, 1, start=MONDAY, periods=3)
    for day, hour, traffic in (7, 18, [400, 10, 10, 80]), (8, 12, 70), (9, 6, CURVE):
        site.put("slots/top", TOP | {"traffic": traffic})
        plan = site.solve(f"2030-01-{day:02}T{hour:02}:00", 3)
        assert fractions(plan) == [1, 1, 1]
        site.clock.advance(3 * PERIOD)
    assert outcome(site) == ("delivered", 12, 12, 720)


@pytest.mark.parametrize("traffic", [[10, 10, 10, 900], [10, 900, 900, 10]])
def test_a_replan_of_a_few_periods_under_a_new_forecast_leaves_it_whole(site, traffic):
    start(site, 1)
    site.clock.advance(HOUR)
    site.put("slots/top", TOP | {"traffic": traffic})
    plan = site.solve("2030-01-07T06:00", 2)
    assert (plan["status"], fractions(plan)) == ("feasible", pytest.approx([1, 1]))
    assert site.line("a")[0] == "on_track"
    standing, *_ = outcome(site)
    assert (standing, site.statement()["totals"]["fees"]) == ("delivered", 600)


def test_a_forecast_that_is_removed_leaves_it_whole(site):
    start(site, 1)
    site.clock.advance(PERIOD + HOUR)
    site.put("slots/top", {"id": "top"})
    assert site.solve()["status"] == "feasible"
    assert outcome(site) == ("delivered", 10.8, 10.8, 708)


def test_what_an_earlier_release_planned_counts_by_periods(site, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(schedule, "_weighing", lambda *given: schedule._unweighed(len(given[-1])))  # It stored none.
        start(site, 0.25)
    site.clock.advance(DAY + PERIOD + HOUR)
    assert site.line("a")[2] == 1.5
    assert fractions(site.solve()) == pytest.approx([0.25] * 6)
    assert outcome(site) == ("delivered", 3, 3, 630)


def test_views_that_it_missed_are_made_up_as_views(site):
    start(site, 0.25)
    site.clock.advance(PERIOD + HOUR)
    assert reached(site) == 0.25
    site.post("orders/a/pause")
    site.clock.set("2030-01-07T18:00Z")  # It has missed the busiest period.
    site.post("orders/a/resume")
    assert reached(site) == 0.25 * 2 / 4
    site.solve()
    assert outcome(site) == ("delivered", 3, 3, 630)
    assert reached(site) == 0.25
    assert site.statement()["totals"]["impressions"] == pytest.approx(750, abs=0.01)


@pytest.mark.parametrize(
    ("change", "booked"),
    [
        ({"share": 0.5}, 0.25 * 0.8 + 0.5 * 10),
        ({"end": "2030-01-07"}, 0.25 * 0.8 + 0.25 * 2),
        ({"end": "2030-01-11"}, 0.25 * 20),
        ({"advertiser": "Bikes"}, 0.25 * 12),
    ],
)
def test_after_an_edit_it_is_owed_its_share_of_the_periods_left(site, change, booked):
    start(site, 0.25)
    site.clock.advance(PERIOD + HOUR)
    edit(site, **change)
    plan = site.solve()
    assert fractions(plan) == pytest.approx([change.get("share", 0.25)] * plan["horizon"]["periods"])
    assert outcome(site) == ("delivered", booked, booked, 600 + 10 * booked)


def test_a_flight_that_is_cut_short_needs_no_new_plan(site):
    start(site, 0.25)
    site.clock.advance(HOUR)
    edit(site, end="2030-01-08T12:00")
    assert site.line("a")[0] == "on_track"
    assert outcome(site) == ("delivered", 1.2, 1.2, 612)


def test_a_line_that_is_no_longer_a_share_is_not_weighed(site):
    start(site, 0.5)
    site.clock.advance(HOUR)
    stored = site.get("orders/a")
    site.put("orders/a", stored | {"lines": [{"id": "1", "slots": ["top"], "showings": 9, "rotate": True}]})
    site.clock.advance(PERIOD)
    assert site.line("a")[2] == pytest.approx(0.5 * 0.2 + 0.5)
