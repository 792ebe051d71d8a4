"""Adding and removing many showings of a solution at once, evenly over time."""

import numpy as np

from app.scheduling.heuristics.greedy import Placer
from app.scheduling.heuristics.water_filling import free_turns
from app.scheduling.model.arrays import Bools, Floats, Ints, groups, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.turns import HIGH, LOW, NOISE, PERIOD, PLACEMENT, Mix, Ranges
from app.scheduling.rules import min_per_slot, rulebook, together
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.tally import Tally


def mask_of(instance: Instance, window: slice) -> Bools:
    """[period] Whether it is in the window."""
    inside = np.zeros(instance.period_count, bool)
    inside[window] = True
    return inside


def spreading_placer(solution: Solution, window: slice = rulebook.ALWAYS) -> Placer:
    """It spreads showings evenly over the window. In a part of the horizon it ignores pace, which is for all of it."""
    periods = solution.instance.scattered
    is_inside = mask_of(solution.instance, window)[periods]
    return Placer(solution, periods[is_inside], keeps_pace=window == rulebook.ALWAYS)


def take_vacant(solution: Solution, mix: Mix) -> None:
    """Add those of the showings that nothing is in the way of. Promises choose first."""
    instance = solution.instance
    segments = len(instance.segments)
    for placement, rows in _promises_first(instance, mix.whole):
        is_free = rulebook.free(solution, placement)
        solution.add(rows[is_free[rows[:, PERIOD]]])
    for placement, rows in _promises_first(instance, mix.turns):
        both = Ranges.joined(free_turns(solution, (placement,)).ranges, Ranges.of(rows, segments)).summed()
        overlap = both.pick(both.load > 1)
        solution.add_turns(overlap.turns(placement, segments))
    orders = np.unique(instance.placement_order[mix.placement])
    for order in orders[instance.together[orders]].tolist():
        _keep_complete_views(solution, order)


def _promises_first(instance: Instance, rows: Ints) -> list[tuple[int, Ints]]:
    """Each placement with its rows."""
    by_placement = [(placement, rows[among]) for placement, among in groups(rows[:, PLACEMENT])]
    return sorted(by_placement, key=lambda pair: not instance.promised[instance.placement_order[pair[0]]])


def _keep_complete_views(solution: Solution, takeover: int) -> None:
    """Take it out of the views in which any of its lines is missing."""
    placements = solution.instance.placements_of_order(takeover)
    held = solution.mix_of(placements)
    while (broken := together.offenders(Tally(solution.instance, held))).any():
        held = held.without(broken)
    solution.clear(placements)
    solution.add(held.whole)
    solution.add_turns(held.turns)


def lift(solution: Solution, placements: Ints, periods: Bools) -> Mix:
    """Remove their showings in these periods, and return them."""
    lifted = solution.mix_of(placements).where(lambda _, period: periods[period])
    solution.remove(lifted.whole)
    for placement in np.unique(lifted.turns[:, PLACEMENT]).tolist():
        held = solution.occupancy.of(placement)
        solution.set_turns(placement, held[~periods[held[:, PERIOD]]])
    return lifted


def shed(
    solution: Solution, line: int, units: float, window: slice = rulebook.ALWAYS, *, keeps_floors: bool = True
) -> None:
    """Give up as many of the line's cells in the window as leave it with at least so many units in all."""
    instance = solution.instance
    order = instance.line_order[line]
    surplus = solution.units[line] - units + UNIT_TOLERANCE
    noise = NOISE * units if instance.rotates[line] else 0
    if surplus <= 2 * UNIT_TOLERANCE + noise:
        return
    if instance.together[order]:
        # Its first line sheds for all. None does if they gain unlike, since another line might then fall short.
        if line != instance.first_line[order] or instance.by_impression[line] or instance.weighs_unevenly(order):
            return
        keeps_floors = True
    inside = mask_of(instance, window)
    if instance.rotates[line]:
        _shed_turns(solution, line, surplus - UNIT_TOLERANCE, inside, keeps_floors)
    else:
        _shed_whole(solution, line, surplus, inside, keeps_floors)


