"""Which job a worker takes next."""

import pytest

from app.services.jobs.upkeep import sweep
from app.services.jobs.waiting import MOST_PUT_FIRST
from tests.support.service import HOUR, order

HOURLY = {"every_minutes": 60, "debounce_seconds": 1, "algorithm": "first-come"}


def queue_routine_replans(service, *sites):
    """Each site has a plan, has not changed since, and has queued its hourly replan."""
    for site in sites:
        service.put(f"/v1/sites/{site}", {"replan": HOURLY})
        service.post(f"/v1/sites/{site}/slots", {"id": "top", "price": 1})
        service.post(f"/v1/sites/{site}/orders", order("a", showings=1, start="2030-01-08", end="2030-01-08"))
        service.solve(site=site)
        service.clock.advance(10)
    service.clock.advance(HOUR - 10 * len(sites))
    for _ in sites:
        sweep(service.db)
        service.clock.advance(10)


def order_of_running(service, *sites):
    """The site of each job that is queued now, and whether it was automatic, in the order in which they start."""
    queued = [job for site in sites for job in service.get(f"/v1/sites/{site}/jobs", state="queued")["items"]]
    while service.runner.run_next(service.solver):
        service.clock.advance(1)
    ended = sorted((service.get(f"/v1/jobs/{job['id']}") for job in queued), key=lambda job: job["started_at"])
    assert {job["state"] for job in ended} == {"succeeded"}
    return [(job["site"], job["submitted_by"] == "automatic replanning") for job in ended]


def test_a_submitted_job_goes_before_routine_replans_but_not_before_its_own_sites(each_service):
    service = each_service
    queue_routine_replans(service, "one", "two", "three")
    service.submit(site="three", publish=False)
    service.submit(site="two")
    expected = [("two", True), ("three", False), ("two", False), ("one", True), ("three", True)]
    assert order_of_running(service, "one", "two", "three") == expected


@pytest.mark.parametrize("route", ["orders", "bookings"])
def test_a_replan_that_is_queued_moves_up_when_its_site_changes(service, route):
    queue_routine_replans(service, "one", "two")
    service.post(f"/v1/sites/two/{route}", order("b", showings=1, start="2030-01-08", end="2030-01-08"))
    assert order_of_running(service, "one", "two") == [("two", True), ("one", True)]


def test_routine_replans_get_their_share_of_a_worker_that_others_would_fill(service):
    queue_routine_replans(service, "one", "two")
    for _ in range(2 * MOST_PUT_FIRST + 1):
        service.submit(site="one", publish=False)
    drafts = [("one", False)] * MOST_PUT_FIRST
    assert order_of_running(service, "one", "two") == [*drafts, ("one", True), *drafts, ("two", True), ("one", False)]
