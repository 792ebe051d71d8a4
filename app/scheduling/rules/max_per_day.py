"""Rule 4: a line has at most `max_per_day` showings on a local date."""

import numpy as np

from app.scheduling.model.arrays import Bools, Ints, Showings
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.wording import figure
from app.scheduling.plan import Reason
from app.scheduling.rules.board import Board, When
from app.scheduling.rules.capacity import fitting
from app.scheduling.rules.goal import needs
from app.scheduling.rules.once_a_page import best_on_each_page
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    instance = tally.instance
    line_day = tally.line * instance.day_limit.shape[1] + instance.day[tally.period]
    limit = instance.day_limit.ravel()[line_day]
    too_many: Bools = (np.bincount(line_day)[line_day] > limit) & (limit < instance.most[tally.line])
    return too_many


def room(board: Board, placement: int, when: When) -> Bools:
    line = board.instance.placement_line[placement]
    return _left(board, line)[board.instance.day[when]] > 0


def admitted(board: Board, line: int, cells: Showings) -> Showings:
    if board.instance.lines[line].max_per_day is None:
        return cells
    days = board.instance.day[cells[:, 1]]
    allowed: Bools = _rank_in_day(days) < _left(board, line)[days]
    return cells[allowed]


def reach(instance: Instance, line: int, placements: Ints, usable: Bools) -> float:
    """No fewer than the units that a line can get from the `usable` [placement, period] cells."""
    units = best_on_each_page(instance, line, placements, usable)
    if instance.lines[line].max_per_day is None:
        return float(units.sum())
    pages, periods = np.nonzero(units)
    best_first = np.argsort(-units[pages, periods], kind="stable")
    values, days = units[pages, periods][best_first], instance.day[periods][best_first]
    return float(values[_rank_in_day(days) < instance.day_limit[line, days]].sum())


def obstacle(instance: Instance, line: int) -> Reason | None:
    if instance.lines[line].max_per_day is None:
        return None
    flight = instance.flight_of(line)
    if (allowed := reach(instance, line, fitting(instance, line), flight)) < instance.least[line] - UNIT_TOLERANCE:
        return Reason("max_per_day", f"{needs(instance, line)}, and max_per_day allows it {figure(allowed)}.")
    if instance.most[line] and not instance.day_limit[line, instance.day[flight]].any():
        return Reason("max_per_day", f"Line '{instance.lines[line].id}' is allowed no showing by max_per_day.")
    return None


def _left(board: Board, line: int) -> Ints:
    left: Ints = board.instance.day_limit[line] - board.per_day[line]
    return left


def _rank_in_day(days: Ints) -> Ints:
    by_day, rank = np.argsort(days, kind="stable"), np.empty_like(days)
    rank[by_day] = np.arange(len(days)) - np.searchsorted(days[by_day], days[by_day])
    return rank
