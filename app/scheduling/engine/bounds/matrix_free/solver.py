"""Restarted Halpern PDHG on the matrix-free LP: the loop around the steps.

See Lu and Yang, "Restarted Halpern PDHG for Linear Programming" (2024). An iterate z is a primal point with a dual for
each row, and T is one plain step of the primal-dual hybrid gradient method. From an anchor z[0], an epoch takes

    z[k + 1] = (k + 1) / (k + 2) (2 T(z[k]) - z[k])  +  1 / (k + 2) z[0]

It ends with one plain step, whose result is the next anchor. That step leaves no dual negative, and by weak duality any
such duals give a true bound on the LP's optimum. So the method can be stopped long before it has converged.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.engine.bounds.matrix_free.model import MatrixFreeModel
from app.scheduling.engine.bounds.matrix_free.steps import take_step
from app.scheduling.engine.bounds.matrix_free.weak_duality import lagrangean_bound
from app.scheduling.engine.common.tables import column

# An epoch's length is a part of all the steps so far, within limits.
_EPOCH_PART = 0.36
_SHORTEST_EPOCH = 20
_LONGEST_EPOCH = 200
_FIRST_WEIGHT = 2.0
_TINY = 1e-30  # In place of a divisor of 0.


class MatrixFreeSolver:
    patience = 0.03  # It has stalled once the last third of its steps gained less than this part of the gap.

    def __init__(self, model: MatrixFreeModel) -> None:
        self.model = model
        self.steps = 0
        self._weight = _FIRST_WEIGHT  # The primal weight. It divides the primal step sizes, and multiplies the dual.
        lp = model.arrays
        # One for each sparse column and each block of variables, in the order of `model.block_starts`.
        self._step_sizes = np.concatenate([lp.step, column(lp.blocks, "step"), column(lp.filling_blocks, "step")])

    @property
    def objective(self) -> float:
        """Of the latest point, which is only nearly feasible."""
        lp = self.model.arrays
        sparse = slice(len(lp.cost))
        showings = slice(len(lp.cost), len(lp.gain))
        earned = np.einsum("i,i", lp.point[showings], lp.gain[showings], dtype=np.float64)
        return float(earned + np.sum(lp.cost * lp.point[sparse]))

    def set_least(self, column: int, least: float) -> None:
        """Changes the lower limit of a sparse column."""
        self.model.arrays.lower[column] = least

    def advance(self, stopped: Callable[[], bool]) -> float:
        """Runs one epoch, or a part of it if stopped, and returns a true bound."""
        lp = self.model.arrays
        length = int(min(max(_SHORTEST_EPOCH, _EPOCH_PART * self.steps), _LONGEST_EPOCH))
        for k in range(length):
            share = (k + 1) / (k + 2)
            self.steps += 1
            take_step(lp, self._weight, 2 * share, -share)  # The factors of T(z) and of z. The anchor has the rest.
            if stopped():
                break
        take_step(lp, self._weight, 1.0, 0.0)
        self._restart()
        return lagrangean_bound(lp, self.model.sparse_limits)

    def _restart(self) -> None:
        """Moves the anchor to the iterate, and the weight toward the ratio of how far the duals and the point moved.

        The weight's update is that of Applegate and others, "Practical Large-Scale Linear Programming using
        Primal-Dual Hybrid Gradient" (2021). Distances are in the norm that the step sizes define.
        """
        lp = self.model.arrays
        moved = np.subtract(lp.anchor, lp.point, out=lp.anchor)  # In place, since a copy could take a gigabyte.
        squares = np.square(moved, out=moved)
        squares_by_block = np.add.reduceat(squares, self.model.block_starts[:-1])
        primal_squared = float(np.sum(squares_by_block / self._step_sizes))
        dual_squares = np.square(lp.dual - lp.dual_anchor, dtype=np.float64)
        dual_squared = float(np.sum(dual_squares / np.maximum(lp.dual_step, _TINY)))
        if 0 < primal_squared < np.inf and 0 < dual_squared < np.inf:
            ratio = (dual_squared / primal_squared) ** 0.5
            self._weight = (self._weight * ratio) ** 0.5
        lp.anchor[:] = lp.point
        lp.dual_anchor[:] = lp.dual
