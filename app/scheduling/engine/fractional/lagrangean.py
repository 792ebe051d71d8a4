"""One thread's augmented Lagrangean method (Nocedal and Wright, Numerical Optimization, chapter 17).

An iteration is `update_multipliers` and then one `sweep`: a pass over the cells in random order, which re-optimises
each with the others held. This module also turns a plan into a solution, and a solution into a plan.
"""

from time import monotonic

import numpy as np

from app.scheduling.engine.common.tables import NONE, column
from app.scheduling.engine.fractional import cells, multipliers
from app.scheduling.engine.fractional.constraints import ConstraintSet
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.setup import new_solution
from app.scheduling.engine.fractional.solution import NO_CONSTRAINT
from app.scheduling.engine.fractional.takeovers import value_by_order, with_complete_takeovers
from app.scheduling.model.arrays import Bools, Floats, Ints, as_showings, sums
from app.scheduling.model.turn_layout import lay_out
from app.scheduling.model.turns import HIGH, LOW, PERIOD, PLACEMENT, SEGMENT, TURNS, Mix, Turns
from app.scheduling.rules.evaluate import Evaluation, without_offenders
from app.scheduling.rules.spare import trim_spare

LEAST_NOISE = 1e-4  # Relative, on the profits of whole candidates. Just enough to break ties.
_CELLS_PER_CALL = 20_000  # Of the kernel, which cannot be interrupted.
# A sweep shuffles blocks of neighbouring cells, which memory serves much faster than single ones.
_LONGEST_BLOCK = 6
_CELLS_PER_BLOCK_LENGTH = 2000
_STEP_SIZE = 0.5  # Of the textbook's step for the multipliers, since one sweep does not solve the inner problem.
_CONFLICT_PENALTY = 0.1  # Of the worth of the smaller order of the pair.


