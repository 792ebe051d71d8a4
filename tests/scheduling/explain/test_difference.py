from app.scheduling.explain.difference import carried_over, difference
from app.scheduling.plan import Options
from app.scheduling.solve import solve
from tests.scheduling.tiny import order_of, problem_of

BERLIN = {"timezone": "Europe/Berlin"}
SITE = problem_of(site=BERLIN).site


def planned(start="2030-10-27T00:00", periods=6, **showings):
    orders = [order_of(name, showings=count, price=0.1) for name, count in showings.items()]
    return solve(problem_of(*orders, site=BERLIN, start=start, periods=periods), Options(algorithm="first-come"))


def test_it_counts_orders_won_and_lost_and_showings_moved():
    found = difference(planned(x=1, y=2, z=1), planned(y=2, w=1, z=1, v=2), SITE)
    assert (found.orders_won, found.orders_lost, found.orders_moved) == (["v", "w"], ["x"], ["y"])
    assert (found.showings_kept, found.showings_moved, found.showings_added, found.showings_removed) == (2, 1, 3, 1)
    assert (found.value_change, found.same_horizon) == (0.2, True)


def test_only_shared_periods_count_so_an_order_that_has_ended_is_not_lost():
    old, new = planned(x=4, y=2), planned("2030-10-27T03:00", y=2)  # 02:00 comes twice.
    for found in (difference(old, new, SITE), difference(new, old, SITE)):
        assert (found.shared_periods, found.showings_kept, found.showings_removed) == (2, 2, 0)
        assert (found.orders_lost, found.same_horizon) == ([], False)
    assert carried_over(old, SITE, new.horizon) == new.assignments


def test_plans_that_share_no_period_have_nothing_moved():
    found = difference(planned(x=4), planned("2031-01-01", x=4), SITE)
    assert (found.shared_periods, found.showings_moved, found.orders_moved) == (0, 0, [])
