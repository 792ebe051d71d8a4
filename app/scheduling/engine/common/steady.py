"""Replanning with a `move_cost`: a walk from the earlier plan toward the best one.

This is path relinking (Glover, Laguna and Marti, Fundamentals of Scatter Search and Path Relinking, 2000).
Into the mended earlier plan it inserts, one at a time, new orders that the best plan accepts. Each step moves few
showings, so the run has plans to choose from between the two. See "Steady replans" in docs/reference/replanning.md.
"""

import numpy as np

from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.heuristics.insertion import Insertion
from app.scheduling.model.turns import Mix
from app.scheduling.rules.evaluate import without_offenders
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.spare import trim_spare

_MOST_TRIED = 3  # Orders in one call.


class SteadyReplanner:
    def __init__(self, task: Task) -> None:
        self._run = task.run
        self._instance = task.instance
        self._tried: set[int] = set()

    def take(self, budget: TimeBudget) -> None:
        run = self._run
        instance = self._instance
        if run.moves is None:
            return
        earlier = Mix(run.start, run.start_turns)
        was_accepted = np.isin(np.arange(len(instance.fee)), instance.placement_order[earlier.placement])
        wanted = np.flatnonzero(run.best.accepted & ~run.chosen.accepted & ~was_accepted)
        # The book is in order of arrival, and the latest have not yet been weighed against the earlier plan.
        for order in sorted(set(wanted.tolist()) - self._tried, reverse=True)[:_MOST_TRIED]:
            if budget.is_spent():
                return
            self._tried.add(order)
            solution = Solution(instance, *run.chosen.mix)
            if not solution.has_any(order) and (insertion := Insertion(solution)).make_for(order):
                insertion.top_up(order)
                self._offer(solution)

    def _offer(self, solution: Solution) -> None:
        mix = solution.mix()
        self._run.keep(without_offenders(self._instance, mix._replace(whole=trim_spare(self._instance, mix.whole))))
