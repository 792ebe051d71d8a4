"""From an uploaded banner to the statement, in Chromium, on a page of another origin."""

import json
from contextlib import contextmanager

import pytest
from fastapi import FastAPI
from fastapi.responses import FileResponse, HTMLResponse
from playwright.sync_api import expect

from tests.services.tracking.visits import AGENT, SLOTS, left_out, open_site, picture, sold, totals
from tests.support.browser import script_path
from tests.support.processes import on_loopback
from tests.support.servers import MissingProgram, wait_until
from tests.support.service import KEY, SITE, bearer
from tests.web.dashboard.user import sign_in

PATIENCE = 30_000
HEAD = '<!doctype html><link rel="icon" href="data:,"><title>News</title>'
TAG = """<script>window.passed = [];
function unsold(element, slot) { passed.push(slot.slot); element.append("Network"); }</script>
<script async src="SERVICE/v1/slotwise.js" data-site="news" data-page="home"
  data-refresh="1" data-on-empty="unsold"></script>
<div id="top" data-slotwise-slot="top"></div><div id="side" data-slotwise-slot="side"></div>"""
PREBID = """<iframe id="top"></iframe><script src="/prebid.js"></script><script>
pbjs.que.push(() => {
  const address = "SERVICE/v1/sites/news/openrtb";
  pbjs.setConfig({userSync: {syncEnabled: false},
    s2sConfig: {accountId: "news", bidders: ["slotwise"], timeout: 20000,
    adapter: "prebidServer", enabled: true, endpoint: {p1Consent: address, noP1Consent: address}}});
  pbjs.addAdUnits([{code: "top", mediaTypes: {banner: {sizes: [[300, 250]]}},
    bids: [{bidder: "slotwise", params: {}}]}]);
  pbjs.requestBids({timeout: 25000, bidsBackHandler() {
    window.targeting = pbjs.getAdserverTargetingForAdUnitCode("top");
    pbjs.renderAd(document.getElementById("top").contentWindow.document, targeting.hb_adid);
  }});
});
</script>"""
HOSTILE = """<script>
const tries = {
  page: () => (parent.document.title = "taken"), top: () => top.document.cookie, cookie: () => document.cookie,
  storage: () => localStorage.length, away: () => (top.location = "/landing"),
  frame: () => frameElement.removeAttribute("sandbox"),
  dashboard: async () => (await fetch("SERVICE/sites/news/orders", {credentials: "include"})).text(),
};
(async () => {
  const reached = [];
  for (const [name, attempt] of Object.entries(tries)) try { await attempt(); reached.push(name); } catch {}
  await fetch("SERVICE/sites/news/orders/bikes/state/cancelled",
    {method: "POST", credentials: "include", mode: "no-cors"}).catch(() => {});
  document.body.dataset.reached = JSON.stringify(reached);
})();
</script><a href="${CLICK_URL}">Buy</a>"""


@contextmanager
def publishing(service, markup):
    """Gives the service's address, and the page's."""
    app = FastAPI()
    with on_loopback(service.app) as address, on_loopback(app) as url:
        app.get("/")(lambda: HTMLResponse(HEAD + markup.replace("SERVICE", address)))
        app.get("/landing")(lambda: HTMLResponse(f"{HEAD}Welcome"))
        app.get("/prebid.js")(lambda: FileResponse(script_path("prebid")))
        yield address, url.replace("127.0.0.1", "localhost")


def uploaded(service, address, url):
    service.put(SITE, {})
    image = service.post(
        f"{SITE}/images", content=picture(), headers=bearer(KEY) | {"host": address.removeprefix("http://")}
    )
    return {**image, "click_url": f"{url}/landing"}


def await_totals(service, *expected):
    wait_until(lambda: totals(service) >= expected, "the counts")
    assert totals(service) == expected


def click(page, link):
    with page.context.expect_page() as opened:
        link.click()
    expect(opened.value.locator("body")).to_have_text("Welcome", timeout=PATIENCE)
    opened.value.close()


@pytest.fixture
def visitor(new_page):
    return new_page(user_agent=AGENT)


