"""Slots of one page that nothing tells apart.

To a layout they are one slot with a stack position for each. That is far quicker to lay out, and gives a line one range
where it would have had one in each slot.
"""

from collections import defaultdict
from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Ints, groups
from app.scheduling.model.instance import Instance


class IdenticalSlots(NamedTuple):
    first: Ints  # [placement] Its line's placement in the first of the slots that are identical to its own.
    following: Ints  # [placement] The same in the next of those slots. Itself if there is none.

    @classmethod
    def of(cls, instance: Instance) -> Self:
        line = instance.placement_line
        alike = defaultdict[tuple[object, ...], list[Ints]](list)
        is_plain = (instance.rotates & ~instance.together[instance.line_order])[line]
        is_plain &= instance.slot_least + instance.slot_owed == 0
        for slot, placements in groups(instance.placement_slot):
            if instance.capacity[slot] == 1 and is_plain[placements].all():
                facts = line[placements], instance.price[placements], instance.traffic[slot]
                alike[instance.slot_page[slot], *(each.tobytes() for each in facts)].append(placements)
        first = np.arange(len(line))
        following = np.arange(len(line))
        for slots in alike.values():
            table = np.array(slots)  # [slot, line] Placements.
            first[table] = table[0]
            following[table[:-1]] = table[1:]
        return cls(first, following)
