"""Fix and optimise: once the orders and whole showings are chosen, a linear program gives the best fractions.

That is only for small problems. Any plan can be filled up greedily. See "With rotation or takeovers" in
docs/internals/engine.md.
"""

import numpy as np

from app.scheduling.engine.common.task import TimeBudget
from app.scheduling.heuristics.greedy import Placer
from app.scheduling.lp.reflow import reflow
from app.scheduling.model.arrays import Bools, Floats, Showings, sums
from app.scheduling.model.demand import Demand
from app.scheduling.model.instance import Instance
from app.scheduling.rules.evaluate import Evaluation, without_offenders
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.spare import trim_spare

_MOST_COLUMNS = 15_000


def with_exact_fractions(instance: Instance, accepted: Bools, whole: Showings, budget: TimeBudget) -> Evaluation | None:
    """The least shortfall, the fewest unpaced lines, the most value, and then steady. None if that is out of reach."""
    solution = Solution(instance, trim_spare(instance, whole))
    if instance.rotates.any():
        is_promised = instance.promised[instance.line_order]
        runs = accepted[instance.line_order] | is_promised
        least = np.where(runs, instance.least, 0.0)
        priority = np.where(is_promised, instance.priority[instance.line_order], 0.0)
        demand = Demand(runs, least, priority, is_promised, earns=True)
        all_pages = np.arange(len(instance.page_ids))
        all_periods = np.ones(instance.period_count, bool)
        if not reflow(solution, all_pages, all_periods, demand, _MOST_COLUMNS, budget.seconds(), budget.is_spent):
            return None
    return fill_free_room(solution, accepted, budget)


def fill_free_room(solution: Solution, accepted: Bools, budget: TimeBudget) -> Evaluation:
    """The accepted orders take what is free, and then the others that earn, in each case the dearest first."""
    instance = solution.instance
    placer = Placer(solution, instance.scattered)
    earnings = _rough_earnings(instance)
    for order in np.lexsort((-earnings, ~accepted)).tolist():
        if budget.is_spent():
            break
        if not earnings[order]:
            continue
        if solution.has_any(order) or (not instance.promised[order] and placer.book_least(order)):
            placer.book_rest(order)
    placer.book_viewless()
    return without_offenders(instance, solution.mix())


def _rough_earnings(instance: Instance) -> Floats:
    """[order] For ranking. It is 0 only for an order that adds nothing to the objective."""
    order_count = len(instance.fee)
    from_impressions = sums(instance.line_order, instance.rate * instance.least, order_count)
    showings = np.maximum(instance.least, 1)[instance.placement_line]
    from_showings = sums(instance.placement_order, instance.price * showings, order_count)
    earnings = instance.fee + from_impressions + from_showings
    return earnings + 1 if instance.for_clicks else earnings  # Even an order that pays nothing gets clicks.
