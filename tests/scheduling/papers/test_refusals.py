import subprocess
import sys

import pytest

from app.scheduling.model.fields import FieldError
from app.scheduling.model.goals import OrderHistory
from app.scheduling.papers.refusals import check_accepts
from tests.scheduling.tiny import order_of, problem_of

SLOTS = [
    {"id": "a", "page": "home", "traffic": 10},
    {"id": "b", "page": "home"},
    {"id": "rail", "page": "home", "capacity": 9},
    {"id": "far", "page": "sport"},
]
PLAIN = {"subset-lslf", "lagrangean", "three-phase", "tabu"}
OBJECTIVE = dict.fromkeys(["subset-lslf", "lagrangean", "three-phase", "goal-programming"], "revenue")
OBJECTIVE |= dict.fromkeys(["iterated-bip", "tabu"], "clicks")
FIRST = order_of("first", showings=1, order={"category": "cars"})


def refused_field(algorithm, *orders, history=None, **more):
    problem = problem_of(FIRST, *orders, slots=SLOTS, **{"objective": OBJECTIVE.get(algorithm, "clicks")} | more)
    try:
        check_accepts(algorithm, problem, history)
    except FieldError as error:
        return error.field
    return None


@pytest.mark.parametrize(
    ("order", "field", "refusers"),
    [
        (order_of("o", showings=1, order={"must_run": True}), "orders.1.must_run", PLAIN),
        (order_of("o", showings=1, order={"category": "cars"}), "orders.1.category", PLAIN),
        (order_of("o", "ab", showings=1), "orders.1.lines.0.slots", PLAIN),
        (order_of("o", impressions=5, cpm=1), "orders.1.lines.0.impressions", PLAIN),
        (order_of("o", showings=1, max_per_day=1), "orders.1.lines.0.max_per_day", PLAIN),
        ({"id": "o", "lines": FIRST["lines"] * 2}, "orders.1.lines", PLAIN - {"three-phase"}),
        (order_of("o", showings={"min": 1}), "orders.1.lines.0.showings", {"three-phase"}),
        (order_of("o", ["rail"], showings=1), "slots.2.capacity", {"three-phase"}),
        (order_of("o", ["far"], showings=1, order={"category": "cars"}), "slots.3.page", {"three-phase"}),
        (order_of("o", "b", share=0.5, min_per_slot=2, order={"fee": 3, "end": "2030-01-07"}), None, set()),
    ],
)
def test_each_field_is_refused_by_name_and_only_where_it_must_be(order, field, refusers):
    for algorithm in [*OBJECTIVE, "auto", "milp", "first-come"]:
        assert refused_field(algorithm, order) == (field if algorithm in refusers else None), algorithm


@pytest.mark.parametrize("algorithm", OBJECTIVE)
def test_each_takes_one_objective(algorithm):
    other = "clicks" if OBJECTIVE[algorithm] == "revenue" else "revenue"
    assert refused_field(algorithm, objective=other) == "objective"


def test_an_order_that_has_begun_is_a_promise():
    assert refused_field("lagrangean", history={"first": OrderHistory(0)}) == "orders.0.must_run"
    assert refused_field("lagrangean", history={"first": OrderHistory(0, promised=False)}) is None


def test_a_model_too_large_for_highs_is_refused_unless_it_can_be_counted():
    orders = [order_of(f"o{n}", showings=1) for n in range(50)]
    shared = order_of("shared", ["rail"], showings=1)
    assert refused_field("goal-programming", *orders, periods=50_000) is None
    assert refused_field("goal-programming", *orders, shared, periods=50_000) == "horizon.periods"
    assert refused_field("iterated-bip", *orders, periods=50_000) == "horizon.periods"


def test_the_message_names_the_order_and_the_way_out():
    with pytest.raises(FieldError, match=r"'lagrangean' takes one slot a line.* order 'wide' has 2; 'auto' takes"):
        check_accepts("lagrangean", problem_of(order_of("wide", "ab", showings=1), slots=SLOTS))


def test_asking_loads_no_solver():
    code = "import sys, app.scheduling.papers.refusals; print({'numba', 'highspy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
