"""Rule 3: a view of a page has an order at most once, and at most one order of a category."""

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, first_occurrences
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import PERIOD, PLACEMENT, TOLERANCE
from app.scheduling.model.wording import counted, listed
from app.scheduling.plan import Reason
from app.scheduling.rules.capacity import fitting
from app.scheduling.rules.solution import Solution, When
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    page_group = tally.instance.page_group[tally.placement]
    keys = page_group * tally.instance.period_count + tally.period
    of_whole = np.sort(keys[: len(tally.mix.whole)])
    repeated = of_whole[1:][of_whole[1:] == of_whole[:-1]]
    twice = np.isin(keys, repeated)
    if len(tally.mix.turns):
        for _, rows in tally.rotating_groups(page_group):
            twice[rows] = tally.crowded(rows, load=np.ones(len(rows), np.int64), limit=1)
    return twice


def room(solution: Solution, placement: int, when: When) -> Bools:
    page_group = solution.page_group[placement]
    taken = solution.group_taken[page_group, when]
    if solution.occupancy.is_on(page_group):
        taken = taken | solution.occupancy.group_taken(page_group)[when]
    return ~taken


def admitted(solution: Solution, line: int, cells: Showings) -> Showings:
    """Only the first cell on each page in each period."""
    page_groups = solution.page_group[solution.instance.placements_of(line)].tolist()
    if len(set(page_groups)) == len(page_groups):
        return cells
    keys = solution.page_group[cells[:, PLACEMENT]] * solution.instance.period_count + cells[:, PERIOD]
    return cells[np.sort(first_occurrences(keys))]


def best_on_each_page(instance: Instance, line: int, placements: Ints, usable: Bools) -> Floats:
    """[page, period] The most units that one of the `usable` cells gives the line."""
    units = instance.units_by_period(placements)
    if instance.lines[line].audiences:
        units = units * instance.audience_share[placements].sum(axis=1)[:, None]
    pages = instance.placement_page[placements]
    units = np.where(usable, units, 0.0)
    best = [units[pages == page].max(axis=0) for page in set(pages.tolist())]
    return np.array(best).reshape(len(best), instance.period_count)


def crowded_lines(instance: Instance, order: int) -> Reason | None:
    """The lines of an order share its one place on a page in each period."""
    lines = [line for line in instance.lines_of(order) if not instance.by_views[line]]
    pages = {line: frozenset(instance.placement_page[fitting(instance, line)].tolist()) for line in lines}
    periods = int(instance.flight[order].sum())
    all_pages = frozenset[int]().union(*pages.values())
    tolerance = TOLERANCE if instance.rotates[lines].any() else 0
    for shared in dict.fromkeys([*pages.values(), all_pages]):
        needed = sum(instance.least[line] for line in lines if pages[line] <= shared)
        if needed * (1 - tolerance) > periods * len(shared):
            names = listed([instance.page_ids[page] for page in sorted(shared)])
            return Reason(
                "flight_too_short",
                f"Its lines need {counted(needed, 'showing')} on {names}, but an order is on a page once in a period,"
                f" and its flight has {counted(periods, 'period')}.",
            )
    return None
