"""A sparse linear or mixed-integer model, built in blocks from numpy arrays. It is always maximised.

Entries are gathered as coordinates and handed over in compressed sparse row form, so it knows no solver. See Saad,
"Iterative Methods for Sparse Linear Systems", for both forms.
"""

from copy import copy
from typing import Self, TypeAlias

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, offsets, sums

Numbers: TypeAlias = float | Floats | Ints | Bools
# Rows (counted within their block), columns and coefficients, broadcast together. Repeated entries add up.
Term: TypeAlias = tuple[int | Ints, int | Ints, Numbers]

LIMIT_MARGIN = 1 + 1e-12  # A factor for a row's limit, so that rounding cuts off no point that is exactly on it.
_LARGEST_COEFFICIENT = 1e9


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
        self.lower = _extended(self.lower, lower, count)
        self.upper = _extended(self.upper, upper, count)
        self.integer = np.append(self.integer, np.full(count, integer))
        return np.arange(self.column_count - count, self.column_count)

    def add_rows(self, count: int, *terms: Term, lower: Numbers = -np.inf, upper: Numbers = np.inf) -> Ints:
        """Returns their numbers."""
        first = self.row_count
        for term in terms:
            rows, columns, values = np.broadcast_arrays(*term)
            rows = first + rows.ravel().astype(np.int64)
            self._entries.append((rows, columns.ravel().astype(np.int64), values.ravel().astype(np.float64)))
        self.row_lower = _extended(self.row_lower, lower, count)
        self.row_upper = _extended(self.row_upper, upper, count)
        return np.arange(first, self.row_count)

    def copy(self) -> Self:
        twin = copy(self)
        twin.__dict__ = {name: value.copy() for name, value in vars(self).items()}
        return twin

    def matrix(self) -> tuple[Ints, Ints, Floats]:
        """By rows: where each starts (and last, where the final one ends), then the columns and coefficients."""
        rows = np.concatenate([rows for rows, _, _ in self._entries])
        columns = np.concatenate([columns for _, columns, _ in self._entries])
        values = np.concatenate([values for _, _, values in self._entries])
        width = max(self.column_count, 1)
        keys, entry = np.unique(rows * width + columns, return_inverse=True)
        totals = sums(entry, values, len(keys))
        is_nonzero = totals != 0
        rows, columns = np.divmod(keys[is_nonzero], width)
        return offsets(np.bincount(rows, minlength=self.row_count)), columns, totals[is_nonzero]


def scale_of_row(coefficients: Floats) -> float:
    """A factor that brings the smallest of these positive coefficients to 1, or as near as the largest allows.

    HiGHS then drops none as too small, and its tolerance hides no unit of any column.
    """
    return float(min(1 / coefficients.min(), _LARGEST_COEFFICIENT / coefficients.max()))


def _extended(array: Floats, values: Numbers, count: int) -> Floats:
    return np.append(array, np.broadcast_to(values, count))
