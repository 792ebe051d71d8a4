"""A live site in the form that sales and the outlook work on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Ints, Showings, as_showings
from app.scheduling.model.goals import History
from app.scheduling.model.instance import Instance
from app.scheduling.plan import Assignment
from app.scheduling.problem import Problem


class Held(NamedTuple):
    """Showings by name, so that they outlive changes to the problem. Whole flights can have millions."""

    names: Sequence[tuple[str, str, str]]  # Order, line and slot.
    name: Ints  # [showing]
    period: Ints  # [showing]

    @classmethod
    def of(cls, assignments: Iterable[Assignment]) -> Self:
        names: dict[tuple[str, str, str], int] = {}
        rows = [(names.setdefault((a["order"], a["line"], a["slot"]), len(names)), a["period"]) for a in assignments]
        name, period = np.array(rows, np.int64).reshape(-1, 2).T
        return cls(list(names), name, period)

    def on(self, instance: Instance) -> Showings:
        """Those that name a placement and period of this instance. They may break its rules."""
        number = {ids: placement for placement, ids in enumerate(instance.placement_ids)}
        placement = np.array([number.get(ids, -1) for ids in self.names], np.int64)[self.name]
        return as_showings(placement, self.period)[(placement >= 0) & (self.period < instance.period_count)]

    def assignments(self) -> list[Assignment]:
        named = zip((self.names[name] for name in self.name.tolist()), self.period.tolist(), strict=True)
        return [{"slot": slot, "period": period, "order": order, "line": line} for (order, line, slot), period in named]


@dataclass(frozen=True, eq=False)
class Book:
    """At one moment, from the start of `problem`'s horizon on."""

    problem: Problem
    history: History
    held: Held  # Published or reserved.


class Layout(NamedTuple):
    """Showings over whole flights."""

    instance: Instance
    showings: Showings

    @property
    def held(self) -> Held:
        return Held(self.instance.placement_ids, *self.showings.T)
