"""`tabu`: Kim and Moon's hybrid tabu search (appendices A and B)."""

import numpy as np

from app.scheduling.model.arrays import Floats, Ints, as_showings
from app.scheduling.papers.ads import Ads
from app.scheduling.papers.decoding import Decoder, decode, interact, try_neighbours
from app.scheduling.solving.run import Run

_SMALL = 10  # Below this many ads the paper takes 5 steps of 10 N decodes; otherwise T steps of 5 N.
_MOST_ADS_TO_REMEMBER = 16
_CELLS_A_CALL = 1_000_000  # A kernel cannot be interrupted, so each call is given about this much to do.


def solve(run: Run) -> None:
    ads = Ads.of(run.instance)
    if not len(ads.order):
        return
    count = len(ads.order)
    steps, repeats = (5, 10 * count) if count < _SMALL else (run.instance.period_count, 5 * count)
    search = _TabuSearch(run, ads, repeats)
    for step in range(run.options.iterations or steps):
        if not search.step():
            break
        run.details["steps"] = step + 1


def warm_up() -> None:
    one = np.ones(1, np.int64)
    zero = np.zeros(1, np.int64)
    cells = (zero, zero, zero, zero, np.ones(1))
    ads = (one, one, one, np.ones(1, bool), np.ones((1, 1)))
    decoder = Decoder(*cells, *ads, one, one, zero.copy(), zero.copy(), zero.copy(), zero.copy(), zero.copy())
    decode(decoder, zero, np.zeros(1, bool))
    interact(decoder, 0, 0)
    try_neighbours(decoder, zero, zero[:0], 1, 0, np.zeros(0), np.zeros(1), 0.0, np.zeros(1, bool))


class _TabuSearch:
    def __init__(self, run: Run, ads: Ads, repeats: int) -> None:
        self.run = run
        self.ads = ads
        self.repeats = repeats
        self.decoder = Decoder.of(run.instance, ads)
        self.rng = np.random.default_rng(run.options.seed)
        self.sequence = np.argsort(-self.decoder.alone, kind="stable")
        self.known = np.full(1 << len(ads.order) if len(ads.order) <= _MOST_ADS_TO_REMEMBER else 0, -1.0)
        # A sequence is remembered as a sum with random weights, which a swap changes by one term.
        self.weights = self.rng.integers(2**63, size=len(self.sequence), dtype=np.uint64)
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
            self.known[:] = -1
        pair[:] = pair[::-1].copy()
        self.key = keys[swap : swap + 1]
        self.tabu = np.append(self.tabu, self.key)
        return True

    def _scores(self, swaps: Ints) -> Floats | None:
        cells = len(self.sequence)
        scores = np.zeros(cells)
        best = np.zeros(cells, bool)
        decodes = max(1, _CELLS_A_CALL // cells)
        width = max(1, decodes // self.repeats)
        for first in range(0, len(swaps), width):
            for done in range(0, self.repeats, decodes):
                if self.run.stopped():
                    return None
                work = swaps[first : first + width], min(decodes, self.repeats - done), int(self.rng.integers(2**31))
                highest = try_neighbours(self.decoder, self.sequence, *work, self.known, scores, self.highest, best)
                if highest > self.highest:
                    self.highest = highest
                    self._offer(np.flatnonzero(best))
        return scores

    def _offer(self, cells: Ints) -> None:
        showings = as_showings(self.ads.order[self.decoder.ad[cells]], self.decoder.period[cells])
        self.run.offer(showings, wins_ties=True)
