"""The 0-1 knapsack problem of one cell: the items of most profit that fit in its room.

Dynamic programming over capacities. With many items it first fixes the densest, and solves only a core of the rest
(Kellerer, Pferschy and Pisinger, Knapsack Problems, chapters 2 and 5).
"""

import numpy as np

from app.scheduling.engine.common.random_numbers import sort_lowest
from app.scheduling.model.arrays import Floats, Ints
from app.scheduling.solving.kernels import inner

MOST_ITEMS = 128
MOST_STEPS = 1024
TABLE = (MOST_ITEMS + 1) * (MOST_STEPS + 1)  # The scratch space that `pack` needs.


@inner
def pack(profits: Floats, sizes: Ints, chosen: Ints, count: int, room: int, table: Floats) -> int:
    """Put the numbers of the chosen items first in `chosen`, and return how many there are.

    Exact for up to MOST_ITEMS items and MOST_STEPS of room. Past those it takes the densest items outright and rounds
    sizes up, so the result still fits.
    """
    total = 0
    for i in range(count):
        chosen[i] = i
        total += sizes[i]
    if total <= room:
        return count
    fixed = 0
    if count > MOST_ITEMS:
        for i in range(count):
            table[i] = -profits[i] / sizes[i]
        sort_lowest(table, chosen, count, count)
        fitting = 0
        left = room
        while sizes[chosen[fitting]] <= left:
            left -= sizes[chosen[fitting]]
            fitting += 1
        while fixed < fitting - MOST_ITEMS // 4:
            room -= sizes[chosen[fixed]]
            fixed += 1
        count = min(count, fixed + MOST_ITEMS)
    step = (room - 1) // MOST_STEPS + 1 if room else 1
    width = room // step + 1

    # Row r of the table has, for each amount of room, the most profit from the first r items of the core.
    for used in range(width):
        table[used] = 0.0
    for row in range(count - fixed):
        item = chosen[fixed + row]
        size = min(width, (sizes[item] - 1) // step + 1)
        profit = profits[item]
        before = table[row * width : (row + 1) * width]
        after = table[(row + 1) * width : (row + 2) * width]
        for used in range(size):
            after[np.uint64(used)] = before[np.uint64(used)]
        without = before[size:]
        result = after[size:]
        for used in range(width - size):  # Unsigned indices spare the test for negative ones, so this vectorises.
            at = np.uint64(used)
            result[at] = max(without[at], before[at] + profit)

    # Walk back through the table, and gather the items that were taken at the end of `chosen`.
    used = width - 1
    last = count
    for row in range(count - fixed - 1, -1, -1):
        if table[(row + 1) * width + used] > table[row * width + used]:
            item = chosen[fixed + row]
            used -= (sizes[item] - 1) // step + 1
            last -= 1
            chosen[last] = item
    for i in range(last, count):
        chosen[fixed + i - last] = chosen[i]
    return fixed + count - last
