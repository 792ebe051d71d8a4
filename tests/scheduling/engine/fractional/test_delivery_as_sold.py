"""Orders as advertisers buy them, on one slot with hourly periods unless a case says otherwise."""

import json
from collections import Counter, defaultdict

import numpy as np
import pytest

from app.scheduling.model.fields import FieldError
from app.scheduling.plan import Options
from app.scheduling.solve import solve
from tests.scheduling.tiny import order_of, problem_of

RHYTHM = [400, 300, 200, 200, 200, 300, 600, 1000, 1400, 1500, 1400, 1300]
RHYTHM += [1500, 1400, 1300, 1200, 1300, 1400, 1500, 1500, 1400, 1200, 900, 600]
GOALS = {"a": 70_000, "b": 56_000, "c": 28_000, "d": 14_000}
BOTH = pytest.mark.parametrize("algorithm", ["auto", "first-come"])


def plan_of(problem, algorithm="auto"):
    plan = solve(problem, Options(algorithm=algorithm, iterations=2, time_limit=60))
    return json.loads(plan.model_dump_json())


def periods_of(plan):
    found = defaultdict(list)
    for each in plan["assignments"]:
        found[each["order"], each["line"]].append(each["period"])
    return {key: sorted(periods) for key, periods in found.items()}


def fractions_of(plan, name):
    fractions = np.zeros(plan["horizon"]["periods"])
    for each in plan["rotations"]:
        if each["order"] == name:
            fractions[each["period"] : each["period"] + each["periods"]] += each["turns"][1] - each["turns"][0]
    return fractions


def fortnight(**site):
    assert sum(RHYTHM) == 24_000
    orders = [order_of(name, impressions=goal, cpm=5) for name, goal in GOALS.items()]
    return problem_of(*orders, slots=[{"id": "a", "traffic": RHYTHM}], periods=14 * 24, site=site)


def test_in_whole_showings_no_impression_line_has_an_empty_day():
    plan = plan_of(fortnight())
    assert (plan["status"], plan["value"]) == ("optimal", 840)
    assert [len({period // 24 for period in periods}) for periods in periods_of(plan).values()] == [14] * 4


@BOTH
def test_rotating_each_is_in_every_hour_and_has_its_part_every_day(algorithm):
    plan = plan_of(fortnight(rotate=True), algorithm)
    assert (plan["value"], plan["assignments"], plan["unpaced"]) == (pytest.approx(840), [], [])
    for name, goal in GOALS.items():
        assert fractions_of(plan, name) == pytest.approx(goal / 14 / 24_000, rel=1e-3)


@pytest.mark.parametrize(
    ("counts", "minutes"), [((56, 56, 56), 60), ((200, 40, 20, 20, 60, 20), 1), ((7, 90, 13, 41, 29), 15)]
)
def test_no_wait_is_over_twice_its_mean_plus_one(counts, minutes):
    orders = [order_of(f"o{n}", showings=count) for n, count in enumerate(counts)]
    plan = plan_of(problem_of(*orders, periods=sum(counts), site={"period_minutes": minutes}))
    assert len(plan["assignments"]) == sum(counts)
    for periods in periods_of(plan).values():
        assert np.diff([-1, *periods, sum(counts)]).max() <= 2 * sum(counts) / len(periods) + 1


@BOTH
@pytest.mark.parametrize("rotate", [False, True])
def test_weekday_mornings_for_two_weeks_but_not_the_second_wednesday(algorithm, rotate):
    flight = {
        "dayparts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "12:00"}],
        "blackouts": [{"start": "2030-01-16", "end": "2030-01-16"}],
    }
    plan = plan_of(problem_of(order_of("x", share=1, rotate=rotate, order=flight), periods=14 * 24), algorithm)
    periods = np.flatnonzero(fractions_of(plan, "x")).tolist() if rotate else periods_of(plan)["x", "1"]
    assert periods == [24 * day + hour for day in (0, 1, 2, 3, 4, 7, 8, 10, 11) for hour in range(6, 12)]


@pytest.mark.parametrize("algorithm", ["auto", "first-come", "milp"])
def test_three_banners_of_one_order_each_with_its_own_hours(algorithm):
    hours = {"breakfast": (6, 10), "lunch": (11, 14), "dinner": (17, 21)}
    lines = [
        {"id": name, "slots": ["a"], "share": 1, "dayparts": [{"from": f"{opens:02}:00", "to": f"{closes}:00"}]}
        for name, (opens, closes) in hours.items()
    ]
    lines[2]["start"] = "2030-01-08"
    assert periods_of(plan_of(problem_of({"id": "cafe", "lines": lines}, periods=48), algorithm)) == {
        ("cafe", "breakfast"): [6, 7, 8, 9, 30, 31, 32, 33],
        ("cafe", "lunch"): [11, 12, 13, 35, 36, 37],
        ("cafe", "dinner"): [41, 42, 43, 44],
    }


@pytest.mark.parametrize("algorithm", ["auto", "first-come", "milp"])
@pytest.mark.parametrize(("other", "most"), [("cars", 1), (" CARS ", 1), ("carts", 2)])
def test_categories_that_differ_only_in_case_never_share_a_page(algorithm, other, most):
    slots = [{"id": name, "page": "home", "price": 1} for name in "ab"]
    orders = [
        order_of(slot, [slot], showings={"min": 1}, order={"category": category})
        for slot, category in (("a", "Cars"), ("b", other))
    ]
    plan = plan_of(problem_of(*orders, slots=slots), algorithm)
    assert max(Counter(each["period"] for each in plan["assignments"]).values()) == most


def test_a_plan_warns_of_dark_days_and_names_rotate():
    def warnings(impressions, **line):
        orders = [order_of("small", impressions=impressions, cpm=5, **line)]
        return plan_of(problem_of(*orders, slots=[{"id": "a", "traffic": 50_000}], periods=240))["warnings"]

    [warning] = warnings(60_000)
    assert "small" in warning
    assert "rotate" in warning
    assert warnings(60_000, rotate=True) == warnings(600_000) == []


def test_a_problem_that_uses_none_of_this_has_a_plan_of_the_same_shape():
    plan = plan_of(problem_of(order_of("x", showings=2)))
    assert not plan.keys() & {"rotations", "unpaced"}
    assert [type(plan["orders"][0]["lines"][0][name]) for name in ("showings", "most")] == [int, int]


@BOTH
def test_an_order_that_fits_only_at_any_pace_is_told_so(algorithm):
    def solved(**line):
        monday = order_of("monday", showings=24, order={"end": "2030-01-07", "must_run": True})
        problem = problem_of(monday, order_of("x", showings=10, rotate=True, **line), periods=48)
        return plan_of(problem, algorithm)["orders"][1]

    assert "pacing" in solved()["reason"]
    assert solved(pacing="any")["accepted"]


@pytest.mark.parametrize("algorithm", ["milp", "lagrangean", "three-phase", "goal-programming"])
def test_another_algorithm_refuses_rotation_by_name(algorithm):
    with pytest.raises(FieldError, match="rotate"):
        plan_of(problem_of(order_of("x", showings=2, rotate=True)), algorithm)
