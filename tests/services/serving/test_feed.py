import json
import subprocess
import sys

from app.services.serving.schemas import Feed
from examples.select_ad import Selector
from tests.support.processes import ROOT, on_loopback
from tests.support.service import KEY, SITE, order

HOUSE = {"alt": "Subscribe"}


def publish(service):
    orders = [order(name, size=300, showings=9, price=77.77, creative={"ref": name}) for name in "abc"]
    service.book(*orders, slots=[{"id": "top", "capacity": 600, "fallback": HOUSE}])
    service.solve("now", 20)


def test_the_feed_has_the_coming_periods_and_no_price(service):
    publish(service)
    response = service.client.get(f"{SITE}/feed")
    assert len(Feed.model_validate(response.json()).periods) == 25
    assert "77.77" not in response.text
    assert len(service.get("feed", periods=3)["periods"]) == 3
    unchanged = {"if-none-match": response.headers["etag"]}
    assert service.client.get(f"{SITE}/feed", headers=unchanged).status_code == 304
    service.post("orders/a/pause")
    assert service.client.get(f"{SITE}/feed", headers=unchanged).json()["creatives"].keys() == {"b", "c"}


def test_the_example_selects_as_lookups_do_through_an_outage_and_a_restart(service, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    publish(service)
    cache = tmp_path / "feed.json"
    with on_loopback(service.app) as url:
        selector = Selector(url, "news", KEY, cache)
        assert selector.refresh() is selector.refresh() is None
        assert "unknown or revoked" in Selector(url, "news", "wrong").refresh()
    assert "refused" in selector.refresh()
    restarted, stacks = Selector(url, "news", KEY, cache), set()
    for _ in range(30):
        answer = service.get("slots/top/current")
        expected = {"ads": answer["ads"], "fallback": answer["fallback"]}
        assert selector.select("top", service.clock()) == restarted.select("top", service.clock()) == expected
        stacks.add(len(answer["ads"]))
        service.clock.advance(3600)
    assert {0, 2} <= stacks

    # -S hides every installed package.
    command = [sys.executable, "-S", ROOT / "examples/select_ad.py", url, "news", "top", "--cache", cache]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(run.stdout).keys() == {"ads", "fallback"}
    assert "Could not refresh" in run.stderr
