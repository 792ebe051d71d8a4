"""From fractions to ranges of turns.

A stacked slot is divided into tracks, each as high as the first ad in it. Ads go in largest first, and one that passes
a track's end goes on in the next. Where that would put a lane in one view twice, the bipartite graph of tracks and
lanes is taken apart into matchings instead, which Birkhoff and von Neumann showed can always be done.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, groups, run_starts, running, sums
from app.scheduling.model.identical_slots import IdenticalSlots
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import TURNS

_OVERFLOW = 4e-7 * TURNS  # What a solver's tolerance may add to a track. It is taken off again.


def lay_out(instance: Instance, view: Ints, placement: Ints, fraction: Floats, span: Ints) -> Ints:
    """A row for each range: its view, its placement, its first turn and its end, counted from the start of the view.

    `span` has, for each row that is given, the turns that its view has.
    No lane may have more than those, and the tracks that the rows need must fit in their slot.
    """
    twins = IdenticalSlots.of(instance)
    _, first, merged = np.unique(
        view * len(instance.price) + twins.first[placement], return_index=True, return_inverse=True
    )
    fraction = sums(merged, fraction, len(first))
    placement = twins.first[placement[first]]
    keys = first, -instance.size[instance.placement_line[placement]], instance.placement_slot[placement], view[first]
    in_order = np.lexsort(keys)
    view = view[first[in_order]]
    span = span[first[in_order]]
    placement = placement[in_order]
    fraction = fraction[in_order]
    row, track, low, high = _ranges(instance, view, placement, fraction, span).T
    placement = placement[row]
    for step in range(track.max(initial=0)):
        placement = np.where(track > step, twins.following[placement], placement)
    return np.column_stack([view[row], placement, low, high])


def _ranges(instance: Instance, view: Ints, placement: Ints, fraction: Floats, span: Ints) -> Ints:
    """For each: its row, its track, its first turn and its end."""
    slot = instance.placement_slot[placement]
    lane = instance.page_group[placement]
    stack = run_starts(view, slot)
    length = _fitted(view, lane, stack, np.minimum(np.round(fraction * TURNS).astype(np.int64), span), span)
    track, low = np.divmod(running(length, stack) - length, span)
    wraps = np.flatnonzero(low + length > span)
    row = np.concatenate([np.arange(len(view)), wraps])
    high = np.concatenate([np.minimum(low + length, span), (low + length - span)[wraps]])
    low = np.concatenate([low, np.zeros(len(wraps), np.int64)])
    track = np.concatenate([track, track[wraps] + 1])
    row, low, high, track = (each[low < high] for each in (row, low, high, track))

    by_turn = np.lexsort((low, lane[row], view[row]))
    clashes = ~run_starts(view[row[by_turn]], lane[row[by_turn]])[1:] & (low[by_turn][1:] < high[by_turn][:-1])
    is_tangled = np.isin(view[row], view[row[by_turn[1:][clashes]]])
    tangled = np.flatnonzero(is_tangled)
    found = list[tuple[int, int, int]]()
    tangled = tangled[np.lexsort((row[tangled], view[row[tangled]]))]
    at = row[tangled]
    edges = np.column_stack([slot[at] * 2**31 + track[tangled], lane[at], (high - low)[tangled], tangled]).tolist()
    for _, among in groups(view[at]):
        found += _Matchings(edges[among[0] : among[-1] + 1], int(span[at[among[0]]])).ranges()
    piece, start, end = np.array(found, np.int64).reshape(-1, 3).T
    plain = np.column_stack([row, track, low, high])[~is_tangled]
    return np.concatenate([plain, np.column_stack([row[piece], track[piece], start, end])])


def _fitted(view: Ints, lane: Ints, stack: Bools, length: Ints, span: Ints) -> Ints:
    """Each view's lengths, shrunk as far as rounding has made them too long."""
    end = running(length, stack)
    room = np.maximum(np.ceil((end - _OVERFLOW) / span), 1) * span
    seat = np.unique(view * (lane.max(initial=0) + 1) + lane, return_inverse=True)[1]
    scale = np.minimum(room / np.maximum(end, 1), span / np.maximum(sums(seat, length, 0)[seat], 1))
    firsts = run_starts(view)
    shrink = np.minimum.reduceat(scale, np.flatnonzero(firsts))[np.cumsum(firsts) - 1] if len(view) else scale
    return np.where(shrink < 1, np.floor(length * shrink * (1 - 1e-15)), length).astype(np.int64)


