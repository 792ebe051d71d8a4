"""Slots of one page that nothing tells apart. To a layout they are one slot with a track for each, which is far quicker
to lay out, and gives a line one range where it would have had one in each."""

from collections import defaultdict
from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Ints, groups
from app.scheduling.model.instance import Instance


class IdenticalSlots(NamedTuple):
    first: Ints  # [placement] Its line's placement in the first of its slot's twins.
    following: Ints  # [placement] The same in the next twin. Itself if there is none.

    @classmethod
    def of(cls, instance: Instance) -> Self:
        line = instance.placement_line
        alike = defaultdict[tuple[object, ...], list[Ints]](list)
        is_plain = (instance.rotates & ~instance.together[instance.line_order])[line]
        is_plain &= instance.slot_least + instance.slot_owed == 0
        for slot, mine in groups(instance.placement_slot):
            if instance.capacity[slot] == 1 and is_plain[mine].all():
                facts = line[mine], instance.price[mine], instance.traffic[slot]
                alike[instance.slot_page[slot], *(each.tobytes() for each in facts)].append(mine)
        first = np.arange(len(line))
        following = np.arange(len(line))
        for slots in alike.values():
            table = np.array(slots)
            first[table], following[table[:-1]] = table[0], table[1:]
        return cls(first, following)
