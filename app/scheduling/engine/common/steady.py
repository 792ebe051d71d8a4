"""With a `move_cost`: from the earlier plan toward the best one, an order at a time, by the gentlest means."""

import numpy as np

from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.heuristics.cells import lacking, shed
from app.scheduling.heuristics.insertion import Insertion
from app.scheduling.model.turns import Mix
from app.scheduling.quoting.holdings import still_valid
from app.scheduling.rules.evaluate import without_offenders
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.spare import trim_spare

_MOST_TRIED = 3


class SteadyReplanner:
    def __init__(self, task: Task) -> None:
        self._run = task.run
        self._instance = task.instance
        self._tried: set[int] = set()
        self._is_mended = False

    def take(self, left: TimeBudget) -> None:
        run = self._run
        instance = self._instance
        if run.moves is None:
            return
        if not self._is_mended and left():
            self._is_mended = True
            self._mend(left)
        had = np.isin(np.arange(len(instance.fee)), instance.placement_order[Mix(run.start, run.start_turns).placement])
        missing = np.flatnonzero(run.best.accepted & ~run.chosen.accepted)
        # The book is in order of arrival, and the latest have not yet been weighed against the earlier plan.
        for order in sorted(set(missing[~had[missing]].tolist()) - self._tried, reverse=True)[:_MOST_TRIED]:
            if left.is_spent():
                return
            self._tried.add(order)
            solution = Solution(instance, *run.chosen.mix)
            if not solution.has_any(order) and (room := Insertion(solution)).make_for(order):
                room.top_up(order)
                self._offer(solution)

    def _mend(self, left: TimeBudget) -> None:
        """The earlier plan, with the goals that are owed now."""
        run = self._run
        instance = self._instance
        solution = Solution(instance, *still_valid(instance, Mix(run.start, run.start_turns)))
        most = np.where(
            instance.by_impression, instance.least, np.where(instance.rotates, instance.most_units, instance.most)
        )
        for line in np.flatnonzero(solution.units > most).tolist():
            shed(solution, line, most[line])
        short = np.flatnonzero(lacking(solution))
        for order in short[np.argsort(~instance.promised[short], kind="stable")].tolist():
            if left.is_spent():
                return
            if instance.promised[order]:
                Insertion(solution).make_for(order)
            elif solution.has_any(order):
                Insertion(solution).move_for(order, instance.least[instance.lines_of(order)], strictly=True)
        self._offer(solution)

    def _offer(self, solution: Solution) -> None:
        mix = solution.mix()
        self._run.keep(without_offenders(self._instance, mix._replace(whole=trim_spare(self._instance, mix.whole))))
