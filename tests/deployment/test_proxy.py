"""Behind nginx, which ends TLS or caches."""

import ssl
from urllib.parse import urlsplit

import httpx
import pytest
from playwright.sync_api import expect

from tests.services.serving.test_script_tag import PATIENCE, publisher
from tests.services.tracking.visits import open_site
from tests.support.hosting import Nginx
from tests.support.processes import on_loopback
from tests.support.service import KEY, SITE, Clock, bearer, open_service, order


@pytest.mark.parametrize("says_so", [False, True])
def test_no_answer_leads_from_https_to_http(says_so, start, service, monkeypatch):
    monkeypatch.setenv("FORWARDED_ALLOW_IPS", "192.0.2.1")  # As for a proxy on another host, which uvicorn ignores.
    open_site(service)
    port = urlsplit(start(on_loopback, service.app)).port
    nginx = start(Nginx, [port], "proxy_set_header X-Forwarded-Proto $scheme;" * says_so, tls=True)
    trusted = ssl.create_default_context(cafile=nginx.certificate)
    with httpx.Client(base_url=nginx.url, verify=trusted, headers=bearer(KEY), trust_env=False) as client:
        answer = client.post(f"{SITE}/orders/?_=1", json=order("new"), follow_redirects=True)
        assert (answer.status_code, str(answer.url)) == (201, f"{nginx.url}{SITE}/orders?_=1")
        if says_so:
            assert client.get(f"{SITE}/slots/top/current").json()["ads"][0]["beacon"].startswith(nginx.url)


@pytest.mark.parametrize("told_by", ["Age", "the visitor's clock"])
def test_the_tag_allows_for_the_age_of_a_cached_answer(told_by, start, migrated_sqlite, shared_solver, page):
    """The answer has 1,800 s left, and is 1,798 s old."""
    service = start(open_service, migrated_sqlite, shared_solver, Clock(), cache_seconds=3600)
    service.book(
        order("a", end="2030-01-06", creative={"alt": "An ad"}), slots=[{"id": "top", "page": "home", "price": 1}]
    )
    service.solve("now")
    port = urlsplit(start(on_loopback, service.app)).port
    nginx = start(Nginx, [port], "proxy_cache answers;" + "add_header Age 1798;" * (told_by == "Age"))
    page.clock.install(time="2030-01-06T23:59:58Z" if told_by != "Age" else "2029-01-01T00:00:00Z")
    page.clock.pause_at("2030-01-06T23:59:59Z" if told_by != "Age" else "2029-01-01T00:00:01Z")
    page.goto(start(on_loopback, publisher(nginx.url, refresh=3600)))
    expect(page.locator("#top")).to_have_text("An ad", timeout=PATIENCE)
    page.evaluate("window.fetch = () => Promise.reject(new Error()); 0")
    page.clock.run_for(4000)
    expect(page.locator("#top[data-slotwise-state=empty]")).to_be_empty(timeout=PATIENCE)
