"""Beacons to real processes, while the database and the processes themselves fail."""

import asyncio
import signal
from concurrent.futures import ThreadPoolExecutor
from time import monotonic
from urllib.parse import urlsplit

import httpx
import pytest

from app.infra.db.database import Database
from app.infra.db.migrate import migrate
from tests.services.tracking.visits import AGENT, BANNER, PERSON, picture
from tests.support.cluster import FAR, children, ok, plan_of, submit
from tests.support.servers import is_alive, wait_until
from tests.support.service import SITE, order

STACK = 50  # Ads in the slot, so that one lookup gives many beacons.


def publish(api, orders, capacity=1, traffic=1):
    ok(api.client.put(SITE, json={"counting": True, "planning_days": 1}))
    ok(api.client.post(f"{SITE}/slots", json={"id": "top", "price": 1, "capacity": capacity, "traffic": traffic}))
    ok(api.client.post(f"{SITE}/orders", json=orders()))
    plan_of(api, submit(api, SITE, horizon={"start": "now", "periods": 24}))


def ads(api):
    return ok(api.client.get(f"{SITE}/slots/top/current"))["ads"]


def impressions(api):
    response = api.client.get(f"{SITE}/reports/statement")
    return response.json()["totals"]["impressions"] if response.is_success else None


def send(api, paths, sent):
    """One connection, as fast as it answers. Adds each path to `sent` once it is acknowledged."""

    async def run():
        reader, writer = await asyncio.open_connection("127.0.0.1", urlsplit(api.url).port)
        for path in paths:
            writer.write(f"GET {path} HTTP/1.1\r\nHost: x\r\nUser-Agent: {AGENT}\r\n\r\n".encode())
            assert (await reader.readuntil(b"\r\n\r\n")).startswith(b"HTTP/1.1 204")
            sent.append(path)
        writer.close()

    asyncio.run(run())


@pytest.mark.parametrize("count", [20_000, pytest.param(200_000, marks=pytest.mark.soak)])
def test_each_acknowledged_beacon_counts_once_though_postgres_is_killed_meanwhile(deployment, own_postgres, count):
    deployment.settings |= {"DATABASE_URL": own_postgres.url(), "BURST_LIMIT": 0}
    db = Database(own_postgres.url())
    migrate(db)
    db.close()
    apis = deployment.api(), deployment.api()

    def orders():
        image = ok(apis[0].client.post(f"{SITE}/images", content=picture()))
        return [order(f"o{n}", end=FAR, creative=BANNER | image) for n in range(STACK)]

    publish(apis[0], orders, STACK)
    ad = wait_until(lambda: ads(apis[1]), "the second process's plan")[0]
    wait_until(lambda: list((deployment.settings["DATA_DIR"] / "images").glob("*/*.png")), "the image's copy")
    paths = [urlsplit(ad["beacon"]).path for _ in range(count // STACK) for ad in ads(apis[0])]
    # Every hundredth also reaches the other process.
    parts, sent = [paths[n::2] + paths[1 - n :: 100] for n in (0, 1)], []
    with ThreadPoolExecutor() as pool:
        sending = [pool.submit(send, api, part, sent) for api, part in zip(apis, parts, strict=True)]
        for begins in (0.2, 0.7):
            wait_until(lambda begins=begins: len(sent) > begins * count, "beacons")
            own_postgres.kill()
            for api in apis:
                assert api.client.get(urlsplit(ad["creative"]["image_url"]).path).content == picture()
            wait_until(lambda begins=begins: len(sent) > (begins + 0.2) * count, "beacons with no database")
            own_postgres.start()
        for each in sending:
            each.result()
    assert len(set(sent)) == count
    wait_until(
        lambda: (
            not list((deployment.settings["DATA_DIR"] / "counts").iterdir()) and (impressions(apis[0]) or 0) >= count
        ),
        "the ledger",
    )
    wait_until(
        lambda: ok(apis[1].client.get(f"{SITE}/reports/counting"))["left_out"]["repeat"] >= count // 50, "repeats"
    )
    assert impressions(apis[1]) == count


def test_what_a_killed_process_has_spooled_is_sent_by_the_next(deployment, own_postgres):
    deployment.settings["DATABASE_URL"] = own_postgres.url()
    assert deployment.run("migrate").returncode == 0
    api = deployment.api()
    publish(api, lambda: [order("a", end=FAR, creative=BANNER)])
    [ad] = wait_until(lambda: ads(api), "the plan")
    own_postgres.kill()
    assert api.client.get(ad["beacon"], headers=PERSON).status_code == 204
    assert api.client.get(ad["link"], headers=PERSON).headers["location"] == BANNER["click_url"]
    spooled = deployment.settings["DATA_DIR"] / "counts"
    wait_until(lambda: any(b"beacon" in path.read_bytes() for path in spooled.glob("*.json")), "the spool")
    api.end()
    own_postgres.start()
    api = deployment.api()
    wait_until(lambda: impressions(api) == 1, "the ledger")


def test_serve_with_workers_stops_a_line_in_every_process_and_leaves_none_behind(deployment):
    api = deployment.api("serve", "--workers", "3")
    api.wait_for(lambda: len(children(api, "app.commands.api_processes")) == 2, "the other API processes")
    publish(api, lambda: [order("a", end=FAR, showings={"min": 1}, creative=BANNER)])
    ok(api.client.put(f"{SITE}/orders/a", json=order("a", end=FAR, impressions=40, cpm=1, creative=BANNER)))
    killed = children(api, "app.commands.api_processes")[0]
    killed.send_signal(signal.SIGKILL)
    api.wait_for(lambda: len(set(children(api, "app.commands.api_processes")) - {killed}) == 2, "a new API process")
    assert len(children(api, "app.services.jobs.embedded")) == 1

    def shown():
        """On a new connection, which any process may take."""
        return httpx.get(f"{api.url}{SITE}/slots/top/current", trust_env=False, timeout=60).json()["ads"]

    for _ in range(40):
        httpx.get(wait_until(shown, "the ad")[0]["beacon"], headers=PERSON, trust_env=False, timeout=60)
    began = monotonic()
    wait_until(lambda: not any(shown() for _ in range(6)), "the line to stop")
    print(f"It stopped after {monotonic() - began:.1f} s")
    assert impressions(api) == 40
    family = api.descendants()
    api.kill()
    wait_until(lambda: not any(map(is_alive, family)), "the other API processes to end")
