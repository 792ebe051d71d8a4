"""What rotating lines ask for when they are laid anew. It is not in `lp.reflow`, so that asking loads no solver."""

from dataclasses import dataclass

from app.scheduling.model.arrays import Bools, Floats
from app.scheduling.model.turns import Turns


@dataclass(frozen=True)
class Demand:
    """Each array has an entry for each line. The aims count in the order of the fields."""

    lines: Bools  # Those to lay. All that have turns on the pages must be among them.
    need: Floats  # Units.
    weight: Floats  # Above 0, a line may miss its need, and this is the cost of missing all of it.
    excused: Bools  # May break their pace.
    earns: bool = False  # Whether value counts.
    near: Turns | None = None  # What to keep to. By default, a steady fraction.
    in_part: int | None = None  # An order that first of all gets as large a part of its needs as it can.
