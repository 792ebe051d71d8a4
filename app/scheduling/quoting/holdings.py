"""The one view of what the book holds: every promise over its whole flight, showing by showing.

It starts from what is published and reserved, so room that was once found for a promise need not be found again.
The insertion heuristic finds the rest, in order of `seniority`. See "Bookings and holds" in docs/reference/selling.md.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from app.scheduling.heuristics.cells import lacking, shed, spreading_placer, take_vacant
from app.scheduling.heuristics.insertion import Insertion
from app.scheduling.model.arrays import as_showings, groups
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import PERIOD, PLACEMENT, Mix
from app.scheduling.quoting.seniority import Step, steps_of
from app.scheduling.rules import goal, min_per_slot
from app.scheduling.rules.evaluate import evaluate
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.spare import trim_spare
from app.scheduling.rules.tally import Tally

# Each search reads the whole book, so past these counts a promise gets free cells only.
_MOST_SEARCHES = 200
_MOST_FAILURES = 10


def holdings(instance: Instance, held: Mix) -> Mix:
    """What is `held`, with room added for each promise that lacks it, since that room could otherwise be sold twice.

    The result is a valid plan of `as_held(instance, result)`.
    """
    held = still_valid(instance, held)
    solution = Solution(instance, *held)
    if not (lacking(solution) & instance.promised).any():
        return held
    steps = steps_of(instance, solution.units.copy())
    for order in np.flatnonzero(lacking(solution) & instance.promised).tolist():
        _carry_on(solution, order)
    if not _find_room(solution, steps):
        solution = _by_seniority(instance, steps, solution.mix())
    return still_valid(instance, solution.mix())


def as_held(instance: Instance, mix: Mix) -> Instance:
    """The instance with each goal loosened to admit what its line has.

    Plans are published for other horizons than this one, so a line may rightly hold more or less than this one owes.
    """
    tally = Tally(instance, mix)
    by_day = tally.by_day(tally.row_units) if instance.rotates.any() else instance.pace_low
    whole_showings = np.bincount(tally.line[: len(mix.whole)], minlength=instance.line_count)
    return replace(
        instance,
        least=np.minimum(instance.least, tally.units),
        most=np.maximum(instance.most, whole_showings),
        most_units=np.maximum(instance.most_units, tally.units),
        pace_low=np.minimum(instance.pace_low, by_day),
        pace_high=np.maximum(instance.pace_high, by_day),
        slot_owed=np.minimum(instance.slot_owed, tally.had),
    )


def still_valid(instance: Instance, mix: Mix) -> Mix:
    """Without the showings that now break a rule. Where a promise and an offer clash, the offer's showing goes."""
    mix = mix.where(lambda placement, period: instance.line_flight[instance.placement_line[placement], period])
    cells = np.unique(mix.whole[:, PLACEMENT] * instance.period_count + mix.whole[:, PERIOD])
    mix = mix._replace(whole=as_showings(*np.divmod(cells, instance.period_count)))
    while True:
        held = as_held(instance, mix)
        mix = mix._replace(whole=trim_spare(held, mix.whole))
        offending = evaluate(held, *mix).offending
        if not offending.any():
            return mix
        of_offers = offending & ~instance.promised[instance.placement_order[mix.placement]]
        mix = mix.without(of_offers if of_offers.any() else offending)


def _carry_on(solution: Solution, order: int) -> None:
    """Where a line's showings stop short of its flight, as a plan's do, what it lacks goes after them first."""
    instance = solution.instance
    for line in instance.lines_of(order):
        if solution.totals[line] and not goal.is_met(solution, line, instance.least[line]):
            after = solution.cells_of(instance.placements_of(line))[:, PERIOD].max() + 1
            flight = instance.flight_of(line)
            later_part = instance.least[line] * flight[after:].sum() / flight.sum()
            units = min(instance.least[line], solution.units[line] + int(later_part))
            spreading_placer(solution, slice(after, None)).book(line, units)


def _find_room(solution: Solution, steps: Sequence[Step], before: Callable[[Step], None] = lambda step: None) -> bool:
    """Give each step in turn what can be found for it, and say if that was all."""
    instance = solution.instance
    searches = 0
    failures = 0
    for step in steps:
        before(step)
        lines = instance.lines_of(step.order)
        placements = instance.placements_of_order(step.order)
        is_met = all(goal.is_met(solution, line, units) for line, units in zip(lines, step.goals, strict=True))
        if is_met and not min_per_slot.missing(instance, solution.had(), instance.slot_owed)[placements].any():
            continue
        insertion = Insertion(solution)
        if not insertion.free_for(step.order, step.goals):
            searches += 1
            may_search = searches <= _MOST_SEARCHES and failures < _MOST_FAILURES
            if not (may_search and insertion.make_for(step.order, step.goals)):
                failures += 1
                if step.claim.kind == "pencilled":  # It has not begun, so it runs whole or not at all.
                    solution.clear(placements)
    return not failures


def _by_seniority(instance: Instance, steps: Sequence[Step], held: Mix) -> Solution:
    """Start afresh, so that no promise keeps room that a more senior one lacks. Each tries its own cells first."""
    solution = Solution(instance)
    whole_by_order = dict(groups(instance.placement_order[held.whole[:, PLACEMENT]]))
    turns_by_order = dict(groups(instance.placement_order[held.turns[:, PLACEMENT]]))

    def take_own(step: Step) -> None:
        whole = held.whole[whole_by_order.get(step.order, [])]
        turns = held.turns[turns_by_order.get(step.order, [])]
        take_vacant(solution, Mix(whole, turns))
        placements = instance.placements_of_order(step.order)
        solution.clear(placements[min_per_slot.unmet(solution, placements)])
        for line, units in zip(instance.lines_of(step.order), step.goals, strict=True):
            shed(solution, line, units)

    def take_own_unless_booked(step: Step) -> None:
        if step.claim.kind != "booked":
            take_own(step)

    for step in steps:
        if step.claim.kind == "booked":
            take_own(step)  # All of them before any searches, since these cells are known to go together.
    _find_room(solution, steps, before=take_own_unless_booked)
    is_whole = ~(lacking(solution) & instance.promised)
    # Offers, and showings above a least, take back what is still vacant.
    take_vacant(solution, held.where(lambda placement, _: is_whole[instance.placement_order[placement]]))
    return solution
