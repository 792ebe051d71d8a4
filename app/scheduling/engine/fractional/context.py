"""What the threads of one solve with rotation share."""

import numpy as np

from app.scheduling.engine.common.going_rates import going_rates
from app.scheduling.engine.common.task import Task
from app.scheduling.engine.fractional.conflicts import clashes
from app.scheduling.engine.fractional.setup import aggregate
from app.scheduling.engine.fractional.tabu_sets import Bars
from app.scheduling.lp.relaxation import Choices
from app.scheduling.model.arrays import Bools

_SMALL = 10_000


class FractionalContext:
    def __init__(self, task: Task) -> None:
        self.task = task
        instance = task.instance
        choices = Choices.of(instance)
        self.possible = choices.possible
        self.usable = choices.usable
        self.placements = np.flatnonzero(self.usable)
        self.proposal: Bools | None = None  # The orders of the latest solution of the relaxation.
        self.bars = Bars()
        self.polish = 0.0  # The most that a plan has gained after its dive.
        self.clashes = clashes(instance, self.possible)
        self.choices = choices._replace(clashes=self.clashes)
        self.variables = aggregate(instance, self.placements)
        self.is_small = len(self.variables.period_class) * len(instance.segments) <= _SMALL
        room = instance.line_flight.sum(axis=1) * np.diff(instance.first_placement)
        self.going = going_rates(instance, self.usable, np.minimum(instance.most_units, room))
