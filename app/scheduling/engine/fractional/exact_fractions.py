"""Exact rotating showings for a small problem, once its orders and whole showings are chosen."""

import numpy as np

from app.scheduling.engine.common.task import TimeBudget
from app.scheduling.heuristics.greedy import Placer
from app.scheduling.lp.reflow import reflow
from app.scheduling.model.arrays import Bools, Showings
from app.scheduling.model.demand import Demand
from app.scheduling.model.instance import Instance
from app.scheduling.rules.evaluate import Evaluation, without_offenders
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.spare import trim_spare

_MOST_COLUMNS = 15_000


def settled(instance: Instance, accepted: Bools, whole: Showings, left: TimeBudget) -> Evaluation | None:
    """The least shortfall, the fewest unpaced lines, the most value, and then steady. None if that is out of reach."""
    solution = Solution(instance, trim_spare(instance, whole))
    is_promised = instance.promised[instance.line_order]
    runs = accepted[instance.line_order] | is_promised
    weight = instance.priority[instance.line_order] * is_promised
    demand = Demand(runs, instance.least * runs, weight, is_promised, earns=True)
    pages = np.arange(len(instance.page_ids))
    always = np.ones(instance.period_count, bool)
    if instance.rotates.any() and not reflow(solution, pages, always, demand, _MOST_COLUMNS, left(), left.is_spent):
        return None
    return topped_up(solution, accepted, left)


def topped_up(solution: Solution, accepted: Bools, left: TimeBudget) -> Evaluation:
    """These orders take what is free, and then others that earn, the dearest first."""
    instance = solution.instance
    placer = Placer(solution, solution.instance.scattered)
    base = instance.fee + np.bincount(instance.line_order, instance.rate * instance.least, len(instance.fee))
    priced = np.bincount(
        instance.placement_order, instance.price * np.maximum(instance.least, 1)[instance.placement_line], len(base)
    )
    earns = base + priced + instance.for_clicks
    for order in np.lexsort((-earns, ~accepted)).tolist():
        if left.is_spent():
            break
        if earns[order] and (solution.has_any(order) or (not instance.promised[order] and placer.book_least(order))):
            placer.book_rest(order)
    return without_offenders(instance, solution.mix())
