"""The price at which a draft would be worth its space to the book. An estimate.

Going rates are for one showing more, and a large order drives them up: by as much as three times, on a small site. So
where the book is small enough, its linear model is solved with the draft and without. A large offer cannot give up a
part of its goal to the draft, so the model branches on those that would.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from app.scheduling.explain.worth import Worth
from app.scheduling.lp.relaxation import Choices, Relaxation
from app.scheduling.model.aggregation import AggregatedVariables
from app.scheduling.model.arrays import Floats, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.rates import Rates
from app.scheduling.solving.run import Scope

MOST_PLACEMENTS = 1500
_MOST_SPOTS = 12_000  # About a second.
_LEVELS = 5, 2  # Of traffic, to which a slot's periods are rounded so that more of them are alike.
_SECONDS = 5
_LARGE = 0.01  # Of the book's value. What a smaller draft changes would be lost in the error of a short search.


def break_even(instance: Instance, rates: Iterable[Rates], *, has_whole_book: bool) -> Floats | None:
    """[line of the last order] What its least must earn. None if neither way can tell."""
    solved = _by_solving(instance) if has_whole_book else None
    return Worth(instance, rates).costs(len(instance.fee) - 1) if solved is None else solved


def _by_solving(instance: Instance) -> Floats | None:
    from app.scheduling.quoting.choice import ForcedOrdersModel  # A process that quotes nothing need not load HiGHS.

    draft = len(instance.fee) - 1
    for levels in _LEVELS:
        rounded = _unpaid(replace(instance, traffic=_rounded(instance.traffic, levels)), draft)
        choices = Choices.of(rounded)
        if len(AggregatedVariables.of(rounded, np.flatnonzero(choices.usable)).period_class) <= _MOST_SPOTS:
            break
    else:
        return None
    # Promises that are short already cannot all be held to their goals.
    for scope in Scope(0, frozenset()), Scope():
        relaxation = Relaxation(choices, scope, "coarse")
        model = relaxation.model
        penalty = 10 * float(np.abs(model.cost) @ model.upper) * rounded.priority[rounded.line_order]
        choice = ForcedOrdersModel(relaxation.for_prices(penalty), relaxation.accepted, _SECONDS)
        without, with_it = (choice.solve({draft: level}) for level in (0, 1))
        if without and with_it:
            lost = float(model.cost @ (without.values - with_it.values))
            if lost > _LARGE * float(model.cost @ without.values):
                with_it, without = (choice.branch(each, _at_stake(rounded) / lost) for each in (with_it, without))
            total = max(float(model.cost @ (without.values - with_it.values)), 0.0)
            shares = Worth.of(rounded, relaxation.shadow_prices(with_it.duals)).costs(draft)
            shares = shares if shares is not None and shares.any() else np.ones(len(rounded.lines_of(draft)))
            return np.asarray(total * shares / shares.sum())
        if choice.is_out_of_time:
            break
    return None


def _at_stake(instance: Instance) -> Floats:
    """[order] About what its goals earn."""
    line = instance.placement_line
    orders = len(instance.fee)
    price = sums(line, instance.price, len(instance.least)) / np.maximum(np.diff(instance.first_placement), 1)
    each = np.where(instance.by_impression, instance.rate, price)
    return instance.fee + sums(instance.line_order, each * instance.least, orders)


def _rounded(traffic: Floats, levels: int) -> Floats:
    level = np.minimum(levels * traffic // np.maximum(traffic.max(axis=1, keepdims=True), 1e-300), levels - 1)
    key = (level + levels * np.arange(len(traffic))[:, None]).astype(np.int64).ravel()
    return np.asarray((sums(key, traffic.ravel(), 0) / np.maximum(np.bincount(key), 1))[key].reshape(traffic.shape))


def _unpaid(instance: Instance, draft: int) -> Instance:
    """The draft as an offer that pays nothing. With no least, it asks for one showing."""
    is_other = np.arange(len(instance.fee)) != draft
    least = instance.least.copy()
    lines = instance.lines_of(draft)
    if not least[lines].any():
        least[lines] = np.minimum(instance.most_units[lines], 1)
    return replace(
        instance,
        least=least,
        promised=instance.promised & is_other,
        fee=instance.fee * is_other,
        rate=instance.rate * is_other[instance.line_order],
        price=instance.price * is_other[instance.placement_order],
    )
