"""The first release makes a past, and goes on writing while this one runs beside it."""

from contextlib import closing

import pytest

from app.infra.db.database import Database
from app.infra.db.migrate import migrate
from app.store.timeline.service import IN_SUMMARY
from tests.compatibility.release import running, unpack
from tests.support.service import DAY, Clock, open_service, order

SLOTS = [{"id": name, "price": 1, "traffic": 1000} for name in ("top", "foot", "side")]
WEEK = {"start": "2030-01-07", "end": "2030-01-13"}
ORDERS = [
    order("fee", fee=700, price=0, advertiser="Bikes", must_run=True, **WEEK),
    order("views", "foot", impressions=100_000, cpm=10, advertiser="Shoes", **WEEK),
    order("gone", "side", price=2, advertiser="Hats", **WEEK),
]


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    return unpack(tmp_path_factory.mktemp("release"))


@pytest.fixture(params=["sqlite", "postgres"])
def url(request, tmp_path):
    return f"sqlite:///{tmp_path}/slotwise.db" if request.param == "sqlite" else request.getfixturevalue("postgres_url")


def count(day, impressions):
    return [{"order": "views", "starts_at": f"2030-01-{day:02}T05:00", "impressions": impressions}]


def answers(service):
    times = [f"2030-01-{day:02}T{hour:02}:30" for day in range(7, 14) for hour in (5, 23)]
    lookups = [service.get(f"slots/{slot['id']}/current", at=time) for slot in SLOTS for time in times]
    plans = [service.get(f"/v1/plans/{plan['id']}") for plan in service.get("plans")["items"]]
    plans = [{name: value for name, value in plan.items() if name not in IN_SUMMARY} for plan in plans]  # Added since.
    counts = [line["impressions"] for report in service.get("reports/orders")["items"] for line in report["lines"]]
    return lookups, plans, counts, service.get("orders")


def by_day(service, name):
    return [item["revenue"] for item in service.statement(by="date", order=name)["items"]]


def test_the_ledger_takes_in_what_the_first_release_stored_and_still_writes(release, url, shared_solver):
    clock = Clock()
    with running(release, url, clock) as old:
        old.book(*ORDERS, slots=SLOTS)
        old.solve()
        clock.advance(DAY)
        old.post("delivery", count(7, 400))
        old.post("orders/fee/pause")
        clock.advance(DAY)
        old.post("orders/fee/resume")
        old.call("DELETE", "orders/gone")
        old.solve()
        clock.advance(DAY / 2)
        before = answers(old)

        with closing(Database(url)) as db:
            migrate(db)
        with open_service(url, shared_solver, clock) as new:
            assert answers(new) == answers(old) == before
            assert [by_day(new, name)[:2] for name in ("fee", "views", "gone")] == [
                [100, 4.166667],
                [234, 240],
                [48, 48],
            ]

            old.post("delivery", count(7, 900) + count(8, 0))  # For days that the new release has closed.
            assert by_day(new, "views")[:2] == [239, 230]
            clock.advance(DAY / 2)
            old.put("orders/fee", ORDERS[0] | {"fee": 1200})
            old.solve()
            new.post("bookings", order("new", "side", start="2030-01-12", end="2030-01-13", hold_until="2030-01-12"))
            new.post("orders/new/confirm")
            new.put("orders/views", ORDERS[1] | {"advertiser": "Boots"})
            new.solve()
            clock.advance(2 * DAY)
            old.call("DELETE", "orders/views")
            clock.advance(3 * DAY)

            assert old.showing("side", at="2030-01-13T12:00") == ["new"]
            assert answers(new) == answers(old)
            assert by_day(new, "views")[:2] == [239, 230]
            assert [item["advertiser"] for item in new.statement(by="advertiser", order="views")["items"]] == [
                "Boots",
                "Shoes",
            ]
            # 49 of 168 hours had run by the edit. The rest of the new fee goes over the other 119, of which 96 ran.
            assert new.revenue(order="fee") == pytest.approx(700 * 49 / 168 + (1200 - 700 * 49 / 168) * 96 / 119)
