"""The faults and the value of any plan. Every result passes through here."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.rules.rulebook import CHECKS
from app.scheduling.rules.tally import Tally


class Fault(NamedTuple):
    rule: str
    order: str
    line: str
    slot: str

    def __str__(self) -> str:
        return f"line '{self.line}' of order '{self.order}' breaks the rule of {self.rule} in slot '{self.slot}'"


@dataclass(frozen=True, eq=False)
class Evaluation:
    showings: Showings
    faults: list[Fault]  # The first offender against each broken rule.
    value: float  # Under the problem's objective.
    revenue: float
    shortfall: float
    offending: Bools  # [showing] Whether it has a part in breaking any rule.
    accepted: Bools  # [order]
    short: Bools  # [order]
    earned: Floats  # [order] Revenue.
    units: Floats  # [line]
    missing: Floats  # [line] Units, for promised orders.
    counts: Ints  # [placement] Showings.


def evaluate(instance: Instance, showings: Showings) -> Evaluation:
    tally, orders = Tally(instance, showings), len(instance.fee)
    counts, units, lacking = tally.counts, tally.units, tally.lacking
    accepted = sums(instance.placement_order, counts, orders) > 0
    missing = np.where(instance.promised[instance.line_order], lacking, 0.0)
    unpaid = np.maximum(instance.owed - counts, 0)
    short = sums(instance.line_order, missing, orders) + sums(instance.placement_order, unpaid, orders) > 0
    earned = (
        sums(instance.placement_order, counts * instance.price, orders)
        + sums(instance.line_order, instance.rate * (instance.least - lacking), orders)
        + instance.fee * (accepted & ~short)
    )
    faults, offending = [], np.zeros(len(showings), bool)
    for rule, check in CHECKS.items():
        if (offends := check(tally)).any():
            faults.append(Fault(rule, *instance.placement_ids[tally.placement[offends.argmax()]]))
            offending |= offends
    revenue = float(earned.sum())
    return Evaluation(
        showings=showings,
        faults=faults,
        value=float(clicks_of(instance, showings).sum()) if instance.for_clicks else revenue,
        revenue=revenue,
        shortfall=float(missing @ instance.shortfall_weight + unpaid @ instance.owed_weight),
        offending=offending,
        accepted=accepted,
        short=short,
        earned=earned,
        units=units,
        missing=missing,
        counts=counts,
    )


def exact_earnings(instance: Instance, result: Evaluation) -> list[Decimal]:
    """`result.earned` in decimal arithmetic, for the figures that a plan states."""
    paying = (result.accepted & ~result.short & (instance.fee > 0)).tolist()
    earned = [order.fee if pays else Decimal() for order, pays in zip(instance.problem.orders, paying, strict=True)]
    for placement in np.flatnonzero(result.counts).tolist():
        earned[instance.placement_order[placement]] += instance.exact_price[placement] * int(result.counts[placement])
    for number, line in enumerate(instance.lines):
        if line.cpm:
            impressions = instance.least[number] if _is_met(instance, result, number) else result.units[number]
            earned[instance.line_order[number]] += line.cpm * Decimal(f"{impressions:.6f}") / 1000
    return earned


def _is_met(instance: Instance, result: Evaluation, line: int) -> bool:
    return bool(result.units[line] >= instance.least[line] - UNIT_TOLERANCE)


def clicks_of(instance: Instance, showings: Showings) -> Floats:
    """The expected clicks of each showing, given the others on its page."""
    placement, period = showings.T
    line = instance.placement_line[placement]
    clicks: Floats = instance.traffic[instance.placement_slot[placement], period] * instance.attraction[line, period]
    if not len(instance.rivalry[0]):
        return clicks
    view = instance.placement_page[placement] * instance.period_count + period
    by_view = np.argsort(view, kind="stable")
    order, log_size = instance.line_order[line], np.log(instance.size[line])
    for distance in range(1, len(by_view)):
        together = view[by_view[:-distance]] == view[by_view[distance:]]
        if not together.any():
            break
        first, second = by_view[:-distance][together], by_view[distance:][together]
        clicks[first] *= np.exp(instance.delta(order[first], order[second]) * log_size[second])
        clicks[second] *= np.exp(instance.delta(order[second], order[first]) * log_size[first])
    return clicks