def thin(solution: Solution, placements: Ints, kept: Floats) -> None:
    """Shorten their ranges to the fraction that is `kept` in each period."""
    for placement in placements.tolist():
        turns = solution.occupancy.of(placement).copy()
        length = turns[:, HIGH] - turns[:, LOW]
        turns[:, HIGH] = turns[:, LOW] + np.ceil(length * kept[turns[:, PERIOD]])
        solution.set_turns(placement, turns[turns[:, LOW] < turns[:, HIGH]])


def _shed_whole(solution: Solution, line: int, surplus: float, inside: Bools, keeps_floors: bool) -> None:
    instance = solution.instance
    periods = instance.scattered[::-1]  # So that those which stay are evenly spread.
    periods = periods[inside[periods]]
    above_floor = min_per_slot.above_floor(instance, solution.counts)
    for placement in _worst_paid_first(instance, line):
        partners = _partners(solution, placement)
        held = periods[solution.shown[placement, periods]]
        if keeps_floors:
            held = held[: max(0, above_floor[partners].min())]
        given_up = np.cumsum(instance.units(np.full(len(held), placement), held))
        count = int(np.searchsorted(given_up, surplus, side="right"))
        lift(solution, partners, np.isin(np.arange(instance.period_count), held[:count]))
        if count:
            surplus -= given_up[count - 1]


def _shed_turns(solution: Solution, line: int, surplus: float, inside: Bools, keeps_floors: bool) -> None:
    instance = solution.instance
    order_lines = len(instance.lines_of(instance.line_order[line]))
    for placement in _worst_paid_first(instance, line):
        turns = solution.occupancy.of(placement)
        turns = turns[inside[turns[:, PERIOD]]]
        fractions = instance.fractions(turns)
        units = float(np.sum(fractions * instance.units_of(turns)))
        if units <= 0 or surplus <= 0:
            continue
        partners = _partners(solution, placement)
        may_go = solution.had(partners)
        if keeps_floors:
            may_go = may_go - np.maximum(instance.slot_least, instance.slot_owed)[partners]
        if len(partners) in (1, order_lines):
            part = float(np.clip(min(surplus / units, may_go.min() / fractions.sum()), 0, 1))
        else:  # The takeover has several arrangements on this page, whose ranges would not shrink in step.
            part = 0.0
        thin(solution, partners, np.where(inside, 1 - part, 1.0))
        surplus -= part * units


def _worst_paid_first(instance: Instance, line: int) -> list[int]:
    placements = instance.placements_of(line)
    by_price: list[int] = placements[np.argsort(instance.price[placements], kind="stable")].tolist()
    return by_price


def _partners(solution: Solution, placement: int) -> Ints:
    """The placement itself, and for a takeover the others that it uses on that page."""
    instance = solution.instance
    order = instance.placement_order[placement]
    if not instance.together[order]:
        return np.array([placement])
    own = instance.placements_of_order(order)
    is_here = (instance.placement_page[own] == instance.placement_page[placement]) & (solution.had(own) > 0)
    return np.union1d(own[is_here], placement)


def units_in(instance: Instance, mix: Mix, window: slice) -> Floats:
    """[line] Its units in the window."""
    inside = mask_of(instance, window)
    return Tally(instance, mix.where(lambda _, period: inside[period])).units


def lacking(solution: Solution) -> Bools:
    """[order] Whether it has less than its least, or than it is owed in a slot."""
    instance = solution.instance
    # Stricter than the evaluator: only rounding is forgiven, and not the contract's tolerance.
    slack = np.minimum(instance.slack, UNIT_TOLERANCE + 10 * NOISE * instance.least)
    short_lines = sums(instance.line_order, solution.units < instance.least - slack, instance.order_count)
    missing = min_per_slot.missing(instance, solution.had(), instance.slot_owed)
    missing_in_slots = sums(instance.placement_order, missing, instance.order_count)
    return (short_lines > 0) | (missing_in_slots > 0)
