import numpy as np
import pytest

from app.scheduling.model.building import build_instance
from app.scheduling.plan import Options
from app.scheduling.solving.run import Run, SolverWarning
from tests.scheduling.tiny import order_of, problem_of

PROMISE, RICH = np.array([[0, 0]]), np.array([[1, 0]])


@pytest.fixture
def run():
    orders = order_of("promise", showings=1, order={"must_run": True}), order_of("rich", showings=1, price=9)
    return Run(build_instance(problem_of(*orders, periods=1)), Options(iterations=3))


def test_less_shortfall_beats_more_value(run):
    assert [run.offer(plan) for plan in (RICH, PROMISE, RICH)] == [True, True, False]


def test_a_bound_holds_only_for_plans_with_as_little_shortfall(run):
    run.prove(1, shortfall=0)
    run.offer(RICH)
    assert run.bound is None
    run.offer(PROMISE)
    assert (run.bound, run.proven) == (1, True)


def test_an_invalid_plan_and_a_refuted_bound_are_discarded(run):
    with pytest.warns(SolverWarning, match="capacity"):
        assert not run.offer(np.vstack([PROMISE, RICH]))
    run.prove(5)
    with pytest.warns(SolverWarning, match="refutes"):
        run.offer(RICH)
    assert run.bound is None


def test_the_clock_stands_still_while_kernels_compile(run, monkeypatch):
    clock = [run.began + 1]
    monkeypatch.setattr("app.scheduling.solving.run.monotonic", lambda: clock[0])
    run.set_compiling(True)
    clock[0] += 100
    assert (run.progress().compiling, run.stopped()) == (True, False)
    run.set_compiling(False)
    clock[0] += 2
    assert (run.seconds, run.stopped(2), run.stopped(3)) == (pytest.approx(3), False, True)
