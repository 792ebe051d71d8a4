"""The price at which a draft would be worth its space to the book. An estimate.

Going rates are for one showing more, and a large order drives them up: by as much as three times, on a small site. So
where the book is small enough, its linear model is solved with the draft and without. A large offer cannot give up a
part of its goal to the draft, so the model branches on those that would. See "What space is worth" in
docs/reference/selling.md.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from app.scheduling.explain.worth import Worth
from app.scheduling.lp.relaxation import Choices, Relaxation
from app.scheduling.model.aggregation import AggregatedVariables
from app.scheduling.model.arrays import TINY, Floats, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.rates import Rates
from app.scheduling.solving.run import Scope

MOST_PLACEMENTS = 1500
_MOST_VARIABLES = 12_000  # Aggregated variables. So many take about a second.
_TRAFFIC_LEVELS = 5, 2  # Tried in turn. Traffic is rounded to so many, so that more periods fall in one class.
_SECONDS = 5
_PENALTY = 10  # A promise's shortfall is priced at this multiple of all that the book could earn.
_LARGE = 0.01  # Of the book's value. What a smaller draft changes would be lost in the error of a short search.


def break_even(instance: Instance, rates: Iterable[Rates], *, has_whole_book: bool) -> Floats | None:
    """[line of the last order] What its least must earn. None if neither way can tell."""
    solved = _by_solving(instance) if has_whole_book else None
    return Worth(instance, rates).costs(instance.order_count - 1) if solved is None else solved


def _by_solving(instance: Instance) -> Floats | None:
    from app.scheduling.quoting.choice import ForcedOrdersModel  # A process that quotes nothing need not load HiGHS.

    draft = instance.order_count - 1
    choices = _small_enough(instance, draft)
    if choices is None:
        return None
    rounded = choices.instance
    keeping_promises = Scope(shortfall=0, excused=frozenset())
    any_plan = Scope()  # For when promises are short already, and cannot all be held to their goals.
    for scope in keeping_promises, any_plan:
        relaxation = Relaxation(choices, scope, "coarse")
        model = relaxation.model
        penalty = _PENALTY * float(np.abs(model.cost) @ model.upper) * rounded.priority[rounded.line_order]
        forced = ForcedOrdersModel(relaxation.for_prices(penalty), relaxation.accepted, _SECONDS)
        without = forced.solve({draft: 0})
        with_it = forced.solve({draft: 1})
        if without and with_it:
            lost = float(model.cost @ (without.values - with_it.values))
            if lost > _LARGE * float(model.cost @ without.values):
                stakes = _at_stake(rounded) / lost
                with_it = forced.branch(with_it, stakes)
                without = forced.branch(without, stakes)
            total = max(float(model.cost @ (without.values - with_it.values)), 0.0)
            # The lines share it in proportion to what their cells cost at the shadow prices.
            shares = Worth.of(rounded, relaxation.shadow_prices(with_it.duals)).costs(draft)
            if shares is None or not shares.any():
                shares = np.ones(len(rounded.lines_of(draft)))
            return np.asarray(total * shares / shares.sum())
        if forced.is_out_of_time:
            break
    return None


def _small_enough(instance: Instance, draft: int) -> Choices | None:
    """The book with the draft unpaid, at the finest rounding of traffic that can be solved quickly."""
    for levels in _TRAFFIC_LEVELS:
        rounded = _unpaid(_with_traffic(instance, _rounded(instance.traffic, levels)), draft)
        choices = Choices.of(rounded)
        variables = AggregatedVariables.of(rounded, np.flatnonzero(choices.usable))
        if len(variables.placement) <= _MOST_VARIABLES:
            return choices
    return None


def _with_traffic(instance: Instance, traffic: Floats) -> Instance:
    """A share's weights keep their sum over its flight, or one that needs every view might no longer fit."""
    per_view = instance.per_view.copy()
    for line in np.flatnonzero(instance.weighed).tolist():
        slots = instance.placement_slot[instance.placements_of(line)]
        flight = instance.flight_of(line)
        if views := instance.traffic[slots][:, flight].sum():
            per_view[line] *= views / traffic[slots][:, flight].sum()
    return replace(instance, traffic=traffic, per_view=per_view)


def _at_stake(instance: Instance) -> Floats:
    """[order] About what its goals earn."""
    slot_counts = np.maximum(np.diff(instance.first_placement), 1)
    mean_price = sums(instance.placement_line, instance.price, instance.line_count) / slot_counts
    per_unit = np.where(instance.by_impression, instance.rate, mean_price)
    return instance.fee + sums(instance.line_order, per_unit * instance.least, instance.order_count)


def _rounded(traffic: Floats, levels: int) -> Floats:
    """Each slot's periods are put in bands of equal width by their traffic, and get the mean of their band."""
    peak = np.maximum(traffic.max(axis=1, keepdims=True), TINY)
    level = np.minimum(levels * traffic // peak, levels - 1)
    slot = np.arange(len(traffic))[:, None]
    band = (level + levels * slot).astype(np.int64).ravel()
    means = sums(band, traffic.ravel(), 0) / np.maximum(np.bincount(band), 1)
    return np.asarray(means[band].reshape(traffic.shape))


def _unpaid(instance: Instance, draft: int) -> Instance:
    """The draft as an offer that pays nothing. With no least, it asks for one showing."""
    is_other = np.arange(instance.order_count) != draft
    least = instance.least.copy()
    lines = instance.lines_of(draft)
    if not least[lines].any():
        least[lines] = np.minimum(instance.most_units[lines], 1)
    return replace(
        instance,
        least=least,
        promised=instance.promised & is_other,
        fee=np.where(is_other, instance.fee, 0.0),
        rate=np.where(is_other[instance.line_order], instance.rate, 0.0),
        price=np.where(is_other[instance.placement_order], instance.price, 0.0),
    )
