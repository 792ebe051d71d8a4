"""Lookups, the feed and the published table follow one rule, and differ only in the time that they ask about."""

from datetime import datetime

import pytest

from app.scheduling.model.periods import utc
from app.store.inventory.sites import get_site
from app.store.timeline.published import read_published
from tests.services.tracking.visits import open_site, sold
from tests.support.service import HOUR, MONDAY

MIDNIGHT = int(datetime.fromisoformat(MONDAY).timestamp())
HOURS = range(6)
SLOTS = [{"id": name, "traffic": 100} for name in ("top", "side")]
COUNT = {"order": "bikes", "starts_at": MONDAY}


def edit(*slots, **fields):
    return lambda service: service.put("orders/bikes", sold("bikes", *slots, **fields))


def report(impressions):
    return lambda service: service.post("delivery", [COUNT | {"impressions": impressions}])


# What takes the order `bikes` off the page, and what brings it back.
CHANGES = {
    "pause": (lambda service: service.post("orders/bikes/pause"), lambda service: service.post("orders/bikes/resume")),
    "other slot": (edit("side"), edit()),
    "other line": (edit(line={"id": "new"}), edit()),
    "other audience": (edit(line={"audiences": ["phones"]}), edit()),
    "daypart": (edit(dayparts=[{"from": "12:00"}]), edit()),
    "no creative": (edit(creative=None), edit()),
    "goal reached": (report(2400), report(10)),
}


def hours_in_table(service):
    with service.db.reading() as tx:
        published = read_published(tx, get_site(tx, "news"), MIDNIGHT, MIDNIGHT + len(HOURS) * HOUR)
    rows = published.rows
    return {
        (starts - MIDNIGHT) // HOUR
        for key, starts in zip(rows["key"].tolist(), rows["starts"].tolist(), strict=True)
        if published.keys[key].slot == "top"
    }


def hours_looked_up(service, minute):
    return {hour for hour in HOURS if service.showing(at=utc(MIDNIGHT + hour * HOUR + 60 * minute).isoformat())}


def hours_in_feed(service):
    periods = service.get("feed", periods=len(HOURS))["periods"]
    hours = {datetime.fromisoformat(each["starts_at"]).hour for each in periods if "top" in each["slots"]}
    return hours & set(HOURS)


@pytest.mark.parametrize("change", CHANGES)
def test_the_table_has_a_showing_if_and_only_if_a_lookup_served_it_at_some_time_in_its_period(service, change):
    stop, restart = CHANGES[change]
    phones = {"id": "phones", "match": {"device": ["mobile"]}, "weight": 0.5}
    open_site(service, sold(), sold("other", "side"), slots=SLOTS, audiences=[phones])
    served = {}  # By hour and minute, as it happened.
    for hour in HOURS:
        for minute in 15, 45:
            service.clock.now = MIDNIGHT + hour * HOUR + 60 * minute
            served[hour, minute] = service.showing() == ["bikes"]
            assert service.showing("side") == ["other"]
            if (hour, minute) == (1, 15):
                service.clock.advance(15 * 60)
                stop(service)
                # The table keeps the running period, of which a part was served.
                assert hours_in_table(service) == {0, 1}
                assert hours_looked_up(service, 45) == {0}
                assert hours_in_feed(service) == set()
            if (hour, minute) == (3, 15):
                service.clock.advance(15 * 60)
                restart(service)
                assert hours_in_table(service) == {0, 1, 3, 4, 5}
                assert hours_looked_up(service, 45) == {0, 3, 4, 5}
                assert hours_in_feed(service) == {3, 4, 5}

    service.clock.advance(HOUR)
    assert [time for time, ran in served.items() if not ran] == [(1, 45), (2, 15), (2, 45), (3, 15)]
    for minute in 15, 45:
        assert hours_looked_up(service, minute) == {hour for hour in HOURS if served[hour, minute]}
    assert hours_in_table(service) == {hour for (hour, _), ran in served.items() if ran}


def test_a_hold_is_in_previews_and_the_table_until_it_lapses_and_never_in_the_feed(service):
    hold = sold(share=1, must_run=True, start="2030-01-07T03:00", hold_until="2030-01-07T02:00")
    open_site(service, hold, slots=SLOTS)
    assert hours_in_table(service) == hours_looked_up(service, 15) == {3, 4, 5}
    assert hours_in_feed(service) == set()
    service.clock.set("2030-01-07T02:00Z")
    assert hours_in_table(service) == hours_looked_up(service, 15) == hours_in_feed(service) == set()
