"""A plan under construction, as tables that kernels change in place.

A cell is one slot in one period, and holds a stack of showings. A page group is one exclusion group on one page, and
has at most one showing in a period. A placement's floor is the fewest showings that it may have, if it has any.

Rules 1 to 3 and `max_per_day` always hold in a solution. Goals hold once it is repaired.
See "Working on the kernels" in docs/internals/engine.md.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.common.tables import Smalls
from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.solving.kernels import tiny

# The last axis of `IntegerSolution.cells`.
FREE = 0  # The capacity that is left.
HEIGHT = 1  # The number of showings in the stack.


class OrderState:
    first_line: int
    end_line: int
    fee: float
    promised: bool
    possible: bool  # Each of its lines could meet its goal on an empty site.
    worth: float  # The going price of the space that its goals need.
    base: float  # What it earns for acceptance alone: the fee and its impression goals.

    active: bool  # Its goals are being pursued.
    showings: int
    unmet: int  # How many of its goals and owed counts are not reached.

    # In a dive.
    acceptance: float  # From 0 to 1.
    fixed: bool  # `acceptance` stays as it is.
    bias: float  # For or against accepting it, as a share of its worth.


class LineState:
    order: int
    first_placement: int
    end_placement: int
    first_period: int  # Its flight, as a range of `IntegerSolution.flight_periods`.
    end_period: int
    size: int
    least: float  # Units.
    most: int  # Showings.
    rate: float  # Earned for each unit, up to `least`.
    by_impression: bool
    shortfall_weight: float  # Shortfall for each missing unit. 0 unless it is promised.
    unit: float  # Mean units of a showing.
    scale: float  # The going price of the space that one showing takes.
    competitor: int  # Its row and column in `IntegerSolution.click_factor`, or NONE.
    day_row: int  # Its row in `IntegerSolution.day_multiplier`, or NONE if no daily limit can bind.

    count: int
    units: float
    floor_total: int  # Over the placements that have showings.

    # In a dive.
    ceiling: float  # The units past which its multiplier turns negative, or NEVER.
    max_multiplier: float
    multiplier: float  # For each unit. Positive where `least` binds, and negative where `ceiling` does.
    penalty: float  # How far the multiplier moves for each unit that is missing or spare.

    # In a repair.
    ejection_cost: float  # An estimate of what it costs to take from it a unit that its goal needs.
    queued: bool


class PlacementState:
    line: int
    order: int
    slot: int
    size: int
    exclusion_group: int
    page_group_offset: int  # Plus a period, this indexes `IntegerSolution.holder`.
    price: float
    floor: int
    owed: int  # Showings that complete a floor begun outside the horizon.
    owed_weight: float  # Shortfall for each of those that is missing.
    usable: bool

    count: int
    target: int  # A count that the search is asked to reach, or 0.

    # In a dive.
    closed: bool  # It is a candidate for no cell.
    multiplier: float  # Of `target`.

    # In a repair.
    ejection_cost: float  # Of a showing that `required_count` needs.


class SlotState:
    page: int
    capacity: int
    size_step: int  # The greatest common divisor of its candidates' sizes.
    max_height: int  # The most showings that fit in one of its cells.
    first_position: int  # Where its stacks start in `IntegerSolution.stacks`.
    first_candidate: int  # Its usable placements, as a range of `IntegerSolution.candidates`.
    end_candidate: int


class Totals:
    value: float
    shortfall: float
    for_clicks: bool
    has_competition: bool  # Some ads lower the clicks of others on their page.
    has_dense_competition: bool  # Many pairs of ads do.
    random: np.uint64
    work: int  # Roughly the candidates looked at so far. It is a clock that repeats exactly.
    keep_bonus: float  # For keeping a showing of the earlier plan, as a share of its line's scale.
    exact_weight: float  # In a dive: 0 values units by the multipliers, and 1 by the shortfall that they remove.
    queue_start: int
    queue_length: int


class IntegerSolution(NamedTuple):
    totals: list[Totals]  # One row. Each table here is a numpy record array, which kernels read as a list of rows.
    orders: list[OrderState]
    lines: list[LineState]
    placements: list[PlacementState]
    slots: list[SlotState]  # Numbered page by page, unlike the instance's.
    candidates: Smalls  # The usable placements, by slot and then by size.
    flight: Bools  # [line, period]
    flight_periods: Smalls  # The periods of each line's flight, line after line.
    day: Smalls  # [period]
    traffic: Floats  # [slot, period]
    attraction: Floats  # [line, period]
    click_factor: Floats  # [competitor, competitor] The second multiplies the clicks of the first by this.
    cells: Smalls  # [slot, period, FREE or HEIGHT]
    stacks: Smalls  # [stack position] The placements in each cell, from `stack_start`.
    holder: Smalls  # The placement that each page group shows in each period, or NONE.
    earlier_holder: Smalls  # `holder` as the earlier plan had it.
    day_room: Smalls  # [line, day] Showings that its daily limit still allows.
    day_multiplier: Floats  # [LineState.day_row, day] The multiplier of the daily limit.
    page_slots: Smalls  # [page + 1] Where each page's slots start.
    queue: Smalls  # A ring buffer of the lines that a repair has yet to serve.
    scratch_floats: Floats
    scratch_ints: Ints


@tiny
def stack_start(slot: SlotState, period: int) -> int:
    """The first stack position of a cell."""
    return slot.first_position + period * slot.max_height


@tiny
def holder_of(solution: IntegerSolution, placement: PlacementState, period: int) -> int:
    """The placement that this one's page group shows in the period, or NONE. It may be this one."""
    return int(solution.holder[placement.page_group_offset + period])


@tiny
def was_shown(solution: IntegerSolution, number: int, period: int) -> bool:
    """Whether the earlier plan has this showing."""
    return bool(solution.earlier_holder[solution.placements[number].page_group_offset + period] == number)


@tiny
def required_count(placement: PlacementState) -> int:
    """The fewest showings that this placement must have, as things stand."""
    return max(placement.owed, placement.target, placement.floor if placement.count else 0)


@tiny
def gain_of(solution: IntegerSolution, placement: PlacementState, period: int) -> float:
    """What one showing adds to the objective, before competition."""
    if solution.totals[0].for_clicks:
        clicks: float = solution.traffic[placement.slot, period] * solution.attraction[placement.line, period]
        return clicks
    return placement.price


@tiny
def keep_bonus_of(solution: IntegerSolution, number: int, period: int) -> float:
    share = solution.totals[0].keep_bonus
    if share and was_shown(solution, number, period):
        return share * solution.lines[solution.placements[number].line].scale
    return 0.0


@tiny
def units_of(solution: IntegerSolution, line: LineState, slot: int, period: int) -> float:
    """What one showing counts toward the line's goal."""
    return solution.traffic[slot, period] if line.by_impression else 1.0
