import pytest

from app.infra.db.database import SYSTEM
from app.services.sheets.options import ImportOptions
from app.services.sheets.reading.faults import SheetConflict
from app.services.sheets.service import import_sheet
from app.store.inventory.revisions import read_coverage
from tests.support.service import SITE, order

TOP = {"id": "top", "price": 1}
AUDIENCE = {"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.5}


def marks(service):
    with service.db.reading() as tx:
        return read_coverage(tx, "news").marker, service.runtime.catalog.served("news").revision


@pytest.mark.parametrize(
    ("method", "path", "body", "asks_for_a_plan", "refreshes_lookups"),
    [
        ("PUT", SITE, {}, False, False),
        ("PUT", SITE, {"currency": "EUR"}, True, True),
        ("POST", "slots", {"id": "new"}, False, True),
        ("POST", "slots", TOP, False, False),
        ("PUT", "slots/top", TOP | {"price": 2}, True, True),
        ("PUT", "slots/top", TOP | {"fallback": {"alt": "House"}}, False, True),
        ("DELETE", "slots/spare", None, False, True),
        ("PUT", "audiences", [AUDIENCE], True, True),
        ("POST", "orders", order("new"), True, False),
        ("POST", "orders", order("a"), False, False),
        ("PUT", "orders/a", order("a", name="Renamed"), False, True),
        ("PUT", "orders/a", order("a", fee=5), True, True),
        ("POST", "orders/a/pause", None, True, True),
        ("POST", "orders/a/confirm", None, True, True),
        ("DELETE", "orders/a", None, True, True),
        ("POST", "bookings", order("booked", "spare"), True, False),
    ],
)
def test_an_edit_asks_for_a_plan_or_refreshes_lookups_only_if_it_bears_on_them(
    service, method, path, body, asks_for_a_plan, refreshes_lookups
):
    service.book(order("a"), slots=[TOP, {"id": "spare", "price": 1}])
    changes, revision = marks(service)
    service.call(method, path, body)
    changes_after, version_after = marks(service)
    assert (changes_after != changes, version_after != revision) == (asks_for_a_plan, refreshes_lookups)


def test_a_refused_slot_in_a_sheet_does_not_bear_on_the_next_row(each_service):
    banner = {"image_url": "https://example.com/a.png", "width": 728, "height": 90}
    each_service.book(order("a", creative=banner), slots=[TOP, {"id": "spare", "price": 1}])
    sheet = b"slot,pixel_sizes\ntop,300x250\nspare,300x250\n"
    with pytest.raises(SheetConflict) as raised:
        import_sheet(each_service.db, SYSTEM, "news", "slots", sheet, ImportOptions(replace=True))
    assert [cause.row for cause in raised.value.causes] == [2]
