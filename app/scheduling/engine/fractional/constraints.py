"""The constraints that the augmented Lagrangean method relaxes: their bounds, their penalties and their violations.

Each penalty is scaled to its constraint's multiplier and size (Nocedal and Wright, Numerical Optimization, chapter 17).
Kernels see only the table of `Constraint` rows. The other arrays here are for Python.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.common.going_rates import GoingRates, top_prices
from app.scheduling.engine.common.tables import NEVER, column, new_table
from app.scheduling.engine.fractional.solution import NO_CONSTRAINT, Constraint
from app.scheduling.model.arrays import Bools, Floats, Ints, offsets, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.turns import NOISE

# The kinds of constraint.
_NO_KIND = -1
_GOAL = 0  # A line's units.
_PACE = 1  # A line's units on one day.
_DAILY = 2  # A line's showings on one day: `max_per_day`.
_FLOOR = 3  # A placement's showings: `min_per_slot`.


class _SafetyMargin(NamedTuple):
    """The method comes near a bound quickly, and onto it slowly. So a rotating line aims a little inside its bounds."""

    showings: float
    least_share: float  # Of the bound.
    most_share: float

    def share(self, usual_showings: Floats) -> Floats:
        return np.clip(self.showings / usual_showings, self.least_share, self.most_share)


_GOAL_MARGIN = _SafetyMargin(showings=0.02, least_share=2e-4, most_share=0.03)
_OTHER_MARGIN = _SafetyMargin(showings=0.01, least_share=2e-3, most_share=0.08)
_UPPER_MARGINS = 3  # The upper target is at least this many margins above the least, so the targets never cross.
_NO_UPPER = NEVER * 1e-100  # In place of infinity, so that products with an acceptance or a multiplier stay finite.

# The cap on each multiplier.
_LEAST_CAP = 10  # Times the going price.
_PROMISED_PACE_CAP = 0.1  # Of the cap on its goal, so that a promise's pace yields to any promise's goal.
_DAILY_CAP = 2  # Likewise, so that a line's goal cannot override its daily limit.
_URGENCY_AT_CAP = 10  # Past this urgency, the cap grows with it.

# At a penalty factor of 1, a multiplier moves by its own size for a violation of so many showings:
# usual ** exponent / divisor for a rotating line, and factor * usual ** exponent for whole showings, which are lumpier.
_ROTATING_EXPONENT = 0.75
_ROTATING_DIVISOR = 0.15
_WHOLE_EXPONENT = 0.5
_WHOLE_FACTOR = 10


class _ConstraintBlock(NamedTuple):
    """The constraints of one kind. Each array has an entry for everything that could have one."""

    is_used: Bools
    line: Ints
    least: Floats
    most: Floats
    usual: Floats  # About what the activity will be.


class _TrimmedActivities(NamedTuple):
    """[constraint] After a rotating line's excess has been cut off, as it is when a plan is made."""

    activity: Floats
    factor: Floats  # For a candidate's fractions: that of its pace constraint, or if it has none that of its goal.


def has_fractions(instance: Instance) -> Bools:
    """[line] Whether its candidates rotate. A takeover competes for whole cells, even if it uses only a part."""
    return instance.rotates & ~instance.together[instance.line_order]


