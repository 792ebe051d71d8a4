"""Files as ad servers export them and as people keep their media plans. Each in `cases/` ends in its kind."""

import io
import re
import zipfile
from datetime import date, datetime
from pathlib import Path

import pytest
import xlwt

from app.services.sheets.names import is_id, slug_of
from tests.support.service import order

CASES = Path(__file__).with_name("cases")
SLOTS = [{"id": "top", "traffic": 2000}, {"id": "rail", "capacity": 900, "traffic": 2000}, {"id": "home-top"}]
HOURLY = "Order,Date,Hour,Impressions\n"


class Desk:
    def __init__(self, service):
        self.service = service

    def send(self, name, content=None, status=None, **options):
        """A case by its name, or else this content of that kind."""
        if content is None:
            (path,) = CASES.glob(f"{name}.csv")
            content, name = path.read_bytes(), name.rpartition(".")[2]
        return self.service.post(f"{name}/import", content=content, params=options, status=status)

    def errors(self, name, content=None, **options):
        return self.send(name, content, 422, **options)["errors"]

    def line(self, order_id, position=0):
        return self.service.get(f"orders/{order_id}")["lines"][position]

    def counted(self, **query):
        totals = self.service.statement(**query)["totals"]
        return totals["impressions"] - totals["estimated_impressions"], totals["clicks"]


@pytest.fixture
def desk(service):
    service.book(slots=SLOTS, timezone="America/New_York")
    return Desk(service)


@pytest.fixture
def live(desk):
    service = desk.service
    service.post(
        "orders", order("live", end="2030-01-31", name="Live one", line={"id": "7001"}, creative={"ref": "cr-9"})
    )
    service.solve("2030-01-07", 24 * 14)
    service.clock.set("2030-01-15T12:00:00+00:00")
    return desk


def warned(result, words):
    return any(words in warning for warning in result["warnings"])


@pytest.mark.parametrize("goal", ["Goal", "Booked impressions", "Contracted Quantity"])
def test_it_asks_which_column_is_the_goal(desk, goal):
    text = (CASES / "delivered-read-as-goal.orders.csv").read_text().replace("Goal", goal)
    (error,) = desk.errors("orders", text)
    assert "or 'Impressions' the goal?" in error["message"]
    desk.send("orders", text, map=f"impressions={goal}")
    assert desk.line("90001")["impressions"] == 80_000


def test_status_start_and_rate_are_read_and_every_other_column_is_named(desk):
    result = desk.send("status-rate-unread.orders")
    found = [(each["state"], each["start"], each["lines"][0]["price"]) for each in desk.service.get("orders")["items"]]
    assert found == [("cancelled", "2030-01-07", 45), ("paused", "2030-01-14", 45)]
    assert warned(result, "'Rep', 'Agency', 'Contact', 'Region' and 'Notes'")
    many = ",".join(f"Extra {letter}" for letter in "abcdefgh")
    assert warned(
        desk.send("orders", f"order,slots,end,showings,{many}\nx,top,2030-01-31,1"), "'Extra g' and 'Extra h'"
    )


@pytest.mark.parametrize(
    ("heading", "cell", "words"),
    [
        ("Booking status", "Cancelled", "looks like 'state'"),
        ("Agreed rate", "45", "looks like 'rate'"),
        ("Launch", "2030-01-09", "looks like 'start'"),
        ("Billing currency", "EUR", "looks like 'currency'"),
        ("Currency", "EUR", "not the site's currency"),
        ("Status", "Proposal", "active, paused or cancelled"),
    ],
)
def test_a_column_that_could_change_the_meaning_is_asked_about(desk, heading, cell, words):
    text = f"order,slots,end,showings,{heading}\na,top,2030-01-31,1,{cell}"
    assert words in desk.errors("orders", text)[0]["message"]
    assert desk.send("orders", text, ignore=heading)["created"] == ["a"]


def test_a_file_in_our_own_terms_keeps_its_meaning_beside_the_trades_headings(desk):
    text = "order,Campaign,Line item,slots,Placement,end,showings,price,Rate,Goal,Budget,Click rate\n"
    desk.send("orders", text + "a,Spring,First one,top,Above,2030-01-31,3,5,Card,Awareness,TBD,0.1%")
    assert "name" not in desk.service.get("orders/a")
    assert desk.line("a").items() >= {"id": "1", "slots": ["top"], "showings": 3, "price": 5}.items()


