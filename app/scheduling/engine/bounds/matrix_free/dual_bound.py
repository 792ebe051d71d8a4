"""Bounds on shortfall and on value from strips. Each can be taken up again once a better plan makes that useful."""

import numpy as np

from app.scheduling.engine.bounds.first_order import converge
from app.scheduling.engine.bounds.matrix_free.model import MatrixFreeModel
from app.scheduling.engine.bounds.matrix_free.solver import MatrixFreeSolver
from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.model.rates import Prices


class MatrixFreeBound:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._seen = np.inf
        self._for_shortfall: MatrixFreeSolver | None = None
        self._for_value: MatrixFreeSolver | None = None

    def bound_shortfall(self, left: TimeBudget) -> None:
        task = self._task
        run = self._task.run
        if left() and not task.shortfall_is_least:
            lp = self._for_shortfall or MatrixFreeSolver(
                MatrixFreeModel(task.instance, task.reach, np.inf, "shortfall")
            )
            converge(lp, left, lambda bound: run.prove_shortfall(-bound), lambda: -run.best.shortfall)
            self._for_shortfall = lp

    def bound_value(self, left: TimeBudget) -> None:
        task = self._task
        self._seen = self._task.run.best.shortfall
        lp = self._for_value or MatrixFreeSolver(MatrixFreeModel(task.instance, task.reach, self._seen))
        lp.model.allow(self._seen)
        converge(lp, left, lambda bound: task.prove(bound, lp.model.shortfall), lambda: task.run.best.value)
        if lp.model.budget:
            self._for_value = lp
            task.tighten_bounds = self.tighten
        elif task.run.prices is None and not task.instance.for_clicks:
            task.run.prices = Prices(lp.model.shadow_prices(), {})

    def tighten(self, left: TimeBudget) -> None:
        if self._task.run.best.shortfall < self._seen:
            self.bound_shortfall(left.part(0.3))
            self.bound_value(left)
