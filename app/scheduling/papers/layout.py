"""Turns counts of showings on one page into periods, by colouring the edges of a bipartite graph.

Slots and exclusion groups are the vertices, each showing is an edge, and the periods are the colours.
"""

from collections import defaultdict

import numpy as np

from app.scheduling.model.arrays import Ints


def lay_out(slots: Ints, groups: Ints, counts: Ints, periods: int) -> Ints:
    """Rows of (entry, period) that give each entry its count, with no slot and no group twice in a period.

    By König's theorem that is possible whenever no slot's and no group's counts add up to more than `periods`.
    """
    colouring = _EdgeColouring(slots.tolist(), groups.tolist(), periods)
    for entry in np.argsort(slots, kind="stable").tolist():
        for _ in range(counts[entry]):
            colouring.add(entry)
    rows = [(entry, period) for held in colouring.in_slot.values() for period, entry in held.items()]
    return np.array(rows, np.int64).reshape(-1, 2)


class _EdgeColouring:
    def __init__(self, slot: list[int], group: list[int], periods: int) -> None:
        self.slot = slot
        self.group = group
        self.in_slot: dict[int, dict[int, int]] = defaultdict(dict)  # The entry in each period.
        self.in_group: dict[int, dict[int, int]] = defaultdict(dict)
        self.idle: dict[int, set[int]] = defaultdict(lambda: set(range(periods)))  # A group's free periods.

    def add(self, entry: int) -> None:
        """Slots fill one after another. No swap reaches the one that is filling, so its periods stay in order."""
        period = len(self.in_slot[self.slot[entry]])
        group = self.group[entry]
        if period in self.in_group[group]:
            self._swap(group, period, self.idle[group].pop())
        self._put(entry, period)

    def _swap(self, group: int, busy: int, idle: int) -> None:
        """Free the group's `busy` period by exchanging the two periods along their alternating path."""
        chain: list[tuple[int, int]] = []
        while (entry := self.in_group[group].get(busy)) is not None:
            chain.append((entry, busy))
            if (entry := self.in_slot[self.slot[entry]].get(idle)) is None:
                break
            chain.append((entry, idle))
            group = self.group[entry]
        for link, period in chain:
            del self.in_slot[self.slot[link]][period]
            del self.in_group[self.group[link]][period]
            self.idle[self.group[link]].add(period)
        for link, period in chain:
            self._put(link, idle if period == busy else busy)

    def _put(self, entry: int, period: int) -> None:
        self.in_slot[self.slot[entry]][period] = entry
        self.in_group[self.group[entry]][period] = entry
        self.idle[self.group[entry]].discard(period)
