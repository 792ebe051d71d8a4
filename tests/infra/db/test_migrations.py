from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from app.infra.db.database import Database
from app.infra.db.migrate import check_migrated, migrate
from app.infra.db.schema import metadata
from app.infra.errors import Conflict, Invalid, Unavailable


def test_the_migrations_build_the_tables_that_the_code_declares(each_service):
    with each_service.db.reading() as tx:
        assert compare_metadata(MigrationContext.configure(tx.connection), metadata) == []


def test_migrations_from_several_processes_at_once_all_succeed(deployment, postgres_url):
    deployment.settings["DATABASE_URL"] = f"{postgres_url}?application_name=100%25"
    with closing(Database(postgres_url)) as db:
        with pytest.raises(Unavailable, match="slotwise migrate"):
            check_migrated(db)
        with ThreadPoolExecutor(2) as pool:
            runs = list(pool.map(deployment.run, ["migrate"] * 2))
        assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * 2
        check_migrated(db)


def test_a_database_from_a_newer_release_is_left_alone(service):
    with service.db.writing() as tx:
        tx.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(Conflict, match="newer release"):
        migrate(service.db)


def test_a_database_in_memory_is_refused():
    with pytest.raises(Invalid, match="must name a file"):
        Database("sqlite:///:memory:")
