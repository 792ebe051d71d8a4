"""A line's goal in one horizon, given where its whole flight has room."""

from datetime import date
from math import ceil

import numpy as np

from app.scheduling.model.allotment import Part
from app.scheduling.model.arrays import sums
from app.scheduling.model.goals import Goal, LineHistory
from app.scheduling.model.instance import Instance
from app.scheduling.rules import goal
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.tally import Tally


def promise_part(near: Instance, solution: Solution, line: int, *, yields: bool) -> Part:
    """Any plan that meets this leaves the board's later showings enough to keep the line.

    `near` is the horizon with its proportional goals. A line that `yields` is held to what the board gives it. Any
    other that is short asks for its whole part, so that rule 6 decides.
    """
    far = solution.instance
    edge = near.period_count
    placements = near.placements_of(line)
    tally = Tally(far, solution.mix_of(placements))
    is_early = tally.period < edge
    early = float(tally.row_units[is_early].sum())
    late = float(tally.row_units[~is_early].sum())
    usual = near.least[line]
    least = float(max(min(far.least[line] - late, early), min(usual, early)))
    asked = (
        least if goal.is_met(solution, line, far.least[line]) else float(max(least, min(usual, far.least[line] - late)))
    )

    # A slot that the board uses must come to its floor. Any other may be used only if the horizon meets that alone.
    floors = far.slot_least[placements]
    binds = floors > (not far.rotates[line])
    is_used = (tally.had[placements] > 0) | ~binds
    whole = np.maximum(floors * binds, far.slot_owed[placements]) * is_used
    owed = np.minimum(whole, sums(tally.placement, tally.fraction * is_early, len(far.price))[placements])
    least, most = least if yields else asked, None
    if far.rotates[line] and far.by_impression[line]:
        most = max(least, early)
    elif far.rotates[line]:
        most = max(min(near.most_units[line], far.most_units[line] - (whole - owed).sum()), early, asked)
    elif not far.by_impression[line]:
        most = max(min(near.most[line], far.most[line] - (whole - owed).sum()), early, ceil(asked))
    beyond = float(far.least[line] + far.beyond[line] - asked)
    wanted = Goal(least, None if most is None else float(most), (floors * ~is_used).tolist(), owed.tolist(), beyond)
    return Part(wanted, _per_day(near, tally, line), asked)


def _per_day(near: Instance, tally: Tally, line: int) -> dict[date, float]:
    """Its showings outside the horizon. A day that the horizon's end cuts has reserved ones, or else published ones."""
    far = tally.instance
    per_day = dict(_history(near, line).per_day)
    limit = near.lines[line].max_per_day
    last = int(near.periods.dates[-1])
    is_early = tally.period < near.period_count
    that_day = tally.fraction * (far.periods.dates[tally.period] == last)
    day = date.fromordinal(last)
    if limit is not None:
        reserved = _history(far, line).per_day.get(day, 0) + float(that_day[~is_early].sum())
        # What is published there is for a later plan to replace, so it must not stand in the way of the board's own.
        per_day[day] = max(min(per_day.get(day, 0), limit - float(that_day[is_early].sum())), reserved)
    return per_day


def offer_part(near: Instance, far: Instance, line: int, least: float) -> Part:
    """For an offer that has too little room later to wait with all that is left."""
    placements = near.placements_of(line)
    beyond = float(far.least[line] + far.beyond[line] - least)
    most = max(near.most_units[line] if near.rotates[line] else near.most[line], least)
    floors = near.slot_least[placements].tolist()
    owed = near.slot_owed[placements].tolist()
    wanted = Goal(
        least, None if near.by_impression[line] and not near.rotates[line] else float(most), floors, owed, beyond
    )
    return Part(wanted, _history(near, line).per_day)


def _history(instance: Instance, line: int) -> LineHistory:
    past = instance.history.get(instance.problem.orders[instance.line_order[line]].id)
    return past.lines.get(instance.lines[line].id, LineHistory()) if past else LineHistory()
