from datetime import datetime

import pytest

from app.services.alerts.records import Alert
from app.services.alerts.service import open_alerts
from app.services.alerts.status import read_status
from app.services.jobs.tables import jobs, workers
from app.store.inventory.sites import get_site
from app.store.ledger.closing import reading_ledger
from tests.support.service import DAY, HOUR, MONDAY, order

MONDAY_BEGINS = datetime.fromisoformat(MONDAY).timestamp()


def alerts_of(service, *, has_worker=True):
    if has_worker:
        with service.db.writing() as tx:
            tx.upsert(workers, [{"name": "worker", "seen_at": tx.now}])
    with reading_ledger(service.db, "news") as tx:
        return open_alerts(tx, read_status(tx, get_site(tx, "news")))


def test_a_site_whose_orders_are_all_planned_lacks_only_a_worker(service):
    service.book(order("bikes"))
    service.solve(MONDAY)
    assert alerts_of(service, has_worker=False) == [Alert("no_worker", "critical")]
    assert alerts_of(service) == []


def test_orders_with_no_plan_are_alerts_unless_one_is_on_its_way(service):
    service.book(order("bikes", name="Bikes"), order("later", start="2030-02-01", end="2030-02-02"))
    assert alerts_of(service) == [
        Alert("plan_needed", "warning"),
        Alert("unplanned", "info", order="bikes", order_name="Bikes"),
    ]
    service.submit()
    assert alerts_of(service) == []


def test_a_plan_is_needed_two_days_before_the_published_ones_end(service):
    service.book(order("bikes", end="2030-01-20"))
    service.solve(MONDAY, 72)
    assert alerts_of(service) == []
    service.clock.advance(DAY + HOUR)
    assert alerts_of(service) == [Alert("plan_needed", "warning", ends_at=MONDAY_BEGINS + 3 * DAY)]


def test_only_the_last_job_can_be_a_failed_one(service):
    service.book()
    job = service.submit(MONDAY)
    with service.db.writing() as tx:
        tx.execute(jobs.update().values(state="failed", error="out of memory"))
    assert alerts_of(service) == [Alert("job_failed", "critical", job=job, error="out of memory")]
    service.submit(MONDAY)
    assert alerts_of(service) == []


def test_a_promise_is_at_risk_then_short_and_after_a_week_no_alert(service):
    service.book(order("bikes", showings=30, must_run=True))
    service.solve(MONDAY)
    facts = {"order": "bikes", "missing": 6, "unit": "showings"}
    assert alerts_of(service) == [Alert("at_risk", "warning", **facts)]
    service.clock.advance(2 * DAY)
    assert alerts_of(service) == [Alert("ended_short", "info", **facts)]
    service.clock.advance(7 * DAY)
    assert alerts_of(service) == []


def test_an_order_is_paused_only_in_its_flight(service):
    service.book(order("bikes", start="2030-01-07"))
    service.solve(MONDAY)
    service.post("orders/bikes/pause")
    assert alerts_of(service) == []
    service.clock.advance(HOUR)
    assert alerts_of(service) == [Alert("paused", "info", order="bikes")]


@pytest.mark.parametrize(("start", "severity"), [("2030-01-07", "critical"), ("2030-01-12", "info")])
def test_a_missing_creative_is_critical_once_the_order_is_about_to_start(service, start, severity):
    service.book(order("bikes", start=start, end="2030-01-13"), counting=True)
    service.submit()
    assert alerts_of(service) == [Alert("creative_missing", severity, order="bikes", lines=("1",))]


def test_the_most_pressing_come_first_and_then_the_orders_that_end_first(service):
    def hold(name, day):
        return order(name, start=day, end=day, must_run=True, hold_until="2030-01-08T00:00")

    service.book(hold("late", "2030-01-20"), hold("early", "2030-01-10"))
    service.submit()
    assert alerts_of(service, has_worker=False) == [
        Alert("no_worker", "critical"),
        Alert("hold_ending", "warning", order="early", ends_at=MONDAY_BEGINS + DAY),
        Alert("hold_ending", "warning", order="late", ends_at=MONDAY_BEGINS + DAY),
    ]
