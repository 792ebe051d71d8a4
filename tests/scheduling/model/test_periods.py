from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from app.scheduling.model.building import build_instance
from app.scheduling.model.fields import FieldError
from app.scheduling.model.flights import Window
from app.scheduling.model.periods import Grid, utc
from app.scheduling.plan import Options
from app.scheduling.problem import Daypart
from app.scheduling.solve import solve
from tests.scheduling.tiny import order_of, problem_of

CLOCK_CHANGES = [
    ("Australia/Lord_Howe", "2030-04-07"),  # By half an hour.
    ("Australia/Lord_Howe", "2030-10-06"),
    ("America/Havana", "2030-03-10"),  # Midnight is skipped.
    ("America/Havana", "2030-11-03"),  # Midnight comes twice.
    ("America/Santiago", "2030-04-07"),  # Back into the day before.
    ("America/Santiago", "2030-09-08"),
    ("Pacific/Chatham", "2030-04-07"),  # At 03:45.
    ("Pacific/Chatham", "2030-09-29"),
    ("Antarctica/Troll", "2030-10-27"),  # By two hours.
    ("Pacific/Apia", "2011-12-30"),  # A whole day is skipped.
    ("Europe/Berlin", "2030-03-31"),
    ("Europe/Berlin", "2030-10-27"),
]


def walk(zone, day):
    """(instant, the wall clock's minute) for each minute of the days around this one."""
    first = datetime.fromisoformat(day).replace(tzinfo=UTC) - timedelta(days=3)
    clocks = [(first + timedelta(minutes=n)).astimezone(zone) for n in range(7 * 1440)]
    return [(int(c.timestamp()), c.toordinal() * 1440 + c.hour * 60 + c.minute) for c in clocks]


def beginnings(minutes_of_walk, minutes):
    """The contract's words: the clock reaches or jumps past a multiple, and short periods repeat with it."""
    furthest = minutes_of_walk[0][1]
    previous = furthest
    for instant, wall in minutes_of_walk[1:]:
        if minutes <= 60:
            begins = wall % minutes == 0 or wall // minutes > previous // minutes
        else:
            begins = wall // minutes > furthest // minutes
        if begins:
            yield instant, wall
        previous, furthest = wall, max(furthest, wall)


@pytest.mark.parametrize(("name", "day"), CLOCK_CHANGES)
def test_the_grid_agrees_with_a_walk_minute_by_minute(name, day):
    minutes_of_walk = walk(ZoneInfo(name), day)
    for minutes in (1, 20, 30, 60, 120, 180, 720, 1440):
        grid = Grid(ZoneInfo(name), minutes)
        edges, walls = np.array(list(beginnings(minutes_of_walk, minutes))).T
        periods = grid.periods(int(edges[0]), len(edges) - 1)
        assert periods.edges.tolist() == edges.tolist(), minutes
        assert periods.dates.tolist() == (walls[:-1] // 1440).tolist(), minutes
        assert periods.week_index.tolist() == ((walls[:-1] - 1440) % 10080 // minutes).tolist(), minutes
        weekend = grid.open_in_week([Daypart(days=["sat", "sun"])])
        assert Window(grid, edges[0], edges[-1], weekend).count() == weekend[periods.week_index].sum(), minutes
        for n in range(1, len(edges) - 1, max(1, 60 // minutes)):
            before, edge, after = edges[n - 1 : n + 2].tolist()
            assert (grid.floor(edge), grid.floor(edge - 0.5)) == (edge, before), minutes
            assert (grid.ceil(edge), grid.ceil(edge + 0.5)) == (edge, after), minutes
            assert (grid.count(edges[0], edge), grid.count(edges[0] + 1, after - 1)) == (n, n - 1), minutes


def flight(zone, start, periods, **order):
    """The (start, end) of each period of an order's flight, in UTC."""
    one = order_of("x", showings=1, order=order)
    instance = build_instance(problem_of(one, site={"timezone": zone}, start=start, periods=periods))
    edges = [f"{utc(edge):%m-%d %H:%M}" for edge in instance.periods.edges]
    return [(edges[t], edges[t + 1]) for t in np.flatnonzero(instance.flight[0])]


def test_the_day_that_new_york_goes_back_has_25_periods():
    periods = flight("America/New_York", "2030-11-02", 72, end="2030-11-03")[24:]
    assert (periods[0][0], len(periods)) == ("11-03 04:00", 25)


def test_an_order_may_start_and_end_on_one_date():
    order = order_of("x", showings=1, order={"start": "2030-11-03", "end": "2030-11-03"})
    problem = problem_of(order, site={"timezone": "America/New_York"}, start="2030-11-02", periods=72)
    assert build_instance(problem).flight.sum() == 25
    assert (problem.orders[0].start, problem.orders[0].end) == ("2030-11-03", "2030-11-03")


def test_london_loses_an_hour_and_a_daypart_keeps_to_the_wall_clock():
    assert len(flight("Europe/London", "2030-03-31", 48, end="2030-03-31")) == 23
    nine = flight("Europe/London", "2030-03-30", 47, dayparts=[{"from": "09:00", "to": "10:00"}])
    assert [start for start, _ in nine] == ["03-30 09:00", "03-31 08:00"]


@pytest.mark.parametrize(("month", "opens", "closes"), [("07", "10:00", "22:00"), ("01", "11:00", "23:00")])
def test_a_daypart_until_midnight_in_vienna(month, opens, closes):
    periods = flight("Europe/Vienna", f"2030-{month}-15", 24, dayparts=[{"from": "12:00", "to": "24:00"}])
    assert (periods[0][0], periods[-1][1]) == (f"{month}-15 {opens}", f"{month}-15 {closes}")


def test_a_daypart_runs_into_the_next_day():
    periods = flight("UTC", "2030-01-07", 168, dayparts=[{"days": ["mon"], "from": "16:00", "to": "01:00"}])
    assert (len(periods), periods[0][0], periods[-1][1]) == (9, "01-07 16:00", "01-08 01:00")


def test_a_date_as_end_includes_its_day_and_a_time_is_exclusive():
    assert flight("Asia/Tokyo", "2030-01-07", 72, end="2030-01-08")[-1][1] == "01-08 15:00"
    assert flight("Asia/Tokyo", "2030-01-07", 72, end="2030-01-08T10:30")[-1][1] == "01-08 01:00"


def test_max_per_day_starts_again_at_local_midnight():
    order = order_of("x", showings=2, max_per_day=1)
    problem = problem_of(order, site={"timezone": "America/Sao_Paulo"}, start="2030-01-07T23:00Z", periods=6)
    plan = solve(problem, Options(algorithm="first-come"))
    assert [a["period"] for a in plan.assignments] == [0, 4]  # 23:00Z and 03:00Z.
    assert plan.horizon.start == "2030-01-07T20:00:00-03:00"


def test_a_repeated_time_is_its_first_occurrence_and_a_skipped_one_has_the_earlier_offset():
    grid = Grid(ZoneInfo("Europe/Berlin"), 30)
    assert f"{utc(grid.instant('2030-10-27T02:30')):%H:%M}" == "00:30"
    assert f"{utc(grid.instant('2030-03-31T02:30')):%H:%M}" == "01:30"


def test_a_time_off_the_grid_is_an_error():
    with pytest.raises(FieldError, match=r"horizon\.start"):
        flight("UTC", "2030-01-07T00:30", 4)
    with pytest.raises(FieldError, match=r"orders\.0\.dayparts\.0\.from"):
        flight("UTC", "2030-01-07", 4, dayparts=[{"from": "09:30"}])
