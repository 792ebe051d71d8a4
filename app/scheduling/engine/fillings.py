"""The ways to fill one cell of a stacked slot, by size alone."""

from functools import lru_cache

import numpy as np

from app.scheduling.arrays import Ints


@lru_cache(maxsize=256)
def fillings(sizes: tuple[int, ...], supply: tuple[int, ...], capacity: int, limit: int) -> Ints | None:
    """[filling, size] Every choice of counts that leaves room for no more, or None if there are over `limit`.

    `sizes` ascend, and `supply` is the most of each that one cell can hold.
    """
    counts, room = np.zeros((1, 0), np.int64), np.array([capacity])
    for size, most in zip(reversed(sizes), reversed(supply), strict=True):
        choices = np.minimum(room // size, most) + 1
        if choices.sum() > 4 * limit:
            return None
        parent = np.repeat(np.arange(len(room)), choices)
        taken = np.arange(len(parent)) - np.repeat(np.cumsum(choices) - choices, choices)
        counts, room = np.column_stack([taken, counts[parent]]), room[parent] - taken * size
    is_full = ((room[:, None] < np.array(sizes)) | (counts == np.array(supply))).all(axis=1)
    return counts[is_full] if is_full.sum() <= limit else None
