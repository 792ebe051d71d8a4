"""Changes to one candidate, and the first two derivatives of the augmented Lagrangean by which they are judged.

A candidate's *amount* is the share of its cell's views that it has: 0 or 1 if it is whole, and otherwise the sum of its
fractions, each weighted by its segment. See "With rotation or takeovers" in docs/internals/engine.md.
"""

from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.fractional.solution import (
    NEGLIGIBLE,
    FractionalCandidate,
    FractionalSolution,
    penalised_multiplier,
)
from app.scheduling.solving.kernels import inner, tiny

_LEAST_CURVATURE = 1e-30  # Callers divide by it.


@tiny
def reduced_profit(solution: FractionalSolution, candidate: FractionalCandidate, change: float) -> float:
    """Its gain plus its constraints' penalised multipliers, per unit of amount, once that has moved by `change`."""
    goal = solution.constraints[candidate.goal]
    pace = solution.constraints[candidate.pace]
    daily = solution.constraints[candidate.daily]
    floor = solution.constraints[candidate.floor]
    more_units = change * candidate.units
    more_showings = change * candidate.showings
    per_unit = penalised_multiplier(goal, goal.acceptance, goal.activity + more_units)
    per_unit += penalised_multiplier(pace, pace.acceptance, pace.activity + more_units)
    per_showing = penalised_multiplier(daily, daily.acceptance, daily.activity + more_showings)
    per_showing += penalised_multiplier(floor, floor.acceptance, floor.activity + more_showings)
    # While a placement is being steadied its total is held, and only the distance from its target counts.
    gain = candidate.gain if solution.target_weight[candidate.placement] == 0 else 0.0
    return gain + candidate.units * per_unit + candidate.showings * per_showing


@tiny
def curvature(solution: FractionalSolution, candidate: FractionalCandidate) -> float:
    """How far its reduced profit falls as its fraction goes from 0 to 1 in every segment, with every penalty active.

    That is the most that it can fall, so a step that is sized by it never overshoots.
    """
    constraints = solution.constraints
    unit_penalty = constraints[candidate.goal].penalty + constraints[candidate.pace].penalty
    showing_penalty = constraints[candidate.daily].penalty + constraints[candidate.floor].penalty
    per_amount = candidate.units**2 * unit_penalty + candidate.showings**2 * showing_penalty
    from_penalties: float = per_amount * solution.total_share[candidate.placement]
    from_target: float = solution.target_weight[candidate.placement] * candidate.units
    return from_penalties + from_target + _LEAST_CURVATURE


@tiny
def passes_hard_limit(solution: FractionalSolution, candidate: FractionalCandidate) -> bool:
    """Whether showing this whole candidate would take its line past its most, or past its daily limit."""
    goal = solution.constraints[candidate.goal]
    daily = solution.constraints[candidate.daily]
    return goal.activity + candidate.units > goal.hard_limit or daily.activity + candidate.showings > daily.hard_limit


@tiny
def most_taken_of_group(solution: FractionalSolution, candidate: FractionalCandidate) -> float:
    """The largest fraction of any segment's turns in which its exclusion group is shown on the page."""
    most = 0.0
    if candidate.group != NONE:
        for segment in range(solution.segment_weight.shape[1]):
            most = max(most, solution.group_taken[candidate.group, segment])
    return most


@tiny
def add_to_activities(solution: FractionalSolution, candidate: FractionalCandidate, change: float) -> None:
    """Count a change in its amount in its four constraints, and in the solution's value."""
    solution.totals[0].value += change * candidate.gain
    solution.constraints[candidate.goal].activity += change * candidate.units
    solution.constraints[candidate.pace].activity += change * candidate.units
    solution.constraints[candidate.daily].activity += change * candidate.showings
    solution.constraints[candidate.floor].activity += change * candidate.showings


@inner
def set_whole_shown(solution: FractionalSolution, number: int, is_shown: bool) -> None:
    candidate = solution.candidates[number]
    change = float(int(is_shown) - int(candidate.is_shown))
    candidate.is_shown = is_shown
    add_to_activities(solution, candidate, change)
    if candidate.group != NONE:
        for segment in range(solution.segment_weight.shape[1]):
            solution.group_taken[candidate.group, segment] += change


@tiny
def set_fraction(solution: FractionalSolution, candidate: FractionalCandidate, segment: int, fraction: float) -> float:
    """As far as its exclusion group allows. Returns the change in its amount, for the caller's `add_to_activities`."""
    before = solution.fractions[candidate.fraction_row, segment]
    if candidate.group != NONE:
        free = max(1 - solution.group_taken[candidate.group, segment], 0.0)
        fraction = min(fraction, free + before)
    fraction = fraction if fraction > NEGLIGIBLE else 0.0
    if candidate.group != NONE:
        solution.group_taken[candidate.group, segment] += fraction - before
    solution.fractions[candidate.fraction_row, segment] = fraction
    change: float = (fraction - before) * solution.audience_share[candidate.placement, segment]
    return change
