from concurrent.futures import ThreadPoolExecutor

from app.infra.solver.errors import SolverOutOfMemory
from app.services.jobs.upkeep import sweep
from tests.services.jobs.test_runner import Meanwhile, raises
from tests.support.service import DAY, MONDAY, order

QUICK = {"algorithm": "first-come", "time_limit": 5}


def jobs_after(service, seconds):
    service.clock.advance(seconds)
    sweep(service.db)
    service.work()
    return service.get("jobs")["total"]


def test_a_site_that_has_not_opted_in_never_replans(service):
    service.book(order("a"))
    assert jobs_after(service, 3600) == 0


def test_changes_are_debounced(service):
    service.book(order("a"), replan={"debounce_seconds": 60, **QUICK})
    assert jobs_after(service, 59) == 0
    service.post("orders", order("b"))
    assert [jobs_after(service, seconds) for seconds in (59, 1, 600)] == [0, 1, 1]
    assert service.showing(at=MONDAY) == ["a"]
    assert service.get("jobs")["items"][0]["submitted_by"] == "automatic replanning"
    service.put("orders/a", order("a", name="Renamed", creative={"alt": "New"}))
    assert jobs_after(service, 60) == 1
    service.post("orders/a/cancel")
    assert (jobs_after(service, 60), service.showing(at=MONDAY)) == (2, ["b"])


def test_changes_that_never_stop_do_not_put_it_off_for_ever(service):
    service.book(replan={"debounce_seconds": 60, **QUICK})
    for number in range(12):
        assert service.get("jobs")["total"] == 0
        service.post("orders", order(f"o{number}"))
        jobs_after(service, 50)
    assert service.get("jobs")["total"] == 1


def test_a_schedule_runs_while_a_flight_lasts(service):
    service.book(order("a"), replan={"every_minutes": 600, **QUICK})
    assert [jobs_after(service, 60 * minutes) for minutes in (0, 599, 1, 600, 600)] == [1, 1, 2, 3, 3]


def test_many_processes_queue_one_job(each_service):
    each_service.book(order("a"), replan={"every_minutes": 600, **QUICK})
    with ThreadPoolExecutor(5) as pool:
        list(pool.map(sweep, [each_service.db] * 5))
    assert each_service.get("jobs")["total"] == 1


def test_a_change_is_not_covered_by_a_job_that_is_cancelled(service):
    service.book(order("a"), replan={"debounce_seconds": 60, **QUICK})
    service.post(f"/v1/jobs/{service.submit()}/cancel")
    assert [jobs_after(service, seconds) for seconds in (60, 600)] == [2, 2]
    assert service.showing(at=MONDAY) == ["a"]


def test_failures_are_retried_with_a_growing_wait(service):
    service.book(order("a"), replan={"debounce_seconds": 1, **QUICK})
    Meanwhile(service, *[raises(SolverOutOfMemory("Too big."))] * 3)
    assert [jobs_after(service, seconds) for seconds in (1, 4, 1, 9, 1, 19, 1, 600)] == [1, 1, 2, 2, 3, 3, 4, 4]
    assert service.showing(at=MONDAY) == ["a"]


def test_a_change_that_comes_during_a_solve_is_left_to_the_next(service):
    service.book(order("a", showings=1), replan={"debounce_seconds": 60, **QUICK})
    Meanwhile(service, lambda: service.post("orders", order("b", showings=1)))
    service.solve()
    assert [jobs_after(service, seconds) for seconds in (60, 600)] == [2, 2]
    assert service.line("b")[0] == "on_track"


def test_a_site_replans_before_its_plan_runs_out(service):
    service.book(order("a", end="2030-01-16"), planning_days=2, replan={"debounce_seconds": 1, **QUICK})
    jobs = [jobs_after(service, seconds) for seconds in [1] + [DAY / 4] * 44]
    assert (service.line("a"), jobs[-1] <= 10) == (("delivered", 240, 240, 0, 0), True)


def test_a_booking_does_not_wait_for_a_debounce_that_could_cost_it_a_period(service):
    service.book(replan={"debounce_seconds": 3600, **QUICK})
    service.post("bookings", order("a"))
    assert (jobs_after(service, 0), service.showing(at=MONDAY)) == (1, ["a"])
