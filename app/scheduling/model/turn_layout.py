"""From fractions of showings to ranges of turns, as in preemptive scheduling.

A slot is divided into stack positions, each as high as the first ad in it, and each showing one ad at a time. Ads go in
largest first, and one that passes a position's last turn goes on in the next position. This is the wrap-around rule of
McNaughton, "Scheduling with Deadlines and Loss Functions" (1959).

That can show an exclusion group in two slots of a page at the same turn. Such a view is laid out again by `matchings`.
A view here is any set of a page's views that are laid out alike.
"""

from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, distinct_numbers, groups, run_starts, running, sums
from app.scheduling.model.identical_slots import IdenticalSlots
from app.scheduling.model.instance import Instance
from app.scheduling.model.matchings import MatchingEdge, decompose
from app.scheduling.model.turns import TURNS

_OVERFLOW = 4e-7 * TURNS  # What a solver's tolerance may add to a stack position. It is taken off again.
_MOST_POSITIONS = 2**31  # In one slot. With it, a slot and a position make one number.
_JUST_UNDER_ONE = 1 - 1e-15  # So that a rounded product is never too long.


class _Pieces(NamedTuple):
    """Ranges of turns, each in one stack position. `row` is the fraction that a piece is a part of."""

    row: Ints
    position: Ints
    low: Ints
    high: Ints

    def pick(self, chosen: Bools | Ints) -> Self:
        return type(self)(self.row[chosen], self.position[chosen], self.low[chosen], self.high[chosen])

    def followed_by(self, others: Self) -> Self:
        return type(self)(*(np.concatenate(columns) for columns in zip(self, others, strict=True)))


def lay_out(instance: Instance, view: Ints, placement: Ints, fraction: Floats, span: Ints) -> Ints:
    """A row for each range: its view, its placement, its first turn and its end, counted from the start of the view.

    The arrays have an entry for each fraction, and `span` has the turns of that fraction's view. No exclusion group
    may have more than those, and the stack positions that the fractions need must fit in their slot.
    """
    # Identical slots are laid out as one, with a stack position for each.
    identical = IdenticalSlots.of(instance)
    placement = identical.first[placement]
    _, first, merged = np.unique(view * instance.placement_count + placement, return_index=True, return_inverse=True)
    fraction = sums(merged, fraction, len(first))

    # By view, then by slot, then largest first, and otherwise as given.
    size = instance.size[instance.placement_line[placement[first]]]
    in_order = np.lexsort((first, -size, instance.placement_slot[placement[first]], view[first]))
    fraction = fraction[in_order]
    view = view[first[in_order]]
    span = span[first[in_order]]
    placement = placement[first[in_order]]

    pieces = _pieces(view, instance.placement_slot[placement], instance.page_group[placement], fraction, span)
    placement = placement[pieces.row]
    for position in range(pieces.position.max(initial=0)):  # Back from stack positions to the identical slots.
        placement = np.where(pieces.position > position, identical.following[placement], placement)
    return np.column_stack([view[pieces.row], placement, pieces.low, pieces.high])


def _pieces(view: Ints, slot: Ints, group: Ints, fraction: Floats, span: Ints) -> _Pieces:
    starts_stack = run_starts(view, slot)
    length = np.minimum(np.round(fraction * TURNS).astype(np.int64), span)
    length = _shrunk_to_fit(view, group, starts_stack, length, span)
    pieces = _wrapped_around(starts_stack, length, span)
    is_clashing = _in_clashing_view(pieces, view, group)
    mended = _by_matchings(pieces.pick(is_clashing), view, slot, group, span)
    return pieces.pick(~is_clashing).followed_by(mended)


def _shrunk_to_fit(view: Ints, group: Ints, starts_stack: Bools, length: Ints, span: Ints) -> Ints:
    """Each view's lengths, all shrunk alike as far as rounding has made a stack or an exclusion group too long."""
    if not len(view):
        return length
    end = running(length, starts_stack)
    positions = np.maximum(np.ceil((end - _OVERFLOW) / span), 1)
    stack_scale = positions * span / np.maximum(end, 1)
    group_in_view = distinct_numbers(view * (group.max() + 1) + group)
    group_length = sums(group_in_view, length, 0)[group_in_view]
    group_scale = span / np.maximum(group_length, 1)
    starts_view = run_starts(view)
    view_scale = np.minimum.reduceat(np.minimum(stack_scale, group_scale), np.flatnonzero(starts_view))
    scale = view_scale[np.cumsum(starts_view) - 1]
    return np.where(scale < 1, np.floor(length * scale * _JUST_UNDER_ONE), length).astype(np.int64)


def _wrapped_around(starts_stack: Bools, length: Ints, span: Ints) -> _Pieces:
    """Each stack's lengths laid end to end, and cut where a position ends."""
    position, low = np.divmod(running(length, starts_stack) - length, span)
    high = low + length
    heads = _Pieces(np.arange(len(length)), position, low, np.minimum(high, span))
    wraps = np.flatnonzero(high > span)
    tails = _Pieces(wraps, position[wraps] + 1, np.zeros(len(wraps), np.int64), (high - span)[wraps])
    pieces = heads.followed_by(tails)
    return pieces.pick(pieces.low < pieces.high)


def _in_clashing_view(pieces: _Pieces, view: Ints, group: Ints) -> Bools:
    """[piece] Whether its view shows an exclusion group twice at some turn."""
    in_order = pieces.pick(np.lexsort((pieces.low, group[pieces.row], view[pieces.row])))
    has_same_group = ~run_starts(view[in_order.row], group[in_order.row])[1:]
    overlaps_previous = in_order.low[1:] < in_order.high[:-1]
    clashing_rows = in_order.row[1:][has_same_group & overlaps_previous]
    return np.isin(view[pieces.row], view[clashing_rows])


def _by_matchings(pieces: _Pieces, view: Ints, slot: Ints, group: Ints, span: Ints) -> _Pieces:
    """The pieces, each in the same stack position, but cut and moved to turns at which no exclusion group clashes."""
    pieces = pieces.pick(np.lexsort((pieces.row, view[pieces.row])))
    positions = (slot[pieces.row] * _MOST_POSITIONS + pieces.position).tolist()
    lengths = (pieces.high - pieces.low).tolist()
    edges = list(map(MatchingEdge, positions, group[pieces.row].tolist(), lengths))
    found = []
    for _, among in groups(view[pieces.row]):
        first = int(among[0])
        ranges = decompose(edges[first : first + len(among)], int(span[pieces.row[first]]))
        found += [(first + edge, low, high) for edge, low, high in ranges]
    piece, low, high = np.array(found, np.int64).reshape(-1, 3).T
    return _Pieces(pieces.row[piece], pieces.position[piece], low, high)
