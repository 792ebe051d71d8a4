"""Plans are valid, bounds are true, and `optimal` is said only when it is so."""

import json
from random import Random

import pytest

from app.scheduling.engine import without_kernels as plain
from app.scheduling.explain.report import plan_of
from app.scheduling.plan import Options
from app.scheduling.problem import Problem
from app.scheduling.solve import begin, open_with_first_come, solve
from tests.scheduling.engine.fractional.drawn import drawn_problem, tiny_problem
from tests.scheduling.engine.fractional.exact import Model

QUICK = Options(iterations=2, time_limit=60)


def without_kernels(problem, options):
    run = begin(problem, options)
    open_with_first_come(run)
    plain.solve(run)
    return plan_of(run)


def judged(problem, options, solve=solve):
    plan = json.loads(solve(Problem.model_validate(problem), options).model_dump_json())
    shortfall, value, unpaced = Model(problem).judge(plan)
    assert plan["value"] == pytest.approx(value, rel=1e-6, abs=1e-6)
    assert (plan["status"] == "compromise") == (shortfall > 0)
    assert {(each["order"], each["line"]) for each in plan.get("unpaced", [])} == unpaced
    return plan, shortfall, unpaced


def is_best(seed, solve):
    problem = tiny_problem(seed)
    plan, shortfall, unpaced = judged(problem, QUICK, solve)
    model = Model(problem)
    best, least = model.best(shortfall, unpaced), -model.best()
    assert plan["bound"] >= best - 1e-5 * max(1, best)
    assert plan["status"] != "optimal" or plan["value"] == pytest.approx(best, rel=1e-5, abs=1e-5)
    assert plan["shortfall"] == pytest.approx(shortfall, abs=1e-5)
    assert plan["shortfall_bound"] <= least + 1e-5
    return shortfall <= least + 1e-4 and plan["value"] >= best - 1e-4 * max(1, best)


def check(seeds, solve=solve):
    missed = []
    for seed in seeds:
        try:
            missed += [] if is_best(seed, solve) else [seed]
        except AssertionError as error:
            error.add_note(f"The seed is {seed}.")
            raise
    assert len(missed) <= len(seeds) // 10, missed


def test_tiny_problems():
    check(range(60))


def test_tiny_problems_without_kernels():
    check(range(40), without_kernels)


@pytest.mark.soak
def test_many_tiny_problems():
    check(range(60, 1000))


@pytest.mark.parametrize(("algorithm", "count"), [("first-come", 150), ("auto", 10)])
def test_plans_of_fuller_books_are_valid(algorithm, count):
    rotating = 0
    for seed in range(count):
        plan, _, _ = judged(drawn_problem(Random(seed), 10, 5), QUICK.model_copy(update={"algorithm": algorithm}))
        rotating += bool(plan.get("rotations")) and bool(plan["assignments"])
    assert rotating > count / 2
