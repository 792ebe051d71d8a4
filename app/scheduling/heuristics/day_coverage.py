"""Lays a whole impression line anew in quieter cells, where a few busy ones would leave it dark on some days."""

from collections.abc import Callable

import numpy as np

from app.scheduling.model.arrays import Floats, Ints, Showings, as_showings, groups
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.turns import Mix
from app.scheduling.rules import goal, min_per_slot, rulebook
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.spare import trim_spare

_MOST_A_DAY = 3  # With more showings than this, moving single ones lights its days and disturbs less.


def cover_days(instance: Instance, mix: Mix, stopped: Callable[[], bool]) -> Showings:
    """The whole showings of a plan that earns the same, or the very ones given. Only free cells are taken."""
    is_sold = instance.by_impression & ~instance.rotates & ~instance.together[instance.line_order]
    if instance.for_clicks or not is_sold.any() or instance.day[-1] == 0 or stopped():
        return mix.whole
    solution = Solution(instance, *mix)
    for line in np.flatnonzero(is_sold & (solution.totals > 0)).tolist():
        days = len(np.unique(instance.day[instance.flight_of(line)]))
        lit_days = np.count_nonzero(solution.per_day[line])
        if (
            lit_days < days
            and solution.totals[line] < _MOST_A_DAY * days
            and goal.is_met(solution, line, instance.least[line])
        ):
            _light(solution, line, int(lit_days))
        if stopped():
            break
    return solution.showings() if solution.mark() else mix.whole


def _light(solution: Solution, line: int, lit_days: int) -> None:
    instance = solution.instance
    mark = solution.mark()
    placements = solution.instance.placements_of(line)
    solution.clear(placements)
    row, period = np.nonzero([rulebook.free(solution, placement) for placement in placements])
    views = instance.units(placements[row], period)
    seen = np.flatnonzero(views > 0)
    chosen = seen[_chosen(instance.day[period[seen]], views[seen], instance.least[line])]
    cells = rulebook.admitted(solution, line, as_showings(placements[row[chosen]], period[chosen]))
    solution.add(trim_spare(instance, cells))
    keeps_floors = (solution.counts[placements] >= instance.owed[placements]).all()
    is_valid = keeps_floors and not min_per_slot.unmet(solution, placements).any()
    is_met = solution.units[line] >= instance.least[line] - UNIT_TOLERANCE
    if not (is_valid and is_met and np.count_nonzero(solution.per_day[line]) > lit_days):
        solution.undo(mark)


def _chosen(day: Ints, views: Floats, least: float) -> Ints:
    """Each day takes what brings the line up to its part so far, and then the total is mended."""
    days = [cells for _, cells in groups(day)]
    is_taken = np.zeros(len(day), bool)
    total = 0.0
    reaches_all = sum(views[cells].min() for cells in days) <= least
    for number, cells in enumerate(days):
        due = least * (number + 1) / len(days)
        cells = cells[np.argsort(-views[cells], kind="stable")]
        while (fitting := cells[(views[cells] <= due - total) & ~is_taken[cells]]).size:
            is_taken[fitting[0]], total = True, total + views[fitting[0]]
        if not is_taken[cells].any() and (reaches_all or views[cells[-1]] <= 2 * (due - total)):
            is_taken[cells[-1]], total = True, total + views[cells[-1]]
    for _ in days:
        if total >= least or is_taken.all():
            break
        # One cell is added, or takes the place of another of its day: whichever passes the goal by least.
        old, new = np.nonzero((day[is_taken, None] == day) & ~is_taken)
        old = np.append(np.flatnonzero(is_taken)[old], np.flatnonzero(~is_taken))
        new = np.append(new, np.flatnonzero(~is_taken))
        over = total + views[new] - views[old] * (old != new) - least
        best = np.argmin(np.where(over >= 0, over, np.inf)) if over.max() >= 0 else over.argmax()
        is_taken[old[best]], is_taken[new[best]], total = False, True, least + over[best]
    return np.flatnonzero(is_taken)
