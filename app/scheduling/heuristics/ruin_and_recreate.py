"""Ruin and recreate, to fit an order among rotating lines.

The ruin takes the rotating lines off the order's pages. The order is placed, and the others are then laid again around
it: by water-filling, or failing that by an LP. For the scheme see Schrimpf, Schneider, Stamm-Wilbrandt and Dueck,
"Record Breaking Optimization Results Using the Ruin and Recreate Principle" (2000).

`goals` has the units to reach for each line of the order, and `need` the units that every line must end with.
"""

from collections.abc import Callable
from enum import IntEnum
from importlib import import_module

import numpy as np

from app.scheduling.heuristics.cells import lift, mask_of, shed, spreading_placer, take_vacant
from app.scheduling.heuristics.greedy import Placer
from app.scheduling.heuristics.water_filling import WaterFiller
from app.scheduling.model.arrays import Bools, Floats, Ints, sums
from app.scheduling.model.demand import Demand
from app.scheduling.model.turns import PLACEMENT, Mix, Turns
from app.scheduling.rules import goal, min_per_slot, pace, rulebook
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.tally import Tally

_MOST_COLUMNS = 30_000
_MOST_SECONDS = 10  # Only a guard: the count of columns is what bounds the work.
_KEPT_PART = 1e-3  # An offer with no least keeps this part of what it has, so that it still runs.
_ROUNDING = 1e-9  # Noise of this size must not round a need up to a further showing.


class _Ruin(IntEnum):
    """How much is disturbed. Each level includes those before it."""

    ROTATING = 0  # Rotating showings move, and every line keeps its units.
    SURPLUS = 1  # Lines give up what they have above their least.
    WHOLE = 2  # Whole showings are spread anew.


