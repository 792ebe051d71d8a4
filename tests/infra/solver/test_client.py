import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from app.infra.solver import launch
from app.infra.solver.client import Solver
from app.infra.solver.errors import SolverCrashed, SolverOutOfMemory
from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import read_problem
from app.scheduling.plan import Options
from app.scheduling.problem import Problem
from tests.scheduling.tiny import order_of, problem_of
from tests.support.servers import wait_until

ROOT = Path(__file__).parents[3]
TEN_ORDERS = read_problem((ROOT / "examples" / "ten-orders.json").read_bytes())
# First-come earns 1, and the best plan 9.
CONTEST = problem_of(order_of("poor", showings=1), order_of("rich", showings=1, price=9), periods=1)
MILP = Options(algorithm="milp", time_limit=100)


@pytest.fixture
def solver():
    with Solver() as solver:
        yield solver


@pytest.fixture
def scripted(monkeypatch):
    return lambda *script: monkeypatch.setattr(
        launch, "COMMAND", [sys.executable, "-m", "tests.infra.solver.scripted", *script]
    )


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_one_child_serves_job_after_job_and_is_replaced_if_it_dies(solver, tmp_path, monkeypatch):
    (tmp_path / "app.py").write_text("raise SystemExit('the wrong app')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(ROOT), *filter(os.path.isabs, sys.path)])
    solver.warm("milp")
    pid, seen = solver.pid, []
    plan = solver.solve(TEN_ORDERS, MILP, seen.append)
    assert (plan.status, plan.value, plan.first_come_value, seen[-1].bound) == ("optimal", 47, 41, 47)
    with pytest.raises(FieldError, match="no slot 'b'"):
        solver.solve(problem_of(order_of("x", "b", showings=1)), MILP)
    assert (solver.solve(CONTEST, MILP).value, solver.pid) == (9, pid)
    os.kill(pid, signal.SIGKILL)
    wait_until(lambda: not solver._process.alive, "the child to die")
    assert solver.solve(CONTEST, MILP).value == 9
    pid = solver.pid
    solver.close()
    assert is_gone(pid)


def test_a_child_that_overruns_is_killed_and_its_best_plan_and_bound_are_kept(solver, scripted, monkeypatch):
    scripted("hang")
    seen, real = [], time.monotonic
    # The time runs out once the child's plan has come, however long a loaded machine takes to get there.
    monkeypatch.setattr(
        "app.scheduling.solving.run.monotonic", lambda: real() + 110 * any(p.value == 9 for p, _ in seen)
    )
    plan = solver.solve(CONTEST, MILP, lambda progress: seen.append((progress, solver.pid)))
    assert (plan.status, plan.value, plan.bound) == ("optimal", 9, 9)
    assert is_gone(seen[0][1])


def test_cancelling_returns_the_best_plan_even_from_a_child_that_does_not_listen(solver, scripted):
    scripted("hang")
    seen = []
    plan = solver.solve(CONTEST, MILP, seen.append, cancelled=lambda: any(progress.value == 9 for progress in seen))
    assert (plan.value, solver.pid) == (9, None)
    assert plan.seconds < MILP.time_limit


@pytest.mark.parametrize(("algorithm", "bound"), [("auto", 9), ("goal-programming", None)])
def test_a_limit_that_ends_before_the_child_is_ready_gives_first_come(solver, monkeypatch, algorithm, bound):
    monkeypatch.setattr(launch, "COMMAND", [sys.executable, "-c", "import sys; sys.stdin.buffer.read()"])
    plan = solver.solve(CONTEST, Options(algorithm=algorithm, time_limit=1))
    assert (plan.value, plan.bound) == (1, bound)
    assert plan.warnings == [f"The solve ended before {algorithm} had loaded, so no search was made."]


def test_an_error_in_the_algorithm_is_a_crash_with_a_reason_and_the_best_plan(solver, scripted):
    scripted("fail")
    with pytest.raises(SolverCrashed, match="IndexError: a slip") as raised:
        solver.solve(CONTEST, MILP)
    assert raised.value.plan.value == 9


def test_a_child_that_is_killed_is_a_crash(solver, scripted):
    scripted("hang")
    with pytest.raises(SolverCrashed, match="killed by signal 9") as raised:
        solver.solve(CONTEST, MILP, lambda progress: progress.value == 9 and os.kill(solver.pid, signal.SIGKILL))
    assert raised.value.plan.value == 9


def test_a_child_that_passes_the_memory_cap_is_killed(scripted):
    scripted("gorge")
    with Solver(memory_mb=200) as solver:
        with pytest.raises(SolverOutOfMemory, match="cap of 200 MB"):
            solver.solve(CONTEST, MILP)
        assert solver.pid is None


def test_an_error_in_the_callers_callback_ends_the_child(solver, scripted):
    scripted("hang")
    with pytest.raises(ZeroDivisionError):
        solver.solve(CONTEST, MILP, lambda progress: 1 / (progress.value - 9))
    assert solver.pid is None


def test_compiling_is_announced_and_stops_the_clock(solver, scripted):
    scripted("compile_first", "1.2")
    seen = []
    assert solver.solve(CONTEST, MILP, seen.append).value == 9
    while_compiling = [progress.seconds for progress in seen if progress.compiling]
    assert len(while_compiling) > 1
    assert (len(set(while_compiling)), seen[-1].compiling) == (1, False)


PARENT = """
import sys
from app.infra.solver import launch
from tests.infra.solver.test_client import CONTEST, MILP, Solver
launch.COMMAND = [sys.executable, "-m", "tests.infra.solver.scripted", "hang"]
solver = Solver()
heavy = lambda: {"numba", "highspy"} & sys.modules.keys()
solver.solve(CONTEST, MILP, lambda progress: progress.value == 9 and print(solver.pid, len(heavy()), flush=True))
"""


def test_the_parent_loads_no_solver_and_leaves_no_orphan_when_it_is_killed():
    with subprocess.Popen([sys.executable, "-c", PARENT], cwd=ROOT, stdout=subprocess.PIPE) as parent:
        try:
            child, heavy_modules = map(int, parent.stdout.readline().split())
            assert (is_gone(child), heavy_modules) == (False, 0)
        finally:
            parent.kill()
    wait_until(lambda: is_gone(child), "the child to exit")


def test_loading_first_leaves_a_short_limit_to_the_search(solver, monkeypatch):
    slow_start = "import time; time.sleep(1.5); from app.infra.solver import child; child.main()"
    monkeypatch.setattr(launch, "COMMAND", [sys.executable, "-c", slow_start])
    solver.load("milp", print, lambda: False)
    plan = solver.solve(CONTEST, Options(algorithm="milp", time_limit=1.5))
    assert plan.warnings == []


@pytest.mark.parametrize(("slots", "orders"), [(100, 0), (4, 4)], ids=["instance", "plan"])
def test_the_memory_cap_holds_for_what_the_parent_builds(slots, orders):
    problem = Problem(
        site={"id": "news"},
        horizon={"start": "2030-01-01", "periods": 50_000},
        slots=[{"id": f"s{n}", "price": 1} for n in range(slots)],
        orders=[{"id": f"o{n}", "lines": [{"slots": [f"s{n}"], "share": 1}]} for n in range(orders)],
    )
    with Solver(memory_mb=64) as solver, pytest.raises(SolverOutOfMemory, match="64 MB"):
        solver.solve(problem, Options(algorithm="first-come"))
