"""A line's goal in one horizon, given where its whole flight has room."""

from datetime import date
from math import ceil

import numpy as np

from app.scheduling.model.allotment import Part
from app.scheduling.model.goals import Goal, LineHistory
from app.scheduling.model.instance import Instance
from app.scheduling.rules import goal
from app.scheduling.rules.board import Board


def promise_part(near: Instance, board: Board, line: int, *, yields: bool) -> Part:
    """Any plan that meets this leaves the board's later showings enough to keep the line.

    `near` is the horizon with its proportional goals. A line that `yields` is held to what the board gives it. Any
    other that is short asks for its whole part, so that rule 6 decides.
    """
    far, edge, placements = board.instance, near.period_count, near.placements_of(line)
    cells = board.cells_of(placements)
    is_early, units = cells[:, 1] < edge, far.units(*cells.T)
    early, late, usual = float(units[is_early].sum()), float(units[~is_early].sum()), float(near.least[line])
    least = max(min(far.least[line] - late, early), min(usual, early))
    asked = least if goal.is_met(board, line, far.least[line]) else max(least, min(usual, far.least[line] - late))

    # A slot that the board uses must come to its floor. Any other may be used only if the horizon meets that alone.
    is_used, floors = (board.counts[placements] > 0) | (far.floor[placements] <= 1), far.floor[placements]
    whole = np.maximum(floors * (floors > 1), far.owed[placements]) * is_used
    owed = np.minimum(whole, board.shown[placements, :edge].sum(axis=1))
    most = None
    if not far.by_impression[line]:
        most = max(min(near.most[line], far.most[line] - (whole - owed).sum()), is_early.sum(), ceil(asked))
    wanted = Goal(
        least if yields else asked,
        None if most is None else int(most),
        (floors * ~is_used).tolist(),
        owed.tolist(),
        float(far.least[line] + far.beyond[line] - asked),
    )
    last, per_day = int(near.periods.dates[-1]), dict(_history(near, line).per_day)
    if that_day := int((far.periods.dates[cells[~is_early, 1]] == last).sum()):
        day = date.fromordinal(last)
        per_day[day] = max(per_day.get(day, 0), _history(far, line).per_day.get(day, 0) + that_day)
    return Part(wanted, per_day, asked)


def offer_part(near: Instance, far: Instance, line: int, least: float) -> Part:
    """For an offer that has too little room later to wait with all that is left."""
    placements, beyond = near.placements_of(line), float(far.least[line] + far.beyond[line] - least)
    most = None if near.by_impression[line] else int(max(near.most[line], least))
    wanted = Goal(least, most, near.floor[placements].tolist(), near.owed[placements].tolist(), beyond)
    return Part(wanted, _history(near, line).per_day)


def _history(instance: Instance, line: int) -> LineHistory:
    past = instance.history.get(instance.problem.orders[instance.line_order[line]].id)
    return past.lines.get(instance.lines[line].id, LineHistory()) if past else LineHistory()
