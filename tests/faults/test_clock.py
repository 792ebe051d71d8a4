"""A clock that steps, on both databases. The storm steps the clocks of real processes too."""

import pytest

from app.infra.settings import LEASE_SECONDS
from app.services.jobs import attempts
from app.services.jobs.attempts import Superseded
from app.services.jobs.tables import workers
from app.services.jobs.upkeep import sweep
from tests.support.service import DAY, HOUR, MONDAY, order


def claimed(service):
    job_id = service.submit(MONDAY)
    with service.db.writing() as tx:
        return attempts.claim(tx, job_id, LEASE_SECONDS)


def test_after_a_step_back_nothing_waits_for_the_time_to_come_round(each_service):
    service = each_service
    service.book(order("a"), replan={"debounce_seconds": 5, "algorithm": "first-come"})
    dead = claimed(service)
    with service.db.writing() as tx:
        tx.insert(workers, [{"name": "dead", "seen_at": tx.now}])
    service.clock.advance(-HOUR)
    sweep(service.db)
    service.clock.advance(LEASE_SECONDS + 1)
    sweep(service.db)
    assert service.get(f"/v1/jobs/{dead.job_id}")["state"] == "queued"
    assert service.get("/v1/workers")["total"] == 0
    service.work()
    service.sweep()
    assert service.get("jobs")["items"][0]["submitted_by"] == "automatic replanning"


def test_a_step_forward_ends_a_lease_and_the_job_is_still_published_once(each_service):
    service = each_service
    service.book(order("a"))
    overtaken = claimed(service)
    service.clock.advance(600)
    service.sweep()
    with pytest.raises(Superseded), service.db.writing() as tx:
        attempts.fail(tx, overtaken, "too late")
    assert service.get(f"/v1/jobs/{overtaken.job_id}")["state"] == "succeeded"
    assert service.get("plans")["total"] == 1


def test_a_step_back_over_midnight_changes_no_closed_day_and_earns_nothing_twice(each_service):
    service = each_service
    service.book(order("a", end="2030-01-08", price=1, fee=48, must_run=True))
    service.solve(MONDAY, 48)
    service.clock.set("2030-01-08T00:05Z")
    service.sweep()
    monday = {"start": "2030-01-07", "end": "2030-01-07"}
    assert service.revenue(**monday) == 48

    service.clock.advance(-3 * HOUR)
    service.sweep()
    assert service.showing() == ["a"]
    served = service.get("slots/top/current", at="2030-01-07T23:00")
    service.post("orders", order("b", end="2030-01-08", price=100, must_run=True, priority=100))
    service.solve()
    assert service.get("slots/top/current", at="2030-01-07T23:00") == served
    assert service.revenue(**monday) == 48

    service.clock.advance(2 * DAY)
    service.sweep()
    assert service.revenue(**monday) == 48
    assert service.statement()["totals"]["showings"] == 48


def test_days_that_a_clock_far_ahead_has_closed_are_opened_again(each_service):
    service = each_service
    service.book(order("a", end="2030-01-09", price=1))
    service.solve(MONDAY, 72)
    service.clock.set("2030-01-15T00:05Z")
    service.sweep()
    service.clock.set("2030-01-08T11:30Z")
    service.sweep()
    service.post("orders/a/cancel")
    service.post("orders", order("b", end="2030-01-09", price=10))
    service.solve()
    service.clock.set("2030-01-15T00:05Z")
    service.sweep()
    assert [item["revenue"] for item in service.statement(by="date")["items"]] == [24, 12 + 120, 240]


@pytest.mark.parametrize("ahead", [HOUR // 2, 3 * DAY])
def test_lookups_find_an_earlier_plan_after_a_step_back(service, ahead):
    service.book(order("a", end="2030-01-20"))
    service.solve(MONDAY, 1)
    service.clock.set("2030-01-07T00:45Z")
    service.clock.advance(ahead)
    service.solve("now", 24)
    service.clock.advance(-ahead)
    if ahead > HOUR:
        service.app.state.runtime.catalog.refresh()
    assert [ad["order"] for ad in service.get("slots/top/current")["ads"]] == ["a"]
