"""Chooses orders and cells together, by prices: an augmented Lagrangean method whose pages always stay feasible.

Each sweep auctions every cell, then moves each line's price by how far it is from its goal. An order's `level` of
acceptance is continuous, so this first settles near the optimum of the linear relaxation. A growing `push` then
drives each level to 0 or 1, the clearest cases first, while the others adapt.
"""

from app.scheduling.engine.common.random_numbers import shuffle
from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.integer.cells import auction_cell, auction_page, pressure
from app.scheduling.engine.integer.moves import refuse, thin_placement
from app.scheduling.engine.integer.page_search import PageSearch
from app.scheduling.engine.integer.solution import IntegerSolution, OrderState
from app.scheduling.model.arrays import Ints
from app.scheduling.solving.kernels import folded, lean


@lean
def sweep(solution: IntegerSolution, search: PageSearch, pages: Ints, periods: Ints, noise: float, nodes: int) -> int:
    """Returns how many cells changed hands. With `nodes` to search, a page is auctioned whole, and not cell by cell."""
    solution = by_reference(solution)
    search = by_reference(search)
    totals = solution.totals[0]
    changes = 0
    for page in pages:
        shuffle(totals, periods, len(periods))
        for period in periods:
            if nodes:
                changes += auction_page(solution, search, page, period, noise, nodes)
                continue
            for slot in range(solution.page_slots[page], solution.page_slots[page + 1]):
                changes += auction_cell(solution, slot, period, noise)
    return changes


@folded
def _best_level(solution: IntegerSolution, order: OrderState, push: float) -> float:
    """The level at which the order's own earnings balance the prices of its goals."""
    earnings = order.base + order.worth * (order.lean + push * (2 * order.level - 1))
    low, high = 0.0, 1.0
    for _ in range(14):
        level = (low + high) / 2
        slope = earnings
        for index in range(order.first_line, order.end_line):
            line = solution.lines[index]
            price = pressure(line, level, line.units)
            slope -= price * (line.least if price > 0 else line.ceiling)
        low, high = (level, high) if slope >= 0 else (low, level)
    return 1.0 if high == 1 else low


@lean
def reprice(solution: IntegerSolution, stiffness: float, rate: float, push: float, closing: float) -> None:
    """Move levels and prices after a sweep. A placement below `closing` of its floor stops bidding."""
    solution = by_reference(solution)
    for number in range(len(solution.orders)):
        order = solution.orders[number]
        if not order.active:
            continue
        if not order.fixed:
            order.level = _best_level(solution, order, push)
        for index in range(order.first_line, order.end_line):
            line = solution.lines[index]
            line.dual += rate * (pressure(line, order.level, line.units) - line.dual)
            # A promise that is far outbid has a high price, and steps in proportion to it.
            scale = max(line.scale, line.dual * line.unit / 2)
            showings = max(line.least / line.unit, float(line.count), 1.0)
            line.stiffness = stiffness * scale / (line.unit**2 * showings**0.5)
            _reprice_placements(solution, index, rate, closing * order.level)


@lean
def retoll(solution: IntegerSolution, step: float) -> None:
    """A day's toll rises while its limit is reached, so that the line keeps only the cells that suit it best."""
    solution = by_reference(solution)
    for number in range(len(solution.lines)):
        line = solution.lines[number]
        change = step * max(line.scale, abs(line.dual) * line.unit)
        for day in range(solution.tolls.shape[1] if line.tolls != NONE else 0):
            toll = solution.tolls[line.tolls, day]
            solution.tolls[line.tolls, day] = max(
                0.0, toll - change if solution.day_room[number, day] > 0 else toll + change
            )


@folded
def _reprice_placements(solution: IntegerSolution, number: int, rate: float, closing: float) -> None:
    line = solution.lines[number]
    promised = 0
    for placement in solution.placements[line.first_placement : line.end_placement]:
        promised += placement.target
    weakest = line.first_placement
    choices = 0
    for index in range(line.first_placement, line.end_placement):
        placement = solution.placements[index]
        choices += placement.usable and not placement.closed
        if placement.target:
            step = rate * line.stiffness * line.unit**2
            placement.dual = max(0.0, placement.dual + step * (placement.target - placement.count))
        elif closing and placement.floor > 1 and not placement.closed:
            if placement.count >= placement.floor * (1 - closing) and promised + placement.floor <= line.most:
                placement.target = placement.floor
                promised += placement.floor
            else:
                weakest = index
    placement = solution.placements[weakest]
    undecided = placement.floor > 1 and not placement.target and not placement.closed
    if undecided and choices > 1 and placement.count < placement.floor * closing:
        placement.closed = True
        thin_placement(solution, weakest, 0)


@lean
def decide(solution: IntegerSolution, low: float, high: float) -> None:
    """Refuse the orders whose level is at most `low`, and fix at 1 those from `high`."""
    solution = by_reference(solution)
    for number in range(len(solution.orders)):
        order = solution.orders[number]
        if order.active and not order.fixed:
            if order.level <= low:
                order.level = 0.0
                order.fixed = True
                refuse(solution, number)
            elif order.level >= high:
                order.level = 1.0
                order.fixed = True
