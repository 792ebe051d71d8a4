"""A linear model of a book in which some orders are made to run or to stay out."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from app.scheduling.lp.highs import GrowingLp
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Floats, Ints

_BRANCHES = 5
_NEGLIGIBLE = 0.1


class Node(NamedTuple):
    levels: Mapping[int, int]  # By order.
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
        lower, upper = self._model.lower[self._accepted], self._model.upper[self._accepted]
        lower[list(levels)] = upper[list(levels)] = list(levels.values())
        self._lp.limit_columns(self._accepted, lower, upper)
        result = self._lp.solve()
        if result.values is None or result.duals is None:
            self.is_out_of_time = not result.infeasible
            return None
        return Node(levels, result.values, result.duals)

    def branch(self, root: Node, stakes: Floats) -> Node:
        """The best that is left after a few branches, on the orders whose part times their stake is largest."""
        nodes = [root]
        for _ in range(_BRANCHES):
            level = nodes[-1].values[self._accepted]
            doubt = stakes * np.minimum(level, 1 - level)
            if doubt.max() < _NEGLIGIBLE:
                break
            children = [self.solve({**nodes[-1].levels, int(doubt.argmax()): side}) for side in (0, 1)]
            if self.is_out_of_time or not any(children):
                break
            nodes = sorted([*nodes[:-1], *filter(None, children)], key=lambda node: self._model.cost @ node.values)
        return nodes[-1]
