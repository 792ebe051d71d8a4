"""One reading of Redis's address, for API processes and for Celery."""

import pytest
from kombu import pools
from kombu.exceptions import OperationalError

from app.infra.errors import Invalid
from app.infra.redis_clients import check_redis, make_celery
from app.infra.settings import load_settings
from app.services.jobs.presence import Presence
from app.services.monitoring import readiness as watch
from tests.support.cluster import await_ok, new_site, published_once, readiness, submit
from tests.support.hosting import TlsRedis
from tests.support.servers import free_port, wait_until


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("redis://localhost?retry=1", "has the parameter retry; it takes db, "),
        ("redis://localhost/1?db=3", "names one database in its path, and another in db"),
        ("redis://localhost?socket_timeout=soon", "its socket_timeout must be a number of seconds"),
        ("redis://localhost?ssl_cert_reqs=none", "must begin with rediss://"),
        ("rediss://localhost?ssl_cert_reqs=maybe", "its ssl_cert_reqs must be one of required, optional, none"),
        ("rediss://localhost?ssl_ca_certs=/no/such/file", "its ssl_ca_certs names no file"),
        ("redis://:sec/ret@localhost", "percent-encoded"),
    ],
)
def test_an_address_that_cannot_be_read_is_refused_by_name(url, words, monkeypatch):
    monkeypatch.setenv("SLOTWISE_REDIS_URL", url)
    with pytest.raises(Invalid, match=r"^SLOTWISE_REDIS_URL: ") as refusal:
        load_settings()
    assert words in str(refusal.value)
    assert "sec/ret" not in str(refusal.value)


def test_both_clients_check_the_certificate_unless_told_not_to(start):
    redis = start(TlsRedis)
    untrusted = redis.url().partition("?")[0]

    def send(url):
        pools.reset()  # The process shares them among addresses that differ only in TLS.
        with make_celery(url, max_retries=0) as celery:
            celery.send_task("anything", retry=False)

    for url in redis.url(), f"{untrusted}?ssl_cert_reqs=CERT_NONE":
        check_redis(url)
        send(url)
    for url in untrusted, redis.url().replace("127.0.0.1", "localhost"):
        with pytest.raises(Invalid, match=r"SLOTWISE_REDIS_URL: .*certificate verify failed"):
            check_redis(url)
        with pytest.raises(OperationalError, match="certificate verify failed"):
            send(url)
    assert redis.client().llen("slotwise") == 2

    for url in redis.url().replace("word", "phrase"), f"{redis.url()}&db=99":
        with pytest.raises(Invalid, match="SLOTWISE_REDIS_URL: cannot be used"):
            check_redis(url)
    check_redis(f"redis://127.0.0.1:{free_port()}")  # An outage is no reason not to start.


def test_jobs_go_where_the_address_says_and_readyz_knows_if_workers_are_elsewhere(start, migrated_postgres, deployment):
    redis = start(TlsRedis)
    deployment.variables["CELERY_BROKER_URL"] = f"redis://127.0.0.1:{free_port()}"
    deployment.settings |= {"DATABASE_URL": migrated_postgres, "REDIS_URL": redis.url().partition("?")[0]}
    assert "SLOTWISE_REDIS_URL: cannot be used" in deployment.run("serve", "--port", 0).stderr

    deployment.settings["REDIS_URL"] = redis.url()
    elsewhere = deployment.worker()
    deployment.settings["REDIS_URL"] += "&db=3&socket_timeout=5&ssl_cert_reqs=CERT_REQUIRED"
    api = deployment.api()
    api.wait_for(lambda: readiness(api)["workers"], "the worker")
    assert readiness(api)["status"] == "degraded"
    assert "SLOTWISE_REDIS_URL" in readiness(api)["reason"]
    elsewhere.stop()

    deployment.worker()
    await_ok(api)
    site = new_site(api)
    assert published_once(api, site, submit(api, site))
    assert "db3" in redis.client().info("keyspace")

    redis.client().replicaof("127.0.0.1", free_port())
    assert readiness(api).items() >= {("status", "degraded"), ("redis", False)}


def test_readyz_notices_a_job_that_an_idle_worker_does_not_take(service, monkeypatch):
    service.book()
    with Presence(service.db, "idle"):
        wait_until(lambda: service.get("/readyz")["status"] == "ok")
        service.submit("now")
        assert service.get("/readyz")["status"] == "ok"
        monkeypatch.setattr(watch, "STUCK_SECONDS", 0)
        assert "though a worker is idle" in service.get("/readyz")["reason"]
        service.work()
        assert service.get("/readyz")["status"] == "ok"