class ConstraintSet:
    """They are in order of line, so an order's are consecutive.

    `least` and `most` are what a plan must keep to. The table's `lower` and `upper` are the targets a little inside.
    """

    def __init__(self, instance: Instance, going: GoingRates) -> None:
        blocks = _blocks(instance, going)
        kind = np.repeat(np.arange(len(blocks)), [block.is_used.sum() for block in blocks])
        line = np.concatenate([block.line[block.is_used] for block in blocks])
        least = np.concatenate([block.least[block.is_used] for block in blocks])
        most = np.concatenate([block.most[block.is_used] for block in blocks])
        usual = np.concatenate([block.usual[block.is_used] for block in blocks])
        by_line = np.argsort(line, kind="stable")
        row = np.empty(len(line), np.int64)
        row[by_line] = np.arange(1, len(line) + 1)  # After NO_CONSTRAINT.

        def rows_of(wanted: int) -> Ints:
            rows = np.full(len(blocks[wanted].line), NO_CONSTRAINT)
            rows[blocks[wanted].is_used] = row[kind == wanted]
            return rows

        self.goal_of = rows_of(_GOAL)  # [line]
        self.pace_of = rows_of(_PACE)  # [line * days + day]
        self.daily_of = rows_of(_DAILY)  # [line * days + day]
        self.floor_of = rows_of(_FLOOR)  # [placement]

        self._kind = np.append(_NO_KIND, kind[by_line])
        self.line = np.append(0, line[by_line])
        self.order = instance.line_order[self.line]
        self.first_of_order = 1 + offsets(np.bincount(self.order[1:], minlength=len(instance.fee)))  # [order + 1]
        self.least = np.append(0, least[by_line])
        self.most = np.append(np.inf, most[by_line])
        self._rotates = has_fractions(instance)[self.line]
        counts_showings = (self._kind == _DAILY) | (self._kind == _FLOOR)
        self._per_showing = np.where(counts_showings, 1.0, going.unit[self.line])  # The activity of a mean showing.
        self._usual_showings = np.maximum(np.append(1, usual[by_line]) / self._per_showing, 1e-9)
        self.going_price = going.scale[self.line] / self._per_showing  # Of a unit of activity.
        self._multiplier_cap = self._multiplier_caps(instance, going)
        self.urgency = np.ones(len(self.line))  # A factor on its penalty, which repair raises while it is violated.

        self.table = new_table(Constraint, len(self.line), acceptance=1)
        self.activity: Floats = column(self.table, "activity")
        self.multiplier: Floats = column(self.table, "multiplier")
        self.update_targets()

    def update_targets(self) -> None:
        """After a change to `least` or `most`. It also undoes `make_goals_hard`."""
        goal_margin = _GOAL_MARGIN.share(self._usual_showings)
        other_margin = _OTHER_MARGIN.share(self._usual_showings)
        margin = np.where(self._kind == _GOAL, goal_margin, other_margin)
        margin[~self._rotates] = 0
        upper = np.maximum(self.most * (1 - margin), self.least * (1 + _UPPER_MARGINS * margin))
        column(self.table, "lower")[:] = self.least * (1 + margin)
        column(self.table, "upper")[:] = np.minimum(upper, _NO_UPPER)
        column(self.table, "hard_limit")[:] = np.where(self._kind == _DAILY, self.most + UNIT_TOLERANCE, NEVER)

    def make_goals_hard(self) -> None:
        """From now on, no whole showing is added that would take a line past its most."""
        column(self.table, "hard_limit")[self.goal_of] = self.most[self.goal_of] + UNIT_TOLERANCE

    def set_penalties(self, factor: float) -> None:
        """Where space is scarce a multiplier is far above the going price, and its penalty grows in proportion."""
        present_size = np.minimum(np.abs(self.multiplier), self._multiplier_cap)
        price = np.maximum(self.going_price, present_size / 2)
        showings = np.where(
            self._rotates,
            self._usual_showings**_ROTATING_EXPONENT / _ROTATING_DIVISOR,
            _WHOLE_FACTOR * np.maximum(self._usual_showings, 1) ** _WHOLE_EXPONENT,
        )
        penalty = factor * self.urgency * price / self._per_showing / showings
        penalty[NO_CONSTRAINT] = 0
        column(self.table, "penalty")[:] = penalty
        column(self.table, "max_multiplier")[:] = self._multiplier_cap * np.maximum(1, self.urgency / _URGENCY_AT_CAP)

    def trimmed(self) -> _TrimmedActivities:
        """Cut each day to its most. What a line then has too much comes off what its days have above their least."""
        activity = self.activity
        goals = self.goal_of
        line_count = len(goals)
        is_pace = self._kind == _PACE
        kept = np.where(is_pace, np.minimum(activity, self.most), activity)
        line_total = activity[goals] - sums(self.line, activity - kept, line_count)

        needed = np.minimum(kept, self.least)
        line_needed = sums(self.line[is_pace], needed[is_pace], line_count)
        is_over = self._rotates[goals] & (line_total > self.most[goals])
        share_of_surplus = np.divide(
            self.most[goals] - line_needed,
            line_total - line_needed,
            out=np.ones(line_count),
            where=is_over & (line_total > line_needed),
        ).clip(0)
        surplus = np.maximum(kept - self.least, 0)
        kept = np.where(is_pace, needed + surplus * share_of_surplus[self.line], kept)
        line_total = np.where(is_over, self.most[goals], line_total)

        share_of_line = _ratio(line_total, activity[goals])
        kept = np.where(self._kind == _FLOOR, activity * share_of_line[self.line], kept)
        kept[goals] = line_total
        factor = _ratio(kept, activity)
        factor[goals] = share_of_surplus
        return _TrimmedActivities(kept, factor)

    def violations(self) -> Floats:
        """[constraint] By how much a plan would now be below its least, or with a minus sign above its most."""
        activity = self.trimmed().activity
        rounding_noise = NOISE / 2 * np.abs(activity) + 1e-10 * self._per_showing
        tolerance = np.where(self._rotates, rounding_noise, UNIT_TOLERANCE / 2)
        nearest_allowed = np.where(activity > self.most + tolerance, self.most, activity)
        nearest_allowed = np.where(activity < self.least - tolerance, self.least, nearest_allowed)
        violations = nearest_allowed - activity
        # A line that lacks what was cut from some of its days must also be pushed off those days.
        is_line_short = violations[self.goal_of] > 0
        cut_off = np.maximum(self.activity - self.most, 0)
        violations -= np.where((self._kind == _PACE) & is_line_short[self.line], cut_off, 0.0)
        violations[NO_CONSTRAINT] = 0
        return violations

    def _multiplier_caps(self, instance: Instance, going: GoingRates) -> Floats:
        per_showing = top_prices(instance, going.scale / going.unit) * going.unit
        cap = per_showing[self.line] / self._per_showing
        cap[(self._kind == _PACE) & instance.promised[self.order]] *= _PROMISED_PACE_CAP
        cap = np.maximum(cap, _LEAST_CAP * self.going_price)
        cap[self._kind == _DAILY] *= _DAILY_CAP
        return np.asarray(cap)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.ones(len(part)), where=whole > 0)


