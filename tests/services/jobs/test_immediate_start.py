import pytest

from app.services.jobs.immediate_start import add_and_start, start_booking
from app.services.selling.bookings import book_order
from app.store.accounts.keys import SETTINGS_KEY
from app.store.orders.book import BookedOrder
from tests.support.service import order

REPLAN = {"debounce_seconds": 60, "algorithm": "first-come"}


def add(service, given):
    with service.db.writing() as tx:
        add_and_start(tx, "news", given)


def book(service, given):
    book_order(service.db, SETTINGS_KEY.actor, "news", given)
    start_booking(service.db, SETTINGS_KEY.actor, "news", given)


@pytest.mark.parametrize("enter", [add, book])
def test_a_new_order_takes_the_running_period_if_no_plan_has_it(service, enter):
    service.book(replan=REPLAN)
    enter(service, BookedOrder.model_validate(order("bikes")))
    service.work()
    assert service.showing() == ["bikes"]


@pytest.mark.parametrize(
    ("replan", "start", "is_published"), [(None, None, False), (REPLAN, "2030-01-07", False), (REPLAN, None, True)]
)
def test_any_other_order_waits_for_the_next_plan(service, replan, start, is_published):
    service.book(replan=replan)
    if is_published:
        service.solve("now")
    jobs_before = service.get("jobs")["total"]
    add(service, BookedOrder.model_validate(order("bikes", start=start)))
    assert service.get("orders/bikes")["state"] == "active"
    assert service.get("jobs")["total"] == jobs_before
