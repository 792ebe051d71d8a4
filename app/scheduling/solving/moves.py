"""What it costs to leave an earlier plan."""

import numpy as np

from app.scheduling.model.arrays import Floats, Ints, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import Mix
from app.scheduling.rules.evaluate import Evaluation, evaluate

MOST_COUNTED = 0.1  # Of the earlier showings. Or a plan could grow worse for ever, for want of one large change.


class Moves:
    def __init__(self, instance: Instance, earlier: Mix, move_cost: float) -> None:
        self._instance, self._price = instance, move_cost * evaluate(instance, *earlier).value
        cells, fractions = self._cells(earlier)
        self._earlier, cell = np.unique(cells, return_inverse=True)
        self._had = sums(cell, fractions, len(self._earlier))

    def share(self, plan: Evaluation) -> float:
        """The part of the earlier showings that this plan does not keep."""
        cells, fractions = self._cells(plan.mix)
        at = np.minimum(np.searchsorted(self._earlier, cells), len(self._earlier) - 1)
        has = sums(at, fractions * (self._earlier[at] == cells), len(self._had))
        return float(np.maximum(self._had - has, 0).sum() / (self._had.sum() or 1))

    def cost(self, plan: Evaluation) -> float:
        return self._price * min(self.share(plan), MOST_COUNTED)

    def _cells(self, mix: Mix) -> tuple[Ints, Floats]:
        fractions = np.append(np.ones(len(mix.whole)), self._instance.fractions(mix.turns))
        return mix.placement * self._instance.period_count + mix.period, fractions
