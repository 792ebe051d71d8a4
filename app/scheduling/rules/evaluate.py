"""The faults and the value of any plan. Every result passes through here."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.turns import NOISE, Mix, Turns
from app.scheduling.rules import min_per_slot, pace
from app.scheduling.rules.clicks import total_clicks
from app.scheduling.rules.rulebook import CHECKS
from app.scheduling.rules.tally import Tally

SHORTFALL_TOLERANCE = 1e-9
_VALUE_TOLERANCE = 1e-11  # Relative. A smaller gain is the noise of a sum.


class RuleFault(NamedTuple):
    rule: str
    order: str
    line: str
    slot: str

    def __str__(self) -> str:
        return f"line '{self.line}' of order '{self.order}' breaks the rule of {self.rule} in slot '{self.slot}'"


@dataclass(frozen=True, eq=False)
class Evaluation:
    showings: Showings
    turns: Turns
    faults: list[RuleFault]  # The first offender against each broken rule.
    value: float  # Under the problem's objective.
    revenue: float
    shortfall: float
    shortfall_noise: float  # Shortfalls of rotating lines that differ by less than this are the same.
    is_exact: bool  # It needs none of the tolerance that rotating lines are allowed.
    offending: Bools  # [showing, and then range] Whether it has a part in breaking any rule.
    accepted: Bools  # [order]
    short: Bools  # [order]
    earned: Floats  # [order] Revenue.
    units: Floats  # [line]
    missing: Floats  # [line] Units, for promised orders.
    unpaced: Bools  # [line] Of promised orders.
    counts: Ints  # [placement] Whole showings.
    had: Floats  # [placement] All showings.
    placement_units: Floats  # [placement]
    unpaid: Floats  # [placement] Those that it lacks of what it is owed.

    @property
    def mix(self) -> Mix:
        return Mix(self.showings, self.turns)


def evaluate(instance: Instance, showings: Showings, turns: Turns | None = None) -> Evaluation:
    mix = Mix(showings) if turns is None else Mix(showings, turns)
    tally = Tally(instance, mix)
    orders = instance.order_count
    accepted = np.bincount(tally.order, minlength=orders) > 0
    is_promised = instance.promised[instance.line_order]
    missing = np.where(is_promised, tally.lacking, 0.0)
    unpaid = min_per_slot.missing(instance, tally.had, instance.slot_owed)
    short = sums(instance.line_order, missing, orders) + sums(instance.placement_order, unpaid, orders) > 0
    runs_in_full = accepted & ~short
    paid = _paid_units(instance, tally.units)
    earned = (
        sums(instance.placement_order, tally.placement_units * instance.price, orders)
        + sums(instance.line_order, instance.rate * paid, orders)
        + np.where(runs_in_full, instance.fee, 0.0)
    )
    faults = []
    offending = np.zeros(len(tally.line), bool)
    for rule, check in CHECKS.items():
        if (offends := check(tally)).any():
            faults.append(RuleFault(rule, *instance.placement_ids[tally.placement[offends.argmax()]]))
            offending |= offends
    revenue = float(earned.sum())
    is_short_and_rotates = instance.rotates & short[instance.line_order]
    priority_at_stake = float(instance.priority[instance.line_order] @ is_short_and_rotates)
    return Evaluation(
        showings=showings,
        turns=mix.turns,
        faults=faults,
        value=total_clicks(tally) if instance.for_clicks else revenue,
        revenue=revenue,
        shortfall=float(missing @ instance.shortfall_weight + unpaid @ instance.owed_weight),
        shortfall_noise=10 * NOISE * priority_at_stake,
        is_exact=not len(mix.turns) or _is_exact(tally, runs_in_full),
        offending=offending,
        accepted=accepted,
        short=short,
        earned=earned,
        units=tally.units,
        missing=missing,
        unpaced=pace.unpaced(tally) & is_promised,
        counts=tally.counts,
        had=tally.had,
        placement_units=tally.placement_units,
        unpaid=unpaid,
    )


def exact_earnings(instance: Instance, result: Evaluation) -> list[Decimal]:
    """`result.earned` in decimal arithmetic, for the figures that a plan states."""
    paying = (result.accepted & ~result.short & (instance.fee > 0)).tolist()
    earned = [order.fee if pays else Decimal() for order, pays in zip(instance.problem.orders, paying, strict=True)]
    for placement in np.flatnonzero(result.had * instance.price).tolist():
        units = int(result.counts[placement]) or Decimal(f"{result.placement_units[placement]:.9f}")
        earned[instance.placement_order[placement]] += instance.exact_price[placement] * units
    paid = _paid_units(instance, result.units)
    for number, line in enumerate(instance.lines):
        if line.cpm:
            earned[instance.line_order[number]] += line.cpm * Decimal(f"{paid[number]:.6f}") / 1000
    return earned


def _is_exact(tally: Tally, runs_in_full: Bools) -> bool:
    """Whether these orders keep all their limits, but for rounding."""
    instance = tally.instance
    lines = runs_in_full[instance.line_order]
    placements = runs_in_full[instance.placement_order]

    def is_within(had: Floats, low: Floats | float, high: Floats | float, among: Bools) -> bool:
        is_outside = (had < low * (1 - NOISE)) | (had > high * (1 + NOISE))
        return not is_outside[among].any()

    floors = np.maximum(np.where(tally.had > 0, instance.slot_least, 0.0), instance.slot_owed)
    return (
        is_within(tally.units, instance.least, instance.most_units, lines)
        and is_within(tally.by_day(tally.row_units), instance.pace_low, instance.pace_high, lines)
        and is_within(tally.by_day(tally.fraction), 0, instance.day_most, lines)
        and is_within(tally.had, floors, np.inf, placements)
    )


def _paid_units(instance: Instance, units: Floats) -> Floats:
    """[line] What rounding took from a goal is paid all the same."""
    is_met = units >= instance.least - np.where(instance.rotates, NOISE * instance.least, UNIT_TOLERANCE)
    return np.where(is_met, instance.least, units)


def without_offenders(instance: Instance, mix: Mix) -> Evaluation:
    """A valid part of any plan. A promise loses only the showings that offend, and an offer all of them."""
    while (result := evaluate(instance, *mix)).faults:
        order = instance.placement_order[mix.placement]
        offers = np.isin(order, order[result.offending]) & ~instance.promised[order]
        mix = mix.without(offers if offers.any() else result.offending)
    return result


def is_better(one: Evaluation, other: Evaluation, bonus: float = 0) -> bool:
    """Less shortfall, then fewer unpaced lines, then more value. `bonus` adds to the value of the first."""
    shortfall_noise = min(one.shortfall_noise, other.shortfall_noise)
    if abs(one.shortfall - other.shortfall) > max(SHORTFALL_TOLERANCE, shortfall_noise):
        return one.shortfall < other.shortfall
    if one.unpaced.sum() != other.unpaced.sum():
        return bool(one.unpaced.sum() < other.unpaced.sum())
    value_noise = NOISE if len(other.turns) else _VALUE_TOLERANCE
    return one.value + bonus > other.value * (1 + value_noise)
