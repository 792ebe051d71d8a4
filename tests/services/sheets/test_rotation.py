"""Rotation, audiences, takeovers, blackouts and lines' own dates in sheets."""

import csv

import pytest

from tests.support.service import MONDAY, SITE, order

AUDIENCES = [{"id": name, "match": {"device": [name]}, "weight": 0.4} for name in ("mobile", "tablet")]
SLOTS = [{"id": slot, "page": "home", "traffic": 1000} for slot in ("top", "side")]
SHEET = """Order;Line;Slots;Start;End;Share;Rotate;Audience;Pacing;Together;Blackouts;Line start;Line dayparts
phones;a;top;07.01.2030;20.01.2030;10%;;mobile, other;Any;;16.01.2030, 18.01.2030 to 19.01.2030;;
phones;b;side;;;0,2;yes;;Evenly;;;14.01.2030;mon-fri 06:00-12:00
skin;a;top;;21.01.2030;1;;;;x;;;
skin;b;side;;;1;;;;;;;
"""


def open_site(service, audiences=AUDIENCES):
    service.book(slots=SLOTS)
    service.put("audiences", audiences)


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_they_are_read_as_typed_and_survive_an_export(service, format):
    open_site(service)
    service.post("orders/import", content=SHEET)
    phones, skin = before = service.get("orders")["items"]
    assert [tuple(span.values()) for span in phones["blackouts"]] == [("2030-01-16",) * 2, ("2030-01-18", "2030-01-19")]
    assert phones["lines"][0].items() >= {"audiences": ["mobile", "other"], "pacing": "any"}.items()
    assert phones["lines"][1].items() >= {"rotate": True, "pacing": "even", "start": "2030-01-14"}.items()
    assert (phones["start"], phones["dayparts"], phones["lines"][1]["dayparts"][0]["to"]) == ("2030-01-07", [], "12:00")
    assert skin["together"]
    exported = service.client.get(f"{SITE}/exports/orders", params={"format": format}).content
    assert service.post("orders/import", content=exported)["unchanged"] == ["phones", "skin"]
    for name in ("phones", "skin"):
        service.call("DELETE", f"orders/{name}")
    service.post("orders/import", content=exported)
    assert service.get("orders")["items"] == before


@pytest.mark.parametrize(
    ("old", "new", "field"),
    [
        ("mobile, other", "tv", "row 2, column 'Audience'"),
        ("14.01.2030", "32.01.2030", "row 3, column 'Line start'"),
        ("skin;b;side;;;1", "skin;b;side;;;0,5", "row 5, column 'Share'"),
        ("18.01.2030 to 19.01.2030", "soon", "row 2, column 'Blackouts'"),
    ],
)
def test_a_fault_names_its_cell(service, old, new, field):
    open_site(service)
    assert service.post("orders/import", content=SHEET.replace(old, new), status=422)["field"] == field


def test_a_site_with_no_use_for_them_reads_and_writes_sheets_as_before(service):
    open_site(service, [])
    answer = service.post(
        "orders/import", content="order,slots,end,share,audience,pacing\nx,top,2030-01-07,1,Adults,ASAP"
    )
    assert (answer["created"], len(answer["warnings"])) == (["x"], 2)
    assert service.client.get(f"{SITE}/exports/orders").text.splitlines()[0].endswith("competition")


def test_a_plans_export_has_each_rotating_showings_fraction(service):
    open_site(service)
    service.post("orders", [order("x", share=0.5, line={"audiences": ["mobile"]}), order("y", "side")])
    plan = service.solve(MONDAY)
    text = service.client.get(f"/v1/plans/{plan['id']}/export").content.decode("utf-8-sig")
    rows = list(csv.DictReader(text.splitlines()))
    assert len(rows) == 48
    assert {(row["order"], round(float(row["fraction"]), 6), row["audiences"]) for row in rows} == {
        ("x", 0.2, "mobile"),
        ("y", 1, ""),
    }
