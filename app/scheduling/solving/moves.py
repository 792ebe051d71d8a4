"""Weighs what plans gain against the showings of an earlier plan that they move.

It keeps the Pareto front of value and moves, and chooses from it at the end. See "Steady replans" in
docs/reference/replanning.md.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.model.arrays import Floats, Ints, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import Mix
from app.scheduling.rules.evaluate import Evaluation, is_better

# The chosen plan is worse than the best by no more than it would cost to move this part of the showings. Otherwise
# replans could fall ever further behind, because the one large change that they need is never worth its moves.
MOST_FORGONE = 0.04


class _Candidate(NamedTuple):
    plan: Evaluation
    cost: float

    def dominates(self, other: "_Candidate") -> bool:
        return self.cost <= other.cost and not is_better(other.plan, self.plan)


class Moves:
    def __init__(self, instance: Instance, earlier: Evaluation, move_cost: float) -> None:
        self.earlier_value = earlier.value
        self._instance = instance
        self._price = move_cost * self.earlier_value
        cells, fractions = self._cells(earlier.mix)
        self._earlier, cell = np.unique(cells, return_inverse=True)
        self._had = sums(cell, fractions, len(self._earlier))
        self._candidates: list[_Candidate] = []  # None of them both earns less and moves more than another.

    def share(self, plan: Evaluation) -> float:
        """The part of the earlier showings that this plan does not keep."""
        cells, fractions = self._cells(plan.mix)
        at = np.minimum(np.searchsorted(self._earlier, cells), len(self._earlier) - 1)
        is_earlier_cell = self._earlier[at] == cells
        has = sums(at[is_earlier_cell], fractions[is_earlier_cell], len(self._had))
        lost = np.maximum(self._had - has, 0).sum()
        return round(float(lost / (self._had.sum() or 1)), 9)

    def consider(self, plan: Evaluation, wins_ties: bool) -> None:
        new = _Candidate(plan, self._price * self.share(plan))
        for old in self._candidates:
            if old.dominates(new) and not (wins_ties and new.dominates(old)):
                return
        self._candidates = [old for old in self._candidates if not new.dominates(old)]
        self._candidates.append(new)

    def choice(self, best: Evaluation) -> Evaluation:
        """The plan that gains most once its moves are paid for. It keeps the promises as well as the best does."""
        near = [each for each in self._candidates if not is_better(best, each.plan, -MOST_FORGONE * self._price)]
        return max(near, key=lambda each: each.plan.value - each.cost).plan if near else best

    def _cells(self, mix: Mix) -> tuple[Ints, Floats]:
        fractions = np.append(np.ones(len(mix.whole)), self._instance.fractions(mix.turns))
        return mix.placement * self._instance.period_count + mix.period, fractions
