"""`subset-lslf`: Adler, Gibbons and Matias's heuristic, which is Amiri and Menon's baseline.

Largest size first, into the least full periods. It looks at space alone, never at prices.
"""

import numpy as np

from app.scheduling.model.arrays import Ints
from app.scheduling.papers.ads import Ads
from app.scheduling.solving.run import Run


def solve(run: Run) -> None:
    ads = Ads.of(run.instance)
    room = ads.empty_room()
    shown = np.zeros_like(ads.flight)
    for ad in _sequence(ads).tolist():
        if run.stopped():
            break
        free = room[ads.slot[ad]]
        fitting = np.flatnonzero(ads.flight[ad] & (free >= ads.size[ad]))
        if len(fitting) >= ads.least[ad]:
            emptiest_first = fitting[np.argsort(-free[fitting], kind="stable")]
            periods = emptiest_first[: ads.most[ad]]
            free[periods] -= ads.size[ad]
            shown[ad, periods] = True
    run.offer(ads.showings(shown), wins_ties=True)


def _sequence(ads: Ads) -> Ints:
    """The ads that fill their slot are one subset, and the rest another. The one that asks for more space is first."""
    fills = ads.size == ads.capacity[ads.slot]
    space = ads.size.astype(float) * ads.most
    lead_of_fillers = np.bincount(ads.slot, np.where(fills, space, -space), len(ads.capacity))  # [slot]
    fillers_go_first = (lead_of_fillers >= 0)[ads.slot]
    goes_second = fills != fillers_go_first
    return np.lexsort((-ads.most, -ads.size, goes_second))
