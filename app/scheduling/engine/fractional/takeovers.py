"""A takeover's cells are chosen before a dive. The market then only decides whether it gets them all."""

import numpy as np

from app.scheduling.heuristics.greedy import Placer
from app.scheduling.model.arrays import Floats, Ints, Showings, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import Mix
from app.scheduling.rules.evaluate import evaluate
from app.scheduling.rules.solution import Solution


def pencil_in(instance: Instance, orders: Ints, random: np.random.Generator) -> Mix:
    """Each keeps clear of those before it if it can, and promises go first. Two may still have the same cell."""
    solution = Solution(instance)
    apart = Solution(instance)
    parts = [Mix()]
    periods = np.roll(instance.scattered, random.integers(instance.period_count))
    orders = random.permutation(orders)
    for order in orders[np.argsort(~instance.promised[orders], kind="stable")].tolist():
        for each in (solution,) if instance.promised[order] else (solution, apart):
            placer = Placer(each, periods, compact=True)
            fitted = placer.book_least(order)
            if fitted and (random.random() < 0.5 or not each.has_any(order)):
                placer.book_rest(order)
            parts.append(each.mix_of(instance.placements_of_order(order)))
            apart.undo(0)
            if fitted:
                break
    return Mix(*map(np.concatenate, zip(*parts, strict=True)))


def worth_of(instance: Instance, mix: Mix) -> Floats:
    """[order]"""
    if not instance.for_clicks:
        return evaluate(instance, *mix).earned
    slot = instance.placement_slot[mix.placement]
    line = instance.placement_line[mix.placement]
    clicks = instance.traffic[slot, mix.period] * instance.attraction[line, mix.period]
    clicks[len(mix.whole) :] *= instance.fractions(mix.turns)
    return sums(instance.line_order[line], clicks, len(instance.fee))


def without_broken(instance: Instance, pencilled: Mix, seated: Showings) -> Mix:
    """The seated showings, with each takeover as it was pencilled in the periods in which it has won all its cells."""

    def view(placement: Ints, period: Ints) -> Ints:
        page = instance.placement_order[placement] * len(instance.page_ids) + instance.placement_page[placement]
        return page * instance.period_count + period

    is_takeover = instance.together[instance.placement_order[seated[:, 0]]]
    won = seated[is_takeover] @ np.array([instance.period_count, 1])
    is_lost = ~np.isin(pencilled.placement * instance.period_count + pencilled.period, won)
    views = view(pencilled.placement, pencilled.period)
    kept = pencilled.without(np.isin(views, views[is_lost]))
    return kept._replace(whole=np.concatenate([seated[~is_takeover], kept.whole]))
