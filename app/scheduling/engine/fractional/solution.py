"""The variables and multipliers of the augmented Lagrangean method, as tables that kernels change in place.

The model is aggregated. Periods of a page that nothing tells apart form a *period class*, and audiences that the same
lines buy form a *segment*. A *cell* is one slot in one period class, and a *candidate* is one line that may show in one
cell. A whole candidate is shown or not. A rotating candidate has a fraction of the turns of each segment.

Two rules always hold: a slot's capacity, and that a view of a page has each *exclusion group* (an order, or a category)
at most once. Goals, pace, daily limits and `min_per_slot` are relaxed. Each is a *constraint*

    acceptance * lower <= activity <= acceptance * upper

in which the activity is a sum over candidates and the acceptance is its order's, from 0 to 1. It enters the objective
through a multiplier and a quadratic penalty. See Nocedal and Wright, Numerical Optimization, chapter 17.
"""

from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.solving.kernels import tiny

if TYPE_CHECKING:
    Small: TypeAlias = int
else:
    Small = np.int32

NO_CONSTRAINT = 0  # The first row of the constraints, which any activity satisfies. It spares the kernels a test.
MOST_GRAINS = 256  # The most parts that a cell's capacity is divided into for a knapsack.
NEGLIGIBLE = 1e-9  # A fraction that counts as 0.


class FractionalTotals:
    value: float  # The sum of the candidates' gains, for as much as each is shown.
    random: np.uint64  # The state of the kernels' random numbers.


class Constraint:
    activity: float
    lower: float  # These two are for an order that is accepted in full.
    upper: float
    acceptance: float  # A copy of its order's.
    multiplier: float  # The stored one, without the penalty. Positive if `lower` binds, and negative if `upper` does.
    penalty: float  # The weight of the quadratic term: what each missing unit adds to the penalised multiplier.
    max_multiplier: float  # Of either sign. It keeps a constraint that cannot be met from displacing everything.
    hard_limit: float  # No whole showing is added that would take the activity past this.


class FractionalOrderState:
    first_constraint: int
    end_constraint: int
    base_value: float  # What it earns for acceptance alone.
    worth: float  # The going price of the space that it needs.
    bias: float  # A random term for or against it, as a share of its worth.
    acceptance: float  # From 0 to 1.
    conflict_cost: float  # The sum of the multipliers of its conflicts with other orders.
    rounding_weight: float  # How hard its acceptance is driven toward 0 or 1, as a share of its worth.
    is_fixed: bool  # Its acceptance is decided.


class FractionalCandidate:
    # What it yields if it has all of the cell's views: units of its line's goal, showings, and objective value.
    units: float
    showings: float
    gain: float
    # Its constraints. The first two count its units, and the others its showings.
    goal: Small
    pace: Small
    daily: Small
    floor: Small
    placement: Small
    cell: Small
    size: Small
    group: Small  # Its row of `group_taken`, or NONE if it is its exclusion group's only candidate on the page.
    fraction_row: Small  # Its row of `fractions`, or NONE if it is whole.
    is_shown: bool  # If it rotates, in some fraction of the turns.
    is_forbidden: bool


class Cell:
    # Its candidates are consecutive, the largest first.
    first_candidate: int
    end_candidate: int
    page: int
    capacity: int
    grain: int  # The unit of size in its knapsacks.
    needs_knapsack: bool  # It has whole candidates, or rotating ones of several sizes.
    shadow_price: float  # An estimate, for each unit of capacity: the reduced profit of what it shows.


class RotatingEntry:
    """Scratch: a rotating candidate of the cell that is being solved. A fraction x of a segment has the profit

    first_profit * x - curvature * x**2 / 2
    """

    candidate: int
    size: int
    reduced_profit: float  # At its present fractions.
    curvature: float
    # The rest are for the segment that is being solved.
    first_profit: float  # The reduced profit at a fraction of 0.
    max_fraction: float  # What its exclusion group leaves. 0 if its line does not buy the segment.
    positions: int  # How many stack positions are large enough for it.
    unassigned: float  # While positions are being valued, the fraction that it wants and that none of them holds yet,
    mean_profit: float  # and the mean profit of all that it wants.


class FractionalSolution(NamedTuple):
    totals: list[FractionalTotals]  # One row.
    orders: list[FractionalOrderState]
    constraints: list[Constraint]
    cells: list[Cell]
    candidates: list[FractionalCandidate]
    fractions: Floats  # [fraction row, segment] Of the turns.
    is_open: Bools  # [placement] Whether its candidates may be shown.
    # [placement] Only for steadying: a quadratic term, of this weight for each unit, draws fractions to a target.
    target_weight: Floats
    target_fraction: Floats
    segment_weight: Floats  # [page, segment] Its share of the page's views.
    audience_share: Floats  # [placement, segment] The same, or 0 where the line does not buy the segment.
    total_share: Floats  # [placement] The sum of those.
    # A group here is an exclusion group on one page in one period class.
    group_taken: Floats  # [group, segment] The fraction of the turns in which it is shown.
    group_members: Ints  # Candidates, group by group.
    first_member: Ints  # [group + 1]

    # The rest is scratch for the cell that is being solved, since kernels may not allocate.
    rotating: list[RotatingEntry]
    trial_fractions: Floats  # [PRESENT or PROPOSED layout, segment, rotating entry]
    present_profit: Floats  # [segment] Of the best fractions for the present layout.
    # Knapsack items for whole candidates,
    whole_candidate: Ints
    whole_profit: Floats
    whole_grains: Ints
    whole_chosen: Ints  # The items that the knapsack took.
    # and for stack positions.
    position_entry: Ints  # The first rotating entry of the position's size.
    position_profit: Floats
    position_grains: Ints
    position_chosen: Ints
    # [grains] The most profit from so much room, if it goes to
    whole_curve: Floats  # whole candidates,
    rotating_curve: Floats  # to stack positions in all segments,
    segment_curve: Floats  # or to those of one segment.
    spare_curve: Floats
    knapsack_table: Floats


@tiny
def penalised_multiplier(constraint: Constraint, acceptance: float, activity: float) -> float:
    """The stored multiplier plus the penalty's slope: what one more unit of activity adds to the Lagrangean."""
    for_lower = constraint.multiplier + constraint.penalty * (acceptance * constraint.lower - activity)
    if for_lower > 0:
        return min(for_lower, constraint.max_multiplier)
    for_upper = constraint.multiplier + constraint.penalty * (acceptance * constraint.upper - activity)
    return max(min(for_upper, 0.0), -constraint.max_multiplier)