@pytest.fixture
def prebid():
    try:
        script_path("prebid")
    except MissingProgram as missing:
        pytest.skip(str(missing))


def test_a_page_with_only_the_tag_shows_an_uploaded_banner_and_its_views_and_click_are_counted(service, visitor, page):
    with publishing(service, TAG) as (address, url):
        open_site(service, sold(creative=uploaded(service, address, url)))
        for views in (1, 2, 3):
            visitor.goto(url)
            visitor.wait_for_function("document.querySelector('#top img')?.naturalWidth === 300")
            await_totals(service, views, 0)
        for _ in range(2):  # Looking again counts nothing.
            with visitor.expect_response("**/current?*turn=*"):
                pass
        assert (visitor.evaluate("passed"), visitor.locator("#side").inner_text()) == (["side"], "Network")
        click(visitor, visitor.locator("#top a"))
        await_totals(service, 3, 1)
        assert not visitor.context.cookies()

        visitor.goto(service.post("orders/bikes/preview", {"url": f"{url}/"})["url"])
        expect(visitor.locator("#top a")).to_have_attribute("href", f"{url}/landing", timeout=PATIENCE)
        page.goto(url)  # It says that it is headless.
        wait_until(lambda: left_out(service) == {"robot": 2}, "the robot's beacons")
        for each in visitor, page:
            each.close()
    assert totals(service, "impressions", "clicks", "estimated_impressions", "revenue") == (3, 1, 0, 0.03)
    assert service.get("reports/counting")["views"] == {"top": 3, "side": 3}


def test_a_banner_that_does_not_load_is_not_counted(service, visitor, browser_faults):
    with publishing(service, TAG) as (_, url):
        open_site(service, sold(creative={"image_url": f"{url}/missing.png"}))
        with visitor.expect_response("**/current?*turn=*"):
            visitor.goto(url)
        visitor.close()
    assert (totals(service), service.get("reports/counting")["views"]["side"]) == ((0, 0), 1)
    assert all("missing.png" in fault for fault in browser_faults)
    browser_faults.clear()


def test_the_same_through_prebid(service, visitor, prebid):
    with publishing(service, PREBID) as (address, url):
        open_site(service, sold(creative=uploaded(service, address, url)), slots=SLOTS[:1], openrtb=True)
        for views in (1, 2):
            visitor.goto(url)
            await_totals(service, views, 0)
        assert (
            visitor.evaluate("targeting").items()
            >= {"hb_deal": "bikes", "hb_pb": "10.00", "hb_size": "300x250"}.items()
        )
        banner = visitor.frame_locator("#top").frame_locator("iframe").locator("img")
        assert banner.evaluate("image => image.naturalWidth") == 300
        click(visitor, banner)
        await_totals(service, 2, 1)
        visitor.close()
    assert service.get("reports/counting")["views"] == {"top": 2}


@pytest.mark.parametrize("markup", [TAG, PREBID], ids=["tag", "prebid"])
def test_a_hostile_html_creative_reaches_neither_the_page_nor_the_dashboard(
    service, visitor, browser_faults, prebid, markup
):
    with publishing(service, markup) as (address, url):
        tag = {"html": HOSTILE.replace("SERVICE", address), "width": 300, "height": 250, "click_url": f"{url}/landing"}
        open_site(service, sold(creative=tag), openrtb=True)
        sign_in(visitor, address, "/sites/news/orders/bikes")
        assert not visitor.locator("iframe").count()
        visitor.goto(url.replace("localhost", "127.0.0.1"))  # The dashboard's own host, so that cookies could go.
        holder = visitor.locator("#top") if markup == TAG else visitor.frame_locator("#top").frame_locator("iframe")
        body = holder.frame_locator("iframe").locator("body[data-reached]")
        assert json.loads(body.get_attribute("data-reached", timeout=PATIENCE)) == []
        assert visitor.title() == "News"
        click(visitor, body.locator("a"))
        await_totals(service, 1, 1)
        visitor.close()
    assert service.get("orders/bikes")["state"] == "active"
    browser_faults.clear()  # The browser's own refusals.
