"""Birkhoff-von Neumann decomposition of one view into matchings of stack positions and exclusion groups.

Each edge of a bipartite graph says for how many turns a stack position must show an exclusion group. At each turn the
edges that are shown must be a matching. That can always be done if no position and no group has more turns than the
view. The method is that of Gonzalez and Sahni, "Open Shop Scheduling to Minimize Finish Time" (1976), with positions
as machines and groups as jobs: keep a matching that has every position, and every group with no turn to spare, and
mend it by augmenting paths whenever an edge ends or another group can wait no longer.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

_NO_EDGE = -1


class MatchingEdge(NamedTuple):
    position: int
    group: int
    length: int  # Turns.


def decompose(edges: Sequence[MatchingEdge], span: int) -> Iterator[tuple[int, int, int]]:
    """For each range: its edge's index, its first turn and its end. The view has `span` turns."""
    return _Matchings(edges, span).ranges()


class _Matchings:
    def __init__(self, edges: Sequence[MatchingEdge], span: int) -> None:
        self._span = span
        self._real_edges = len(edges)
        # Positions and groups are numbered from 0, as they first appear.
        positions: dict[int, int] = {}
        groups: dict[int, int] = {}
        self._position = [positions.setdefault(edge.position, len(positions)) for edge in edges]  # [edge]
        self._group = [groups.setdefault(edge.group, len(groups)) for edge in edges]  # [edge]
        self._left = [edge.length for edge in edges]  # [edge] Turns that are still to be shown.

        # A position's empty turns are an edge too, to a group of their own.
        idle = [span] * len(positions)
        for position, length in zip(self._position, self._left, strict=True):
            idle[position] -= length
        self._position += range(len(positions))
        self._group += range(len(groups), len(groups) + len(positions))
        self._left += idle

        # The edges with turns left, and the sum of those turns for each group.
        self._edges_of_position = defaultdict[int, list[int]](list)
        self._edges_of_group = defaultdict[int, list[int]](list)
        self._needs = [0] * (len(groups) + len(positions))
        for edge, length in enumerate(self._left):
            if length:
                self._edges_of_position[self._position[edge]].append(edge)
                self._edges_of_group[self._group[edge]].append(edge)
                self._needs[self._group[edge]] += length

        # The matching, from each side.
        self._shown_in_position = [_NO_EDGE] * len(positions)
        self._shown_of_group: dict[int, int] = {}
        self._waiting = self._needs.copy()  # [group] As `_needs`, but 0 while it is being shown.

    def ranges(self) -> Iterator[tuple[int, int, int]]:
        turn = 0
        ranges = defaultdict[int, list[tuple[int, int]]](list)  # By edge.
        while turn < self._span:
            turns_left = self._span - turn
            for position, edge in enumerate(self._shown_in_position):
                if edge == _NO_EDGE:
                    self._match_position(position, set())
            while (longest := max(self._waiting)) >= turns_left:
                self._match_group(self._waiting.index(longest), turns_left, set())
            # The matching holds until an edge ends, or a waiting group has no turn to spare.
            step = min(turns_left - longest, *(self._left[edge] for edge in self._shown_in_position))
            for edge in self._shown_in_position:
                self._advance(edge, step)
                if edge < self._real_edges:
                    _extend(ranges[edge], turn, turn + step)
            turn += step
        return ((edge, low, high) for edge, own in ranges.items() for low, high in own)

    def _advance(self, edge: int, step: int) -> None:
        self._left[edge] -= step
        self._needs[self._group[edge]] -= step
        if not self._left[edge]:
            self._edges_of_position[self._position[edge]].remove(edge)
            self._edges_of_group[self._group[edge]].remove(edge)
            self._release(edge)

    def _release(self, edge: int) -> None:
        group = self._group[edge]
        self._shown_in_position[self._position[edge]] = _NO_EDGE
        del self._shown_of_group[group]
        self._waiting[group] = self._needs[group]

    def _show(self, edge: int) -> None:
        """Put the edge in the matching, in place of those that share its position or its group."""
        position = self._position[edge]
        group = self._group[edge]
        if self._shown_in_position[position] != _NO_EDGE:
            self._release(self._shown_in_position[position])
        if group in self._shown_of_group:
            self._release(self._shown_of_group[group])
        self._shown_in_position[position] = edge
        self._shown_of_group[group] = edge
        self._waiting[group] = 0

    def _match_position(self, position: int, seen: set[int]) -> bool:
        """Give the position another edge, by an augmenting path. Every group that is shown stays so."""
        seen.add(position)
        edges = self._edges_of_position[position]
        for edge in edges:
            if self._group[edge] not in self._shown_of_group:
                self._show(edge)
                return True
        for edge in edges:
            holder = self._position[self._shown_of_group[self._group[edge]]]
            if holder not in seen and self._match_position(holder, seen):
                self._show(edge)
                return True
        return False

    def _match_group(self, group: int, turns_left: int, seen: set[int]) -> bool:
        """Show the group by another edge, along an alternating path that ends at a group which can wait."""
        for edge in self._edges_of_group[group]:
            position = self._position[edge]
            shown = self._shown_in_position[position]
            if position in seen or shown == self._shown_of_group.get(group):
                continue
            seen.add(position)
            other = self._group[shown]
            if self._needs[other] < turns_left or self._match_group(other, turns_left, seen):
                self._show(edge)
                return True
        return False


def _extend(ranges: list[tuple[int, int]], low: int, high: int) -> None:
    """Add a range, as a part of the last one if they meet."""
    if ranges:
        last_low, last_high = ranges[-1]
        if last_high == low:
            ranges[-1] = last_low, high
            return
    ranges.append((low, high))
