"""What becomes of a job when something happens while it is being solved."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from app.infra.solver.errors import SolverCrashed, SolverOutOfMemory
from app.services.jobs import attempts
from app.services.jobs.upkeep import sweep
from tests.support.servers import wait_until
from tests.support.service import HOUR, MONDAY, order


class Meanwhile:
    """The real solver, with one of these events at the end of each solve."""

    def __init__(self, service, *events):
        self.solver, self.events = service.solver, list(events)
        self.load, service.solver = service.solver.load, self

    def solve(self, *arguments, cancelled, **options):
        plan = self.solver.solve(*arguments, cancelled=cancelled, **options)
        self.cancelled = cancelled
        if self.events:
            self.events.pop(0)()
        return plan


def raises(error):
    def event():
        raise error

    return event


def finished(service, job_id):
    service.work()
    return service.get(f"/v1/jobs/{job_id}")


def claim(service, job_id):
    with service.db.writing() as tx:
        return attempts.claim(tx, job_id, 30)


def test_one_of_many_workers_claims_a_job(each_service):
    each_service.book()
    job_id = each_service.submit()
    with ThreadPoolExecutor(6) as pool:
        claims = list(pool.map(lambda _: claim(each_service, job_id), range(6)))
    assert sum(attempt is not None for attempt in claims) == 1


def test_publishing_jobs_of_a_site_take_turns_and_hold_up_no_others(each_service):
    service = each_service
    service.book()
    service.put("/v1/sites/other")
    first, second, draft = service.submit(), service.submit(), service.submit(publish=False)
    elsewhere = service.submit(site="other")
    assert [bool(claim(service, job)) for job in (second, first, second, draft, elsewhere)] == [0, 1, 0, 1, 1]
    service.post(f"/v1/jobs/{first}/cancel")
    assert claim(service, second)


def test_a_worker_that_was_given_up_cannot_publish(each_service):
    service = each_service
    service.book(order("a"))
    job_id = service.submit(MONDAY)

    def lose_the_lease():
        with service.db.writing() as tx:
            tx.execute(attempts.jobs.update().values(lease_until=0))
            attempts.reclaim_abandoned(tx, "news")
        assert claim(service, job_id).token == 2

    Meanwhile(service, lose_the_lease)
    assert finished(service, job_id)["state"] == "running"
    assert service.get("plans")["total"] == 0
    service.clock.advance(31)
    sweep(service.db)
    job = finished(service, job_id)
    assert (job["state"], job["attempts"], service.get("plans")["total"]) == ("succeeded", 3, 1)


def test_the_heartbeat_keeps_the_lease_and_hears_of_a_cancellation(service):
    service.book(order("a"))
    job_id = service.submit(MONDAY)

    def has_abandoned():
        with service.db.reading() as tx:
            return bool(attempts.sites_with_abandoned(tx))

    def linger():
        service.clock.advance(100)
        wait_until(lambda: not has_abandoned() and service.get(f"/v1/jobs/{job_id}")["progress"]["value"] == 24)
        service.post(f"/v1/jobs/{job_id}/cancel")
        wait_until(service.solver.cancelled)
        heard.append(True)

    heard = []
    Meanwhile(service, linger)
    assert (finished(service, job_id)["state"], service.get("plans")["total"], heard) == ("cancelled", 0, [True])


@pytest.mark.parametrize(
    ("errors", "state", "tries", "words"),
    [
        ([SolverCrashed("It died.")] * 2, "succeeded", 3, None),
        ([SolverCrashed("It died.")] * 3, "failed", 3, "tried 3 times. The last time: It died."),
        ([SolverOutOfMemory("Too big.")], "failed", 1, "Too big."),
        ([KeyError("secret")] * 3, "failed", 3, "an internal error"),
    ],
)
def test_attempts_are_capped(service, errors, state, tries, words):
    service.book(order("a"))
    Meanwhile(service, *map(raises, errors))
    job = finished(service, service.submit(MONDAY))
    assert (job["state"], job["attempts"]) == (state, tries)
    assert words in job["error"] if words else job["error"] is None


def test_a_worker_that_shuts_down_hands_its_job_back(service):
    service.book(order("a"))
    Meanwhile(service, service.runner.stopping.set)
    job_id = service.submit(MONDAY)
    service.runner.run(job_id, service.solver)
    assert service.get(f"/v1/jobs/{job_id}")["state"] == "queued"
    service.runner.stopping.clear()
    assert finished(service, job_id)["state"] == "succeeded"


def test_a_job_whose_order_is_cancelled_meanwhile_solves_again(each_service):
    service = each_service
    service.book(order("a"), order("b"))
    Meanwhile(service, lambda: service.post("orders/a/cancel"))
    job = finished(service, service.submit(MONDAY))
    assert (job["state"], job["attempts"], service.get("plans")["total"]) == ("succeeded", 2, 1)
    assert "'a' has been cancelled" in job["note"]
    assert service.showing(at=MONDAY) == ["b"]


def test_a_job_whose_first_period_begins_meanwhile_solves_again_for_the_rest(service):
    service.book(order("a"))
    before = service.solve(MONDAY)
    Meanwhile(service, lambda: service.clock.advance(HOUR))
    assert service.solve(MONDAY)["horizon"] == {"start": "2030-01-07T01:00:00+00:00", "periods": 23}
    assert service.get("slots/top/current")["plan_id"] == before["id"]


def test_a_solve_that_outlasts_a_period_ends_up_starting_later(service):
    service.book(order("a"), period_minutes=1)
    Meanwhile(service, *[lambda: service.clock.advance(120)] * 9)
    assert service.solve("now", 60, time_limit=120)["horizon"]["start"] == "2030-01-06T23:37:00+00:00"


def test_a_job_that_is_always_overtaken_fails_with_the_reason(service):
    service.book(order("a"))
    Meanwhile(service, *(lambda fee=fee: service.put("orders/a", order("a", fee=fee)) for fee in range(1, 9)))
    job = finished(service, service.submit(MONDAY))
    assert (job["state"], job["attempts"]) == ("failed", attempts.MOST_STALE_PLANS)
    assert "'a' has changed" in job["error"]


def test_edits_to_an_order_that_the_plan_leaves_out_do_not_hold_it_up(service):
    service.book(order("a"), order("b"))
    Meanwhile(service, *(lambda fee=fee: service.put("orders/b", order("b", fee=fee)) for fee in range(1, 9)))
    job = finished(service, service.submit(MONDAY))
    assert (job["state"], job["attempts"], service.showing(at=MONDAY)) == ("succeeded", 1, ["a"])


def test_a_booking_during_a_solve_is_in_the_plan_that_is_published(service):
    service.book(order("a"))
    Meanwhile(service, lambda: service.post("bookings", order("b")))
    job = finished(service, service.submit(MONDAY))
    assert (job["attempts"], service.showing(at=MONDAY)) == (2, ["b"])


def test_bookings_that_never_stop_do_not_keep_every_plan_from_going_live(service):
    service.book()
    Meanwhile(service, *(lambda n=n: service.post("bookings", order(f"o{n}", showings=1)) for n in range(9)))
    assert finished(service, service.submit(MONDAY))["state"] == "succeeded"
    assert [service.line(f"o{n}")[::3] for n in range(3)] == [("on_track", 1), ("on_track", 1), ("on_track", 0)]
