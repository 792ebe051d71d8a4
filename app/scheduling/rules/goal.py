"""Rules 5 and 6: each line of an order that runs meets its goal. Only a promise may fall short."""

from app.scheduling.model.arrays import Bools, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.turns import NOISE
from app.scheduling.model.wording import counted, figure
from app.scheduling.plan import Reason
from app.scheduling.rules.capacity import fitting
from app.scheduling.rules.once_a_page import best_on_each_page
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    instance = tally.instance
    unmet: Bools = (sums(instance.line_order, tally.lacking, instance.order_count) > 0) & ~instance.promised
    return unmet[tally.order]


def is_met(solution: Solution, line: int, units: float) -> bool:
    """Whether the line has so many units, but for rounding."""
    enough = units * (1 - NOISE) if solution.instance.rotates[line] else units - UNIT_TOLERANCE
    return bool(solution.units[line] >= enough)


def obstacle(instance: Instance, line: int) -> Reason | None:
    flight = instance.flight_of(line)
    units = best_on_each_page(instance, line, fitting(instance, line), flight)
    if units.sum() >= instance.least[line] - instance.slack[line]:
        return None
    if instance.by_impression[line]:
        source = "slots and audiences" if instance.lines[line].audiences else "slots"
        given = f"its {source} can give it {counted(units.sum(), 'view')} in its flight"
        return Reason("too_little_traffic", f"{needs(instance, line)}, and {given}.")
    if instance.weighed[line]:
        given = f"the views that its slots can give it are worth {figure(units.sum())}"
        return Reason("too_little_traffic", f"{needs(instance, line)}, and {given}.")
    room = f"{counted(flight.sum(), 'period')} on {counted(len(units), 'page')}"
    return Reason("flight_too_short", f"{needs(instance, line)}, and its flight has {room}.")


def needs(instance: Instance, line: int) -> str:
    unit = "impression" if instance.by_impression[line] else "showing"
    return f"Line '{instance.lines[line].id}' needs {counted(instance.least[line], unit)}"
