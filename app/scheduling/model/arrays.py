"""Array types and the few array idioms that the core shares."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]

# One row a showing: (placement, period). Every algorithm gives its plans in this form.
Showings: TypeAlias = NDArray[np.int64]

TINY = 1e-300  # Stands in for a divisor of 0.
# Python groups up to this many values faster. A stream of tiny sorts would also starve other threads of the GIL.
_FEW = 200


def no_showings() -> Showings:
    return np.empty((0, 2), np.int64)


def as_showings(placements: Ints, periods: Ints) -> Showings:
    return np.column_stack([placements, periods]).astype(np.int64)


def as_ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def as_floats(values: Iterable[float | Decimal]) -> Floats:
    return np.fromiter(map(float, values), np.float64)


def offsets(counts: Ints) -> Ints:
    """Where each group starts, and last where the final one ends, for groups of these sizes laid end to end."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def spread_out(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes laid end to end: each member's group, and its position in that."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - offsets(counts)[group]


def run_starts(*columns: Ints) -> Bools:
    """Where a row differs from the one before it."""
    starts = np.zeros(len(columns[0]), bool)
    starts[:1] = True
    for column in columns:
        starts[1:] |= column[1:] != column[:-1]
    return starts


def running(values: Ints, starts: Bools) -> Ints:
    """Cumulative sums that begin again at each of `starts`. The sum over all runs may overflow, which does no harm."""
    totals = np.cumsum(values)
    before_run = (totals - values)[starts]
    run = np.cumsum(starts) - 1
    within: Ints = totals - before_run[run]
    return within


def sums(index: Ints, weights: Floats | Ints | Bools, length: int) -> Floats:
    """The sum of the weights at each index. The result has at least `length` entries."""
    return np.bincount(index, weights, length).astype(np.float64, copy=False)


def distinct_numbers(values: Ints) -> Ints:
    """Each value's position among the distinct values, in rising order."""
    _, numbers = np.unique(values, return_inverse=True)
    return numbers


def first_occurrences(values: Ints) -> Ints:
    """Where each distinct value first occurs, in rising order of the values."""
    _, positions = np.unique(values, return_index=True)
    return positions


def members(owner: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The entries whose owner is among the sorted `chosen`: the position of that owner, and the entry's own."""
    at = np.flatnonzero(np.isin(owner, chosen))
    return np.searchsorted(chosen, owner[at]), at


def groups(values: Ints) -> Iterator[tuple[int, Ints]]:
    """Each distinct value, with its positions in rising order."""
    if len(values) <= _FEW:
        positions: dict[int, list[int]] = {}
        for at, value in enumerate(values.tolist()):
            positions.setdefault(value, []).append(at)
        return ((value, np.array(positions[value])) for value in sorted(positions))
    by_value = np.argsort(values, kind="stable")
    distinct, firsts = np.unique(values[by_value], return_index=True)
    return zip(distinct.tolist(), np.split(by_value, firsts[1:]), strict=False)


def same_columns(facts: list[Floats]) -> Ints:
    """A number for each distinct column of some rows of facts, found by a 64-bit hash."""
    bits = np.concatenate(facts).view(np.uint64)
    odd_weights = np.random.default_rng(0).integers(0, 2**63, len(bits), np.uint64) * np.uint64(2) + np.uint64(1)
    # Round numbers differ only in their high bits, which a product would lose.
    mixed = bits ^ (bits >> np.uint64(32))
    return distinct_numbers(odd_weights @ mixed)
