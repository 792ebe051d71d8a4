"""What counts, what is left out, and how it reaches the ledger."""

import shutil

import pytest

from app.infra.errors import Unavailable
from tests.services.tracking.visits import BANNER, ad_of, fire, left_out, open_site, see, sold, totals
from tests.support.service import DAY, HOUR, MONDAY, SITE, open_service, order

MOBILE = {"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.5}


def test_a_lookup_counts_nothing_and_a_beacon_and_a_click_count_once(each_service):
    service = each_service
    open_site(service)
    response = service.client.get(f"{SITE}/slots/top/current")
    assert (response.headers["cache-control"], response.headers.get("set-cookie")) == ("no-store", None)
    ad = response.json()["ads"][0]
    assert ad["beacon"].startswith("http://testserver/v1/sites/news/")
    assert totals(service, "impressions", "estimated_impressions", "revenue") == (0, 0, 0)
    for method in ("GET", "POST", "GET"):
        assert fire(service, ad["beacon"], method).headers["cache-control"] == "no-store"
        click = fire(service, ad["link"])
        assert (click.status_code, click.headers["location"]) == (302, BANNER["click_url"])
        service.flush()
    assert totals(service, "impressions", "clicks", "estimated_impressions", "revenue") == (1, 1, 0, 0.01)
    assert left_out(service) == {"repeat": 4}


def test_counts_are_by_slot_period_and_audience_and_empty_slots_count_their_views(each_service):
    service = each_service
    open_site(service, audiences=[MOBILE])
    see(service, 3, **{"t.device": "mobile"})
    fire(service, ad_of(service)["link"])
    service.clock.advance(HOUR)
    see(service, 1)
    for _ in range(2):  # Open, and then closed.
        items = service.statement(by="slot,audience")["items"]
        figures = {(i["slot"], i["audience"]): (i["impressions"], i["clicks"], i["revenue"]) for i in items}
        assert figures == {("top", "mobile"): (3, 0, 0.03), ("top", "other"): (1, 1, 0.01)}
        assert service.get("reports/counting", start="2030-01-07")["views"] == {"top": 4, "side": 4}
        service.clock.advance(DAY)
        service.sweep()


@pytest.mark.parametrize(
    ("method", "headers", "reason"),
    [
        ("GET", {"user-agent": "Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)"}, "robot"),
        ("GET", {"user-agent": "Mozilla/5.0 (X11; Linux x86_64) HeadlessChrome/140.0.0.0 Safari/537.36"}, "robot"),
        ("GET", {"user-agent": ""}, "robot"),
        ("GET", {"sec-purpose": "prefetch;prerender"}, "prefetch"),
        ("GET", {"purpose": "Prefetch"}, "prefetch"),
        ("HEAD", {}, "head"),
    ],
)
def test_what_is_no_persons_view_is_tallied_and_a_link_still_leads_on(service, method, headers, reason):
    open_site(service)
    ad = ad_of(service)
    assert fire(service, ad["beacon"], method, **headers).status_code == 204
    assert fire(service, ad["link"], method, **headers).headers["location"] == BANNER["click_url"]
    assert (totals(service), left_out(service)) == ((0, 0), {reason: 2})
    fire(service, ad["link"])
    assert totals(service) == (0, 1)


def test_a_forged_address_counts_nothing_and_leads_nowhere(service):
    open_site(service)
    service.put("/v1/sites/other", {"counting": True})
    ad = ad_of(service)
    for address in ad["beacon"], ad["link"]:
        base, _, ticket = address.rpartition("/")
        for forged in ticket.replace("~top~", "~side~"), ticket[:-1], ticket.upper(), "x", "~~~", "%ff" * 900:
            assert fire(service, f"{base}/{forged}").status_code == 404
        assert fire(service, address.replace("/news/", "/other/")).status_code == 404
        assert fire(service, address.replace("/news/", "/nowhere/")).status_code == 404
    assert (totals(service), left_out(service)) == ((0, 0), {"forged": 12})


def test_a_link_leads_to_the_stored_address_after_it_has_expired_and_its_order_has_changed_or_gone(service):
    open_site(service)
    ad = ad_of(service)
    service.clock.advance(HOUR + 1)
    fire(service, ad["beacon"])
    assert left_out(service) == {"expired": 1}
    service.put("orders/bikes", sold(creative={**BANNER, "click_url": "https://example.com/new"}))
    service.clock.advance(DAY)
    for change in (
        (lambda: None),
        (lambda: service.call("DELETE", "orders/bikes")),
        (lambda: service.put(SITE, {"counting": False})),
    ):
        change()
        assert fire(service, ad["link"] + "?url=https://evil.example/").headers["location"] == "https://example.com/new"
    assert totals(service) == (0, 0)


def test_a_burst_from_one_address_is_left_out_until_the_next_minute(migrated_sqlite, shared_solver):
    with open_service(migrated_sqlite, shared_solver, burst_limit=5, public_url="https://ads.example/x/") as service:
        open_site(service)
        beacons = [ad_of(service)["beacon"] for _ in range(9)]
        assert beacons[0].startswith("https://ads.example/x/v1/sites/news/beacons/")
        for n, beacon in enumerate(beacons):
            service.clock.advance(60 * (n == 8))
            fire(service, beacon.removeprefix("https://ads.example/x"))
        assert (totals(service), left_out(service)) == ((6, 0), {"burst": 3})


def test_a_beacon_that_reaches_two_processes_and_a_batch_that_is_sent_twice_count_once(each_service, shared_solver):
    service, settings = each_service, each_service.runtime.settings
    open_site(service)
    shared, own = ad_of(service)["beacon"], ad_of(service)["beacon"]
    with open_service(settings.database_url, shared_solver, service.clock) as other:
        for beacon in shared, own:
            fire(other, beacon)
        fire(service, shared)
        fire(service, shared, "HEAD")
        service.runtime.counter.spool()
        shutil.copytree(settings.folder / "counts", settings.folder / "again")
        other.flush()
    service.flush()
    shutil.copytree(settings.folder / "again", settings.folder / "counts", dirs_exist_ok=True)
    assert (totals(service), left_out(service)) == ((2, 0), {"repeat": 1, "head": 1})
    assert not list((settings.folder / "counts").iterdir())


def test_with_no_folder_to_write_to_counts_wait_in_memory_and_are_then_refused(service, monkeypatch):
    open_site(service)
    (service.runtime.settings.folder / "counts").write_text("A file is in the way.")
    monkeypatch.setattr("app.services.tracking.spool._MOST_BYTES_IN_MEMORY", 10)
    first, second = ad_of(service), ad_of(service)
    assert fire(service, first["beacon"]).status_code == 204
    service.runtime.counter.spool()
    assert fire(service, second["beacon"]).status_code == Unavailable.status
    assert fire(service, second["link"]).status_code == 302
    assert totals(service) == (1, 0)
    assert fire(service, second["beacon"]).status_code == 204


def test_a_reported_count_stands_in_place_of_the_sites_own_and_a_late_beacon_reaches_a_closed_day(each_service):
    service = each_service
    open_site(service)
    see(service, 2)
    service.clock.set("2030-01-07T23:59:30Z")
    see(service, 3)
    late = ad_of(service)["beacon"]
    service.post("delivery", [{"order": "bikes", "starts_at": MONDAY, "impressions": 50}])
    service.clock.advance(600)
    service.sweep()
    assert totals(service) == (53, 0)
    fire(service, late)
    for _ in range(2):
        assert totals(service, "impressions", "revenue", start="2030-01-07", end="2030-01-07") == (54, 0.54)
        service.clock.advance(100)
        service.sweep()


def test_other_showings_earn_as_they_run_and_the_switch_never_changes_the_past(service):
    open_site(service, sold(), sold("fixed", "side", share=1, price=5), counting=False)
    assert "beacon" not in ad_of(service)
    service.clock.advance(2 * HOUR)
    service.put(SITE, {"counting": True})
    see(service, 7)
    service.clock.advance(2 * HOUR)
    service.put(SITE, {"counting": False})
    service.clock.advance(HOUR)
    assert totals(service, "impressions", "estimated_impressions", order="bikes") == (307, 300)
    assert totals(service, "showings", "revenue", order="fixed") == (6, 30)


def test_a_keyed_lookup_and_the_feed_carry_no_beacon_and_a_creative_with_no_address_no_link(service):
    open_site(service, order("plain", creative={"alt": '"\\u0000"'}))
    assert (ad_of(service)["link"], ad_of(service)["creative"]) == (None, {"alt": '"\\u0000"'})
    assert "beacon" not in ad_of(service, at="2030-01-07T05:00")
    assert "beacon" not in service.client.get(f"{SITE}/feed").text
    assert service.call("GET", "slots/top/current", headers={"host": 'a"b'}, status=422)["field"] == "Host"