class _Matchings:
    """One view. At each turn every track shows an edge, and every lane with no turn to spare is shown."""

    def __init__(self, edges: Sequence[Sequence[int]], span: int) -> None:
        """An edge is a track, a lane, a length and a name."""
        tracks = dict[int, int]()
        lanes = dict[int, int]()
        self._track = [tracks.setdefault(edge[0], len(tracks)) for edge in edges]
        self._lane = [lanes.setdefault(edge[1], len(lanes)) for edge in edges]
        self._left = [edge[2] for edge in edges]
        self._rows = [edge[3] for edge in edges]
        self._span = span
        idle = [span] * len(tracks)
        for track, length in zip(self._track, self._left, strict=True):
            idle[track] -= length
        self._track += range(len(tracks))  # A track's empty turns are an edge too, to a lane of their own.
        self._lane += range(len(lanes), len(lanes) + len(tracks))
        self._left += idle
        self._of_track = defaultdict[int, list[int]](list)
        self._of_lane = defaultdict[int, list[int]](list)
        self._needs = [0] * (len(lanes) + len(tracks))
        for edge, length in enumerate(self._left):
            if length:
                self._of_track[self._track[edge]].append(edge)
                self._of_lane[self._lane[edge]].append(edge)
                self._needs[self._lane[edge]] += length
        self._waiting = self._needs.copy()  # 0 for a lane that is being shown.
        self._shown, self._holder = [-1] * len(tracks), dict[int, int]()  # Edges, by track and by lane.

    def ranges(self) -> Iterator[tuple[int, int, int]]:
        turn = 0
        runs = defaultdict[int, list[list[int]]](list)
        while turn < self._span:
            for track, edge in enumerate(self._shown):
                if edge < 0:
                    self._fill(track, set())
            while (longest := max(self._waiting)) >= self._span - turn:
                self._admit(self._waiting.index(longest), self._span - turn, set())
            step = min(self._span - turn - longest, *(self._left[edge] for edge in self._shown))
            for track, edge in enumerate(self._shown):
                self._run(track, edge, step)
                if edge < len(self._rows):
                    own = runs[self._rows[edge]]
                    if own and own[-1][1] == turn:
                        own[-1][1] += step
                    else:
                        own.append([turn, turn + step])
            turn += step
        return ((row, low, high) for row, own in runs.items() for low, high in own)

    def _run(self, track: int, edge: int, step: int) -> None:
        self._left[edge] -= step
        self._needs[self._lane[edge]] -= step
        if not self._left[edge]:
            self._of_track[track].remove(edge)
            self._of_lane[self._lane[edge]].remove(edge)
            self._release(edge)

    def _release(self, edge: int) -> None:
        self._shown[self._track[edge]], self._waiting[self._lane[edge]] = -1, self._needs[self._lane[edge]]
        del self._holder[self._lane[edge]]

    def _show(self, edge: int) -> None:
        for other in {self._shown[self._track[edge]], self._holder.get(self._lane[edge], -1)} - {-1}:
            self._release(other)
        self._shown[self._track[edge]] = edge
        self._holder[self._lane[edge]] = edge
        self._waiting[self._lane[edge]] = 0

    def _fill(self, track: int, seen: set[int]) -> bool:
        """Give the track another edge. Every lane that is shown stays so."""
        seen.add(track)
        edges = self._of_track[track]
        edge = next((each for each in edges if self._lane[each] not in self._holder), None)
        for each in edges if edge is None else ():
            holder = self._track[self._holder[self._lane[each]]]
            if holder not in seen and self._fill(holder, seen):
                edge = each
                break
        if edge is not None:
            self._show(edge)
        return edge is not None

    def _admit(self, lane: int, turns_left: int, seen: set[int]) -> bool:
        """Show the lane by another edge, in place of one that can wait."""
        for edge in self._of_lane[lane]:
            if (track := self._track[edge]) not in seen and self._shown[track] != self._holder.get(lane):
                seen.add(track)
                other = self._lane[self._shown[track]]
                if self._needs[other] < turns_left or self._admit(other, turns_left, seen):
                    self._show(edge)
                    return True
        return False
