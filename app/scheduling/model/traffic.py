"""A slot's forecast views in given periods.

This is the one place that turns a slot's `traffic` into views. Callers name the periods that they mean, and never read
the profile themselves, so they need not know what the forecast depends on.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Floats, Ints
from app.scheduling.model.flights import Window
from app.scheduling.model.periods import WEEK, Grid, Periods, profile_at
from app.scheduling.problem import Slot


class ScatteredPeriods(NamedTuple):
    """Periods in any order, with gaps or repeats. The fields are those of `Periods`."""

    week_index: Ints
    dates: Ints


class CountedPeriods:
    """The periods of some windows that do not overlap. A flight can last for years, so they are not listed."""

    def __init__(self, grid: Grid, windows: Iterable[Window]) -> None:
        self.count_in_week: Ints = np.zeros(WEEK // grid.step, np.int64)  # How many fall on each period of the week.
        for window in windows:
            self.count_in_week += window.count_in_week()

    @property
    def count(self) -> int:
        return int(self.count_in_week.sum())


@dataclass(frozen=True, slots=True)
class SlotTraffic:
    _profile: float | Sequence[float]  # One number, or one for each period of a day or of a week.

    @classmethod
    def of(cls, slot: Slot, *, if_unknown: float = 0) -> Self:
        """`if_unknown` is the views in each period of a slot that has no forecast."""
        return cls(if_unknown if slot.traffic is None else slot.traffic)

    @classmethod
    def of_document(cls, slot: Mapping[str, Any]) -> Self:
        """From a slot's JSON, for a caller that has no time to validate it again."""
        return cls(slot.get("traffic", 0))

    def views_in(self, periods: Periods | ScatteredPeriods) -> Floats:
        """[period] A new array, which the caller may change."""
        return profile_at(self._profile, periods.week_index)

    def total_in(self, periods: CountedPeriods) -> float:
        counts = periods.count_in_week
        return float(np.sum(counts * np.resize(self._profile, len(counts))))

    def mean(self) -> float:
        """The views of an average period."""
        return fmean(self._profile) if isinstance(self._profile, Sequence) else self._profile
