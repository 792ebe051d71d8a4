"""A diving heuristic on the augmented Lagrangean, and the other ways in which one thread turns its solution into plans.

Each ends alike: repair the solution, sell the space that is left, and offer the plan to the run. Each returns whether
the run took it. See "Finding plans" in docs/internals/engine.md.
"""

from time import monotonic

import numpy as np

from app.scheduling.engine.common.tables import column
from app.scheduling.engine.common.task import Task
from app.scheduling.engine.integer import moves
from app.scheduling.engine.integer.multipliers import fix_orders, sweep, update_day_multipliers, update_multipliers
from app.scheduling.engine.integer.page_search import MOST_DEPTH, new_page_search
from app.scheduling.engine.integer.repair import begin_repair, continue_repair, end_repair
from app.scheduling.engine.integer.schedule import (
    BY_CELL,
    REFUSE_FROM,
    ROUND_ORDERS_FROM,
    DiveSchedule,
    floor_rounding_at,
    integrality_at,
    noise_at,
)
from app.scheduling.engine.integer.setup import new_solution, overbooked_max_multipliers
from app.scheduling.model.arrays import Bools, Floats, Showings
from app.scheduling.model.turns import PLACEMENT, Mix
from app.scheduling.rules.evaluate import SHORTFALL_TOLERANCE, without_offenders

WORK_A_CALL = 2_000_000  # Of a kernel, between looks at the clock: some tens of milliseconds.

# The bonus for keeping a showing of the earlier plan, as a share of its line's scale.
_TIE_BREAKING_BONUS = 0.01
_BONUS_FOR_MOVE_COST = 3  # Times the `move_cost`. It is more than 1 because a dive also moves showings by chance.

# Subproblems of whole pages.
_NODES = 200
_DENSE_NODES = 60  # Where competition is dense, each node costs more.
DENSE_SLOWDOWN = 20  # Roughly how many times as long such a page takes.
_PAGE_SLOWDOWN = 2  # The same for other pages, against solving them cell by cell.
_MOST_FOR_DENSE_PAGES = 10_000  # Possible showings. Past that, competition is only estimated, which is far faster.
_MOST_SLOTS_A_PAGE = 8

# The work of a repair: passes over all possible showings, and extra work for the last few that are missing.
MENDING_PASSES = 10
_PASSES_AFTER_DIVE = 20
_PASSES_TO_LAY_OUT = 4
_EXTRA_WORK = 200_000
_EXTRA_WORK_TO_LAY_OUT = 2_000_000  # Counts from HiGHS tend to fill their slots exactly.
_MOST_EXTRA_PASSES = 500  # This limits the extra work on a small problem.

# The end of a dive.
_LAST_EXACT_WEIGHTS = (0.5, 1, 1)  # An overbooked dive has one more sweep with each.
_TIE_BREAKING_NOISE = 1e-6
_MOST_SELLING_SWEEPS = 3
_COMPLETION_MARGIN = 1.5  # A dive leaves this many times the seconds that the last one took to complete.

_HALF = 0.5  # The threshold at which an acceptance is rounded.
_UNREACHABLE = 2.0  # A threshold that no acceptance meets.
_COUNT_TOLERANCE = 1e-4  # Of the counts that HiGHS gives.
_VALUE_TOLERANCE = 1e-12  # Relative.


