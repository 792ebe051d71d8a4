"""Insertion heuristic: fit one more order into a solution, and disturb the others as little as possible.

It tries free cells (`greedy`), then moves other showings (`ejection_chain`, or `ruin_and_recreate` among rotating
lines), then takes their showings above their least, and last displaces offers. See "Quotes" in
docs/reference/selling.md.

Throughout, `goals` has the units to reach for each line of the order.
"""

import numpy as np

from app.scheduling.heuristics.cells import lift, mask_of, spreading_placer, take_vacant
from app.scheduling.heuristics.ejection_chain import EjectionChain
from app.scheduling.heuristics.ruin_and_recreate import RuinAndRecreate
from app.scheduling.model.arrays import Floats, Showings, sums
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.model.turns import PERIOD, PLACEMENT, Mix
from app.scheduling.rules import capacity, min_per_slot, rulebook
from app.scheduling.rules.solution import Solution

# The limits are counts, not seconds, so that the same question always gets the same answer.
_PATIENCE = 3000  # Failed chains in all, of which one search may use a quarter of what is left.
_SHORT_CHAIN = 2  # For a line that was itself pushed out.
_LONGEST_CHAIN = 5
_MANY_SHOWINGS = 100  # With more than this to find, others make way all at once before chains are tried.


class Insertion:
    def __init__(self, solution: Solution, window: slice = rulebook.ALWAYS, patience: int = _PATIENCE) -> None:
        """Nothing changes in the periods outside `window`."""
        self.solution = solution
        self.instance = solution.instance
        self._window = window
        self._patience = patience
        self._placer = spreading_placer(solution, window)

    def make_for(self, order: int, goals: Floats | None = None) -> bool:
        """Fit the order by any means, and say if it all fitted. By default `goals` are its lines' least.

        A promise is never displaced, and never left with less than its least. If the order does not fit whole, it
        keeps the most that was found.
        """
        instance = self.instance
        solution = self.solution
        held = solution.units.copy()
        if goals is None:
            goals = instance.least[instance.lines_of(order)]
        fitted = self.move_for(order, goals, strictly=True)
        if not fitted and self._is_mixed_near(order):
            fitted = self._ruin_and_recreate().displace_for(order, goals, self._earned(), self._put_back)
        elif not fitted:
            fitted = self._displace(order, goals)
        # Lines that gave up showings take back what is still free.
        for line in np.flatnonzero((solution.units < held) & (solution.totals > 0)).tolist():
            if not instance.by_impression[line] and not instance.rotates[line]:
                self._placer.book(line, held[line])
        return fitted

    def move_for(self, order: int, goals: Floats, *, strictly: bool = False) -> bool:
        """As `make_for`, but nobody is displaced. Unless `strictly`, other promises may lose their pace."""
        if self._move_whole(order, goals):
            return True
        if not self._is_mixed_near(order):
            return False
        return self._ruin_and_recreate().move_for(order, goals, may_unpace=not strictly)

    def free_for(self, order: int, goals: Floats) -> bool:
        """Fit the order into free cells alone, spread over its flight if that will do."""
        solution = self.solution
        instance = self.instance
        for line, units in zip(instance.lines_of(order), goals, strict=True):
            mark = solution.mark()
            meets_floors = not min_per_slot.unmet(solution, instance.placements_of(line)).any()
            if meets_floors and self._placer.book_owed(line) and self._placer.book(line, units):
                continue
            has_daily_limit = instance.lines[line].max_per_day is not None
            if has_daily_limit and instance.by_impression[line] and not instance.rotates[line]:
                solution.undo(mark)  # Quiet cells would use up its daily limit.
        return self._fit_by_chains(order, goals, depth=0)

    def top_up(self, order: int) -> None:
        """Take free cells, up to each line's most."""
        self._placer.book_rest(order)

    def _move_whole(self, order: int, goals: Floats) -> bool:
        """Fit the order by moving whole showings. Rotating ones stay where they are."""
        instance = self.instance
        if self.free_for(order, goals):
            return True
        if instance.together[order] or instance.rotates[instance.lines_of(order)].all():
            # Chains add single whole showings, which are of no use to these.
            return not instance.rotates[instance.first_line[order]] and self._clear_and_refill(order, goals)
        if self._clear_and_refill(order, goals):
            return True
        for trims in (False, True):
            for depth in (1, _LONGEST_CHAIN):
                if self._fit_by_chains(order, goals, depth, trims=trims):
                    return True
        return False

    def _is_mixed_near(self, order: int) -> bool:
        """Whether a rotating line or a takeover may run on any of the order's pages."""
        instance = self.instance
        if not instance.is_mixed:
            return False
        pages = instance.placement_page[instance.placements_of_order(order)]
        lines_there = instance.placement_line[np.isin(instance.placement_page, pages)]
        is_mixed = instance.rotates | instance.together[instance.line_order]
        return bool(is_mixed[lines_there].any())

    def _ruin_and_recreate(self) -> RuinAndRecreate:
        return RuinAndRecreate(self.solution, self._window, self._move_whole)

    def _clear_and_refill(self, order: int, goals: Floats) -> bool:
        """Clear its slots, place it, put back what still fits, and let the rest find other cells. All or nothing.

        Only for a takeover, or an order that lacks many showings.
        """
        solution = self.solution
        instance = self.instance
        lines = instance.lines_of(order)
        is_takeover = instance.together[order]
        held = solution.units.copy()
        units_a_showing = np.maximum([instance.mean_units(line) for line in lines], 1)
        showings_to_find = ((goals - held[lines]) / units_a_showing).sum()
        if showings_to_find <= _MANY_SHOWINGS and not is_takeover:
            return False
        mark = solution.mark()
        chain = EjectionChain(solution, held, self._patience // 4, self._window)
        cleared = self._in_the_way(order)
        solution.remove(cleared)
        if not self.free_for(order, goals):
            solution.undo(mark)
            return False
        take_vacant(solution, Mix(cleared))
        chain.need[lines] = goals
        for line in np.unique(instance.placement_line[cleared[:, PLACEMENT]]).tolist():
            if not min_per_slot.unmet(solution, instance.placements_of(line)).any():
                self._placer.book_owed(line)
                self._placer.book(line, held[line])
            if is_takeover:  # It cannot go elsewhere itself, so others give up what they can spare.
                chain.need[line] = min(held[line], max(instance.least[line], 1))
            if not chain.fill(line, _SHORT_CHAIN if is_takeover else 0):
                solution.undo(mark)
                return False
        return True

    def _in_the_way(self, order: int) -> Showings:
        """Other orders' whole showings that compete with it during its flight, except those of takeovers."""
        instance = self.instance
        own = instance.placements_of_order(order)
        others = np.setdiff1d(self.solution.competing_with(own), own)
        others = others[~instance.together[instance.placement_order[others]]]
        cells = self.solution.cells_of(others)
        is_wanted = mask_of(instance, self._window) & instance.flight[order]
        in_the_way: Showings = cells[is_wanted[cells[:, PERIOD]]]
        return in_the_way

    def _fit_by_chains(self, order: int, goals: Floats, depth: int, *, trims: bool = False) -> bool:
        """With ejection chains of at most `depth` moves. If it `trims`, others may lose showings above their least."""
        instance = self.instance
        solution = self.solution
        lines = instance.lines_of(order)
        held = solution.units
        # A line with no least keeps one showing, so that its order still runs.
        least = np.where(instance.by_impression, instance.least, np.maximum(instance.least, 1))
        need = np.where(instance.by_impression | trims, np.minimum(held, least), held)
        patience = self._patience // 4
        chain = EjectionChain(solution, need, patience, self._window)
        if goals.any() or instance.promised[order] or instance.rotates[lines].any() or instance.together[order]:
            filled = [self._fill(chain, line, units, depth) for line, units in zip(lines, goals, strict=True)]
            fitted = all(filled)
            if fitted and not (instance.promised[order] or solution.has_any(order)):
                self.top_up(order)
                fitted = solution.has_any(order)
        else:  # It has no least, but an order with no showing is not accepted.
            fitted = any(self._fill(chain, line, 1, depth) for line in lines if not instance.by_impression[line])
        self._patience -= patience - chain.patience
        return fitted

    def _fill(self, chain: EjectionChain, line: int, units: float, depth: int) -> bool:
        instance = self.instance
        order = instance.line_order[line]
        if instance.rotates[line] or instance.together[order]:
            is_met = self._placer.book_owed(line) and self._placer.book(line, units)
            is_part = units < instance.least[line] - instance.slack[line]  # What it held may be a rounding less.
            return is_met and (instance.promised[order] or is_part or self._placer.keeps_pace(line))
        chain.demand(line, units)
        if chain.fill(line, depth):
            return True
        return bool(depth > 0 and instance.by_impression[line] and chain.refill(line, depth))

    def _displace(self, order: int, goals: Floats) -> bool:
        """Drop offers until it fits, first those that earn least for the room that they free."""
        instance = self.instance
        solution = self.solution
        held = solution.units.copy()
        earned = self._earned()
        has_showings = sums(instance.placement_order, solution.counts, instance.order_count) > 0
        may_go = has_showings & ~instance.promised
        may_go[order] = False
        if not may_go.any():
            return False
        dropped: dict[int, Mix] = {}
        fitted = False
        while not fitted:
            relief = np.where(may_go, self._relief(order), 0.0)
            if not relief.any():
                break
            cost = np.divide(earned, relief, out=np.full(len(earned), np.inf), where=relief > 0)
            victim = int(np.argmin(cost))
            dropped[victim] = self._drop(victim)
            may_go[victim] = False
            fitted = self.free_for(order, goals)
        if not fitted and self._could_move_promises(order):
            for victim in np.flatnonzero(may_go).tolist():
                dropped[victim] = self._drop(victim)
            fitted = self._clear_and_refill(order, goals) or any(
                self._fit_by_chains(order, goals, depth, trims=True) for depth in (1, _LONGEST_CHAIN)
            )
        need = np.minimum(held, instance.least)
        for victim in sorted(dropped, key=lambda victim: -earned[victim]):
            self._put_back(victim, dropped[victim], need[instance.lines_of(victim)])
        return fitted

    def _could_move_promises(self, order: int) -> bool:
        """Whether a promise, or the order's own lines, may be what is still in the way."""
        return bool(len(self.instance.lines_of(order)) > 1 or self._relief(order).any())

    def _relief(self, order: int) -> Floats:
        """[order] About what share of what this order lacks it would get if that one went."""
        instance = self.instance
        lines = instance.lines_of(order)
        has_least = instance.least[lines].any()
        total = np.zeros(instance.order_count)
        for line in lines:
            wanted = instance.least[line] if has_least else 1
            lacking = wanted - self.solution.units[line]
            if lacking > UNIT_TOLERANCE:
                freed = sum(self._freed(line, placement) for placement in instance.placements_of(line).tolist())
                total += np.minimum(freed / lacking, 1)
        total[order] = 0
        return total

    def _freed(self, line: int, placement: int) -> Floats:
        """[order] The units that each keeps from the line in this slot. A small ad counts for its part of the room."""
        instance = self.instance
        solution = self.solution
        rivals = solution.rivals[placement]
        neighbours = solution.neighbours[placement]
        own = rivals[instance.placement_order[rivals] == instance.line_order[line]]
        usable = rulebook.allowed(solution, placement) & ~solution.shown[own].any(axis=0)
        usable &= placement in capacity.fitting(instance, line)
        units_a_showing = instance.traffic[instance.placement_slot[placement]] if instance.by_impression[line] else 1.0
        units = np.where(usable, units_a_showing, 0.0)  # [period]
        lacking = capacity.lacking(solution, placement, rulebook.ALWAYS)
        part = np.where(lacking > 0, np.minimum(solution.size[neighbours, None] / lacking.clip(1), 1), 0.0)
        kept_by_size = (solution.shown[neighbours] * part) @ units
        kept_by_exclusion = solution.shown[rivals] @ units
        return np.maximum(
            sums(instance.placement_order[neighbours], kept_by_size, instance.order_count),
            sums(instance.placement_order[rivals], kept_by_exclusion, instance.order_count),
        )

    def _earned(self) -> Floats:
        """[order] What it earns now, with its fee."""
        instance = self.instance
        paid_units = np.minimum(self.solution.units, instance.least)
        by_impression = sums(instance.line_order, instance.rate * paid_units, instance.order_count)
        by_showing = sums(instance.placement_order, self.solution.priced_units() * instance.price, instance.order_count)
        return by_showing + by_impression + instance.fee

    def _drop(self, order: int) -> Mix:
        return lift(self.solution, self.instance.placements_of_order(order), mask_of(self.instance, rulebook.ALWAYS))

    def _put_back(self, order: int, held: Mix, goals: Floats) -> None:
        """An order that was dropped may turn out not to be in the way, or to fit elsewhere."""
        solution = self.solution
        mark = solution.mark()
        take_vacant(solution, held)
        now = solution.mix_of(self.instance.placements_of_order(order))
        is_untouched = len(now.whole) == len(held.whole) and not len(held.turns)
        if not (is_untouched or self._fit_by_chains(order, goals, _SHORT_CHAIN, trims=True)):
            solution.undo(mark)
