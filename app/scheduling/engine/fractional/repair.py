"""Turns a market that nearly keeps its limits into one that does.

A limit that is missed grows more urgent with each sweep, so it takes what it needs from those that can most easily find
it elsewhere. If urgency only mounts, there is too little room, and an order is refused.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.engine.fractional.lagrangean import Exchange
from app.scheduling.engine.fractional.limits import GOAL
from app.scheduling.model.arrays import Bools, Floats, Ints, sums
from app.scheduling.model.instance import UNIT_TOLERANCE

_GROWTH = 1.4
_MOST_URGENCY = 1e5
_CALM_GROWTH, _MOST_CALM = 1.05, 3  # Every limit stiffens a little, which stills the noise.
_AFTER_REFUSAL = 30
_MOST_SWEEPS = 600
_SQUEEZED = 2


def close(
    exchange: Exchange, step: Callable[[Bools | None], None], stopped: Callable[[], bool], *, refuses: bool = True
) -> list[int]:
    """`step` moves the prices and sweeps once, over some pages or all. The prices are left as they were.

    Returns the orders that took most room where it first ran out, and the largest that was refused for it.
    """
    limits = exchange.limits
    instance = exchange.instance
    calm = 1.0
    pages = None
    usual = limits.field("dual").copy()
    squeezed = list[int]()
    limits.field("cap")[:] = np.where(limits.kind == GOAL, limits.most + UNIT_TOLERANCE, limits.field("cap"))
    for n in range(_MOST_SWEEPS):
        step(pages if n % 4 else None)
        misses = exchange.misses()
        if not misses.any() or stopped():
            break
        pages = np.zeros(len(instance.page_ids), bool)
        pages[instance.placement_page[np.isin(instance.placement_line, limits.line[misses != 0])]] = True
        calm = min(calm * _CALM_GROWTH, _MOST_CALM)
        limits.urgency = np.maximum(limits.urgency * np.where(misses, _GROWTH, 1), calm)
        if limits.urgency[misses != 0].max() > _MOST_URGENCY:
            refused = _way_out(exchange, misses, usual) if refuses else []
            if not len(refused):
                break
            if not squeezed:
                freed = _freed(exchange, usual)
                squeezed = [n for n in np.argsort(-freed)[:_SQUEEZED].tolist() if freed[n]]
                squeezed.append(max(refused, key=lambda order: exchange.context.going.worth[order]))
            exchange.level[refused] = 0
            limits.field("dual")[:] = usual
            limits.urgency = np.minimum(limits.urgency, _AFTER_REFUSAL)
    limits.urgency[:] = 1
    limits.field("dual")[:] = usual
    return squeezed


def _freed(exchange: Exchange, usual: Floats) -> Floats:
    """[order] The room that an accepted offer takes, at the rise of its price."""
    limits = exchange.limits
    is_offer = (exchange.level > 0) & ~exchange.instance.promised
    return sums(limits.order, np.maximum(limits.field("dual") - usual, 0) * limits.least, len(is_offer)) * is_offer


def _way_out(exchange: Exchange, misses: Floats, usual: Floats) -> list[int]:
    """Offers to refuse. Room is short where prices have risen, and they should free enough of it at the least cost."""
    limits = exchange.limits
    instance = exchange.instance
    worth = exchange.context.going.worth
    risen = limits.field("dual") - usual
    is_offer = (exchange.level > 0) & ~instance.promised
    freed = _freed(exchange, usual)
    lacking = sums(limits.order, np.abs(misses * risen), len(worth))
    urgency = np.zeros(len(worth))
    np.maximum.at(urgency, limits.order, limits.urgency * (misses != 0))
    stuck = np.flatnonzero(urgency > _MOST_URGENCY / 30)
    refused = list[int]()
    is_seen = np.zeros(len(instance.page_ids), bool)
    for order in stuck[np.argsort(-lacking[stuck])].tolist():  # Far apart, several shortages can be mended at once.
        pages = instance.placement_page[instance.placements_of_order(order)]
        if is_seen[pages].any():
            continue
        is_seen[pages] = True
        is_near = sums(instance.placement_order, np.isin(instance.placement_page, pages), len(worth)) > 0
        able = np.flatnonzero(is_near & is_offer & (freed / worth >= 0.3 * freed[order] / worth[order]) & (freed > 0))
        own = [order] if is_offer[order] else []
        cover = _cover(able, freed, worth, 1.5 * lacking[is_near].sum())
        is_own_fault = (
            bool(own) and lacking[order] > 0.9 * lacking[is_near].sum() and worth[order] <= worth[cover].sum()
        )
        refused += own if is_own_fault or not cover else cover
    return refused


def _cover(orders: Ints, freed: Floats, worth: Floats, lacking: float) -> list[int]:
    cover = list[int]()
    while lacking > 0 and len(orders):
        cover.append(int(orders[np.argmax(np.minimum(freed[orders], lacking) / worth[orders])]))
        orders = orders[orders != cover[-1]]
        lacking = lacking - freed[cover[-1]]
    return cover
