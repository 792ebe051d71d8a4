"""Seeded properties over all rules and both objectives.

Problems this small are settled by the textbook model, so each other part of the engine is also tried alone.
"""

from functools import cache

import numpy as np
import pytest

from app.scheduling.engine import without_kernels
from app.scheduling.engine.bounds.columns import BranchAndPrice
from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.engine.bounds.first_order import FirstOrder
from app.scheduling.engine.bounds.matrix_free.model import MatrixFreeModel
from app.scheduling.engine.bounds.matrix_free.solver import MatrixFreeSolver
from app.scheduling.engine.bounds.pool import LayoutPool
from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.engine.integer import dual_bound
from app.scheduling.engine.integer.count_then_place import CountThenPlace
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.engine.integer.schedule import BY_PAGE, OVERBOOKED
from app.scheduling.explain.report import plan_of
from app.scheduling.model.building import build_instance
from app.scheduling.plan import Options
from app.scheduling.solve import begin, open_with_first_come, solve
from app.scheduling.solving.run import Run
from tests.scheduling.brute_force import judge, outcomes
from tests.scheduling.tiny import tiny

SEEDS = range(40)
EVERY_VARIANT = pytest.mark.parametrize(
    ("objective", "history"), [("revenue", False), ("revenue", True), ("clicks", False), ("clicks", True)]
)


@cache
def case(seed, objective, history):
    """A tiny problem, its history, and the shortfall and value of every valid plan."""
    problem, past = tiny(seed, objective, history)
    return problem, past, outcomes(problem, past)


def least_shortfall(every):
    return min(missed for missed, _ in every)


def most_value(every, shortfall):
    return max((value for missed, value in every if missed <= shortfall + 1e-9), default=-np.inf)


class Recorder(Run):
    """Keeps every bound, where a `Run` keeps only the lowest and drops a refuted one."""

    def __init__(self, *arguments):
        self.claims = []
        super().__init__(*arguments)

    def prove(self, bound, *, shortfall=np.inf):
        self.claims.append((bound, shortfall))


def divers(objective, history):
    for seed in SEEDS:
        problem, past, every = case(seed, objective, history)
        task = Task(Recorder(build_instance(problem, past), Options(iterations=1)), 30)
        if task.reach.usable.any():
            yield seed, task, IntegerDiver(task, seed), every


@EVERY_VARIANT
def test_auto_equals_brute_force_shortfall_first(objective, history):
    for seed in SEEDS:
        problem, past, every = case(seed, objective, history)
        shortfall = least_shortfall(every)
        value = most_value(every, shortfall)
        plan = solve(problem, Options(time_limit=60), history=past)
        assert judge(problem, plan.assignments, past) == pytest.approx((shortfall, value)), seed
        assert (plan.value, plan.bound) == pytest.approx((value, value), rel=2e-6, abs=1e-5), seed
        assert plan.status == ("compromise" if shortfall else "optimal"), seed
        assert (plan.shortfall, plan.shortfall_bound) == pytest.approx((shortfall, shortfall), abs=1e-5), seed


@EVERY_VARIANT
def test_without_the_textbook_model_plans_are_valid_and_claims_true(objective, history, monkeypatch):
    monkeypatch.setattr(dual_bound, "_solve_exactly", lambda task, seconds: None)
    reached = 0
    for seed in SEEDS:
        problem, past, every = case(seed, objective, history)
        plan = solve(problem, Options(iterations=2, seed=seed), history=past)
        shortfall, value = judge(problem, plan.assignments, past)
        best = most_value(every, shortfall)
        assert plan.value == pytest.approx(value, abs=1e-6), seed
        assert plan.bound >= best - 1e-6 * max(1, best), seed
        assert plan.status != "optimal" or (shortfall, value) == pytest.approx((0, best), rel=2e-6), seed
        assert plan.shortfall_bound <= least_shortfall(every) + 1e-6, seed
        reached += (shortfall, value) == pytest.approx((least_shortfall(every), best))
    assert reached >= 0.85 * len(SEEDS)


