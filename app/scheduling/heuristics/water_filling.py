"""Water-filling: give a rotating line free turns, as the rules allow. Nobody else is moved.

An amount is shared among vessels by raising one level in all of them, each of which stops when it is full. This is
done three times: a line's units are shared among days, a day's among its periods, and a period's among its segments.
See Boyd and Vandenberghe, "Convex Optimization" (2004), section 5.5.3, and "Pace" in docs/reference/rotation.md.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from app.scheduling.model.arrays import TINY, Bools, Floats, Ints, run_starts, running, sums
from app.scheduling.model.turns import NOISE, TOLERANCE, TURNS, Ranges
from app.scheduling.rules import capacity, goal, together
from app.scheduling.rules.solution import Solution

Bundle: TypeAlias = tuple[int, ...]  # Placements that share their turns: one, or one for each line of a takeover.

_ROUNDS = 6  # One is enough, unless a line's slots share a page or it has a limit in showings.
_LEAST_DAY_WEIGHT = 1e-9  # Added to each day's, since weights are divided by.
_TURN_ROUNDING = 1e-3  # Of one turn. Noise of this size must not round up to a further turn.
_NEGLIGIBLE_OF_HELD = 1e-3 * NOISE  # A line stops once it wants no more than this part of what it has.
_NEGLIGIBLE_OF_WANTED = 1e-10  # A period is done once no more than this part of what it wanted is left.
_ABOVE_ALL = 1e9  # A level at which every vessel is full.


class FreeTurns(NamedTuple):
    """Where a bundle could go. A view here is one segment in one period, and only views with room are listed."""

    ranges: Ranges
    view: Ints  # [range]
    period: Ints  # [view]
    room: Floats  # [view] As a fraction of its turns.
    weight: Floats  # [view] Its segment's part of the page's traffic.


def free_turns(solution: Solution, bundle: Bundle, periods: Bools | bool = True) -> FreeTurns:
    instance = solution.instance
    ranges = _free_ranges(solution, bundle, periods)
    is_first = run_starts(ranges.start // TURNS)
    view = np.cumsum(is_first) - 1
    period, segment = np.divmod(ranges.start[is_first] // TURNS, len(instance.segments))
    room = sums(view, ranges.end - ranges.start, len(period)) / TURNS
    weight = instance.segments.weight[instance.placement_page[bundle[0]], segment]
    return FreeTurns(ranges, view, period, room, weight)


def _free_ranges(solution: Solution, bundle: Bundle, periods: Bools | bool) -> Ranges:
    instance = solution.instance
    occupancy = solution.occupancy
    segments = len(instance.segments)
    line = instance.placement_line[bundle[0]]
    sizes = together.sizes_of(instance, bundle)
    page_groups = solution.page_group[list(bundle)]

    # The views that whole showings leave open.
    is_open = instance.line_flight[line] & periods & ~solution.group_taken[page_groups].any(axis=0)
    for slot, size in sizes.items():
        is_open &= solution.room[slot] >= size
    views = np.flatnonzero(is_open)[:, None] * segments + np.flatnonzero(instance.segments.bought[line])
    starts = views.ravel() * TURNS
    free = Ranges(starts, starts + TURNS, np.ones(len(starts), np.int64))

    # Less the turns in which rotating showings fill a slot or hold the exclusion group.
    blocked = []
    if len(starts):
        for slot, size in sizes.items():
            load = occupancy.load(slot)
            first, end = np.searchsorted(load.start, [starts[0], starts[-1] + TURNS])
            load = load.pick(slice(first, end))
            period = load.start // (TURNS * segments)
            blocked.append(load.pick(load.load > solution.room[slot, period] - size))
    blocked += [occupancy.taken(group) for group in page_groups.tolist() if occupancy.is_on(group)]
    if not any(len(each.start) for each in blocked):
        return free
    free = Ranges.joined(free, *(each.with_load(-1) for each in blocked)).summed()
    return free.pick(free.load > 0)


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
        wanted = np.maximum(instance.slot_owed, np.where(had > 0, instance.slot_least, 0.0))
        short = [bundle for bundle in self._bundles(line) if (had[list(bundle)] < wanted[list(bundle)]).any()]
        filled = [self._fill_slot(bundle, wanted) for bundle in short]
        return all(filled)

    def book(self, line: int, units: float, *, keeps_pace: bool = True) -> bool:
        """Bring a line up to so many units, or as near as the free turns allow.

        A further slot with a `min_per_slot` is opened only if those that are open are too few.
        """
        solution = self.solution
        bundles = self._bundles(line)
        opened = [bundle for bundle in bundles if self._is_open(bundle)]
        closed = [bundle for bundle in bundles if bundle not in opened]
        for bundle in closed:
            mark = solution.mark()
            if self._fill(line, opened, units, keeps_pace=keeps_pace):
                return True
            solution.undo(mark)
            if self._fill_slot(bundle, self.instance.slot_least):
                opened.append(bundle)
            else:
                solution.undo(mark)
        return self._fill(line, opened, units, keeps_pace=keeps_pace)

    def book_viewless(self, line: int) -> None:
        """Give a share its part of the free turns of periods with no forecast views, since real ones may still come.

        They add nothing to its units.
        """
        instance = self.instance
        bundles = [bundle for bundle in self._bundles(line) if self._is_open(bundle)]
        if not bundles or np.isfinite(self._daily_limit(line)).any():
            return
        bundle = max(bundles, key=lambda each: self.solution.had(np.array(each)).min())
        periods: Bools = instance.units_by_period(np.array(bundle)).sum(axis=0) == 0
        periods[self.solution.mix_of(instance.placements_of(line)).period] = False
        free = free_turns(self.solution, bundle, periods & self._window)
        self._add(bundle, _first_turns(free, np.minimum(free.room, instance.lines[line].share or 0)))

    def _bundles(self, line: int) -> list[Bundle]:
        """The best paid first."""
        instance = self.instance
        order = instance.line_order[line]
        if instance.together[order]:
            return together.arrangements(instance, order)
        placements = capacity.fitting(instance, line)
        by_price = placements[np.argsort(-instance.price[placements], kind="stable")]
        return [(placement,) for placement in by_price.tolist()]

    def _is_open(self, bundle: Bundle) -> bool:
        """Whether each of its slots is in use already, or has no `min_per_slot`."""
        placements = np.array(bundle)
        return bool(((self.instance.slot_least[placements] == 0) | (self.solution.had(placements) > 0)).all())

    def _fill_slot(self, bundle: Bundle, wanted: Floats) -> bool:
        """Bring a bundle up to the showings that are `wanted` for each placement."""
        solution = self.solution
        placements = np.array(bundle)
        line = int(self.instance.placement_line[bundle[0]])
        for _ in range(_ROUNDS):
            lacking = float((wanted[placements] * (1 - NOISE) - solution.had(placements)).max())
            if lacking <= 0:
                return True
            units = self._showing_units(bundle)[self.instance.line_flight[line] & self._window]
            mean_units = float(units.mean()) if len(units) else 0
            more = (lacking + NOISE * wanted[placements].max()) * mean_units
            self._fill(line, [bundle], solution.units[line] + more, keeps_pace=True)
        return bool((solution.had(placements) >= wanted[placements] * (1 - TOLERANCE / 2)).all())

    def _showing_units(self, bundle: Bundle) -> Floats:
        """[period] The units of a whole showing."""
        instance = self.instance
        units = instance.units_by_period(np.array(bundle))
        # The lines of a takeover of shares meet their goals together at a steady fraction, so the first stands for all.
        return np.asarray(units.max(axis=0) if instance.by_impression[instance.placement_line[bundle[0]]] else units[0])

    def _fill(self, line: int, bundles: list[Bundle], units: float, *, keeps_pace: bool) -> bool:
        """Bring a line up to so many units in these bundles, taken in turn."""
        solution = self.solution
        instance = self.instance
        target = min(units, instance.most_units[line])
        for _ in range(_ROUNDS):
            if not bundles or goal.is_met(solution, line, target):
                break
            before = solution.units[line]
            frees = [free_turns(solution, bundle, self._window) for bundle in bundles]
            wanted = self._by_period(line, bundles, frees, target, keeps_pace)
            changed_pages = set()
            for bundle, free in zip(bundles, frees, strict=True):
                if wanted.sum() > _NEGLIGIBLE_OF_HELD * before and len(free.period):
                    page = instance.placement_page[bundle[0]]
                    if page in changed_pages:
                        free = free_turns(solution, bundle, self._window)
                    wanted = self._take(bundle, free, wanted)
                    changed_pages.add(page)
            if solution.units[line] <= before:
                break
        return goal.is_met(solution, line, units)

    def _by_period(
        self, line: int, bundles: list[Bundle], frees: list[FreeTurns], units: float, keeps_pace: bool
    ) -> Floats:
        """[period] The units to add."""
        instance = self.instance
        periods = instance.period_count
        room = np.zeros(periods)  # The units that are free.
        supply = np.zeros(periods)  # The units that there would be with no other ad.
        peak = np.zeros(periods)  # The units of the largest whole showing.
        for bundle, free in zip(bundles, frees, strict=True):
            showing_units = self._showing_units(bundle)
            room += sums(free.period, free.room * free.weight, periods) * showing_units
            supply += instance.audience_share[bundle[0]].sum() * showing_units
            peak = np.maximum(peak, showing_units)
        by_day = self._by_day(line, room, peak, units, keeps_pace)
        if self._compact and not instance.weighs_unevenly(instance.line_order[line]):
            return self._packed(room, by_day)
        levels = _levels(room, supply, instance.day, by_day)
        return np.minimum(room, levels[instance.day] * supply)

    def _by_day(self, line: int, room: Floats, peak: Floats, units: float, keeps_pace: bool) -> Floats:
        """[day] The units to add."""
        instance = self.instance
        showings, had = self.solution.by_day(line)
        day_room = sums(instance.day, room, len(had))
        most = had + day_room
        if keeps_pace:
            most = np.minimum(most, np.maximum(instance.pace_high[line], had))
        limit = self._daily_limit(line)
        if np.isfinite(limit).any():
            # An estimate, at the mean units of a free showing. `_take` holds the line to the limit itself.
            free_showings = sums(instance.day, room / np.maximum(peak, TINY), len(had))
            mean_units = day_room / np.maximum(free_showings, TINY)
            most = np.minimum(most, had + np.maximum(limit - showings, 0) * np.maximum(mean_units, TINY))
        return water_fill(had, most, instance.day_part[line] + _LEAST_DAY_WEIGHT, units) - had

    def _packed(self, room: Floats, by_day: Floats) -> Floats:
        """[period] Each day's units, with one period filled before the next is begun."""
        instance = self.instance
        periods = instance.scattered[np.argsort(instance.day[instance.scattered], kind="stable")]
        day = instance.day[periods]
        is_first = run_starts(day)
        room_before = np.cumsum(room[periods]) - room[periods]
        room_before_in_day = room_before - room_before[is_first][np.cumsum(is_first) - 1]
        wanted = np.zeros(instance.period_count)
        wanted[periods] = np.clip(by_day[day] - room_before_in_day, 0, room[periods])
        return wanted

    def _daily_limit(self, line: int) -> Floats:
        """[day] The most showings. A takeover is held to the strictest of its lines."""
        instance = self.instance
        order = instance.line_order[line]
        lines = list(instance.lines_of(order)) if instance.together[order] else [line]
        return np.asarray(instance.day_most[lines].min(axis=0))

    def _take(self, bundle: Bundle, free: FreeTurns, wanted: Floats) -> Floats:
        """Book the units that are `wanted` in each period, as far as they are free. Returns what is still wanted."""
        instance = self.instance
        line = instance.placement_line[bundle[0]]
        units = free.weight * self._showing_units(bundle)[free.period]  # [view] Of all its turns.
        levels = _levels(free.room * units, units, free.period, wanted)
        fraction = np.minimum(free.room, levels[free.period])
        if instance.weighed[line]:  # Weights are rounded, and that must not cost a sponsor a sliver of its turns.
            fraction = np.where(fraction > free.room * (1 - NOISE / 2), free.room, fraction)
        limit = self._daily_limit(line)
        if np.isfinite(limit).any():
            day = instance.day[free.period]
            more = sums(day, fraction * free.weight, len(limit))
            if more.any():
                showings, _ = self.solution.by_day(line)
                allowed = np.maximum(limit - showings, 0)
                fraction *= np.minimum(1, allowed / np.maximum(more, TINY))[day]
        if instance.weighs_unevenly(instance.line_order[line]):
            fraction *= self._part_within_most(bundle, free.period, fraction * free.weight)
        self._add(bundle, _first_turns(free, fraction))
        rest = wanted - sums(free.period, fraction * units, len(wanted))
        return np.where(rest > _NEGLIGIBLE_OF_WANTED * wanted, rest, 0.0)

    def _part_within_most(self, bundle: Bundle, period: Ints, showings: Floats) -> float:
        """The part of these further showings of a takeover that takes none of its lines past its most."""
        placements = np.array(bundle)
        lines = self.instance.placement_line[placements]
        more = self.instance.units_by_period(placements)[:, period] @ showings
        allowed = self.instance.most_units[lines] * (1 + NOISE / 2) - self.solution.units[lines]
        return float(np.clip((allowed / np.maximum(more, TINY))[more > 0].min(initial=1), 0, 1))

    def _add(self, bundle: Bundle, ranges: Ranges) -> None:
        if not len(ranges.start):
            return
        segments = len(self.instance.segments)
        for placement in bundle:
            own = self.solution.occupancy.of(placement)
            merged = Ranges.joined(Ranges.of(own, segments), ranges).summed() if len(own) else ranges
            self.solution.set_turns(placement, merged.turns(placement, segments))


