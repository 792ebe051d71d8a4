"""Rule 1: a showing is in its line's flight, and is seen only by its line's audiences."""

from app.scheduling.model.arrays import Bools
from app.scheduling.model.turns import SEGMENT
from app.scheduling.rules.solution import Solution, When
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    instance = tally.instance
    whole = len(tally.mix.whole)
    outside: Bools = ~instance.line_flight[tally.line, tally.period]
    outside[whole:] |= ~instance.segments.bought[tally.line[whole:], tally.mix.turns[:, SEGMENT]]
    return outside


def room(solution: Solution, placement: int, when: When) -> Bools:
    return solution.instance.line_flight[solution.instance.placement_line[placement], when]
