"""The value and the bound that `auto` reaches on each benchmark family, in a fixed number of steps."""

import sys
from itertools import count

import pytest

from app.scheduling.plan import Options
from app.scheduling.problem import Problem
from app.scheduling.solve import solve
from benchmarks.families import FAMILIES
from benchmarks.solver.problems import problem_file

ONE_STEP = Options(time_limit=500, iterations=1)
# One machine repeats these exactly. Another may round sums differently, and then takes another path to a like result.
ALLOWED = 0.001
RECORDED = {  # Value, bound and shortfall.
    "shared 40 20 50": (906, 906, 0),
    "windows 50 4": (1404, 1405, 0),
    "clicks 100 25": (1794.7776, 1794.7776, 0),
    "iab 15 120 6 30": (9724.1273, 9724.1273, 0),
    "news 60 5 168": (3_931_665, 3_931_668.9, 0),
    "publisher 60 4 7": (26_176.305, 26_260.672, 0),
    "rotating 40 2 10": (31_025.899, 31_025.899, 0),
    "targeted 40 3 3 +promises": (14_798.075, 14_835.888, 0),
    "overbooked 60 4 7": (30_326.812, 31_278.766, 2.617087),
    "everywhere 60 4 7": (69_142.874, 69_362.530, 0),
    "rivalry 60 4 7": (26_616.781, 27_066.297, 0),
}


def solved(name):
    return solve(Problem.model_validate(problem_file(name, 1)), ONE_STEP)


def test_every_family_has_a_recorded_result():
    assert {name.split()[0] for name in RECORDED} == set(FAMILIES)


@pytest.mark.parametrize("name", RECORDED)
def test_value_and_bound_are_as_good_as_recorded(name):
    value, bound, shortfall = RECORDED[name]
    plan = solved(name)
    assert plan.shortfall <= shortfall * (1 + ALLOWED)
    assert value * (1 - ALLOWED) <= plan.value <= plan.bound <= bound * (1 + ALLOWED)
    if not shortfall:
        assert plan.bound >= value - 1e-3, "A plan of the recorded value exists, so a lower bound is false."


def use_clock(monkeypatch, seconds_a_reading):
    """Each reading of the clock moves it on. Returns the count of readings."""
    readings = count()
    for name, module in list(sys.modules.items()):
        if name.startswith("app.scheduling") and hasattr(module, "monotonic"):
            monkeypatch.setattr(module, "monotonic", lambda: next(readings) * seconds_a_reading)
    return readings


@pytest.mark.parametrize("name", ["publisher 60 4 7", "windows 20 4", "targeted 40 3 3 +promises"])
def test_a_machine_that_needs_most_of_the_time_limit_gives_the_same_plan(name, monkeypatch):
    solved("publisher 6 1 1")  # Imports the engine.
    readings = use_clock(monkeypatch, 0)
    quick = solved(name)
    use_clock(monkeypatch, 0.85 * ONE_STEP.time_limit / next(readings))
    slow = solved(name)
    assert slow.seconds > 0.7 * ONE_STEP.time_limit
    assert slow.model_dump(exclude={"seconds"}) == quick.model_dump(exclude={"seconds"})
