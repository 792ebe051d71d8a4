from app.services.jobs.tables import workers
from app.services.monitoring.readiness import LATE_SECONDS, ROUTINE_LATE_SECONDS
from tests.services.jobs.test_runner import claim
from tests.services.jobs.test_waiting import queue_routine_replans


def reason_after(service, seconds):
    """With one worker alive."""
    service.clock.advance(seconds)
    with service.db.writing() as tx:
        tx.upsert(workers, [{"name": "only", "seen_at": tx.now}])
    answer = service.get("/readyz")
    assert answer["status"] == ("degraded" if answer["reason"] else "ok")
    return answer["reason"]


def test_a_job_that_waits_too_long_for_a_busy_worker_shows_at_the_first_request(each_service):
    service = each_service
    service.book()
    claim(service, service.submit(publish=False))
    job_id = service.submit()
    assert reason_after(service, LATE_SECONDS + 1) == "A job that someone is waiting for is still queued after 61 s."
    service.post(f"/v1/jobs/{job_id}/cancel")
    service.submit()
    assert reason_after(service, LATE_SECONDS) is None


def test_a_routine_replan_may_wait_longer(service):
    queue_routine_replans(service, "news")
    claim(service, service.submit(publish=False))
    assert reason_after(service, 2 * LATE_SECONDS) is None
    assert "A routine replan is still queued" in reason_after(service, ROUTINE_LATE_SECONDS)
