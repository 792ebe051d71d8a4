"""What a search for the best layout of one page works on."""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.common.tables import new_table
from app.scheduling.engine.integer.solution import IntegerSolution
from app.scheduling.model.arrays import Floats, Ints

MOST_DEPTH = 24
MOST_OFFERS = 512
TABLE = 1 << 17


class Offer:
    placement: int
    gain: float  # Before rivals, who scale it down.
    bonus: float  # Not scaled.
    slot: int  # Counted within the page.
    size: int
    group: int
    rival: int
    mildest: float  # The largest factor that another offer puts on it.
    row: int  # Of `PageSearch.table`: the most that it and its slot's later offers bid for each amount of room.
    width: int
    grain: int
    rest: float  # The most that the later slots' offers bid.


class PageSearch(NamedTuple):
    offers: list[Offer]
    factor: Floats  # [offer, offer]
    candidates: Ints  # [depth, position] The offers that still fit.
    own: Floats  # [depth, position] Each candidate's gain beside the chosen.
    clicks: Floats  # [depth, position] The same for each of the chosen.
    path: Ints  # [depth, (candidates, next position, chosen offer)]
    bonus: Floats  # [depth] Of the chosen.
    room: Ints  # [slot]
    keys: Floats
    order: Ints
    best: Ints  # The placements of the best layout.
    table: Floats
    result: Floats  # VALUE, BOUND


VALUE = 0
BOUND = 1


def new_search(solution: IntegerSolution) -> PageSearch:
    shape = (MOST_DEPTH + 1, MOST_OFFERS)
    most = max(len(solution.placements), MOST_OFFERS)
    return PageSearch(
        offers=new_table(Offer, most),
        factor=np.ones((MOST_OFFERS, MOST_OFFERS)),
        candidates=np.zeros(shape, np.int64),
        own=np.zeros(shape),
        clicks=np.zeros(shape),
        path=np.zeros((MOST_DEPTH + 1, 3), np.int64),
        bonus=np.zeros(MOST_DEPTH + 1),
        room=np.zeros(len(solution.slots), np.int64),
        keys=np.zeros(2 * most),
        order=np.zeros(2 * most, np.int64),
        best=np.zeros(MOST_DEPTH, np.int64),
        table=np.zeros(TABLE),
        result=np.zeros(2),
    )
