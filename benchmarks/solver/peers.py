"""General solvers on the textbook 0-1 model, with no warm start. Promises are hard constraints for them."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from app.scheduling.lp.highs import solve_mip
from app.scheduling.lp.linear import LinearModel
from app.scheduling.lp.textbook import Textbook
from app.scheduling.model.arrays import Ints
from app.scheduling.papers.stages import offer
from app.scheduling.solving.run import Run
from benchmarks.solver.enumeration import enumerate_plans

MOST_COLUMNS = 2_000_000  # More would not fit in memory beside the rest of the benchmark.
_GRAIN = 10_000  # CP-SAT has only whole numbers, so fractions are counted in these parts.


def highs(run: Run) -> None:
    textbook = Textbook(run.instance)
    solve_mip(
        textbook.for_value(0),
        run.remaining,
        stopped=run.stopped,
        on_solution=lambda values: offer(run, textbook, values),
        on_bound=lambda bound: run.prove(bound, shortfall=0),
        seed=run.options.seed,
    )


def cp_sat(run: Run) -> None:
    from ortools.sat.python import cp_model

    textbook = Textbook(run.instance)
    model = textbook.for_value(0)
    grain = np.where(model.integer, 1, _GRAIN)
    program = cp_model.CpModel()
    columns = [program.new_int_var(0, upper, "") for upper in np.round(model.upper * grain).astype(int).tolist()]
    rows, is_exact = _whole_rows(model, grain)
    for entries, weights, lower, upper in rows:
        total = cp_model.LinearExpr.weighted_sum([columns[column] for column in entries], weights)
        program.add_linear_constraint(total, lower, upper)
    program.maximize(cp_model.LinearExpr.weighted_sum(columns, (model.cost / grain).tolist()))

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            offer(run, textbook, np.array(list(self.response_proto.solution)) / grain)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = run.options.threads, run.options.seed
    solver.parameters.max_time_in_seconds = max(run.remaining, 0)
    status = solver.solve(program, Listener())
    if status == cp_model.MODEL_INVALID:
        raise ValueError(program.validate())
    if is_exact and status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        run.prove(solver.best_objective_bound, shortfall=0)


def _whole_rows(model: LinearModel, grain: Ints) -> tuple[list[tuple[list[int], list[int], int, int]], bool]:
    """Each row's columns, weights and limits as whole numbers, and whether none of them had to be rounded."""
    starts, columns, weights = model.matrix()
    weights, row = weights / grain[columns], np.repeat(np.arange(model.row_count), np.diff(starts))
    scale = np.where(np.bincount(row, weights != weights.round(), model.row_count) > 0, float(_GRAIN**2), 1)
    weights = weights * scale[row]
    slack = np.where(scale > 1, 0.5, 1e-6)  # A limit must round as an equal weight does, or it forbids that column.
    lower = np.ceil(model.row_lower * scale - slack).clip(-(2.0**61)).astype(int).tolist()
    upper = np.floor(model.row_upper * scale + slack).clip(None, 2.0**61).astype(int).tolist()
    entries, whole = columns.tolist(), weights.round().astype(int).tolist()
    rows = [(entries[a:b], whole[a:b], lower[n], upper[n]) for n, (a, b) in enumerate(pairwise(starts.tolist()))]
    return rows, bool(np.abs(weights - weights.round()).max(initial=0) < 1e-6)


PEERS: dict[str, Callable[[Run], None]] = {"highs": highs, "cp-sat": cp_sat, "brute-force": enumerate_plans}
