"""Lu's bound (chapter 4): X + max(Y1, Y2) + Z cells of the page stay empty in every plan."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from app.scheduling.model.arrays import Bools, Ints
from app.scheduling.model.instance import Instance
from app.scheduling.papers.windows import Windows

# The thesis has at most 10 orders in a period's graph. Past this many, its conflicts are ignored, which is safe.
_MOST_IN_CONFLICT = 24


class Lost(NamedTuple):
    x: int  # Periods have fewer eligible orders than types.
    y1: int  # An order cannot use all of those periods in which it has a cell to itself.
    y2: int  # In the same periods, eligible orders exclude one another.
    z: int  # So they do in periods with one or two more orders than types.
    usable: int  # The cells that are left.


def lost_cells(windows: Windows, stopped: Callable[[], bool] = lambda: False) -> Lost:
    """Stopping early leaves Y2 and Z lower, and the bound true."""
    types = windows.demand.shape[1]
    eligible = windows.window.sum(axis=0)
    x = int((types - eligible).clip(0).sum())
    # The thesis prints c > 0 for these periods, and its example counts c <= m.
    uncontested = windows.window[:, eligible <= types].sum(axis=1)
    y1 = int((uncontested - windows.demand.sum(axis=1)).clip(0).sum())

    @cache
    def compatible(orders: tuple[int, ...]) -> int:
        return _most_compatible(_conflicts(windows, np.array(orders)))

    y2 = 0
    z = 0
    for period in np.flatnonzero((eligible >= 2) & (eligible <= types + 2)).tolist():
        if stopped():
            break
        orders = tuple(np.flatnonzero(windows.window[:, period]).tolist())
        if len(orders) <= types:
            y2 += len(orders) - compatible(orders)
        else:
            z += max(0, types - compatible(orders))  # The printed c - k' counts orders that had no cell to lose.
    cells = types * len(eligible)
    return Lost(x, y1, y2, z, usable=cells - x - max(y1, y2) - z)


def revenue_bound(instance: Instance, windows: Windows, usable: int) -> float:
    """The usable cells, filled with the best-paid showings that are asked for. A fee is spread over its showings."""
    lines = np.flatnonzero(np.isin(instance.line_order, windows.order))
    order = np.searchsorted(windows.order, instance.line_order[lines])
    fee_a_showing = instance.fee[windows.order] / windows.demand.sum(axis=1)
    rate = instance.price[lines] + fee_a_showing[order]
    room = np.full(len(instance.capacity), instance.period_count)
    bound = 0.0
    for at in np.argsort(-rate).tolist():
        slot = instance.placement_slot[lines[at]]
        cells = min(int(instance.least[lines[at]]), room[slot], usable)
        room[slot] -= cells
        usable -= cells
        bound += float(cells * rate[at])
    return bound


def _conflicts(windows: Windows, orders: Ints) -> Bools:
    """[order, order] Together they ask for more of some type than their two windows hold."""
    window = windows.window[orders].astype(np.float32)
    demand = windows.demand[orders]
    length = window.sum(axis=1)
    union = length[:, None] + length - window @ window.T
    joint_demand = np.array([(demand + one).max(axis=1) for one in demand])  # Of the type that they want most.
    conflicts: Bools = joint_demand > union
    np.fill_diagonal(conflicts, False)
    return conflicts


def _most_compatible(conflicts: Bools) -> int:
    """The size of a largest independent set, which the thesis looks up in its appendix."""
    involved = np.flatnonzero(conflicts.any(axis=1))
    if len(involved) > _MOST_IN_CONFLICT:
        return len(conflicts)
    # Sets of the involved orders are bit masks.
    bits = 1 << np.arange(len(involved))
    excludes = (conflicts[involved][:, involved] @ bits).tolist()

    @cache
    def most(candidates: int) -> int:
        if not candidates:
            return 0
        last = candidates.bit_length() - 1
        rest = candidates ^ (1 << last)
        return max(most(rest), 1 + most(rest & ~excludes[last]))

    all_involved = (1 << len(involved)) - 1
    return len(conflicts) - len(involved) + most(all_involved)
