import pytest

from app.services.sheets.templates import template
from tests.services.tracking.visits import open_site

HEADER = "Dimension.DATE,Dimension.HOUR,Dimension.ORDER_ID,Dimension.AD_UNIT_NAME,Column.AD_SERVER_IMPRESSIONS\n"
MAP = ["slot=Dimension.AD_UNIT_NAME"]


@pytest.fixture
def booked(office):
    office.load("orders", template("orders", "csv").content)
    return office


def test_a_file_sent_twice_counts_once(booked):
    first, second = (booked.load("delivery", template("delivery", format).content).counts for format in ("csv", "xlsx"))
    assert (first.added, first.unchanged, second.added, second.unchanged) == (2, 0, 0, 2)


def test_an_ad_servers_report_with_a_total(booked):
    text = HEADER + '03-04-2025,16,007,home-top,"3,712"\n03-04-2025,17,007,home-top,900\nTotal,,,,"4,612"\n'
    (fault,) = booked.faults("delivery", text, map=MAP)
    assert fault[:2] == (2, "Dimension.DATE")
    assert "option 'dates'" in fault.message
    result = booked.load("delivery", text, map=MAP, dates="day-first")
    assert result.counts.added == 2
    assert result.preview.rows[0] == ["007", "home-top", "2025-04-03T16:00", "3712", "0"]


def test_errors_of_cells_and_of_meaning_are_listed_together(booked):
    good = "2025-01-14,16,007,home-top,1\n"
    rows = ["2025-01-14,17,7,home-top,1", "2025-01-14,24,007,home-top,1", "2025-01-14,18,007,home-top,-1"]
    faults = booked.faults("delivery", HEADER + good + "\n".join(rows), map=MAP)
    assert [fault[:2] for fault in faults] == [
        (3, "Dimension.ORDER_ID"),
        (4, "Dimension.HOUR"),
        (5, "Column.AD_SERVER_IMPRESSIONS"),
    ]
    assert booked.load("delivery", HEADER + good, map=MAP).counts.added == 1


def test_a_count_for_a_published_period_that_has_not_begun_is_refused(service):
    open_site(service)
    sheet = b"order,slot,starts_at,impressions\nbikes,top,2030-01-07T09:00,5"
    (fault,) = service.post("delivery/import", content=sheet, status=422)["errors"]
    assert (fault["row"], fault["column"]) == (2, "starts_at")
