"""The market's state, in the form that kernels change in place.

A cell is one slot in one class of periods, and a bid is one spot. Rules 1 to 3 always hold. Every other rule is a
limit: a sum that should stay between two figures, with a price that moves until it does.
"""

from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from app.scheduling.engine.integer.solution import Totals
from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.solving.kernels import tiny

if TYPE_CHECKING:
    Small: TypeAlias = int
else:
    Small = np.int32

NO_LIMIT = 0  # The first limit, which limits nothing. It spares the kernels a test.
STEPS = 256  # The most that a cell's capacity is divided into for a knapsack.


class Limit:
    value: float
    low: float  # For an order that is accepted in full, as is `high`.
    high: float
    level: float  # Its order's.
    dual: float
    stiffness: float  # How fast the price moves with each unit missing or spare.
    top: float  # The most that a unit is bid for, or against.
    cap: float  # What whole showings may never pass.


class Buyer:
    """An order."""

    first_limit: int
    end_limit: int
    base: float  # What it earns for acceptance alone.
    worth: float  # The going price of the space that it needs.
    lean: float  # A bias for or against it, as a share of its worth.
    level: float  # How far it is accepted, from 0 to 1.
    toll: float  # What its clashes with other orders cost it.
    push: float  # How hard its level is driven away from a half, likewise.
    fixed: bool


class Bid:
    units: float  # These three are for all of the cell's views.
    showings: float
    gain: float
    goal: Small  # Limits: two on its units, and two on its showings.
    pace: Small
    daily: Small
    floor: Small
    placement: Small
    cell: Small
    size: Small
    lane: Small  # Its row of `Market.lanes`, or NONE where no other bid shares it.
    flow: Small  # Its row of `Market.fractions`, or NONE if it is whole.
    seated: bool  # A whole one has the cell. A rotating one may have some of it.
    barred: bool


class Cell:
    first_bid: int
    end_bid: int
    page: int
    capacity: int
    grain: int
    has_choice: bool  # Of whole showings, or of tracks.
    price: float  # What its bids pay, for each unit of its capacity.


class Market(NamedTuple):
    totals: list[Totals]
    buyers: list[Buyer]
    limits: list[Limit]
    cells: list[Cell]
    bids: list[Bid]
    is_open: Bools  # [placement]
    steady: Floats  # [placement] The fraction that it is drawn toward, and with `pull`, how hard for each unit.
    pull: Floats
    share: Floats  # [placement, segment] The weight of each segment that may see it.
    reach: Floats  # [placement] The sum of those.
    weight: Floats  # [page, segment]
    fractions: Floats  # [row, segment] Of the turns.
    lanes: Floats  # [lane, segment] The fraction that is taken.
    lane_bids: Ints  # The bids that share each lane, from `first_of_lane`.
    first_of_lane: Ints
    # Scratch, with a column for each of a cell's bids.
    numbers: Floats
    items: Ints
    trials: Floats  # [choice, segment, bid]
    curves: Floats  # [curve, step]
    table: Floats


@tiny
def pressure(limit: Limit, level: float, value: float) -> float:
    """The slope of the limit's augmented Lagrangean: what one more unit is worth."""
    behind = limit.dual + limit.stiffness * (level * limit.low - value)
    if behind > 0:
        return min(behind, limit.top)
    return max(min(limit.dual + limit.stiffness * (level * limit.high - value), 0.0), -limit.top)
