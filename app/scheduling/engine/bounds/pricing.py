"""The pricing problem of column generation: the best layout of a page in every period class, at given multipliers.

See Lübbecke and Desrosiers, "Selected topics in column generation" (2005). A layout is listed as the columns of the
count model that it adds 1 to.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.integer.dive import DENSE_SLOWDOWN, IntegerDiver
from app.scheduling.engine.integer.layouts import best_layout
from app.scheduling.engine.integer.page_search import BOUND, MOST_DEPTH, VALUE, PageSearch
from app.scheduling.engine.integer.solution import IntegerSolution
from app.scheduling.model.arrays import Floats, Ints, offsets
from app.scheduling.solving.kernels import lean

# Between looks at the clock.
_NODES_A_CALL = 200_000
_FEWEST_CLASSES_A_CALL = 4


class PricedLayouts(NamedTuple):
    columns: Ints  # [period class, position] The count columns of its layout, and then NONE.
    value: Floats  # [period class] The layout's clicks, plus the bonuses of its columns.
    bound: Floats  # [period class] On the value of any layout.


class _CountsByClass(NamedTuple):
    page: Ints  # [period class]
    first: Ints  # [period class + 1] Where its part of `columns` starts.
    columns: Ints
    placement: Ints  # [count column]
    gain: Floats  # [count column]


class Pricing:
    def __init__(self, counts: CountModel, diver: IntegerDiver) -> None:
        self.diver = diver
        classes_a_page = np.diff(counts.classes.first)
        self._counts = _CountsByClass(
            page=np.repeat(np.arange(len(classes_a_page)), classes_a_page),
            first=offsets(np.bincount(counts.period_class, minlength=len(counts.classes))),
            columns=np.argsort(counts.period_class, kind="stable"),
            placement=counts.placement,
            gain=counts.gain,
        )

    def best(self, bonus: Floats, to_beat: Floats, nodes: int) -> PricedLayouts | None:
        """`bonus` is what the multipliers add to each count column. Returns None if the solve ends first.

        A period class with no layout above its `to_beat` gets an empty one.
        """
        diver = self.diver
        class_count = len(self._counts.page)
        found = PricedLayouts(np.full((class_count, MOST_DEPTH), NONE), np.zeros(class_count), np.zeros(class_count))
        slowdown = DENSE_SLOWDOWN if diver.has_dense_competition else 1
        classes_a_call = max(_FEWEST_CLASSES_A_CALL, _NODES_A_CALL // nodes // slowdown)
        for first in range(0, class_count, classes_a_call):
            if diver.task.over():
                return None
            classes = np.arange(first, min(class_count, first + classes_a_call))
            _price(diver.solution, diver.page_search, self._counts, classes, bonus, to_beat, nodes, found)
        return found


@lean
def _price(
    solution: IntegerSolution,
    search: PageSearch,
    counts: _CountsByClass,
    classes: Ints,
    bonus: Floats,
    to_beat: Floats,
    nodes: int,
    found: PricedLayouts,
) -> None:
    solution = by_reference(solution)
    search = by_reference(search)
    column_of_placement = solution.scratch_ints
    for period_class in classes:
        count = 0
        for column in counts.columns[counts.first[period_class] : counts.first[period_class + 1]]:
            candidate = search.candidates[count]
            candidate.placement = counts.placement[column]
            candidate.gain = counts.gain[column]
            candidate.bonus = bonus[column]
            column_of_placement[candidate.placement] = column
            if candidate.gain + candidate.bonus > 0:  # Otherwise the next one overwrites it.
                count += 1
        length = best_layout(solution, search, counts.page[period_class], count, to_beat[period_class], nodes)
        for position in range(length):
            found.columns[period_class, position] = column_of_placement[search.best[position]]
        found.value[period_class] = search.result[VALUE]
        found.bound[period_class] = search.result[BOUND]
