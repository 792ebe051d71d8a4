"""Shadow prices on the cells of an instance, and what an order would pay at them. Users know them as going rates.

An order's cost is found greedily, cheapest unit first. See "What space is worth" in docs/reference/selling.md.
"""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Floats, Ints, first_occurrences, offsets
from app.scheduling.model.instance import Instance
from app.scheduling.model.rates import Rates
from app.scheduling.rules.capacity import fitting

_GOAL_ROUNDING = 1e-6  # A goal that is missed by no more than this part of it is met.
_SHOWING_ROUNDING = 1e-9  # Noise of this size must not round up to a further showing.


def rates_of(instance: Instance, shadow_prices: Floats) -> Rates:
    """From `Prices.shadow_prices`."""
    segments = instance.segments
    slot_count, _, segment_count = shadow_prices.shape
    by_day = np.zeros((slot_count, instance.day_count, segment_count))
    for day in range(instance.day_count):
        by_day[:, day] = shadow_prices[:, instance.day == day].sum(axis=1)
    # What each segment's views would cost if all views cost the same.
    at_mean_price = by_day.sum(axis=2, keepdims=True)
    if segment_count == 1:
        segment = np.zeros_like(segments.of)
    else:
        segment = segments.of
        at_mean_price = at_mean_price * segments.weight[instance.slot_page, None]
    return Rates(
        slots=[slot.id for slot in instance.problem.slots],
        starts=instance.periods.edges[:-1],
        day=instance.day,
        shadow_price=shadow_prices.sum(axis=2),
        audiences=segments.ids,
        segment=segment,
        premium=np.divide(by_day, at_mean_price, out=np.ones(by_day.shape), where=at_mean_price > 0),
    )


class _MatchedRates(NamedTuple):
    """Stored rates, and where an instance's slots, periods and audiences are found in them."""

    rates: Rates
    rows: Ints  # [slot] Or -1.
    periods: Ints  # The instance's periods that they cover.
    days: Ints  # For each of those periods.
    segment: Ints  # [audience]


class Worth:
    def __init__(self, instance: Instance, known: Iterable[Rates]) -> None:
        """Where several cover a period, the last counts."""
        self._instance = instance
        starts = instance.periods.edges[:-1]
        self.shadow_price = np.full(instance.traffic.shape, np.nan)  # [slot, period] For a whole cell, if known.
        self._sources: list[_MatchedRates] = []
        for rates in known:
            numbers = {name: n for n, name in enumerate(rates.slots)}
            segments = dict(zip(rates.audiences, rates.segment.tolist(), strict=True))
            rows = np.array([numbers.get(slot.id, -1) for slot in instance.problem.slots], np.int64)
            _, mine, theirs = np.intersect1d(starts, rates.starts, assume_unique=True, return_indices=True)
            self.shadow_price[np.ix_(rows >= 0, mine)] = rates.shadow_price[np.ix_(rows[rows >= 0], theirs)]
            other = rates.segment[-1]  # An audience that is newer than the rates was then a part of `other`.
            segment = np.array([segments.get(name, other) for name in instance.segments.ids], np.int64)
            self._sources.append(_MatchedRates(rates, rows, mine, rates.day[theirs], segment))

    @classmethod
    def of(cls, instance: Instance, shadow_prices: Floats) -> Self:
        return cls(instance, [rates_of(instance, shadow_prices)])

    def premium(self, slot: int) -> Floats:
        """[period, audience] What one of its views costs, as a multiple of the mean."""
        premium = np.ones((self._instance.period_count, len(self._instance.segments.ids)))
        for rates, rows, periods, days, segment in self._sources:
            if rows[slot] >= 0:
                premium[periods] = rates.premium[rows[slot]][np.ix_(days, segment)]
        return premium

    def costs(self, order: int) -> Floats | None:
        """[line of the order] None if a line cannot be had, or has no priced cell."""
        costs = [_cheapest(self._instance, line, self._prices_for(line)) for line in self._instance.lines_of(order)]
        if None in costs:
            return None
        found = np.array(costs, float)
        return None if np.isnan(found).any() else found

    def _prices_for(self, line: int) -> Floats:
        """A period past the plan's end is taken to cost what the slot's others do."""
        instance = self._instance
        slots = instance.placement_slot[fitting(instance, line)]
        segments = instance.segments
        cell_price = self.shadow_price[slots]
        if instance.lines[line].audiences:
            weights = segments.audience_weight[instance.slot_page[slots]] * segments.bought[line][segments.of]
            for row, slot in enumerate(slots.tolist()):
                cell_price[row] *= self.premium(slot) @ weights[row] / (weights[row].sum() or 1)
        is_known = ~np.isnan(cell_price)
        with np.errstate(invalid="ignore"):
            mean = np.nansum(cell_price, axis=1, keepdims=True) / is_known.sum(axis=1, keepdims=True)
        return np.where(is_known, cell_price, mean)


def _cheapest(instance: Instance, line: int, cell_price: Floats) -> float | None:
    """The cheapest cells that its rules allow, for its least or else one showing. None if there are too few.

    `cell_price` is [fitting placement, period] for the whole cell, at the rate of the line's audiences.
    """
    placements = fitting(instance, line)
    periods = np.flatnonzero(instance.flight_of(line))
    slots = instance.placement_slot[placements]
    reach = instance.audience_share[placements].sum(axis=1)
    space = instance.size[line] / instance.capacity[slots]
    units = instance.units_by_period(placements)[:, periods]
    price = cell_price[:, periods] * space[:, None]  # Of a showing.

    # The cells that give it anything, cheapest for a unit first, and only one for each page and period.
    row, at = np.nonzero(units * reach[:, None] > 0)
    ranked = np.lexsort((-units[row, at], price[row, at] / units[row, at]))
    page_period = instance.slot_page[slots[row]] * len(periods) + at
    chosen = ranked[np.sort(first_occurrences(page_period[ranked]))]
    row = row[chosen]
    at = at[chosen]
    day = instance.day[periods[at]]
    units = units[row, at]
    price = price[row, at]

    # It takes what its pace asks for on each day, and then the cheapest of the rest that its pace allows.
    wanted = instance.least[line] or 1.0
    supply = _within(reach[row], day, instance.day_most[line]) * units
    taken = _within(supply, day, instance.pace_low[line])
    rest = _within(supply - taken, day, instance.pace_high[line] - instance.pace_low[line])
    lacking = max(wanted - taken.sum(), 0)
    taken += _within(rest, np.zeros_like(day), np.array([lacking]))  # One limit for all days together.
    if taken.sum() < wanted * (1 - _GOAL_ROUNDING):
        return None
    showings = taken / units if instance.rotates[line] else np.ceil(taken / units - _SHOWING_ROUNDING)
    return float(np.sum(showings * price))


def _within(amounts: Floats, day: Ints, limits: Floats) -> Floats:
    """As much of each in turn as its day's limit leaves."""
    if not limits.any():
        return np.zeros_like(amounts)
    if np.isinf(limits).all():
        return amounts.copy()
    by_day = np.argsort(day, kind="stable")
    before = np.empty(len(day))
    totals = np.append(0, np.cumsum(amounts[by_day]))
    day_start = offsets(np.bincount(day, minlength=len(limits)))
    before[by_day] = totals[:-1] - totals[day_start[day[by_day]]]
    return np.clip(limits[day] - before, 0, amounts)
