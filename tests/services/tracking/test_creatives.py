"""Uploads, several creatives for a line, previews and bids."""

from collections import Counter
from io import BytesIO

import pytest
from PIL import Image

from app.store.images.uploads import MOST_BYTES
from examples.select_ad import Selector
from tests.services.tracking.visits import BANNER, PERSON, SLOTS, ad_of, fire, open_site, picture, sold, totals
from tests.support.service import DAY, HOUR, KEY, SITE, order
from tests.web.dashboard.user import User


@pytest.mark.parametrize("format", ["PNG", "JPEG", "GIF", "WEBP"])
def test_an_image_is_stored_and_served_as_it_is_with_no_key(each_service, format):
    service, content = each_service, picture(728, 90, format)
    service.book()
    image = service.post("images", content=content, status=201)
    assert (image["width"], image["height"]) == (728, 90)
    assert service.post("images", content=content) == image
    for _ in range(2):
        served = service.client.get(image["image_url"], headers={"authorization": ""})
        assert (served.content, served.headers["content-type"]) == (content, f"image/{format.lower()}")
    assert "max-age=31536000" in served.headers["cache-control"]
    assert service.client.get(image["image_url"], headers={"if-none-match": served.headers["etag"]}).status_code == 304
    service.call("DELETE", SITE)
    service.put(SITE, {})
    assert service.client.get(image["image_url"]).status_code == 404


def animation(frames):
    content, pictures = BytesIO(), [Image.new("L", (4000, 4000), n) for n in range(frames)]
    pictures[0].save(content, "GIF", save_all=True, append_images=pictures[1:])
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "status", "words"),
    [
        (lambda: b'<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>', 422, "not a PNG"),
        (lambda: picture(format="BMP"), 422, "not a PNG"),
        (lambda: b"", 422, "not a PNG"),
        (lambda: picture()[:-60], 422, "cut short"),
        (lambda: picture(format="JPEG")[:900], 422, "cut short"),
        (lambda: picture(4097, 1), 413, "4,096 pixels"),
        (lambda: animation(13), 413, "all its frames"),
        (lambda: picture() + bytes(MOST_BYTES), 413, "2,097,152 bytes"),
    ],
)
def test_anything_else_is_refused_with_the_cause(service, content, status, words):
    service.book()
    assert words in service.post("images", content=content(), status=status)["detail"]


def test_creatives_share_views_by_weight_and_keep_their_dates_and_their_own_links(service):
    creatives = [
        {"alt": "a", "click_url": "https://example.com/a", "weight": 3, "end": "2030-01-07T02:00"},
        {"alt": "b", "click_url": "https://example.com/b", "end": "2030-01-07T03:00"},
        {"alt": "c", "start": "2030-01-07T04:00"},
    ]
    open_site(service, order("x", price=1, line={"creatives": creatives}))

    def shown():
        selector = Selector("", "news", KEY)
        selector._take(service.client.get(f"{SITE}/feed").content)
        answers = [service.get("slots/top/current", turn=n / 20)["ads"] for n in range(20)]
        selected = [selector.select("top", service.clock(), turn=n / 20)["ads"] for n in range(20)]
        assert [[ad["creative"] for ad in ads] for ads in answers] == [
            [ad["creative"] for ad in ads] for ads in selected
        ]
        return Counter(ad["creative"]["alt"] for ads in answers for ad in ads)

    link = ad_of(service, turn=0.9)["link"]
    for expected in {"a": 15, "b": 5}, {"a": 15, "b": 5}, {"b": 20}, {}, {"c": 20}:
        assert shown() == expected
        service.clock.advance(HOUR)
    assert service.revenue() == 5
    service.put("orders/x", order("x", price=1, line={"creatives": creatives[1:]}))
    assert fire(service, link).headers["location"] == "https://example.com/b"


def test_each_slot_shows_the_creatives_of_its_own_sizes(service):
    slots = [
        {"id": "top", "pixel_sizes": ["728x90"], "price": 1},
        {"id": "box", "pixel_sizes": ["300x250"], "price": 1},
    ]
    creatives = [{"alt": "wide", "width": 728, "height": 90}, {"alt": "square", "width": 300, "height": 250}]
    open_site(service, order("x", "top", "box", showings=48, line={"creatives": creatives}), slots=slots)
    assert [ad_of(service, slot)["creative"]["alt"] for slot in ("top", "box")] == ["wide", "square"]
    for line, field in [
        ({"creatives": creatives[:1]}, "lines.0.creatives.0"),
        ({"creatives": creatives, "creative": BANNER}, "lines.0.creatives"),
        ({"creative": {"html": "<p>"}}, "lines.0.creative.width"),
        ({"creatives": [{"start": "2030-01-09", "end": "2030-01-08"}]}, "lines.0.creatives.0.end"),
    ]:
        assert service.post("orders", order("y", "top", "box", line=line), status=422)["field"] == field


