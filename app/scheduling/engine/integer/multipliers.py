"""The steps of the augmented Lagrangean method (Bertsekas, Constrained Optimization and Lagrange Multiplier Methods).

Goals are relaxed, while capacities and exclusion groups always hold. A sweep is one pass of block coordinate ascent
over the cells. Each line's multiplier then moves by how far the line is from its goal. An order's acceptance is
continuous, so the method first settles near the optimum of the linear relaxation. A growing `integrality` term then
drives each acceptance to 0 or 1, the clearest cases first, while the others adapt. `schedule` has the parameters.
"""

from app.scheduling.engine.common.random_numbers import shuffle
from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.integer.cells import solve_cell, solve_page
from app.scheduling.engine.integer.moves import cut_down, refuse
from app.scheduling.engine.integer.page_search import PageSearch
from app.scheduling.engine.integer.reduced_profits import multiplier_at
from app.scheduling.engine.integer.solution import IntegerSolution, OrderState
from app.scheduling.model.arrays import Ints
from app.scheduling.solving.kernels import folded, lean

_BISECTIONS = 14  # They find an acceptance to within 0.0001.


@lean
def sweep(
    solution: IntegerSolution,
    search: PageSearch,
    pages: Ints,
    periods: Ints,
    noise: float,
    keeps_goals: bool,
    nodes: int,
) -> int:
    """Solve each subproblem of these pages once, and return how many changed the solution.

    With `nodes` to search, a subproblem is a whole page in one period. With 0, it is one cell.
    """
    solution = by_reference(solution)
    search = by_reference(search)
    changes = 0
    for page in pages:
        shuffle(solution.totals[0], periods, len(periods))
        for period in periods:
            if nodes:
                changes += solve_page(solution, search, page, period, noise, keeps_goals, nodes)
            else:
                for slot in range(solution.page_slots[page], solution.page_slots[page + 1]):
                    changes += solve_cell(solution, slot, period, noise, keeps_goals)
    return changes


@folded
def _best_acceptance(solution: IntegerSolution, order: OrderState, integrality: float) -> float:
    """The acceptance at which what the order earns balances the multipliers of its goals, by bisection."""
    pull = integrality * (2 * order.acceptance - 1)  # Toward the nearer of 0 and 1.
    earnings = order.base + order.worth * (order.bias + pull)
    low, high = 0.0, 1.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        slope = earnings
        for index in range(order.first_line, order.end_line):
            line = solution.lines[index]
            multiplier = multiplier_at(line, middle, line.units)
            slope -= multiplier * (line.least if multiplier > 0 else line.ceiling)
        if slope >= 0:
            low = middle
        else:
            high = middle
    return 1.0 if high == 1 else low


@lean
def update_multipliers(
    solution: IntegerSolution, penalty: float, step: float, integrality: float, floor_rounding: float
) -> None:
    """After a sweep, update each order's acceptance, and its lines' multipliers and penalties.

    A multiplier takes the share `step` of the method's full update. `penalty` is relative to each line's own scale.
    """
    solution = by_reference(solution)
    for number in range(len(solution.orders)):
        order = solution.orders[number]
        if not order.active:
            continue
        if not order.fixed:
            order.acceptance = _best_acceptance(solution, order, integrality)
        for index in range(order.first_line, order.end_line):
            line = solution.lines[index]
            line.multiplier += step * (multiplier_at(line, order.acceptance, line.units) - line.multiplier)
            # A promise that is far behind has a large multiplier, which must move in proportion to its size.
            scale = max(line.scale, line.multiplier * line.unit / 2)
            # A line's count varies by chance with about the square root of its showings.
            showings = max(line.least / line.unit, float(line.count), 1.0)
            line.penalty = penalty * scale / (line.unit**2 * showings**0.5)
            _update_placements(solution, index, step, floor_rounding * order.acceptance)


@folded
def _update_placements(solution: IntegerSolution, number: int, step: float, rounding: float) -> None:
    """Update the multipliers of a line's targets, and round the counts that lie between 0 and a floor.

    A placement within the share `rounding` of its floor gets that as its target. One that is as near to 0 is closed,
    but only one in each update, and never the line's last.
    """
    line = solution.lines[number]
    target_total = 0
    for placement in solution.placements[line.first_placement : line.end_placement]:
        target_total += placement.target
    last_undecided = line.first_placement
    open_count = 0
    for index in range(line.first_placement, line.end_placement):
        placement = solution.placements[index]
        if placement.usable and not placement.closed:
            open_count += 1
        if placement.target:
            step_for_a_showing = step * line.penalty * line.unit**2
            missing = placement.target - placement.count
            placement.multiplier = max(0.0, placement.multiplier + step_for_a_showing * missing)
        elif rounding and placement.floor > 1 and not placement.closed:
            is_near_floor = placement.count >= placement.floor * (1 - rounding)
            if is_near_floor and target_total + placement.floor <= line.most:
                placement.target = placement.floor
                target_total += placement.floor
            else:
                last_undecided = index
    placement = solution.placements[last_undecided]
    is_undecided = placement.floor > 1 and not placement.target and not placement.closed
    if is_undecided and open_count > 1 and placement.count < placement.floor * rounding:
        placement.closed = True
        cut_down(solution, last_undecided, 0)


@lean
def update_day_multipliers(solution: IntegerSolution, step: float) -> None:
    """The multiplier of a daily limit rises while the limit is reached, so that a line keeps only its best cells.

    The limit is never broken, so there is no violation by which to size the step.
    """
    solution = by_reference(solution)
    for number in range(len(solution.lines)):
        line = solution.lines[number]
        if line.day_row == NONE:
            continue
        distance = step * max(line.scale, abs(line.multiplier) * line.unit)
        for day in range(solution.day_multiplier.shape[1]):
            multiplier = solution.day_multiplier[line.day_row, day]
            if solution.day_room[number, day] > 0:
                multiplier -= distance
            else:
                multiplier += distance
            solution.day_multiplier[line.day_row, day] = max(0.0, multiplier)


@lean
def fix_orders(solution: IntegerSolution, refuse_up_to: float, accept_from: float) -> None:
    """Fix at 0 or 1 each acceptance that has reached one of these thresholds."""
    solution = by_reference(solution)
    for number in range(len(solution.orders)):
        order = solution.orders[number]
        if order.active and not order.fixed:
            if order.acceptance <= refuse_up_to:
                order.acceptance = 0.0
                order.fixed = True
                refuse(solution, number)
            elif order.acceptance >= accept_from:
                order.acceptance = 1.0
                order.fixed = True
