"""How evenly each line is spread over its flight, by the Kolmogorov-Smirnov distance from an even spread."""

import numpy as np

from app.scheduling.model.arrays import Floats, Ints, Showings, run_starts, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import PERIOD, PLACEMENT, Mix, Turns
from app.scheduling.rules.tally import Tally


def unevenness(instance: Instance, showings: Showings, turns: Turns | None = None) -> Floats:
    """[line] The largest distance between the fraction of its showings so far and that of its flight's periods.

    NaN for a line with no showing. The distance peaks just before a showing's period, or at its end.
    """
    line, period, amount = _by_period(instance, Mix(showings) if turns is None else Mix(showings, turns))
    totals = sums(line, amount, instance.line_count)
    firsts = run_starts(line)
    so_far = np.cumsum(amount)
    of_earlier_lines = (so_far - amount)[firsts]
    so_far -= of_earlier_lines[np.cumsum(firsts) - 1]
    elapsed = np.cumsum(instance.line_flight, axis=1, dtype=np.int32)
    through = elapsed[line, period]
    length = elapsed[line, -1]
    ahead = so_far / totals[line] - through / length
    behind = (through - 1) / length - (so_far - amount) / totals[line]
    largest = np.where(totals > 0, 0.0, np.nan)
    np.maximum.at(largest, line, np.maximum(ahead, behind))
    return largest


def presence(instance: Instance, mix: Mix) -> Floats:
    """[line] The fraction of its flight's periods that it is in. NaN for a line with no showing."""
    line, _, _ = _by_period(instance, mix)
    periods = np.bincount(line, minlength=instance.line_count)
    return np.where(periods > 0, periods / np.maximum(instance.line_flight.sum(axis=1), 1), np.nan)


def uncovered_days(instance: Instance, showings: Showings, lines: Ints) -> Floats:
    """For each of these lines, the fraction of its flight's days on which it has no whole showing."""
    covered = np.zeros((instance.line_count, instance.day_count), bool)
    in_flight = np.zeros_like(covered)
    covered[instance.placement_line[showings[:, PLACEMENT]], instance.day[showings[:, PERIOD]]] = True
    row, period = np.nonzero(instance.line_flight[lines])
    in_flight[lines[row], instance.day[period]] = True
    return np.asarray(1 - covered[lines].sum(axis=1) / np.maximum(in_flight[lines].sum(axis=1), 1))


def _by_period(instance: Instance, mix: Mix) -> tuple[Ints, Ints, Floats]:
    """Each line and period with any showing, in order, and how much."""
    tally = Tally(instance, mix)
    is_seen = tally.fraction > 0
    keys, key = np.unique((tally.line * instance.period_count + tally.period)[is_seen], return_inverse=True)
    line, period = np.divmod(keys, instance.period_count)
    return line, period, sums(key, tally.fraction[is_seen], len(keys))
