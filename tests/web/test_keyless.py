"""The limits of the routes that need no key."""

import socket
import sys
from contextlib import ExitStack, suppress
from time import monotonic
from urllib.parse import urlsplit

import psutil
import pytest

from app.services.tracking import bids
from app.web import protocol
from app.web.middleware import keyless
from tests.services.tracking.visits import PERSON, ad_of, open_site, picture
from tests.support.cluster import new_site, ok
from tests.support.processes import on_loopback
from tests.support.servers import wait_until
from tests.support.service import SITE, open_service

BID = {"id": "1", "imp": [{"id": "top", "banner": {"w": 300, "h": 250}}]}
GET = b"GET /healthz HTTP/1.1\r\nHost: x\r\n"


def connect(url):
    return socket.create_connection(("127.0.0.1", urlsplit(url).port), timeout=20)


def status_of(connection):
    """None if it is closed with no answer."""
    with suppress(ConnectionError):
        return int(connection.recv(4096)[9:12] or 0) or None


def answer_to(url, *parts):
    with connect(url) as connection:
        with suppress(ConnectionError):
            for part in parts:
                connection.sendall(part)
        return status_of(connection)


def unfinished_bid(site):
    return f"POST {site}/openrtb HTTP/1.1\r\nHost: x\r\nContent-Length: {bids.MOST_BYTES}\r\n\r\n".encode()


def test_each_kind_has_its_own_rate_and_lookups_have_none(migrated_sqlite, shared_solver):
    with open_service(migrated_sqlite, shared_solver, burst_limit=1) as service:
        open_site(service, openrtb=True)
        ad, image = ad_of(service), service.post("images", content=picture())["image_url"]
        preview = f"{SITE}/pages/home/current?preview={service.post('orders/bikes/preview')['token']}"
        asked = [("GET", ad["beacon"], None, 204), ("GET", ad["link"], None, 302), ("GET", image, None, 200)]
        asked += [("GET", preview, None, 200), ("POST", f"{SITE}/openrtb", BID, 200)]

        def send(method, address, body):
            return service.client.request(method, address, json=body, headers=PERSON, follow_redirects=False)

        for *request, status in asked:
            assert [send(*request).status_code for _ in range(keyless.BURSTS)] == [status] * keyless.BURSTS
            refused = send(*request)
            assert (refused.status_code, refused.headers["retry-after"]) == (429, "60")
        assert all(ad_of(service) for _ in range(2 * keyless.BURSTS))
        service.clock.advance(60)
        assert send("POST", f"{SITE}/openrtb", BID | {"padding": "x" * 100_000}).status_code == 429
        assert send(*asked[0][:3]).status_code == 204


def test_a_head_is_bounded_in_size_and_time(start, service, monkeypatch):
    monkeypatch.setattr(protocol, "HEAD_SECONDS", 1)
    url, most = start(on_loopback, service.app), protocol.MOST_HEAD_BYTES
    assert answer_to(url, GET + b"Cookie: " + b"a" * (most - 100) + b"\r\n\r\n") == 200
    assert answer_to(url, GET + b"Cookie: " + b"a" * most + b"\r\n\r\n") == 431
    assert answer_to(url, b"GET /" + b"a" * (most + 1)) == 431
    assert answer_to(url, b"nonsense\r\n\r\n") == 400
    assert answer_to(url) is answer_to(url, GET) is None


def test_bid_requests_that_trickle_in_cannot_keep_others_out_for_long(start, service, monkeypatch):
    monkeypatch.setattr(keyless, "MOST_UNDER_WAY", 1)
    monkeypatch.setattr(bids, "MOST_SECONDS", 2)
    open_site(service, openrtb=True)
    url = start(on_loopback, service.app)
    slow = [start(connect, url) for _ in range(2)]
    for connection in slow:
        connection.sendall(unfinished_bid(SITE))
    assert sorted(map(status_of, slow)) == [408, 429]
    wait_until(lambda: service.client.post(f"{SITE}/openrtb", json=BID).status_code == 200)


@pytest.mark.soak
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can cap the memory of a running process")
def test_floods_are_refused_by_a_process_with_little_memory_to_spare(deployment):
    deployment.settings["BURST_LIMIT"] = 0  # As if each request came from another address.
    api = deployment.api()
    site, process = new_site(api, openrtb=True, counting=True), psutil.Process(api.popen.pid)
    cap = process.memory_info().data + 256 * 2**20
    process.rlimit(psutil.RLIMIT_DATA, (cap, cap))
    chunked = f"POST {site}/openrtb HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n".encode()
    megabytes = [b"a" * 2**20] * 512
    floods = {
        "An address of 512 MiB": ([b"GET /", *megabytes], 431),
        "A header of 512 MiB": ([GET, b"Cookie: ", *megabytes], 431),
        "A trailer of 512 MiB": ([chunked, b"0\r\nCookie: ", *megabytes], 431),
        "A bid request of 512 MiB": ([chunked, b"20000000\r\n", *megabytes], 413),
    }
    for name, (parts, status) in floods.items():
        began = monotonic()
        assert answer_to(api.url, *parts) == status, name
        print(f"| {name} | {status} | {monotonic() - began:.2f} |")
    with ExitStack() as stack:
        connections = [stack.enter_context(connect(api.url)) for _ in range(900)]
        for connection in connections:
            connection.sendall(unfinished_bid(site) + b" " * (bids.MOST_BYTES - 1))
        ok(api.client.get(f"{site}/slots/top/current"))
        statuses = [status_of(connection) for connection in connections]
    assert (statuses.count(408), statuses.count(429)) == (keyless.MOST_UNDER_WAY, 900 - keyless.MOST_UNDER_WAY)
    assert api.client.post(f"{site}/openrtb", json=BID).is_success
