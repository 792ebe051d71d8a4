"""Rule 4: a line has no more than its most."""

from app.scheduling.model.arrays import Bools, Showings, sums
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    instance = tally.instance
    too_many_whole = sums(instance.placement_line, tally.counts, instance.line_count) > instance.most
    too_many_rotating = instance.rotates & (tally.units > instance.most_units * (1 + TOLERANCE))
    too_many: Bools = too_many_whole | too_many_rotating
    return too_many[tally.line]


def left(solution: Solution, line: int) -> int:
    """How many more whole showings the line may have."""
    return max(0, int(solution.instance.most[line] - solution.totals[line]))


def admitted(solution: Solution, line: int, cells: Showings) -> Showings:
    return cells[: left(solution, line)]
