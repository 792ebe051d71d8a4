"""The whole distributed service on loopback: Postgres, Redis, two API processes and two Celery workers."""

from contextlib import closing, contextmanager, suppress
from itertools import count

import psutil
import psycopg

from app.infra.db.database import Database
from app.infra.db.migrate import migrate
from benchmarks.families import generate
from tests.support.servers import wait_until
from tests.support.service import order

# `milp` cannot close this one, so a job on it lasts as long as its time limit.
HARD = generate("shared", [60, 40, 50], 1)
FAR = "2199-01-01"
_SITES = (f"site-{number}" for number in count())


class Cluster:
    def __init__(self, deployment, postgres, redis):
        self.deployment, self.postgres, self.redis = deployment, postgres, redis
        deployment.settings |= {"DATABASE_URL": postgres.url(), "REDIS_URL": redis.url()}
        with closing(Database(postgres.url())) as db:
            migrate(db)
        self.apis, self.workers = [], []

    def mend(self):
        """Starts whatever is missing, and waits until all of it works."""
        for server in (self.postgres, self.redis):
            server.start()
            server.resume()
        self.apis, self.workers = ([p for p in kind if p.popen.poll() is None] for kind in (self.apis, self.workers))
        self.workers += [self.deployment.worker() for _ in range(2 - len(self.workers))]
        self.apis += [self.deployment.api() for _ in range(2 - len(self.apis))]
        pids = {str(worker.popen.pid) for worker in self.workers}

        def all_report():
            listed = self.apis[0].client.get("/v1/workers").json().get("items", ())
            return pids <= {worker["name"].rpartition(":")[2] for worker in listed}

        self.apis[0].wait_for(all_report, "both workers")

    def worker_on(self, job_id):
        def find():
            return next((w for w in self.workers if w.logged("job started", job=job_id)), None)

        return wait_until(find, "a worker to take the job")

    @contextmanager
    def stalled_before_commit(self):
        """Every change ends by writing to the audit log. The function given waits until so many are held there."""
        with psycopg.connect(self.postgres.url()) as connection:
            connection.execute("LOCK TABLE audit IN EXCLUSIVE MODE")
            held = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'audit'::regclass"
            yield lambda changes: wait_until(lambda: connection.execute(held).fetchone()[0] == changes, "the changes")


def ok(response):
    assert response.is_success, response.text
    return response.json()


def new_site(api, *orders, **fields):
    """Its path. It has the slot `top`, and by default an order that always fills it."""
    site = f"/v1/sites/{next(_SITES)}"
    ok(api.client.put(site, json={"planning_days": 1, **fields}))
    ok(api.client.post(f"{site}/slots", json={"id": "top", "price": 1}))
    ok(api.client.post(f"{site}/orders", json=list(orders) or [order("a", end=FAR)]))
    return site


def submit(api, site, **request):
    return ok(api.client.post(f"{site}/jobs", json={"algorithm": "first-come", **request}))["id"]


def plan_of(api, job_id):
    job = api.wait_for_job(job_id)
    assert job["state"] == "succeeded", job
    return job["plan_id"]


def submit_long_job(api, seconds):
    """The site's path and the job's id."""
    site = f"/v1/sites/{next(_SITES)}"
    ok(api.client.put(site))
    ok(api.client.post(f"{site}/slots", json=HARD["slots"]))
    ok(api.client.post(f"{site}/orders", json=[{**each, "end": "2030-01-08T16:00"} for each in HARD["orders"]]))
    return site, submit(api, site, horizon=HARD["horizon"], algorithm="milp", time_limit=seconds)


def await_search(api, job_id, attempt=1):
    def searches():
        job = ok(api.client.get(f"/v1/jobs/{job_id}"))
        return (job["state"], job["attempts"]) == ("running", attempt) and job["progress"]["value"]

    api.wait_for(searches, f"attempt {attempt} to show progress")


def publications(api, site):
    entries = listed(api, "/v1/audit", site=site.rpartition("/")[2])
    return [entry["subjects"][0] for entry in entries if entry["action"] == "plan.publish"]


def published_once(api, site, job_id):
    plan_id = plan_of(api, job_id)
    plans = [plan["id"] for plan in ok(api.client.get(f"{site}/plans"))["items"]]
    return publications(api, site) == plans == [plan_id]


def children(process, module):
    """Its descendants that run this module."""
    found = []
    for child in process.descendants():
        with suppress(psutil.NoSuchProcess):
            found += [child] * (module in child.cmdline())
    return found


def solver_of(process):
    return wait_until(lambda: children(process, "app.infra.solver.child"), "a solver")[0]


def listed(api, path, **query):
    items, cursor = [], {}
    while cursor is not None:
        page = ok(api.client.get(path, params={"limit": 1000, **query, **cursor}))
        items, cursor = items + page["items"], page["next_cursor"] and {"cursor": page["next_cursor"]}
    return items


def showing(api, site):
    return [ad["order"] for ad in api.client.get(f"{site}/slots/top/current").json().get("ads", ())]


def readiness(api):
    return ok(api.client.get("/readyz"))


def await_ok(api):
    api.wait_for(lambda: readiness(api)["status"] == "ok", "/readyz to say ok")
