"""Every later migration must open each stored database whole."""

import json
import sqlite3
from contextlib import closing
from functools import reduce
from operator import getitem

import psycopg
import pytest

from app.infra.db.database import Database
from app.infra.db.migrate import migrate
from tests.compatibility.store import NOW, READER, STORED, row_counts
from tests.support.service import SITE, Clock, bearer, open_service, order

# Figures of revision 0001 that were wrong, by address and path: what it said, and what is right. Both come from the
# order `paused`, which has had 4 of its 24 showings, and so has earned a sixth of its fee of 10.
CORRECTED = {
    f"{SITE}/reports/orders": (("items", 2, "delivered_revenue"), 3.6, 5.266667),
    f"{SITE}/reports/slots?end=2030-01-07": (("items", 13, "revenue"), 5.55, 7.216667),
}


def corrected(address, answer):
    if address in CORRECTED:
        (*path, last), wrong, right = CORRECTED[address]
        holder = reduce(getitem, path, answer)
        assert holder[last] == wrong
        holder[last] = right
    return answer


def restored(dump, request, folder):
    statements = dump.read_text(encoding="utf-8")
    if dump.stem.endswith("sqlite"):
        with closing(sqlite3.connect(folder / "slotwise.db")) as connection:
            connection.executescript(statements)
        return f"sqlite:///{folder}/slotwise.db"
    url = request.getfixturevalue("postgres_url")
    with psycopg.connect(url) as connection:
        connection.execute(statements)
    return url


def as_before(now, before):
    """An answer without the fields that have been added since."""
    if isinstance(now, dict) and isinstance(before, dict):
        return {name: as_before(value, before[name]) for name, value in now.items() if name in before}
    if isinstance(now, list) and isinstance(before, list) and len(now) == len(before):
        return list(map(as_before, now, before))
    return now


def test_each_kind_is_stored():
    assert {dump.stem.partition("-")[2] for dump in STORED.glob("*.sql")} == {"sqlite", "postgres"}


@pytest.mark.parametrize("dump", sorted(STORED.glob("*.sql")), ids=lambda dump: dump.stem)
def test_a_stored_database_answers_as_it_did_and_can_be_worked_with(dump, request, tmp_path, shared_solver):
    url, before = restored(dump, request, tmp_path), json.loads(dump.with_suffix(".json").read_text())
    with closing(Database(url)) as db:
        migrate(db)
        assert as_before(row_counts(db), before["rows"]) == before["rows"]
    with open_service(url, shared_solver, Clock(NOW)) as service:
        for address, answer in before["answers"].items():
            answer = corrected(address, answer) if dump.stem.startswith("0001") else answer
            assert as_before(service.call("GET", address), answer) == answer, address
        service.call("GET", SITE, headers=bearer(READER))

        draft = service.get("plans")["items"][0]
        assert draft["published_at"] is None
        service.post(f"/v1/plans/{draft['id']}/publish")
        service.post("orders", order("new", "rail"), status=201)
        service.work()
        assert service.get("jobs")["items"][0]["state"] == "succeeded"
        assert "new" in service.showing("rail", at="2030-01-07T20:00")
