"""Choosing the priced whole showings of some pages anew, while the rotating showings stay.

The LP is solved, every showing on which it agrees with the plan is fixed, and the rest is a small MIP (RINS).
"""

from collections.abc import Callable, Iterator

import numpy as np

from app.scheduling.lp.goal_rows import Entries, GoalRows
from app.scheduling.lp.highs import solve_lp, solve_mip
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Bools, Ints, Showings, as_showings
from app.scheduling.model.turns import Mix
from app.scheduling.rules import capacity, rulebook
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.tally import Tally

_PAGES, _MOST_CANDIDATES = 4, 20_000  # At a time. About a third of the candidates are free of rotating showings.
_JITTER = 0.01  # Of the LP's prices, so that another try has another neighbourhood.


def reassign_whole_showings(solution: Solution, random: np.random.Generator, left: Callable[[], float]) -> None:
    """Once over all pages and periods, while there are seconds `left`. No line falls under its least."""
    instance = solution.instance
    runs = np.bincount(instance.placement_order, solution.had(), len(instance.fee)) > 0
    is_priced = ~instance.rotates & ~instance.by_impression & (runs & ~instance.together)[instance.line_order]
    for placements, periods in _windows(solution, np.flatnonzero(is_priced[instance.placement_line]), random):
        if instance.for_clicks or not left():
            return
        mark = solution.mark()
        held = solution.cells_of(placements)
        solution.remove(held := held[periods[held[:, 1]]])
        better = _best(solution, placements, periods, held, random, left)
        if better is None:
            solution.undo(mark)
        else:
            solution.add(better)


def _windows(solution: Solution, placements: Ints, random: np.random.Generator) -> Iterator[tuple[Ints, Bools]]:
    instance = solution.instance
    pages = random.permutation(np.unique(instance.placement_page[placements]))
    for first in range(0, len(pages), _PAGES):
        mine = placements[np.isin(instance.placement_page[placements], pages[first : first + _PAGES])]
        candidates = instance.line_flight[instance.placement_line[mine]].sum(axis=0)
        total = candidates.sum()
        parts = max(1, -(-total // _MOST_CANDIDATES))
        part = ((np.cumsum(candidates) / max(total, 1) + random.random()) * parts).astype(int) % parts
        yield from ((mine, part == each) for each in range(parts))


def _best(
    solution: Solution,
    placements: Ints,
    periods: Bools,
    held: Showings,
    random: np.random.Generator,
    left: Callable[[], float],
) -> Showings | None:
    instance = solution.instance
    model = LinearModel()
    row, period = np.nonzero([rulebook.free(solution, each) & periods for each in placements.tolist()])
    placement = placements[row]
    count = instance.period_count
    if not instance.price[placement].any():
        return None
    shown = model.add_columns(len(placement), cost=instance.price[placement])
    room = solution.size[placements, None] - [capacity.lacking(solution, each, rulebook.ALWAYS) for each in placements]
    _, first, cell = np.unique(instance.placement_slot[placement] * count + period, True, True)
    model.add_rows(len(first), (cell, shown, solution.size[placement]), upper=room[row, period][first])
    seats, seat = np.unique(instance.page_group[placement] * count + period, return_inverse=True)
    model.add_rows(len(seats), (seat, shown, 1), upper=1)

    lines = np.unique(instance.placement_line[placements])
    ones = np.ones(len(placement))
    elsewhere = Tally(instance, Mix(solution.cells_of(np.flatnonzero(np.isin(instance.placement_line, lines)))))
    accepted = np.repeat(model.add_columns(1, lower=1, integer=False), len(instance.fee))
    rows = GoalRows(model, Entries(shown, placement, instance.day[period], ones, ones), elsewhere, lines, accepted)
    had = solution.units + Tally(instance, Mix(held)).units
    nobody = np.zeros(len(instance.size), bool)
    rows.add_totals(np.minimum(np.maximum(instance.least, 1), had), instance.most.astype(float), nobody)
    rows.add_days(nobody)
    rows.add_floors(nobody)

    start = np.ones(model.column_count)
    relaxed = model.copy()
    start[shown] = np.isin(placement * count + period, held @ np.array([count, 1]))
    relaxed.cost = model.cost * random.uniform(1 - _JITTER, 1 + _JITTER, model.column_count)
    if (values := solve_lp(relaxed, left()).values) is None:
        return None
    agreed = shown[np.abs(values - start)[shown] < 1e-6]
    model.lower[agreed] = model.upper[agreed] = start[agreed]
    result = solve_mip(model, left(), start=start, stopped=lambda: not left(), gap=1e-3, nodes=1)
    if result.values is None or result.objective <= instance.price[held[:, 0]].sum() * (1 + 1e-9):
        return None
    is_taken = result.values[shown] > 0.5
    return as_showings(placement[is_taken], period[is_taken])