class RuinAndRecreate:
    def __init__(self, solution: Solution, window: slice, move_whole: Callable[[int, Floats], bool]) -> None:
        """Nothing changes outside `window`. `move_whole` fits an order while rotating showings stay."""
        self.solution = solution
        self.instance = solution.instance
        self._window = window
        self._move_whole = move_whole
        self._in_window = mask_of(self.instance, window)

    def move_for(self, order: int, goals: Floats, *, may_unpace: bool) -> bool:
        """All or nothing. Every other line keeps its least. If it `may_unpace`, promises may lose their pace."""
        ruins = [_Ruin.ROTATING, _Ruin.SURPLUS]
        if self.solution.counts[self._near(order)].any():
            ruins.append(_Ruin.WHOLE)
        if any(self._try(order, goals, ruin) for ruin in ruins):
            return True
        return may_unpace and self._try(order, goals, _Ruin.SURPLUS, may_unpace=True)

    def displace_for(
        self, order: int, goals: Floats, earned: Floats, put_back: Callable[[int, Mix, Floats], None]
    ) -> bool:
        """Offers go, those first that earn least for their room. Failing that, promises may lose their pace.

        If it still does not fit, it keeps the most that was found for its rotating lines.
        """
        instance = self.instance
        solution = self.solution
        need = np.minimum(solution.units, instance.least)
        victims = self._victims(order, earned)
        always = mask_of(instance, rulebook.ALWAYS)
        dropped: dict[int, Mix] = {}
        fitted = False
        while not fitted and len(dropped) < len(victims):
            # Each try may solve an LP, so the number that is dropped doubles.
            for victim in victims[len(dropped) : 2 * len(dropped) + 1]:
                dropped[victim] = lift(solution, instance.placements_of_order(victim), always)
            fitted = self._move_whole(order, goals) or self._try(order, goals, _Ruin.SURPLUS)
        if not fitted and dropped:
            fitted = self._try(order, goals, _Ruin.WHOLE)
        if not fitted:
            fitted = self._try(order, goals, _Ruin.SURPLUS, may_unpace=True)
        if not fitted and instance.rotates[instance.lines_of(order)].any():
            self._try(order, goals, _Ruin.SURPLUS, may_unpace=True, in_part=True)
        for victim in sorted(dropped, key=lambda each: -earned[each]):
            put_back(victim, dropped[victim], need[instance.lines_of(victim)])
        return fitted

    def _victims(self, order: int, earned: Floats) -> list[int]:
        """The offers that take room which the order could use, those first that earn least for it."""
        instance = self.instance
        near = self.solution.mix_of(self._near(order))
        fraction = np.append(np.ones(len(near.whole)), instance.fractions(near.turns))
        room = fraction * self.solution.size[near.placement]
        room *= instance.flight[order, near.period] / instance.capacity[instance.placement_slot[near.placement]]
        taken = sums(instance.placement_order[near.placement], room, instance.order_count)
        taken[instance.promised] = 0
        offers = set(np.flatnonzero(taken).tolist()) - {order}
        return sorted(offers, key=lambda offer: earned[offer] / taken[offer])

    def _near(self, order: int) -> Ints:
        """The placements that compete with the order's, and all those of any takeover among them."""
        instance = self.instance
        near = self.solution.competing_with(instance.placements_of_order(order))
        orders = instance.placement_order[near]
        takeovers = orders[instance.together[orders]]
        return np.union1d(near, np.flatnonzero(np.isin(instance.placement_order, takeovers)))

    def _try(self, order: int, goals: Floats, ruin: _Ruin, *, may_unpace: bool = False, in_part: bool = False) -> bool:
        """One ruin and recreate, which is undone if it fails. With `in_part` the order may get less than its goals."""
        instance = self.instance
        solution = self.solution
        mark = solution.mark()
        need = self._need(order, goals, ruin)
        near = self._near(order)
        rotates = instance.rotates[instance.placement_line[near]]
        before = solution.turns_of(sorted(solution.occupancy.held))
        always_excused = self._excused(order, need, before)
        excused = always_excused | (instance.promised[instance.line_order] & may_unpace)

        lifted = lift(solution, near[rotates], self._in_window & instance.flight[order])
        is_placed = self._place_whole(order, goals, need, near[~rotates], ruin)
        if in_part:
            fitted = self._recreate_by_lp(order, need, before, excused, in_part=True)
        else:
            fitted = is_placed and (
                self._recreate_by_water_filling(order, need, lifted, always_excused)
                or self._recreate_by_lp(order, need, before, excused, in_part=False)
                or (may_unpace and self._recreate_by_water_filling(order, need, lifted, excused))
            )
        if not fitted:
            solution.undo(mark)
        return bool(fitted)

    def _need(self, order: int, goals: Floats, ruin: _Ruin) -> Floats:
        instance = self.instance
        held = self.solution.units
        if ruin == _Ruin.ROTATING:
            need = held.copy()
        else:
            least = np.where(instance.least > 0, np.minimum(held, instance.least), _KEPT_PART * held)
            rounded_up = np.ceil(least - _ROUNDING).clip(0, held)
            need = np.where(instance.rotates, least, rounded_up)
        need[instance.lines_of(order)] = goals
        return need

    def _excused(self, order: int, need: Floats, turns: Turns) -> Bools:
        """[line] Which may break their pace.

        Other orders' lines may if they already do. The order's own may if it is a promise, or if only a part of their
        goal or of their flight is asked for.
        """
        instance = self.instance
        excused = pace.unpaced(Tally(instance, Mix(turns=turns)))
        own = instance.lines_of(order)
        excused[own] = (need[own] < instance.least[own]) | (self._window != rulebook.ALWAYS) | instance.promised[order]
        return excused

    def _place_whole(self, order: int, goals: Floats, need: Floats, near: Ints, ruin: _Ruin) -> bool:
        """Give the order its whole showings, and say if those and the ones of the `near` placements all have room."""
        instance = self.instance
        solution = self.solution
        own = instance.lines_of(order)
        near = near[(instance.placement_order[near] != order) & (solution.counts[near] > 0)]
        others = np.unique(instance.placement_line[near]).tolist()
        if ruin >= _Ruin.SURPLUS:
            for line in others:
                shed(solution, line, need[line], self._window)
        if ruin == _Ruin.WHOLE:
            is_takeover = instance.together[instance.placement_order[near]]
            lift(solution, near[~is_takeover], self._in_window & instance.flight[order])
        whole_goals = np.where(instance.rotates[own], 0.0, goals)
        has_whole = whole_goals.any() or instance.owed[instance.placements_of_order(order)].any()
        if has_whole and not self._move_whole(order, whole_goals):
            return False
        if ruin < _Ruin.WHOLE:
            return True
        # Its rotating lines go first, packed into few periods, so that whole showings fit in what they leave.
        packer = Placer(solution, np.flatnonzero(self._in_window), compact=True)
        for line in own:
            packer.book(line, need[line])
        placer = spreading_placer(solution, self._window)
        if not all(placer.book_owed(line) and placer.book(line, need[line]) for line in others):
            return False
        return not any(min_per_slot.unmet(solution, instance.placements_of(line)).any() for line in others)

    def _recreate_by_water_filling(self, order: int, need: Floats, lifted: Mix, excused: Bools) -> bool:
        """The quick way, which needs no solver. All or nothing."""
        instance = self.instance
        solution = self.solution
        mark = solution.mark()
        filler = WaterFiller(solution, np.flatnonzero(self._in_window))
        placer = Placer(solution)

        def reach_need(line: int) -> bool:
            if instance.exclusion_group[line] >= instance.order_count:  # It is booked with its takeover's first line.
                return goal.is_met(solution, line, need[line])
            if not filler.book_owed(line):
                return False
            if filler.book(line, need[line]):
                return True
            return bool(excused[line]) and filler.book(line, need[line], keeps_pace=False)

        def fill(line: int) -> bool:
            return reach_need(line) and (excused[line] or placer.keeps_pace(line))

        fitted = all(fill(line) for line in instance.lines_of(order) if instance.rotates[line])
        if fitted:
            take_vacant(solution, lifted.where(lambda placement, _: instance.placement_order[placement] != order))
            fitted = all(fill(line) for line in np.unique(instance.placement_line[lifted.placement]).tolist())
        if not fitted:
            solution.undo(mark)
        return fitted

    def _recreate_by_lp(self, order: int, need: Floats, before: Turns, excused: Bools, *, in_part: bool) -> bool:
        """On the order's pages, and failing that also on those to which the lines there could go."""
        instance = self.instance
        is_laid = need > 0  # [line]
        is_laid[instance.placement_line[before[:, PLACEMENT]]] = True
        is_laid[instance.lines_of(order)] = True
        own_pages = np.unique(instance.placement_page[instance.placements_of_order(order)])
        lines_there = instance.placement_line[np.isin(instance.placement_page, own_pages)]
        lines_there = lines_there[(is_laid & instance.rotates)[lines_there]]
        wider_pages = np.unique(instance.placement_page[np.isin(instance.placement_line, lines_there)])
        choices = [own_pages, wider_pages] if len(wider_pages) > len(own_pages) else [own_pages]
        if in_part:  # Either may succeed, and more pages give it a larger part.
            choices.reverse()
        demand = Demand(is_laid, need, np.zeros(len(need)), excused, near=before, in_part=order if in_part else None)
        reflow = import_module("app.scheduling.lp.reflow").reflow  # Only a site that rotates ever loads HiGHS here.
        return any(
            reflow(self.solution, pages, self._in_window, demand, _MOST_COLUMNS, _MOST_SECONDS) for pages in choices
        )
