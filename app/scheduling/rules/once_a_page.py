"""Rule 3: a view of a page has an order at most once, and at most one order of a category."""

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, Showings
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.model.wording import counted, listed
from app.scheduling.plan import Reason
from app.scheduling.rules.capacity import fitting
from app.scheduling.rules.solution import Solution, When
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    seat = tally.instance.page_group[tally.placement]
    whole = len(tally.mix.whole)
    cells = seat * tally.instance.period_count + tally.period
    ordered = np.sort(cells[:whole])
    twice = np.isin(cells, ordered[1:][ordered[1:] == ordered[:-1]])
    for _, rows in tally.turning(seat) if len(tally.mix.turns) else ():
        twice[rows] = tally.crowded(rows, np.ones(len(rows), np.int64), 1)
    return twice


def room(solution: Solution, placement: int, when: When) -> Bools:
    seat = solution.page_group[placement]
    taken = solution.group_taken[seat, when]
    return ~(taken | solution.occupancy.group_taken(seat)[when]) if solution.occupancy.is_on(seat) else ~taken


def admitted(solution: Solution, line: int, cells: Showings) -> Showings:
    seats = solution.page_group[solution.instance.placements_of(line)].tolist()
    if len(set(seats)) == len(seats):
        return cells
    firsts = np.unique(
        solution.page_group[cells[:, 0]] * solution.instance.period_count + cells[:, 1], return_index=True
    )[1]
    return cells[np.sort(firsts)]


def best_on_each_page(instance: Instance, line: int, placements: Ints, usable: Bools) -> Floats:
    """[page, period]"""
    units = np.ones((len(placements), instance.period_count))
    if instance.by_impression[line]:
        units = instance.traffic[instance.placement_slot[placements]]
    if instance.lines[line].audiences:
        units = units * instance.audience_share[placements].sum(axis=1)[:, None]
    pages = instance.placement_page[placements]
    units = units * usable
    best = [units[pages == page].max(axis=0) for page in set(pages.tolist())]
    return np.array(best).reshape(len(best), instance.period_count)


def crowded_lines(instance: Instance, order: int) -> Reason | None:
    """The lines of an order share its one place on a page in each period."""
    lines = [line for line in instance.lines_of(order) if not instance.by_impression[line]]
    pages = {line: frozenset(instance.placement_page[fitting(instance, line)].tolist()) for line in lines}
    periods = int(instance.flight[order].sum())
    for shared in dict.fromkeys([*pages.values(), frozenset[int]().union(*pages.values())]):
        needed = sum(instance.least[line] for line in lines if pages[line] <= shared)
        if needed * (1 - TOLERANCE * instance.rotates[lines].any()) > periods * len(shared):
            names = listed([instance.page_ids[page] for page in sorted(shared)])
            return Reason(
                "flight_too_short",
                f"Its lines need {counted(needed, 'showing')} on {names}, but an order is on a page once in a period,"
                f" and its flight has {counted(periods, 'period')}.",
            )
    return None
