"""A live site in the form that sales and the outlook work on."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from app.scheduling.model.allotment import Allotment
from app.scheduling.model.audiences import Crowd
from app.scheduling.model.building import build_instance
from app.scheduling.model.goals import History
from app.scheduling.model.instance import Instance
from app.scheduling.model.naming import Named
from app.scheduling.model.turns import Mix
from app.scheduling.problem import Problem


@dataclass(frozen=True, eq=False)
class Book:
    """The orders and the showings that they hold, from the start of `problem`'s horizon on."""

    problem: Problem
    history: History
    held: Named  # Published or reserved.

    def instance(self, crowds: Iterable[Crowd] = ()) -> Instance:
        """Its segments tell apart the sets of audiences that the held showings name, and these `crowds` too."""
        return build_instance(self.problem, self.history, Allotment(crowds=[*self.held.crowds, *crowds]))


class Layout(NamedTuple):
    """Showings over whole flights."""

    instance: Instance
    mix: Mix

    @property
    def held(self) -> Named:
        return Named.off(self.instance, self.mix)
