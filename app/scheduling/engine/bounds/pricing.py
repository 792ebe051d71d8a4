"""The best layout of every class of periods, under given prices for the columns of a count model."""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.engine.integer.layouts import best_layout
from app.scheduling.engine.integer.page_search import BOUND, MOST_DEPTH, VALUE, PageSearch
from app.scheduling.engine.integer.solution import IntegerSolution
from app.scheduling.model.arrays import Floats, Ints, offsets
from app.scheduling.solving.kernels import lean

_NODES_A_CALL = 200_000


class Layouts(NamedTuple):
    columns: Ints  # [class, seat] The count columns of its layout, then -1.
    value: Floats  # [class] Prices included.
    bound: Floats  # [class] On the value of any layout.


class Pricing:
    def __init__(self, counts: CountModel, diver: IntegerDiver) -> None:
        self.counts = counts
        self.diver = diver
        self._by_class = np.argsort(counts.kind, kind="stable")
        self._first = offsets(np.bincount(counts.kind, minlength=len(counts.classes)))
        self._page = np.repeat(np.arange(len(counts.classes.first) - 1), np.diff(counts.classes.first))

    def best(self, prices: Floats, to_beat: Floats, nodes: int) -> Layouts | None:
        """None if the solve ended first. A class with no layout above `to_beat` gets an empty one."""
        counts = self.counts
        diver = self.diver
        classes = len(self._page)
        found = Layouts(np.full((classes, MOST_DEPTH), -1), np.zeros(classes), np.zeros(classes))
        offers = self._first, self._by_class, counts.placement, counts.gain, prices
        step = max(4, _NODES_A_CALL // nodes // (20 if diver.is_crowded else 1))
        for first in range(0, classes, step):
            if diver.task.over():
                return None
            some = np.arange(first, min(classes, first + step))
            _price(diver.solution, diver.search, some, self._page, *offers, to_beat, nodes, found)
        return found


@lean
def _price(
    solution: IntegerSolution,
    search: PageSearch,
    classes: Ints,
    page: Ints,
    first: Ints,
    by_class: Ints,
    placement: Ints,
    gain: Floats,
    prices: Floats,
    to_beat: Floats,
    nodes: int,
    found: Layouts,
) -> None:
    solution = by_reference(solution)
    search = by_reference(search)
    for kind in classes:
        count = 0
        for column in by_class[first[kind] : first[kind + 1]]:
            offer = search.offers[count]
            offer.placement = placement[column]
            offer.gain = gain[column]
            offer.bonus = prices[column]
            solution.items[placement[column]] = column
            count += offer.gain + offer.bonus > 0
        for seat in range(best_layout(solution, search, page[kind], count, to_beat[kind], nodes)):
            found.columns[kind, seat] = solution.items[search.best[seat]]
        found.value[kind], found.bound[kind] = search.result[VALUE], search.result[BOUND]
