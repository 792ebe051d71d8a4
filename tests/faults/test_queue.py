"""One Celery worker, and what could keep it from its next job. Each test prints what it timed."""

from contextlib import closing
from threading import Event
from time import monotonic

import pytest
from kombu.asynchronous import Hub

from app.infra.redis_clients import make_celery
from app.services.jobs.broker import RUN_JOB
from app.services.monitoring.readiness import STUCK_SECONDS
from tests.support.cluster import await_ok, new_site, plan_of, submit
from tests.support.links import Link
from workers.pool import PromptPool


@pytest.fixture
def serve(migrated_postgres, deployment):
    """`serve(port)` gives an API process and a site, with one worker that has run a job through that Redis."""

    def start(redis_port):
        deployment.settings |= {"DATABASE_URL": migrated_postgres, "REDIS_URL": f"redis://127.0.0.1:{redis_port}"}
        deployment.worker()
        api = deployment.api()
        await_ok(api)
        site = new_site(api)
        plan_of(api, submit(api, site))
        return api, site

    return start


def succeeds(api, job_id):
    """Before `/readyz` would call it stuck."""
    return api.wait_for_job(job_id, seconds=STUCK_SECONDS)["state"] == "succeeded"


def test_a_thread_that_ends_wakes_celerys_event_loop():
    pool, may_end = PromptPool(1), Event()
    with closing(Hub()) as hub, pool.executor:
        next(hub.loop)
        pool.register_with_event_loop(hub)
        pool.apply_async(may_end.wait, [STUCK_SECONDS], callback=lambda _: None)
        assert not hub.poller.poll(0)
        may_end.set()
        assert hub.poller.poll(STUCK_SECONDS)


@pytest.mark.soak
def test_small_jobs_follow_each_other_with_no_pause_behind_a_pile_of_old_messages(serve, own_redis):
    api, site = serve(own_redis.port)
    began = monotonic()
    with make_celery(own_redis.url()) as celery:
        for number in range(200):  # The last release leaves such piles, for jobs that have ended.
            celery.send_task(RUN_JOB, args=[f"job_{number}"])
    job_ids = [submit(api, site, publish=False) for _ in range(80)]
    assert succeeds(api, job_ids[-1])
    print(f"80 small jobs had run after {monotonic() - began:.1f} s")


@pytest.mark.soak
def test_a_job_runs_soon_after_the_connections_to_redis_are_silently_dropped(serve, start, own_redis):
    link = start(Link, own_redis.port)
    api, site = serve(link.port)
    link.forget()
    began = monotonic()
    assert succeeds(api, submit(api, site))
    print(f"Redis connections dropped: a job had run after {monotonic() - began:.1f} s")


class LinkThatLosesAcknowledgements(Link):
    async def _pump(self, reader, writer):
        read = reader.read

        async def read_up_to_an_acknowledgement(size):
            data = await read(size)
            return b"" if b"\r\nZREM\r\n" in data else data

        reader.read = read_up_to_an_acknowledgement
        await super()._pump(reader, writer)


@pytest.mark.soak
def test_a_worker_goes_on_after_a_connection_breaks_as_it_acknowledges_a_message(serve, start, own_redis, deployment):
    api, site = serve(start(LinkThatLosesAcknowledgements, own_redis.port).port)
    assert "Couldn't ack" in deployment.processes[0].output
    assert succeeds(api, submit(api, site))
