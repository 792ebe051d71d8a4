"""Array types and the few array idioms that the core shares."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]

# One row a showing: (placement, period). Every algorithm gives its plans in this form.
Showings: TypeAlias = NDArray[np.int64]


def no_showings() -> Showings:
    return np.empty((0, 2), np.int64)


def as_showings(placements: Ints, periods: Ints) -> Showings:
    return np.column_stack([placements, periods]).astype(np.int64)


def offsets(counts: Ints) -> Ints:
    """Where each group starts, and last where the final one ends, for groups of these sizes laid end to end."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def sums(index: Ints, weights: Floats | Ints | Bools, length: int) -> Floats:
    return np.bincount(index, weights, length).astype(np.float64, copy=False)


def members(owner: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The entries whose owner is among the sorted `chosen`: the position of that owner, and the entry's own."""
    at = np.flatnonzero(np.isin(owner, chosen))
    return np.searchsorted(chosen, owner[at]), at


def groups(values: Ints) -> Iterator[tuple[int, Ints]]:
    """Each distinct value, with its positions in rising order."""
    by_value = np.argsort(values, kind="stable")
    distinct, firsts = np.unique(values[by_value], return_index=True)
    return zip(distinct.tolist(), np.split(by_value, firsts[1:]), strict=False)
