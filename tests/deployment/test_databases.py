"""Databases as hosts set them up."""

import re
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest
from alembic import command
from sqlalchemy import Engine, event

from app.infra.db.database import Database
from app.infra.db.migrate import migrate
from app.infra.errors import Invalid
from tests.services.tracking.visits import open_site, see, totals
from tests.support.hosting import PgBouncer
from tests.support.service import DAY, MONDAY, open_service, order

SINCE_3_25 = re.compile(
    r"\bRETURNING\b|DROP COLUMN|DISTINCT FROM|NULLS (FIRST|LAST)|FILTER \(|(FULL|RIGHT)( OUTER)? JOIN|->>"
    r"|^UPDATE [^(]* FROM "
)


def migrated(url):
    with closing(Database(url)) as db:
        migrate(db)
    return url


def write_at_once(service):
    service.book(order("euro", advertiser="€ & 日本"))
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda n: service.post("orders", order(f"o{n}"), status=201), range(60)))
    service.solve(MONDAY)
    assert service.get("orders")["total"] == 61
    assert service.get("orders/euro")["advertiser"] == "€ & 日本"


def test_an_old_sqlite_is_sent_nothing_that_it_lacks(tmp_path, shared_solver, monkeypatch):
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 25, 0))  # SQLAlchemy goes by this.
    statements = set()

    def note(_connection, _cursor, statement, *_):
        statements.add(statement)

    event.listen(Engine, "before_cursor_execute", note)
    try:
        with open_service(migrated(f"sqlite:///{tmp_path}/slotwise.db"), shared_solver) as service:
            open_site(service)
            see(service)
            service.post("bookings", order("booked", "side", start="2030-01-09", end="2030-01-09"))
            service.clock.advance(DAY + 100)
            service.sweep()
            assert totals(service) == (1, 0)
    finally:
        event.remove(Engine, "before_cursor_execute", note)
    assert len(statements) > 100
    assert [each for each in statements if SINCE_3_25.search(each)] == []


def test_an_older_one_still_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 22, 0))
    with pytest.raises(Invalid, match=r"SLOTWISE_DATABASE_URL: .* is too old"):
        Database(f"sqlite:///{tmp_path}/slotwise.db")


def test_it_migrates_and_works_behind_pgbouncer(start, postgres_server, postgres_url, shared_solver):
    bouncer = start(PgBouncer, postgres_server)
    with open_service(
        migrated(postgres_url.replace(f":{postgres_server.port}", f":{bouncer.port}")), shared_solver
    ) as service:
        write_at_once(service)


@pytest.mark.parametrize(
    "default",
    [
        "default_transaction_isolation = 'repeatable read'",
        "default_transaction_isolation = serializable",
        "client_encoding = LATIN1",
    ],
)
def test_the_servers_defaults_make_no_difference(default, postgres_server, migrated_postgres, shared_solver):
    postgres_server.execute(f"ALTER DATABASE {migrated_postgres.rpartition('/')[2]} SET {default}")
    with open_service(migrated_postgres, shared_solver) as service:
        write_at_once(service)


@pytest.mark.parametrize(("encoding", "command"), [("SQL_ASCII", "migrate"), ("LATIN1", "serve"), ("LATIN1", "worker")])
def test_another_encoding_is_refused_at_the_start(encoding, command, postgres_server, redis_url, deployment):
    name = f"in_{encoding}_{command}".lower()
    postgres_server.execute(f"CREATE DATABASE {name} ENCODING {encoding} TEMPLATE template0")
    deployment.settings |= {"DATABASE_URL": postgres_server.url(name), "REDIS_URL": redis_url}
    if command == "worker":
        code, said = (worker := deployment.worker()).popen.wait(60), worker.output
    else:
        code, said = (done := deployment.run(command, *["--port", 0] * (command == "serve"))).returncode, done.stderr
    assert code
    assert f"SLOTWISE_DATABASE_URL: the database's encoding is {encoding}, and must be UTF8" in said
    assert "Traceback" not in said


def test_an_unknown_parameter_is_refused_by_name(postgres_url):
    with pytest.raises(Invalid, match=r"SLOTWISE_DATABASE_URL: .*pgbouncer"):
        migrated(f"{postgres_url}?pgbouncer=true")


def test_a_migration_gives_way_to_work_under_way(postgres_url, monkeypatch):
    upgrade, tries = command.upgrade, []
    with monkeypatch.context() as patch:
        patch.setattr(command, "upgrade", lambda config, _: upgrade(config, "0001"))
        migrated(postgres_url)
    with psycopg.connect(postgres_url) as busy:
        busy.execute("SELECT * FROM orders, sites")

        def end_work_at_the_second_try(*arguments):
            tries.append(True)
            if len(tries) == 2:
                busy.commit()
            upgrade(*arguments)

        monkeypatch.setattr(command, "upgrade", end_work_at_the_second_try)
        migrated(postgres_url)
        assert len(tries) == 2
        assert busy.execute("SELECT count(*) FROM entries").fetchone() == (0,)
