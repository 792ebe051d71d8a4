"""Rule 2 in a count model. Where a stacked slot can be filled in few enough ways, its periods choose among them.

That is much stronger than adding up sizes: a 900-pixel rail holds three 250-pixel ads, not 3.6.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.scheduling.lp.linear import LinearModel, Term
from app.scheduling.model.arrays import Floats, Ints
from app.scheduling.model.instance import Instance

_MOST_FILLINGS = 4000
_MOST_SIZES = 100
_MOST_SEAT_ROWS = 200


class Loads(NamedTuple):
    """Each column puts `weight` showings of a placement into a class."""

    column: Ints
    placement: Ints
    kind: Ints
    weight: Floats


class Cells(NamedTuple):
    """The row whose limit stands for all of a slot in a class."""

    row: Ints
    slot: Ints
    kind: Ints


class _StackedSlot(NamedTuple):
    counts: Ints  # The slot's columns.
    weight: Floats
    size_of: Ints  # [count] Numbered within the slot, as is `kind_of`.
    class_of: Ints
    periods: Ints  # [kind]
    ways: Ints  # [filling, size]


def add_capacity(
    instance: Instance, model: LinearModel, loads: Loads, periods: Ints, *, is_split: bool = False
) -> Cells:
    """`periods` has each class's. If `is_split`, one period can mix several fillings."""
    column, placement, kind, weight = loads
    if not len(column):
        return Cells(column, column, column)
    slot = instance.placement_slot[placement]
    size = instance.size[instance.placement_line[placement]]
    by_slot = np.argsort(slot, kind="stable")
    room = instance.capacity.copy()
    is_plain = np.ones(len(slot), bool)
    stacks = []
    places = []
    for at in np.split(by_slot, np.flatnonzero(np.diff(slot[by_slot])) + 1):
        kinds, class_of = np.unique(kind[at], return_inverse=True)
        limit = max(_MOST_FILLINGS // len(periods), len(at) // len(kinds))
        room[slot[at[0]]], size_of, ways = ways_to_fill(instance, placement[at], limit)
        if ways is not None:
            stacks.append(_StackedSlot(column[at], weight[at], size_of, class_of, periods[kinds], ways))
            places.append(slot[at[0]] * len(periods) + kinds)
            is_plain[at] = False
    choices = _add_fillings(model, stacks, is_split) if stacks else column[:0]
    at = np.flatnonzero(is_plain)
    cells, row = np.unique(slot[at] * len(periods) + kind[at], return_inverse=True)
    rows = model.add_rows(
        len(cells),
        (row, column[at], size[at] * weight[at]),
        upper=room[cells // len(periods)] * periods[cells % len(periods)],
    )
    return Cells(np.append(choices, rows), *np.divmod(np.concatenate([*places, cells]), len(periods)))


def ways_to_fill(instance: Instance, placements: Ints, limit: int) -> tuple[int, Ints, Ints | None]:
    """For placements of one slot: the room that they can use, a number for each one's size, and any `fillings`."""
    sizes, size_of = np.unique(instance.size[instance.placement_line[placements]], return_inverse=True)
    capacity = int(instance.capacity[instance.placement_slot[placements[0]]])
    room = capacity - capacity % int(np.gcd.reduce(sizes))
    if not 1 < len(sizes) <= _MOST_SIZES:
        return room, size_of, None
    groups = np.bincount(
        np.unique(size_of * len(instance.price) + instance.page_group[placements]) // len(instance.price)
    )
    supply = np.minimum(groups, room // sizes)
    return room, size_of, fillings(tuple(sizes.tolist()), tuple(supply.tolist()), room, limit)


def _add_fillings(model: LinearModel, stacks: list[_StackedSlot], is_split: bool) -> Ints:
    """For all the slots at once, because each addition to a large model copies it. Returns the rows of choice."""
    limits = [np.repeat(stack.periods, len(stack.ways)) for stack in stacks]
    columns = model.add_columns(sum(map(len, limits)), upper=np.concatenate(limits), integer=False)
    terms: list[Term] = []
    upper: list[float] = []
    choices = []
    for stack, own in zip(stacks, np.split(columns, np.cumsum([len(part) for part in limits])), strict=False):
        counts, weight, size_of, class_of, periods, ways = stack
        filled = own.reshape(len(periods), -1)
        kind = np.arange(len(periods))[:, None]
        sizes = ways.shape[1]
        terms.append((len(upper) + kind, filled, 1))
        choices.append(len(upper) + kind[:, 0])
        upper += periods.tolist()
        way, size = np.nonzero(ways)
        terms.append((len(upper) + kind * sizes + size, filled[:, way], -ways[way, size]))
        terms.append((len(upper) + class_of * sizes + size_of, counts, weight))
        upper += [0] * (len(periods) * sizes)
        # One line cannot take two seats of a period, however many of its size there are.
        doubled = np.flatnonzero((ways.max(axis=0)[size_of] > 1) & ((periods[class_of] > 1) | is_split))
        for at in doubled if len(doubled) <= _MOST_SEAT_ROWS else []:
            terms += [
                (len(upper), counts[at], weight[at]),
                (len(upper), filled[class_of[at], ways[:, size_of[at]] > 0], -1),
            ]
            upper.append(0)
    return model.add_rows(len(upper), *terms, upper=np.array(upper, float))[np.concatenate(choices)]


@lru_cache(maxsize=256)
def fillings(sizes: tuple[int, ...], supply: tuple[int, ...], capacity: int, limit: int) -> Ints | None:
    """[filling, size] Every choice of counts that leaves room for no more, or None if there are over `limit`.

    `sizes` ascend, and `supply` is the most of each that one cell can hold.
    """
    counts = np.zeros((1, 0), np.int64)
    room = np.array([capacity])
    for size, most in zip(reversed(sizes), reversed(supply), strict=True):
        choices = np.minimum(room // size, most) + 1
        if choices.sum() > 4 * limit:
            return None
        parent = np.repeat(np.arange(len(room)), choices)
        taken = np.arange(len(parent)) - np.repeat(np.cumsum(choices) - choices, choices)
        counts = np.column_stack([taken, counts[parent]])
        room = room[parent] - taken * size
    is_full = ((room[:, None] < np.array(sizes)) | (counts == np.array(supply))).all(axis=1)
    return counts[is_full] if is_full.sum() <= limit else None
