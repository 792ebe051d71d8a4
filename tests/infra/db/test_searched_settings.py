"""The columns `replans` and `counting` follow a site's document, whichever release writes it."""

import json
from contextlib import closing

import pytest
from alembic import command
from sqlalchemy import text

from app.infra.db.database import Database
from app.infra.db.migrate import migrate

# As revision 0005 sends them.
INSERT = text("INSERT INTO sites (id, document, move_cost, revision, publications) VALUES (:id, :document, 0, 0, 0)")
UPDATE = text("UPDATE sites SET document = :document, move_cost = 0 WHERE id = :id")

REPLAN = {"replan": {"algorithm": "auto", "objective": "revenue", "time_limit": 30}}
LOOKALIKE = '"replan":{},"counting":true \\ % _ \u0000 \' 日本'
# By id: the settings, and the two columns.
CASES = {
    "plain": ({}, (False, False)),
    "replans": (REPLAN, (True, False)),
    "counts": ({"counting": True}, (False, True)),
    "both": (REPLAN | {"counting": True}, (True, True)),
    "replan": ({}, (False, False)),
    "counting:true": ({"counting": False}, (False, False)),
    "text": ({"currency": LOOKALIKE}, (False, False)),
}


def row(site_id, settings):
    document = json.dumps({"id": site_id, **settings}, separators=(",", ":"), sort_keys=True, ensure_ascii=False)
    return {"id": site_id, "document": document}


def columns(db):
    with db.reading() as tx:
        rows = tx.execute(text("SELECT id, replans, counting FROM sites"))
        return {each.id: (bool(each.replans), bool(each.counting)) for each in rows}


@pytest.fixture(params=["sqlite", "postgres"])
def db(request, tmp_path, monkeypatch):
    """At revision 0005."""
    url = f"sqlite:///{tmp_path}/slotwise.db" if request.param == "sqlite" else request.getfixturevalue("postgres_url")
    upgrade = command.upgrade
    with closing(Database(url)) as db:
        with monkeypatch.context() as patch:
            patch.setattr(command, "upgrade", lambda config, _: upgrade(config, "0005"))
            migrate(db)
        yield db


def test_they_are_right_for_stored_sites_and_for_those_that_the_last_release_writes(db):
    rows = [row(site_id, settings) for site_id, (settings, _) in CASES.items()]
    expected = {site_id: both for site_id, (_, both) in CASES.items()}
    with db.writing() as tx:
        tx.execute(INSERT, rows)
    migrate(db)
    assert columns(db) == expected

    with db.writing() as tx:
        tx.execute(text("DELETE FROM sites"))
        tx.execute(INSERT, rows)
    assert columns(db) == expected

    for settings, both in CASES.values():
        with db.writing() as tx:
            assert tx.execute(UPDATE, [row("both", settings)]).rowcount == 1
        assert columns(db) == expected | {"both": both}


def test_this_release_needs_no_trigger(service):
    with service.db.writing() as tx:
        for event in ("insert", "update"):
            tx.execute(text(f"DROP TRIGGER sites_searched_settings_{event}"))
    for site_id in ("both", "plain", "replans", "counts"):
        settings, both = CASES[site_id]
        service.put("/v1/sites/news", {"counting": False} | settings)
        assert columns(service.db) == {"news": both}
