"""The parameters of the augmented Lagrangean over one dive. See "Finding plans" in docs/internals/engine.md.

A dive's `progress` runs from 0 to 1:

    from 0     Acceptance is free, and the multipliers settle near those of the linear relaxation.
    from 0.2   Acceptance is pulled toward 0 or 1. In an overbooked dive, the penalty grows.
    from 0.4   Counts are rounded to 0 or to their floors.
    from 0.6   Orders whose acceptance has fallen to 0 are refused.
    from 0.75  An overbooked dive turns toward the exact penalty function.
    from 0.8   Every order is accepted or refused, and the last sweeps fit the showings to that choice.

The numbers are empirical. They affect how good a plan is, and never whether it is valid.
"""

from typing import NamedTuple

_SETTLED_AT = 0.2
_ROUND_FLOORS_FROM = 0.4
REFUSE_FROM = 0.6
_EXACT_FROM = 0.75
ROUND_ORDERS_FROM = 0.8

# Noise is relative to a reduced profit. It falls in a straight line, as the temperature might in annealing.
_FALLING_NOISE = 0.02
_LAST_NOISE = 1e-4

# The pull toward 0 or 1 grows as a square, and is this share of an order's worth when the orders are rounded.
_FULL_INTEGRALITY = 0.5
_INTEGRALITY_SPAN = 0.6  # From `_SETTLED_AT` to `ROUND_ORDERS_FROM`.

_FLOOR_ROUNDING_SPEED = 2  # For each unit of progress.
_FULL_FLOOR_ROUNDING = 0.5  # Every count is then rounded to the nearer of 0 and its floor.

# The weight of the exact penalty function grows geometrically, from 0.01 to 0.3.
_FIRST_EXACT_WEIGHT = 0.01
_EXACT_WEIGHT_GROWTH = 30

_STEP_DAMPING = 0.4  # As the penalty grows, the step shrinks by this power of it, or multipliers would oscillate.
_DAY_STEP_ENDS_AT = 1.05  # Just after the dive does, so that the last steps are small but not 0.


class DiveSchedule(NamedTuple):
    penalty: float = 0.1  # At the start, relative to each line's scale.
    penalty_growth: float = 1  # The factor by which that grows, so that each line ends nearer to its goal.
    multiplier_step: float = 0.5  # The share of a full update that a line's multiplier takes.
    day_multiplier_step: float = 0.03  # Relative to the line's scale.
    by_page: bool = False  # Subproblems are whole pages. They see exclusion groups exactly, and take twice as long.
    is_overbooked: bool = False  # Promises cannot all be kept, so the dive must choose which fall short.

    def penalty_factor_at(self, progress: float) -> float:
        elapsed = max(0.0, (progress - _SETTLED_AT) / (1 - _SETTLED_AT))
        return float(self.penalty_growth**elapsed)

    def multiplier_step_at(self, progress: float) -> float:
        return float(self.multiplier_step / self.penalty_factor_at(progress) ** _STEP_DAMPING)

    def day_multiplier_step_at(self, progress: float) -> float:
        return self.day_multiplier_step * (_DAY_STEP_ENDS_AT - progress)

    def exact_weight_at(self, progress: float) -> float:
        if not self.is_overbooked or progress <= _EXACT_FROM:
            return 0.0
        elapsed = (progress - _EXACT_FROM) / (1 - _EXACT_FROM)
        return float(_FIRST_EXACT_WEIGHT * _EXACT_WEIGHT_GROWTH**elapsed)


BY_CELL = DiveSchedule()
BY_PAGE = DiveSchedule(by_page=True)
OVERBOOKED = DiveSchedule(
    penalty=0.5, penalty_growth=10, multiplier_step=0.3, day_multiplier_step=0.01, by_page=True, is_overbooked=True
)


def noise_at(progress: float) -> float:
    return _FALLING_NOISE * (1 - progress) + _LAST_NOISE


def integrality_at(progress: float) -> float:
    elapsed = max(0.0, (progress - _SETTLED_AT) / _INTEGRALITY_SPAN)
    return _FULL_INTEGRALITY * elapsed**2


def floor_rounding_at(progress: float) -> float:
    rounding = _FLOOR_ROUNDING_SPEED * (progress - _ROUND_FLOORS_FROM)
    return min(_FULL_FLOOR_ROUNDING, max(0.0, rounding))
