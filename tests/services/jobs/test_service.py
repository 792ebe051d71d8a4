import pytest

from app.scheduling.plan import Progress
from app.services.jobs import service as job_service
from app.services.jobs.heartbeat import MOST_POINTS, Heartbeat
from app.services.jobs.presence import Presence
from tests.support.servers import wait_until
from tests.support.service import MONDAY, SITE, order


def test_a_job_goes_from_queued_to_a_plan(each_service):
    service = each_service
    service.book(order("a", showings=3, price=0.1))
    job_id = service.submit(MONDAY, algorithm="milp", revenue_target=1, seed=5)
    queued = service.get(f"/v1/jobs/{job_id}")
    assert (queued["state"], queued["plan_id"], queued["error"]) == ("queued", None, None)
    service.work()
    [job] = service.get("jobs", state="succeeded")["items"]
    assert (job["progress"]["value"], job["progress"]["bound"], job["progress"]["gap"]) == (0.3, 0.3, 0)
    assert service.get(f"/v1/jobs/{job_id}/progress")["points"][-1] == job["progress"]
    plan = service.get(f"/v1/plans/{job['plan_id']}")
    assert (plan["value"], plan["missing_to_target"], plan["seed"], plan["job_id"]) == (0.3, 0.7, 5, job_id)
    assert [(each["id"], each["live"]) for each in service.get("plans")["items"]] == [(plan["id"], True)]
    assert "already succeeded" in service.post(f"/v1/jobs/{job_id}/cancel", status=409)["detail"]


@pytest.mark.parametrize(
    ("time_limit", "site", "end", "expected"),
    [
        (30, {}, "2030-01-08", ("2030-01-07T00:00:00+00:00", 48)),
        (1800, {}, "2030-01-08", ("2030-01-07T01:00:00+00:00", 47)),
        (30, {"planning_days": 3}, "2031-01-01", ("2030-01-07T00:00:00+00:00", 72)),
        (30, {}, "2030-01-07T05:30", ("2030-01-07T00:00:00+00:00", 5)),
        (30, {}, "2029-01-01", ("2030-01-07T00:00:00+00:00", 1)),
    ],
)
def test_the_default_horizon(service, time_limit, site, end, expected):
    service.book(order("a", end=end), **site)
    assert tuple(service.solve(time_limit=time_limit)["horizon"].values()) == expected


@pytest.mark.parametrize(
    ("request_", "field"),
    [
        ({"horizon": {"start": "2030-01-07T00:30", "periods": 2}}, "horizon.start"),
        ({"horizon": {"start": "2020-01-07", "periods": 2}}, "horizon"),
        ({"algorithm": "magic"}, "algorithm"),
        ({"time_limit": 0}, "time_limit"),
        ({"algorithm": "lagrangean"}, "slots"),
    ],
)
def test_a_job_that_cannot_run_is_refused_at_submission(service, request_, field):
    service.book(order("a", "top", "foot"), slots=[{"id": "top"}, {"id": "foot"}])
    assert field in service.post("jobs", request_, status=422)["field"]
    assert service.get("jobs")["total"] == 0


def test_a_job_that_its_algorithm_can_no_longer_take_fails_with_the_reason(service):
    service.book(order("a", showings=2), slots=[{"id": "top", "capacity": 10, "price": 1}])
    job_id = service.submit(MONDAY, algorithm="subset-lslf")
    service.post("orders", order("b", showings=2, must_run=True))
    service.work()
    job = service.get(f"/v1/jobs/{job_id}")
    assert (job["state"], job["attempts"]) == ("failed", 1)
    assert "must_run" in job["error"]


def test_a_cancelled_job_never_runs(service):
    service.book(order("a"))
    job_id = service.submit(MONDAY)
    for _ in range(2):
        assert service.post(f"/v1/jobs/{job_id}/cancel")["state"] == "cancelled"
    service.runner.run(job_id, service.solver)
    assert service.get("plans")["total"] == 0


def test_a_waiting_job_says_when_no_worker_is_alive(service):
    service.book()
    path = f"/v1/jobs/{service.submit()}"
    with Presence(service.db, "one"):
        wait_until(lambda: service.get("/v1/workers")["total"])
        assert (service.get(path)["note"], service.get("/readyz")["status"]) == (None, "ok")
    assert "No worker is alive" in service.get(path)["note"]
    assert service.get("/readyz")["status"] == "degraded"


def test_the_queue_has_a_limit(service, monkeypatch):
    monkeypatch.setattr(job_service, "MOST_UNFINISHED", 2)
    service.book()
    service.submit(), service.submit()
    refused = service.client.post(f"{SITE}/jobs")
    assert (refused.status_code, refused.headers["retry-after"]) == (429, "30")


def test_the_series_keeps_each_step_and_stays_short():
    heartbeat = Heartbeat(None, None, 30)
    for second, value in enumerate([1, 1, 1, 2, 2, 2]):
        heartbeat.note(Progress(value=value, seconds=second))
    assert [(point["seconds"], point["value"]) for point in heartbeat.series] == [(0, 1), (3, 2), (5, 2)]
    for value in range(3, 5000):
        heartbeat.note(Progress(value=value, seconds=value + 3))
    assert len(heartbeat.series) <= MOST_POINTS
    assert (heartbeat.series[0]["value"], heartbeat.series[-1]["value"]) == (1, 4999)


def test_a_job_can_ask_for_clicks(service):
    dull, bright = order("dull", price=9, line={"appeal": 0.01}), order("bright", line={"appeal": 0.03})
    service.book(dull, bright, slots=[{"id": "top", "traffic": 100, "price": 1}])
    plan = service.solve(MONDAY, algorithm="milp", objective="clicks")
    assert (plan["objective"], plan["value"], service.showing(at=MONDAY)) == ("clicks", pytest.approx(72), ["bright"])
