"""Cutting planes on time windows, for a count model that has one class for the whole horizon and so ignores flights.

For any set of periods, the showings that cannot lie outside it must fit inside it. An order has at most one showing
on a page in a period, so at most as many lie outside as its flight has periods there. For a resource of the page:

    sum over some orders of (load - weight * periods of the flight outside * accepted)  <=  room * periods inside

This is energetic reasoning: see Baptiste, Le Pape and Nuijten, "Constraint-Based Scheduling" (2001).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.model.arrays import Bools, Floats, Ints, sums
from app.scheduling.model.periods import Grid
from app.scheduling.solving.kernels import lean

_MOST_EDGES = 100  # Starts of windows that are tried, and likewise ends.
_MOST_DAYPARTS = 8
_CUTS_A_ROUND = 3  # For each resource and daypart.
_ZERO = 1e-6  # A value of the LP up to this counts as 0.
_LEAST_VIOLATION = 1e-3
_NEARNESS = 25  # Two windows are alike if their edges differ by at most the horizon over this.


class WindowCut(NamedTuple):
    columns: Ints
    coefficients: Floats
    limit: float  # The most that they add up to.


@dataclass(frozen=True)
class _Resource:
    """Something of which a page has `room` in each period: a slot's space, a number of ads, or an exclusion group."""

    columns: Ints  # The counts that use it.
    weights: Ints  # How much of it one showing of each takes.
    room: int


class WindowCuts:
    def __init__(self, counts: CountModel) -> None:
        self.counts = counts
        instance = counts.instance
        has_flight = instance.flight.sum(axis=1) < instance.period_count
        self._resources = [each for each in _resources(counts) if has_flight[counts.order[each.columns]].any()]
        grid = Grid.of(instance.problem.site)
        self._daypart = {
            number: grid.open_in_week(order.dayparts)[instance.periods.week_index]
            for number, order in enumerate(instance.problem.orders)
            if order.dayparts
        }
        # The showings that each count must have if its order runs. They are known only for a line with one count.
        is_only_count = np.bincount(counts.line)[counts.line] == 1
        self._needed = np.where(is_only_count, instance.least[counts.line] / np.maximum(counts.units, 1e-9), 0)

    def add(self, values: Floats) -> list[WindowCut]:
        """Add to the model some cuts that this point violates, and return them."""
        cuts = [cut for resource in self._resources for cut in self._separate(resource, values)]
        for cut in cuts:
            self.counts.model.add_rows(1, (0, cut.columns, cut.coefficients), upper=cut.limit)
        return cuts

    def _separate(self, resource: _Resource, values: Floats) -> Iterator[WindowCut]:
        counts = self.counts
        columns = resource.columns
        orders, order_of = np.unique(counts.order[columns], return_inverse=True)
        weight = np.zeros(len(orders))  # The most that each can take in one period.
        np.maximum.at(weight, order_of, resource.weights)
        acceptance = values[counts.accepted[orders]]
        load = sums(order_of, resource.weights * values[columns], len(orders))
        # A refused order joins a cut by what it would need, so that the cut also binds if it is accepted later.
        needed = sums(order_of, resource.weights * self._needed[columns], len(orders))
        load_if_accepted = np.where(acceptance > _ZERO, load / np.maximum(acceptance, _ZERO), needed)
        flight = counts.instance.flight[orders]
        runs = load > _ZERO
        if not runs.any():
            return
        accepted_weight = (weight * acceptance)[runs]
        for mask in self._masks(orders[runs]):
            for window in _overloaded_windows(flight[runs], mask, load[runs], accepted_weight, resource.room):
                fits_outside = weight * flight[:, ~window].sum(axis=1)
                is_in_cut = load_if_accepted > fits_outside
                has_entry = is_in_cut[order_of]
                yield WindowCut(
                    columns=np.append(columns[has_entry], counts.accepted[orders[is_in_cut]]),
                    coefficients=np.append(resource.weights[has_entry], -fits_outside[is_in_cut]),
                    limit=resource.room * float(window.sum()),
                )

    def _masks(self, orders: Ints) -> list[Bools]:
        """Sets of periods to cut windows from: all of them, each of these orders' dayparts, and the union of those."""
        distinct = {self._daypart[order].tobytes(): self._daypart[order] for order in orders if order in self._daypart}
        masks = list(distinct.values())[:_MOST_DAYPARTS]
        union = [np.logical_or.reduce(masks)] if len(masks) > 1 else []
        return [np.ones(self.counts.instance.period_count, bool), *masks, *union]


