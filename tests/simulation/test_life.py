"""Whatever sellers and time do: closed days stay closed, groupings add up, and bookings are delivered."""

from collections import Counter

import pytest

from tests.simulation.life import Life, RotatingLife
from tests.support.service import SITE

SOAK_RUNS, ROTATING_SOAK_RUNS, _TOGETHER = 2000, 400, 50


def live(service, seeds, life=Life):
    seen = Counter()
    for seed in seeds:
        try:
            seen += life(service, seed).live()
        except AssertionError as error:
            error.add_note(f"The seed is {seed}.")
            raise
        service.call("DELETE", SITE)
    return seen


def test_a_few_lives(each_service):
    seen = live(each_service, range(8) if each_service.db.is_sqlite else range(8, 12))
    assert min(seen[name] for name in ("booked", "refused", "kept", "closed rows")) > 3


@pytest.mark.parametrize("each_service", ["sqlite", pytest.param("postgres", marks=pytest.mark.soak)], indirect=True)
def test_a_few_lives_with_rotation(each_service):
    seen = live(each_service, range(5) if each_service.db.is_sqlite else range(5, 8), RotatingLife)
    assert min(seen[name] for name in ("booked", "refused", "kept", "closed rows")) > 1


def test_what_is_published_past_the_horizon_does_not_use_up_a_promises_day(service):
    """In this life a longer plan has given a line its `max_per_day` on the day that the next horizon cuts."""
    assert live(service, [1498])["kept"]


def test_a_count_that_meets_a_goal_does_not_stop_a_line_under_its_min_per_slot(service):
    assert live(service, [303, 855, 1197, 1250, 1745])["kept"]


def test_a_takeover_of_shares_in_slots_with_unlike_curves_is_kept_across_horizons(service):
    assert live(service, [133], RotatingLife)["kept"]


@pytest.mark.soak
@pytest.mark.parametrize("first", range(100, 100 + ROTATING_SOAK_RUNS, _TOGETHER))
def test_many_lives_with_rotation(service, first):
    assert live(service, range(first, first + _TOGETHER), RotatingLife)["kept"]


@pytest.mark.soak
@pytest.mark.parametrize("first", range(100, 100 + SOAK_RUNS, _TOGETHER))
def test_many_lives(service, first):
    seen = live(service, range(first, first + _TOGETHER))
    assert seen.keys() == {"booked", "refused", "kept", "closed rows", "confirmed", "lapsed"}
