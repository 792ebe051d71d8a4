"""Laying the rotating lines of some pages anew, all at once, while the whole showings stay."""

from collections.abc import Callable
from time import monotonic

import numpy as np

from app.scheduling.lp.flow import Flow, variables_around
from app.scheduling.lp.goal_rows import GoalRows
from app.scheduling.lp.highs import solve_mip
from app.scheduling.model.arrays import Bools, Floats, Ints, sums
from app.scheduling.model.demand import Demand
from app.scheduling.model.turns import NOISE, PERIOD, PLACEMENT, SEGMENT, Mix, Turns
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.tally import Tally

_MOST_SECTIONS = 64
# The first tenth of a steady fraction counts five times, so that a line is at least present where it cannot be steady.
_TIERS = (0.1, 5.0), (0.9, 1.0)


def reflow(
    solution: Solution,
    pages: Ints,
    window: Bools,
    demand: Demand,
    most_columns: int,
    seconds: float,
    stopped: Callable[[], bool] = lambda: False,
) -> bool:
    """False, with the board as it was, if there is no way or the model would be too large."""
    instance = solution.instance
    mark = solution.mark()
    ends = monotonic() + seconds
    is_mine = (demand.lines & instance.rotates)[instance.placement_line] & np.isin(instance.placement_page, pages)
    placements = np.flatnonzero(is_mine)
    variables = variables_around(solution, placements, window)
    columns = int(instance.segments.bought.sum(axis=1)[instance.placement_line[variables.placement]].sum())
    if columns > most_columns:
        return False
    for placement in placements.tolist():
        held = solution.occupancy.of(placement)
        solution.set_turns(placement, held[~window[held[:, PERIOD]]])
    flow = Flow(solution, variables, min(_MOST_SECTIONS, most_columns // max(columns, 1)))
    values = _Stages(solution, flow, np.unique(instance.placement_line[placements]), demand, ends, stopped).solve()
    if values is None:
        solution.undo(mark)
        return False
    solution.add_turns(flow.turns(values))
    return True


class _Stages:
    """Each aim is solved for in turn, and then held."""

    def __init__(
        self, solution: Solution, flow: Flow, lines: Ints, demand: Demand, ends: float, stopped: Callable[[], bool]
    ) -> None:
        self._instance = instance = solution.instance
        self._flow = flow
        self._model = flow.model
        self._entries = flow.entries()
        self._demand = demand
        self._ends = ends
        self._stopped = stopped
        self._values = np.empty(0)
        accepted = np.repeat(self._model.add_columns(1, lower=1, integer=False), len(instance.fee))
        self._part = self._model.add_columns(int(demand.in_part is not None), integer=False)
        accepted[[] if demand.in_part is None else [demand.in_part]] = self._part
        elsewhere = solution.turns_of(np.flatnonzero(np.isin(instance.placement_line, lines)).tolist())
        rows = GoalRows(self._model, self._entries, Tally(instance, Mix(turns=elsewhere)), lines, accepted)
        self._short, self._missing = rows.add_totals(demand.need, instance.most_units, demand.weight > 0)
        self._off, self._off_line = rows.add_days(demand.excused)
        self._owing, self._unpaid = rows.add_floors(demand.weight > 0)

    def solve(self) -> Floats | None:
        weight = self._demand.weight
        line = self._instance.placement_line
        misses = np.append(self._missing, self._unpaid), -np.append(weight[self._short], weight[line[self._owing]])
        if len(self._part) and not self._best(self._part, np.ones(1)):
            return None
        if len(misses[0]) and not self._best(*misses):
            return None
        if len(self._off) and not self._pace():
            return None
        if self._demand.earns and not self._best(*self._value()):
            return None
        is_solved = self._best(*self._nearness())
        return self._values if is_solved or len(self._values) else None

    def _best(self, columns: Ints, costs: Floats, *, holds: bool = True) -> bool:
        model = self._model
        model.cost = sums(columns, costs, model.column_count)
        result = solve_mip(model, self._ends - monotonic(), stopped=self._stopped, gap=NOISE)
        if result.values is None:
            return False
        self._values, scale = result.values, float(np.abs(costs).max(initial=0))
        if holds and scale and (costs <= 0).all() and result.objective > -1e-9 * scale:
            model.upper[columns[costs < 0]] = 0
        elif holds and scale:
            model.add_rows(
                1, (0, columns, costs / scale), lower=(result.objective - 1e-10 * abs(result.objective)) / scale
            )
        return True

    def _pace(self) -> bool:
        """A line that need not break its pace does not, and the rest break it least."""
        if not self._best(self._off, -np.ones(len(self._off)), holds=False):
            return False
        is_off = np.isin(self._off_line, self._off_line[self._values[self._off] > NOISE])
        self._model.upper[self._off[~is_off]] = 0
        return True

    def _value(self) -> tuple[Ints, Floats]:
        instance = self._instance
        flow = self._flow
        lost = instance.rate[self._short] * self._demand.need[self._short] * (not instance.for_clicks)
        return np.append(flow.column, self._missing), np.append(flow.weight * flow.variables.gain[flow.variable], -lost)

    def _nearness(self) -> tuple[Ints, Floats]:
        """Columns that count each line's units, in each class and segment, up to what it should have there."""
        instance = self._instance
        flow = self._flow
        entries = self._entries
        near = self._demand.near
        line = instance.placement_line[entries.placement]
        kind = flow.variables.period_class[flow.variable]
        segments = len(instance.segments)
        kinds = len(flow.variables.periods)
        keys, key = np.unique(
            ((line if near is None else entries.placement) * kinds + kind) * segments + flow.segment,
            return_inverse=True,
        )
        totals = self._demand.need.copy()
        if len(self._values):
            totals = np.maximum(totals, sums(line, entries.units * self._values[entries.column], len(totals)))
        if near is None:
            once = np.unique(flow.variable * segments + flow.segment, return_index=True)[1]
            supply = sums(key[once], entries.units[once], len(keys))
            owner = keys // segments // kinds
            ideal = supply * (totals / np.maximum(sums(owner, supply, len(totals)), 1e-300))[owner]
        else:
            ideal = self._held(near, keys)
            owner = instance.placement_line[keys // segments // kinds]
        wanted = np.flatnonzero(ideal > 1e-9 * totals[owner])
        rows = np.arange(len(wanted))
        at = np.flatnonzero(np.isin(key, wanted))
        tiers = _TIERS if near is None else ((1.0, 1.0),)
        reached = [self._model.add_columns(len(wanted), upper=part, integer=False) for part, _ in tiers]
        own = np.searchsorted(wanted, key[at]), entries.column[at], entries.units[at] / ideal[key[at]]
        self._model.add_rows(len(wanted), own, *((rows, each, -1) for each in reached), lower=0)
        share = ideal[wanted] / sums(owner, ideal, len(totals))[owner[wanted]]
        idle = -1e-4 * entries.units / np.maximum(totals[line], 1)  # Nothing is taken that brings nothing.
        return np.concatenate([*reached, entries.column]), np.concatenate([*(share * cost for _, cost in tiers), idle])

    def _held(self, turns: Turns, keys: Ints) -> Floats:
        """The units that these ranges have under each key."""
        instance = self._instance
        variables = self._flow.variables
        of_row = variables.class_of(instance, turns[:, PLACEMENT], turns[:, PERIOD])
        key = (turns[:, PLACEMENT] * len(variables.page) + of_row) * len(instance.segments) + turns[:, SEGMENT]
        is_known = np.isin(key, keys) & (of_row >= 0)
        units = instance.fractions(turns) * instance.units(*turns.T[:2])
        return sums(np.searchsorted(keys, key[is_known]), units[is_known], len(keys))
