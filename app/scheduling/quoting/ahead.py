"""Planning impression lines to end a little early, so that a late dip in traffic leaves time to make it up."""

from dataclasses import replace
from functools import cache, partial
from typing import TypeAlias

import numpy as np

from app.scheduling.heuristics.cells import lacking
from app.scheduling.model.arrays import Bools
from app.scheduling.model.flights import Window
from app.scheduling.model.instance import Instance
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Order
from app.scheduling.quoting.book import Book
from app.scheduling.quoting.holdings import holdings
from app.scheduling.rules.solution import Solution

_MOST_SECONDS, _MOST_PART = 6 * 3600, 0.1  # Of the flight. And never more than half of what is left.
_Ends: TypeAlias = dict[str, dict[str, str]]  # By order and line.


def running_ahead(horizon: Book, whole: Book) -> tuple[Book, Book]:
    """All promises if each can still be kept, or else only those that must run, or else none.

    An offer joins them once it has begun. Before that, a shorter flight could cost it its place.
    """
    ends = _early_ends(whole.instance())
    usual = cache(partial(_short, whole))
    early = [order for order in whole.problem.orders if order.id in ends]
    for chosen in dict.fromkeys([tuple(ends), tuple(order.id for order in early if order.must_run)]):
        own = {name: ends[name] for name in chosen}
        if own and (not (short := _short(_shortened(whole, own))).any() or not (short & ~usual()).any()):
            return _shortened(horizon, own), _shortened(whole, own)
    return horizon, whole


def _early_ends(instance: Instance) -> _Ends:
    """For the promised lines whose flights end within this instance."""
    grid = Grid.of(instance.problem.site)
    edges = instance.periods.edges
    ends = _Ends()
    for number in np.flatnonzero(instance.by_impression & instance.promised[instance.line_order]).tolist():
        order = instance.problem.orders[instance.line_order[number]]
        line = instance.lines[number]
        past = instance.history.get(order.id)
        left = np.flatnonzero(instance.line_flight[number])
        window = Window.of(order, grid).of_line(line).between(past.flight_start if past else int(edges[0]))
        if len(left) and not window.between(int(edges[-1])).count():
            spared = min(-(-_MOST_SECONDS // grid.step), round(_MOST_PART * window.count()), len(left) // 2)
            if spared:
                ends.setdefault(order.id, {})[line.id] = grid.local(int(edges[left[-spared]])).isoformat()
    return ends


def _shortened(book: Book, ends: _Ends) -> Book:
    def early(order: Order) -> Order:
        own = ends[order.id]
        lines = [line.model_copy(update={"end": own.get(line.id, line.end)}) for line in order.lines]
        return order.model_copy(update={"lines": lines})

    orders = [early(order) if order.id in ends else order for order in book.problem.orders]
    return replace(book, problem=book.problem.model_copy(update={"orders": orders}))


def _short(book: Book) -> Bools:
    instance = book.instance()
    held = book.held.on(instance).where(lambda placement, _: instance.promised[instance.placement_order[placement]])
    return np.logical_and(lacking(Solution(instance, *holdings(instance, held))), instance.promised)
