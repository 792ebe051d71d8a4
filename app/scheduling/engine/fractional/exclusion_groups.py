"""An exchange move between the cells of a page, which block coordinate ascent over single cells cannot make.

A view of a page has an exclusion group at most once, so a candidate can be shut out by a member of its group in another
slot. That member is ejected where the candidate would gain more than it loses. Each side's profit is net of the shadow
price of the room that it takes. See "With rotation or takeovers" in docs/internals/engine.md.
"""

from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.fractional.moves import (
    add_to_activities,
    curvature,
    most_taken_of_group,
    passes_hard_limit,
    reduced_profit,
    set_fraction,
    set_whole_shown,
)
from app.scheduling.engine.fractional.solution import NEGLIGIBLE, FractionalCandidate, FractionalSolution
from app.scheduling.solving.kernels import inner, tiny

# Of the shadow price. Room that is taken must be won from another line, and room that is given up finds a poorer taker.
_COST_OF_TAKING = 1.1
_REFUND_FOR_LEAVING = 0.9


@inner
def eject_group_rivals(solution: FractionalSolution, number: int, may_eject_whole: bool) -> None:
    """Free this candidate's exclusion group for it, if that pays. The candidate itself is not changed.

    Without `may_eject_whole`, only a rotating candidate ejects, and it only lowers the fractions of rotating rivals.
    """
    candidate = solution.candidates[number]
    first = solution.first_member[candidate.group]
    end = solution.first_member[candidate.group + 1]
    members = solution.group_members[first:end]
    if candidate.fraction_row == NONE:
        if candidate.is_shown or not may_eject_whole or most_taken_of_group(solution, candidate) < NEGLIGIBLE / 2:
            return
        # It needs every turn, so all must go. The reduced profit halfway is the mean over the whole step.
        profit = reduced_profit(solution, candidate, 0.5) - _COST_OF_TAKING * _price_of_room(solution, candidate)
        for rival in members:
            if profit > 0:
                profit -= _loss_from_removing(solution, rival)
        if profit > 0 and not passes_hard_limit(solution, candidate):
            for rival in members:
                remove_candidate(solution, rival)
    elif most_taken_of_group(solution, candidate) > 1 - NEGLIGIBLE:
        for rival in members:
            if rival == number or not solution.candidates[rival].is_shown:
                continue
            profit = reduced_profit(solution, candidate, 0.0) - _COST_OF_TAKING * _price_of_room(solution, candidate)
            if profit > 0:
                _take_turns_from(solution, candidate, rival, profit, may_eject_whole)


@inner
def remove_candidate(solution: FractionalSolution, number: int) -> None:
    """Set its amount to 0. A rotating one's `is_shown` stays until its own cell is next solved."""
    candidate = solution.candidates[number]
    if candidate.fraction_row == NONE:
        set_whole_shown(solution, number, False)
        return
    for segment in range(solution.segment_weight.shape[1]):
        change = set_fraction(solution, candidate, segment, 0.0)
        add_to_activities(solution, candidate, change)


@tiny
def _price_of_room(solution: FractionalSolution, candidate: FractionalCandidate) -> float:
    return solution.cells[candidate.cell].shadow_price * candidate.size


@inner
def _loss_from_removing(solution: FractionalSolution, number: int) -> float:
    candidate = solution.candidates[number]
    amount = 0.0
    if candidate.fraction_row != NONE:
        for segment in range(solution.segment_weight.shape[1]):
            fraction = solution.fractions[candidate.fraction_row, segment]
            amount += fraction * solution.audience_share[candidate.placement, segment]
    elif candidate.is_shown:
        amount = 1.0
    if amount == 0:
        return 0.0
    mean_profit = reduced_profit(solution, candidate, -amount / 2)
    return amount * max(mean_profit - _REFUND_FOR_LEAVING * _price_of_room(solution, candidate), 0.0)


@tiny
def _take_turns_from(
    solution: FractionalSolution, candidate: FractionalCandidate, number: int, profit: float, may_eject_whole: bool
) -> None:
    """Free turns for a rotating candidate, whose first has this net `profit`, from the rival with this `number`."""
    rival = solution.candidates[number]
    own_curvature = curvature(solution, candidate)
    if rival.fraction_row == NONE:
        wanted = min(profit / own_curvature, 1.0)
        total_profit = solution.total_share[candidate.placement] * wanted * (profit - own_curvature * wanted / 2)
        if may_eject_whole and total_profit > _loss_from_removing(solution, number):
            set_whole_shown(solution, number, False)
        return
    # A Newton step to where the two have the same net profit.
    refund = _REFUND_FOR_LEAVING * _price_of_room(solution, rival)
    rival_profit = max(reduced_profit(solution, rival, 0.0) - refund, 0.0)
    step = (profit - rival_profit) / (own_curvature + curvature(solution, rival))
    if step > 0:
        for segment in range(solution.segment_weight.shape[1]):
            is_bought = solution.audience_share[candidate.placement, segment] > 0
            if is_bought and solution.group_taken[candidate.group, segment] > 1 - NEGLIGIBLE:
                lowered = solution.fractions[rival.fraction_row, segment] - step
                add_to_activities(solution, rival, set_fraction(solution, rival, segment, lowered))