def test_sheets_and_forms_keep_several_creatives_html_and_pixel_sizes(service):
    tag = {"html": '<a href="${CLICK_URL}">=1</a>\n<br>', "width": 300, "height": 250}
    slots = [{"id": "top", "pixel_sizes": ["300x250", "728x90"], "fallback": tag}]
    service.book(order("x", line={"creatives": [tag | {"weight": 2}, BANNER]}), order("y", creative=tag), slots=slots)
    before, user = [service.get(kind)["items"] for kind in ("slots", "orders")], User(service).signed_in(KEY)
    for path in "orders/x/edit", "orders/y/edit", "slots/top":
        assert user.submit(path, {"action": "save"}).status == 200
    service.put("/v1/sites/copy", {})
    for kind, items in zip(("slots", "orders"), before, strict=True):
        service.post(f"/v1/sites/copy/{kind}/import", content=service.client.get(f"{SITE}/exports/{kind}").content)
        assert service.get(f"/v1/sites/copy/{kind}")["items"] == service.get(kind)["items"] == items


def test_a_preview_shows_the_chosen_creative_and_counts_nothing(service):
    open_site(service)
    later = order(
        "later", "side", start="2030-03-01", end="2030-03-02", line={"creatives": [{"alt": "a"}, {"alt": "b"}]}
    )
    service.post("orders", later)
    preview = service.post("orders/later/preview", {"creative": 1, "url": "https://example.com/news?x=1#top"})
    assert preview["url"] == f"https://example.com/news?x=1&slotwise_preview={preview['token']}#top"
    response = service.client.get(
        f"{SITE}/pages/home/current?preview={preview['token']}", headers={"authorization": ""}
    )
    slots = response.json()["slots"]
    assert (slots["side"]["ads"][0]["creative"], slots["top"]["ads"][0]["order"]) == ({"alt": "b"}, "bikes")
    assert "beacon" not in response.text
    assert response.headers["cache-control"] == "no-store"
    assert fire(service, f"{SITE}/beacons/{preview['token']}").status_code == 404
    service.get("pages/home/current", preview=ad_of(service)["beacon"].rpartition("/")[2], status=403)
    service.post("orders/later/preview", headers={"authorization": ""}, status=401)
    assert service.post("orders/later/preview", {"creative": 2}, status=422)["field"] == "creative"
    service.clock.advance(8 * DAY)
    service.get("pages/home/current", preview=preview["token"], status=403)


def ask(service, *slots, size=(300, 250), status=None, **fields):
    imps = [{"id": slot, "banner": {"format": [{"w": size[0], "h": size[1]}]}} for slot in slots]
    answer = service.post(
        "openrtb", {"id": "7", "imp": imps, **fields}, headers=PERSON | {"authorization": ""}, status=status
    )
    return {bid["impid"]: bid for bid in answer["seatbid"][0]["bid"]} if answer and not status else answer


def test_bids_are_off_by_default_and_give_each_lines_price_or_the_sites_one(service):
    open_site(service, sold(), sold("fixed", "side", share=1, price=0.5))
    ask(service, "top", status=404)
    service.put(SITE, {"openrtb": True, "currency": "EUR"})
    bids = ask(service, "top", "side", "unknown")
    assert {slot: (bid["dealid"], bid["price"], bid["w"]) for slot, bid in bids.items()} == {
        "top": ("bikes", 10, 300),
        "side": ("fixed", 5, 300),
    }
    service.put(SITE, {"openrtb_cpm": 99})
    assert [bid["price"] for bid in ask(service, "top", "side").values()] == [99, 99]
    assert ask(service, "unknown") is None
    assert (totals(service), service.get("reports/counting")["views"]) == ((0, 0), {"top": 2, "side": 2})
    assert service.post("openrtb", {"id": "7", "imp": [{}]}, status=422)["field"] == "imp.0.id"


def test_a_bid_keeps_to_sizes_audiences_and_whole_takeovers(service):
    sized, audiences = (
        {**BANNER, "width": 300, "height": 250},
        [{"id": "fans", "match": {"topic": ["golf"], "device": ["mobile"]}, "weight": 0.5}],
    )
    lines = [
        {"slots": [slot["id"]], "share": 1, "price": 1, "creative": sized, "audiences": ["fans"]} for slot in SLOTS
    ]
    open_site(
        service,
        {"id": "skin", "end": "2030-01-07", "together": True, "lines": lines},
        audiences=audiences,
        openrtb=True,
    )
    fan = {
        "site": {"ext": {"data": {"topic": ["tennis", "Golf"]}}},
        "device": {"ua": "Mozilla/5.0 (iPhone) Mobile/15E148"},
    }
    assert ask(service, "top", "side", **fan).keys() == {"top", "side"}
    assert (
        ask(service, "top", "side")
        is ask(service, "top", **fan)
        is ask(service, "top", "side", size=(728, 90), **fan)
        is None
    )
