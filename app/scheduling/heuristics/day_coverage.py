"""Day coverage: bring an impression line of whole showings onto more days of its flight.

A few busy cells can meet such a line's goal, and leave it with no showing on most days. A greedy pass lays it anew in
quieter free cells, day by day. See "Ties" in docs/internals/engine.md.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, as_showings, groups
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.turns import Mix
from app.scheduling.rules import goal, min_per_slot, rulebook
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.spare import trim_spare

_MOST_A_DAY = 3  # With more showings than this, moving single ones covers its days and disturbs less.


def cover_days(instance: Instance, mix: Mix, stopped: Callable[[], bool]) -> Showings:
    """The whole showings of a plan that earns the same, or the very ones given. Only free cells are taken."""
    is_eligible = instance.by_impression & ~instance.rotates & ~instance.together[instance.line_order]
    is_one_day = instance.day[-1] == 0
    if instance.for_clicks or not is_eligible.any() or is_one_day or stopped():
        return mix.whole
    solution = Solution(instance, *mix)
    for line in np.flatnonzero(is_eligible & (solution.totals > 0)).tolist():
        days = len(np.unique(instance.day[instance.flight_of(line)]))
        is_sparse = _covered_days(solution, line) < days and solution.totals[line] < _MOST_A_DAY * days
        if is_sparse and goal.is_met(solution, line, instance.least[line]):
            _lay_anew(solution, line)
        if stopped():
            break
    has_changed = solution.mark() > 0
    return solution.showings() if has_changed else mix.whole


def _covered_days(solution: Solution, line: int) -> int:
    return int(np.count_nonzero(solution.per_day[line]))


def _lay_anew(solution: Solution, line: int) -> None:
    """The change is kept only if it is valid and covers more days."""
    instance = solution.instance
    mark = solution.mark()
    covered_before = _covered_days(solution, line)
    placements = instance.placements_of(line)
    solution.clear(placements)
    row, period = np.nonzero([rulebook.free(solution, placement) for placement in placements])
    views = instance.units(placements[row], period)
    seen = np.flatnonzero(views > 0)
    chosen = seen[_choose_cells(instance.day[period[seen]], views[seen], instance.least[line])]
    cells = rulebook.admitted(solution, line, as_showings(placements[row[chosen]], period[chosen]))
    solution.add(trim_spare(instance, cells))
    has_owed = (solution.counts[placements] >= instance.owed[placements]).all()
    is_valid = has_owed and not min_per_slot.unmet(solution, placements).any()
    is_met = solution.units[line] >= instance.least[line] - UNIT_TOLERANCE
    if not (is_valid and is_met and _covered_days(solution, line) > covered_before):
        solution.undo(mark)


def _choose_cells(day: Ints, views: Floats, least: float) -> Ints:
    """Each day takes what brings the line up to its part so far. Exchanges then make up what the total lacks."""
    cells_by_day = [cells for _, cells in groups(day)]
    is_taken = np.zeros(len(day), bool)
    total = 0.0
    can_cover_all = sum(views[cells].min() for cells in cells_by_day) <= least
    for number, cells in enumerate(cells_by_day):
        due = least * (number + 1) / len(cells_by_day)
        busiest_first = cells[np.argsort(-views[cells], kind="stable")]
        while (fitting := busiest_first[(views[busiest_first] <= due - total) & ~is_taken[busiest_first]]).size:
            is_taken[fitting[0]] = True
            total += views[fitting[0]]
        quietest = busiest_first[-1]
        is_nearer_due = views[quietest] <= 2 * (due - total)  # The total would be nearer with it than without.
        if not is_taken[cells].any() and (can_cover_all or is_nearer_due):
            is_taken[quietest] = True
            total += views[quietest]
    for _ in cells_by_day:
        if total >= least or is_taken.all():
            break
        total = _exchange(day, views, is_taken, total, least)
    return np.flatnonzero(is_taken)


def _exchange(day: Ints, views: Floats, is_taken: Bools, total: float, least: float) -> float:
    """Add a cell, or put it in place of another of its day, whichever passes the goal by least. Returns the total."""
    taken = np.flatnonzero(is_taken)
    untaken = np.flatnonzero(~is_taken)
    row, replacement = np.nonzero((day[taken, None] == day) & ~is_taken)
    # An addition is listed as a cell that takes its own place.
    old = np.append(taken[row], untaken)
    new = np.append(replacement, untaken)
    given_up = np.where(old != new, views[old], 0.0)
    excess = total + views[new] - given_up - least
    best = np.argmin(np.where(excess >= 0, excess, np.inf)) if excess.max() >= 0 else excess.argmax()
    is_taken[old[best]] = False
    is_taken[new[best]] = True
    return float(least + excess[best])
