"""One fault at a time, on real processes. Each test prints what it timed, which `pytest -rP` shows."""

import signal
import socket
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from time import monotonic

import httpx
import pytest

from tests.support.cluster import (
    FAR,
    await_search,
    new_site,
    ok,
    plan_of,
    publications,
    published_once,
    showing,
    solver_of,
    submit,
    submit_long_job,
)
from tests.support.servers import is_alive, wait_until
from tests.support.service import order

NOW = {"start": "now", "periods": 24}


def test_a_killed_workers_job_is_taken_up_and_published_once_and_its_solver_ends(cluster):
    api = cluster.apis[0]
    site, job_id = submit_long_job(api, 3)
    await_search(api, job_id)
    worker = cluster.worker_on(job_id)
    solver = solver_of(worker)
    worker.kill()
    wait_until(lambda: not is_alive(solver), "the solver to end")
    assert published_once(api, site, job_id)
    assert "worker stopped responding" in api.wait_for_job(job_id)["note"]


def test_a_paused_worker_that_wakes_up_cannot_publish(cluster):
    api = cluster.apis[0]
    site, job_id = submit_long_job(api, 3)
    await_search(api, job_id)
    sleeper = cluster.worker_on(job_id)
    sleeper.popen.send_signal(signal.SIGSTOP)
    try:
        plan_of(api, job_id)
    finally:
        sleeper.popen.send_signal(signal.SIGCONT)
    wait_until(lambda: sleeper.logged("job cancelled or taken over", job=job_id), "the worker to give up")
    assert published_once(api, site, job_id)


@pytest.mark.parametrize("fault", ["stop", "pause"])
def test_a_job_is_accepted_while_redis_is_away_and_runs_when_it_is_back(cluster, fault):
    api, other = cluster.apis
    site = new_site(api)
    outages = len(api.logged("chore failed", chore="send jobs"))
    getattr(cluster.redis, fault)()
    request = {"algorithm": "first-come", "horizon": NOW}
    submitted = api.client.post(f"{site}/jobs", json=request, timeout=3)
    print(f"Redis {fault}: a job was accepted in {submitted.elapsed.total_seconds():.2f} s")
    assert ok(api.client.get("/readyz")).items() >= {("status", "degraded"), ("redis", False)}
    wait_until(lambda: len(api.logged("chore failed", chore="send jobs")) > outages, "the sending to fail")
    assert ok(api.client.get(submitted.headers["location"]))["state"] == "queued"
    cluster.mend()
    assert published_once(api, site, submitted.json()["id"])
    wait_until(lambda: showing(other, site) == ["a"], "the other process to serve it")


@pytest.mark.parametrize("fault", ["kill", "pause"])
def test_lookups_outlast_postgres_and_the_rest_is_refused_until_it_is_back(cluster, fault):
    api, other = cluster.apis
    site = new_site(api)
    plan_of(api, submit(api, site, horizon=NOW))
    wait_until(lambda: showing(other, site) == ["a"])
    getattr(cluster.postgres, fault)()
    with ThreadPoolExecutor(45) as pool:  # More than an API process has threads, or connections.
        asked = [pool.submit(api.client.post, f"{site}/orders", json=order(f"b{n}", end=FAR)) for n in range(45)]
        waiting = True
        while waiting:
            waiting = wait(asked, timeout=0.25).not_done
            assert showing(api, site) == showing(other, site) == ["a"]
            assert ok(api.client.get("/readyz", timeout=3)).items() >= {("status", "degraded"), ("database", False)}
    refusals = [each.result() for each in asked]
    assert {(each.status_code, each.headers["retry-after"]) for each in refusals} == {(503, "5")}
    waits = sorted(each.elapsed.total_seconds() for each in refusals)
    print(f"Postgres {fault}: 45 requests at once got 503 after {waits[0]:.2f} to {waits[-1]:.2f} s")
    began = monotonic()
    cluster.mend()
    api.wait_for(lambda: api.client.post(f"{site}/orders", json=order("b", end=FAR)).is_success, "a write")
    plan_of(api, submit(api, site))
    print(f"Postgres {fault}: a job had run {monotonic() - began:.1f} s after it was started again")
    assert ok(api.client.get(f"{site}/orders"))["total"] == 2


def test_an_api_process_killed_in_an_import_and_a_publication_leaves_nothing_of_them(cluster):
    doomed, other = cluster.apis
    importing, publishing = new_site(other), new_site(other)
    plan_id = plan_of(other, submit(other, publishing, publish=False))
    sheet = "order,slots,showings,end\n" + "".join(f"o{n},top,1,{FAR}\n" for n in range(3000))
    changes = {f"{importing}/orders/import": sheet, f"/v1/plans/{plan_id}/publish": ""}

    def stored():
        return [ok(other.client.get(path))["total"] for path in (f"{importing}/orders", f"{publishing}/timeline")]

    with ThreadPoolExecutor() as pool, cluster.stalled_before_commit() as await_changes:
        asked = [pool.submit(doomed.client.post, path, content=body) for path, body in changes.items()]
        await_changes(2)
        doomed.kill()
    assert all(isinstance(each.exception(), httpx.TransportError) for each in asked)
    assert stored() == [1, 0]
    for path, body in changes.items():
        ok(other.client.post(path, content=body))
    assert stored() == [3001, 1]


def test_concurrent_edits_and_publications_lose_nothing(cluster):
    site = new_site(cluster.apis[0])
    path = f"{site}/orders/a"

    def add_one_to_the_fee(number):
        client = cluster.apis[number % 2].client
        while True:
            read = client.get(path)
            changed = read.json() | {"fee": read.json()["fee"] + 1}
            written = client.put(path, json=changed, headers={"if-match": read.headers["etag"]})
            if written.status_code != 412:
                return written.status_code

    def publish(api, plan_id):
        return api.client.post(f"/v1/plans/{plan_id}/publish").status_code

    api = cluster.apis[0]
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(add_one_to_the_fee, range(20))) == {200}
        assert ok(api.client.get(path))["fee"] == 20
        drafts = [plan_of(api, submit(api, site, publish=False)) for _ in range(2)]
        statuses = list(pool.map(publish, cluster.apis, drafts))
    assert sorted(statuses) == [200, 409]
    assert publications(api, site) == [drafts[statuses.index(200)]]


def test_sigterm_finishes_the_request_under_way(cluster):
    api, other = cluster.apis
    site = new_site(api)

    def is_listening():
        with suppress(ConnectionError), socket.create_connection(("127.0.0.1", httpx.URL(api.url).port)):
            return True

    with ThreadPoolExecutor() as pool, cluster.stalled_before_commit() as await_changes:
        asked = pool.submit(api.client.post, f"{site}/orders", json=order("b", end=FAR))
        await_changes(1)
        api.popen.terminate()
        wait_until(lambda: not is_listening(), "the port to close")
    assert (asked.result().status_code, api.popen.wait(60)) == (201, 0)
    ok(other.client.get(f"{site}/orders/b"))
