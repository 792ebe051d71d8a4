"""Rule 7: on each date an evenly paced line gets about that date's part of its goal. Only a promise may break it."""

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.model.wording import figure
from app.scheduling.plan import Reason
from app.scheduling.rules.capacity import fitting
from app.scheduling.rules.once_a_page import best_on_each_page
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    instance = tally.instance
    broken = sums(instance.line_order, unpaced(tally), instance.order_count) > 0
    return (broken & ~instance.promised)[tally.order]


def unpaced(tally: Tally) -> Bools:
    """[line] Also for orders that do not run."""
    instance = tally.instance
    if not instance.rotates.any():
        return np.zeros(instance.line_count, bool)
    return is_off(instance, tally.by_day(tally.row_units))


def is_off(instance: Instance, by_day: Floats, lines: slice = slice(None)) -> Bools:
    """For each of these lines, whether its units on some day are outside its pace."""
    low = instance.pace_low[lines] * (1 - TOLERANCE)
    high = instance.pace_high[lines] * (1 + TOLERANCE)
    return np.asarray(((by_day < low) | (by_day > high)).any(axis=1))


def obstacle(instance: Instance, line: int) -> Reason | None:
    low = instance.pace_low[line]
    if not low.any():
        return None
    units = best_on_each_page(instance, line, fitting(instance, line), instance.flight_of(line)).sum(axis=0)
    room = sums(instance.day, units, len(low))
    if not instance.by_views[line]:
        room = np.minimum(room, instance.day_most[line])
    is_short = room < low * (1 - TOLERANCE)
    if not is_short.any():
        return None
    day = is_short.argmax()
    amounts = f"{figure(low[day])} on a day that can give it {figure(room[day])}"
    return Reason("not_placed", f"An even pace asks line '{instance.lines[line].id}' for {amounts}. Try pacing: any.")
