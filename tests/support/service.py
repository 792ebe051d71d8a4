"""The service inside the test's own process, on either database, with a clock that the test moves.

Nothing runs in the background: `service.solve()` and `service.work()` do the worker's part.
"""

import shutil
from contextlib import closing, contextmanager
from datetime import datetime
from functools import cache
from tempfile import TemporaryDirectory

import pytest
from fastapi.testclient import TestClient

from app.infra.db.database import Database
from app.infra.db.migrate import migrate
from app.infra.settings import Settings
from app.infra.solver.client import Solver
from app.main import create_app
from app.services.jobs.runner import Runner
from app.services.jobs.upkeep import sweep
from app.services.tracking.reviews import review_sites

KEY = "a-key-for-the-tests"
SITE = "/v1/sites/news"
MONDAY = "2030-01-07T00:00:00+00:00"
HOUR, DAY = 3600, 86_400


class Clock:
    def __init__(self, time="2030-01-06T23:30:00+00:00"):
        self.set(time)

    def __call__(self):
        return self.now

    def set(self, time):
        self.now = datetime.fromisoformat(time).timestamp()

    def advance(self, seconds):
        self.now += seconds


def bearer(key):
    return {"authorization": f"Bearer {key}"}


def order(id, *slots, end="2030-01-07", line=(), **fields):
    """An order with one line. Its goal and price may be given among the order's fields."""
    names = ("showings", "share", "impressions", "cpm", "price", "size", "creative", "min_per_slot", "max_per_day")
    line = {name: fields.pop(name) for name in names if name in fields} | dict(line)
    if not line.keys() & {"showings", "share", "impressions"}:
        line["share"] = 1
    return {"id": id, "end": end, "lines": [{"slots": list(slots or ["top"]), **line}], **fields}


class Service:
    """Paths that do not begin with a slash are under the site `news`."""

    def __init__(self, client, clock, solver):
        self.client, self.clock, self.solver = client, clock, solver
        self.app, self.runtime = client.app, client.app.state.runtime
        self.db = self.runtime.db
        self.runner = Runner(self.db, self.runtime.settings)

    def call(self, method, path, json=None, *, status=None, **options):
        """The answer's JSON, after checking its status: the one given, or any success."""
        response = self.client.request(method, path if path.startswith("/") else f"{SITE}/{path}", json=json, **options)
        assert response.status_code == status if status else response.is_success, response.text
        if response.is_error:
            assert response.headers["content-type"] == "application/problem+json"
        return response.json() if response.content else None

    def get(self, path, *, status=None, **params):
        return self.call("GET", path, status=status, params=params)

    def post(self, path, json=None, **options):
        return self.call("POST", path, json, **options)

    def put(self, path, json=None, **options):
        return self.call("PUT", path, json, **options)

    def book(self, *orders, slots=({"id": "top", "price": 1},), **site):
        self.put(SITE, site)
        self.post("slots", list(slots))
        self.post("orders", list(orders))

    def work(self):
        while self.runner.run_next(self.solver):
            pass

    def submit(self, start=None, periods=24, site="news", **request):
        horizon = {"horizon": {"start": start, "periods": periods}} if start else {}
        return self.post(f"/v1/sites/{site}/jobs", {"algorithm": "first-come", **horizon, **request}, status=202)["id"]

    def solve(self, *horizon, **request):
        """Submits a job, runs it, and returns its plan."""
        job_id = self.submit(*horizon, **request)
        self.work()
        job = self.get(f"/v1/jobs/{job_id}")
        assert job["state"] == "succeeded", job
        return self.get(f"/v1/plans/{job['plan_id']}")

    def sweep(self):
        """What happens by itself: holds lapse, days close, and the replans that are due run."""
        self.flush()
        review_sites(self.db)
        sweep(self.db)
        self.work()

    def flush(self):
        """What has been counted reaches the ledger."""
        self.runtime.counter.flush()

    def run_until(self, time, every=DAY, **request):
        """Replans now and at each step, as a site would."""
        end = datetime.fromisoformat(time).timestamp()
        while self.clock.now < end:
            self.solve(**request)
            self.clock.advance(min(every, end - self.clock.now))

    def line(self, order_id, position=0):
        """An order's standing, and a line's booked, delivered, planned and at-risk figures."""
        report = self.get(f"reports/orders/{order_id}")
        figures = report["lines"][position]
        return report["standing"], *(figures[field] for field in ("booked", "delivered", "planned", "at_risk"))

    def statement(self, **query):
        return self.get("reports/statement", limit=1000, **query)

    def revenue(self, **query):
        return self.statement(**query)["totals"]["revenue"]

    def showing(self, slot="top", at=None):
        """The orders that a lookup gives."""
        return [ad["order"] for ad in self.get(f"slots/{slot}/current", **({"at": at} if at else {}))["ads"]]

    def key(self, role, site=None):
        return bearer(self.post("/v1/keys", {"name": f"{role} key", "role": role, "site": site})["secret"])


@cache
def _shared_routes():
    """FastAPI prepares each route anew for each application, which takes longer than most tests do.

    Routes hold no state: they find the runtime of the application that the request came to.
    """
    return create_app(Settings(database_url="sqlite:///never-opened.db", api_key=KEY), background=False).router.routes


@contextmanager
def open_service(database_url, solver, clock=None, **settings):
    clock = clock or Clock()
    with TemporaryDirectory() as folder:
        given = Settings(
            **{"database_url": database_url, "api_key": KEY, "warm_up": False, "data_dir": folder} | settings
        )
        app = create_app(given, clock=clock, background=False)
        app.router.routes[:] = _shared_routes()
        with TestClient(app, headers=bearer(KEY)) as client:
            yield Service(client, clock, solver)


def _migrate(url):
    with closing(Database(url)) as db:
        migrate(db)


@pytest.fixture(scope="session")
def shared_solver():
    with Solver() as solver:
        yield solver


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "slotwise.db"
    _migrate(f"sqlite:///{path}")
    return path


@pytest.fixture(scope="session")
def postgres_template(postgres_server):
    name = postgres_server.create_database()
    _migrate(postgres_server.url(name))
    return name


@pytest.fixture
def migrated_sqlite(sqlite_template, tmp_path):
    return f"sqlite:///{shutil.copy(sqlite_template, tmp_path)}"


@pytest.fixture
def migrated_postgres(postgres_server, postgres_template):
    with postgres_server.database(template=postgres_template) as url:
        yield url


@pytest.fixture
def service(migrated_sqlite, shared_solver):
    """On SQLite, for what does not depend on the database."""
    with open_service(migrated_sqlite, shared_solver) as service:
        yield service


@pytest.fixture(params=["sqlite", "postgres"])
def each_service(request, shared_solver):
    with open_service(request.getfixturevalue(f"migrated_{request.param}"), shared_solver) as service:
        yield service
