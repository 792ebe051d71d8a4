"""A line's goal in one horizon, given where its whole flight has room.

`near` is the instance of the horizon, with goals in proportion to time. `far` runs on to the end of every flight, and
the solution is one of `far`. Early is within the horizon, and late is after it. See "Looking ahead" in
docs/reference/replanning.md.
"""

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
    """A goal such that any plan that meets it, followed by the solution's late showings, keeps the line.

    A line that `yields` is held to what the solution gives it. Any other that is short asks for its whole part, so
    that rule 6 decides.
    """
    far = solution.instance
    placements = near.placements_of(line)
    tally = Tally(far, solution.mix_of(placements))
    is_early = tally.period < near.period_count
    early = float(tally.row_units[is_early].sum())
    late = float(tally.row_units[~is_early].sum())
    proportional = near.least[line]
    cannot_wait = far.least[line] - late
    # Both of those are owed now, as far as the solution has room for them.
    found = float(min(max(cannot_wait, proportional), early))
    # Such a takeover's later showings complete all its lines only if each has had exactly what the solution gives it.
    is_rigid = far.weighs_unevenly(far.line_order[line])
    if is_rigid:
        found = early
    asked = found
    if not goal.is_met(solution, line, far.least[line]):
        asked = float(max(found, min(proportional, cannot_wait)))
    least = found if yields else asked

    # A slot that the solution uses must come to its floor. Any other may be used only if the horizon meets that alone.
    floors = far.slot_least[placements]
    binds = floors > (0 if far.rotates[line] else 1)  # Any whole showing meets a floor of 1.
    is_used = (tally.had[placements] > 0) | ~binds
    owed_in_flight = np.maximum(np.where(binds, floors, 0.0), far.slot_owed[placements])
    owed_in_flight[~is_used] = 0
    early_showings = sums(tally.placement[is_early], tally.fraction[is_early], far.placement_count)[placements]
    owed = np.minimum(owed_in_flight, early_showings)
    owed_late = (owed_in_flight - owed).sum()

    most = None
    if is_rigid or (far.rotates[line] and far.by_impression[line]):
        most = max(least, early)
    elif far.rotates[line]:
        most = float(max(min(near.most_units[line], far.most_units[line] - owed_late), early, asked))
    elif not far.by_impression[line]:
        most = float(max(min(near.most[line], far.most[line] - owed_late), early, ceil(asked)))
    beyond = float(far.least[line] + far.beyond[line] - asked)
    wanted = Goal(least, most, np.where(is_used, 0.0, floors).tolist(), owed.tolist(), beyond)
    return Part(wanted, _per_day(near, tally, line), asked)


def _per_day(near: Instance, tally: Tally, line: int) -> dict[date, float]:
    """Its showings outside the horizon. A day that the horizon's end cuts has reserved ones, or else published ones."""
    far = tally.instance
    per_day = dict(_history(near, line).per_day)
    limit = near.lines[line].max_per_day
    if limit is None:
        return per_day
    last = int(near.periods.dates[-1])
    day = date.fromordinal(last)
    is_early = tally.period < near.period_count
    on_that_day = np.where(far.periods.dates[tally.period] == last, tally.fraction, 0.0)
    reserved = _history(far, line).per_day.get(day, 0) + float(on_that_day[~is_early].sum())
    # What is published there is for a later plan to replace, so it must not stand in the way of the solution's own.
    published = min(per_day.get(day, 0), limit - float(on_that_day[is_early].sum()))
    per_day[day] = max(published, reserved)
    return per_day


def offer_part(near: Instance, far: Instance, line: int, least: float) -> Part:
    """A larger part than the proportional one, for an offer that has too little room after the horizon."""
    placements = near.placements_of(line)
    beyond = float(far.least[line] + far.beyond[line] - least)
    most = max(near.most_units[line] if near.rotates[line] else near.most[line], least)
    floors = near.slot_least[placements].tolist()
    owed = near.slot_owed[placements].tolist()
    has_most = near.rotates[line] or not near.by_impression[line]
    wanted = Goal(least, float(most) if has_most else None, floors, owed, beyond)
    return Part(wanted, _history(near, line).per_day)


def _history(instance: Instance, line: int) -> LineHistory:
    past = instance.history.get(instance.problem.orders[instance.line_order[line]].id)
    return past.lines.get(instance.lines[line].id, LineHistory()) if past else LineHistory()