def _blocks(instance: Instance, going: GoingRates) -> list[_ConstraintBlock]:
    """In order of kind."""
    line_count, day_count = instance.day_most.shape
    # A takeover has only goals, since its cells are preassigned within its other limits.
    is_ordinary = ~instance.together[instance.line_order]
    usual_units = going.showings * going.unit
    most_if_whole = np.where(instance.by_impression, np.inf, instance.most)
    goals = _ConstraintBlock(
        is_used=np.ones(line_count, bool),
        line=np.arange(line_count),
        least=instance.least,
        most=np.where(instance.rotates, instance.most_units, most_if_whole),
        usual=usual_units,
    )

    line_of_day = np.repeat(np.arange(line_count), day_count)
    pace_low = instance.pace_low.ravel()
    pace_high = instance.pace_high.ravel()
    has_pace = (pace_low > 0) | ((pace_high > 0) & np.isfinite(pace_high))
    paces = _ConstraintBlock(
        is_used=is_ordinary[line_of_day] & has_pace,
        line=line_of_day,
        least=pace_low,
        most=pace_high,
        usual=(instance.day_part * usual_units[:, None]).ravel(),
    )

    day_most = instance.day_most.ravel()
    daily_limits = _ConstraintBlock(
        is_used=is_ordinary[line_of_day] & np.isfinite(day_most),
        line=line_of_day,
        least=np.zeros(len(day_most)),
        most=day_most,
        usual=np.minimum(day_most, going.showings[line_of_day]) + 1e-3,  # Above 0 even on a day that allows none.
    )

    line = instance.placement_line
    rotates = instance.rotates[line]
    least_anyway = np.where(rotates, 0, 1)  # A placement with any whole showing has at least one.
    has_floor = (instance.slot_least > least_anyway) | (instance.slot_owed > 0)
    is_held_in_steadying = rotates & (instance.price > 0)
    floors = _ConstraintBlock(
        is_used=is_ordinary[line] & (has_floor | is_held_in_steadying),
        line=line,
        least=instance.slot_owed,  # A dive raises it to `min_per_slot` once it commits to the slot.
        most=np.full(len(line), np.inf),
        usual=np.maximum(np.maximum(instance.slot_least, instance.slot_owed), going.showings[line]),
    )
    return [goals, paces, daily_limits, floors]
