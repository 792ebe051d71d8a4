from datetime import UTC, datetime, timedelta

import pytest

from app.services.sheets.templates import template
from tests.services.sheets.office import Office

MONDAY = datetime.fromisoformat("2030-01-07")


def hours(count, first=MONDAY):
    return [first + timedelta(hours=number) for number in range(count)]


def sheet(rows):
    return "slot,time,views\n" + "".join(f"home-top,{moment.isoformat()},{views}\n" for moment, views in rows)


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_the_template_gives_a_daily_profile(office, format):
    assert office.load("traffic", template("traffic", format).content).changed == ["home-top"]
    traffic = office.slots["home-top"].traffic
    assert (len(traffic), traffic[0], traffic[23]) == (24, 900, 1700)


def test_weeks_are_averaged_from_monday(office):
    moments = hours(2 * 168, MONDAY + timedelta(days=2, hours=5))
    rows = [(moment, 24 * moment.weekday() + moment.hour + 10 * (n >= 168)) for n, moment in enumerate(moments)]
    office.load("traffic", sheet(rows))
    assert office.slots["home-top"].traffic == [position + 5 for position in range(168)]


def test_an_analytics_report_adds_its_channels_and_counts_silent_hours_as_none(office):
    rows = [f"{channel},{moment:%Y%m%d%H},10" for moment in hours(48) for channel in ("Direct", "Search")]
    del rows[6:8]
    text = "# ---,,\nChannel,Date + hour (YYYYMMDDHH),Sessions\n,,940,Grand total\n" + "\n".join(rows)
    options = {"map": ["time=Date + hour (YYYYMMDDHH)", "views=Sessions"], "set": ["slot=home-top, home-rail"]}
    assert office.load("traffic", text, **options).changed == ["home-top", "home-rail"]
    assert office.slots["home-rail"].traffic == [20, 20, 20, 10, *[20] * 20]


def test_an_ad_servers_report_has_the_hour_beside_the_date(office):
    rows = "".join(f"home-top,1/14/30,{hour},{hour}\n" for hour in range(24))
    text = f"Dimension.AD_UNIT_NAME,Dimension.DATE,Dimension.HOUR,Column.TOTAL_AD_REQUESTS\n{rows}Total,,,276\n"
    office.load("traffic", text, map=["slot=Dimension.AD_UNIT_NAME", "views=Column.TOTAL_AD_REQUESTS"])
    assert office.slots["home-top"].traffic == list(range(24))


@pytest.mark.parametrize("first", [datetime(2030, 3, 28, tzinfo=UTC), datetime(2030, 10, 24, tzinfo=UTC)])
def test_a_clock_change_leaves_even_traffic_even(office, first):
    office.load("traffic", sheet((moment, 100) for moment in hours(2 * 168, first)))
    assert office.slots["home-top"].traffic == [100] * 168


@pytest.mark.parametrize(("minutes", "profile"), [(30, [50] * 48), (360, [600] * 4), (1440, [2400])])
def test_views_are_spread_over_the_sites_periods(sqlite, minutes, profile):
    office = Office(sqlite, period_minutes=minutes)
    office.load("traffic", sheet((moment, 100) for moment in hours(24)))
    assert office.slots["home-top"].traffic == profile


def test_daily_figures_suit_daily_periods_as_they_are(sqlite):
    text = sheet((MONDAY.date() + timedelta(days=day), day) for day in range(7))
    daily = Office(sqlite, period_minutes=1440)
    daily.load("traffic", text)
    assert daily.slots["home-top"].traffic == list(range(7))


def test_part_of_a_day_is_refused(office):
    (fault,) = office.faults("traffic", sheet((moment, 1) for moment in hours(23)))
    assert "'23:00'" in fault.message
    assert office.slots["home-top"].traffic == 4000
