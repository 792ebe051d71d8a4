"""Random numbers, shuffling and partial sorting, for kernels that may not allocate.

A linear congruential generator and the Fisher-Yates shuffle (Knuth, The Art of Computer Programming, volume 2, chapter
3), and quickselect followed by Shell sort (volume 3, chapter 5).
"""

from typing import Protocol

import numpy as np

from app.scheduling.model.arrays import Floats, Ints
from app.scheduling.solving.kernels import inner, tiny


class RandomState(Protocol):
    """A row of any table that has this field."""

    random: np.uint64


@tiny
def uniform(state: RandomState) -> float:
    """A 64-bit linear congruential generator with Knuth's constants; only its high bits are used."""
    state.random = state.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(state.random >> np.uint64(11))) * 2.0**-53


@tiny
def below(state: RandomState, limit: int) -> int:
    return int(uniform(state) * limit)


@inner
def shuffle(state: RandomState, items: Ints, count: int) -> None:
    for i in range(count - 1, 0, -1):
        j = below(state, i + 1)
        items[i], items[j] = items[j], items[i]


@inner
def sort_lowest(keys: Floats, items: Ints, count: int, wanted: int) -> None:
    """Bring the `wanted` lowest of the first `count` keys to the front, in order, and their items with them."""
    low, high = 0, count - 1
    while low < high and wanted < count:  # Quickselect.
        pivot = keys[(low + high) // 2]
        i = low
        j = high
        while i <= j:
            while keys[i] < pivot:
                i += 1
            while keys[j] > pivot:
                j -= 1
            if i <= j:
                keys[i], keys[j] = keys[j], keys[i]
                items[i], items[j] = items[j], items[i]
                i += 1
                j -= 1
        if wanted <= j:
            high = j
        elif wanted >= i:
            low = i
        else:
            break
    count = min(count, wanted)
    gap = count
    while gap > 1:  # Shell sort.
        gap = max(1, gap * 5 // 11) if gap > 8 else 1
        for i in range(gap, count):
            key = keys[i]
            item = items[i]
            j = i
            while j >= gap and keys[j - gap] > key:
                keys[j] = keys[j - gap]
                items[j] = items[j - gap]
                j -= gap
            keys[j] = key
            items[j] = item
