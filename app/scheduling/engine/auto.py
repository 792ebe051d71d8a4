"""`auto`: the most value from any problem in the time given, with a proven bound.

It decomposes the problem into independent parts, and solves each with one of two engines under `common.driver`. The
integer engine works period by period, where every showing is whole. The fractional engine works on classes of periods,
where lines rotate or go together. Both are described in docs/internals/engine.md.
"""

import numpy as np

from app.scheduling.engine.bounds.classes import whole_horizon
from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.engine.bounds.first_order import FirstOrder
from app.scheduling.engine.bounds.matrix_free.model import MatrixFreeModel
from app.scheduling.engine.bounds.matrix_free.solver import MatrixFreeSolver
from app.scheduling.engine.bounds.pricing import Pricing
from app.scheduling.engine.bounds.windows import WindowCuts
from app.scheduling.engine.common.driver import drive
from app.scheduling.engine.common.task import Task
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.dive import FractionalDiver
from app.scheduling.engine.fractional.portfolio import FractionalPortfolio
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.engine.integer.finishing import finish
from app.scheduling.engine.integer.portfolio import IntegerPortfolio
from app.scheduling.engine.integer.subsets import SubsetAnnealing
from app.scheduling.engine.parts import solve_apart, split
from app.scheduling.model.building import build_instance
from app.scheduling.plan import Options
from app.scheduling.problem import Problem
from app.scheduling.solving.run import Run


def solve(run: Run) -> None:
    parts = split(run)
    if len(parts) > 1:
        solve_apart(run, parts, _solve_part)
    else:
        _solve_part(run, run.remaining)


def _solve_part(run: Run, seconds: float) -> None:
    engine = FractionalPortfolio if run.instance.is_mixed else IntegerPortfolio
    drive(engine, Task(run, seconds))


def warm_up() -> None:
    """Call every kernel once, on a problem of one order."""
    line = {"slots": ["top"], "showings": 1}
    problem = {
        "site": {"id": "warm-up"},
        "horizon": {"start": "2030-01-01", "periods": 2},
        "slots": [{"id": "top", "price": 1}],
        "orders": [{"id": "one", "end": "2030-01-01T01:00", "lines": [line]}],
    }
    instance = build_instance(Problem.model_validate(problem))
    task = Task(Run(instance, Options(time_limit=3600)), 3600)
    diver = IntegerDiver(task, 0)
    counts = CountModel(instance, task.reach, whole_horizon(instance), 0)
    diver.dive(1, 3600)
    finish(diver)
    SubsetAnnealing(task, diver).improve()
    WindowCuts(counts).add(np.ones(counts.model.column_count))
    FirstOrder(counts.model).advance(task.over)
    MatrixFreeSolver(MatrixFreeModel(instance, task.reach, 0)).advance(task.over)
    Pricing(counts, diver).best(np.zeros(1), np.zeros(1), 1)
    FractionalDiver(FractionalContext(Task(Run(instance, Options(time_limit=3600)), 3600)), 0).dive(1, 3600)
