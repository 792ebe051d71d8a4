"""Giving rotating lines free turns, as the rules allow. Nobody else is moved."""

from typing import NamedTuple, TypeAlias

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, run_starts, running, sums
from app.scheduling.model.turns import NOISE, TOLERANCE, TURNS, Ranges
from app.scheduling.rules import capacity, goal, together
from app.scheduling.rules.solution import Solution

Bundle: TypeAlias = tuple[int, ...]  # Placements that share their turns: one, or one for each line of a takeover.
_ROUNDS = 6  # One is enough, unless a line's slots share a page or it has a limit in showings.


class Free(NamedTuple):
    """Where a bundle could go."""

    ranges: Ranges
    view: Ints  # [range] Its position in the next three, which have an entry for each period and segment with room.
    period: Ints
    room: Floats  # As a fraction of the turns.
    weight: Floats


def free_turns(solution: Solution, bundle: Bundle, periods: Bools | bool = True) -> Free:
    instance = solution.instance
    occupancy = solution.occupancy
    segments = len(solution.instance.segments)
    line = instance.placement_line[bundle[0]]
    sizes = together.sizes_of(instance, bundle)
    is_open = (
        instance.line_flight[line] & periods & ~solution.group_taken[solution.page_group[list(bundle)]].any(axis=0)
    )
    for slot, size in sizes.items():
        is_open &= solution.room[slot] >= size
    starts = (
        np.flatnonzero(is_open)[:, None] * segments + np.flatnonzero(instance.segments.bought[line])
    ).ravel() * TURNS
    free = Ranges(starts, starts + TURNS, np.ones(len(starts), np.int64))
    blocked = []
    for slot, size in sizes.items() if len(starts) else ():
        load = occupancy.load(slot)
        load = load.pick(slice(*np.searchsorted(load.start, [starts[0], starts[-1] + TURNS])))
        blocked.append(load.pick(load.load > solution.room[slot, load.start // (TURNS * segments)] - size))
    blocked += [occupancy.taken(seat) for seat in solution.page_group[list(bundle)].tolist() if occupancy.is_on(seat)]
    if any(len(each.start) for each in blocked):
        free = Ranges.joined(free, *(each.weighing(-1) for each in blocked)).summed()
        free = free.pick(free.load > 0)
    firsts = run_starts(free.start // TURNS)
    view = np.cumsum(firsts) - 1
    (period, segment) = np.divmod(free.start[firsts] // TURNS, segments)
    weight = instance.segments.weight[instance.placement_page[bundle[0]], segment]
    return Free(free, view, period, sums(view, free.end - free.start, len(period)) / TURNS, weight)


class WaterFiller:
    """A line gets each day's part, at a steady fraction, from its best-paid slot and then from the next."""

    def __init__(self, solution: Solution, periods: Ints | None = None, *, compact: bool = False) -> None:
        """It uses only `periods`. If `compact`, it fills few periods a day, to leave the rest for whole showings."""
        self.solution = solution
        self.instance = solution.instance
        self._compact = compact
        self._window = np.full(self.instance.period_count, periods is None)
        if periods is not None:
            self._window[periods] = True

    def book_owed(self, line: int) -> bool:
        """Complete each `min_per_slot` that has been begun."""
        instance = self.instance
        had = self.solution.had()
        wanted = np.maximum(instance.slot_owed, instance.slot_least * (had > 0))
        bundles = [each for each in self._bundles(line) if (had[list(each)] < wanted[list(each)]).any()]
        filled = [self._fill_slot(each, wanted) for each in bundles]
        return all(filled)

    def book(self, line: int, units: float, *, keeps_pace: bool = True) -> bool:
        """Bring a line up to so many units, or as near as the free turns allow."""
        solution = self.solution
        floors = self.instance.slot_least
        bundles = self._bundles(line)
        is_open = [bool(((floors[list(each)] == 0) | (solution.had(np.array(each)) > 0)).all()) for each in bundles]
        opened = [each for each, is_so in zip(bundles, is_open, strict=True) if is_so]
        for closed in [each for each in bundles if each not in opened]:
            mark = solution.mark()
            if self._pour(line, opened, units, keeps_pace):
                return True
            solution.undo(mark)
            if self._fill_slot(closed, floors):
                opened.append(closed)
            else:
                solution.undo(mark)
        return self._pour(line, opened, units, keeps_pace)

    def _bundles(self, line: int) -> list[Bundle]:
        instance = self.instance
        order = self.instance.line_order[line]
        if instance.together[order]:
            return together.arrangements(instance, order)
        placements = capacity.fitting(instance, line)
        return [(each,) for each in placements[np.argsort(-instance.price[placements], kind="stable")].tolist()]

    def _fill_slot(self, bundle: Bundle, wanted: Floats) -> bool:
        solution = self.solution
        placements = np.array(bundle)
        line = int(self.instance.placement_line[bundle[0]])
        for _ in range(_ROUNDS):
            lacking = float((wanted[placements] * (1 - NOISE) - solution.had(placements)).max())
            if lacking <= 0:
                return True
            views = self._views(bundle)[self.instance.line_flight[line] & self._window]
            more = (lacking + NOISE * wanted[placements].max()) * (float(views.mean()) if len(views) else 0)
            self._pour(line, [bundle], solution.units[line] + more, True)
        return bool((solution.had(placements) >= wanted[placements] * (1 - TOLERANCE / 2)).all())

    def _views(self, bundle: Bundle) -> Floats:
        """[period] The units of a whole showing."""
        instance = self.instance
        if instance.by_impression[instance.placement_line[bundle[0]]]:
            return np.asarray(instance.traffic[instance.placement_slot[list(bundle)]].max(axis=0))
        return np.ones(instance.period_count)

    def _pour(self, line: int, bundles: list[Bundle], units: float, keeps_pace: bool) -> bool:
        solution = self.solution
        instance = self.instance
        target = min(units, instance.most_units[line])
        for _ in range(_ROUNDS if bundles else 0):
            if goal.is_met(solution, line, target):
                break
            before = solution.units[line]
            frees = [free_turns(solution, each, self._window) for each in bundles]
            wanted = self._by_period(line, bundles, frees, target, keeps_pace)
            pages = set()
            for bundle, free in zip(bundles, frees, strict=True):
                if wanted.sum() > 1e-3 * NOISE * before and len(free.period):
                    page = instance.placement_page[bundle[0]]
                    wanted = self._take(
                        bundle, free_turns(solution, bundle, self._window) if page in pages else free, wanted
                    )
                    pages.add(page)
            if solution.units[line] <= before:
                break
        return goal.is_met(solution, line, units)

    def _by_period(self, line: int, bundles: list[Bundle], frees: list[Free], units: float, keeps_pace: bool) -> Floats:
        """The units to add in each."""
        instance = self.instance
        day = self.instance.day
        periods = self.instance.period_count
        room, supply, peak = np.zeros((3, periods))
        for bundle, free in zip(bundles, frees, strict=True):
            views = self._views(bundle)
            room += sums(free.period, free.room * free.weight, periods) * views
            supply += instance.audience_share[bundle[0]].sum() * views
            peak = np.maximum(peak, views)
        showings, had = self.solution.by_day(line)
        most = had + sums(day, room, len(had))
        if keeps_pace:
            most = np.minimum(most, np.maximum(instance.pace_high[line], had))
        limit = instance.day_most[self._partners(line)].min(axis=0)
        if np.isfinite(limit).any():  # At the mean traffic of a showing. `_take` holds it to the limit.
            mean = sums(day, room, len(had)) / np.maximum(sums(day, room / np.maximum(peak, 1e-300), len(had)), 1e-300)
            most = np.minimum(most, had + np.maximum(limit - showings, 0) * np.maximum(mean, 1e-300))
        more = between(had, most, instance.day_part[line] + 1e-9, units) - had
        if not self._compact:
            return np.minimum(room, _levels(room, supply, day, more)[day] * supply)
        by_day = instance.scattered[np.argsort(day[instance.scattered], kind="stable")]
        before = np.cumsum(room[by_day]) - room[by_day]
        starts = run_starts(day[by_day])
        wanted = np.zeros(periods)
        wanted[by_day] = np.clip(more[day[by_day]] - (before - before[starts][np.cumsum(starts) - 1]), 0, room[by_day])
        return wanted

    def _partners(self, line: int) -> list[int]:
        order = self.instance.line_order[line]
        return list(self.instance.lines_of(order)) if self.instance.together[order] else [line]

    def _take(self, bundle: Bundle, free: Free, wanted: Floats) -> Floats:
        """Returns what is still wanted."""
        solution = self.solution
        instance = self.instance
        segments = len(self.instance.segments)
        line = instance.placement_line[bundle[0]]
        units = free.weight * self._views(bundle)[free.period]
        fraction = np.minimum(free.room, _levels(free.room * units, units, free.period, wanted)[free.period])
        limit = instance.day_most[self._partners(line)].min(axis=0)
        if np.isfinite(limit).any():
            day = instance.day[free.period]
            more = sums(day, fraction * free.weight, len(limit))
            left = np.maximum(limit - solution.by_day(line)[0], 0)
            fraction *= np.minimum(1, left / np.maximum(more, 1e-300))[day] if more.any() else 1
        length = free.ranges.end - free.ranges.start
        lacking = (
            np.ceil(fraction * TURNS - 1e-3).astype(np.int64)[free.view]
            - running(length, run_starts(free.view))
            + length
        )
        taken = free.ranges._replace(end=free.ranges.start + np.minimum(lacking, length)).pick(lacking > 0)
        for placement in bundle if len(taken.start) else ():
            own = solution.occupancy.of(placement)
            merged = Ranges.joined(Ranges.of(own, segments), taken).summed() if len(own) else taken
            solution.set_turns(placement, merged.turns(placement, segments))
        rest = wanted - sums(free.period, fraction * units, len(wanted))
        return np.where(rest > 1e-10 * wanted, rest, 0.0)


def between(low: Floats, high: Floats, weight: Floats, total: float) -> Floats:
    """Amounts in proportion to the weights, as far as their limits allow, that add up to the total if they can."""
    if high.sum() <= total:
        return high
    levels = np.concatenate([low, high]) / np.tile(weight, 2)
    by_level = np.argsort(levels, kind="stable")
    levels = levels[by_level]
    slope = np.cumsum(np.concatenate([weight, -weight])[by_level])
    totals = low.sum() + np.concatenate([[0], np.cumsum(np.diff(levels) * np.maximum(slope[:-1], 0))])
    return np.asarray(np.clip(np.interp(total, totals, levels) * weight, low, high))


def _levels(room: Floats, weight: Floats, group: Ints, totals: Floats) -> Floats:
    """[group] The level at which its members, each with that times its weight or else its room, add up to its total."""
    is_full = room <= 0
    while True:
        rising = sums(group, weight * ~is_full, len(totals))
        rest = np.maximum(totals - sums(group, room * is_full, len(totals)), 0)
        levels = np.divide(rest, rising, out=np.where(totals > 0, 1e9, 0), where=rising > 0)
        overflows = ~is_full & (levels[group] * weight > room)
        if not overflows.any():
            return np.asarray(levels)
        is_full |= overflows
