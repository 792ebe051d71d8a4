"""What is booked so far and what is still free, for code that books one line at a time."""

from collections import defaultdict

import numpy as np

from app.scheduling.model.arrays import Bools, Ints, Showings, no_showings
from app.scheduling.model.instance import Instance


class Ledger:
    def __init__(self, instance: Instance, showings: Showings | None = None) -> None:
        self.instance = instance
        self.room: Ints = np.repeat(instance.capacity[:, None], instance.period_count, axis=1)  # [slot, period]
        self.held: list[Showings] = [no_showings()] * len(instance.size)  # [line]
        self._on_page: dict[tuple[int, int], Bools] = defaultdict(lambda: np.zeros(instance.period_count, bool))
        if showings is not None and len(showings):
            ordered = showings[np.argsort(showings[:, 0], kind="stable")]
            lines, starts = np.unique(instance.placement_line[ordered[:, 0]], return_index=True)
            for line, part in zip(lines.tolist(), np.split(ordered, starts[1:]), strict=True):
                self.add(line, part)

    def showings(self) -> Showings:
        return np.concatenate([no_showings(), *self.held])

    def free(self, placement: int) -> Bools:
        """[period] Where one more showing would keep to the flight, the capacity and once a page."""
        instance = self.instance
        line, order = instance.placement_line[placement], instance.placement_order[placement]
        fits: Bools = instance.flight[order] & (self.room[instance.placement_slot[placement]] >= instance.size[line])
        taken = self._on_page.get(self._key(placement))
        return fits if taken is None else fits & ~taken

    def units(self, line: int) -> float:
        return float(self.instance.units(*self.held[line].T).sum())

    def add(self, line: int, showings: Showings) -> None:
        self._mark(line, showings, taken=True)
        self.held[line] = np.concatenate([self.held[line], showings])

    def release(self, line: int, which: Bools | None = None) -> None:
        """Give back some of a line's showings, or all."""
        held = self.held[line]
        self._mark(line, held if which is None else held[which], taken=False)
        self.held[line] = no_showings() if which is None else held[~which]

    def _mark(self, line: int, showings: Showings, *, taken: bool) -> None:
        placements, periods = showings.T
        size = self.instance.size[line]
        self.room[self.instance.placement_slot[placements], periods] -= size if taken else -size
        for placement in set(placements.tolist()):
            self._on_page[self._key(placement)][periods[placements == placement]] = taken

    def _key(self, placement: int) -> tuple[int, int]:
        instance = self.instance
        return int(instance.group[instance.placement_order[placement]]), int(instance.placement_page[placement])
