"""What happens to a site while a booking is being checked."""

from contextlib import ExitStack
from itertools import count

import pytest

from app.services.selling import bookings, quote_lock
from app.services.selling.optimistic import TRIES_WITHOUT_LOCK
from tests.support.service import HOUR, MONDAY, SITE, order

SLOTS = [{"id": "top", "price": 1, "traffic": 100}, {"id": "side", "price": 1, "traffic": 100}]
MOBILE = {"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.5}


@pytest.fixture
def meanwhile(monkeypatch):
    """`meanwhile(*changes)` makes one change after each of the coming checks, and returns a list of those checks."""

    def arrange(*changes):
        left = list(changes)
        checks = []
        approve = bookings._approve

        def approve_and_change(*arguments):
            checks.append(arguments)
            approval = approve(*arguments)
            if left:
                left.pop(0)()
            return approval

        monkeypatch.setattr(bookings, "_approve", approve_and_change)
        return checks

    return arrange


def test_a_promise_that_is_posted_during_the_check_is_seen(each_service, meanwhile):
    service = each_service
    service.book()
    meanwhile(lambda: service.post("orders", order("rival", showings=20, must_run=True)))
    assert service.post("bookings", order("a", showings=20), status=409)["quote"]["lines"][0]["fits"] == 4
    assert [each["id"] for each in service.get("orders")["items"]] == ["rival"]


def replace_slot(service):
    service.call("DELETE", "slots/top")
    service.post("slots", SLOTS[0] | {"traffic": 1})


def report_fewer(service):
    service.post("delivery", [{"order": "running", "starts_at": MONDAY, "impressions": 0}])


CHANGES = {
    "a slot's traffic": lambda service: service.put("slots/top", SLOTS[0] | {"traffic": 1}),
    "a slot that is made anew": replace_slot,
    "audiences": lambda service: service.put("audiences", [MOBILE]),
    "settings": lambda service: service.put(SITE, {"rotate": True}),
    "a publication": lambda service: service.solve(),
    "reported counts": report_fewer,
    "a running order": lambda service: service.put("orders/running", order("running", "side", impressions=900, cpm=1)),
    "an offer that is promised": lambda service: service.put("orders/offer", order("offer", "side", must_run=True)),
    "a resume": lambda service: service.post("orders/paused/resume"),
    "the first period for sale": lambda service: service.clock.advance(HOUR / 2 - 1),
}
HARMLESS = {
    "a new offer": lambda service: service.post("orders", order("new")),
    "an offer that holds no room": lambda service: service.put("orders/offer", order("offer", "side", price=5)),
    "a name": lambda service: service.put("orders/running", service.get("orders/running") | {"name": "New"}),
    "a new slot": lambda service: service.post("slots", {"id": "new"}),
    "another site": lambda service: service.put("/v1/sites/other", {}),
    "a few minutes": lambda service: service.clock.advance(300),
}


@pytest.mark.parametrize("change", [*CHANGES, *HARMLESS])
def test_a_check_starts_again_only_if_what_it_rested_on_has_changed(service, meanwhile, change):
    service.book(order("running", "side", impressions=2400, cpm=1), slots=SLOTS)
    service.solve(MONDAY)
    service.clock.set("2030-01-07T01:30Z")
    service.post("orders", [order("offer", "side"), order("paused", "side", state="paused")])
    checks = meanwhile(lambda: (CHANGES | HARMLESS)[change](service))
    service.post("bookings", order("a", showings=5), status=201)
    assert len(checks) == (2 if change in CHANGES else 1)


def test_a_period_that_begins_during_the_check_is_not_sold(service, meanwhile):
    service.book()
    meanwhile(lambda: service.clock.advance(HOUR))
    assert service.post("bookings", order("a", showings=24), status=409)["quote"]["lines"][0]["fits"] == 23


def test_an_offer_that_is_changed_during_its_check_is_not_confirmed_unseen(service, meanwhile):
    service.book(order("a"))
    etag = service.client.get(f"{SITE}/orders/a").headers["etag"]
    meanwhile(lambda: service.put("orders/a", order("a", name="Theirs")))
    service.post("orders/a/confirm", headers={"if-match": etag}, status=412)
    assert service.get("orders/a")["name"] == "Theirs"


def test_a_booking_ends_though_the_site_changes_during_each_check(each_service, meanwhile):
    service = each_service
    service.book()
    names = (f"rival-{number}" for number in count())

    def promise_one_more():
        service.post("orders", order(next(names), showings=1, must_run=True))

    checks = meanwhile(*[promise_one_more] * TRIES_WITHOUT_LOCK)
    service.post("bookings", order("a", showings=24 - TRIES_WITHOUT_LOCK), status=201)
    assert len(checks) == TRIES_WITHOUT_LOCK + 1
    service.post("bookings", order("b", showings=1), status=409)


def test_a_quote_waits_only_for_its_own_site_or_for_a_full_process(service, monkeypatch):
    monkeypatch.setattr(quote_lock, "_WAIT_SECONDS", 0)
    service.book()
    with quote_lock.quote_lock(service.db, "news"):
        service.post("quotes", order("a"), status=503)
    with ExitStack() as busy:
        for number in range(quote_lock.MOST_SITES):
            service.post("quotes", order("a"), status=200)
            busy.enter_context(quote_lock.quote_lock(service.db, f"other-{number}"))
        service.post("quotes", order("a"), status=503)
    service.post("quotes", order("a"), status=200)
