import csv
import io

import openpyxl
import pytest

from tests.support.service import DAY, SITE, order

SLOTS = [{"id": "top", "price": 1, "traffic": 1000}, {"id": "foot", "traffic": 100}]


def fill(service):
    """Monday is closed, and Tuesday has had two hours."""
    orders = (
        order("a", end="2030-01-08", advertiser="=Bikes"),
        order("b", "foot", impressions=4800, cpm=10, end="2030-01-08"),
    )
    service.book(*orders, slots=SLOTS, currency="EUR")
    service.solve()
    service.clock.set("2030-01-08T01:30Z")
    service.post("delivery", [{"order": "b", "starts_at": "2030-01-07T05:00", "impressions": 40, "clicks": 2}])


def test_items_have_what_they_are_grouped_by_and_estimates_are_marked(each_service):
    fill(each_service)
    found = each_service.statement(by="advertiser, date")
    assert [(item["advertiser"], item["date"], item["revenue"]) for item in found["items"]] == [
        ("=Bikes", "2030-01-07", 24),
        ("=Bikes", "2030-01-08", 2),
        (None, "2030-01-07", 23.4),
        (None, "2030-01-08", 2),
    ]
    assert found["items"][0].keys() - found["totals"].keys() == {"advertiser", "date"}
    assert found["totals"] == {
        "showings": 52,
        "impressions": 28_540,
        "estimated_impressions": 28_500,
        "unmatched_impressions": 0,
        "clicks": 2,
        "revenue": 51.4,
        "fees": 0,
        "estimated_revenue": 25,
    }
    report = each_service.get("reports/orders/b")
    assert (report["estimated_revenue"], report["lines"][0]["estimated"]) == (25, 2500)


def test_every_page_has_the_totals_of_all(service):
    fill(service)
    first = service.get("reports/statement", by="date,slot", limit=3)
    rest = service.get("reports/statement", by="date,slot", cursor=first["next_cursor"])
    assert (first["total"], len(rest["items"]), rest["next_cursor"], rest["totals"]) == (4, 1, None, first["totals"])
    assert service.statement(by="")["items"] == [first["totals"]]
    assert service.statement(start="2030-02-01")["items"] == service.statement(order="nobody")["items"] == []


def test_dates_are_the_sites_own(service):
    service.book(order("a", start="2030-03-30", end="2030-03-31"), timezone="Europe/Berlin")
    service.solve()
    service.clock.set("2030-04-03T00:00Z")
    assert [item["showings"] for item in service.statement(by="date")["items"]] == [24, 23]


def test_the_files_have_the_same_rows_and_text_stays_text(service):
    fill(service)
    path, query = f"{SITE}/exports/statement", {"by": "advertiser,order", "end": "2030-01-07"}
    rows = list(csv.DictReader(io.StringIO(service.client.get(path, params=query).content.decode("utf-8-sig"))))
    assert [(row["advertiser"], row["revenue"], row["currency"]) for row in rows] == [
        ("'=Bikes", "24", "EUR"),
        ("", "23.4", "EUR"),
    ]
    sheet = openpyxl.load_workbook(
        io.BytesIO(service.client.get(path, params=query | {"format": "xlsx"}).content)
    ).active
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet["H1"].value, sheet["H3"].value) == (
        "=Bikes",
        "s",
        "revenue",
        23.4,
    )


def test_it_gives_the_currency_of_its_dates(service):
    fill(service)
    service.put(SITE, {"currency": "GBP"})
    service.clock.advance(DAY)
    asked = ({"end": "2030-01-07"}, {"start": "2030-01-08"}, {})
    assert [service.statement(**query)["currency"] for query in asked] == ["EUR", "GBP", None]


@pytest.mark.parametrize(
    ("path", "field"),
    [
        ("reports/statement?by=week", "by"),
        ("reports/statement?start=2030-02-02&end=2030-02-01", "end"),
        ("reports/statement?end=9999-12-31", "end"),
        ("reports/statement?start=January", "start"),
        ("reports/statement?advertiser=%00", "advertiser"),
        ("reports/statement?slot=top", "slot"),
        ("reports/statement?order=a&order=b", "order"),
        ("exports/statement?limit=5", "limit"),
        ("reports/orders?start=2030-01-01&end=2030-01-31", "start"),
        ("reports/orders/a?end=2030-01-31", "end"),
        ("reports/slots?advertiser=Bikes", "advertiser"),
        ("exports/order-report?start=2030-01-01", "start"),
        ("exports/slot-report?order=a", "order"),
    ],
)
def test_what_a_report_cannot_honour_is_refused_by_name(service, path, field):
    service.book(order("a"))
    assert service.call("GET", path, status=422)["field"] == field
    assert service.client.get(f"{SITE}/{path.partition('?')[0]}?_=1").is_success
