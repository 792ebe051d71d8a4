"""Fitting one more order into a plan, by the gentlest means that works."""

import numpy as np

from app.scheduling.heuristics.cells import lift, mask_of, scattering, take_vacant
from app.scheduling.heuristics.ejection_chain import EjectionChain
from app.scheduling.heuristics.ruin_and_recreate import RuinAndRecreate
from app.scheduling.model.arrays import Floats, sums
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.model.turns import Mix
from app.scheduling.rules import capacity, min_per_slot, rulebook
from app.scheduling.rules.solution import Solution

# Counts, not seconds, so that the same question always gets the same answer.
_PATIENCE = 3000  # Failed chains in all, of which one search may use a quarter of what is left.
_LONGEST_CHAIN = 5
_MANY = 100  # With more showings than this to find, others make way all at once before chains are tried.


class Insertion:
    def __init__(self, solution: Solution, window: slice = rulebook.ALWAYS, patience: int = _PATIENCE) -> None:
        """Nothing changes in the periods outside `window`."""
        self.solution = solution
        self.instance = solution.instance
        self._window = window
        self._patience = patience
        self._placer = scattering(solution, window)

    def make_for(self, order: int, goals: Floats | None = None) -> bool:
        """Use free cells, then move others, then take their showings above their least, then displace them.

        A promise is never displaced, and never left with less than its least. If the order does not fit whole, it
        keeps the most that was found. `goals` stand in for its lines' least.
        """
        held = self.solution.units.copy()
        lines = self.instance.lines_of(order)
        goals = self.instance.least[lines] if goals is None else goals
        fitted = self.move_for(order, goals, strictly=True)
        if not fitted and self._is_mixed_near(order):
            fitted = self._relay().displace_for(order, goals, self._earned(), self._put_back)
        elif not fitted:
            fitted = self._displace(order, goals)
        for line in np.flatnonzero((self.solution.units < held) & (self.solution.totals > 0)).tolist():
            if not self.instance.by_impression[line] and not self.instance.rotates[line]:
                self._placer.book(line, held[line])
        return fitted

    def move_for(self, order: int, goals: Floats, *, strictly: bool = False) -> bool:
        """The same, but nobody is displaced. Unless `strictly`, other promises may lose their pace."""
        return self._move_whole(order, goals) or (
            self._is_mixed_near(order) and self._relay().move_for(order, goals, may_unpace=not strictly)
        )

    def _move_whole(self, order: int, goals: Floats) -> bool:
        """Rotating showings stay where they are."""
        if self.free_for(order, goals):
            return True
        if self.instance.together[order] or self.instance.rotates[self.instance.lines_of(order)].all():
            return not self.instance.rotates[self.instance.first_line[order]] and self._shove(order, goals)
        return self._shove(order, goals) or any(
            self._fit(order, goals, n, trims=trims) for trims in (False, True) for n in (1, _LONGEST_CHAIN)
        )

    def _is_mixed_near(self, order: int) -> bool:
        instance = self.instance
        if not instance.is_mixed:
            return False
        near = np.isin(instance.placement_page, instance.placement_page[instance.placements_of_order(order)])
        return bool((instance.rotates | instance.together[instance.line_order])[instance.placement_line[near]].any())

    def _relay(self) -> RuinAndRecreate:
        return RuinAndRecreate(self.solution, self._window, self._move_whole)

    def free_for(self, order: int, goals: Floats) -> bool:
        """From free cells alone, and spread over the flight if that will do."""
        solution = self.solution
        instance = self.instance
        for line, units in zip(instance.lines_of(order), goals, strict=True):
            placements = instance.placements_of(line)
            mark = solution.mark()
            is_mended = not min_per_slot.unmet(solution, placements).any()
            if is_mended and self._placer.book_owed(line) and self._placer.book(line, units):
                continue
            if (
                instance.by_impression[line]
                and instance.lines[line].max_per_day is not None
                and not instance.rotates[line]
            ):
                solution.undo(mark)  # Quiet cells would use up its daily limit.
        return self._fit(order, goals, 0)

    def top_up(self, order: int) -> None:
        """Take free cells, up to each line's most."""
        self._placer.book_rest(order)

    def _shove(self, order: int, goals: Floats) -> bool:
        """Clear its slots, place it, put back what still fits, and let the rest find other cells. All or nothing."""
        solution = self.solution
        instance = self.instance
        lines = self.instance.lines_of(order)
        own = instance.placements_of_order(order)
        held = solution.units.copy()
        mark = solution.mark()
        per_showing = [instance.mean_units(line) for line in lines]
        if ((goals - held[lines]) / np.maximum(per_showing, 1)).sum() <= _MANY and not instance.together[order]:
            return False
        near = np.setdiff1d(
            np.concatenate([each for p in own for each in (solution.neighbours[p], solution.rivals[p])]), own
        )
        wanted = mask_of(instance, self._window) & instance.flight[order]
        near = near[~instance.together[instance.placement_order[near]]]
        cleared = solution.cells_of(near)
        mover = EjectionChain(solution, held, self._patience // 4, self._window)
        cleared = cleared[wanted[cleared[:, 1]]]
        solution.remove(cleared)
        fitted = self.free_for(order, goals)
        if fitted:
            take_vacant(solution, Mix(cleared))
            mover.need[lines] = goals
            for line in np.unique(instance.placement_line[cleared[:, 0]]).tolist():
                if not min_per_slot.unmet(solution, instance.placements_of(line)).any():
                    self._placer.book_owed(line)
                    self._placer.book(line, held[line])
                if instance.together[order]:  # It cannot go elsewhere itself, so others give up what they can spare.
                    mover.need[line] = min(held[line], max(instance.least[line], 1))
                if not (fitted := mover.fill(line, 2 * instance.together[order])):
                    break
        if not fitted:
            solution.undo(mark)
        return fitted

    def _fit(self, order: int, goals: Floats, depth: int, *, trims: bool = False) -> bool:
        instance = self.instance
        held = self.solution.units
        lines = self.instance.lines_of(order)
        least = np.minimum(held, np.where(instance.by_impression, instance.least, np.maximum(instance.least, 1)))
        patience = self._patience // 4
        mover = EjectionChain(
            self.solution, np.where(instance.by_impression | trims, least, held), patience, self._window
        )
        if goals.any() or instance.promised[order] or instance.rotates[lines].any() or instance.together[order]:
            filled = [self._fill(mover, line, units, depth) for line, units in zip(lines, goals, strict=True)]
            fitted = all(filled)
            if fitted and not (instance.promised[order] or self.solution.has_any(order)):
                self.top_up(order)
                fitted = self.solution.has_any(order)
        else:  # It is content with anything, but an order with no showing is not accepted.
            fitted = any(self._fill(mover, line, 1, depth) for line in lines if not instance.by_impression[line])
        self._patience -= patience - mover.patience
        return fitted

    def _fill(self, mover: EjectionChain, line: int, units: float, depth: int) -> bool:
        instance = self.instance
        order = self.instance.line_order[line]
        if instance.rotates[line] or instance.together[order]:
            is_met = self._placer.book_owed(line) and self._placer.book(line, units)
            is_part = units < instance.least[line] - instance.slack[line]  # What it held may be a rounding less.
            return is_met and (instance.promised[order] or is_part or self._placer.keeps_pace(line))
        mover.demand(line, units)
        return mover.fill(line, depth) or bool(
            depth and mover.instance.by_impression[line] and mover.refill(line, depth)
        )

    def _displace(self, order: int, goals: Floats) -> bool:
        instance = self.instance
        solution = self.solution
        held = solution.units.copy()
        earned = self._earned()
        may_go = ~instance.promised & (sums(instance.placement_order, solution.counts, len(earned)) > 0)
        may_go[order] = False
        if not may_go.any():
            return False
        dropped: dict[int, Mix] = {}
        fitted = False
        while not fitted and (help_ := self._help(order) * may_go).any():
            victim = int(np.argmin(np.divide(earned, help_, out=np.full(len(earned), np.inf), where=help_ > 0)))
            dropped[victim] = self._drop(victim)
            may_go[victim] = False
            fitted = self.free_for(order, goals)
        if not fitted and self._could_move_promises(order):
            dropped |= {victim: self._drop(victim) for victim in np.flatnonzero(may_go).tolist()}
            fitted = self._shove(order, goals) or any(
                self._fit(order, goals, depth, trims=True) for depth in (1, _LONGEST_CHAIN)
            )
        for victim in sorted(dropped, key=lambda victim: -earned[victim]):
            self._put_back(victim, dropped[victim], np.minimum(held, instance.least)[instance.lines_of(victim)])
        return fitted

    def _could_move_promises(self, order: int) -> bool:
        """Whether a promise, or the order's own lines, may be what is still in the way."""
        return bool(len(self.instance.lines_of(order)) > 1 or self._help(order).any())

    def _help(self, order: int) -> Floats:
        """[order] About what share of what this order lacks it would get if that one went."""
        instance = self.instance
        solution = self.solution
        total = np.zeros(len(instance.fee))
        for line in instance.lines_of(order):
            lacking = (
                max(instance.least[line], not instance.least[instance.lines_of(order)].any()) - solution.units[line]
            )
            if lacking > UNIT_TOLERANCE:
                freed = sum(self._freed(line, placement) for placement in instance.placements_of(line).tolist())
                total += np.minimum(freed / lacking, 1)
        total[order] = 0
        return total

    def _freed(self, line: int, placement: int) -> Floats:
        """[order] The units that each keeps from the line in this slot. A small ad counts for its part of the room."""
        instance = self.instance
        solution = self.solution
        slot = self.instance.placement_slot[placement]
        order = instance.line_order[line]
        orders = len(instance.fee)
        rivals = solution.rivals[placement]
        others = solution.neighbours[placement]
        own = rivals[instance.placement_order[rivals] == order]
        usable = rulebook.allowed(solution, placement) & ~solution.shown[own].any(axis=0)
        usable &= placement in capacity.fitting(instance, line)
        units = usable * (instance.traffic[slot] if instance.by_impression[line] else 1.0)
        lacking = capacity.lacking(solution, placement, rulebook.ALWAYS)
        part = np.minimum(solution.size[others, None] / lacking.clip(1), 1) * (lacking > 0)
        by_size = sums(instance.placement_order[others], (solution.shown[others] * part) @ units, orders)
        return np.maximum(by_size, sums(instance.placement_order[rivals], solution.shown[rivals] @ units, orders))

    def _earned(self) -> Floats:
        instance = self.instance
        solution = self.solution
        orders = len(self.instance.fee)
        by_impression = sums(instance.line_order, instance.rate * np.minimum(solution.units, instance.least), orders)
        return sums(instance.placement_order, solution.had() * instance.price, orders) + by_impression + instance.fee

    def _drop(self, order: int) -> Mix:
        return lift(self.solution, self.instance.placements_of_order(order), mask_of(self.instance, rulebook.ALWAYS))

    def _put_back(self, order: int, held: Mix, goals: Floats) -> None:
        """An order that was dropped may turn out not to be in the way, or to fit elsewhere."""
        solution = self.solution
        mark = self.solution.mark()
        take_vacant(solution, held)
        now = solution.mix_of(self.instance.placements_of_order(order))
        is_untouched = len(now.whole) == len(held.whole) and not len(held.turns)
        if not (is_untouched or self._fit(order, goals, 2, trims=True)):
            solution.undo(mark)
