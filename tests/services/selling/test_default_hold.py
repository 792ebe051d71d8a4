from datetime import datetime

import pytest

from app.scheduling.model.fields import FieldError
from app.scheduling.problem import Site
from app.services.selling.default_hold import as_hold
from app.store.orders.book import BookedOrder
from tests.support.service import MONDAY, order


def held_until(**fields):
    given = BookedOrder.model_validate(order("bikes", end="2030-01-31", **fields))
    return as_hold(given, Site(id="news"), datetime.fromisoformat(MONDAY).timestamp()).hold_until


def test_a_hold_lasts_three_days_or_until_its_start_unless_it_says():
    assert held_until(start="2030-01-20") == "2030-01-10T00:00+00:00"
    assert held_until(start="2030-01-08") == "2030-01-08T00:00+00:00"
    assert held_until(start="2030-01-20", must_run=True, hold_until="2030-01-15") == "2030-01-15"


@pytest.mark.parametrize("start", [None, "2030-01-07"])
def test_a_hold_needs_a_start_in_the_future(start):
    with pytest.raises(FieldError, match="start in the future"):
        held_until(start=start)
