"""Sets of orders to bar from a dive.

A dive may accept large orders that only nearly fit together. Closing then refuses one, too late for others to take its
room, and perhaps not the best one. So each order of such a squeeze is left out of a later dive from the start.
"""

from collections.abc import Iterable
from heapq import heappop, heappush
from threading import Lock
from typing import TypeAlias

Barred: TypeAlias = frozenset[int]


class Bars:
    """Those that follow from the dive that ended best come first."""

    def __init__(self) -> None:
        self._waiting: list[tuple[float, int, Barred]] = []
        self._seen = set[Barred]()
        self._lock = Lock()

    def add(self, barred: Barred, squeezed: Iterable[int], value: float) -> None:
        with self._lock:
            for more in (barred | {order} for order in squeezed):
                if more not in self._seen:
                    self._seen.add(more)
                    heappush(self._waiting, (-value, len(self._seen), more))

    def take(self) -> Barred:
        """Empty if none is waiting."""
        with self._lock:
            return heappop(self._waiting)[-1] if self._waiting else frozenset()
