"""Turns counts of showings on one page into periods, by colouring the edges of a bipartite graph."""

from collections import defaultdict

import numpy as np

from app.scheduling.model.arrays import Ints


def lay_out(slots: Ints, groups: Ints, counts: Ints, turns: int) -> Ints:
    """Rows of (entry, turn) that give each entry its count of turns, with no slot and no group twice in a turn.

    By König's theorem that is possible whenever no slot's and no group's counts add up to more than `turns`.
    """
    table = _EdgeColouring(slots.tolist(), groups.tolist(), turns)
    for entry in np.argsort(slots, kind="stable").tolist():
        for _ in range(counts[entry]):
            table.add(entry)
    rows = [(entry, turn) for held in table.in_slot.values() for turn, entry in held.items()]
    return np.array(rows, np.int64).reshape(-1, 2)


class _EdgeColouring:
    def __init__(self, slot: list[int], group: list[int], turns: int) -> None:
        self.slot = slot
        self.group = group
        self.in_slot: dict[int, dict[int, int]] = defaultdict(dict)  # The entry in each turn.
        self.in_group: dict[int, dict[int, int]] = defaultdict(dict)
        self.idle: dict[int, set[int]] = defaultdict(lambda: set(range(turns)))  # A group's free turns.

    def add(self, entry: int) -> None:
        """Slots fill one after another, and no swap reaches the one that is filling, so its turns stay in order."""
        turn = len(self.in_slot[self.slot[entry]])
        group = self.group[entry]
        if turn in self.in_group[group]:
            self._swap(group, turn, self.idle[group].pop())
        self._put(entry, turn)

    def _swap(self, group: int, busy: int, idle: int) -> None:
        """Free the group's `busy` turn by exchanging the two turns along the chain of entries that they link."""
        chain: list[tuple[int, int]] = []
        while (entry := self.in_group[group].get(busy)) is not None:
            chain.append((entry, busy))
            if (entry := self.in_slot[self.slot[entry]].get(idle)) is None:
                break
            chain.append((entry, idle))
            group = self.group[entry]
        for link, turn in chain:
            del self.in_slot[self.slot[link]][turn], self.in_group[self.group[link]][turn]
            self.idle[self.group[link]].add(turn)
        for link, turn in chain:
            self._put(link, busy + idle - turn)

    def _put(self, entry: int, turn: int) -> None:
        self.in_slot[self.slot[entry]][turn] = self.in_group[self.group[entry]][turn] = entry
        self.idle[self.group[entry]].discard(turn)
