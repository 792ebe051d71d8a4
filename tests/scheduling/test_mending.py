"""An earlier plan is mended for a book that has changed, on small books in which any field may meet any other."""

from random import Random

import pytest

from app.scheduling.plan import Options
from app.scheduling.problem import Problem
from app.scheduling.quoting.mending import mended
from app.scheduling.solve import begin, solve
from tests.scheduling.engine.fractional.drawn import drawn_order, drawn_problem


def earlier_and_changed(seed):
    random = Random(seed)
    book = drawn_problem(random, random.randint(3, 7), 3) | {"objective": "revenue"}
    earlier = solve(Problem.model_validate(book), Options(algorithm="first-come"))
    return random, book, earlier


def mend(book, earlier, is_stopped):
    run = begin(Problem.model_validate(book), Options(), start=earlier.showings)
    return mended(run.instance, run.earlier, lambda: is_stopped)


@pytest.mark.parametrize("is_stopped", [True, False])
def test_an_order_that_has_gone_takes_only_its_own_revenue(is_stopped):
    checked = 0
    for seed in range(60):
        random, book, earlier = earlier_and_changed(seed)
        gone = random.randrange(len(book["orders"]))
        # Without a sponsor, other lines have a new supply, and so a new pace.
        if earlier.shortfalls or earlier.unpaced or book["orders"].pop(gone).get("must_run"):
            continue
        plan = mend(book, earlier, is_stopped)
        assert (plan.faults, plan.shortfall) == ([], 0), seed
        assert plan.value >= earlier.value - earlier.orders[gone].revenue - 1e-4, seed
        checked += 1
    assert checked > 15


@pytest.mark.parametrize("is_stopped", [True, False])
def test_a_new_promise_takes_the_room_of_offers(is_stopped):
    kept = missed = 0
    for seed in range(60):
        random, book, earlier = earlier_and_changed(seed)
        book["orders"].append(drawn_order(random, "new", 3) | {"must_run": True})
        book["slots"][0]["traffic"] = [0.9 * views for views in book["slots"][0]["traffic"]]
        plan = mend(book, earlier, is_stopped)
        assert plan.faults == [], seed
        if not solve(Problem.model_validate(book), Options(algorithm="first-come")).shortfalls:
            kept += not plan.shortfall
            missed += bool(plan.shortfall)
    assert kept > 15
    assert missed <= kept // 10
