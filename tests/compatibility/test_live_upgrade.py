"""The first release serves a busy site behind nginx, and is upgraded by the manual's steps."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Event
from time import sleep

import httpx
import pytest
from playwright.sync_api import expect

from tests.compatibility.release import install
from tests.services.serving.test_script_tag import PATIENCE, publisher
from tests.support.cluster import FAR, await_ok, listed, ok, plan_of, publications, showing, submit
from tests.support.hosting import Nginx
from tests.support.processes import Deployment, on_loopback
from tests.support.servers import wait_until
from tests.support.service import KEY, SITE, bearer, order

pytestmark = [pytest.mark.soak, pytest.mark.timeout(1500)]


class Users:
    def __init__(self, url, began):
        self.client = httpx.Client(base_url=url, headers=bearer(KEY), timeout=60, trust_env=False)
        self.ending, self.began, self._numbers = Event(), began, count()
        self.lookups, self.orders, self.jobs, self.impressions = 0, [], [], 0

    def repeat(self, action, seconds):
        while not self.ending.wait(seconds):
            action()

    def look_up(self):
        assert [ad["order"] for ad in ok(self.client.get(f"{SITE}/slots/top/current"))["ads"]] == ["a"]
        self.lookups += 1

    def add_order(self):
        self.orders += [
            each["id"] for each in self._post("orders", order(f"o{next(self._numbers)}", "side", showings=1, end=FAR))
        ]

    def plan(self):
        self.jobs += [each["id"] for each in self._post("jobs", {"algorithm": "first-come", "time_limit": 5})]

    def report(self):
        if self._post("delivery", [{"order": "a", "starts_at": self.began, "impressions": self.impressions + 1}]):
            self.impressions += 1

    def _post(self, path, body):
        """nginx sends no change again that met a closing process."""
        answer = self.client.post(f"{SITE}/{path}", json=body)
        return [] if answer.status_code == 502 else [ok(answer)]


def test_no_lookup_fails_nothing_is_lost_and_the_releases_own_clients_go_on(
    start, own_postgres, own_redis, deployment, tmp_path, page
):
    (folder := tmp_path / "release").mkdir()
    old, new = start(Deployment, folder, install(folder), folder), deployment
    for each in old, new:
        each.settings |= {"DATABASE_URL": own_postgres.url(), "REDIS_URL": own_redis.url()}
    assert old.run("migrate").returncode == 0
    assert own_postgres.execute("SELECT version_num FROM alembic_version") == "0001"
    workers, apis = [old.worker(), old.worker()], [old.api(), old.api()]
    nginx, api = start(Nginx, [each.port for each in apis]), apis[0]
    ok(api.client.put(SITE, json={"period_minutes": 1, "planning_days": 1}))
    ok(
        api.client.post(
            f"{SITE}/slots", json=[{"id": s, "page": "home", "price": 1, "traffic": 10} for s in ("top", "side")]
        )
    )
    ok(api.client.post(f"{SITE}/orders", json=order("a", end=FAR, creative={"alt": "An ad"})))
    first = ok(
        api.client.get(f"/v1/plans/{plan_of(api, submit(api, SITE, horizon={'start': 'now', 'periods': 1440}))}")
    )
    wait_until(lambda: all(showing(each, SITE) for each in apis))
    old_script = api.client.get("/v1/slotwise.js").text

    users = Users(nginx.url, first["horizon"]["start"])
    with ThreadPoolExecutor(5) as pool:
        actions = [(users.look_up, 0.005), (users.add_order, 0.1), (users.plan, 2), (users.report, 0.2)]
        running = [pool.submit(users.repeat, *action) for action in actions]
        try:
            sleep(10)
            dump = [own_postgres.programs / "pg_dump", "--format", "custom", "--file", tmp_path / "slotwise.dump"]
            subprocess.run([*dump, own_postgres.url()], check=True)
            migration = new.run("migrate")
            assert migration.returncode == 0, migration.stderr
            sleep(5)
            for worker in workers:
                assert worker.stop() == 0
                new.worker()
            for number, api in enumerate(apis):
                sleep(5)
                assert api.stop() == 0
                apis[number] = new.api(port=api.port)
            sleep(10)
        finally:
            users.ending.set()
    for each in running:
        each.result()

    await_ok(api := apis[0])
    assert {"a", *users.orders} <= {each["id"] for each in listed(api, f"{SITE}/orders")}
    plans = [plan_of(api, job["id"]) for job in listed(api, f"{SITE}/jobs")]
    assert len(plans) > len(users.jobs) > 10
    assert sorted(publications(api, SITE)) == sorted(plans)
    assert ok(api.client.get(f"/v1/plans/{first['id']}"))["assignments"] == first["assignments"]
    totals = ok(api.client.get(f"{SITE}/reports/statement", params={"order": "a"}))["totals"]
    assert totals["impressions"] - totals["estimated_impressions"] == users.impressions > 10
    assert not [each.log for each in (*old.processes, *new.processes) if "internal error" in each.output]
    print(f"{users.lookups:,} lookups, {len(users.orders)} orders, {len(users.jobs)} jobs, {users.impressions} counts")

    old.settings["URL"], examples = nginx.url, folder / "source/examples"

    def slotwise(*arguments):
        done = old.run(*arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert "47" in slotwise("send", examples / "ten-orders.json", "--algorithm", "milp")
    (sheet := folder / "orders.csv").write_text(f"order,slots,showings,end\nimported,side,1,{FAR}\n")
    slotwise("import", "orders", sheet, "--site", "news")
    assert "imported" in slotwise("export", "orders", "--site", "news")
    assert slotwise("export", "plan", "--site", "ten-orders").count("\n") == 1 + 47
    selecting = [sys.executable, examples / "select_ad.py", nginx.url, "news", "top"]
    assert json.loads(subprocess.check_output(selecting, env=old.environment))["ads"][0]["order"] == "a"
    page.route("**/slotwise.js", lambda route: route.fulfill(body=old_script, content_type="text/javascript"))
    page.goto(start(on_loopback, publisher(nginx.url)))
    expect(page.locator("#top")).to_have_text("An ad", timeout=PATIENCE)
