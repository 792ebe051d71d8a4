"""The contract's two cases, through real processes."""

import json
from datetime import date, timedelta

import pytest

from tests.support.cluster import await_search, submit_long_job
from tests.support.processes import ROOT
from tests.support.servers import is_alive
from tests.support.service import order

TEN_ORDERS = json.loads((ROOT / "examples/ten-orders.json").read_text())
SITE = "/v1/sites/ten-orders"


def solve_ten_orders(api):
    client = api.client
    assert client.put(SITE, json=TEN_ORDERS["site"]).status_code == 201
    for kind in ("slots", "orders"):
        assert client.post(f"{SITE}/{kind}", json=TEN_ORDERS[kind]).status_code == 201
    submitted = client.post(f"{SITE}/jobs", json={"horizon": TEN_ORDERS["horizon"]})
    assert submitted.status_code == 202
    assert submitted.headers["location"] == f"/v1/jobs/{submitted.json()['id']}"
    job = api.wait_for_job(submitted.json()["id"])
    assert (job["state"], job["progress"]["value"], job["attempts"]) == ("succeeded", 47, 1), job
    plan = client.get(f"/v1/plans/{job['plan_id']}").json()
    assert (plan["value"], plan["bound"], plan["status"], len(plan["assignments"])) == (47, 47, "optimal", 47)
    return plan


def looked_up(api, plan):
    found = []
    for period in range(16):
        at = {"at": f"{date(2030, 1, 1) + timedelta(period)}T12:00"}
        page = api.client.get(f"{SITE}/pages/home/current", params=at).json()
        assert page["plan_id"] == plan["id"]
        for slot, answer in page["slots"].items():
            assert api.client.get(f"{SITE}/slots/{slot}/current", params=at).json() == answer
            found += [
                {"slot": slot, "period": period, "order": ad["order"], "line": ad["line"]} for ad in answer["ads"]
            ]
    return found


def replans_by_itself(api):
    client, site = api.client, "/v1/sites/live"
    client.put(site, json={"planning_days": 1, "replan": {"debounce_seconds": 1, "algorithm": "first-come"}})
    client.post(f"{site}/slots", json={"id": "top", "price": 1})
    client.post(f"{site}/orders", json=order("a", end="2199-01-01"))
    api.wait_for(lambda: any(period["slots"] for period in client.get(f"{site}/feed").json()["periods"]), "a replan")


@pytest.mark.parametrize("mode", ["embedded", "celery"])
def test_ten_orders_are_solved_to_47_and_served_also_after_a_restart(deployment, mode, request):
    if mode == "celery":
        deployment.settings["DATABASE_URL"] = request.getfixturevalue("migrated_postgres")
        deployment.settings["REDIS_URL"] = request.getfixturevalue("redis_url")
        deployment.worker()
    api = deployment.api()
    plan = solve_ten_orders(api)
    assert looked_up(api, plan) == plan["assignments"]
    assert api.client.get("/readyz").json()["status"] == "ok"
    replans_by_itself(api)
    _, running = submit_long_job(api, 600)
    await_search(api, running)

    children = [child for process in deployment.processes for child in process.descendants()]
    assert [process.stop() for process in deployment.processes] == [0] * len(deployment.processes)
    assert children
    assert not any(map(is_alive, children))
    assert not any("Traceback" in process.output for process in deployment.processes)

    api = deployment.api()
    assert api.client.get(f"/v1/plans/{plan['id']}").json() == plan
    assert looked_up(api, plan) == plan["assignments"]
    handed_back = api.wait_for_job(running, "running" if mode == "embedded" else "queued")
    assert handed_back["attempts"] == (2 if mode == "embedded" else 1)
    assert api.client.post(f"/v1/jobs/{running}/cancel").json()["state"] == "cancelled"


def test_news_week_is_sent_from_its_file_though_its_orders_have_no_end(deployment):
    api = deployment.api()
    sent = deployment.run("send", "examples/news-week.json", "--url", api.url, "--algorithm", "first-come")
    assert sent.returncode == 0, sent.stderr
    assert "3,847,200" in sent.stdout
    assert "152,800" in sent.stdout
    assert api.client.get("/v1/sites/news-week/orders/A1").json()["end"] == "2030-01-14T00:00:00+05:30"
    assert api.client.get("/v1/sites/news-week/slots/p1-s1/current?at=2030-01-13T23:59").json()["ads"]