class FractionalLagrangean:
    def __init__(self, context: FractionalContext, seed: int) -> None:
        self.context = context
        self.instance = context.task.instance
        self._variables = context.variables
        self.random = np.random.default_rng(seed)
        self.constraints = ConstraintSet(self.instance, context.going)
        self.solution = new_solution(self.instance, self._variables, self.constraints, context.going, seed)
        # [order] Writable views of the solution's columns.
        self.acceptance: Floats = column(self.solution.orders, "acceptance")
        self.is_fixed: Bools = column(self.solution.orders, "is_fixed")
        self.bias: Floats = column(self.solution.orders, "bias")
        self.rounding_weight: Floats = column(self.solution.orders, "rounding_weight")
        self._base_value: Floats = column(self.solution.orders, "base_value")
        self.is_closed = np.zeros(len(self.instance.price), bool)  # [placement] It will not reach its `min_per_slot`.
        self.sweep_seconds = 0.0  # Of the latest full sweep.
        self.plan_seconds = 0.0  # Of the latest call of `plan`.
        self._takeovers = Mix()
        self._conflict_multipliers = np.zeros(len(context.conflicts))

    @property
    def value(self) -> float:
        """If every constraint held, and no rival cost any clicks."""
        from_candidates = column(self.solution.totals, "value")[0]
        return float(from_candidates + np.sum(self._base_value * self.acceptance))

    def violations(self) -> Floats:
        """[constraint] As `ConstraintSet.violations`, but 0 for refused orders."""
        return np.where((self.acceptance > 0)[self.constraints.order], self.constraints.violations(), 0.0)

    def sweep(
        self, layout_chance: float, eject_chance: float, noise: float = LEAST_NOISE, pages: Bools | None = None
    ) -> None:
        """Over the cells of these pages, or of all. `cells.sweep` explains the other arguments."""
        solution = self.solution
        began = monotonic()
        may_run = (self.acceptance > 0) | ~self.is_fixed
        solution.is_open[:] = may_run[self.instance.placement_order] & ~self.is_closed
        shuffled = self._shuffled_cells()
        if pages is not None:
            shuffled = shuffled[pages[column(solution.cells, "page")[shuffled]]]
        for first in range(0, len(shuffled), _CELLS_PER_CALL):
            cells.sweep(solution, shuffled[first : first + _CELLS_PER_CALL], layout_chance, eject_chance, noise)
        if pages is None:
            self.sweep_seconds = monotonic() - began

    def update_multipliers(self, penalty_factor: float, *, takes_step: bool = True) -> None:
        """Also the penalties and the acceptances. Without `takes_step`, only those change."""
        step_size = _STEP_SIZE if takes_step else 0.0
        self._update_conflict_multipliers(step_size)
        self.constraints.set_penalties(penalty_factor)
        multipliers.update_multipliers(self.solution, step_size)

    def restart(self, takeovers: Mix) -> Bools:
        """Forget which slots were chosen, and let each takeover compete for just the cells that it has in `takeovers`.

        Returns, for each order, whether it is a takeover with no cells. Showings and multipliers stay, as a warm start.
        """
        instance = self.instance
        constraints = self.constraints
        variables = self._variables
        periods = instance.period_count
        self._takeovers = takeovers
        self.is_closed[:] = False
        has_floor = constraints.floor_of != NO_CONSTRAINT
        constraints.least[constraints.floor_of[has_floor]] = instance.slot_owed[has_floor]

        # A showing's key is placement * periods + period.
        preassigned = np.unique(takeovers.placement * periods + takeovers.period)
        candidates = np.flatnonzero(instance.together[instance.placement_order[variables.placement]])
        keys = variables.placement[candidates] * periods + variables.first[variables.period_class[candidates]]
        column(self.solution.candidates, "is_forbidden")[candidates] = ~np.isin(keys, preassigned)
        lines = np.flatnonzero(instance.together[instance.line_order])
        cells_of_line = np.bincount(instance.placement_line[preassigned // periods], minlength=len(instance.size))
        constraints.least[constraints.goal_of[lines]] = cells_of_line[lines]
        constraints.most[constraints.goal_of[lines]] = cells_of_line[lines]
        if len(lines):
            self._base_value[instance.together] = value_by_order(instance, takeovers)[instance.together]
        constraints.update_targets()
        has_no_cells: Bools = sums(instance.line_order, cells_of_line, len(instance.fee)) == 0
        return instance.together & has_no_cells

    def load(self, mix: Mix) -> None:
        """Take a valid plan as the solution, with each period class at its mean."""
        instance = self.instance
        variables = self._variables
        solution = self.solution
        is_takeover = instance.together[instance.placement_order]
        self.restart(mix.where(lambda placement, _: is_takeover[placement]))
        self._load_fractions(mix.turns[~is_takeover[mix.turns[:, PLACEMENT]]])

        is_whole = column(solution.candidates, "fraction_row") == NONE
        amount = np.zeros(len(is_whole))  # [candidate] Its share of its cell's views.
        shown = variables.find(instance, mix.placement, mix.period)
        amount[shown[(shown >= 0) & is_whole[shown]]] = 1
        audience_share = solution.audience_share[variables.placement[~is_whole]]
        amount[~is_whole] = (solution.fractions * audience_share).sum(axis=1)
        column(solution.candidates, "is_shown")[:] = amount > 0
        self._recount_groups(amount)
        self._recount_activities(amount)

    def plan(self) -> Evaluation:
        """The solution as a valid plan, without the orders that break a rule in it."""
        instance = self.instance
        variables = self._variables
        candidates = self.solution.candidates
        began = monotonic()
        may_show = (self.solution.is_open & (self.acceptance > 0)[instance.placement_order])[variables.placement]
        is_whole = column(candidates, "fraction_row") == NONE
        shown = np.flatnonzero(column(candidates, "is_shown") & is_whole & may_show)
        showings = as_showings(variables.placement[shown], variables.first[variables.period_class[shown]])
        mix = with_complete_takeovers(instance, self._takeovers, showings)
        turns = np.concatenate([mix.turns, self._turns(may_show)])
        plan = without_offenders(instance, Mix(trim_spare(instance, mix.whole), turns))
        self.plan_seconds = monotonic() - began
        return plan

    def _shuffled_cells(self) -> Ints:
        cell_count = len(self.solution.cells)
        block_length = min(_LONGEST_BLOCK, 1 + cell_count // _CELLS_PER_BLOCK_LENGTH)
        block_count = (cell_count + block_length - 1) // block_length
        block_starts = self.random.permutation(block_count) * block_length
        within_block = self.random.permutation(block_length)
        shuffled: Ints = (block_starts[:, None] + within_block).ravel()
        return shuffled[shuffled < cell_count]

    def _update_conflict_multipliers(self, step_size: float) -> None:
        """Of the constraints that the acceptances of two conflicting orders add up to at most 1."""
        pairs = self.context.conflicts
        worth = self.context.going.worth
        penalty = _CONFLICT_PENALTY * worth[pairs].min(axis=1)
        excess = self.acceptance[pairs].sum(axis=1) - 1
        penalised = np.maximum(self._conflict_multipliers + penalty * excess, 0)
        self._conflict_multipliers += step_size * (penalised - self._conflict_multipliers)
        column(self.solution.orders, "conflict_cost")[:] = sums(pairs.ravel(), np.repeat(penalised, 2), len(worth))

    def _load_fractions(self, turns: Turns) -> None:
        instance = self.instance
        solution = self.solution
        candidate = self._variables.find(instance, turns[:, PLACEMENT], turns[:, PERIOD])
        turns = turns[candidate >= 0]
        candidate = candidate[candidate >= 0]
        units_of_period = instance.units(turns[:, PLACEMENT], turns[:, PERIOD])
        share_of_class = units_of_period / np.maximum(self._variables.units[candidate], 1e-300)
        fraction = (turns[:, HIGH] - turns[:, LOW]) / TURNS
        row = column(solution.candidates, "fraction_row")[candidate]
        solution.fractions[:] = 0
        np.add.at(solution.fractions, (row, turns[:, SEGMENT]), fraction * share_of_class)

    def _recount_groups(self, amount: Floats) -> None:
        solution = self.solution
        group = column(solution.candidates, "group")
        row = column(solution.candidates, "fraction_row")
        whole = (group != NONE) & (row == NONE)
        rotating = (group != NONE) & (row != NONE)
        solution.group_taken[:] = sums(group[whole], amount[whole], len(solution.group_taken))[:, None]
        np.add.at(solution.group_taken, group[rotating], solution.fractions[row[rotating]])

    def _recount_activities(self, amount: Floats) -> None:
        candidates = self.solution.candidates
        count = len(self.constraints.activity)
        units = amount * column(candidates, "units")
        showings = amount * column(candidates, "showings")
        self.constraints.activity[:] = (
            sums(column(candidates, "goal"), units, count)
            + sums(column(candidates, "pace"), units, count)
            + sums(column(candidates, "daily"), showings, count)
            + sums(column(candidates, "floor"), showings, count)
        )
        column(self.solution.totals, "value")[:] = np.sum(amount * column(candidates, "gain"))

    def _turns(self, may_show: Bools) -> Turns:
        """The fractions of these candidates, less any excess, as ranges of turns in each period."""
        instance = self.instance
        variables = self._variables
        solution = self.solution
        segment_count = len(instance.segments)
        candidate_of_row = np.flatnonzero(column(solution.candidates, "fraction_row") != NONE)
        row, segment = np.nonzero((solution.fractions != 0) & may_show[candidate_of_row, None])
        candidate = candidate_of_row[row]
        pace = column(solution.candidates, "pace")[candidate]
        goal = column(solution.candidates, "goal")[candidate]
        trim_factor = self.constraints.trimmed().factor[np.where(pace != NO_CONSTRAINT, pace, goal)]
        fraction = solution.fractions[row, segment] * trim_factor

        view = variables.period_class[candidate] * segment_count + segment
        all_turns = np.full(len(candidate), TURNS)
        view, placement, low, high = lay_out(instance, view, variables.placement[candidate], fraction, all_turns).T
        period_class, segment = np.divmod(view, segment_count)
        return variables.in_periods(np.column_stack([placement, period_class, segment, low, high]))
