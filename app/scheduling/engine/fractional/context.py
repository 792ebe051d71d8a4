"""What the threads of the fractional engine share: the aggregated model, and hints that they leave for one another.

See "With rotation or takeovers" in docs/internals/engine.md.
"""

import numpy as np

from app.scheduling.engine.common.going_rates import going_rates
from app.scheduling.engine.common.task import Task
from app.scheduling.engine.fractional.conflicts import conflicting_orders
from app.scheduling.engine.fractional.setup import aggregate
from app.scheduling.engine.fractional.tabu_sets import TabuSets
from app.scheduling.lp.relaxation import Choices
from app.scheduling.model.arrays import Bools

_MOST_IF_SMALL = 10_000  # Aggregated variables times segments. So many fractions can be solved exactly.


class FractionalContext:
    def __init__(self, task: Task) -> None:
        self.task = task
        instance = task.instance
        choices = Choices.of(instance)
        self.possible = choices.possible  # [order]
        self.usable = choices.usable  # [placement]
        self.conflicts = conflicting_orders(instance, self.possible)
        self.choices = choices._replace(conflicts=self.conflicts)
        self.variables = aggregate(instance, np.flatnonzero(self.usable))
        self.variable_count = len(self.variables.placement)
        self.is_small = self.variable_count * len(instance.segments) <= _MOST_IF_SMALL
        possible_showings = instance.line_flight.sum(axis=1) * np.diff(instance.first_placement)
        self.going = going_rates(instance, self.usable, np.minimum(instance.most_units, possible_showings))

        self.proposed_orders: Bools | None = None  # Those that branch and bound last accepted, for the next dive.
        self.tabu_sets = TabuSets()
        self.best_polishing_gain = 0.0  # The most that a plan has gained after its dive.
