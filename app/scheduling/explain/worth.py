"""Going rates on the cells of an instance, and what an order would pay at them."""

from collections.abc import Iterable
from typing import Self

import numpy as np

from app.scheduling.model.arrays import Floats, Ints, offsets
from app.scheduling.model.instance import Instance
from app.scheduling.model.rates import Rates
from app.scheduling.rules.capacity import fitting


def rates_of(instance: Instance, shadow_prices: Floats) -> Rates:
    """From `Prices.rents`."""
    by_day = np.zeros((len(shadow_prices), instance.day_most.shape[1], shadow_prices.shape[2]))
    for day in range(by_day.shape[1]):
        by_day[:, day] = shadow_prices[:, instance.day == day].sum(axis=1)
    is_one = shadow_prices.shape[2] == 1
    segments = instance.segments
    usual = by_day.sum(axis=2, keepdims=True) * (1 if is_one else segments.weight[instance.slot_page, None])
    return Rates(
        slots=[slot.id for slot in instance.problem.slots],
        starts=instance.periods.edges[:-1],
        day=instance.day,
        rent=shadow_prices.sum(axis=2),
        audiences=segments.ids,
        segment=segments.of * (not is_one),
        premium=np.divide(by_day, usual, out=np.ones(by_day.shape), where=usual > 0),
    )


class Worth:
    def __init__(self, instance: Instance, known: Iterable[Rates]) -> None:
        """Where several cover a period, the last counts."""
        self._instance = instance
        starts = instance.periods.edges[:-1]
        self.rent = np.full(instance.traffic.shape, np.nan)  # [slot, period] For a whole cell.
        self._sources: list[tuple[Rates, Ints, Ints, Ints, Ints]] = []
        for rates in known:
            numbers = {name: n for n, name in enumerate(rates.slots)}
            segments = dict(zip(rates.audiences, rates.segment.tolist(), strict=True))
            rows = np.array([numbers.get(slot.id, -1) for slot in instance.problem.slots], np.int64)
            _, mine, theirs = np.intersect1d(starts, rates.starts, assume_unique=True, return_indices=True)
            self.rent[np.ix_(rows >= 0, mine)] = rates.rent[np.ix_(rows[rows >= 0], theirs)]
            segment = np.array([segments.get(name, rates.segment[-1]) for name in instance.segments.ids], np.int64)
            self._sources.append((rates, rows, mine, rates.day[theirs], segment))

    @classmethod
    def of(cls, instance: Instance, shadow_prices: Floats) -> Self:
        return cls(instance, [rates_of(instance, shadow_prices)])

    def premium(self, slot: int) -> Floats:
        """[period, audience]"""
        premium = np.ones((self._instance.period_count, len(self._instance.segments.ids)))
        for rates, rows, periods, days, segment in self._sources:
            if rows[slot] >= 0:
                premium[periods] = rates.premium[rows[slot]][np.ix_(days, segment)]
        return premium

    def costs(self, order: int) -> Floats | None:
        """[line of the order] None if a line cannot be had, or has no priced cell."""
        costs = [_cheapest(self._instance, line, self._rent_for(line)) for line in self._instance.lines_of(order)]
        return None if None in costs or np.isnan(found := np.array(costs, float)).any() else found

    def _rent_for(self, line: int) -> Floats:
        """A period past the plan's end is taken to cost what the slot's others do."""
        instance = self._instance
        slots = instance.placement_slot[fitting(instance, line)]
        segments = instance.segments
        rent = self.rent[slots]
        if instance.lines[line].audiences:
            weights = segments.audience_weight[instance.slot_page[slots]] * segments.bought[line][segments.of]
            for row, slot in enumerate(slots.tolist()):
                rent[row] *= self.premium(slot) @ weights[row] / (weights[row].sum() or 1)
        is_known = ~np.isnan(rent)
        with np.errstate(invalid="ignore"):
            return np.where(
                is_known, rent, np.nansum(rent, axis=1, keepdims=True) / is_known.sum(axis=1, keepdims=True)
            )


def _cheapest(instance: Instance, line: int, rent: Floats) -> float | None:
    """The cheapest cells that its rules allow, for its least or else one showing. None if there are too few.

    `rent` is [fitting placement, period] for the whole cell, at the rate of the line's audiences.
    """
    placements = fitting(instance, line)
    periods = np.flatnonzero(instance.flight_of(line))
    slots = instance.placement_slot[placements]
    reach = instance.audience_share[placements].sum(axis=1)
    space = instance.size[line] / instance.capacity[slots]
    units = np.ones((len(slots), len(periods)))
    units = instance.traffic[slots][:, periods] if instance.by_impression[line] else units
    price = rent[:, periods] * space[:, None]  # Of a showing.
    row, at = np.nonzero(units * reach[:, None] > 0)
    ranked = np.lexsort((-units[row, at], price[row, at] / units[row, at]))
    row = row[ranked]
    at = at[ranked]
    once = np.sort(np.unique(instance.slot_page[slots[row]] * len(periods) + at, return_index=True)[1])
    row = row[once]
    at = at[once]
    day = instance.day[periods[at]]
    units = units[row, at]
    price = price[row, at]
    showings = _within(reach[row], day, instance.day_most[line])
    wanted = instance.least[line] or 1.0
    supply = showings * units
    taken = _within(supply, day, instance.pace_low[line])
    rest = _within(supply - taken, day, instance.pace_high[line] - instance.pace_low[line])
    taken += _within(rest, 0 * day, np.array([max(wanted - taken.sum(), 0)]))
    if taken.sum() < wanted * (1 - 1e-6):
        return None
    bought = taken / units if instance.rotates[line] else np.ceil(taken / units - 1e-9)
    return float(np.sum(bought * price))


def _within(amounts: Floats, day: Ints, limits: Floats) -> Floats:
    """As much of each in turn as its day's limit leaves."""
    if np.isinf(limits).all() or not limits.any():
        return amounts * bool(limits.any())
    by_day = np.argsort(day, kind="stable")
    before = np.empty(len(day))
    totals = np.append(0, np.cumsum(amounts[by_day]))
    before[by_day] = totals[:-1] - totals[offsets(np.bincount(day, minlength=len(limits)))[day[by_day]]]
    return np.clip(limits[day] - before, 0, amounts)
