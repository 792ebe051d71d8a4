"""Room for an order among rotating lines: lift them off its pages, place it, and let them flow back around it."""

from collections.abc import Callable
from importlib import import_module

import numpy as np

from app.scheduling.heuristics.cells import lift, mask_of, scattering, shed, take_vacant
from app.scheduling.heuristics.greedy import Placer
from app.scheduling.heuristics.water_filling import WaterFiller
from app.scheduling.model.arrays import Bools, Floats, Ints, sums
from app.scheduling.model.demand import Demand
from app.scheduling.model.turns import Mix, Turns
from app.scheduling.rules import goal, min_per_slot, pace, rulebook
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.tally import Tally

_MOST_COLUMNS = 30_000
_MOST_SECONDS = 10  # Only a guard: the count of columns is what bounds the work.
_SLIVER = 1e-3  # Of what it has, which an offer with no least keeps, so that it still runs.
# How much is disturbed: only rotating showings; whole ones above a least too; whole ones are spread anew as well.
_GENTLE, _TRIMMING, _SPREADING = range(3)


class RuinAndRecreate:
    def __init__(self, solution: Solution, window: slice, move_whole: Callable[[int, Floats], bool]) -> None:
        """Nothing changes outside `window`. `move_whole` fits an order while rotating showings stay."""
        self.solution = solution
        self.instance = solution.instance
        self._window = window
        self._move_whole = move_whole
        self._inside = mask_of(self.instance, window)

    def move_for(self, order: int, goals: Floats, *, may_unpace: bool) -> bool:
        """All or nothing. Every other line keeps its least."""
        has_whole = self.solution.counts[self._near(order)].any()
        tries = [(level, False) for level in ((_GENTLE, _TRIMMING, _SPREADING) if has_whole else (_GENTLE, _TRIMMING))]
        return any(self._try(order, goals, *each) for each in tries + [(_TRIMMING, True)] * may_unpace)

    def displace_for(
        self, order: int, goals: Floats, earned: Floats, put_back: Callable[[int, Mix, Floats], None]
    ) -> bool:
        """Offers go, those first that earn least for their room. Failing that, promises may lose their pace.

        If it still does not fit, it keeps the most that was found for its rotating lines.
        """
        instance = self.instance
        solution = self.solution
        dropped = dict[int, Mix]()
        held = np.minimum(solution.units, instance.least)
        near = solution.mix_of(self._near(order))
        room = np.append(np.ones(len(near.whole)), instance.fractions(near.turns)) * solution.size[near.placement]
        room *= instance.flight[order, near.period] / instance.capacity[instance.placement_slot[near.placement]]
        taken = sums(instance.placement_order[near.placement], room, len(earned)) * ~instance.promised
        victims = sorted(set(np.flatnonzero(taken).tolist()) - {order}, key=lambda each: earned[each] / taken[each])
        fitted = False
        while not fitted and len(dropped) < len(victims):
            for victim in victims[len(dropped) : 2 * len(dropped) + 1]:
                dropped[victim] = lift(
                    solution, instance.placements_of_order(victim), mask_of(instance, rulebook.ALWAYS)
                )
            fitted = self._move_whole(order, goals) or self._try(order, goals, _TRIMMING, False)
        fitted = fitted or (bool(dropped) and self._try(order, goals, _SPREADING, False))
        fitted = fitted or self._try(order, goals, _TRIMMING, True)
        if not fitted and instance.rotates[instance.lines_of(order)].any():
            self._try(order, goals, _TRIMMING, True, in_part=True)
        for victim in sorted(dropped, key=lambda each: -earned[each]):
            put_back(victim, dropped[victim], held[instance.lines_of(victim)])
        return fitted

    def _near(self, order: int) -> Ints:
        """The placements that share a slot or a seat with it, and all those of any takeover among them."""
        instance = self.instance
        solution = self.solution
        near = np.concatenate(
            [each[n] for n in instance.placements_of_order(order) for each in (solution.neighbours, solution.rivals)]
        )
        orders = instance.placement_order[near]
        return np.union1d(near, np.flatnonzero(np.isin(instance.placement_order, orders[instance.together[orders]])))

    def _try(self, order: int, goals: Floats, level: int, may_unpace: bool, *, in_part: bool = False) -> bool:
        instance = self.instance
        solution = self.solution
        mark = self.solution.mark()
        own = self.instance.lines_of(order)
        need = np.where(instance.least > 0, np.minimum(solution.units, instance.least), _SLIVER * solution.units)
        need = (
            solution.units.copy()
            if level == _GENTLE
            else np.where(instance.rotates, need, np.ceil(need - 1e-9).clip(0, solution.units))
        )
        need[own] = goals
        near = self._near(order)
        wanted = self._inside & instance.flight[order]
        rotates = instance.rotates[instance.placement_line[near]]
        before = solution.turns_of(sorted(solution.occupancy.held))
        usual = self._excused(order, need, before)
        excused = usual | (instance.promised[instance.line_order] & may_unpace)
        lifted = lift(solution, near[rotates], wanted)
        is_placed = self._place_whole(order, goals, need, near[~rotates], level) or in_part
        if is_placed and not in_part and self._pour(order, need, lifted, usual):
            return True
        if is_placed and self._solve(order, need, before, excused, in_part):
            return True
        if is_placed and may_unpace and not in_part and self._pour(order, need, lifted, excused):
            return True
        solution.undo(mark)
        return False

    def _excused(self, order: int, need: Floats, turns: Turns) -> Bools:
        """[line] Those that are off their pace already, or that ask only for a part."""
        instance = self.instance
        excused = pace.unpaced(Tally(instance, Mix(turns=turns)))
        own = instance.lines_of(order)
        excused[own] = (need[own] < instance.least[own]) | (self._window != rulebook.ALWAYS) | instance.promised[order]
        return excused

    def _place_whole(self, order: int, goals: Floats, need: Floats, near: Ints, level: int) -> bool:
        instance = self.instance
        solution = self.solution
        own = self.instance.lines_of(order)
        near = near[(instance.placement_order[near] != order) & (solution.counts[near] > 0)]
        lines = np.unique(instance.placement_line[near]).tolist()
        for line in lines if level >= _TRIMMING else ():
            shed(solution, line, need[line], self._window)
        if level == _SPREADING:
            lift(
                solution,
                near[~instance.together[instance.placement_order[near]]],
                self._inside & instance.flight[order],
            )
        whole = goals * ~instance.rotates[own]
        has_whole = whole.any() or instance.owed[instance.placements_of_order(order)].any()
        if has_whole and not self._move_whole(order, whole):
            return False
        if level < _SPREADING:
            return True
        # Its rotating lines first, packed tightly, so that the whole showings find what they leave.
        packer = Placer(solution, np.flatnonzero(self._inside), compact=True)
        placer = scattering(solution, self._window)
        for line in own:
            packer.book(line, need[line])
        placements = (instance.placements_of(line) for line in lines)
        is_met = all(placer.book_owed(line) and placer.book(line, need[line]) for line in lines)
        return is_met and not any(min_per_slot.unmet(solution, each).any() for each in placements)

    def _pour(self, order: int, need: Floats, lifted: Mix, excused: Bools) -> bool:
        """The quick way, which needs no solver. All or nothing."""
        instance = self.instance
        solution = self.solution
        mark = self.solution.mark()
        pourer = WaterFiller(solution, np.flatnonzero(self._inside))
        placer = Placer(solution)

        def settles(line: int) -> bool:
            if instance.exclusion_group[line] >= len(instance.fee):  # It follows its takeover's first line.
                is_met = goal.is_met(solution, line, need[line])
            else:
                is_met = pourer.book_owed(line) and (
                    pourer.book(line, need[line])
                    or (bool(excused[line]) and pourer.book(line, need[line], keeps_pace=False))
                )
            return is_met and (excused[line] or placer.keeps_pace(line))

        fitted = all(settles(line) for line in instance.lines_of(order) if instance.rotates[line])
        if fitted:
            take_vacant(solution, lifted.where(lambda placement, _: instance.placement_order[placement] != order))
            fitted = all(settles(line) for line in np.unique(instance.placement_line[lifted.placement]).tolist())
        if not fitted:
            solution.undo(mark)
        return fitted

    def _solve(self, order: int, need: Floats, before: Turns, excused: Bools, in_part: bool) -> bool:
        """On its own pages, and failing that also on those to which the lines there could go."""
        instance = self.instance
        lines = need > 0
        lines[instance.placement_line[before[:, 0]]] = lines[instance.lines_of(order)] = True
        own = np.unique(instance.placement_page[instance.placements_of_order(order)])
        there = instance.placement_line[np.isin(instance.placement_page, own)]
        there = there[(lines & instance.rotates)[there]]
        wider = np.unique(instance.placement_page[np.isin(instance.placement_line, there)])
        demand = Demand(lines, need, np.zeros(len(need)), excused, near=before, in_part=order if in_part else None)
        reflow = import_module("app.scheduling.lp.reflow").reflow  # Only a site that rotates ever loads HiGHS here.
        choices = [own, wider] if len(wider) > len(own) else [own]
        choices = choices[::-1] if in_part else choices
        return any(
            reflow(self.solution, pages, self._inside, demand, _MOST_COLUMNS, _MOST_SECONDS) for pages in choices
        )
