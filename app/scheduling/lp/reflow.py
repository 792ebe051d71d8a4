"""Laying the rotating lines of some pages anew, all at once, while the whole showings stay.

It is lexicographic optimisation: each aim is solved for in turn by HiGHS, and then held. See "With rotation or
takeovers" in docs/internals/engine.md.
"""

from collections.abc import Callable
from time import monotonic
from typing import NamedTuple

import numpy as np

from app.scheduling.lp.flow import Flow, variables_around
from app.scheduling.lp.goal_rows import GoalRows
from app.scheduling.lp.highs import solve_mip
from app.scheduling.model.arrays import Bools, Floats, Ints, members, sums
from app.scheduling.model.demand import Demand
from app.scheduling.model.turns import NOISE, PERIOD, PLACEMENT, SEGMENT, Mix, Turns
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.tally import Tally

_MOST_SECTIONS = 64
_ZERO = 1e-9  # Beside the figure that it is compared with, this much counts as nothing.
_HOLDING_SLACK = 1e-10  # An aim is held at its optimum less this part, so that rounding leaves the model feasible.
_IDLE_COST = 1e-4  # For taking a line's whole need, so that nothing is taken that brings nothing.


class _Tier(NamedTuple):
    """A piece of the concave reward for nearing an ideal."""

    part: float  # Of the ideal.
    reward: float


# The first tenth of a steady fraction counts five times, so that a line is at least present where it cannot be steady.
_STEADY_TIERS = (_Tier(0.1, 5.0), _Tier(0.9, 1.0))
_ONE_TIER = (_Tier(1.0, 1.0),)


