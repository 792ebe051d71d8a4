"""The best bids that fit in one cell."""

import numpy as np

from app.scheduling.engine.common.random_numbers import sort_lowest
from app.scheduling.model.arrays import Floats, Ints
from app.scheduling.solving.kernels import inner

MOST_ITEMS = 128
MOST_STEPS = 1024
TABLE = (MOST_ITEMS + 1) * (MOST_STEPS + 1)


@inner
def pack(bids: Floats, sizes: Ints, chosen: Ints, count: int, room: int, table: Floats) -> int:
    """Put the numbers of the winning items first in `chosen`, and return how many there are.

    Exact for up to MOST_ITEMS items and MOST_STEPS of room. Past those it takes the densest items outright and rounds
    sizes up, so the result still fits.
    """
    total = 0
    for i in range(count):
        chosen[i] = i
        total += sizes[i]
    if total <= room:
        return count
    sure = 0
    if count > MOST_ITEMS:
        for i in range(count):
            table[i] = -bids[i] / sizes[i]
        sort_lowest(table, chosen, count, count)
        fitting = 0
        left = room
        while sizes[chosen[fitting]] <= left:
            fitting, left = fitting + 1, left - sizes[chosen[fitting]]
        while sure < fitting - MOST_ITEMS // 4:
            sure, room = sure + 1, room - sizes[chosen[sure]]
        count = min(count, sure + MOST_ITEMS)
    grain = (room - 1) // MOST_STEPS + 1 if room else 1
    width = room // grain + 1

    for used in range(width):
        table[used] = 0.0
    for row in range(count - sure):
        item = chosen[sure + row]
        size = min(width, (sizes[item] - 1) // grain + 1)
        bid = bids[item]
        before = table[row * width : (row + 1) * width]
        after = table[(row + 1) * width : (row + 2) * width]
        for used in range(size):
            after[np.uint64(used)] = before[np.uint64(used)]
        without = before[size:]
        result = after[size:]
        for used in range(width - size):  # Unsigned indices spare the test for negative ones, so this vectorises.
            at = np.uint64(used)
            result[at] = max(without[at], before[at] + bid)

    used = width - 1
    last = count
    for row in range(count - sure - 1, -1, -1):
        if table[(row + 1) * width + used] > table[row * width + used]:
            item = chosen[sure + row]
            used -= (sizes[item] - 1) // grain + 1
            last -= 1
            chosen[last] = item
    for i in range(last, count):
        chosen[sure + i - last] = chosen[i]
    return sure + count - last
