"""Kim and Moon's lemma 2: the competition that each showing is sure to meet in an optimal plan."""

import numpy as np

from app.scheduling.model.arrays import Floats
from app.scheduling.model.instance import Instance
from app.scheduling.papers.ads import Ads
from app.scheduling.papers.refusals import accepts


def lemma_applies(instance: Instance) -> bool:
    """It needs the paper's own model, where an ad that runs can be added to any period that has room."""
    if not accepts("tabu", instance.problem, instance.history):
        return False
    ads = Ads.of(instance)
    return len(set(ads.slot.tolist())) == 1 and bool((ads.most == instance.period_count).all())


def discounts(instance: Instance) -> Floats:
    """[order, period] The paper's D. The best plan under clicks discounted by it bounds the true optimum.

    While a period with w - 1 ads always gains by one more, each of its ads has at least the w - 1 mildest rivals.
    """
    ads = Ads.of(instance)
    alone = ads.clicks_alone(instance)
    count = len(ads.order)
    is_rival = ~np.eye(count, dtype=bool)
    factors = np.sort(ads.factors(instance)[is_rival].reshape(count, count - 1))  # [ad, rank] The harshest first.
    worst_loss = 1 - factors[:, :1]  # [ad, 1] The part of its clicks that one rival can take.
    mildest = _products(factors[:, ::-1])
    harshest = _products(factors)
    largest_first = np.sort(ads.size)[::-1]
    always_fit = int((largest_first.cumsum() <= ads.capacity[ads.slot[0]]).sum())  # The paper's P.
    discount = np.ones((len(instance.fee), instance.period_count))
    grows = np.ones(alone.shape, bool)
    for w in range(2, always_fit + 1):
        mild = mildest[:, w - 2, None]
        harsh = harshest[:, w - 1, None]
        fewer = alone * mild + alone.max() * mild.max() * (w - 2)  # Equation 8.
        more = alone * harsh + alone.min() * harsh.min() * (w - 1)  # Equation 9.
        # Those two compare the best period with the worst. This compares one period before and after.
        losses = np.sort(alone * mild * worst_loss, axis=0)
        most_lost = losses[-(w - 1) :].sum(axis=0)
        least_added = (alone * harsh).min(axis=0)
        grows &= (fewer <= more) | (most_lost <= least_added)
        discount[ads.order] = np.where(grows, mildest[:, w - 1, None], discount[ads.order])
    return discount


def _products(factors: Floats) -> Floats:
    """[ad, k] The product of its first k factors."""
    return np.column_stack([np.ones(len(factors)), factors]).cumprod(axis=1)
