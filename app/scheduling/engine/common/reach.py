"""Presolve: what each order and line could get if it had the site to itself.

This is bound tightening by counting (Savelsbergh, Preprocessing and Probing Techniques for Mixed Integer Programming
Problems, 1994). It rules out placements that can have no showing, and orders that cannot meet their goals.
"""

from dataclasses import dataclass

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance


@dataclass(frozen=True)
class Reach:
    """Every limit here holds for every valid plan, so bounds may rest on it."""

    usable: Bools  # [placement] False where it can have no showing.
    possible: Bools  # [order] False where it cannot meet its goals.
    most: Ints  # [line] Showings.
    most_units: Floats  # [line]
    placement_most: Ints  # [placement] Showings.


def reach_of(instance: Instance) -> Reach:
    line = instance.placement_line
    flight_length = instance.flight.sum(axis=1)
    by_day = np.argsort(instance.day, kind="stable")
    days, day_starts = np.unique(instance.day[by_day], return_index=True)
    per_day = np.add.reduceat(instance.line_flight[:, by_day], day_starts, axis=1, dtype=np.int64)
    limit = instance.day_limit[:, days]
    placement_most = np.minimum(np.minimum(per_day, limit).sum(axis=1), instance.most)[line]
    usable = instance.size[line] <= instance.capacity[instance.placement_slot]
    usable &= placement_most >= np.maximum(instance.floor, 1)

    # A line shows once on a page in a period, however many of its slots are there.
    pages = len(instance.page_ids) or 1
    pair_line, pair_page = np.divmod(np.unique((line * pages + instance.placement_page)[usable]), pages)
    page_count = np.bincount(pair_line, minlength=len(instance.size))
    most = np.minimum(np.minimum(per_day * page_count[:, None], limit).sum(axis=1), instance.most)
    units = most.astype(float)
    most_units = most.astype(float)
    for number in np.flatnonzero(instance.by_impression).tolist():
        most[number], units[number], most_units[number] = _impression_reach(instance, usable, number, most[number])

    orders = len(instance.fee)
    possible = sums(instance.line_order, units < instance.least - UNIT_TOLERANCE, orders) == 0
    possible &= sums(instance.line_order, most, orders) > 0
    # An order is on a page once in a period, whichever of its lines that is.
    order_pages = np.unique(instance.line_order[pair_line] * pages + pair_page)
    counted = sums(instance.line_order, instance.least * ~instance.by_impression, orders)
    possible &= counted <= flight_length * np.bincount(order_pages // pages, minlength=orders)

    most[~(possible | instance.promised)[instance.line_order]] = 0
    usable &= most[line] >= np.maximum(instance.floor, 1)
    most_units[most == 0] = 0
    placement_most = np.where(usable, np.minimum(placement_most, most[line]), 0)
    return Reach(usable, possible, most, most_units, placement_most)


def _impression_reach(instance: Instance, usable: Bools, line: int, most: int) -> tuple[int, float, float]:
    """The most showings with none to spare, the most impressions, and the most impressions with none to spare."""
    placements = np.arange(instance.first_placement[line], instance.first_placement[line + 1])
    placements = placements[usable[placements]]
    flight = instance.flight_of(line)
    views: Floats = np.sort(instance.traffic[instance.placement_slot[placements]][:, flight], axis=None)
    required = int(np.maximum(instance.floor, instance.owed)[placements].sum())
    needed = int(np.searchsorted(np.cumsum(views), instance.least[line])) + 1 if instance.least[line] else 0
    within_reach = float(views[len(views) - min(most, len(views)) :].sum())
    peak = float(views.max(initial=0))
    return (
        min(most, needed + required),
        within_reach,
        min(within_reach, max(instance.least[line] + peak, required * peak)),
    )
