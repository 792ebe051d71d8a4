from contextlib import closing

import pytest
from sqlalchemy import text

from app.infra.db import database
from app.infra.db.database import Database
from app.infra.errors import Unavailable


def test_a_writer_that_falls_silent_loses_its_lock_and_cannot_commit(postgres_url):
    lock = text("SELECT pg_advisory_xact_lock(1)")

    def overtaken_while_silent(db):
        with db.writing() as silent:
            silent.execute(lock)
            with db.writing() as other:
                other.execute(lock)
                overtaken.append(True)

    overtaken = []
    with closing(Database(postgres_url, idle_seconds=1)) as db, pytest.raises(Unavailable):
        overtaken_while_silent(db)
    assert overtaken


def test_a_statement_that_is_never_answered_is_given_up(postgres_url, monkeypatch):
    monkeypatch.setattr(database, "ANSWER_SECONDS", 1)
    with closing(Database(postgres_url)) as db:
        with pytest.raises(Unavailable), db.reading() as tx:
            tx.execute(text("SELECT pg_sleep(100)"))
        with db.reading() as tx:
            assert tx.execute(text("SELECT 1")).scalar() == 1
