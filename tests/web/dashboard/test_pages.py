import pytest

from app.scheduling.plan import Progress
from app.scheduling.problem import Site
from app.services.jobs.tables import jobs
from app.web.dashboard.charts import progress_chart
from app.web.dashboard.formats import Formats, duration, percent
from tests.support.service import HOUR, KEY, MONDAY, order
from tests.web.dashboard.user import ROOT


def test_the_overview_tells_what_is_published_in_the_sites_time_and_money(service, user):
    cheap, dear = order("cheap", price=1), order("dear", price=100, advertiser="Dear Ltd")
    service.book(cheap, dear, timezone="Europe/Berlin", currency="EUR")
    assert "No plan is published" in user.open("").words
    service.solve(algorithm="milp")
    service.clock.advance(HOUR)
    words = user.open("").words
    assert "Mon 7 Jan, 01:30" in words
    assert "Revenue, 7 days €2,300" in words
    assert "Gain over first-come +€2,277" in words
    assert "Plan lasts 22 hours Until Tue 8 Jan, 00:00" in words
    assert "top Dear Ltd" in words
    reason = service.get(f"/v1/plans/{service.get('plans')['items'][0]['id']}")["orders"][0]["reason"]
    assert reason[1:] in user.open("orders/cheap").words


def test_a_gap_in_the_timeline_ends_how_long_the_plan_lasts(service, user):
    service.book(order("a", end="2030-01-09"))
    service.solve(MONDAY, 5)
    service.solve("2030-01-08", 24)
    assert "Until Mon 7 Jan, 05:00" in user.open("").words


def test_an_order_that_was_paused_for_a_while_is_at_risk(service, user):
    service.book(order("a"))
    service.solve(MONDAY)
    user.post("orders/a/state/paused")
    service.clock.advance(3 * HOUR)
    user.submit("orders/a/state/active", page=user.post("orders/a/state/active"))
    assert "a 2 showings short" in user.open("").words
    assert "Goal 24 Delivered 1 Planned 21 Missing 2" in user.open("orders/a").words


def test_orders_are_searched_and_paged(service, user):
    service.book(*(order(f"o{n}", advertiser="Even & Co" if n % 2 else "Odd") for n in range(120)))
    page = user.open("orders?search=even+%26")
    assert "50 of 60 orders" in page.words
    [link] = [given["href"] for _, given in page.tags if "after=" in given.get("href", "")]
    assert "10 of 60 orders" in user.open(f"orders{link}").words
    assert "No order matches" in user.open("orders?state=paused").words


def test_a_job_says_why_it_waits_or_failed(service, user):
    service.book(order("a"))
    job = service.submit()
    assert all("No worker is alive" in user.open(path).words for path in ("", "jobs", f"jobs/{job}"))
    with service.db.writing() as tx:
        tx.execute(jobs.update().values(state="failed", error="the solver ran out of memory"))
    assert all("The solver ran out of memory." in user.open(path).words for path in ("", "jobs", f"jobs/{job}"))


def test_a_stale_plan_is_not_published_and_says_why(service, user):
    service.book(order("a"))
    plan = service.solve(MONDAY, publish=False)
    service.post("orders/a/cancel")
    page = user.post(f"plans/{plan['id']}/publish")
    assert (page.status, "the order 'a' has been cancelled" in page.words) == (409, True)
    assert service.get("timeline")["total"] == 0


def test_the_heat_map_shows_what_is_free(service, user):
    service.book(order("a", showings=6, must_run=True), order("b", showings=12))
    service.solve(MONDAY)
    titles = [given.get("title") for _, given in user.open("inventory").tags]
    assert "25% free, 25% promised, 50% planned" in titles


def test_the_charts_data_is_what_lookups_answer_when_the_clocks_change(service, user):
    sizes = {"a": 250, "b": 600, "c": 300}
    orders = [
        order(name, "rail", end="2030-03-31T08:00", size=size, showings=3, price=size) for name, size in sizes.items()
    ]
    service.book(*orders, slots=[{"id": "rail", "capacity": 900}, {"id": "idle"}], timezone="Europe/Berlin")
    service.clock.set("2030-03-30T12:00:00+00:00")
    plan = service.solve("2030-03-31T01:00", 6, algorithm="milp")
    data = user.signed_in(KEY).client.get(f"{ROOT}/plans/{plan['id']}/chart").json()
    hours = [(edge + offset) // HOUR % 24 for edge, offset in zip(data["edges"], data["offsets"], strict=True)]
    assert hours == [1, 3, 4, 5, 6, 7, 8]
    rail, idle = data["slots"]
    assert (len(rail["shown"]), idle["counts"]) == (9, [0] * 6)
    shown = iter(rail["shown"])
    for hour, count in zip(hours, rail["counts"], strict=False):
        stack = [data["lines"][next(shown)]["order"] for _ in range(count)]
        assert stack == service.showing("rail", f"2030-03-31T{hour:02}:00")


def test_downloads_are_the_apis(service, user):
    service.book(order("a"))
    plan = service.solve(MONDAY)
    pairs = {
        f"exports/{name}": f"/v1{ROOT}/exports/{name}" for name in ("orders", "slots", "order-report", "slot-report")
    }
    pairs |= {f"plans/{plan['id']}/export": f"/v1/plans/{plan['id']}/export", "templates/slots": "/v1/templates/slots"}
    for ours, theirs in pairs.items():
        assert user.client.get(f"{ROOT}/{ours}").content == service.client.get(theirs).raise_for_status().content


def test_rounding_never_flatters():
    assert [percent(share) for share in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", "99%", "100%"]
    assert [duration(seconds) for seconds in (59, 7199, 47.9 * HOUR, 71 * HOUR)] == [
        "59 seconds",
        "119 minutes",
        "47 hours",
        "2 days",
    ]
    assert Formats(Site(id="a", currency="JPY"), 0).money(-1500) == "\u2212¥1,500"


@pytest.mark.parametrize(("value", "bound"), [(0, 0), (0, None), (0.001, 0.002), (90, 100), (10**12, 10**12)])
def test_the_last_value_and_bound_are_always_on_the_progress_chart(value, bound):
    chart = progress_chart(
        [Progress(value=0, bound=None if bound is None else 10**14), Progress(value=value, bound=bound, seconds=2)]
    )
    assert chart.y_ticks[0].value <= value <= (bound or value) <= chart.y_ticks[-1].value < 10**13
    assert chart.x_ticks[-1].value >= 2
