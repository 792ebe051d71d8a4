"""A failover, a full disk, and links that fail, on real servers. Each test prints what it timed."""

from contextlib import closing
from time import monotonic

import pytest

from app.infra.db.database import Database
from app.infra.db.migrate import migrate
from tests.faults.test_counting import ads, impressions, publish
from tests.services.tracking.visits import BANNER, PERSON
from tests.support.cluster import FAR, await_ok, listed, new_site, ok, plan_of, readiness, showing, submit
from tests.support.hosting import Standby, filled, small_disk
from tests.support.links import Link
from tests.support.servers import Postgres, wait_until
from tests.support.service import SITE, order

NOW = {"start": "now", "periods": 24}


def serving(deployment, postgres, url=None):
    """An API process, and a site that has a plan."""
    with closing(Database(postgres.url())) as db:
        migrate(db)
    deployment.settings |= {"DATABASE_URL": url or postgres.url(), "LEASE_SECONDS": 3}
    if "REDIS_URL" in deployment.settings:
        deployment.worker()
    api = deployment.api()
    site = new_site(api)
    plan_of(api, submit(api, site, horizon=NOW))
    wait_until(lambda: showing(api, site))
    return api, site


def write(api, site, name="b"):
    return api.client.post(f"{site}/orders", json=order(name, end=FAR))


def recovers(api, site, fault):
    began = monotonic()
    api.wait_for(lambda: write(api, site).is_success, "a write")
    plan_of(api, submit(api, site))
    await_ok(api)
    print(f"{fault}: a job had run after {monotonic() - began:.1f} s")
    assert [each["id"] for each in listed(api, f"{site}/orders")][:2] == ["a", "b"]
    assert "internal error" not in api.output


def caught_up(standby):
    written = standby.primary.execute("SELECT pg_current_wal_lsn()")
    wait_until(lambda: standby.execute(f"SELECT pg_last_wal_replay_lsn() >= '{written}'"), "the standby")


def test_an_address_that_leads_to_a_standby_gives_503_until_it_leads_to_a_primary(start, own_postgres, deployment):
    link = start(Link, own_postgres.port)
    api, site = serving(deployment, own_postgres, f"postgresql://slotwise@127.0.0.1:{link.port}/postgres")
    reader, successor = start(Standby, own_postgres), start(Standby, own_postgres)
    caught_up(reader)
    caught_up(successor)
    link.target = reader.port
    own_postgres.kill()
    api.wait_for(lambda: api.client.get(f"{site}/orders").is_success, "a read")
    assert [write(api, site).status_code for _ in range(3)] == [503] * 3
    assert readiness(api).items() >= {("status", "degraded"), ("database", False)}
    assert showing(api, site) == ["a"]
    successor.promote()
    link.target = successor.port  # The connections to the other standby stay open.
    recovers(api, site, "Failover behind one address")


def test_of_several_hosts_it_finds_the_primary(start, own_postgres, deployment):
    standby = start(Standby, own_postgres)
    hosts = f"host=127.0.0.1:{standby.port}&host=127.0.0.1:{own_postgres.port}"
    api, site = serving(deployment, own_postgres, f"postgresql://slotwise@/postgres?{hosts}")
    caught_up(standby)
    own_postgres.kill()
    assert (write(api, site).status_code, showing(api, site)) == (503, ["a"])
    standby.promote()
    recovers(api, site, "Failover between two hosts")


@pytest.mark.parametrize("faults", [["cut"], pytest.param(["stall", "forget"], marks=pytest.mark.soak)])
def test_it_recovers_from_links_that_fail(faults, start, own_postgres, own_redis, deployment):
    links = {"Postgres": start(Link, own_postgres.port), "Redis": start(Link, own_redis.port)}
    deployment.settings["REDIS_URL"] = f"redis://127.0.0.1:{links['Redis'].port}"
    api, site = serving(deployment, own_postgres, f"postgresql://slotwise@127.0.0.1:{links['Postgres'].port}/postgres")
    for fault in faults:
        for name, link in links.items():
            getattr(link, fault)()
            if fault != "forget":
                assert readiness(api)["status"] == "degraded"
                assert write(api, site).status_code == 503 or name == "Redis"
            assert showing(api, site) == ["a"]
            link.mend()
            recovers(api, site, f"Link to {name}, {fault}")


@pytest.mark.parametrize("database", ["SQLite", "Postgres"])
def test_a_full_disk_refuses_changes_and_loses_neither_lookups_nor_counts(database, start, deployment):
    disk = start(small_disk, 100)
    deployment.settings["DATA_DIR"] = disk / "data"
    if database == "Postgres":
        deployment.settings["DATABASE_URL"] = start(Postgres, disk).url()
        assert deployment.run("migrate").returncode == 0
    api = deployment.api()
    publish(api, lambda: [order("a", end=FAR, creative=BANNER)])
    wait_until(lambda: ads(api), "the plan")
    large = [order(f"o{n}", end=FAR, name="x" * 100) for n in range(10_000)]
    with filled(disk):
        refused = api.client.post(f"{SITE}/orders", json=large)
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "5")
        for _ in range(20):
            assert api.client.get(ads(api)[0]["beacon"], headers=PERSON).status_code == 204
        wait_until(lambda: "counts are kept in memory" in api.output, "the spool to fail")
    recovers(api, SITE, f"Full disk under {database}")
    assert ok(api.client.get(f"{SITE}/orders"))["total"] == 2
    wait_until(lambda: impressions(api) == 20, "the counts")