@pytest.mark.parametrize(
    "end", ["2030-01-13 11:59 PM", "2030-01-13 23:59:59", "2030-01-14T04:59Z", "1/13/2030 8:59 pm PT"]
)
def test_an_end_at_a_minute_to_midnight_keeps_its_last_period(desk, end):
    desk.send("orders", (CASES / "end-1159pm.orders.csv").read_text().replace("2030-01-13 11:59 PM", end))
    assert desk.service.line("week")[1] == 168


def test_daily_delivery_is_spread_over_the_days_showings(live):
    for name, days, totals in ("daily-at-midnight", 7, (7 * 48_000, 0)), ("daily", 2, (339_000, 197)):
        result = live.send(f"{name}.delivery")
        assert warned(result, "spread")
        assert (sum(result["counts"].values()), result["unmatched_rows"]) == (24 * days, [])
        assert live.counted() == totals
    assert live.send("daily.delivery")["counts"] == {"added": 0, "replaced": 0, "unchanged": 48}
    assert live.counted(start="2030-01-08", end="2030-01-08") == (51_000, 101)
    assert live.send("delivery", "order,day,impressions\nlive,2030-01-02,5")["unmatched_rows"] == [2]


def test_one_midnight_alone_is_an_hour(live):
    assert live.send("delivery", "order,date,impressions\nlive,2030-01-07 00:00,900")["counts"]["added"] == 1


def test_daily_traffic_follows_the_slots_rhythm(desk):
    assert warned(desk.send("daily-at-midnight.traffic"), "evenly")
    assert desk.service.get("slots/top")["traffic"] == [2000] * 168
    desk.service.put("slots/top", {"traffic": [1] * 12 + [3] * 12})
    assert warned(desk.send("traffic", "slot,date,views\ntop,2026-11-02,4800"), "rhythm")
    assert desk.service.get("slots/top")["traffic"] == [100] * 12 + [300] * 12


def test_rows_that_differ_in_an_unread_column_add_up_and_a_repeat_does_not(live):
    live.send("equal-breakdown-rows.delivery")
    assert live.counted() == (24, 0)
    live.send("delivery", HOURLY + "live,2030-01-07,3,12\n" * 2)
    assert live.counted() == (12, 0)
    assert "another count" in live.errors("delivery", HOURLY + "live,2030-01-07,3,1\nlive,2030-01-07,3,2")[0]["message"]


def test_dates_with_no_rows_are_mentioned(desk):
    assert warned(desk.send("days-without-rows.traffic"), "14 of 28 dates have no rows")


def test_ad_managers_api_gives_millionths_and_its_pages_do_not(desk):
    desk.send("gam-micros.orders")
    assert desk.line("5001").items() >= {"id": "7001", "impressions": 100_000, "cpm": 6.5}.items()
    assert desk.service.get("orders/5001")["end"] == "2030-01-31"
    text = "Order,Line item,Order ID,Line item ID,Ad unit,Line item end date,Goal quantity,Rate ($),Cost type\n"
    desk.send("orders", text + 'Bikes Q1,Board,5002,7002,Site » Top (1234),1/31/30,"100,000",6.50,CPM')
    assert desk.line("5002").items() >= {"id": "7002", "name": "Board", "slots": ["top"], "cpm": 6.5}.items()
    assert desk.service.get("orders/5002")["name"] == "Bikes Q1"


def test_rows_of_an_unknown_order_are_skipped_and_listed_on_request(live):
    (error,) = live.errors("unknown-order.delivery")
    assert (error["row"], "'house-ads'" in error["message"], "'skip_unknown'" in error["message"]) == (3, True, True)
    result = live.send("unknown-order.delivery", skip_unknown=True)
    assert (result["skipped_rows"], warned(result, "'house-ads'"), live.counted()) == ([3], True, (2000, 0))
    live.send("unknown-order.delivery", match_order="House Ads=live")
    assert live.counted() == (2350, 0)


