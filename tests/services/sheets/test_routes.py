import csv
import io

import pytest
from openpyxl import load_workbook

from tests.support.service import MONDAY, SITE, order

ORDERS = b"order,slots,end,showings,price\n007,top,2030-01-07,2,30\n"


def rows(service, path, **query):
    """The same rows must come in both formats."""
    answers = [service.client.get(path, params={**query, "format": format}) for format in ("csv", "xlsx")]
    assert [answer.status_code for answer in answers] == [200, 200]
    listed = list(csv.DictReader(io.StringIO(answers[0].content.decode("utf-8-sig"))))
    header, *cells = load_workbook(io.BytesIO(answers[1].content)).active.values
    assert (list(header), len(cells)) == (list(listed[0]), len(listed))
    return listed


def test_an_import_is_created_once_and_then_conflicts_unless_it_replaces(each_service):
    service, dearer = each_service, ORDERS.replace(b"30\n", b"40\n")
    service.book()
    assert service.post("orders/import", content=ORDERS, params={"dry_run": True}, status=200)["created"] == ["007"]
    service.get("orders/007", status=404)
    service.post("orders/import", content=ORDERS, status=201)
    assert service.post("orders/import", content=ORDERS, status=200)["unchanged"] == ["007"]
    service.post("orders/import", content=dearer, status=409)
    service.post("orders/import", content=dearer, params={"replace": True}, status=200)
    assert service.get("orders/007")["lines"][0]["price"] == 40


def test_a_refusal_lists_rows_and_columns(service):
    service.book()
    problem = service.post("orders/import", content=ORDERS + b"b,side,2030-01-07,two,30\n", status=422)
    assert [(error["row"], error["column"]) for error in problem["errors"]] == [(3, "showings"), (3, "slots")]
    assert "2 errors" in problem["detail"]


@pytest.mark.parametrize(
    "query", [{"map": "price"}, {"map": "tariff=price"}, {"dates": "us"}, {"encoding": "x"}, {"dryrun": "true"}]
)
def test_a_wrong_option_is_named(service, query):
    service.book()
    assert service.post("orders/import", content=ORDERS, params=query, status=422)["field"].startswith(*query)
    service.get("orders/007", status=404)


def test_plans_and_reports_export(service):
    service.book(order("a", showings=2, price=30, advertiser="=Example"), timezone="Europe/Berlin")
    plan = service.solve("2030-01-07T01:00", 23)
    showings = rows(service, f"/v1/plans/{plan['id']}/export")
    assert [int(row["period"]) for row in showings] == sorted(each["period"] for each in plan["assignments"])
    assert showings[0]["starts_at"] == f"2030-01-07T{1 + int(showings[0]['period']):02}:00+01:00"
    assert (showings[0]["slot"], showings[0]["order"], showings[0]["advertiser"]) == ("top", "a", "'=Example")
    (report,) = rows(service, f"{SITE}/exports/order-report")
    assert (report["booked"], report["planned"], report["planned_revenue"]) == ("2", "2", "60")
    (day,) = rows(service, f"{SITE}/exports/slot-report", start=MONDAY[:10], end=MONDAY[:10])
    assert (day["date"], day["showings"], day["empty_periods"]) == ("2030-01-07", "2", "22")
    assert [row["slot"] for row in rows(service, f"{SITE}/exports/slots")] == ["top"]
    assert service.client.get(f"{SITE}/exports/orders").headers["content-disposition"].endswith('"news-orders.csv"')
    service.put("/v1/sites/other", {})
    service.call("GET", f"/v1/plans/{plan['id']}/export", headers=service.key("read", "other"), status=403)


def test_the_templates_import_in_turn(service):
    service.put(SITE, {})
    for kind in ("slots", "orders", "traffic", "delivery"):
        data = service.client.get(f"/v1/templates/{kind}", params={"format": "xlsx"}).content
        service.post(f"{kind}/import", content=data, headers=service.key("read"), status=403)
        assert service.post(f"{kind}/import", content=data)["rows"] > 1
