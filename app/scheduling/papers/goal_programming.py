"""`goal-programming`: Manik, Gupta and Jha's two stages (section 2.2). Least weighted shortfall, then most revenue."""

import numpy as np

from app.scheduling.lp.highs import solve_mip
from app.scheduling.lp.textbook import Textbook
from app.scheduling.papers.counts import SpanModel
from app.scheduling.papers.refusals import is_countable
from app.scheduling.papers.stages import GoalModel, least_shortfall, offer
from app.scheduling.solving.run import Run


def solve(run: Run) -> None:
    instance = run.instance
    model: GoalModel = SpanModel(instance) if is_countable(instance.problem) else Textbook(instance)
    first = least_shortfall(run, model)
    shortfall = run.best.shortfall
    solve_mip(
        model.for_value(shortfall),
        run.remaining,
        start=first.values,
        stopped=run.stopped,
        on_solution=lambda values: offer(run, model, values),
        on_bound=lambda bound: run.prove(bound, shortfall=shortfall),
        seed=run.options.seed,
        nodes=run.options.iterations,
    )
    run.details |= _deviations(run) | {"shortfall_is_least": first.optimal}


def _deviations(run: Run) -> dict[str, float]:
    """Totals of those of the paper's deviation variables that a valid plan can have above 0."""
    instance = run.instance
    best = run.best
    placement, period = best.showings.T
    slot = instance.placement_slot[placement]
    slots = len(instance.capacity)
    filled_cells = len(np.unique(slot * instance.period_count + period))
    deviations = {
        "shortfall": best.shortfall,
        "showings_below_most": int((instance.most - best.units)[~instance.by_impression].sum()),
        "empty_cells": slots * instance.period_count - filled_cells,
        "empty_slots": slots - len(np.unique(slot)),
    }
    if (target := instance.problem.revenue_target) is not None:
        deviations |= {"below_target": max(0, target - best.revenue), "above_target": max(0, best.revenue - target)}
    return {name: round(amount, 9) for name, amount in deviations.items()}