@pytest.mark.parametrize(
    ("heading", "cell"), [(None, None), ("Line item ID", "cr-9"), ("Creative ID", "cr-9"), ("Campaign", "live ONE")]
)
def test_a_count_is_found_by_its_line_its_creative_or_its_orders_name(live, heading, cell):
    text = (CASES / "line-item-only.delivery.csv").read_text()
    live.send("delivery", text.replace("Dimension.LINE_ITEM_ID", heading).replace("7001", cell) if heading else text)
    assert live.counted(order="live") == (2000, 0)


def test_a_line_id_that_several_orders_have_is_not_guessed_at(live):
    live.service.post("orders", [order(name, "rail", end="2030-01-31") for name in "ab"])
    assert "several orders" in live.errors("delivery", "Line,Date,Hour,Impressions\n1,2030-01-07,9,5")[0]["message"]


def test_ids_are_made_from_names_and_the_names_are_kept(desk):
    assert desk.send("names.orders")["created"] == ["example-bikes-q1", "cafe-exemple"]
    assert desk.service.get("orders/cafe-exemple")["name"] == "Café-Exemple"
    assert (
        desk.line("example-bikes-q1").items()
        >= {"id": "leaderboard-jan", "name": "Leaderboard Jan", "slots": ["home-top"]}.items()
    )
    assert len(desk.send("names.orders")["unchanged"]) == 2
    twins = "order,slots,end,showings\nC++ week,top,2030-01-31,1\nC# week,top,2030-01-31,1"
    assert "would both have the id 'c-week'" in desk.errors("orders", twins)[0]["message"]
    slugs = [slug_of(name) for name in ("Ромашка", "株式会社", "!!!", "???", "a b" * 40, "a b" * 41)]
    assert all(map(is_id, slugs))
    assert len(set(slugs)) == len(slugs)


def test_an_ad_unit_or_a_page_finds_its_slots(desk):
    assert desk.send("ad-unit-names.traffic")["changed"] == ["home-top"]
    assert desk.service.get("slots/home-top")["traffic"][:2] == [100, 101]
    desk.service.post("slots", [{"id": name, "page": "sport"} for name in ("s1", "s2")])
    rows = "".join(f"{page},20261102{hour:02},7\n" for hour in range(24) for page in ("/sport/", "/imprint"))
    text = "# GA4\nPage path and screen class,Date + hour (YYYYMMDDHH),Views\n" + rows
    assert "'/imprint'" in desk.errors("traffic", text)[0]["message"]
    result = desk.send("traffic", text, skip_unknown=True)
    assert (result["changed"], len(result["skipped_rows"])) == (["s1", "s2"], 24)


def test_each_line_has_its_own_dates(desk):
    desk.send("lines-with-own-dates.orders")
    stored = desk.service.get("orders/5002")
    flights = [(line.get("start", stored["start"]), line.get("end", stored["end"])) for line in stored["lines"]]
    assert flights == [("2030-01-01", "2030-01-31"), ("2030-02-01", "2030-02-28")]
    assert desk.send("lines-with-own-dates.orders")["unchanged"] == ["5002"]


@pytest.mark.parametrize("terms", [None, "Impressions,Net cost\n250000,$2000", "Quantity,Rate,Budget\n250000,8,2000"])
def test_any_two_of_impressions_cpm_and_cost_give_the_third(desk, terms):
    text = terms and "Order,Slots,End,{}\nc1,top,2030-01-31,{}".format(*terms.split("\n"))
    desk.send("orders" if terms else "budget.orders", text)
    assert desk.line("c1").items() >= {"impressions": 250_000, "cpm": 8}.items()


@pytest.mark.parametrize("flight", ["1/7/2030 - 1/31/2030", "Jan 7 \u2013 Jan 31, 2030", "07.01.2030-31.01.2030"])
def test_a_media_plan_in_the_trades_words(desk, flight):
    text = "Client:,Example\nCampaign,Client,Placement,Flight dates,SOV,Budget\n"
    text += f'Winter sale,Bikes,Home Top,"{flight}",50%,900'
    desk.send("orders", text)
    expected = {"advertiser": "Bikes", "name": "Winter sale", "start": "2030-01-07", "end": "2030-01-31", "fee": 900}
    assert desk.service.get("orders/winter-sale").items() >= expected.items()
    assert desk.line("winter-sale").items() >= {"share": 0.5, "price": 0}.items()


