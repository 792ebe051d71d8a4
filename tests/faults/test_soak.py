"""The faults that take real time, with every setting at its default."""

from time import monotonic, sleep

import pytest

from tests.faults.storm.run import storm
from tests.support.cluster import (
    await_search,
    new_site,
    ok,
    plan_of,
    published_once,
    submit,
    submit_long_job,
)
from tests.support.servers import wait_until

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


@pytest.mark.timeout(1500)
def test_a_part_of_the_storm(tmp_path):
    figures = storm(60, 1, tmp_path)
    assert min(figures[name] for name in ("lookups", "orders", "jobs", "holds", "holds refused")) > 5
