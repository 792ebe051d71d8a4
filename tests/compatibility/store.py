"""`python -m tests.compatibility.store` stores a small database of each kind at the newest revision.

Beside each goes what the service answered from it. Run it for a release that adds a migration, and never change what
is stored: it stands for the databases that users have.
"""

import json
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import func, inspect, select, table, text

from app.infra.db.database import Database
from app.infra.db.migrate import migrate
from app.infra.solver.client import Solver
from app.services.jobs.tables import workers
from app.services.reports.links import create_link
from app.store.accounts.keys import SETTINGS_KEY, hash_of
from app.store.accounts.tables import keys
from app.web.dashboard.column_maps import Heading, remember
from app.web.dashboard.forms import Form
from app.web.dashboard.sessions import open_session
from tests.services.tracking.visits import BANNER, fire, picture
from tests.support.servers import Postgres
from tests.support.service import MONDAY, SITE, open_service, order

STORED = Path(__file__).with_name("stored")
NOW = "2030-01-07T03:30:00+00:00"
READER = "a-stored-key-that-reads"
SLOTS = [
    {"id": "top", "page": "home", "price": 2.5, "traffic": 100, "fallback": {"alt": "Subscribe"}},
    {"id": "rail", "page": "home", "capacity": 900, "price": 0.01, "traffic": [50 + hour for hour in range(24)]},
]


def fill_shop(service):
    """A second site, which has rotated and counted since the weekend. Returns the addresses that show it."""
    shop, days = "/v1/sites/shop", {"start": "2030-01-05", "end": "2030-01-08"}
    service.clock.set("2030-01-04T23:30Z")
    settings = {"counting": True, "rotate": True, "planning_days": 2}
    service.put(shop, settings)
    service.put(f"{shop}/audiences", [{"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.5}])
    service.post(f"{shop}/slots", [{"id": name, "traffic": 100, "price": 1} for name in ("top", "side")])
    banner = BANNER | service.post(f"{shop}/images", content=picture(3, 2))
    orders = [order("all", impressions=4800, cpm=5, advertiser="Hats", creative=banner, **days)]
    orders += [order("phones", share=0.5, fee=20, line={"audiences": ["mobile"]}, creative=banner, **days)]
    service.post(f"{shop}/orders", [*orders, order("bare", "side", **days)])
    service.solve("2030-01-05T00:00", 72, site="shop", algorithm="auto", time_limit=5)
    service.clock.set("2030-01-05T10:00Z")
    for turn in range(10):
        answer = service.get(f"{shop}/slots/top/current", turn=turn / 10, **{"t.device": "mobile"})
        for each in answer["ads"] or [answer]:
            for address in filter(None, (each["beacon"], each["beacon"], each.get("link"))):
                fire(service, address)
    service.sweep()
    service.put(f"{shop}/orders/all", orders[0] | {"advertiser": "Caps"})
    service.put(shop, settings | {"currency": "EUR"})
    service.clock.set("2030-01-06T23:30Z")
    service.sweep()
    held = {"start": "2030-02-01", "end": "2030-02-02", "hold_until": "2030-01-20"}
    service.post(f"{shop}/bookings", order("held", impressions=100, cpm=5, **held))
    with service.db.writing() as tx:
        create_link(tx, "shop", "Hats")
        remember(
            tx, "shop", "orders", [Heading("Kampagne", None)], Form([("heading", "Kampagne"), ("column", "order")])
        )
    reports = ("orders", "statement?by=date,order,audience", "counting?start=2030-01-05&end=2030-01-06")
    paths = (
        "orders",
        "audiences",
        "feed?periods=2",
        "availability?end=2030-01-07",
        *(f"reports/{each}" for each in reports),
    )
    return [shop, *(f"{shop}/{path}" for path in paths)]


def fill(service):
    """Something in every table. Returns the addresses whose answers show it."""
    of_shop = fill_shop(service)
    service.book(
        order("bikes", "top", showings=6, advertiser="Räder & Söhne", category="bicycles", creative={"alt": "🚲"}),
        order("shoes", "rail", size=250, impressions=300, cpm=6.5, dayparts=[{"from": "00:00", "to": "12:00"}]),
        order("paused", "rail", size=90, fee=10),
        slots=SLOTS,
        timezone="Europe/London",
        currency="GBP",
    )
    first = service.solve(MONDAY, 12)
    service.clock.set(NOW)
    service.post("orders/paused/pause")
    service.post("delivery", [{"order": "shoes", "starts_at": "2030-01-07T01:00", "impressions": 40, "clicks": 2}])
    plans = [first, service.solve("now", 9), service.solve("now", 9, publish=False)]
    service.submit()
    service.key("read", "news")
    with service.db.writing() as tx:
        tx.execute(keys.update().values(secret_hash=hash_of(READER)))
        tx.insert(workers, [{"name": "celery@host:1", "seen_at": tx.now}])
        open_session(tx, service.runtime.settings, SETTINGS_KEY)
    lists = ("slots", "orders", "jobs", "plans", "timeline", "reports/orders", "reports/slots?end=2030-01-07")
    lookups = ("pages/home/current", f"pages/home/current?at={MONDAY[:16]}", "feed?periods=9")
    of_site = [SITE, *(f"{SITE}/{path}" for path in (*lists, *lookups))]
    return [*of_shop, *of_site, *(f"/v1/plans/{plan['id']}" for plan in plans), "/v1/keys", "/v1/audit", "/v1/workers"]


def row_counts(db):
    with db.reading() as tx:
        names = inspect(tx.connection).get_table_names()
        return {name: tx.execute(select(func.count()).select_from(table(name))).scalar() for name in names}


def store(kind, url, dump):
    with closing(Database(url)) as db, Solver() as solver:
        migrate(db)
        with db.reading() as tx:
            path = STORED / f"{tx.execute(text('SELECT version_num FROM alembic_version')).scalar()}-{kind}.sql"
        if path.exists():
            raise SystemExit(f"{path} is already stored.")
        with open_service(url, solver) as service:
            answers = {address: service.call("GET", address) for address in fill(service)}
        rows = row_counts(db)
    assert all(rows.values()), rows
    path.write_text(dump(), encoding="utf-8")
    listed = ",\n".join(f"{json.dumps(address)}: {json.dumps(answer)}" for address, answer in answers.items())
    path.with_suffix(".json").write_text(f'{{"rows": {json.dumps(rows)},\n"answers": {{\n{listed}}}}}\n')


def dump_sqlite(path):
    with closing(sqlite3.connect(path)) as connection:
        return "\n".join(connection.iterdump()) + "\n"


def dump_postgres(server):
    command = [server.programs / "pg_dump", "--inserts", "--no-owner", "--no-privileges", server.url()]
    lines = subprocess.check_output(command, encoding="utf-8").splitlines()
    # Without psql's own commands, and the settings that differ between releases of Postgres.
    return "".join(f"{line}\n" for line in lines if line and not line.startswith(("--", "\\", "SET ")))


if __name__ == "__main__":
    with TemporaryDirectory() as folder, Postgres() as server:
        store("sqlite", f"sqlite:///{folder}/slotwise.db", lambda: dump_sqlite(f"{folder}/slotwise.db"))
        store("postgres", server.url(), lambda: dump_postgres(server))
