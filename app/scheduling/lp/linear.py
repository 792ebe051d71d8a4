"""A sparse linear model, built in blocks from numpy arrays. It is always maximised, and knows no solver."""

from copy import copy
from typing import Self, TypeAlias

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, offsets, sums

Numbers: TypeAlias = float | Floats | Ints | Bools
# Rows (counted within their block), columns and coefficients, broadcast together. Repeated entries add up.
Term: TypeAlias = tuple[int | Ints, int | Ints, Numbers]


class LinearModel:
    def __init__(self) -> None:
        self.cost: Floats = np.empty(0)
        self.lower: Floats = np.empty(0)
        self.upper: Floats = np.empty(0)
        self.integer: Bools = np.empty(0, bool)
        self.row_lower: Floats = np.empty(0)
        self.row_upper: Floats = np.empty(0)
        self._entries: list[tuple[Ints, Ints, Floats]] = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]

    @property
    def column_count(self) -> int:
        return len(self.cost)

    @property
    def row_count(self) -> int:
        return len(self.row_lower)

    def add_columns(
        self, count: int, *, cost: Numbers = 0, lower: Numbers = 0, upper: Numbers = 1, integer: bool = True
    ) -> Ints:
        """Binary unless told otherwise. Returns their numbers."""
        self.cost = _extended(self.cost, cost, count)
        self.lower, self.upper = _extended(self.lower, lower, count), _extended(self.upper, upper, count)
        self.integer = np.append(self.integer, np.full(count, integer))
        return np.arange(self.column_count - count, self.column_count)

    def add_rows(self, count: int, *terms: Term, lower: Numbers = -np.inf, upper: Numbers = np.inf) -> Ints:
        """Returns their numbers."""
        first = self.row_count
        for term in terms:
            rows, columns, values = (array.ravel() for array in np.broadcast_arrays(*term))
            self._entries.append((first + rows.astype(np.int64), columns.astype(np.int64), values.astype(np.float64)))
        self.row_lower = _extended(self.row_lower, lower, count)
        self.row_upper = _extended(self.row_upper, upper, count)
        return np.arange(first, self.row_count)

    def copy(self) -> Self:
        twin = copy(self)
        twin.__dict__ = {name: value.copy() for name, value in vars(self).items()}
        return twin

    def matrix(self) -> tuple[Ints, Ints, Floats]:
        """By rows: where each starts (and last, where the final one ends), then the columns and coefficients."""
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        width = max(self.column_count, 1)
        keys, entry = np.unique(rows * width + columns, return_inverse=True)
        totals = sums(entry, values, len(keys))
        rows, columns = np.divmod(keys[totals != 0], width)
        return offsets(np.bincount(rows, minlength=self.row_count)), columns, totals[totals != 0]


def _extended(array: Floats, values: Numbers, count: int) -> Floats:
    return np.append(array, np.broadcast_to(values, count))
