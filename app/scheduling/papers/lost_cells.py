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
    y1 = int((windows.window[:, eligible <= types].sum(axis=1) - windows.demand.sum(axis=1)).clip(0).sum())
    y2 = z = 0
    compatible = cache(lambda orders: _most_compatible(_conflicts(windows, np.array(orders))))
    for period in np.flatnonzero((eligible >= 2) & (eligible <= types + 2)).tolist():
        if stopped():
            break
        orders = tuple(np.flatnonzero(windows.window[:, period]).tolist())
        if len(orders) <= types:
            y2 += len(orders) - compatible(orders)
        else:
            z += max(0, types - compatible(orders))  # The printed c - k' counts orders that had no cell to lose.
    return Lost(x, y1, y2, z, types * len(eligible) - x - max(y1, y2) - z)


def revenue_bound(instance: Instance, windows: Windows, usable: int) -> float:
    """The usable cells, filled with the best-paid showings that are asked for. A fee is spread over its showings."""
    lines = np.flatnonzero(np.isin(instance.line_order, windows.order))
    order = np.searchsorted(windows.order, instance.line_order[lines])
    rate = instance.price[lines] + (instance.fee[windows.order] / windows.demand.sum(axis=1))[order]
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
    conflicts: Bools = np.array([(demand + one).max(axis=1) for one in demand]) > union
    np.fill_diagonal(conflicts, False)
    return conflicts


def _most_compatible(conflicts: Bools) -> int:
    """The size of a largest independent set, which the thesis looks up in its appendix."""
    involved = np.flatnonzero(conflicts.any(axis=1))
    if len(involved) > _MOST_IN_CONFLICT:
        return len(conflicts)
    excludes = (conflicts[involved][:, involved] @ (1 << np.arange(len(involved)))).tolist()

    @cache
    def most(left: int) -> int:
        if not left:
            return 0
        last = left.bit_length() - 1
        rest = left ^ 1 << last
        return max(most(rest), 1 + most(rest & ~excludes[last]))

    return len(conflicts) - len(involved) + most((1 << len(involved)) - 1)
