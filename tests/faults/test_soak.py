"""The faults that take real time, with every setting at its default, and then many faults at once."""

import random
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Event
from time import monotonic, sleep

import httpx
import pytest

from tests.support.cluster import (
    FAR,
    await_search,
    children,
    new_site,
    ok,
    plan_of,
    publications,
    published_once,
    submit,
    submit_long_job,
)
from tests.support.servers import wait_until
from tests.support.service import order

pytestmark = pytest.mark.soak


@pytest.fixture(scope="module")
def lease_seconds():
    return ""


def test_a_killed_workers_job_is_taken_up_within_a_minute(cluster):
    api = cluster.apis[0]
    site, job_id = submit_long_job(api, 3)
    await_search(api, job_id)
    cluster.worker_on(job_id).kill()
    began = monotonic()
    wait_until(lambda: ok(api.client.get(f"/v1/jobs/{job_id}"))["attempts"] == 2, "a second attempt", 60)
    print(f"Worker killed: its job was taken up after {monotonic() - began:.1f} s")
    assert published_once(api, site, job_id)


def test_a_job_that_redis_loses_is_sent_again(cluster):
    api, redis = cluster.apis[0], cluster.redis.client()
    assert [worker.stop() for worker in cluster.workers] == [0, 0]
    site = new_site(api)
    job_id = submit(api, site)
    wait_until(lambda: redis.llen("slotwise"), "the job to be sent")
    sleep(1.5)  # Until the other API process has sent its copy, if it is going to.
    cluster.redis.empty()
    began = monotonic()
    cluster.mend()
    assert published_once(api, site, job_id)
    print(f"Redis emptied: the job had run after {monotonic() - began:.1f} s")


def test_lookups_go_on_into_the_next_period_while_postgres_is_down(cluster):
    api = cluster.apis[0]
    site = new_site(api, period_minutes=1)
    plan_id = plan_of(api, submit(api, site, horizon={"start": "now", "periods": 60}))
    cluster.postgres.kill()
    periods = set()
    while len(periods) < 2:
        answer = ok(api.client.get(f"{site}/slots/top/current"))
        assert (answer["plan_id"], len(answer["ads"])) == (plan_id, 1)
        periods.add(answer["starts_at"])
        sleep(0.05)


class Load:
    """Books orders, submits jobs and looks up, through whichever API process, and notes what was acknowledged."""

    def __init__(self, cluster, site):
        self.cluster, self.site, self.ending = cluster, site, Event()
        self.orders, self.jobs, self.lookups, self.failed_lookups, self.killed = [], [], 0, [], set()
        self._numbers = count()

    def repeat(self, action, seconds):
        while not self.ending.wait(seconds):
            action(random.choice(self.cluster.apis))

    def look_up(self, api):
        try:
            answer = api.client.get(f"{self.site}/slots/top/current", timeout=10)
            if answer.status_code != 200 or not answer.json()["ads"]:
                self.failed_lookups.append(answer.text)
            self.lookups += 1
        except httpx.TransportError as error:
            if api not in self.killed:
                self.failed_lookups.append(repr(error))

    def book(self, api):
        if answer := self._post(api, "orders", order(f"o{next(self._numbers)}", "side", showings=1, end=FAR)):
            self.orders.append(answer["id"])

    def solve(self, api):
        if answer := self._post(api, "jobs", {"algorithm": random.choice(["first-come", "milp"]), "time_limit": 1}):
            self.jobs.append(answer["id"])

    def _post(self, api, path, body):
        try:
            answer = api.client.post(f"{self.site}/{path}", json=body)
        except httpx.TransportError:
            assert api in self.killed
            return None
        return None if answer.status_code == 503 else ok(answer)


def strike(cluster, load, victim):
    if victim == "api":
        load.killed.add(api := random.choice(cluster.apis))
        api.kill()
    elif victim == "worker":
        random.choice(cluster.workers).kill()
    elif victim == "solver":
        for solver in (each for worker in cluster.workers for each in children(worker, "app.solver.child")):
            solver.kill()
    else:
        getattr(cluster, victim).kill()


def listed(api, path):
    items, cursor = [], {}
    while cursor is not None:
        page = ok(api.client.get(path, params={"limit": 1000, **cursor}))
        items, cursor = items + page["items"], page["next_cursor"] and {"cursor": page["next_cursor"]}
    return items


def test_mixed_load_with_random_kills_loses_nothing(cluster):
    api = cluster.apis[0]
    site = new_site(api)
    ok(api.client.post(f"{site}/slots", json={"id": "side", "price": 1}))
    plan_of(api, submit(api, site, horizon={"start": "now", "periods": 24}))
    wait_until(lambda: all(a.client.get(f"{site}/slots/top/current").json().get("ads") for a in cluster.apis))

    load, victims = Load(cluster, site), random.sample(["api", "worker", "solver", "postgres", "redis"] * 3, 15)
    print("Killed in turn:", *victims)
    with ThreadPoolExecutor() as pool:
        actions = {load.look_up: 0.005, load.book: 0.05, load.solve: 1}
        running = [pool.submit(load.repeat, action, seconds) for action, seconds in actions.items()]
        try:
            for victim in victims:
                sleep(random.uniform(0.2, 1.5))
                strike(cluster, load, victim)
                sleep(random.uniform(0, 1))
                cluster.mend()
        finally:
            load.ending.set()
    for each in running:
        each.result()

    api = cluster.apis[0]
    assert min(load.lookups, len(load.orders), len(load.jobs)) > 10
    assert load.failed_lookups == []
    assert set(load.orders) <= {each["id"] for each in listed(api, f"{site}/orders")}
    wait_until(lambda: all(job["finished_at"] for job in listed(api, f"{site}/jobs")), "every job to end", 300)
    jobs = listed(api, f"{site}/jobs")
    assert set(load.jobs) <= {job["id"] for job in jobs}
    assert all(job["plan_id"] or "tried 3 times" in job["error"] for job in jobs)
    assert sorted(publications(api, site)) == sorted(job["plan_id"] for job in jobs if job["plan_id"])
    assert not [process.log for process in cluster.deployment.processes if "internal error" in process.output]
    retried, failed = sum(job["attempts"] > 1 for job in jobs), sum(job["state"] == "failed" for job in jobs)
    print(
        f"{load.lookups:,} lookups, {len(load.orders):,} orders, {len(jobs)} jobs: {retried} retried, {failed} failed"
    )
