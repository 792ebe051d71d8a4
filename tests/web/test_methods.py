"""RFC 9110 and CORS, on every route."""

import pytest

from tests.services.tracking.visits import PERSON, ad_of, open_site, totals
from tests.support.service import SITE, order

NEW = {"if-none-match": "*"}


@pytest.mark.parametrize(
    "path", ["/healthz", "/readyz", "/v1/slotwise.js", f"{SITE}/feed", f"{SITE}/orders", "/sign-in"]
)
def test_head_is_get_without_the_body(service, path):
    service.book(order("a"))
    got, head = service.client.get(path), service.client.head(path)
    assert (head.status_code, head.content) == (200, b"")
    assert [head.headers.get(name) for name in ("content-type", "etag")] == [
        got.headers.get(name) for name in ("content-type", "etag")
    ]


def test_head_needs_a_key_too_and_counts_no_click(service):
    open_site(service)
    assert service.client.head(f"{SITE}/orders", headers={"authorization": ""}).status_code == 401
    assert service.client.head(ad_of(service)["link"], headers=PERSON, follow_redirects=False).status_code == 302
    assert totals(service) == (0, 0)


def test_allow_has_each_method_of_the_path(service):
    for path, operations in service.app.openapi()["paths"].items():
        address = path.replace("{", "").replace("}", "")
        refused = service.client.request("PATCH", address)
        documented = {*map(str.upper, operations), "OPTIONS", *["HEAD"] * ("get" in operations)}
        assert refused.status_code == 405
        assert documented <= set(refused.headers["allow"].split(", ")), path
    for method in "PATCH", "OPTIONS":
        assert service.client.request(method, f"{SITE}/orders/a").headers["allow"] == "DELETE, GET, HEAD, OPTIONS, PUT"
    assert service.client.head(f"{SITE}/bookings").headers["allow"] == "OPTIONS, POST"
    assert service.client.options("/v1/nothing").status_code == 404


def test_a_page_of_another_origin_may_read_the_feed_and_its_errors(service):
    service.book()
    asked = {"origin": "https://news.example", "access-control-request-method": "GET", "authorization": ""}
    preflight = service.client.options(f"{SITE}/feed", headers=asked)
    assert (preflight.status_code, preflight.headers["access-control-allow-origin"]) == (204, "*")
    assert "Authorization" in preflight.headers["access-control-allow-headers"]
    refused = service.client.get(f"{SITE}/feed", headers=asked)
    assert (refused.status_code, refused.headers["access-control-allow-origin"]) == (401, "*")
    assert "access-control-allow-origin" not in service.client.options(f"{SITE}/orders", headers=asked).headers


@pytest.mark.parametrize(
    ("path", "first", "second"),
    [
        ("/v1/sites/other", {"currency": "EUR"}, {"currency": "GBP"}),
        (f"{SITE}/slots/side", {"price": 1}, {"price": 2}),
        (f"{SITE}/orders/b", order("b"), order("b", fee=5)),
    ],
)
def test_if_none_match_creates_and_never_overwrites(service, path, first, second):
    service.book()
    made = service.put(path, first, headers=NEW, status=201)
    assert service.put(path, second, headers=NEW, status=412)["field"] == "If-None-Match"
    known = {"if-none-match": f'"other", W/{service.client.get(path).headers["etag"]}'}
    service.call("DELETE", path, headers=known, status=412)
    assert service.call("GET", path, headers=known, status=304) is None
    assert service.get(path) == made
    service.put(path, second, headers={"if-none-match": '"other"'}, status=200)
    service.call("GET", path, headers=known, status=200)
