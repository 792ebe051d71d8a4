"""Kim and Moon's algorithm 2, which turns a sequence of (ad, period) cells into a plan, and its use on neighbours."""

from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.model.instance import Instance
from app.scheduling.papers.ads import Ads
from app.scheduling.solving.kernels import kernel

SKIP_CHANCE = 0.05  # The paper's num1.


class Decoder(NamedTuple):
    """The problem, and space to work in. After `decode`, the plan is the cells `taken[: held.sum()]`."""

    ad: Ints  # [cell]
    period: Ints  # [cell]
    bin: Ints  # [cell] Its slot and period.
    screen: Ints  # [cell] Its page and period.
    alone: Floats  # [cell] Its clicks with no rival.
    size: Ints  # [ad]
    least: Ints
    most: Ints
    capped: Bools  # [ad] Its most is less than its flight.
    factors: Floats  # [ad, rival]
    capacity: Ints  # [bin]
    smallest: Ints  # [bin] The least size that could go in it.

    room: Ints  # [bin]
    held: Ints  # [ad]
    taken: Ints
    latest: Ints  # [screen] With `earlier`, a linked list of the positions in `taken` that share a screen.
    earlier: Ints

    @classmethod
    def of(cls, instance: Instance, ads: Ads) -> Self:
        ad, period = np.nonzero(ads.flight)
        ad, period = ad.copy(), period.copy()  # Contiguous, so that one compiled form serves every problem.
        bins, in_bin = np.unique(ads.slot[ad] * instance.period_count + period, return_inverse=True)
        page = instance.slot_page[ads.slot[ad]]
        screens, screen = np.unique(page * instance.period_count + period, return_inverse=True)
        capacity = ads.capacity[bins // instance.period_count]
        smallest = capacity.copy()
        np.minimum.at(smallest, in_bin, ads.size[ad])
        return cls(
            ad=ad,
            period=period,
            bin=in_bin,
            screen=screen,
            alone=ads.clicks_alone(instance)[ad, period],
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
            latest=np.zeros_like(screens),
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
            open_bins -= room[at] < decoder.smallest[at]
            if not open_bins:
                break
    return count


@kernel
def _clicks(decoder: Decoder, count: int) -> float:
    decoder.latest[:] = -1
    for position in range(count):
        screen = decoder.screen[decoder.taken[position]]
        decoder.earlier[position] = decoder.latest[screen]
        decoder.latest[screen] = position
    total = 0.0
    for cell in decoder.taken[:count]:
        clicks = decoder.alone[cell]
        beside = decoder.latest[decoder.screen[cell]]
        while beside >= 0:
            clicks *= decoder.factors[decoder.ad[cell], decoder.ad[decoder.taken[beside]]]  # 1 for the ad itself.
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
            score = known[key] if remembers and known[key] >= 0 else decode(decoder, sequence, skipped)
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
    return bool(decoder.bin[one] == decoder.bin[other] or (ad == decoder.ad[other] and decoder.capped[ad]))


@kernel
def _draw(skipped: Bools) -> int:
    """Skip each ad by chance, and return the set's bits. One draw gives the distance to the next ad to skip."""
    skipped[:] = False
    key = 0
    ad = -1
    while True:
        ad += 1 + int(np.log(1 - np.random.random()) / np.log(1 - SKIP_CHANCE))
        if ad >= len(skipped):
            return key
        skipped[ad] = True
        key |= 1 << min(ad, 62)
