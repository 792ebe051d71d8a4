"""From an empty service to a counted impression, by the dashboard alone."""

import base64

from fastapi import FastAPI
from fastapi.responses import HTMLResponse
from playwright.sync_api import expect

from tests.services.tracking.visits import AGENT, picture
from tests.support.processes import on_loopback
from tests.web.dashboard.user import follow, press, sign_in

# Every input that the user changes, the key and the banner too.
NOTE_FIELDS = "document.addEventListener('change', ({target}) => noteField(location.pathname + target.id), true)"
DROP = """(zone, encoded) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(encoded), (c) => c.charCodeAt(0))], "banner.png"));
  zone.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


def test_a_dropped_banner_is_counted_on_another_page_after_at_most_twelve_fields(service, address, new_page):
    service.clock.set("2030-01-07T10:05:00+00:00")
    page, fields = new_page(timezone_id="Europe/Berlin"), set()
    page.expose_function("noteField", lambda name: fields.add(name))
    page.add_init_script(NOTE_FIELDS)
    sign_in(page, address)
    page.get_by_label("Site name").fill("News")
    press(page, "Create site")

    follow(page, "Add a slot")
    page.get_by_label("Slot name").fill("Home top")
    page.get_by_label("Size in pixels").fill("300 x 250")
    page.get_by_label("Views a day").fill("24,000")
    press(page, "Save slot")

    page.get_by_label("Order name").fill("Winter bikes")
    page.get_by_label("Advertiser").fill("Example Bikes")
    page.get_by_label("Ends", exact=True).fill("2030-01-08")
    page.get_by_label("Impressions", exact=True).fill("30000")
    page.get_by_label("CPM").fill("8")
    page.wait_for_load_state()
    for content, words in (b"no picture", "is not a PNG"), (picture(), "Uploaded: 300 by 250 pixels"):
        page.locator(".drop").evaluate(DROP, base64.b64encode(content).decode())
        expect(page.locator(".drop")).to_contain_text(words)
    page.get_by_label("Click address").fill("https://example.com/")
    press(page, "Book")
    expect(page.locator("main")).to_contain_text("The order is booked")
    service.sweep()
    expect(page.locator("#next")).to_contain_text("On the page now, in home-top")

    press(page, "Preview")
    expect(page.locator(".sample img")).to_have_js_property("naturalWidth", 300)
    follow(page, "Get the tag")
    tag, publisher = page.locator("pre").inner_text(), FastAPI()
    publisher.get("/")(lambda: HTMLResponse(f'<!doctype html><link rel="icon" href="data:,">{tag}'))
    with on_loopback(publisher) as other:
        visitor = new_page(user_agent=AGENT)
        for _ in range(30):  # The banner rotates, and has most of the views.
            with visitor.expect_response(
                lambda response: "/current" not in response.url and response.request.resource_type == "fetch"
            ):
                visitor.goto(other)
            if visitor.locator("img").count():
                break
        visitor.wait_for_load_state("networkidle")
    service.flush()

    follow(page, "Reports")
    expect(page.get_by_role("row", name="Example Bikes").locator("td")).to_have_text(["1", "0", "0.00%", "$0.01"])
    assert 8 < len(fields) <= 12
