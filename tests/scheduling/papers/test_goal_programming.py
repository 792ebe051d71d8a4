from collections import Counter
from random import Random

import numpy as np
import pytest

from app.scheduling.model.building import build_instance
from app.scheduling.papers.layout import lay_out
from app.scheduling.papers.refusals import is_countable
from app.scheduling.plan import Options
from app.scheduling.solve import solve
from benchmarks.solver.measure import faults_of
from tests.scheduling.brute_force import judge, optimum
from tests.scheduling.papers.cases import named, solved, tiny_counts
from tests.scheduling.tiny import order_of, problem_of, tiny


def test_the_case_study_fills_every_cell_and_misses_its_target():
    problem = named("news-week.json")
    plan = solved(problem, "goal-programming")
    assert faults_of(build_instance(problem), plan) == []
    assert (plan.status, plan.value, plan.missing_to_target) == ("optimal", 3_847_200, 152_800)
    assert (plan.details["empty_cells"], plan.details["below_target"]) == (0, 152_800)


@pytest.mark.parametrize("counted", [True, False])
def test_it_equals_brute_force_shortfall_first(counted):
    compromises = 0
    for seed in range(80):
        problem, past = tiny(seed, history=seed % 2)
        if counted:
            problem, past = tiny_counts(seed), {name: was for name, was in past.items() if seed % 4 == 1}
            assert is_countable(problem)
        shortfall, value = optimum(problem, past)
        plan = solve(problem, Options(algorithm="goal-programming"), history=past)
        assert judge(problem, plan.assignments, past) == pytest.approx((shortfall, value)), seed
        assert (plan.bound, plan.details["shortfall"]) == pytest.approx((value, shortfall), abs=1e-5), seed
        compromises += plan.status == "compromise"
    assert compromises > 20


def test_it_reports_every_deviation():
    vital = order_of("vital", showings=3, order={"must_run": True, "priority": 5})
    dear = order_of("dear", showings=2, price=10, order={"must_run": True})
    problem = problem_of(vital, dear, slots=[{"id": "a", "price": 1}, {"id": "idle"}], revenue_target=20)
    plan = solved(problem, "goal-programming")
    assert [(short.order, short.missing) for short in plan.shortfalls] == [("dear", 1)]
    assert plan.details == {
        "shortfall": 0.5,
        "shortfall_is_least": 1,
        "showings_below_most": 1,
        "empty_cells": 4,
        "empty_slots": 1,
        "below_target": 7,
        "above_target": 0,
    }


def test_counts_that_fill_every_slot_and_group_are_laid_out_with_no_clash():
    for seed in range(30):
        rng, turns = Random(seed), 12
        pairs = Counter(pair for _ in range(turns) for pair in enumerate(rng.sample(range(5 + seed % 2), 5)))
        (slots, groups), counts = np.array(list(pairs)).T, np.array(list(pairs.values()))
        entry, turn = lay_out(slots, groups, counts, turns).T
        assert (np.bincount(entry) == counts).all()
        assert turn.max() < turns
        assert len(set(slots[entry] * turns + turn)) == len(set(groups[entry] * turns + turn)) == len(entry)
