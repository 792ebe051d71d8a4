"""All the rules at once. A new rule is entered here."""

from collections.abc import Callable, Mapping

from app.scheduling.model.arrays import Bools, Showings
from app.scheduling.model.instance import Instance
from app.scheduling.plan import Reason
from app.scheduling.rules import (
    capacity,
    flight,
    goal,
    max_per_day,
    min_per_slot,
    most,
    once_a_page,
    pace,
    spare,
    together,
)
from app.scheduling.rules.solution import Solution, When
from app.scheduling.rules.tally import Tally

ALWAYS = slice(None)

CHECKS: Mapping[str, Callable[[Tally], Bools]] = {
    "flight": flight.offenders,
    "capacity": capacity.offenders,
    "once a page": once_a_page.offenders,
    "together": together.offenders,
    "min_per_slot": min_per_slot.offenders,
    "max_per_day": max_per_day.offenders,
    "most": most.offenders,
    "goal": goal.offenders,
    "even pace": pace.offenders,
    "no spare showing": spare.offenders,
}


def allowed(solution: Solution, placement: int, when: When = ALWAYS) -> Bools:
    """Where the line's own terms let it have one more showing, whoever holds the cell."""
    return flight.room(solution, placement, when) & max_per_day.room(solution, placement, when)


def vacant(solution: Solution, placement: int, when: When = ALWAYS) -> Bools:
    """Where no other showing is in the way."""
    return capacity.room(solution, placement, when) & once_a_page.room(solution, placement, when)


def free(solution: Solution, placement: int, when: When = ALWAYS) -> Bools:
    return allowed(solution, placement, when) & vacant(solution, placement, when)


def admitted(solution: Solution, line: int, cells: Showings) -> Showings:
    """Of a line's free cells, in order of preference, those of which it may take any first few."""
    for rule in (once_a_page, max_per_day, most):
        cells = rule.admitted(solution, line, cells)
    return cells


def obstacle(instance: Instance, order: int) -> Reason | None:
    """A proof that an order cannot run in full, even with the site to itself. It counts, so it can miss a case."""
    lines = instance.lines_of(order)
    found = [_line_obstacle(instance, line) for line in lines]
    for line, reason in zip(lines, found, strict=True):
        if reason and instance.least[line] > 0:
            return reason
    if all(found):
        return found[0]
    if instance.together[order]:
        return together.obstacle(instance, order)
    return once_a_page.crowded_lines(instance, order) if len(lines) > 1 else None


def _line_obstacle(instance: Instance, line: int) -> Reason | None:
    """Why a line cannot reach its least, or, if that is 0, cannot have any showing."""
    reasons = (rule.obstacle(instance, line) for rule in (capacity, goal, max_per_day, min_per_slot, pace))
    return next(filter(None, reasons), None)
