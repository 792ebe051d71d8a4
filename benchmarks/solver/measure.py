"""One run, as the child process does it: make the problem, solve it, and check the plan."""

import json
import resource
import subprocess
import sys
import warnings
from collections.abc import Callable
from importlib import import_module
from math import isclose
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from app.scheduling.explain.evenness import presence, unevenness
from app.scheduling.explain.report import plan_of
from app.scheduling.lp.textbook import candidates
from app.scheduling.model.fields import FieldError
from app.scheduling.model.instance import Instance
from app.scheduling.model.naming import mix_of
from app.scheduling.plan import Options, Plan
from app.scheduling.problem import Problem
from app.scheduling.rules.evaluate import evaluate
from app.scheduling.rules.tally import Tally
from app.scheduling.solve import begin, search
from app.scheduling.solving import algorithms
from app.scheduling.solving.run import Run, SolverWarning
from app.services.planning.storing import plan_document
from app.store.timeline.schedule import Schedule
from benchmarks.families import Json
from benchmarks.solver.peers import MOST_COLUMNS, PEERS
from benchmarks.solver.problems import problem_file
from benchmarks.solver.results import Result
from benchmarks.solver.suites import Row

BEGAN, ENDED = "began", "ended"


class Task(NamedTuple):
    row: Row
    seed: int
    algorithm: str
    folder: Path | None = None
    checker: Path | None = None  # A script that takes a problem file and a plan file, and fails if the plan is invalid.

    def result(self, **fields: object) -> Result:
        key = {"row": self.row.name, "seed": self.seed, "algorithm": self.algorithm, "time_limit": self.row.seconds}
        return Result.model_validate(key | fields)


class Point(NamedTuple):
    seconds: float
    value: float
    bound: float | None
    shortfall: float


def measure(task: Task, send: Callable[[Point | str], None]) -> Result:
    """`send` hears when the clock starts, each change of the best plan or bound, and when the clock stops."""
    file = problem_file(task.row.name, task.seed, task.folder)
    problem, options = Problem.model_validate(file), _prepared(task)
    send(BEGAN)
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always", SolverWarning)
        try:
            run = begin(problem, options, on_change=lambda run: send(_point(run)))
            _search(task.algorithm, run)
        except FieldError:
            return task.result(outcome="refused")
        plan = plan_of(run)
    seconds, peak_mb = run.seconds, _peak_mb() if task.row.large else None
    send(ENDED)
    faults = [str(complaint.message) for complaint in complaints if complaint.category is SolverWarning]
    faults += faults_of(run.instance, plan) + (_outside_faults(task.checker, file, plan) if task.checker else [])
    figures = {"value": plan.value, "bound": plan.bound, "shortfall": run.best.shortfall, "details": plan.details}
    figures["shortfall_bound"] = plan.shortfall_bound
    stored_mb = _stored_mb(problem, plan) if task.row.large else None
    return task.result(faults=faults, seconds=seconds, peak_mb=peak_mb, stored_mb=stored_mb, **figures, **_spread(run))


def faults_of(instance: Instance, plan: Plan) -> list[str]:
    """The plan as a user gets it, judged again from its showings alone."""
    judged = evaluate(instance, *mix_of(instance, plan.showings))
    faults = [str(fault) for fault in judged.faults]
    if not isclose(judged.value, plan.value, rel_tol=1e-9, abs_tol=1e-6):
        faults.append(f"the plan states {plan.value}, and is worth {judged.value}")
    if plan.bound is not None and plan.bound < plan.value:
        faults.append(f"the bound {plan.bound} is below the plan's value")
    return faults


def _prepared(task: Task) -> Options:
    """Imports and kernels are loaded before the clock starts. A peer borrows the name of `milp`, which takes all."""
    name = "milp" if task.algorithm in PEERS else task.algorithm
    options = Options.model_validate({"algorithm": name, "time_limit": task.row.seconds, "seed": task.seed})
    algorithms.prepare(options.algorithm, lambda compiling: None)
    if task.algorithm == "cp-sat":
        import_module("ortools.sat.python.cp_model")
    return options


def _search(algorithm: str, run: Run) -> None:
    if algorithm not in PEERS:
        search(run)
    elif candidates(run.instance).sum() <= MOST_COLUMNS:
        PEERS[algorithm](run)
    else:
        raise FieldError("horizon.periods", "the textbook model is too large")


def _point(run: Run) -> Point:
    return Point(round(run.seconds, 3), run.best.value, run.bound, run.best.shortfall)


def _spread(run: Run) -> dict[str, float]:
    instance, mix = run.instance, run.best.mix
    if not len(mix.placement):
        return {}
    tally = Tally(instance, mix)
    figures = {
        "accepted": int(run.best.accepted.sum()),
        "unevenness": float(np.nanmean(unevenness(instance, *mix))),
        "filled": float(instance.size[tally.line] @ tally.fraction / instance.capacity.sum() / instance.period_count),
    }
    if len(mix.turns):
        figures["presence"] = float(np.nanmean(presence(instance, mix)[instance.rotates]))
    return figures


def _stored_mb(problem: Problem, plan: Plan) -> float:
    numbers = {order.id: number for number, order in enumerate(problem.orders)}
    return (len(Schedule.of(problem, numbers, plan.showings).encode()) + len(plan_document(plan))) / 2**20


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _outside_faults(checker: Path, file: Json, plan: Plan) -> list[str]:
    with TemporaryDirectory() as folder:
        problem_path, plan_path = Path(folder, "problem.json"), Path(folder, "plan.json")
        problem_path.write_text(json.dumps(file), encoding="utf-8")
        plan_path.write_text(plan.model_dump_json(), encoding="utf-8")
        done = subprocess.run([sys.executable, "-B", checker, problem_path, plan_path], capture_output=True, text=True)
    return [f"{checker.name}: {(done.stdout + done.stderr).strip()}"] if done.returncode else []
