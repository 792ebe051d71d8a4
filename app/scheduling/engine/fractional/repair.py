"""Makes a nearly feasible solution feasible, by raising the penalties of the constraints that stay violated.

This is the usual safeguard of the method of multipliers (Bertsekas, Constrained Optimization and Lagrange Multiplier
Methods). A constraint's *urgency* is the factor on its penalty. As that grows, it takes what it needs from the lines
that can most easily find it elsewhere. If urgency only mounts, there is too little room, and offers are refused.

Multipliers rise where room is scarce. So room is measured here in money: activity times the rise of its multiplier.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.engine.fractional.lagrangean import FractionalLagrangean
from app.scheduling.model.arrays import Bools, Floats, Ints, sums

_MOST_SWEEPS = 600
_FULL_SWEEP_EVERY = 4  # The others visit only the pages of lines with a violation.
_URGENCY_GROWTH = 1.4  # For each sweep that leaves a constraint violated.
_MOST_URGENCY = 1e5  # At this, the violation is taken to be beyond repair.
_STUCK_URGENCY = _MOST_URGENCY / 30  # Orders that are some ten sweeps behind are dealt with at the same time.
_URGENCY_AFTER_REFUSAL = 30
# Every constraint's urgency grows a little, which damps oscillation.
_BASE_URGENCY_GROWTH = 1.05
_MOST_BASE_URGENCY = 3

_LARGEST_USERS = 2  # How many of the offers that take most scarce room are reported as culprits.
_LEAST_RELIEF = 0.3  # To be refused for a stuck order, an offer must free this share as much for its worth as it would.
_COVER_MARGIN = 1.5  # Times the room that is lacking, since not all that is freed is of use.
_OWN_SHORTAGE = 0.9  # A stuck order with this share of what is lacking on its pages is itself the likely cause.


def repair(
    lagrangean: FractionalLagrangean,
    iterate: Callable[[Bools | None], None],
    stopped: Callable[[], bool],
    *,
    may_refuse: bool = True,
) -> list[int]:
    """`iterate` updates the multipliers and sweeps once, over some pages or all. The multipliers end as they began.

    Returns the culprits: the orders that took most room where it first ran out, and the largest that was refused then.
    """
    constraints = lagrangean.constraints
    first_multipliers = constraints.multiplier.copy()
    base_urgency = 1.0
    violated_pages = None
    culprits = list[int]()
    constraints.make_goals_hard()
    for sweep in range(_MOST_SWEEPS):
        iterate(None if sweep % _FULL_SWEEP_EVERY == 0 else violated_pages)
        violations = lagrangean.violations()
        is_violated = violations != 0
        if not is_violated.any() or stopped():
            break
        violated_pages = _pages_of_lines(lagrangean, constraints.line[is_violated])
        base_urgency = min(base_urgency * _BASE_URGENCY_GROWTH, _MOST_BASE_URGENCY)
        constraints.urgency[is_violated] *= _URGENCY_GROWTH
        constraints.urgency = np.maximum(constraints.urgency, base_urgency)
        if constraints.urgency[is_violated].max() > _MOST_URGENCY:
            rise = constraints.multiplier - first_multipliers
            refused = _offers_to_refuse(lagrangean, violations, rise) if may_refuse else []
            if not refused:
                break
            if not culprits:
                culprits = _culprits(lagrangean, rise, refused)
            lagrangean.acceptance[refused] = 0
            constraints.multiplier[:] = first_multipliers
            constraints.urgency = np.minimum(constraints.urgency, _URGENCY_AFTER_REFUSAL)
    constraints.urgency[:] = 1
    constraints.multiplier[:] = first_multipliers
    return culprits


def _pages_of_lines(lagrangean: FractionalLagrangean, lines: Ints) -> Bools:
    instance = lagrangean.instance
    pages = np.zeros(len(instance.page_ids), bool)
    pages[instance.placement_page[np.isin(instance.placement_line, lines)]] = True
    return pages


def _is_accepted_offer(lagrangean: FractionalLagrangean) -> Bools:
    return (lagrangean.acceptance > 0) & ~lagrangean.instance.promised


def _room_freed(lagrangean: FractionalLagrangean, rise: Floats) -> Floats:
    """[order] The scarce room that refusing it would free. 0 unless it is an accepted offer."""
    constraints = lagrangean.constraints
    taken = sums(constraints.order, np.maximum(rise, 0) * constraints.least, len(lagrangean.acceptance))
    return np.where(_is_accepted_offer(lagrangean), taken, 0.0)


def _culprits(lagrangean: FractionalLagrangean, rise: Floats, refused: list[int]) -> list[int]:
    freed = _room_freed(lagrangean, rise)
    largest_users = [order for order in np.argsort(-freed)[:_LARGEST_USERS].tolist() if freed[order]]
    largest_refused = max(refused, key=lambda order: lagrangean.context.going.worth[order])
    return [*largest_users, largest_refused]


def _offers_to_refuse(lagrangean: FractionalLagrangean, violations: Floats, rise: Floats) -> list[int]:
    """For each stuck order, offers on its pages that free enough room for the least worth, or else the order itself."""
    constraints = lagrangean.constraints
    instance = lagrangean.instance
    worth = lagrangean.context.going.worth
    order_count = len(worth)
    is_offer = _is_accepted_offer(lagrangean)
    freed = _room_freed(lagrangean, rise)
    lacking = sums(constraints.order, np.abs(violations * rise), order_count)
    is_stuck = (violations != 0) & (constraints.urgency > _STUCK_URGENCY)
    stuck_orders = np.unique(constraints.order[is_stuck])

    refused = list[int]()
    is_page_done = np.zeros(len(instance.page_ids), bool)  # Shortages that share no page can be mended at once.
    for order in stuck_orders[np.argsort(-lacking[stuck_orders])].tolist():
        pages = instance.placement_page[instance.placements_of_order(order)]
        if is_page_done[pages].any():
            continue
        is_page_done[pages] = True
        shares_page = sums(instance.placement_order, np.isin(instance.placement_page, pages), order_count) > 0
        lacking_here = lacking[shares_page].sum()
        frees_enough = (freed > 0) & (freed / worth >= _LEAST_RELIEF * freed[order] / worth[order])
        offers = np.flatnonzero(shares_page & is_offer & frees_enough)
        cover = _greedy_cover(offers, freed, worth, _COVER_MARGIN * lacking_here)
        is_own_fault = lacking[order] > _OWN_SHORTAGE * lacking_here and worth[order] <= worth[cover].sum()
        if is_offer[order] and (is_own_fault or not cover):
            refused.append(order)
        else:
            refused += cover
    return refused


def _greedy_cover(orders: Ints, freed: Floats, worth: Floats, lacking: float) -> list[int]:
    """A covering knapsack: take the order that frees most of what is lacking for its worth, until nothing is."""
    cover = list[int]()
    while lacking > 0 and len(orders):
        relief_for_worth = np.minimum(freed[orders], lacking) / worth[orders]
        best = int(orders[np.argmax(relief_for_worth)])
        cover.append(best)
        orders = orders[orders != best]
        lacking -= freed[best]
    return cover
