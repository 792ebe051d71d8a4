import numpy as np
import pytest

from app.scheduling.model.flights import Window
from app.scheduling.model.periods import Grid
from app.scheduling.model.traffic import CountedPeriods, ScatteredPeriods, SlotTraffic
from app.scheduling.problem import Site, Slot

GRID = Grid.of(Site(id="news", timezone="Europe/Berlin"))
PROFILES = {"none": None, "flat": 7.5, "day": list(range(24)), "week": list(range(168))}


def traffic_of(profile, **options):
    return SlotTraffic.of(Slot(id="top", traffic=profile), **options)


def test_a_profile_follows_the_local_clock_through_a_change():
    periods = GRID.periods(GRID.instant("2030-03-31"), 4)  # A Sunday with no 02:00.
    assert traffic_of(PROFILES["day"]).views_in(periods).tolist() == [0, 1, 3, 4]
    assert traffic_of(PROFILES["week"]).views_in(periods).tolist() == [144, 145, 147, 148]


def test_only_a_slot_with_no_forecast_takes_the_default():
    periods = GRID.periods(GRID.instant("2030-01-07"), 1)
    assert traffic_of(None).views_in(periods).tolist() == [0]
    assert traffic_of(None, if_unknown=1).views_in(periods).tolist() == [1]
    assert traffic_of(0, if_unknown=1).views_in(periods).tolist() == [0]


@pytest.mark.parametrize("name", PROFILES)
def test_every_way_of_naming_periods_gives_the_same_views(name):
    traffic = traffic_of(PROFILES[name])
    periods = GRID.periods(GRID.instant("2030-03-20"), 400)
    views = traffic.views_in(periods)
    some = np.array([399, 3, 3, 270])
    assert (traffic.views_in(ScatteredPeriods(periods.week_index[some], periods.dates[some])) == views[some]).all()
    window = Window(GRID, int(periods.edges[0]), int(periods.edges[-1]), GRID.open_in_week([]))
    assert traffic.total_in(CountedPeriods(GRID, [window])) == views.sum()
    assert traffic.mean() == traffic.views_in(GRID.periods(GRID.instant("2030-01-07"), 168)).mean()