@pytest.mark.parametrize(("slot", "cell", "size"), [("rail", "300x250", 250), ("top", "MPU (300 \u00d7 250 px)", 1)])
def test_a_size_in_pixels(desk, slot, cell, size):
    desk.send("orders", (CASES / "size.orders.csv").read_text().replace("rail", slot).replace("300x250", cell))
    assert (desk.line("d1")["size"], desk.line("d1")["creative"]) == (size, {"width": 300, "height": 250})


def test_notes_below_the_table_are_left_out_and_a_faulty_last_row_is_not(desk):
    assert warned(desk.send("notes-below.orders"), "prices exclude VAT")
    text = "order,slots,end,showings\na,top,2030-01-31,1\n"
    assert desk.send("orders", text + "* Net of agency fees, and subject to change\nSigned:,2029-12-01")["rows"] == 1
    assert desk.errors("orders", text + "Q1: Bikes,,2030-01-31,1")[0]["row"] == 3
    assert desk.send("slots", "slot,price\nNew One,1\nNote: prices are net,")["created"] == ["new-one"]


def test_placeholders_are_empty_and_a_time_zones_name_is_read(desk):
    assert [(error["row"], error["column"]) for error in desk.errors("placeholders.orders")] == [(4, "End")]
    desk.send("orders", (CASES / "placeholders.orders.csv").read_text().replace("Unlimited", "7/31/2030 6:00 PM CET"))
    ends = [(each["start"], each["end"]) for each in desk.service.get("orders")["items"]]
    assert ends[1:] == [("2030-01-07T00:00", "2030-01-31"), ("2030-01-07", "2030-07-31T18:00+01:00")]
    assert (
        "time zone 'IST'"
        in desk.errors("orders", "order,slots,end,showings\na,top,2030-01-31 10:00 IST,1")[0]["message"]
    )


def test_every_hint_works_as_it_is_written(desk):
    hints = [re.search(r"`(.*)`", error["message"])[1] for error in desk.errors("hints.orders")]
    assert hints == ["cpm=CPM (net)", "image_url=CreativeUrl"]
    desk.send("hints.orders", map=hints)
    assert (desk.line("g1")["cpm"], desk.line("g1")["creative"]) == (8, {"image_url": "https://example.com/a.png"})


def test_letter_case_makes_no_second_page_or_category(desk):
    assert warned(desk.send("slots", "slot,page,price\na,Home,10\nb,home,10"), "'home' was read as 'Home'")
    desk.send("page-case.slots", replace=True)
    assert {slot["page"] for slot in desk.service.get("slots")["items"][2:]} == {"Home"}
    desk.send("category-case.orders")
    assert [each["accepted"] for each in desk.service.solve("2030-01-07")["orders"]] == [True, False]


ROWS = [
    ["Order", "Slots", "End", "Share"],
    [7001, "top", date(2030, 1, 31), 0.25],
    ["Café", "top", datetime.fromisoformat("2030-01-31T16:00"), 1],
]


def xls():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Plan")
    for row, cells in enumerate(ROWS, 2):
        for column, cell in enumerate(cells, 1):
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str="yyyy-mm-dd" if isinstance(cell, date) else ""))
    book.save(content)
    return content.getvalue()


def ods(repeats=1):
    def cell(value):
        kind, name = ("date", "date-value") if isinstance(value, date) else ("float", "value")
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        text = value.isoformat() if kind == "date" else value
        typed = f'office:value-type="{kind}" office:{name}="{text}"'
        return f'<table:table-cell table:number-columns-repeated="{repeats}" {typed}/>'

    rows = "".join(
        f'<table:table-row table:number-rows-repeated="{repeats}">{"".join(map(cell, row))}</table:table-row>'
        for row in ROWS
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content><table:table table:name="Plan">{rows}</table:table></office:document-content>',
        )
    return content.getvalue()


@pytest.mark.parametrize("make", [xls, ods])
def test_xls_and_ods_are_read(desk, make):
    desk.send("orders", make())
    found = [(each["id"], each["end"], each["lines"][0]["share"]) for each in desk.service.get("orders")["items"]]
    assert found == [("7001", "2030-01-31", 0.25), ("cafe", "2030-01-31T16:00", 1)]
    assert "damaged" in desk.errors("orders", make()[:700])[0]["message"]


def test_a_small_ods_that_describes_a_vast_sheet_is_refused(desk):
    assert "too many cells" in desk.send("orders", ods(5000), 413)["detail"]