def _first_turns(free: FreeTurns, fraction: Floats) -> Ranges:
    """The earliest free turns of each view that make up its `fraction`."""
    ranges = free.ranges
    length = ranges.end - ranges.start
    wanted = np.ceil(fraction * TURNS - _TURN_ROUNDING).astype(np.int64)
    in_earlier_ranges = running(length, run_starts(free.view)) - length
    lacking = wanted[free.view] - in_earlier_ranges
    return ranges._replace(end=ranges.start + np.minimum(lacking, length)).pick(lacking > 0)


def water_fill(low: Floats, high: Floats, weight: Floats, total: float) -> Floats:
    """Amounts in proportion to the weights, as far as their limits allow, that add up to the total if they can."""
    if high.sum() <= total:
        return high
    # The sum is piecewise linear in the level. It bends wherever an amount leaves its low or reaches its high.
    levels = np.concatenate([low, high]) / np.tile(weight, 2)
    by_level = np.argsort(levels, kind="stable")
    levels = levels[by_level]
    slope = np.cumsum(np.concatenate([weight, -weight])[by_level])
    rises = np.diff(levels) * np.maximum(slope[:-1], 0)
    totals = low.sum() + np.concatenate([[0], np.cumsum(rises)])
    level = np.interp(total, totals, levels)
    return np.asarray(np.clip(level * weight, low, high))


def _levels(room: Floats, weight: Floats, group: Ints, totals: Floats) -> Floats:
    """[group] The level at which its members add up to its total. Each holds level x weight, up to its room."""
    is_full = room <= 0
    while True:
        open_weight = sums(group, np.where(is_full, 0.0, weight), len(totals))
        in_full_ones = sums(group, np.where(is_full, room, 0.0), len(totals))
        rest = np.maximum(totals - in_full_ones, 0)
        levels = np.divide(rest, open_weight, out=np.where(totals > 0, _ABOVE_ALL, 0), where=open_weight > 0)
        overflows = ~is_full & (levels[group] * weight > room)
        if not overflows.any():
            return np.asarray(levels)
        is_full |= overflows
