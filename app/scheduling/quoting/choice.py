"""A book's LP in which some orders are made to run or to stay out, with a few steps of best-first branch and bound.

See Wolsey, "Integer Programming" (1998), chapter 7.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from app.scheduling.lp.highs import GrowingLp
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Floats, Ints

_BRANCHES = 5
_NEGLIGIBLE = 0.1  # An order whose distance from 0 or 1, times its stake, is below this is not worth a branch.


class Node(NamedTuple):
    levels: Mapping[int, int]  # By order: 1 if it is made to run, and 0 if to stay out.
    values: Floats
    duals: Floats


class ForcedOrdersModel:
    def __init__(self, model: LinearModel, accepted: Ints, seconds: float) -> None:
        """`accepted` has each order's column."""
        self._model = model
        self._accepted = accepted
        self._lp = GrowingLp(model, seconds, lambda: False)
        self.is_out_of_time = False

    def solve(self, levels: Mapping[int, int]) -> Node | None:
        """None if it is infeasible, or if time ran out."""
        lower = self._model.lower[self._accepted]
        upper = self._model.upper[self._accepted]
        for order, level in levels.items():
            lower[order] = level
            upper[order] = level
        self._lp.limit_columns(self._accepted, lower, upper)
        result = self._lp.solve()
        if result.values is None or result.duals is None:
            self.is_out_of_time = not result.infeasible
            return None
        return Node(levels, result.values, result.duals)

    def branch(self, root: Node, stakes: Floats) -> Node:
        """The best open node after a few branches, each on the order that is most fractional for its stake."""
        nodes = [root]  # The best is last.
        for _ in range(_BRANCHES):
            best = nodes[-1]
            level = best.values[self._accepted]
            score = stakes * np.minimum(level, 1 - level)
            if score.max() < _NEGLIGIBLE:
                break
            order = int(score.argmax())
            children = [self.solve({**best.levels, order: side}) for side in (0, 1)]
            feasible = [child for child in children if child is not None]
            if self.is_out_of_time or not feasible:
                break
            nodes = sorted(nodes[:-1] + feasible, key=lambda node: self._model.cost @ node.values)
        return nodes[-1]
