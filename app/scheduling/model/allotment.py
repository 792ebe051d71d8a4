"""What a look at whole flights changes in one horizon's problem. `quoting.outlook` makes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from app.scheduling.model.audiences import Crowd
from app.scheduling.model.goals import Goal
from app.scheduling.plan import Reason, Showing


class Part(NamedTuple):
    """A line's part of its goal, in place of the proportional one."""

    goal: Goal
    per_day: Mapping[date, float]  # Its showings outside the horizon, reserved ones too.
    unyielded: float = 0  # The least that it would have, if it did not yield to other promises.


@dataclass(frozen=True)
class Allotment:
    parts: Mapping[tuple[str, str], Part] = field(default_factory=dict)  # By order and line.
    barred: Mapping[str, Reason] = field(default_factory=dict)  # Offers that may not begin.
    fallback: Sequence[Showing] = ()  # The promises alone, as the look ahead found room for them.
    warnings: Sequence[str] = ()
    crowds: Sequence[Crowd] = ()  # Audiences to tell apart, because showings that the book holds do.


NO_ALLOTMENT = Allotment()
