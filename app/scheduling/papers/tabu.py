"""`tabu`: Kim and Moon's hybrid tabu search (appendices A and B)."""

import numpy as np

from app.scheduling.model.arrays import Floats, Ints, as_showings
from app.scheduling.papers.ads import Ads
from app.scheduling.papers.decoding import UNKNOWN, Decoder, decode, interact, try_neighbours
from app.scheduling.solving.run import Run

_SMALL = 10  # Below this many ads the paper takes 5 steps of 10 N decodes; otherwise T steps of 5 N.
_MOST_ADS_TO_REMEMBER = 16
_CELLS_A_CALL = 1_000_000  # A kernel cannot be interrupted, so each call is given about this much to do.


def solve(run: Run) -> None:
    ads = Ads.of(run.instance)
    if not len(ads.order):
        return
    count = len(ads.order)
    if count < _SMALL:
        steps = 5
        repeats = 10 * count
    else:
        steps = run.instance.period_count
        repeats = 5 * count
    search = _TabuSearch(run, ads, repeats)
    for step in range(run.options.iterations or steps):
        if not search.step():
            break
        run.details["steps"] = step + 1


def warm_up() -> None:
    """Calls every kernel once, on one ad in one period."""
    one = np.ones(1, np.int64)
    zero = np.zeros(1, np.int64)
    decoder = Decoder(
        ad=zero,
        period=zero,
        bin=zero,
        page_period=zero,
        clicks_alone=np.ones(1),
        size=one,
        least=one,
        most=one,
        capped=np.ones(1, bool),
        factors=np.ones((1, 1)),
        capacity=one,
        smallest=one,
        room=zero.copy(),
        held=zero.copy(),
        taken=zero.copy(),
        latest=zero.copy(),
        earlier=zero.copy(),
    )
    decode(decoder, zero, np.zeros(1, bool))
    interact(decoder, 0, 0)
    try_neighbours(decoder, zero, zero[:0], 1, 0, np.zeros(0), np.zeros(1), 0.0, np.zeros(1, bool))


class _TabuSearch:
    def __init__(self, run: Run, ads: Ads, repeats: int) -> None:
        self.run = run
        self.ads = ads
        self.repeats = repeats
        self.decoder = Decoder.of(run.instance, ads)
        self.random = np.random.default_rng(run.options.seed)
        self.sequence = np.argsort(-self.decoder.clicks_alone, kind="stable")
        subsets = 2 ** len(ads.order) if len(ads.order) <= _MOST_ADS_TO_REMEMBER else 0
        self.known = np.full(subsets, UNKNOWN)  # The sequence's clicks, by the set of ads that are skipped.
        # A sequence is remembered as a sum with random weights, which a swap changes by one term.
        self.weights = self.random.integers(2**63, size=len(self.sequence), dtype=np.uint64)
        self.key = np.zeros(1, np.uint64)
        self.tabu = self.key.copy()
        self.highest = decode(self.decoder, self.sequence, np.zeros(len(ads.order), bool))
        self._offer(self.decoder.taken[: self.decoder.held.sum()])

    def step(self) -> bool:
        """Move to the best neighbour that has not been visited. False if there is none, or the run has stopped."""
        keys = self.key + np.diff(self.weights[self.sequence])
        swaps = np.flatnonzero(~np.isin(keys, self.tabu))
        scores = self._scores(swaps)
        if scores is None or not len(swaps):
            return False
        swap = swaps[scores[swaps].argmax()]
        pair = self.sequence[swap : swap + 2]
        if interact(self.decoder, *pair.tolist()):
            self.known[:] = UNKNOWN
        pair[:] = pair[::-1].copy()
        self.key = keys[swap : swap + 1]
        self.tabu = np.append(self.tabu, self.key)
        return True

    def _scores(self, swaps: Ints) -> Floats | None:
        """The best score of each swap, by its position. None if the run has stopped."""
        cells = len(self.sequence)
        scores = np.zeros(cells)
        best = np.zeros(cells, bool)
        decodes_a_call = max(1, _CELLS_A_CALL // cells)
        swaps_a_call = max(1, decodes_a_call // self.repeats)
        for first in range(0, len(swaps), swaps_a_call):
            for done in range(0, self.repeats, decodes_a_call):
                if self.run.stopped():
                    return None
                batch = swaps[first : first + swaps_a_call]
                repeats = min(decodes_a_call, self.repeats - done)
                seed = int(self.random.integers(2**31))
                highest = try_neighbours(
                    self.decoder, self.sequence, batch, repeats, seed, self.known, scores, self.highest, best
                )
                if highest > self.highest:
                    self.highest = highest
                    self._offer(np.flatnonzero(best))
        return scores

    def _offer(self, cells: Ints) -> None:
        showings = as_showings(self.ads.order[self.decoder.ad[cells]], self.decoder.period[cells])
        self.run.offer(showings, wins_ties=True)
