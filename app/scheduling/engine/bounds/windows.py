"""Cuts that teach a count model over the whole horizon about flights.

For any set of periods, the showings that cannot lie outside it must fit inside it. An order has at most one showing
on a page in a period, so at most as many lie outside as its flight has periods there.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.model.arrays import Bools, Floats, Ints, sums
from app.scheduling.model.periods import Grid
from app.scheduling.solving.kernels import lean

_MOST_EDGES = 100
_MOST_DAYPARTS = 8
_CUTS_A_ROUND = 3

Cut: TypeAlias = tuple[Ints, Floats, float]  # Columns, their coefficients, and the most that they add up to.


@dataclass(frozen=True)
class _Resource:
    """Something of which a page has `room` in each period: a slot's space, the page's seats, or a category's lane."""

    columns: Ints
    weights: Ints
    room: int


class WindowCuts:
    def __init__(self, counts: CountModel) -> None:
        self.counts = counts
        instance = counts.instance
        is_partial = instance.flight.sum(axis=1) < instance.period_count
        self._resources = [found for found in _resources(counts) if is_partial[counts.order[found.columns]].any()]
        grid = Grid.of(instance.problem.site)
        masks = {}
        for number, order in enumerate(instance.problem.orders):
            if order.dayparts:
                masks[number] = grid.open_in_week(order.dayparts)[instance.periods.week_index]
        self._daypart = masks
        alone = np.bincount(counts.line)[counts.line] == 1
        self._needed = instance.least[counts.line] / np.maximum(counts.units, 1e-9) * alone

    def add(self, values: Floats) -> list[Cut]:
        """Add to the model some cuts that this point violates, and return them."""
        cuts = [cut for resource in self._resources for cut in self._cuts(resource, values)]
        for columns, weights, room in cuts:
            self.counts.model.add_rows(1, (0, columns, weights), upper=room)
        return cuts

    def _cuts(self, resource: _Resource, values: Floats) -> Iterator[Cut]:
        counts = self.counts
        columns = resource.columns
        orders, member = np.unique(counts.order[columns], return_inverse=True)
        weight = np.zeros(len(orders))
        np.maximum.at(weight, member, resource.weights)
        level = values[counts.accepted[orders]]
        load = sums(member, resource.weights * values[columns], len(orders))
        # An order that is out joins a cut by what it would need, so that the cut also speaks of other choices.
        needed = sums(member, resource.weights * self._needed[columns], len(orders))
        if_accepted = np.where(level > 1e-6, load / np.maximum(level, 1e-6), needed)
        flight = counts.instance.flight[orders]
        runs = load > 1e-6
        if not runs.any():
            return
        for mask in self._masks(orders[runs]):
            for window in _crowded(flight[runs], mask, load[runs], (weight * level)[runs], resource.room):
                outside = weight * flight[:, ~window].sum(axis=1)
                within = if_accepted > outside
                at = within[member]
                entries = np.append(columns[at], counts.accepted[orders[within]])
                yield entries, np.append(resource.weights[at], -outside[within]), resource.room * float(window.sum())

    def _masks(self, orders: Ints) -> list[Bools]:
        distinct = {self._daypart[order].tobytes(): self._daypart[order] for order in orders if order in self._daypart}
        masks = list(distinct.values())[:_MOST_DAYPARTS]
        union = [np.logical_or.reduce(masks)] if len(masks) > 1 else []
        return [np.ones(self.counts.instance.period_count, bool), *masks, *union]


def _resources(counts: CountModel) -> list[_Resource]:
    instance = counts.instance
    found = []
    slot = instance.placement_slot[counts.placement]
    size = instance.size[counts.line]
    for page in np.split(counts.count, np.flatnonzero(np.diff(counts.kind)) + 1):
        slots = np.unique(slot[page])
        seats = 0
        for number in slots:
            at = page[slot[page] == number]
            found.append(_Resource(at, size[at], int(instance.capacity[number])))
            seats += int(np.searchsorted(np.cumsum(np.sort(size[at])), instance.capacity[number], side="right"))
        if len(slots) > 1:
            found.append(_Resource(page, np.ones_like(page), seats))
        groups = instance.group[counts.order[page]]
        for group in np.flatnonzero(np.bincount(instance.group[np.unique(counts.order[page])]) > 1):
            found.append(_Resource(page[groups == group], np.ones_like(page[groups == group]), 1))
    return found


def _crowded(flight: Bools, mask: Bools, load: Floats, weight: Floats, room: int) -> list[Bools]:
    """The most overfull windows of the form "these periods of the mask", unlike one another."""
    periods = flight.shape[1]
    starts, ends = _thinned(flight.argmax(axis=1)), _thinned(periods - flight[:, ::-1].argmax(axis=1))
    before = np.zeros((periods + 1, len(flight)))
    np.cumsum((flight & mask).T * weight, axis=0, out=before[1:])
    supply = np.concatenate([[0], np.cumsum(mask)]) * float(room)
    excess = supply[starts, None] - supply[ends]
    _add_demand(excess, before[starts], before[ends], load - weight * flight.sum(axis=1))
    excess[starts[:, None] >= ends] = 0
    windows: list[Bools] = []
    while len(windows) < _CUTS_A_ROUND and excess.max() > 1e-3:
        row, at = np.unravel_index(excess.argmax(), excess.shape)
        windows.append(mask & (np.arange(periods) >= starts[row]) & (np.arange(periods) < ends[at]))
        excess[np.abs(starts - starts[row])[:, None] + np.abs(ends - ends[at]) <= periods / 25] = 0
    return windows


def _thinned(edges: Ints) -> Ints:
    distinct = np.unique(edges)
    return distinct[np.unique(np.linspace(0, len(distinct) - 1, _MOST_EDGES).round().astype(np.int64))]


@lean
def _add_demand(excess: Floats, at_start: Floats, at_end: Floats, overflow: Floats) -> None:
    for start in range(len(at_start)):
        for end in range(len(at_end)):
            demand = 0.0
            for order in range(len(overflow)):
                demand += max(0.0, overflow[order] + at_end[end, order] - at_start[start, order])
            excess[start, end] += demand
