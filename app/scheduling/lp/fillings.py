"""Capacity rows for a model that counts showings, by a pattern formulation where that is small enough.

A filling is a pattern: a number of ads of each size that fit in a slot together. Where a slot has few fillings, its
periods choose among them. That is much stronger than adding up sizes: a 900-pixel rail holds three 250-pixel ads, not
3.6. See Gilmore and Gomory, "A Linear Programming Approach to the Cutting-Stock Problem" (1961).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.scheduling.lp.linear import LinearModel, Term
from app.scheduling.model.arrays import Floats, Ints, groups, spread_out
from app.scheduling.model.instance import Instance

_MOST_FILLINGS = 4000  # Columns for one slot, over all classes.
_MOST_SIZES = 100
_MOST_ONCE_ROWS = 200  # For one slot, of the rows that let a placement count only once in a filling.
_MOST_PARTIAL = 4  # Times the limit on fillings. With more partial fillings than that, listing them is given up.


class Loads(NamedTuple):
    """Each column puts `weight` showings of a placement into a period class."""

    column: Ints
    placement: Ints
    period_class: Ints
    weight: Floats


class CapacityRows(NamedTuple):
    """For each slot and class, the row whose limit stands for all of the slot."""

    row: Ints
    slot: Ints
    period_class: Ints


class _StackedSlot(NamedTuple):
    """A slot that chooses among fillings. Its sizes and classes are numbered within it."""

    columns: Ints
    weight: Floats  # [column]
    size_of: Ints  # [column]
    class_of: Ints  # [column]
    periods: Ints  # [class]
    fillings: Ints  # [filling, size] Ads.


def add_capacity(
    instance: Instance, model: LinearModel, loads: Loads, periods: Ints, *, is_split: bool = False
) -> CapacityRows:
    """`periods` has the number in each class. If `is_split`, one period can mix several fillings."""
    column, placement, period_class, weight = loads
    nothing = np.empty(0, np.int64)
    if not len(column):
        return CapacityRows(nothing, nothing, nothing)
    class_count = len(periods)
    slot_of = instance.placement_slot[placement]
    size = instance.size[instance.placement_line[placement]]
    room = instance.capacity.copy()
    adds_sizes = np.ones(len(column), bool)
    stacked = []
    stacked_keys = []  # A key is `slot * class_count + class`.
    for slot, in_slot in groups(slot_of):
        classes, class_of = np.unique(period_class[in_slot], return_inverse=True)
        limit = max(_MOST_FILLINGS // class_count, len(in_slot) // len(classes))
        room[slot], size_of, ways = ways_to_fill(instance, placement[in_slot], limit)
        if ways is not None:
            stacked.append(_StackedSlot(column[in_slot], weight[in_slot], size_of, class_of, periods[classes], ways))
            stacked_keys.append(slot * class_count + classes)
            adds_sizes[in_slot] = False
    choice_rows = _add_fillings(model, stacked, is_split) if stacked else nothing

    rest = np.flatnonzero(adds_sizes)
    keys, row = np.unique(slot_of[rest] * class_count + period_class[rest], return_inverse=True)
    space = room[keys // class_count] * periods[keys % class_count]
    size_rows = model.add_rows(len(keys), (row, column[rest], size[rest] * weight[rest]), upper=space)
    row_slot, row_class = np.divmod(np.concatenate([*stacked_keys, keys]), class_count)
    return CapacityRows(np.append(choice_rows, size_rows), row_slot, row_class)


def ways_to_fill(instance: Instance, placements: Ints, limit: int) -> tuple[int, Ints, Ints | None]:
    """For placements of one slot: the room that they can use, a number for each one's size, and any `fillings`."""
    sizes, size_of = np.unique(instance.size[instance.placement_line[placements]], return_inverse=True)
    capacity = int(instance.capacity[instance.placement_slot[placements[0]]])
    room = capacity - capacity % int(np.gcd.reduce(sizes))
    if not 1 < len(sizes) <= _MOST_SIZES:
        return room, size_of, None
    # A period has at most one ad of each exclusion group.
    stride = len(instance.price)
    sizes_and_groups = np.unique(size_of * stride + instance.page_group[placements])
    groups_of_size = np.bincount(sizes_and_groups // stride)
    supply = np.minimum(groups_of_size, room // sizes)
    return room, size_of, fillings(tuple(sizes.tolist()), tuple(supply.tolist()), room, limit)


def _add_fillings(model: LinearModel, slots: list[_StackedSlot], is_split: bool) -> Ints:
    """A column for each class and filling counts the periods that use it. Returns the rows that add those up.

    All the slots are added at once, because each addition to a large model copies it.
    """
    limits = [np.repeat(slot.periods, len(slot.fillings)) for slot in slots]
    lengths = [len(each) for each in limits]
    columns = model.add_columns(sum(lengths), upper=np.concatenate(limits), integer=False)
    terms: list[Term] = []
    upper: list[float] = []  # Of the rows so far, so its length is the next row's number.
    choice_rows = []
    for slot, own_columns in zip(slots, np.split(columns, np.cumsum(lengths)[:-1]), strict=True):
        classes = np.arange(len(slot.periods))
        sizes = slot.fillings.shape[1]
        uses = own_columns.reshape(len(classes), -1)  # [class, filling]

        # Each period of a class has at most one filling.
        rows = len(upper) + classes
        terms.append((rows[:, None], uses, 1))
        choice_rows.append(rows)
        upper += slot.periods.tolist()

        # The showings of each size in a class are at most what its fillings hold.
        filling, size = np.nonzero(slot.fillings)
        terms.append((len(upper) + classes[:, None] * sizes + size, uses[:, filling], -slot.fillings[filling, size]))
        terms.append((len(upper) + slot.class_of * sizes + slot.size_of, slot.columns, slot.weight))
        upper += [0] * (len(classes) * sizes)

        # A placement is shown at most once in a period, however many ads of its size the filling holds.
        size_repeats = slot.fillings.max(axis=0)[slot.size_of] > 1
        can_mix = (slot.periods[slot.class_of] > 1) | is_split
        could_repeat = np.flatnonzero(size_repeats & can_mix)
        if len(could_repeat) <= _MOST_ONCE_ROWS:
            for at in could_repeat:
                has_size = slot.fillings[:, slot.size_of[at]] > 0
                terms.append((len(upper), slot.columns[at], slot.weight[at]))
                terms.append((len(upper), uses[slot.class_of[at], has_size], -1))
                upper.append(0)
    added = model.add_rows(len(upper), *terms, upper=np.array(upper, float))
    return added[np.concatenate(choice_rows)]


@lru_cache(maxsize=256)
def fillings(sizes: tuple[int, ...], supply: tuple[int, ...], capacity: int, limit: int) -> Ints | None:
    """[filling, size] Every choice of counts that leaves room for no more, or None if there are over `limit`.

    `sizes` ascend, and `supply` is the most of each that one period can have.
    """
    counts = np.zeros((1, 0), np.int64)  # The partial fillings so far, each with the room that it leaves.
    room = np.array([capacity])
    for size, most in zip(reversed(sizes), reversed(supply), strict=True):
        choices = np.minimum(room // size, most) + 1
        if choices.sum() > _MOST_PARTIAL * limit:
            return None
        parent, taken = spread_out(choices)
        counts = np.column_stack([taken, counts[parent]])
        room = room[parent] - taken * size
    takes_no_more = (room[:, None] < np.array(sizes)) | (counts == np.array(supply))
    is_full = takes_no_more.all(axis=1)
    return counts[is_full] if is_full.sum() <= limit else None
