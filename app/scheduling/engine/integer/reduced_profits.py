"""What a candidate is worth in a subproblem of the augmented Lagrangean.

Its reduced profit is its gain, which is its term in the objective, plus a bonus from the relaxed constraints. The bonus
is positive for a line that is behind its goal, and negative for one that is past its ceiling. See Nocedal and Wright,
Numerical Optimization, chapter 17.

With `keeps_goals` nothing is relaxed: the showings that goals need must stay, and the rest count for what they earn.
"""

from app.scheduling.engine.common.tables import NEVER, NONE
from app.scheduling.engine.integer.moves import is_short
from app.scheduling.engine.integer.solution import (
    HEIGHT,
    IntegerSolution,
    LineState,
    OrderState,
    PlacementState,
    gain_of,
    holder_of,
    required_count,
    stack_start,
    units_of,
)
from app.scheduling.solving.kernels import inner, tiny

# Two bonuses that stand for constraints.
MUST_STAY = NEVER
_FORBIDDEN = -NEVER

_EXCESS_COST = 4  # Of a showing past the ceiling, in its line's scale: more than it is likely to earn.


@tiny
def multiplier_at(line: LineState, acceptance: float, units: float) -> float:
    """What one more unit is worth to a line that has these units: the slope of its augmented Lagrangean term."""
    of_least = line.multiplier + line.penalty * (acceptance * line.least - units)
    if of_least > 0:
        return min(of_least, line.max_multiplier)
    if line.ceiling == NEVER:
        return 0.0
    of_ceiling = line.multiplier + line.penalty * (acceptance * line.ceiling - units)
    return min(0.0, of_ceiling)


@tiny
def _exact_bonus(line: LineState, order: OrderState, other_units: float, units: float) -> float:
    """The bonus under an exact penalty function: each missing unit costs the line's largest multiplier."""
    if other_units >= line.ceiling:
        return -line.max_multiplier * units - _EXCESS_COST * line.scale
    completes_goal = is_short(line, other_units) and not is_short(line, other_units + units)
    other_goals_unmet = order.unmet - int(is_short(line, line.units))
    fee = order.fee if completes_goal and not other_goals_unmet else 0.0
    missing = max(line.least - other_units, 0.0)
    return fee + line.max_multiplier * min(units, missing)


@tiny
def bonus_of(
    solution: IntegerSolution, placement: PlacementState, period: int, holder: int, is_shown: bool, keeps_goals: bool
) -> float:
    """What a showing is worth beyond its gain. `holder` holds its page group, and `is_shown` if that is itself."""
    line = solution.lines[placement.line]
    order = solution.orders[placement.order]
    units = units_of(solution, line, placement.slot, period)

    # What the line, the placement and the order have without this showing.
    other_units = line.units
    other_count = placement.count
    other_showings = order.showings
    if is_shown:
        other_units -= units
        other_count -= 1
        other_showings -= 1
    elif solution.day_room[placement.line, solution.day[period]] <= 0:
        return _FORBIDDEN

    if keeps_goals:
        fee = 0.0 if other_showings else order.fee
        if is_shown:
            is_needed = line.by_impression or is_short(line, other_units) or other_count < required_count(placement)
            return MUST_STAY if is_needed else fee
        may_grow = other_count + 1 >= placement.floor and line.count < line.most and not line.by_impression
        return fee if may_grow and holder == NONE else _FORBIDDEN

    if holder != NONE and not is_shown and solution.placements[holder].line == placement.line:
        # It would replace its own line's showing in another slot of the page.
        other_units -= units_of(solution, line, solution.placements[holder].slot, period)
    # The penalty is quadratic, so its slope halfway through the showing is its mean slope.
    bonus = units * multiplier_at(line, order.acceptance, other_units + units / 2)
    exact_weight = solution.totals[0].exact_weight
    if exact_weight and order.fixed:
        bonus += exact_weight * (_exact_bonus(line, order, other_units, units) - bonus)
    if line.day_row != NONE:
        bonus -= solution.day_multiplier[line.day_row, solution.day[period]]
    if placement.target:
        missing_halfway = placement.target - other_count - 0.5
        bonus += max(0.0, placement.multiplier + line.penalty * line.unit**2 * missing_halfway)
    return bonus


@inner
def competition_loss(solution: IntegerSolution, number: int, period: int) -> float:
    """Roughly the clicks that this showing and the others on its page would cost one another."""
    placement = solution.placements[number]
    competitor = solution.lines[placement.line].competitor
    if competitor == NONE:
        return 0.0
    page = solution.slots[placement.slot].page
    loss = 0.0
    for slot in range(solution.page_slots[page], solution.page_slots[page + 1]):
        start = stack_start(solution.slots[slot], period)
        height = solution.cells[slot, period, HEIGHT]
        # A newcomer is taken to displace one of its own cell's showings, each as likely as the next.
        displaces_one = slot == placement.slot and holder_of(solution, placement, period) != number
        for index in solution.stacks[start : start + height]:
            other = solution.placements[index]
            other_competitor = solution.lines[other.line].competitor
            if other_competitor != NONE:
                own_share_lost = 1 - solution.click_factor[competitor, other_competitor]
                other_share_lost = 1 - solution.click_factor[other_competitor, competitor]
                own_loss = gain_of(solution, placement, period) * own_share_lost
                other_loss = gain_of(solution, other, period) * other_share_lost
                chance_to_stay = 1 - 1 / height if displaces_one else 1.0
                loss += (own_loss + other_loss) * chance_to_stay
    return loss
