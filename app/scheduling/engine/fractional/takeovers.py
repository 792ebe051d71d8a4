"""Takeovers, by randomised greedy construction. See "With rotation or takeovers" in docs/internals/engine.md.

A takeover's lines must be in the same views, which no single cell's subproblem can ensure. So its cells are preassigned
before a dive, and the dive only decides whether it gets them all.
"""

import numpy as np

from app.scheduling.heuristics.greedy import Placer
from app.scheduling.model.arrays import Floats, Ints, Showings, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import PERIOD, PLACEMENT, Mix
from app.scheduling.rules.evaluate import evaluate
from app.scheduling.rules.solution import Solution

_CHANCE_OF_MOST = 0.5  # That a takeover asks for all that it may have, and not just its least. Dives then try both.


def preassign_cells(instance: Instance, orders: Ints, random: np.random.Generator) -> Mix:
    """Promises go first, and each takeover keeps clear of those before it.

    An offer that cannot is placed as if it were alone. Two may then have the same cell, and the dive chooses.
    """
    shared = Solution(instance)
    empty = Solution(instance)
    parts = [Mix()]
    periods = np.roll(instance.scattered, random.integers(instance.period_count))
    orders = random.permutation(orders)
    for order in orders[np.argsort(~instance.promised[orders], kind="stable")].tolist():
        attempts = [shared] if instance.promised[order] else [shared, empty]
        for solution in attempts:
            placer = Placer(solution, periods, compact=True)
            has_fitted = placer.book_least(order)
            if has_fitted and (random.random() < _CHANCE_OF_MOST or not solution.has_any(order)):
                placer.book_rest(order)
            parts.append(solution.mix_of(instance.placements_of_order(order)))
            empty.undo(0)
            if has_fitted:
                break
    return Mix(np.concatenate([part.whole for part in parts]), np.concatenate([part.turns for part in parts]))


def value_by_order(instance: Instance, mix: Mix) -> Floats:
    """[order] What its showings earn, or their clicks with no rival on the page."""
    if not instance.for_clicks:
        return evaluate(instance, *mix).earned
    slot = instance.placement_slot[mix.placement]
    line = instance.placement_line[mix.placement]
    clicks = instance.traffic[slot, mix.period] * instance.attraction[line, mix.period]
    clicks[len(mix.whole) :] *= instance.fractions(mix.turns)
    return sums(instance.line_order[line], clicks, len(instance.fee))


def with_complete_takeovers(instance: Instance, preassigned: Mix, shown: Showings) -> Mix:
    """The whole showings of a solution, with each takeover as it was preassigned wherever it has won all of a page."""
    periods = instance.period_count
    is_takeover = instance.together[instance.placement_order[shown[:, PLACEMENT]]]
    won = shown[is_takeover, PLACEMENT] * periods + shown[is_takeover, PERIOD]
    placement = preassigned.placement
    is_lost = ~np.isin(placement * periods + preassigned.period, won)
    # One order's showings on one page in one period stand or fall together.
    order_page = instance.placement_order[placement] * len(instance.page_ids) + instance.placement_page[placement]
    order_page_period = order_page * periods + preassigned.period
    kept = preassigned.without(np.isin(order_page_period, order_page_period[is_lost]))
    return Mix(np.concatenate([shown[~is_takeover], kept.whole]), kept.turns)
