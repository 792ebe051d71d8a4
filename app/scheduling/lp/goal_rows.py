"""Goals, pacing, daily limits and minimums for each slot, as linear rows on fractions of showings.

It is a goal programme: a limit that may be missed has a deviation column, and each limit is multiplied by its order's
acceptance. See "With rotation or takeovers" in docs/internals/engine.md.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.lp.linear import LinearModel, Term
from app.scheduling.model.arrays import Bools, Floats, Ints, members, sums
from app.scheduling.rules.tally import Tally


class Entries(NamedTuple):
    """What each column adds, at a value of 1, to a placement on a day. A takeover's column has several."""

    column: Ints
    placement: Ints
    day: Ints
    showings: Floats
    units: Floats


class _Quantity(NamedTuple):
    """Something that is added up under keys, such as units by line, or showings by line and day."""

    key: Ints  # [entry]
    amount: Floats  # [entry]
    fixed: Floats  # [key] What the showings outside the model add.


class GoalRows:
    """Each row is divided by its limit, so that a solver's tolerance is a fraction of the goal."""

    def __init__(self, model: LinearModel, entries: Entries, fixed: Tally, lines: Ints, accepted: Ints) -> None:
        """For these lines, beside the `fixed` showings. `accepted` has a column for each order."""
        instance = fixed.instance
        self._instance = instance
        self._model = model
        self._entries = entries
        self._fixed = fixed
        self._lines = lines
        self._line = instance.placement_line[entries.placement]
        self._accepted = accepted[instance.line_order]
        self._days = instance.day_most.shape[1]

    def add_totals(self, least: Floats, most: Floats, may_miss: Bools) -> tuple[Ints, Ints]:
        """Returns the lines that may miss their least, and for each a column with the part of it that is missing."""
        units = _Quantity(self._line, self._entries.units, self._fixed.units)
        lines = self._lines[least[self._lines] > 0]
        short = np.flatnonzero(may_miss[lines])
        missing = self._model.add_columns(len(short), integer=False)
        self._at_least(units, lines, lines, least, (short, missing, 1))
        capped = self._lines[np.isfinite(most[self._lines])]
        self._at_most(units, capped, capped, most)
        return lines[short], missing

    def add_days(self, excused: Bools) -> tuple[Ints, Ints]:
        """Daily limits and pacing. Returns columns for how far `excused` lines are off pace, and the line of each."""
        instance = self._instance
        fixed = self._fixed
        days = self._days
        key = self._line * days + self._entries.day
        showings = _Quantity(key, self._entries.showings, fixed.by_day(fixed.fraction).ravel())
        units = _Quantity(key, self._entries.units, fixed.by_day(fixed.row_units).ravel())
        all_keys = (self._lines[:, None] * days + np.arange(days)).ravel()
        keys_in_use = all_keys[np.bincount(key, minlength=instance.day_most.size)[all_keys] > 0]

        most = instance.day_most.ravel()
        keys = keys_in_use[np.isfinite(most[keys_in_use])]
        self._at_most(showings, keys, keys // days, most)

        low = instance.pace_low.ravel()
        high = instance.pace_high.ravel()
        # No deviation is more than the low limit, or than all the units that the day could have.
        largest = np.maximum(sums(key, units.amount, len(low)) + units.fixed, low)

        keys = all_keys[low[all_keys] > 0]
        rows, below, coefficients = self._add_deviations(keys, low, largest, excused)
        self._at_least(units, keys, keys // days, low, (rows, below, coefficients))
        lines_below = keys[rows] // days

        keys = keys_in_use[np.isfinite(high[keys_in_use])]
        rows, above, coefficients = self._add_deviations(keys, high, largest, excused)
        self._at_most(units, keys, keys // days, high, (rows, above, -coefficients))
        lines_above = keys[rows] // days
        return np.append(below, above), np.append(lines_below, lines_above)

    def add_floors(self, may_miss: Bools) -> tuple[Ints, Ints]:
        """Minimums for each slot. Returns the placements that may miss what they are owed, and a column with the
        missing part of each."""
        instance = self._instance
        entries = self._entries
        had = self._fixed.had
        placements = np.flatnonzero(np.isin(instance.placement_line, self._lines))
        # A floor needs no row if a rotating line has reached it already, or if any one whole showing would.
        harmless_floor = np.where(instance.rotates[instance.placement_line[placements]], had[placements], 1)
        floored = placements[instance.slot_least[placements] > harmless_floor]

        # With a binary column for each: floor * used <= showings <= all that it could have * used.
        used = self._model.add_columns(len(floored), lower=had[floored] > 0)
        row, within = members(entries.placement, floored)
        rows = np.arange(len(floored))
        floor = instance.slot_least[floored]
        part_of_floor = entries.showings[within] / floor[row]
        shown = row, entries.column[within], part_of_floor
        self._model.add_rows(len(rows), shown, (rows, used, -1), lower=-had[floored] / floor)
        self._model.add_rows(len(rows), shown, (rows, used, -sums(row, part_of_floor, len(rows))), upper=0)

        owing = placements[instance.slot_owed[placements] > 0]
        line = instance.placement_line[owing]
        short = np.flatnonzero(may_miss[line])
        unpaid = self._model.add_columns(len(short), integer=False)
        showings = _Quantity(entries.placement, entries.showings, had)
        self._at_least(showings, owing, line, instance.slot_owed, (short, unpaid, 1))
        return owing[short], unpaid

    def _add_deviations(self, keys: Ints, limits: Floats, largest: Floats, excused: Bools) -> tuple[Ints, Ints, Floats]:
        """A column for each of these days of an excused line. Returns their rows, the columns and their coefficients.

        A column measures a part of the limit, or where that is 0, a part of the largest deviation.
        """
        rows = np.flatnonzero(excused[keys // self._days])
        limit = limits[keys[rows]]
        most = largest[keys[rows]]
        columns = self._model.add_columns(len(rows), upper=most / _scale(limit, most), integer=False)
        return rows, columns, np.where(limit > 0, 1, most)

    def _at_least(self, quantity: _Quantity, keys: Ints, lines: Ints, limits: Floats, *more: Term) -> None:
        terms, right_side = self._terms(quantity, keys, lines, limits)
        self._model.add_rows(len(keys), *terms, *more, lower=right_side)

    def _at_most(self, quantity: _Quantity, keys: Ints, lines: Ints, limits: Floats, *more: Term) -> None:
        terms, right_side = self._terms(quantity, keys, lines, limits)
        self._model.add_rows(len(keys), *terms, *more, upper=right_side)

    def _terms(self, quantity: _Quantity, keys: Ints, lines: Ints, limits: Floats) -> tuple[list[Term], Floats]:
        """A row for each of the sorted `keys`, with its line in `lines`: its amounts, less its limit if accepted."""
        row, within = members(quantity.key, keys)
        scale = _scale(limits[keys], 1.0)
        amounts = row, self._entries.column[within], quantity.amount[within] / scale[row]
        if_accepted = np.arange(len(keys)), self._accepted[lines], -limits[keys] / scale
        return [amounts, if_accepted], -quantity.fixed[keys] / scale


def _scale(limit: Floats, otherwise: Floats | float) -> Floats:
    """A divisor that is never 0."""
    return np.where(limit > 0, limit, np.maximum(otherwise, 1e-300))
