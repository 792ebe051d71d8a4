"""A best-first search over sets of orders that are tabu for a dive: refused from its start.

A dive may accept large orders that only nearly fit together. Repair then refuses one, too late for others to take its
room, and perhaps not the best one. So each culprit in turn is left out of a later dive, which is to branch on it. See
"With rotation or takeovers" in docs/internals/engine.md.
"""

from collections.abc import Iterable
from heapq import heappop, heappush
from threading import Lock
from typing import NamedTuple, TypeAlias

TabuSet: TypeAlias = frozenset[int]


class _WaitingSet(NamedTuple):
    negated_value: float  # Of the dive that led to it. A heap gives the lowest first.
    arrival: int
    orders: TabuSet


class TabuSets:
    """A queue that all threads share. The sets that follow from the dive that ended best come first."""

    def __init__(self) -> None:
        self._waiting: list[_WaitingSet] = []
        self._seen = set[TabuSet]()
        self._lock = Lock()

    def add(self, tabu: TabuSet, culprits: Iterable[int], value: float) -> None:
        """After a dive without the orders in `tabu` ended at `value`: queue that set with each culprit added."""
        with self._lock:
            for order in culprits:
                extended = tabu | {order}
                if extended not in self._seen:
                    self._seen.add(extended)
                    heappush(self._waiting, _WaitingSet(-value, len(self._seen), extended))

    def take(self) -> TabuSet:
        """Empty if none is waiting."""
        with self._lock:
            return heappop(self._waiting).orders if self._waiting else frozenset()
