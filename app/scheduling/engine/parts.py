"""Decomposition: parts of a problem that share no page and no order are solved one after another.

They are the connected components of the graph of orders and pages, so their values and bounds add up. See "A solve" in
docs/internals/engine.md.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.scheduling.engine.shadow_prices import can_price
from app.scheduling.model.arrays import Ints, sums
from app.scheduling.model.building import build_instance
from app.scheduling.model.instance import Instance
from app.scheduling.model.rates import Prices
from app.scheduling.model.turns import PLACEMENT, Mix
from app.scheduling.solving.ceiling import ceiling
from app.scheduling.solving.run import Run, Scope

_MOST_PARTS = 8  # Further ones are solved together, because each solve has a fixed cost.
_REPORT_SECONDS = 1.0


@dataclass(frozen=True)
class _Subproblem:
    placements: Ints  # Their numbers in the whole problem.
    size: int
    run: Run


def split(run: Run) -> list[Ints]:
    """The orders of each part, the smallest part first."""
    instance = run.instance
    part = _components(instance)
    if run.best.shortfall:
        # One part could buy value with shortfall that another saves, so a bound must see all the promises at once.
        part[np.isin(part, part[instance.promised])] = -1
    # Together, so that they have the segments that the whole problem has.
    part[np.isin(part, part[instance.line_order[instance.rotates]])] = -2
    part = np.unique(part, return_inverse=True)[1]
    sizes = sums(part, _sizes(instance), 0)
    # The largest first, each into the bundle that has least so far.
    bundle = np.zeros(len(sizes), np.int64)
    loads = np.zeros(min(len(sizes), _MOST_PARTS))
    for number in np.argsort(-sizes):
        bundle[number] = loads.argmin()
        loads[bundle[number]] += sizes[number]
    return [np.flatnonzero(bundle[part] == number) for number in np.argsort(loads)]


def solve_apart(run: Run, order_sets: list[Ints], solve: Callable[[Run, float], None]) -> None:
    """Each part gets time in proportion to its size, and passes on what it does not use.

    With `iterations`, each takes the time that its steps need.
    """
    reported = run.seconds

    def report(final: bool = False) -> None:
        nonlocal reported
        if parts and (final or run.seconds > reported + _REPORT_SECONDS):
            reported = run.seconds
            _combine(run, parts)

    parts: list[_Subproblem] = []
    parts += [_part(run, orders, lambda _: report()) for orders in order_sets]
    for number, part in enumerate(parts):
        share = part.size / sum(later.size for later in parts[number:])
        solve(part.run, run.remaining * (share if run.options.iterations is None else 1))
        report()
    report(final=True)
    run.prices = _prices(run.instance, parts)


def _sizes(instance: Instance) -> Ints:
    """[order] Its candidate showings, and one more so that no part is of size 0."""
    flights: Ints = instance.flight.sum(axis=1)
    return np.bincount(instance.placement_order, minlength=len(instance.fee)) * flights + 1


def _components(instance: Instance) -> Ints:
    """[order] Its component, by label propagation: the lowest number spreads through shared pages."""
    order = instance.placement_order
    page = instance.placement_page
    label = np.arange(len(instance.fee))
    while True:
        page_label = np.full(len(instance.page_ids), len(label))
        merged = label.copy()
        np.minimum.at(page_label, page, label[order])
        np.minimum.at(merged, order, page_label[page])
        if (merged == label).all():
            return label
        label = merged[merged]


def _part(run: Run, orders: Ints, on_change: Callable[[Run], None]) -> _Subproblem:
    whole = run.instance
    problem = run.instance.problem
    placements = np.flatnonzero(np.isin(whole.placement_order, orders))
    slots = [problem.slots[slot] for slot in np.unique(whole.placement_slot[placements])]
    own = problem.model_copy(update={"slots": slots, "orders": [problem.orders[order] for order in orders]})

    def within(mix: Mix) -> Mix:
        own_showings = mix.where(lambda placement, _: np.isin(placement, placements))
        return _renumbered(own_showings, np.searchsorted(placements, range(len(whole.price))))

    instance = build_instance(own, whole.history, whole.allotment)
    part = Run(
        instance,
        run.options,
        start=within(Mix(run.start, run.start_turns)),
        on_change=on_change,
        cancelled=run.stopped,
        began=run.began,
    )
    part.offer(*within(run.best.mix), wins_ties=True)
    part.prove(ceiling(instance))
    return _Subproblem(placements, int(_sizes(whole)[orders].sum()), part)


def _combine(run: Run, parts: list[_Subproblem]) -> None:
    # Bounds first: each then holds for at least the shortfall of the plan that is read after it.
    bound = sum(part.run.bound or 0.0 for part in parts)
    plans = [part.run.chosen for part in parts]
    mixes = [_renumbered(plan.mix, part.placements) for part, plan in zip(parts, plans, strict=True)]
    whole = np.concatenate([mix.whole for mix in mixes])
    turns = np.concatenate([mix.turns for mix in mixes])
    run.offer(whole, turns, wins_ties=True)
    unpaced = [
        np.unique(run.instance.placement_line[part.placements])[plan.unpaced]
        for part, plan in zip(parts, plans, strict=True)
    ]
    run.prove_shortfall(sum(part.run.least_shortfall for part in parts))
    scope = Scope(sum(plan.shortfall for plan in plans), frozenset(np.concatenate(unpaced).tolist()))
    run.prove_all({scope: bound})


def _prices(instance: Instance, parts: list[_Subproblem]) -> Prices | None:
    """A part that has no segments of its own costs all audiences alike."""
    if any(part.run.prices is None and part.run.bound for part in parts) or not can_price(instance):
        return None
    shadow_prices = np.zeros((*instance.traffic.shape, len(instance.segments)))
    lacks = dict[int, float]()
    for part in parts:
        if own := part.run.prices:
            slots = np.unique(instance.placement_slot[part.placements])
            orders = np.unique(instance.placement_order[part.placements])
            if own.shadow_prices.shape[2] == len(instance.segments):
                shadow_prices[slots] = own.shadow_prices
            else:
                weight = instance.segments.weight[instance.slot_page[slots], None]
                shadow_prices[slots] = own.shadow_prices.sum(axis=2, keepdims=True) * weight
            lacks |= {int(orders[order]): amount for order, amount in own.lacks.items()}
    return Prices(shadow_prices, lacks)


def _renumbered(mix: Mix, new_number: Ints) -> Mix:
    renumbered = Mix(mix.whole.copy(), mix.turns.copy())
    for rows in renumbered:
        rows[:, PLACEMENT] = new_number[rows[:, PLACEMENT]]
    return renumbered
