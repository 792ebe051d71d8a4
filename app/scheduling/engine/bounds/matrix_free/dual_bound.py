"""Dual bounds on shortfall and on value from the matrix-free LP. See "Proving bounds" in docs/internals/engine.md.

Each solver is kept, so that it can go on from where it stopped once a plan with less shortfall is found.
"""

import numpy as np

from app.scheduling.engine.bounds.first_order import converge
from app.scheduling.engine.bounds.matrix_free.model import MatrixFreeModel
from app.scheduling.engine.bounds.matrix_free.solver import MatrixFreeSolver
from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.model.rates import Prices

_SHORTFALL_SHARE = 0.3  # Of the time for tightening.


class MatrixFreeBound:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._allowed_shortfall = np.inf  # In the last bound on value.
        self._shortfall_solver: MatrixFreeSolver | None = None
        self._value_solver: MatrixFreeSolver | None = None

    def bound_shortfall(self, budget: TimeBudget) -> None:
        task = self._task
        run = task.run
        if budget.is_spent() or task.shortfall_is_least:
            return
        solver = self._shortfall_solver
        if solver is None:
            solver = MatrixFreeSolver(MatrixFreeModel(task.instance, task.reach, np.inf, "shortfall"))
        # The model maximises the negative of the shortfall.
        converge(solver, budget, lambda bound: run.prove_shortfall(-bound), lambda: -run.best.shortfall)
        self._shortfall_solver = solver

    def bound_value(self, budget: TimeBudget) -> None:
        """For plans with no more shortfall than the best. Where that is none, the LP also gives shadow prices."""
        task = self._task
        run = task.run
        self._allowed_shortfall = run.best.shortfall
        solver = self._value_solver
        if solver is None:
            solver = MatrixFreeSolver(MatrixFreeModel(task.instance, task.reach, self._allowed_shortfall))
        model = solver.model
        model.allow(self._allowed_shortfall)
        converge(solver, budget, lambda bound: task.prove(bound, model.shortfall), lambda: run.best.value)
        if model.shortfall_row:  # A plan with less shortfall would tighten it.
            self._value_solver = solver
            task.tighten_bounds = self.tighten
        elif run.prices is None and not task.instance.for_clicks:
            run.prices = Prices(model.shadow_prices(), {})

    def tighten(self, budget: TimeBudget) -> None:
        if self._task.run.best.shortfall < self._allowed_shortfall:
            self.bound_shortfall(budget.part(_SHORTFALL_SHARE))
            self.bound_value(budget)