class IntegerDiver:
    """One thread's solution. Its multipliers carry over from one dive to the next."""

    def __init__(self, task: Task, seed: int) -> None:
        self.task = task
        self.instance = task.instance
        self.random = np.random.default_rng(seed)
        self.solution = new_solution(task.instance, task.reach, seed)
        self.page_search = new_page_search(self.solution)
        flight_length = task.instance.line_flight.sum(axis=1)[task.instance.placement_line]
        self.possible_showings = int(flight_length @ task.reach.usable)  # The size of one sweep.
        self.sweep_seconds = 0.0  # Of the last sweep, had it gone cell by cell.
        self._totals = np.asarray(self.solution.totals)
        self.has_competition = bool(self._totals["has_competition"][0])
        self.has_dense_competition = bool(self._totals["has_dense_competition"][0])
        self._suits_page_search = self._are_pages_searchable()
        self._completion_seconds = 0.0
        self._has_dived = False
        # How the multipliers were last set up.
        self._started_high = False
        self._was_overbooked = False
        if len(task.run.start):
            self.load(task.run.start)
            self.solution.earlier_holder[:] = self.solution.holder
            self._totals["keep_bonus"] = _TIE_BREAKING_BONUS

    @property
    def work(self) -> int:
        return int(self._totals["work"][0])

    def load(self, showings: Showings) -> None:
        moves.load(self.solution, np.ascontiguousarray(showings))

    def showings(self) -> Showings:
        showings = np.empty((column(self.solution.lines, "count").sum(), 2), np.int64)
        moves.write_showings(self.solution, showings)
        return showings

    def set_keep_bonus(self, *, by_move_cost: bool) -> None:
        """Have dives keep to the earlier plan as much as a `move_cost` asks, or only in ties."""
        run = self.task.run
        if run.moves:
            bonus = _BONUS_FOR_MOVE_COST * run.options.move_cost if by_move_cost else 0.0
            self._totals["keep_bonus"] = max(_TIE_BREAKING_BONUS, bonus)

    def dive(self, sweeps: int, seconds: float, schedule: DiveSchedule = BY_CELL, *, perturbation: float = 0.0) -> bool:
        """Choose orders and showings together, in fewer sweeps if time runs out.

        `perturbation` is the standard deviation of each order's random bias.
        """
        self._start_orders(perturbation)
        penalty = schedule.penalty
        if perturbation:
            penalty *= 2 ** self.random.uniform(-1, 1)  # From half to double.
        max_multiplier = column(self.solution.lines, "max_multiplier")
        usual_max_multiplier = max_multiplier.copy()
        if schedule.is_overbooked:
            max_multiplier[:] = overbooked_max_multipliers(self.instance, self.solution)
        self._start_multipliers(penalty, schedule.is_overbooked)

        for progress in self.task.stages(sweeps, lambda: seconds - self._completion_seconds):
            self._iterate(schedule, penalty, progress)
        fix_orders(self.solution, _HALF, _HALF)

        began = monotonic()
        is_taken = schedule.is_overbooked and self._offer_without_repair()
        max_multiplier[:] = usual_max_multiplier
        self._totals["exact_weight"] = 0
        if self.task.over() and self._completion_seconds:
            return is_taken  # A dive that was cut short would not beat an earlier one that was completed.
        work = 0 if schedule.is_overbooked else self.repair_work(_PASSES_AFTER_DIVE)
        is_taken |= self._complete(work, use_multipliers=True)
        self._completion_seconds = _COMPLETION_MARGIN * (monotonic() - began)
        return is_taken

    def mend(self, showings: Showings) -> bool:
        """Offer a valid plan that is near to these showings."""
        self.load(showings)
        return self._complete(self.repair_work(MENDING_PASSES), use_multipliers=False)

    def lay_out(self, accepted: Bools, counts: Floats) -> bool:
        """Offer a plan of these orders with these counts for their placements, or of as much of that as will fit."""
        self.set_targets(accepted, counts)
        return self._complete(self.repair_work(_PASSES_TO_LAY_OUT, _EXTRA_WORK_TO_LAY_OUT), use_multipliers=False)

    def try_orders(self, accepted: Bools, work: int) -> bool:
        """Offer a plan of exactly these orders, if this much work finds one."""
        begin_repair(self.solution, accepted, use_multipliers=False)
        fits = continue_repair(self.solution, work, may_refuse=False)
        return fits and self._complete(0, use_multipliers=False)

    def set_targets(self, accepted: Bools, counts: Floats) -> None:
        """Load what these orders had in the earlier plan, and have the next repair pursue these counts."""
        instance = self.instance
        earlier = self.task.run.start
        self.load(earlier[accepted[instance.placement_order[earlier[:, PLACEMENT]]]])
        column(self.solution.orders, "active")[:] = accepted | instance.promised
        has_choice = (np.diff(instance.first_placement) > 1) | (instance.least < self.task.reach.most)
        needs_target = (has_choice & ~instance.by_impression)[instance.placement_line]
        column(self.solution.placements, "target")[:] = np.where(needs_target, np.floor(counts + _COUNT_TOLERANCE), 0)

    def repair_work(self, passes: int, extra: int = _EXTRA_WORK) -> int:
        return passes * self.possible_showings + min(extra, _MOST_EXTRA_PASSES * self.possible_showings)

    def _are_pages_searchable(self) -> bool:
        """Whether some page has several slots, and none is too large for a search of its layouts."""
        slots = self.solution.slots
        most_showings = np.bincount(column(slots, "page"), column(slots, "max_height")).max()
        most_slots = np.diff(self.solution.page_slots).max()
        return bool(1 < most_slots <= _MOST_SLOTS_A_PAGE and most_showings < MOST_DEPTH)

    def _start_orders(self, perturbation: float) -> None:
        """The first dive starts from the earlier plan with all orders accepted, and later ones from the best plan."""
        run = self.task.run
        orders = self.solution.orders
        promised = self.instance.promised
        self.load(run.best.showings if self._has_dived else run.start)
        column(orders, "active")[:] = self.task.reach.possible | promised
        column(orders, "fixed")[:] = promised
        column(orders, "acceptance")[:] = run.best.accepted | promised if self._has_dived else 1.0
        column(orders, "bias")[:] = perturbation * self.random.standard_normal(len(orders))

    def _start_multipliers(self, penalty: float, is_overbooked: bool) -> None:
        """They carry over from a dive of the same sort.

        Where promises fall short, theirs would take too long to rise, and so start halfway to their limits.
        """
        lines = self.solution.lines
        starts_high = is_overbooked or (self._has_dived and self.task.run.best.shortfall > 0)
        carries_over = self._has_dived and starts_high == self._started_high and is_overbooked == self._was_overbooked
        if not carries_over:
            multiplier = column(lines, "multiplier")
            multiplier[:] = column(lines, "rate")
            if starts_high:
                is_promised = column(lines, "shortfall_weight") > 0
                multiplier[is_promised] += column(lines, "max_multiplier")[is_promised] / 2
            self.solution.day_multiplier[:] = 0
        self._has_dived = True
        self._started_high = starts_high
        self._was_overbooked = is_overbooked
        # With no step, this only sets each order's acceptance and each line's penalty.
        update_multipliers(self.solution, penalty, step=0.0, integrality=0.0, floor_rounding=0.0)

    def _iterate(self, schedule: DiveSchedule, first_penalty: float, progress: float) -> None:
        """One sweep, and the updates that follow it."""
        self._totals["exact_weight"] = schedule.exact_weight_at(progress)
        self._sweep(noise_at(progress), by_page=schedule.by_page)
        update_multipliers(
            self.solution,
            first_penalty * schedule.penalty_factor_at(progress),
            schedule.multiplier_step_at(progress),
            integrality_at(progress),
            floor_rounding_at(progress),
        )
        update_day_multipliers(self.solution, schedule.day_multiplier_step_at(progress))
        if progress >= ROUND_ORDERS_FROM:
            fix_orders(self.solution, _HALF, _HALF)
        elif progress > REFUSE_FROM:
            fix_orders(self.solution, 0.0, _UNREACHABLE)

    def _sweep(self, noise: float, *, by_page: bool = False, keeps_goals: bool = False) -> int:
        """Returns how many subproblems changed the solution."""
        pages = self.random.permutation(len(self.instance.page_ids))
        began = monotonic()
        periods = np.arange(self.instance.period_count)
        nodes = self._nodes_a_page(by_page, keeps_goals)
        work = self.possible_showings
        if nodes and self.has_dense_competition:
            work *= DENSE_SLOWDOWN
        calls = min(len(pages), work // WORK_A_CALL + 1)
        changes = 0
        for some_pages in np.array_split(pages, calls):
            if not self.task.over():
                changes += sweep(self.solution, self.page_search, some_pages, periods, noise, keeps_goals, nodes)
        if not keeps_goals:
            self.sweep_seconds = (monotonic() - began) / (_PAGE_SLOWDOWN if nodes else 1)
        return changes

    def _nodes_a_page(self, by_page: bool, keeps_goals: bool) -> int:
        """For the search of a page's layouts, or 0 for a sweep that goes cell by cell."""
        if self.has_dense_competition:
            return _DENSE_NODES if keeps_goals or self.possible_showings <= _MOST_FOR_DENSE_PAGES else 0
        if self.has_competition or (by_page and self._suits_page_search):
            return _NODES
        return 0

    def _offer_without_repair(self) -> bool:
        """End an overbooked dive on the exact penalty function.

        A repair weighs one showing at a time, and so would undo some of what the pages' subproblems have settled.
        """
        for weight in _LAST_EXACT_WEIGHTS:
            self._totals["exact_weight"] = weight
            self._sweep(_TIE_BREAKING_NOISE, by_page=True)
        begin_repair(self.solution, self._active_orders(), use_multipliers=True)  # This trims what is spare.
        return self.task.run.keep(without_offenders(self.instance, Mix(self.showings())))

    def _complete(self, work: int, *, use_multipliers: bool) -> bool:
        """Repair the solution, sell the space that is left, and offer the plan."""
        column(self.solution.placements, "closed")[:] = False
        begin_repair(self.solution, self._active_orders(), use_multipliers)
        self._repair(work)
        end_repair(self.solution)
        for _ in range(_MOST_SELLING_SWEEPS):
            if not self._sweep(0.0, keeps_goals=True):
                break
        run = self.task.run
        best = run.best
        totals = self._totals[0]
        has_less_shortfall = totals["shortfall"] < best.shortfall - SHORTFALL_TOLERANCE
        has_more_value = totals["value"] > best.value * (1 + _VALUE_TOLERANCE)
        # With a `move_cost`, a plan of less value may still be chosen for its fewer moves.
        if has_less_shortfall or has_more_value or run.moves:
            return run.offer(self.showings())
        return False

    def _repair(self, work: int) -> None:
        """Spend up to this much work on keeping every order, and then as much again while refusing some."""
        for may_refuse in False, True:
            for done in range(0, work, WORK_A_CALL):
                if self.task.over() or continue_repair(self.solution, min(WORK_A_CALL, work - done), may_refuse):
                    return

    def _active_orders(self) -> Bools:
        return column(self.solution.orders, "active").copy()
