"""Rule 4: a line has at most `max_per_day` showings on a local date."""

import numpy as np

from app.scheduling.model.arrays import Bools, Ints, Showings, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import PERIOD, TOLERANCE
from app.scheduling.model.wording import figure
from app.scheduling.plan import Reason
from app.scheduling.rules.capacity import fitting
from app.scheduling.rules.goal import needs
from app.scheduling.rules.once_a_page import best_on_each_page
from app.scheduling.rules.solution import Solution, When
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    instance = tally.instance
    if np.isinf(instance.day_most).all():
        return np.zeros(len(tally.line), bool)
    slack = np.where(instance.rotates, TOLERANCE, 0.0)
    too_many: Bools = tally.by_day(tally.fraction) > instance.day_most * (1 + slack[:, None])
    return too_many[tally.line, instance.day[tally.period]]


def room(solution: Solution, placement: int, when: When) -> Bools:
    line = solution.instance.placement_line[placement]
    return _left(solution, line)[solution.instance.day[when]] > 0


def admitted(solution: Solution, line: int, cells: Showings) -> Showings:
    if solution.instance.lines[line].max_per_day is None:
        return cells
    days = solution.instance.day[cells[:, PERIOD]]
    allowed: Bools = _rank_in_day(days) < _left(solution, line)[days]
    return cells[allowed]


def reach(instance: Instance, line: int, placements: Ints, usable: Bools) -> float:
    """An upper bound on the units that a line can get from the `usable` [placement, period] cells."""
    units = best_on_each_page(instance, line, placements, usable)
    if instance.lines[line].max_per_day is None:
        return float(units.sum())
    if instance.rotates[line]:
        showing_units = np.where(units.any(axis=0), instance.units_by_period(placements).max(axis=0, initial=0), 0.0)
        best = np.zeros(instance.day_count)  # The units of each day's largest showing.
        np.maximum.at(best, instance.day, showing_units)
        supply = sums(instance.day, units.sum(axis=0), instance.day_count)
        return float(np.minimum(supply, best * instance.day_most[line]).sum())
    pages, periods = np.nonzero(units)
    best_first = np.argsort(-units[pages, periods], kind="stable")
    values = units[pages, periods][best_first]
    days = instance.day[periods][best_first]
    return float(values[_rank_in_day(days) < instance.day_limit[line, days]].sum())


def obstacle(instance: Instance, line: int) -> Reason | None:
    if instance.lines[line].max_per_day is None:
        return None
    flight = instance.flight_of(line)
    allowed = reach(instance, line, fitting(instance, line), flight)
    if allowed < instance.least[line] - instance.slack[line]:
        return Reason("max_per_day", f"{needs(instance, line)}, and max_per_day allows it {figure(allowed)}.")
    if instance.most_units[line] and flight.any() and not instance.day_most[line, instance.day[flight]].any():
        return Reason("max_per_day", f"Line '{instance.lines[line].id}' is allowed no showing by max_per_day.")
    return None


def _left(solution: Solution, line: int) -> Ints:
    left: Ints = solution.instance.day_limit[line] - solution.per_day[line]
    return left


def _rank_in_day(days: Ints) -> Ints:
    """For each entry, how many before it have the same day."""
    by_day = np.argsort(days, kind="stable")
    rank = np.empty_like(days)
    rank[by_day] = np.arange(len(days)) - np.searchsorted(days[by_day], days[by_day])
    return rank
