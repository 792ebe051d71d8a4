"""Restarted Halpern PDHG on a model of strips. Any prices give a true bound, so it can be stopped at any time."""

from collections.abc import Callable

import numpy as np

from app.scheduling.engine.bounds.matrix_free.model import MatrixFreeModel
from app.scheduling.engine.bounds.matrix_free.steps import advance, surplus
from app.scheduling.engine.integer.solution import column

_SHORTEST, _LONGEST, _GROWTH = 20, 200, 0.36  # Steps between restarts, and as a part of those so far.
_FIRST_WEIGHT = 2.0


class MatrixFreeSolver:
    patience = 0.03

    def __init__(self, model: MatrixFreeModel) -> None:
        self.model = model
        self._weight = _FIRST_WEIGHT
        self.steps = 0
        arrays = model.arrays
        self._sizes = np.concatenate([arrays.step, column(arrays.strips, "step"), column(arrays.stacks, "step")])

    @property
    def objective(self) -> float:
        """Of the latest point, which is only nearly feasible."""
        arrays = self.model.arrays
        columns = len(arrays.cost)
        strips = len(arrays.gain)
        earned = np.einsum("i,i", arrays.point[columns:strips], arrays.gain[columns:], dtype=np.float64)
        return float(earned + np.sum(arrays.cost * arrays.point[:columns]))

    def set_least(self, column: int, least: float) -> None:
        self.model.arrays.lower[column] = least

    def advance(self, stopped: Callable[[], bool]) -> float:
        """Go on until the next restart, or until stopped, and return a true bound."""
        arrays = self.model.arrays
        for step in range(int(min(max(_SHORTEST, _GROWTH * self.steps), _LONGEST))):
            keep = (step + 1) / (step + 2)
            self.steps = self.steps + 1
            advance(arrays, self._weight, 2 * keep, -keep)
            if stopped():
                break
        advance(arrays, self._weight, 1.0, 0.0)
        self._restart()
        return self._bound()

    def _restart(self) -> None:
        arrays = self.model.arrays
        moved = np.square(np.subtract(arrays.anchor, arrays.point, out=arrays.anchor), out=arrays.anchor)
        primal = float(np.sum(np.add.reduceat(moved, self.model.runs[:-1]) / self._sizes))
        moved = arrays.price - arrays.price_anchor
        dual = float(np.sum(np.square(moved, dtype=np.float64) / np.maximum(arrays.price_step, 1e-30)))
        if 0 < primal < np.inf and 0 < dual < np.inf:
            self._weight = (self._weight * (dual / primal) ** 0.5) ** 0.5
        arrays.anchor[:], arrays.price_anchor[:] = arrays.point, arrays.price

    def _bound(self) -> float:
        """Weak duality. A stack's choice of fillings is made exactly, and not by its price."""
        model = self.model
        arrays = self.model.arrays
        if not (np.isfinite(arrays.price).all() and arrays.price.min(initial=0) >= 0):
            return np.inf
        total, magnitude = surplus(arrays)
        sparse = arrays.price[: len(model.limits)] * model.limits
        limit = arrays.limit.copy()
        choices = column(arrays.stacks, "cell") + column(arrays.stacks, "sizes") * model.width
        limit[: len(model.limits)] = 0
        limit[choices[:, None] + np.arange(model.width)] = 0
        rent = float(np.sum(arrays.price * limit, dtype=np.float64))
        return total + float(sparse.sum()) + rent + 1e-10 * (magnitude + float(np.abs(sparse).sum()) + rent)
