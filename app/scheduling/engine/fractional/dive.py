"""A diving heuristic on the augmented Lagrangean method. See "With rotation or takeovers" in docs/internals/engine.md.

A *dive* is one run from a relaxed solution to a plan. Its first sweeps come near the optimum of the linear relaxation.
Its later ones drive each order's acceptance to 0 or 1 and fix it, and decide which slots each line with a
`min_per_slot` uses. Repair then removes the violations that are left.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.lagrangean import LEAST_NOISE, FractionalLagrangean
from app.scheduling.engine.fractional.repair import repair
from app.scheduling.engine.fractional.solution import NO_CONSTRAINT
from app.scheduling.engine.fractional.tabu_sets import TabuSet
from app.scheduling.engine.fractional.takeovers import preassign_cells
from app.scheduling.model.arrays import Bools, sums
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.rules.evaluate import Evaluation

_FIRST_MULTIPLIER = 0.5  # Of a goal, as a share of what its line earns for an impression.
_LAYOUT_CHANCE = 0.5  # These two are explained at `cells.sweep`.
_EJECT_CHANCE = 0.2

# The schedule of a dive, by its stage, which runs from 0 to 1.
_FIRST_NOISE = 0.02  # On the profits of whole candidates. It falls linearly, as in annealing.
# The first dive's multipliers have far to go. So its penalties have an extra factor, which is gone by stage 1/3.
_COLD_START_BOOST = 5
_COLD_START_DECAY = 3
# The largest order begins to be rounded at stage 0.2 and the smallest at 0.6, so small ones fill in around large ones.
_ROUNDING_BEGINS = 0.2
_ROUNDING_STAGGER = 0.4
# From then on, the weight that drives its acceptance to 0 or 1 grows quadratically,
_ROUNDING_LASTS = 0.4
_MOST_ROUNDING_WEIGHT = 0.5
# and it is fixed shortly before that weight is at its most. None is fixed while the multipliers still move much.
_FIXED_AFTER = 0.35
_FIXING_BEGINS = 0.7
# Slots are chosen with a firmness that rises linearly from 0.2 at stage 0.4 to 1 at stage 0.8.
_SLOT_CHOICE_BEGINS = 0.4
_FIRMNESS_SLOPE = 2
_FIRMNESS_OFFSET = 0.6

_REPAIR_EJECT_CHANCE = 0.05
_USUAL_REPAIR_SWEEPS = 100  # For setting time aside.
_HOPE_IN_REPAIR = 1.003  # Repair is abandoned once the value times this would not beat the best plan.
_HOPE_AFTER_REPAIR = 1 - 1e-7  # A plan is made only if it is better by more than rounding noise.
_COSTLY_REPAIR = 0.01  # Of the value. Repair loses as much only where single orders are large.

_STEADYING_SWEEPS = 60
_STEADYING_PENALTY_FACTOR = 3


class FractionalDiver:
    """Each dive starts from the showings and multipliers that the last one left."""

    def __init__(self, context: FractionalContext, seed: int) -> None:
        self._context = context
        self._task = context.task
        self._instance = context.task.instance
        self._lagrangean = FractionalLagrangean(context, seed)
        self.random = self._lagrangean.random
        self._is_cold = True  # It has not dived yet.
        if not self._instance.for_clicks:
            constraints = self._lagrangean.constraints
            constraints.multiplier[constraints.goal_of] = self._instance.rate * _FIRST_MULTIPLIER

    def dive(
        self,
        sweeps: int,
        seconds: float,
        *,
        perturbation: float = 0.0,
        accepted: Bools | None = None,
        tabu: TabuSet = frozenset(),
    ) -> Evaluation | None:
        """A plan, unless it would be no better than the best.

        `perturbation` is the standard deviation of each order's random bias. `accepted` fixes the choice of orders from
        the start, and the orders in `tabu` are refused from the start.
        """
        lagrangean = self._lagrangean
        self._start_orders(accepted, tabu)
        lagrangean.bias[:] = perturbation * self.random.standard_normal(len(lagrangean.bias))
        # A perturbed dive also has other penalties, from half to twice the usual.
        penalty_factor = 2 ** self.random.uniform(-1, 1) if perturbation else 1.0
        self._sweep_and_round(sweeps, seconds, penalty_factor)

        def iterate(pages: Bools | None) -> None:
            lagrangean.update_multipliers(penalty_factor)
            lagrangean.sweep(_LAYOUT_CHANCE, _REPAIR_EJECT_CHANCE, pages=pages)

        def is_abandoned() -> bool:
            return self._task.over() or not self._may_beat_best(_HOPE_IN_REPAIR)

        value_before = lagrangean.value
        culprits = repair(lagrangean, iterate, is_abandoned)
        if accepted is None and value_before - lagrangean.value > _COSTLY_REPAIR * value_before:
            self._context.tabu_sets.add(tabu, culprits, lagrangean.value)
        return lagrangean.plan() if self._may_beat_best(_HOPE_AFTER_REPAIR) else None

    def steady(self, plan: Evaluation, stopped: Callable[[], bool]) -> Evaluation:
        """With the same whole showings and totals, and each fraction as near as it can be to its line's mean."""
        lagrangean = self._lagrangean
        lagrangean.load(plan.mix)
        lagrangean.acceptance[:] = plan.accepted
        lagrangean.is_fixed[:] = True
        lagrangean.constraints.multiplier[:] = 0
        self._hold_placement_totals(plan)
        self._set_target_fractions(plan)

        def iterate(pages: Bools | None = None) -> None:
            lagrangean.update_multipliers(_STEADYING_PENALTY_FACTOR)
            lagrangean.sweep(layout_chance=0.0, eject_chance=0.0, pages=pages)

        for _ in range(_STEADYING_SWEEPS):
            if not stopped():
                iterate()
        repair(lagrangean, iterate, stopped, may_refuse=False)
        lagrangean.solution.target_weight[:] = 0
        return lagrangean.plan()

    def _start_orders(self, accepted: Bools | None, tabu: TabuSet) -> None:
        """Preassign the takeovers' cells, and set each order's first acceptance and whether it is fixed."""
        instance = self._instance
        lagrangean = self._lagrangean
        may_run = instance.promised | (self._context.possible if accepted is None else accepted)
        may_run[list(tabu)] = False
        takeovers = preassign_cells(instance, np.flatnonzero(may_run & instance.together), self.random)
        has_no_cells = lagrangean.restart(takeovers)
        may_run &= ~has_no_cells
        if accepted is None:
            lagrangean.is_fixed[:] = instance.promised | ~may_run
        else:
            lagrangean.is_fixed[:] = True
        if self._is_cold:
            lagrangean.acceptance[:] = may_run
        else:
            lagrangean.acceptance[:] = may_run & (lagrangean.is_fixed | self._task.run.best.accepted)

    def _sweep_and_round(self, sweeps: int, seconds: float, penalty_factor: float) -> None:
        """Follow the schedule. At its end every order is accepted or refused, and every slot is chosen or closed."""
        lagrangean = self._lagrangean
        worth = self._context.going.worth
        first_boost = _COLD_START_BOOST if self._is_cold else 0
        self._is_cold = False
        rank = np.argsort(np.argsort(-worth))  # 0 for the largest order.
        rounding_begins = _ROUNDING_BEGINS + _ROUNDING_STAGGER * rank / len(worth)
        fixed_at = np.maximum(rounding_begins + _FIXED_AFTER, _FIXING_BEGINS)
        for stage in self._task.stages(sweeps, lambda: self._seconds_for_sweeps(seconds)):
            rounding_progress = np.clip((stage - rounding_begins) / _ROUNDING_LASTS, 0, 1)
            lagrangean.rounding_weight[:] = _MOST_ROUNDING_WEIGHT * rounding_progress**2
            boost = first_boost * max(0.0, 1 - _COLD_START_DECAY * stage)
            # Before the first sweep, the activities say nothing about this dive.
            lagrangean.update_multipliers(penalty_factor * (1 + boost), takes_step=stage > 0)
            lagrangean.sweep(_LAYOUT_CHANCE, _EJECT_CHANCE, noise=_FIRST_NOISE * (1 - stage) + LEAST_NOISE)
            if stage > _SLOT_CHOICE_BEGINS:
                self._choose_slots(firmness=min(1.0, _FIRMNESS_SLOPE * stage - _FIRMNESS_OFFSET))
            self._fix_orders(stage > fixed_at)
        self._fix_orders(np.ones(len(worth), bool))
        self._choose_slots(firmness=1.0)

    def _may_beat_best(self, hope: float) -> bool:
        """If its value were multiplied by `hope`, and polishing then gained as much as it ever has."""
        best = self._task.run.best
        value = self._lagrangean.value * hope + self._context.best_polishing_gain
        return bool(best.shortfall or best.unpaced.any() or value > best.value)

    def _seconds_for_sweeps(self, seconds: float) -> float:
        """Of a dive's seconds. The repair and the layout of turns need the rest."""
        to_repair = min(_USUAL_REPAIR_SWEEPS * self._lagrangean.sweep_seconds, seconds / 2)
        return seconds - to_repair - self._lagrangean.plan_seconds

    def _fix_orders(self, is_due: Bools) -> None:
        """Round these orders' acceptance. Of two accepted orders that conflict, the smaller is refused."""
        acceptance = self._lagrangean.acceptance
        is_fixed = self._lagrangean.is_fixed
        conflicts = self._context.conflicts
        acceptance[is_due] = acceptance[is_due] > 0.5
        is_fixed[is_due] = True
        is_accepted = (acceptance == 1) & is_fixed
        for pair in conflicts[is_accepted[conflicts].all(axis=1)]:
            if acceptance[pair].all():  # An earlier pair may have refused one of them.
                smaller = pair[self._context.going.worth[pair].argmin()]
                acceptance[smaller] = 0

    def _choose_slots(self, firmness: float) -> None:
        """Round the semi-continuous variables: a placement has either no showings, or at least its `min_per_slot`.

        One that is within `firmness / 2` of its floor is committed to it. Of those that are as near to 0, one of each
        line is closed. At a firmness of 1, none stays undecided.
        """
        instance = self._instance
        constraints = self._lagrangean.constraints
        is_closed = self._lagrangean.is_closed
        floor_of = constraints.floor_of
        floor = instance.slot_least
        has_floor = floor_of != NO_CONSTRAINT
        undecided = np.flatnonzero(has_floor & (floor > constraints.least[floor_of]) & ~is_closed)
        if not len(undecided):
            return
        share_met = constraints.activity[floor_of[undecided]] / floor[undecided]
        line_count = len(instance.size)
        # [line]
        committed = sums(instance.placement_line, np.where(has_floor, constraints.least[floor_of], 0.0), line_count)
        open_slots = sums(instance.placement_line, ~is_closed & self._context.usable, line_count)
        most_showings = np.where(instance.by_views, np.inf, constraints.most[constraints.goal_of]) + UNIT_TOLERANCE
        has_closed_one = np.zeros(line_count, bool)

        fullest_first = np.argsort(-share_met, kind="stable")
        for placement, met in zip(undecided[fullest_first].tolist(), share_met[fullest_first].tolist(), strict=True):
            line = instance.placement_line[placement]
            is_last_resort = open_slots[line] == 1 and instance.least[line] > 0
            is_wanted = is_last_resort or met >= 1 - firmness / 2
            if is_wanted and committed[line] + floor[placement] <= most_showings[line]:
                constraints.least[floor_of[placement]] = floor[placement]
                committed[line] += floor[placement]
            elif firmness >= 1 or (met < firmness / 2 and not has_closed_one[line]):
                is_closed[placement] = True
                has_closed_one[line] = True
                open_slots[line] -= 1
        constraints.update_targets()

    def _hold_placement_totals(self, plan: Evaluation) -> None:
        """A priced rotating placement keeps its showings, and so its earnings. Another keeps its `min_per_slot`."""
        instance = self._instance
        constraints = self._lagrangean.constraints
        is_held = (constraints.floor_of != NO_CONSTRAINT) & instance.rotates[instance.placement_line]
        floor = np.where(plan.had > 0, instance.slot_least, 0.0)
        # A weighed line earns by its units, which its goal holds, and needs other showings for them once it is steady.
        least = np.where((instance.price > 0) & ~instance.weighed[instance.placement_line], plan.had, floor)
        constraints.least[constraints.floor_of[is_held]] = least[is_held]
        self._lagrangean.is_closed[:] = is_held & (plan.had == 0)
        constraints.update_targets()

    def _set_target_fractions(self, plan: Evaluation) -> None:
        """Draw each rotating line toward the one fraction that would deliver its units if it had it everywhere."""
        solution = self._lagrangean.solution
        constraints = self._lagrangean.constraints
        variables = self._context.variables
        line = self._instance.placement_line
        open_share = np.where(self._lagrangean.is_closed, 0.0, solution.total_share)
        supply = sums(line[variables.placement], variables.units * open_share[variables.placement], len(plan.units))
        mean_fraction = np.maximum(plan.units / np.maximum(supply, 1e-300), 1e-12)  # Both are divisors.
        # With this weight, a fraction that is twice its target is pushed back by the going price.
        weight = np.where(self._instance.rotates, constraints.going_price[constraints.goal_of] / mean_fraction, 0.0)
        solution.target_fraction[:] = mean_fraction[line]
        solution.target_weight[:] = weight[line]
