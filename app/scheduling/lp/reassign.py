"""Choosing the priced whole showings of some pages anew, while the rotating showings stay.

The LP is solved, every showing on which it agrees with the plan is fixed, and the rest is a small MIP. That is RINS:
see Danna, Rothberg and Le Pape, "Exploring relaxation induced neighborhoods to improve MIP solutions" (2005).
"""

from collections.abc import Callable, Iterator
from math import ceil

import numpy as np

from app.scheduling.lp.goal_rows import Entries, GoalRows
from app.scheduling.lp.highs import solve_lp, solve_mip
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Bools, Ints, Showings, as_showings
from app.scheduling.model.turns import PERIOD, PLACEMENT, Mix
from app.scheduling.rules import capacity, rulebook
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.tally import Tally

# The size of one subproblem. About a third of the candidates are free of rotating showings.
_PAGES = 4
_MOST_CANDIDATES = 20_000
_JITTER = 0.01  # Of the LP's costs, so that another try has another neighbourhood.
_AGREEMENT = 1e-6
_GAP = 1e-3
_IMPROVEMENT = 1 + 1e-9  # Less than this is rounding.


def reassign_whole_showings(solution: Solution, random: np.random.Generator, seconds_left: Callable[[], float]) -> None:
    """Once over all pages and periods, while `seconds_left` gives any seconds. No line falls under its least."""
    instance = solution.instance
    runs = np.bincount(instance.placement_order, solution.had(), len(instance.fee)) > 0
    is_priced = ~instance.rotates & ~instance.by_impression & (runs & ~instance.together)[instance.line_order]
    for placements, periods in _subproblems(solution, np.flatnonzero(is_priced[instance.placement_line]), random):
        if instance.for_clicks or not seconds_left():
            return
        mark = solution.mark()
        held = solution.cells_of(placements)
        held = held[periods[held[:, PERIOD]]]
        solution.remove(held)
        better = _better_showings(solution, placements, periods, held, random, seconds_left)
        if better is None:
            solution.undo(mark)
        else:
            solution.add(better)


def _subproblems(solution: Solution, placements: Ints, random: np.random.Generator) -> Iterator[tuple[Ints, Bools]]:
    """The placements of a few pages, with a stretch of periods. The stretches begin at a random point, and wrap."""
    instance = solution.instance
    page_of = instance.placement_page[placements]
    pages = random.permutation(np.unique(page_of))
    for first in range(0, len(pages), _PAGES):
        chosen = placements[np.isin(page_of, pages[first : first + _PAGES])]
        candidates = instance.line_flight[instance.placement_line[chosen]].sum(axis=0)  # [period]
        total = int(candidates.sum())
        stretches = max(1, ceil(total / _MOST_CANDIDATES))
        progress = np.cumsum(candidates) / max(total, 1) + random.random()
        stretch_of = (progress * stretches).astype(int) % stretches
        for stretch in range(stretches):
            yield chosen, stretch_of == stretch


def _better_showings(
    solution: Solution,
    placements: Ints,
    periods: Bools,
    held: Showings,
    random: np.random.Generator,
    seconds_left: Callable[[], float],
) -> Showings | None:
    """Showings that earn more than `held`, which have been taken out of the solution, or None."""
    instance = solution.instance
    position, period = np.nonzero([rulebook.free(solution, each) & periods for each in placements.tolist()])
    placement = placements[position]
    if not instance.price[placement].any():
        return None
    model = LinearModel()
    shown = model.add_columns(len(placement), cost=instance.price[placement])

    period_count = instance.period_count
    lacking = [capacity.lacking(solution, each, rulebook.ALWAYS) for each in placements]
    room = (solution.size[placements, None] - lacking)[position, period]
    cell = instance.placement_slot[placement] * period_count + period
    cells, example, row = np.unique(cell, return_index=True, return_inverse=True)
    model.add_rows(len(cells), (row, shown, solution.size[placement]), upper=room[example])
    groups, row = np.unique(instance.page_group[placement] * period_count + period, return_inverse=True)
    model.add_rows(len(groups), (row, shown, 1), upper=1)
    ones = np.ones(len(placement))
    entries = Entries(shown, placement, instance.day[period], showings=ones, units=ones)
    _add_goals(model, solution, entries, np.unique(instance.placement_line[placements]), held)

    start = np.ones(model.column_count)
    start[shown] = np.isin(placement * period_count + period, held[:, PLACEMENT] * period_count + held[:, PERIOD])
    relaxed = model.copy()
    relaxed.cost = model.cost * random.uniform(1 - _JITTER, 1 + _JITTER, model.column_count)
    values = solve_lp(relaxed, seconds_left()).values
    if values is None:
        return None
    agreed = shown[np.abs(values - start)[shown] < _AGREEMENT]
    model.lower[agreed] = model.upper[agreed] = start[agreed]
    result = solve_mip(model, seconds_left(), start=start, stopped=lambda: not seconds_left(), gap=_GAP, nodes=1)
    if result.values is None or result.objective <= instance.price[held[:, PLACEMENT]].sum() * _IMPROVEMENT:
        return None
    is_taken = result.values[shown] > 0.5
    return as_showings(placement[is_taken], period[is_taken])


def _add_goals(model: LinearModel, solution: Solution, entries: Entries, lines: Ints, held: Showings) -> None:
    """Every order stays accepted. A line keeps its least and at least one showing, or what it had if that was less."""
    instance = solution.instance
    elsewhere = solution.cells_of(np.flatnonzero(np.isin(instance.placement_line, lines)))
    always = model.add_columns(1, lower=1, integer=False)
    rows = GoalRows(model, entries, Tally(instance, Mix(elsewhere)), lines, np.repeat(always, len(instance.fee)))
    had = solution.units + Tally(instance, Mix(held)).units
    least = np.minimum(np.maximum(instance.least, 1), had)
    no_line = np.zeros(len(instance.lines), bool)
    rows.add_totals(least, instance.most.astype(float), may_miss=no_line)
    rows.add_days(excused=no_line)
    rows.add_floors(may_miss=no_line)