def reflow(
    solution: Solution,
    pages: Ints,
    window: Bools,
    demand: Demand,
    most_columns: int,
    seconds: float,
    stopped: Callable[[], bool] = lambda: False,
) -> bool:
    """False, with the solution as it was, if there is no way or the model would be too large."""
    instance = solution.instance
    mark = solution.mark()
    ends = monotonic() + seconds
    is_laid = (demand.lines & instance.rotates)[instance.placement_line]
    placements = np.flatnonzero(is_laid & np.isin(instance.placement_page, pages))
    variables = variables_around(solution, placements, window)
    segments_bought = instance.segments.bought.sum(axis=1)
    columns = int(segments_bought[instance.placement_line[variables.placement]].sum())  # For one section.
    if columns > most_columns:
        return False
    for placement in placements.tolist():
        held = solution.occupancy.of(placement)
        solution.set_turns(placement, held[~window[held[:, PERIOD]]])
    flow = Flow(solution, variables, min(_MOST_SECTIONS, most_columns // max(columns, 1)))
    lines = np.unique(instance.placement_line[placements])
    values = _Stages(solution, flow, lines, demand, ends, stopped).solve()
    if values is None:
        solution.undo(mark)
        return False
    solution.add_turns(flow.turns(values))
    return True


class _Stages:
    """The aims, in order: the part that `in_part` gets, least shortfall, pace, value, and nearness to an ideal."""

    def __init__(
        self, solution: Solution, flow: Flow, lines: Ints, demand: Demand, ends: float, stopped: Callable[[], bool]
    ) -> None:
        instance = solution.instance
        self._instance = instance
        self._flow = flow
        self._model = flow.model
        self._entries = flow.entries()
        self._demand = demand
        self._ends = ends
        self._stopped = stopped
        self._values = np.empty(0)  # The latest stage's solution.
        always = self._model.add_columns(1, lower=1, integer=False)
        accepted = np.repeat(always, len(instance.fee))
        self._part = np.empty(0, np.int64)  # The acceptance of the order that may run in part, if there is one.
        if demand.in_part is not None:
            self._part = self._model.add_columns(1, integer=False)
            accepted[demand.in_part] = self._part[0]
        elsewhere = solution.turns_of(np.flatnonzero(np.isin(instance.placement_line, lines)).tolist())
        rows = GoalRows(self._model, self._entries, Tally(instance, Mix(turns=elsewhere)), lines, accepted)
        may_miss = demand.weight > 0
        self._short, self._missing = rows.add_totals(demand.need, instance.most_units, may_miss)
        self._off_pace, self._off_pace_line = rows.add_days(demand.excused)
        self._owing, self._unpaid = rows.add_floors(may_miss)

    def solve(self) -> Floats | None:
        misses = np.append(self._missing, self._unpaid)
        missing_line = np.append(self._short, self._instance.placement_line[self._owing])
        if len(self._part) and not self._maximise(self._part, np.ones(1)):
            return None
        if len(misses) and not self._maximise(misses, -self._demand.weight[missing_line]):
            return None
        if len(self._off_pace) and not self._keep_pace():
            return None
        if self._demand.earns and not self._maximise(*self._value()):
            return None
        is_solved = self._maximise(*self._nearness())
        return self._values if is_solved or len(self._values) else None

    def _maximise(self, columns: Ints, costs: Floats, *, holds: bool = True) -> bool:
        """False if no solution was found. If it `holds`, later stages must do as well by this objective."""
        model = self._model
        model.cost = sums(columns, costs, model.column_count)
        result = solve_mip(model, self._ends - monotonic(), stopped=self._stopped, gap=NOISE)
        if result.values is None:
            return False
        self._values = result.values
        scale = float(np.abs(costs).max(initial=0))
        if holds and scale:
            avoids_every_cost = (costs <= 0).all() and result.objective > -_ZERO * scale
            if avoids_every_cost:
                model.upper[columns[costs < 0]] = 0
            else:
                least = result.objective - _HOLDING_SLACK * abs(result.objective)
                model.add_rows(1, (0, columns, costs / scale), lower=least / scale)
        return True

    def _keep_pace(self) -> bool:
        """The pace is broken as little as can be, and a line that then keeps it is held to it."""
        if not self._maximise(self._off_pace, -np.ones(len(self._off_pace)), holds=False):
            return False
        lines_off_pace = self._off_pace_line[self._values[self._off_pace] > NOISE]
        keeps_pace = ~np.isin(self._off_pace_line, lines_off_pace)
        self._model.upper[self._off_pace[keeps_pace]] = 0
        return True

    def _value(self) -> tuple[Ints, Floats]:
        """The columns and costs of the problem's own objective."""
        flow = self._flow
        gain = flow.weight * flow.variables.gain[flow.variable]
        if self._instance.for_clicks:
            lost = np.zeros(len(self._short))
        else:
            lost = self._instance.rate[self._short] * self._demand.need[self._short]
        return np.append(flow.column, self._missing), np.append(gain, -lost)

    def _nearness(self) -> tuple[Ints, Floats]:
        """Adds columns for the part of its ideal that a line reaches in each class and segment. Returns an objective.

        The ideal is what each placement has in `demand.near`, or without that, a steady fraction for each line.
        """
        entries = self._entries
        line = self._instance.placement_line[entries.placement]
        totals = self._demand.need  # [line] The units that it is to have.
        if len(self._values):
            totals = np.maximum(totals, sums(line, entries.units * self._values[entries.column], len(totals)))

        near = self._demand.near
        period_class = self._flow.variables.period_class[self._flow.variable]
        entry_keys = self._key(line if near is None else entries.placement, period_class, self._flow.segment)
        keys, example, key_of = np.unique(entry_keys, return_index=True, return_inverse=True)
        key_line = line[example]
        ideal = self._steady_units(key_of, key_line, totals) if near is None else self._units_in(near, keys)
        tiers = _STEADY_TIERS if near is None else _ONE_TIER

        wanted = np.flatnonzero(ideal > _ZERO * totals[key_line])
        rows = np.arange(len(wanted))
        row, within = members(key_of, wanted)
        reached = [self._model.add_columns(len(wanted), upper=tier.part, integer=False) for tier in tiers]
        part_of_ideal = row, entries.column[within], entries.units[within] / ideal[key_of[within]]
        self._model.add_rows(len(wanted), part_of_ideal, *((rows, columns, -1) for columns in reached), lower=0)

        share_of_line = ideal[wanted] / sums(key_line, ideal, len(totals))[key_line[wanted]]
        rewards = [share_of_line * tier.reward for tier in tiers]
        idle_cost = -_IDLE_COST * entries.units / np.maximum(totals[line], 1)
        return np.concatenate([*reached, entries.column]), np.concatenate([*rewards, idle_cost])

    def _key(self, owner: Ints, period_class: Ints, segment: Ints) -> Ints:
        """One number for a line or a placement, a class and a segment."""
        classes = len(self._flow.variables.periods)
        return (owner * classes + period_class) * len(self._instance.segments) + segment

    def _steady_units(self, key_of: Ints, key_line: Ints, totals: Floats) -> Floats:
        """[key] Each line's total, divided in proportion to the units on offer."""
        flow = self._flow
        # An aggregated variable is in several sections, and its units must count once.
        _, once = np.unique(flow.variable * len(self._instance.segments) + flow.segment, return_index=True)
        supply = sums(key_of[once], self._entries.units[once], len(key_line))
        fraction = totals / np.maximum(sums(key_line, supply, len(totals)), 1e-300)
        return supply * fraction[key_line]

    def _units_in(self, turns: Turns, keys: Ints) -> Floats:
        """[key] The units that these ranges have."""
        instance = self._instance
        placement = turns[:, PLACEMENT]
        period = turns[:, PERIOD]
        period_class = self._flow.variables.class_of(instance, placement, period)
        key = self._key(placement, period_class, turns[:, SEGMENT])
        is_known = np.isin(key, keys) & (period_class >= 0)
        units = instance.fractions(turns) * instance.units(placement, period)
        return sums(np.searchsorted(keys, key[is_known]), units[is_known], len(keys))
