"""Planning impression lines to end a little early, so that a late dip in traffic leaves time to make it up."""

from dataclasses import replace
from functools import cache, partial
from math import ceil
from typing import TypeAlias

import numpy as np

from app.scheduling.heuristics.cells import lacking, lift
from app.scheduling.model.arrays import Bools
from app.scheduling.model.flights import Window
from app.scheduling.model.instance import Instance
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Order
from app.scheduling.quoting.book import Book
from app.scheduling.quoting.holdings import holdings
from app.scheduling.quoting.mending import fit_in_free_room
from app.scheduling.rules.solution import Solution

# A line ends early by the least of these two, and by no more than half of what is left of its flight.
_MOST_SECONDS = 6 * 3600
_MOST_PART = 0.1  # Of the flight.

_Ends: TypeAlias = dict[str, dict[str, str]]  # The earlier end, by order and line.


def running_ahead(horizon: Book, whole: Book) -> tuple[Book, Book]:
    """Both books with earlier ends: for all promises if each can still be kept, or else for those that must run.

    If even that would leave a promise short, nothing changes. An offer's flight is shortened only once it has begun,
    since before that it could lose its place.
    """
    ends = _at_no_loss(horizon, _early_ends(whole.instance()))
    short_anyway = cache(partial(_short, whole))  # Worked out only if it is needed.
    all_promises = tuple(ends)
    must_run = tuple(order.id for order in whole.problem.orders if order.id in ends and order.must_run)
    for chosen in dict.fromkeys([all_promises, must_run]):
        if not chosen:
            continue
        chosen_ends = {name: ends[name] for name in chosen}
        shortened = _shortened(whole, chosen_ends)
        short = _short(shortened)
        if not short.any() or not (short & ~short_anyway()).any():
            return _shortened(horizon, chosen_ends), shortened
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
        flight_start = past.flight_start if past else int(edges[0])
        window = Window.of(order, grid).of_line(line).between(flight_start)
        if not len(left) or window.between(int(edges[-1])).count():
            continue
        spared = min(ceil(_MOST_SECONDS / grid.step), round(_MOST_PART * window.count()), len(left) // 2)
        if spared:
            end = int(edges[left[-spared]])
            ends.setdefault(order.id, {})[line.id] = grid.local(end).isoformat()
    return ends


def _at_no_loss(book: Book, ends: _Ends) -> _Ends:
    """Without the orders that hold showings after their earlier end, and have no free room for those before it.

    They could end early only at others' cost, and a short job might then have to drop whole offers for them.
    """
    if not ends or not (len(book.held.whole) or len(book.held.turns)):
        return ends
    instance = _shortened(book, ends).instance()
    held = book.held.on(instance)
    is_cut = ~instance.line_flight[instance.placement_line[held.placement], held.period]
    orders = instance.problem.orders
    cut = [order for order in np.unique(instance.placement_order[held.placement[is_cut]]) if orders[order].id in ends]
    if not cut:
        return ends
    # What is cut stays taken until its order has found other room, since it may have to stay where it is.
    solution = Solution(instance, *held)
    staying = set()
    for order in cut:
        mark = solution.mark()
        for line in instance.lines_of(order):
            lift(solution, instance.placements_of(line), ~instance.line_flight[line])
        if not fit_in_free_room(solution, order):
            solution.undo(mark)
            staying.add(orders[order].id)
    return {name: own for name, own in ends.items() if name not in staying}


def _shortened(book: Book, ends: _Ends) -> Book:
    def early(order: Order) -> Order:
        own = ends[order.id]
        lines = [line.model_copy(update={"end": own.get(line.id, line.end)}) for line in order.lines]
        return order.model_copy(update={"lines": lines})

    orders = [early(order) if order.id in ends else order for order in book.problem.orders]
    return replace(book, problem=book.problem.model_copy(update={"orders": orders}))


def _short(book: Book) -> Bools:
    """[order] The promises for which too little room is found."""
    instance = book.instance()
    held = book.held.on(instance).where(lambda placement, _: instance.promised[instance.placement_order[placement]])
    return np.logical_and(lacking(Solution(instance, *holdings(instance, held))), instance.promised)
