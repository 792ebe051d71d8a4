"""Brute force for the sizes of Kim and Moon's table 4: every set of ads, in every period."""

from itertools import combinations
from math import prod

import numpy as np

from app.scheduling.model.fields import FieldError
from app.scheduling.papers.ads import Ads
from app.scheduling.papers.crowding import lemma_applies
from app.scheduling.solving.run import Run

_MOST_ADS = 8
Banner = tuple[int, ...]


def enumerate_plans(run: Run) -> None:
    """Plans with the same count for each ad, up to its least, have the same future. Only the best of them is kept."""
    instance = run.instance
    if not (instance.for_clicks and len(instance.fee) <= _MOST_ADS and lemma_applies(instance)):
        raise FieldError("orders", f"brute force takes Kim and Moon's model, with at most {_MOST_ADS} ads")
    ads = Ads.of(instance)
    every, least = range(len(ads.order)), ads.least.tolist()
    alone, factors = ads.clicks_alone(instance), ads.factors(instance)
    sets = (banner for count in range(len(every) + 1) for banner in combinations(every, count))
    banners = [banner for banner in sets if ads.size[list(banner)].sum() <= ads.capacity[ads.slot[0]]]
    best: dict[tuple[int, ...], tuple[float, list[Banner]]] = {(0,) * len(every): (0, [])}
    for period in range(instance.period_count):
        before, best = best, {}
        for banner in banners:
            clicks = sum(alone[ad, period] * prod(factors[ad, rival] for rival in banner) for ad in banner)
            for counts, (value, plan) in before.items():
                after = tuple(min(counts[ad] + (ad in banner), least[ad]) for ad in every)
                if after not in best or value + clicks > best[after][0]:
                    best[after] = value + clicks, [*plan, banner]
    value, plan = max(found for counts, found in best.items() if all(counts[ad] in (0, least[ad]) for ad in every))
    run.offer(np.array([(ads.order[ad], period) for period, banner in enumerate(plan) for ad in banner]))
    run.prove(value)
