"""Each site's periodic tasks stand alone."""

import pytest
from sqlalchemy import text

from app.infra.db import database
from app.infra.periodic import PartsFailed
from app.services.jobs.pruning import prune
from app.services.jobs.upkeep import sweep
from app.services.tracking import counter, reviews
from app.store.inventory.sites import get_site
from tests.support.service import DAY, HOUR, order

SITES = ("first", "second")


def open_sites(service, **settings):
    for site in SITES:
        service.put(f"/v1/sites/{site}", settings)
        service.post(f"/v1/sites/{site}/slots", {"id": "top", "price": 1})
        hold = order("hold", start="2030-01-09", end="2030-01-09", must_run=True, hold_until="2030-01-07")
        service.post(f"/v1/sites/{site}/orders", [hold, order("offer", end="2030-01-20")])


def failures_of(work, *arguments):
    with pytest.raises(PartsFailed) as raised:
        work(*arguments)
    return [(failure.labels.get("step"), failure.labels["site"]) for failure in raised.value.failures]


def sites_in(service, table):
    with service.db.reading() as tx:
        return sorted(tx.execute(text(f"SELECT DISTINCT site_id FROM {table}")).scalars())


def actions(service, site):
    return {entry["action"] for entry in service.get("/v1/audit", site=site)["items"]}


def test_a_site_that_cannot_be_read_holds_up_no_other(each_service):
    service = each_service
    open_sites(service, counting=True, replan={"debounce_seconds": 1})
    with service.db.writing() as tx:
        tx.execute(text("UPDATE sites SET document = replace(document, 'UTC', 'Nowhere') WHERE id = 'first'"))
    service.clock.advance(DAY)

    assert failures_of(sweep, service.db) == [
        (step, "first") for step in ("lapsed holds", "replanning", "closing days")
    ]
    assert {"order.lapse", "job.submit"} <= actions(service, "second")
    assert sites_in(service, "ledgers") == ["second"]
    assert {site for _, site in failures_of(reviews.review_sites, service.db)} == {"first"}
    assert sites_in(service, "reviews") == ["second"]
    assert failures_of(prune, service.db, 30) == [(None, "first")]


@pytest.mark.parametrize("each_service", ["postgres"], indirect=True)
def test_a_site_whose_lock_is_held_holds_up_no_other(each_service, monkeypatch):
    service = each_service
    open_sites(service)
    monkeypatch.setattr(database, "LOCK_SECONDS", 0.2)
    with service.db.writing() as frozen:
        get_site(frozen, "first", lock=True)
        assert failures_of(sweep, service.db) == [("closing days", "first")]
    assert sites_in(service, "ledgers") == ["second"]


def test_learning_that_fails_skips_no_look_for_drift_and_is_tried_again(service, monkeypatch):
    open_sites(service, counting=True)
    learned = []

    def learn(tx, site):
        learned.append(site.id)
        if site.id == "first":
            raise KeyError

    monkeypatch.setattr(reviews, "learn", learn)
    monkeypatch.setattr(reviews, "has_drifted", lambda tx, site: True)
    service.clock.advance(HOUR)
    assert failures_of(reviews.review_sites, service.db) == [("learning", "first")]
    assert sites_in(service, "jobs") == list(SITES)
    service.clock.advance(HOUR)
    assert failures_of(reviews.review_sites, service.db) == [("learning", "first")]
    assert sorted(learned) == ["first", "first", "second"]


def test_counts_that_cannot_be_posted_wait_and_hold_up_no_other_site(service, monkeypatch):
    open_sites(service, counting=True)
    for site in SITES:
        service.runtime.counter.leave_out(service.runtime.catalog.view(site).signer, "robot")
    post_batches = counter.post_batches
    tried = []

    def fail_the_earlier(tx, site_id, batches):
        tried.append(site_id)
        if len(tried) == 1:
            raise KeyError
        post_batches(tx, site_id, batches)

    monkeypatch.setattr(counter, "post_batches", fail_the_earlier)
    assert failures_of(service.flush) == [(None, tried[0])]
    assert sites_in(service, "left_out") == [tried[1]]
    service.flush()
    assert sites_in(service, "left_out") == list(SITES)
