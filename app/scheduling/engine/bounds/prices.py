"""A bound for ads that compete for clicks, on problems too large for branch and price."""

import numpy as np

from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.engine.bounds.pricing import Pricing
from app.scheduling.engine.search.board import column
from app.scheduling.engine.search.searcher import Searcher
from app.scheduling.engine.task import Task
from app.scheduling.model.arrays import sums


def prove_by_prices(task: Task, searcher: Searcher) -> None:
    """The Lagrangean bound at the market's prices for goals, which needs no linear model to be solved."""
    instance, orders = task.instance, len(task.instance.fee)
    counts = CountModel(instance, task.reach, task.classes, np.inf, space=False)
    shortfall = np.inf if task.run.best.shortfall else 0.0
    dual = column(searcher.board.lines, "dual").copy()
    if shortfall:  # A promise may then have less than its least.
        dual = np.where(instance.promised[instance.line_order], np.minimum(dual, 0), dual)
    found = Pricing(counts, searcher).best(dual[counts.line] * counts.units, np.zeros(len(task.classes)), 2000)
    if found:
        owed = sums(instance.line_order, -dual * np.where(dual > 0, instance.least, task.reach.most_units), orders)
        owed = np.where(instance.promised & (not shortfall), owed, np.maximum(owed, 0))
        task.prove(float(found.bound @ task.classes.periods + owed.sum()) * (1 + 1e-9), shortfall)
