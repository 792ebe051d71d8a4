"""Builds the aggregated model of an instance, and an empty solution of it. `solution` defines the terms.

See "With rotation or takeovers" in docs/internals/engine.md.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.common import knapsack
from app.scheduling.engine.common.going_rates import GoingRates
from app.scheduling.engine.common.tables import NONE, column, new_table
from app.scheduling.engine.fractional.constraints import ConstraintSet, has_fractions
from app.scheduling.engine.fractional.solution import (
    MOST_GRAINS,
    Cell,
    FractionalCandidate,
    FractionalOrderState,
    FractionalSolution,
    FractionalTotals,
    RotatingEntry,
)
from app.scheduling.model.aggregation import AggregatedVariables
from app.scheduling.model.arrays import Bools, Floats, Ints, offsets, run_starts
from app.scheduling.model.instance import Instance

_LAYOUTS = 2  # A cell's present one, and a proposed one.


class _ReducedSizes(NamedTuple):
    """Divided by their greatest common divisor in each slot. Where only one ad fits at a time, all are 1."""

    capacity: Ints  # [slot]
    size: Ints  # [placement]


class _SharedGroups(NamedTuple):
    """The exclusion groups that have several candidates on one page in one period class."""

    of_candidate: Ints  # NONE for a candidate that is in none of them.
    members: Ints
    first_member: Ints  # [group + 1]


def aggregate(instance: Instance, placements: Ints) -> AggregatedVariables:
    """Where whole showings or takeovers may run, each period is a class of its own."""

    def periods_to_keep_apart(placements_of_page: Ints) -> list[Floats]:
        lines = instance.placement_line[placements_of_page]
        whole_lines = lines[~has_fractions(instance)[lines]]
        has_whole = instance.line_flight[whole_lines].any(axis=0)
        label = np.where(has_whole, np.arange(1.0, instance.period_count + 1), 0.0)
        return [label[None, :]]

    return AggregatedVariables.of(instance, placements, facts=periods_to_keep_apart)


def new_solution(
    instance: Instance, variables: AggregatedVariables, constraints: ConstraintSet, going: GoingRates, seed: int
) -> FractionalSolution:
    """It has a candidate for each aggregated variable, in the same order."""
    segment_count = len(instance.segments)
    placement_count = len(instance.price)
    is_rotating = has_fractions(instance)[instance.placement_line[variables.placement]]
    starts_cell = run_starts(variables.period_class, instance.placement_slot[variables.placement])
    sizes = _reduced_sizes(instance, np.unique(variables.placement))
    groups = _shared_groups(instance, variables)
    cells = _new_cells(instance, variables, starts_cell, is_rotating, sizes)
    candidates = _new_candidates(instance, variables, constraints)
    column(candidates, "cell")[:] = np.cumsum(starts_cell) - 1
    column(candidates, "size")[:] = sizes.size[variables.placement]
    column(candidates, "group")[:] = groups.of_candidate
    column(candidates, "fraction_row")[:] = _numbered(is_rotating)
    orders = new_table(
        FractionalOrderState,
        len(instance.fee),
        first_constraint=constraints.first_of_order[:-1],
        end_constraint=constraints.first_of_order[1:],
        base_value=going.base,
        worth=going.worth,
    )
    most_candidates = int((column(cells, "end_candidate") - column(cells, "first_candidate")).max())
    return FractionalSolution(
        totals=new_table(FractionalTotals, 1, random=np.random.SeedSequence(seed).generate_state(1, np.uint64)),
        orders=orders,
        constraints=constraints.table,
        cells=cells,
        candidates=candidates,
        fractions=np.zeros((is_rotating.sum(), segment_count)),
        is_open=np.zeros(placement_count, bool),
        target_weight=np.zeros(placement_count),
        target_fraction=np.zeros(placement_count),
        segment_weight=np.ascontiguousarray(instance.segments.weight),
        audience_share=instance.audience_share,
        total_share=instance.audience_share.sum(axis=1),
        group_taken=np.zeros((len(groups.first_member) - 1, segment_count)),
        group_members=groups.members,
        first_member=groups.first_member,
        rotating=new_table(RotatingEntry, most_candidates),
        trial_fractions=np.zeros((_LAYOUTS, segment_count, most_candidates)),
        present_profit=np.zeros(segment_count),
        whole_candidate=np.zeros(most_candidates, np.int64),
        whole_profit=np.zeros(most_candidates),
        whole_grains=np.zeros(most_candidates, np.int64),
        whole_chosen=np.zeros(most_candidates, np.int64),
        position_entry=np.zeros(most_candidates, np.int64),
        position_profit=np.zeros(most_candidates),
        position_grains=np.zeros(most_candidates, np.int64),
        position_chosen=np.zeros(most_candidates, np.int64),
        whole_curve=np.zeros(MOST_GRAINS + 1),
        rotating_curve=np.zeros(MOST_GRAINS + 1),
        segment_curve=np.zeros(MOST_GRAINS + 1),
        spare_curve=np.zeros(MOST_GRAINS + 1),
        knapsack_table=np.zeros(knapsack.TABLE + most_candidates),
    )


def _new_candidates(
    instance: Instance, variables: AggregatedVariables, constraints: ConstraintSet
) -> list[FractionalCandidate]:
    """With what each yields, and toward which constraints."""
    placement = variables.placement
    line = instance.placement_line[placement]
    day = instance.day[variables.first][variables.period_class]
    line_day = line * instance.day_most.shape[1] + day
    # A takeover's goal is to win each of its preassigned cells, and all its earnings are in its order's base value.
    is_takeover = instance.together[instance.line_order[line]]
    return new_table(
        FractionalCandidate,
        len(placement),
        units=np.where(is_takeover, 1, variables.units),
        showings=variables.periods[variables.period_class],
        gain=np.where(is_takeover, 0.0, variables.gain),
        goal=constraints.goal_of[line],
        pace=constraints.pace_of[line_day],
        daily=constraints.daily_of[line_day],
        floor=constraints.floor_of[placement],
        placement=placement,
        is_forbidden=instance.pace_high.ravel()[line_day] <= 0,
    )


def _new_cells(
    instance: Instance, variables: AggregatedVariables, starts_cell: Bools, is_rotating: Bools, sizes: _ReducedSizes
) -> list[Cell]:
    first = np.flatnonzero(starts_cell)
    end = np.append(first[1:], len(starts_cell))
    capacity = sizes.capacity[instance.placement_slot[variables.placement[first]]]
    has_whole = np.logical_or.reduceat(~is_rotating, first)
    largest = sizes.size[variables.placement[first]]
    smallest = sizes.size[variables.placement[end - 1]]
    return new_table(
        Cell,
        len(first),
        first_candidate=first,
        end_candidate=end,
        page=variables.page[variables.period_class[first]],
        capacity=capacity,
        grain=(capacity + MOST_GRAINS - 1) // MOST_GRAINS,
        needs_knapsack=has_whole | (largest != smallest),
    )


def _shared_groups(instance: Instance, variables: AggregatedVariables) -> _SharedGroups:
    key = variables.period_class * len(instance.price) + instance.page_group[variables.placement]
    _, group, member_count = np.unique(key, return_inverse=True, return_counts=True)
    is_shared = member_count > 1
    members = np.flatnonzero(is_shared[group])
    return _SharedGroups(
        of_candidate=_numbered(is_shared)[group],
        members=members[np.argsort(group[members], kind="stable")],
        first_member=offsets(member_count[is_shared]),
    )


def _numbered(is_counted: Bools) -> Ints:
    """0, 1, 2 and so on where it is true, and NONE elsewhere."""
    return np.where(is_counted, np.cumsum(is_counted) - 1, NONE)


def _reduced_sizes(instance: Instance, placements: Ints) -> _ReducedSizes:
    slot = instance.placement_slot
    size = instance.size[instance.placement_line]
    smallest = instance.capacity.copy()
    np.minimum.at(smallest, slot[placements], size[placements])
    is_stacked = 2 * smallest <= instance.capacity
    divisor = np.zeros(len(instance.capacity), np.int64)
    np.gcd.at(divisor, slot[placements], size[placements])
    divisor = np.where(is_stacked, np.maximum(divisor, 1), 1)
    return _ReducedSizes(
        capacity=np.where(is_stacked, instance.capacity // divisor, 1),
        size=np.where(is_stacked[slot], size // divisor[slot], 1),
    )
