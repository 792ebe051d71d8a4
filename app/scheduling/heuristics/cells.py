"""Taking and giving up many cells of a board at once, evenly over time."""

import numpy as np

from app.scheduling.heuristics.greedy import Placer
from app.scheduling.heuristics.water_filling import free_turns
from app.scheduling.model.arrays import Bools, Floats, Ints, as_showings, groups, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.turns import HIGH, LOW, NOISE, PERIOD, PLACEMENT, Mix, Ranges
from app.scheduling.rules import min_per_slot, rulebook, together
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.tally import Tally


def mask_of(instance: Instance, window: slice) -> Bools:
    """[period]"""
    inside = np.zeros(instance.period_count, bool)
    inside[window] = True
    return inside


def scattering(solution: Solution, window: slice = rulebook.ALWAYS) -> Placer:
    """Within a window only goals count, since a pace is for a whole flight."""
    periods = solution.instance.scattered
    return Placer(solution, periods[mask_of(solution.instance, window)[periods]], keeps_pace=window == rulebook.ALWAYS)


def take_vacant(solution: Solution, mix: Mix) -> None:
    """Those of the showings that nothing is in the way of. Promises choose first."""
    instance = solution.instance
    (cells, turns) = mix
    segments = len(solution.instance.segments)
    promised = instance.promised[instance.placement_order]
    for placement, among in sorted(groups(cells[:, 0]), key=lambda group: not promised[group[0]]):
        solution.add(cells[among[rulebook.free(solution, placement)[cells[among, 1]]]])
    for placement, among in sorted(groups(turns[:, PLACEMENT]), key=lambda group: not promised[group[0]]):
        both = Ranges.joined(free_turns(solution, (placement,)).ranges, Ranges.of(turns[among], segments)).summed()
        solution.add_turns(both.pick(both.load > 1).turns(placement, segments))
    orders = np.unique(instance.placement_order[mix.placement])
    for order in orders[instance.together[orders]].tolist():
        held = solution.mix_of(instance.placements_of_order(order))
        while (broken := together.offenders(Tally(instance, held))).any():
            held = held.without(broken)
        solution.clear(instance.placements_of_order(order))
        solution.add(held.whole)
        solution.add_turns(held.turns)


def lift(solution: Solution, placements: Ints, periods: Bools) -> Mix:
    """Take their showings in these periods off the board, and return them."""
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
    surplus = solution.units[line] - units + UNIT_TOLERANCE
    order = instance.line_order[line]
    inside = mask_of(solution.instance, window)
    if surplus <= 2 * UNIT_TOLERANCE + NOISE * units * instance.rotates[line]:
        return
    if instance.together[order] and (line != instance.first_line[order] or instance.by_impression[line]):
        return  # Its first line sheds for all. By impressions, another might then lack.
    placements = instance.placements_of(line)
    periods = instance.scattered[::-1]
    if instance.rotates[line]:
        _shed_turns(solution, line, surplus - UNIT_TOLERANCE, inside, keeps_floors or instance.together[order])
        return
    periods = periods[inside[periods]]
    above = min_per_slot.above_floor(instance, solution.counts)
    for placement in placements[np.argsort(instance.price[placements], kind="stable")].tolist():
        partners = _partners(solution, placement)
        most = max(0, above[partners].min()) if keeps_floors or instance.together[order] else None
        held = periods[solution.shown[placement, periods]][:most]
        given_up = np.cumsum(instance.units(*as_showings(np.full(len(held), placement), held).T))
        count = int(np.searchsorted(given_up, surplus, side="right"))
        lift(solution, partners, np.isin(np.arange(instance.period_count), held[:count]))
        surplus -= given_up[count - 1] if count else 0


def thin(solution: Solution, placements: Ints, kept: Floats) -> None:
    """Shorten their ranges to the fraction that is `kept` in each period."""
    for placement in placements.tolist():
        turns = solution.occupancy.of(placement).copy()
        turns[:, HIGH] = turns[:, LOW] + np.ceil((turns[:, HIGH] - turns[:, LOW]) * kept[turns[:, PERIOD]])
        solution.set_turns(placement, turns[turns[:, LOW] < turns[:, HIGH]])


def _shed_turns(solution: Solution, line: int, surplus: float, inside: Bools, keeps_floors: bool) -> None:
    instance = solution.instance
    placements = solution.instance.placements_of(line)
    for placement in placements[np.argsort(instance.price[placements], kind="stable")].tolist():
        turns = solution.occupancy.of(placement)
        partners = _partners(solution, placement)
        turns = turns[inside[turns[:, PERIOD]]]
        fractions = instance.fractions(turns)
        if (units := float(np.sum(fractions * instance.units(*turns.T[:2])))) > 0 and surplus > 0:
            above = (
                solution.had(partners) - np.maximum(instance.slot_least, instance.slot_owed)[partners] * keeps_floors
            )
            part = float(np.clip(min(surplus / units, above.min() / fractions.sum()), 0, 1))
            is_alone = len(partners) == 1 or len(partners) == len(instance.lines_of(instance.line_order[line]))
            thin(solution, partners, 1 - part * inside * is_alone)
            surplus -= part * units * is_alone


def _partners(solution: Solution, placement: int) -> Ints:
    """Itself, and for a takeover the others that it has on that page."""
    instance = solution.instance
    order = solution.instance.placement_order[placement]
    if not instance.together[order]:
        return np.array([placement])
    own = instance.placements_of_order(order)
    is_here = (instance.placement_page[own] == instance.placement_page[placement]) & (solution.had(own) > 0)
    return np.union1d(own[is_here], placement)


def units_in(instance: Instance, mix: Mix, window: slice) -> Floats:
    """[line]"""
    inside = mask_of(instance, window)
    return Tally(instance, mix.where(lambda _, period: inside[period])).units


def lacking(solution: Solution) -> Bools:
    """[order] Whether it has less than its least, or than it is owed in a slot."""
    instance = solution.instance
    orders = len(solution.instance.fee)
    short = sums(
        instance.line_order,
        solution.units < instance.least - np.minimum(instance.slack, UNIT_TOLERANCE + 10 * NOISE * instance.least),
        orders,
    )
    return (
        short
        + sums(instance.placement_order, min_per_slot.missing(instance, solution.had(), instance.slot_owed), orders)
        > 0
    )