def _resources(counts: CountModel) -> list[_Resource]:
    instance = counts.instance
    resources = []
    slot_of = instance.placement_slot[counts.placement]
    size = instance.size[counts.line]
    page_starts = np.flatnonzero(np.diff(counts.period_class)) + 1  # Each page is one class.
    for on_page in np.split(counts.count, page_starts):
        slots = np.unique(slot_of[on_page])
        most_ads = 0
        for slot in slots:
            in_slot = on_page[slot_of[on_page] == slot]
            capacity = int(instance.capacity[slot])
            resources.append(_Resource(in_slot, size[in_slot], capacity))
            smallest_first = np.cumsum(np.sort(size[in_slot]))
            most_ads += int(np.searchsorted(smallest_first, capacity, side="right"))
        if len(slots) > 1:
            resources.append(_Resource(on_page, np.ones_like(on_page), most_ads))
        group_of = instance.group[counts.order[on_page]]
        orders_in_group = np.bincount(instance.group[np.unique(counts.order[on_page])])
        for group in np.flatnonzero(orders_in_group > 1):
            in_group = on_page[group_of == group]
            resources.append(_Resource(in_group, np.ones_like(in_group), 1))
    return resources


def _overloaded_windows(flight: Bools, mask: Bools, load: Floats, weight: Floats, room: int) -> list[Bools]:
    """The most overloaded windows, unlike one another. Each is the periods of the mask from some start to some end."""
    periods = flight.shape[1]
    starts = _thinned(flight.argmax(axis=1))
    ends = _thinned(periods - flight[:, ::-1].argmax(axis=1))
    # The most that each order can use, and that the resource has, in the mask before each period.
    usable_before = np.zeros((periods + 1, len(flight)))
    np.cumsum((flight & mask).T * weight, axis=0, out=usable_before[1:])
    supply_before = np.concatenate([[0], np.cumsum(mask)]) * float(room)
    excess = supply_before[starts, None] - supply_before[ends]  # [start, end] Demand less supply.
    slack = weight * flight.sum(axis=1) - load
    _add_demand(excess, usable_before[starts], usable_before[ends], slack)
    excess[starts[:, None] >= ends] = 0
    windows: list[Bools] = []
    period = np.arange(periods)
    while len(windows) < _CUTS_A_ROUND and excess.max() > _LEAST_VIOLATION:
        row, column = np.unravel_index(excess.argmax(), excess.shape)
        start, end = starts[row], ends[column]
        windows.append(mask & (period >= start) & (period < end))
        distance = np.abs(starts - start)[:, None] + np.abs(ends - end)
        excess[distance <= periods / _NEARNESS] = 0
    return windows


def _thinned(edges: Ints) -> Ints:
    """At most `_MOST_EDGES` of the distinct values, evenly spaced in rank."""
    distinct = np.unique(edges)
    ranks = np.linspace(0, len(distinct) - 1, _MOST_EDGES).round().astype(np.int64)
    return distinct[np.unique(ranks)]


@lean
def _add_demand(excess: Floats, before_start: Floats, before_end: Floats, slack: Floats) -> None:
    """An order must put in a window all that it could use there, less the slack that it has over its whole flight."""
    for start in range(len(before_start)):
        for end in range(len(before_end)):
            demand = 0.0
            for order in range(len(slack)):
                demand += max(0.0, before_end[end, order] - slack[order] - before_start[start, order])
            excess[start, end] += demand
