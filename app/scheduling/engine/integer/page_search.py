"""The working memory of the branch and bound searches in `layouts` and `sparse_layouts`.

A layout is the set of showings on one page in one period. Both searches rank the candidates, and choose one of them at
each depth. Only a candidate of a later rank may follow it, so that each layout is met once.
See "Working on the kernels" in docs/internals/engine.md.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.common.tables import new_table
from app.scheduling.engine.integer.solution import IntegerSolution
from app.scheduling.model.arrays import Floats, Ints

MOST_DEPTH = 24  # Showings in a layout.
MOST_CANDIDATES = 512
TABLE_LENGTH = 1 << 17

# The entries of `PageSearch.result`.
VALUE = 0
BOUND = 1


class PageCandidate:
    # The caller sets these three. Gain and bonus add up to the reduced profit.
    placement: int
    gain: float  # Competition scales this down.
    bonus: float  # Competition leaves this alone.

    slot: int  # Counted within the page.
    size: int
    exclusion_group: int
    competitor: int

    # In the dense search.
    mildest_factor: float  # The largest click factor that another candidate puts on it.

    # In the sparse search. A row of the table has, for each amount of room, the most reduced profit that this candidate
    # and the later ones of its slot could have.
    row_start: int
    row_length: int
    size_step: int  # The room from one entry of the row to the next.
    later_slots_bound: float  # On the reduced profit of all later slots.


class PathNode:
    """The search's state at one depth."""

    chosen: int  # The rank of the candidate that leads to the next depth.

    # In the dense search.
    next: int  # The positions in `PageSearch.remaining` that have yet to be tried.
    end: int
    bonus: float  # Of the candidates chosen above.

    # In the sparse search.
    value: float  # Of the layout chosen above.
    exclusion_group: int  # Of the chosen candidate, as is the next.
    competitor: int


class PageSearch(NamedTuple):
    candidates: list[PageCandidate]
    ranked: Ints  # [rank] A number in `candidates`. The rest is scratch.
    keys: Floats  # For the ranking, and scratch.
    path: list[PathNode]  # [depth]
    chosen_gain: Floats  # [depth, earlier depth] The gain of each chosen candidate, beside all those chosen.
    room: Ints  # [slot] The capacity that is left.

    # In the dense search.
    click_factor: Floats  # [rank, rank]
    remaining: Ints  # [depth, position] The ranks of the candidates that could still be added.
    remaining_gain: Floats  # [depth, position] The gain that each would have beside those chosen.

    # In the sparse search.
    table: Floats

    best: Ints  # The placements of the best layout.
    result: Floats  # Its VALUE, and a BOUND on the value of any layout.


def new_page_search(solution: IntegerSolution) -> PageSearch:
    by_depth = (MOST_DEPTH + 1, MOST_CANDIDATES)
    most = max(len(solution.placements), MOST_CANDIDATES)
    return PageSearch(
        candidates=new_table(PageCandidate, most),
        ranked=np.zeros(2 * most, np.int64),
        keys=np.zeros(2 * most),
        path=new_table(PathNode, MOST_DEPTH + 1),
        chosen_gain=np.zeros(by_depth),
        room=np.zeros(len(solution.slots), np.int64),
        click_factor=np.ones((MOST_CANDIDATES, MOST_CANDIDATES)),
        remaining=np.zeros(by_depth, np.int64),
        remaining_gain=np.zeros(by_depth),
        table=np.zeros(TABLE_LENGTH),
        best=np.zeros(MOST_DEPTH, np.int64),
        result=np.zeros(2),
    )
