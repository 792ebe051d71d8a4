"""Kim and Moon's algorithm 2, which turns a sequence of (ad, period) cells into a plan, and its use on neighbours."""

from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.model.instance import Instance
from app.scheduling.papers.ads import Ads
from app.scheduling.solving.kernels import kernel

SKIP_CHANCE = 0.05  # The paper's num1.
UNKNOWN = -1.0  # In place of a remembered score.
_END = -1  # Of a linked list.
_LAST_BIT = 62  # Of a key. Scores are remembered only for far fewer ads.


class Decoder(NamedTuple):
    """The problem, and space to work in. After `decode`, the plan is the cells `taken[: held.sum()]`."""

    ad: Ints  # [cell]
    period: Ints  # [cell]
    bin: Ints  # [cell] Its slot and period.
    page_period: Ints  # [cell] Its page and period.
    clicks_alone: Floats  # [cell] Its clicks with no rival.
    size: Ints  # [ad]
    least: Ints
    most: Ints
    capped: Bools  # [ad] Its most is less than its flight.
    factors: Floats  # [ad, rival]
    capacity: Ints  # [bin]
    smallest: Ints  # [bin] The least size that could go in it.

    room: Ints  # [bin] What is still free.
    held: Ints  # [ad] Its showings.
    taken: Ints  # The cells that are booked, in order.
    latest: Ints  # [page_period] With `earlier`, a linked list of its positions in `taken`.
    earlier: Ints

    @classmethod
    def of(cls, instance: Instance, ads: Ads) -> Self:
        ad, period = np.nonzero(ads.flight)
        ad = ad.copy()  # Contiguous, so that one compiled form serves every problem.
        period = period.copy()
        bins, in_bin = np.unique(ads.slot[ad] * instance.period_count + period, return_inverse=True)
        page = instance.slot_page[ads.slot[ad]]
        page_periods, page_period = np.unique(page * instance.period_count + period, return_inverse=True)
        capacity = ads.capacity[bins // instance.period_count]
        smallest = capacity.copy()
        np.minimum.at(smallest, in_bin, ads.size[ad])
        return cls(
            ad=ad,
            period=period,
            bin=in_bin,
            page_period=page_period,
            clicks_alone=ads.clicks_alone(instance)[ad, period],
            size=ads.size,
            least=ads.least,
            most=ads.most,
            capped=ads.most < ads.flight.sum(axis=1),
            factors=ads.factors(instance),
            capacity=capacity,
            smallest=smallest,
            room=np.zeros_like(capacity),
            held=np.zeros_like(ads.size),
            taken=np.zeros_like(ad),
            latest=np.zeros_like(page_periods),
            earlier=np.zeros_like(ad),
        )


@kernel
def decode(decoder: Decoder, sequence: Ints, skipped: Bools) -> float:
    """The clicks of the sequence's plan without the skipped ads.

    The paper scores 0 if an ad is under its least. Here the ad that is furthest under is skipped too, until none is.
    """
    while True:
        count = _fill(decoder, sequence, skipped)
        worst = -1
        worst_share = 1.0
        for ad in range(len(skipped)):
            if 0 < decoder.held[ad] < worst_share * decoder.least[ad]:
                worst = ad
                worst_share = decoder.held[ad] / decoder.least[ad]
        if worst < 0:
            return _clicks(decoder, count)
        skipped[worst] = True


@kernel
def _fill(decoder: Decoder, sequence: Ints, skipped: Bools) -> int:
    """Books each cell in turn where it fits, and returns how many."""
    room = decoder.room
    held = decoder.held
    count = 0
    open_bins = len(decoder.room)
    for at in range(len(room)):
        room[at] = decoder.capacity[at]
    held[:] = 0
    for cell in sequence:
        ad = decoder.ad[cell]
        at = decoder.bin[cell]
        if decoder.size[ad] <= room[at] and not skipped[ad] and held[ad] < decoder.most[ad]:
            room[at] -= decoder.size[ad]
            held[ad] += 1
            decoder.taken[count] = cell
            count += 1
            if room[at] < decoder.smallest[at]:
                open_bins -= 1
                if not open_bins:
                    break
    return count


@kernel
def _clicks(decoder: Decoder, count: int) -> float:
    decoder.latest[:] = _END
    for position in range(count):
        page_period = decoder.page_period[decoder.taken[position]]
        decoder.earlier[position] = decoder.latest[page_period]
        decoder.latest[page_period] = position
    total = 0.0
    for cell in decoder.taken[:count]:
        clicks = decoder.clicks_alone[cell]
        beside = decoder.latest[decoder.page_period[cell]]
        while beside != _END:
            rival = decoder.ad[decoder.taken[beside]]
            clicks *= decoder.factors[decoder.ad[cell], rival]  # 1 for the ad itself.
            beside = decoder.earlier[beside]
        total += clicks
    return total


@kernel
def try_neighbours(
    decoder: Decoder,
    sequence: Ints,
    swaps: Ints,
    repeats: int,
    seed: int,
    known: Floats,
    scores: Floats,
    highest: float,
    best: Bools,
) -> float:
    """Decode each swap of a cell with the next, `repeats` times with new draws, and raise `scores[swap]` to its best.

    Returns the highest score so far, and marks the cells of a new one in `best`. `known` has the sequence's own clicks
    by the set of skipped ads, or is empty. It gives the answer where the swapped cells cannot affect each other.
    """
    np.random.seed(seed)
    skipped = np.zeros(len(decoder.size), np.bool_)
    for swap in swaps:
        remembers = len(known) > 0 and not interact(decoder, sequence[swap], sequence[swap + 1])
        sequence[swap], sequence[swap + 1] = sequence[swap + 1], sequence[swap]
        for _ in range(repeats):
            key = _draw(skipped)
            is_known = remembers and known[key] >= 0
            score = known[key] if is_known else decode(decoder, sequence, skipped)
            if remembers:
                known[key] = score
            scores[swap] = max(scores[swap], score)
            if score > highest:  # Never a remembered score, so the decoder holds its plan.
                highest = score
                best[:] = False
                for cell in decoder.taken[: decoder.held.sum()]:
                    best[cell] = True
        sequence[swap], sequence[swap + 1] = sequence[swap + 1], sequence[swap]
    return highest


@kernel
def interact(decoder: Decoder, one: int, other: int) -> bool:
    """Whether the order of two adjacent cells can matter."""
    ad = decoder.ad[one]
    if decoder.bin[one] == decoder.bin[other]:
        return True
    return bool(ad == decoder.ad[other] and decoder.capped[ad])


@kernel
def _draw(skipped: Bools) -> int:
    """Skip each ad by chance, and return the set as bits. A geometric draw gives the distance to the next."""
    skipped[:] = False
    key = 0
    ad = -1
    while True:
        ad += 1 + int(np.log(1 - np.random.random()) / np.log(1 - SKIP_CHANCE))
        if ad >= len(skipped):
            return key
        skipped[ad] = True
        key |= 1 << min(ad, _LAST_BIT)
