"""Whatever sellers and time do: closed days stay closed, groupings add up, and bookings are delivered."""

from collections import Counter

import pytest

from tests.simulation.life import Life
from tests.support.service import SITE

SOAK_RUNS, _TOGETHER = 2000, 50


def live(service, seeds):
    seen = Counter()
    for seed in seeds:
        try:
            seen += Life(service, seed).live()
        except AssertionError as error:
            error.add_note(f"The seed is {seed}.")
            raise
        service.call("DELETE", SITE)
    return seen


def test_a_few_lives(each_service):
    seen = live(each_service, range(8) if each_service.db.is_sqlite else range(8, 12))
    assert min(seen[name] for name in ("booked", "refused", "kept", "closed rows")) > 3


@pytest.mark.soak
@pytest.mark.parametrize("first", range(100, 100 + SOAK_RUNS, _TOGETHER))
def test_many_lives(service, first):
    seen = live(service, range(first, first + _TOGETHER))
    assert seen.keys() == {"booked", "refused", "kept", "closed rows", "confirmed", "lapsed"}
