"""The script tag in Chromium, on a page of another origin."""

from fastapi import FastAPI
from fastapi.responses import HTMLResponse
from playwright.sync_api import expect

from app.commands.demo.routes import router as creatives
from tests.support.processes import on_loopback
from tests.support.service import order

TRICK = '"><script>alert(1)</script>'
PATIENCE = 30_000


def publisher(slotwise_url, refresh=1):
    app = FastAPI()
    app.include_router(creatives)
    html = f"""<!doctype html><link rel="icon" href="data:,">
        <script async src="{slotwise_url}/v1/slotwise.js" data-site="news" data-page="home"
          data-traits="topic=tennis&amp;topic=f%C3%BCr+Kinder" data-refresh="{refresh}"></script>
        <div id="top" data-slotwise-slot="top"></div><div id="rail" data-slotwise-slot="rail"></div>
        <div id="other" data-slotwise-slot="constructor">Not ours</div>"""
    app.get("/")(lambda: HTMLResponse(html))
    return app


def test_it_stacks_falls_back_and_follows_a_change_of_period(service, page):
    with on_loopback(service.app) as slotwise_url, on_loopback(publisher(slotwise_url)) as url:

        def creative(brand, height, alt=None):
            image_url = f"{url}/demo/creatives/{brand}/300x{height}.svg"
            return {"image_url": image_url, "click_url": f"https://example.com/{brand}", "alt": alt or brand}

        service.book(
            order("a", "rail", size=250, end="2030-01-06", creative=creative("fjord", 250)),
            order("b", "rail", size=600, end="2030-01-06", creative=creative("spoke", 600, TRICK)),
            order("c", "top", start="2030-01-07", creative={"alt": TRICK}),
            slots=[
                {"id": "top", "page": "home", "price": 1, "fallback": creative("house", 90)},
                {"id": "rail", "page": "home", "price": 1, "capacity": 900},
            ],
        )
        service.solve("now")
        service.clock.set("2030-01-06T23:59:59.500Z")
        page.goto(url)

        expect(page.locator("#rail a")).to_have_count(2, timeout=PATIENCE)
        page.wait_for_function("[...document.images].every(image => image.complete && image.naturalWidth)")
        first, second = (image.bounding_box() for image in page.locator("#rail img").all())
        assert (first["height"], second["height"], second["y"] - first["y"]) == (250, 600, 250)
        expect(page.locator("#rail [data-order=a]")).to_have_attribute("href", "https://example.com/fjord")
        expect(page.locator("#rail [data-order=b] img")).to_have_attribute("alt", TRICK)
        expect(page.locator("#top[data-slotwise-state=fallback] img")).to_have_attribute("alt", "house")

        service.clock.advance(1)
        expect(page.locator("#top [data-order=c]")).to_have_text(TRICK, timeout=PATIENCE)
        expect(page.locator("#rail[data-slotwise-state=empty]")).to_be_empty()
        expect(page.locator("#other")).to_have_text("Not ours")


def test_with_no_answer_an_ad_ends_with_its_period(service, page, browser_faults):
    service.book(order("a", creative={"alt": "An ad"}), slots=[{"id": "top", "page": "home", "price": 1}])
    service.solve("now")
    service.clock.set("2030-01-06T23:59:59.500Z")
    with on_loopback(service.app) as slotwise_url, on_loopback(publisher(slotwise_url)) as url:
        page.goto(url)
        expect(page.locator("#top")).to_have_text("An ad", timeout=PATIENCE)
        page.route("**/current?*", lambda route: route.abort())
        expect(page.locator("#top[data-slotwise-state=empty]")).to_be_empty(timeout=PATIENCE)
        page.close()
    assert all("ERR_FAILED" in str(fault) for fault in browser_faults)
    browser_faults.clear()


def test_it_sends_the_device_and_the_pages_traits_and_keeps_its_turn(service, page):
    service.book(slots=[{"id": "top", "page": "home", "price": 1}])
    match = {"device": ["desktop"], "topic": ["FÜR KINDER"]}
    service.put("audiences", [{"id": "parents", "match": match, "weight": 0.1}])
    terms = {"end": "2030-01-06", "share": 0.1, "line": {"audiences": ["parents"]}}
    service.post("orders", [order(f"o{n}", creative={"alt": f"Ad {n}"}, **terms) for n in range(10)])
    service.solve("now")
    with on_loopback(service.app) as slotwise_url, on_loopback(publisher(slotwise_url)) as url:
        page.goto(url)
        expect(page.locator("#top")).to_contain_text("Ad ", timeout=PATIENCE)
        first = page.locator("#top").inner_text()
        for _ in range(3):
            with page.expect_response("**/current?*turn=*") as answer:
                pass
            assert answer.value.json()["slots"]["top"]["ads"][0]["creative"]["alt"] == first
        page.close()
