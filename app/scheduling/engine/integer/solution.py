"""A plan under construction, in the form that kernels change in place.

A cell is one slot in one period. A lane is one group on one page, and holds at most one showing in a period.
Rules 1 to 3 and `max_per_day` always hold on a board; goals hold once it is repaired.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.common.tables import NONE as NONE
from app.scheduling.engine.common.tables import Smalls as Smalls
from app.scheduling.engine.common.tables import column as column
from app.scheduling.engine.common.tables import new_table as new_table
from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.solving.kernels import tiny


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
    unmet: int  # Goals and owed counts that are not reached.
    level: float  # In the market: how far it is accepted, from 0 to 1.
    fixed: bool  # In the market: `level` stays as it is.
    lean: float  # In the market: a bias for or against it, as a share of its worth.


class LineState:
    order: int
    first_placement: int
    end_placement: int
    first_period: int  # Its flight, as a range of `IntegerSolution.flight_periods`.
    end_period: int
    size: int
    least: float
    most: int
    rate: float
    by_impression: bool
    weight: float  # Shortfall for each missing unit.
    unit: float  # Mean units of a showing.
    scale: float  # The going price of the space that one showing takes.
    rival: int  # Its row in `IntegerSolution.factor`, or NONE.
    tolls: int  # Its row in `IntegerSolution.tolls`, or NONE.

    count: int
    units: float
    reserved: int  # The floors of the placements that it uses, summed.
    ceiling: float  # In the market: the units past which it bids less, or NEVER.
    top_price: float  # In the market: the most that it bids for a unit.
    dual: float  # The market's price of one more unit.
    stiffness: float  # How fast that price moves with each unit missing or spare.
    label: float  # In repair: what it costs to take a unit from this line.
    queued: bool


class PlacementState:
    line: int
    order: int
    slot: int
    size: int
    group: int
    lane: int  # `IntegerSolution.holder[lane + period]` is the placement that holds its lane.
    price: float
    floor: int
    owed: int
    owed_weight: float
    usable: bool

    count: int
    target: int  # A count that the search is asked to reach.
    closed: bool  # In the market: it does not bid.
    dual: float
    label: float


class SlotState:
    page: int
    capacity: int
    grain: int  # Divides every size that can be in it.
    depth: int  # The most showings that fit in one of its cells.
    first_seat: int
    first_bidder: int  # Its usable placements, as a range of `IntegerSolution.bidders`.
    end_bidder: int


class Totals:
    value: float
    shortfall: float
    for_clicks: bool
    has_rivals: bool
    is_crowded: bool  # Most ads harm one another.
    random: np.uint64
    work: int  # Candidates looked at: a clock that repeats exactly.
    loyalty: float  # The bonus for a showing of the earlier plan, as a share of its line's scale.
    firmness: float  # In the market: how far bids have gone from soft prices to what a goal truly costs, up to 1.
    queue_start: int
    queue_length: int


class IntegerSolution(NamedTuple):
    totals: list[Totals]  # One row. Each table here is a numpy record array, which kernels read as a list of rows.
    orders: list[OrderState]
    lines: list[LineState]
    placements: list[PlacementState]
    slots: list[SlotState]
    bidders: Smalls
    flight: Bools  # [line, period]
    flight_periods: Smalls
    day: Smalls  # [period]
    traffic: Floats  # [slot, period]
    attraction: Floats  # [line, period]
    factor: Floats  # [rival, rival] What the second does to the clicks of the first.
    cells: Smalls  # [slot, period, FREE or USED]
    seats: Smalls  # The placements in each cell, from `seat_of`.
    holder: Smalls
    home: Smalls  # `holder` as the earlier plan had it.
    day_room: Smalls  # [line, day]
    tolls: Floats  # [Line.tolls, day] In the market: the price of a showing that counts against a daily limit.
    page_slots: Smalls  # Where each page's slots start; slots are numbered by page.
    queue: Smalls  # A ring of lines that lack something.
    numbers: Floats  # Scratch.
    items: Ints  # Scratch.


FREE = 0
USED = 1


@tiny
def seat_of(slot: SlotState, period: int) -> int:
    return slot.first_seat + period * slot.depth


@tiny
def wanted(placement: PlacementState) -> int:
    """The fewest showings that this placement must have, as things stand."""
    return max(placement.owed, placement.target, placement.floor if placement.count else 0)


@tiny
def gain_of(solution: IntegerSolution, placement: PlacementState, period: int) -> float:
    """What one showing adds to the objective, before any rival."""
    if solution.totals[0].for_clicks:
        return solution.traffic[placement.slot, period] * solution.attraction[placement.line, period]  # type: ignore[no-any-return]
    return placement.price


@tiny
def loyalty_of(solution: IntegerSolution, number: int, period: int) -> float:
    placement = solution.placements[number]
    loyalty = solution.totals[0].loyalty
    return (
        loyalty * solution.lines[placement.line].scale
        if loyalty and solution.home[placement.lane + period] == number
        else 0.0
    )


@tiny
def units_of(solution: IntegerSolution, line: LineState, slot: int, period: int) -> float:
    return solution.traffic[slot, period] if line.by_impression else 1.0