@EVERY_VARIANT
def test_every_bound_of_every_method_is_true(objective, history):
    claims = 0
    for seed, task, diver, every in divers(objective, history):
        for _ in range(2):  # Before and after the search lowers the shortfall.
            counts = CountModel(task.instance, task.reach, task.classes, task.run.best.shortfall)
            relaxation = FirstOrder(counts.model)
            for _ in range(8):
                task.prove(relaxation.advance(task.over), counts.shortfall)
            matrix_free = MatrixFreeSolver(MatrixFreeModel(task.instance, task.reach, counts.shortfall))
            for _ in range(8):
                task.prove(matrix_free.advance(task.over), counts.shortfall)
            one_class = CountThenPlace(task, diver)
            one_class.relax(TimeBudget(task, 30))
            one_class.solve(TimeBudget(task, 30))
            if diver.has_competition:
                BranchAndPrice(task, diver, TimeBudget(task, 30)).solve()
            diver.dive(25, 30)
            if diver.has_competition:
                LayoutPool(task, diver).prove(TimeBudget(task, 30))
        for bound, shortfall in task.run.claims:
            best = most_value(every, shortfall)
            assert bound >= best - 1e-6 * max(1, best), seed
        claims += len(task.run.claims)
    assert claims > 10 * len(SEEDS)


@EVERY_VARIANT
def test_any_showings_at_all_are_mended_into_a_valid_plan_whose_totals_are_right(objective, history):
    for seed, task, diver, _ in divers(objective, history):
        instance = task.instance
        random = np.random.default_rng(seed)
        for count in 0, 3, 10, 30:
            diver.mend(random.integers(0, [len(instance.price), instance.period_count], (count, 2)))
            judged = judge(instance.problem, instance.to_assignments(diver.showings()), instance.history)
            totals = diver.solution.totals[0]
            assert judged == pytest.approx((totals["shortfall"], totals["value"]), abs=1e-6), seed


@EVERY_VARIANT
def test_the_matrix_free_lp_bounds_the_shortfall_and_often_reaches_it(objective, history):
    short = reached = 0
    for seed, task, _, every in divers(objective, history):
        least = least_shortfall(every)
        matrix_free = MatrixFreeSolver(MatrixFreeModel(task.instance, task.reach, np.inf, "shortfall"))
        bound = -min(matrix_free.advance(task.over) for _ in range(14))
        assert bound <= least + 1e-9, seed
        short += least > 0
        reached += 0 < 0.95 * least <= bound
    assert reached > short / 3


@EVERY_VARIANT
@pytest.mark.parametrize("schedule", [BY_PAGE, OVERBOOKED])
def test_every_schedule_of_dive_gives_valid_plans(objective, history, schedule):
    for seed, task, diver, _ in divers(objective, history):
        diver.dive(12, 30, schedule)
        best = task.run.best
        instance = task.instance
        judged = judge(instance.problem, instance.to_assignments(best.showings), instance.history)
        assert judged == pytest.approx((best.shortfall, best.value), abs=1e-6), seed


@EVERY_VARIANT
@pytest.mark.parametrize("is_exact", [True, False])
def test_without_kernels_plans_are_valid_and_claims_true(objective, history, is_exact, monkeypatch):
    monkeypatch.setattr(without_kernels, "_MOST_FOR_TEXTBOOK", 10**6 if is_exact else -1)
    for seed in SEEDS:
        problem, past, every = case(seed, objective, history)
        run = begin(problem, Options(time_limit=60), history=past)
        least = least_shortfall(every)
        open_with_first_come(run)
        without_kernels.solve(run)
        plan = plan_of(run)
        shortfall, value = judge(problem, plan.assignments, past)
        best = most_value(every, shortfall)
        assert (plan.shortfall, plan.value) == pytest.approx((shortfall, value), abs=1e-6), seed
        assert plan.bound >= best - 1e-6 * max(1, best), seed
        assert plan.shortfall_bound <= least + 1e-6, seed
        assert not is_exact or (shortfall, value) == pytest.approx((least, best), rel=2e-6, abs=1e-5), seed
