"""Rules 4 to 7 as rows of a linear model whose columns are fractions of showings."""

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


class GoalRows:
    """Each row is divided by its limit, so that a solver's tolerance is a fraction of the goal."""

    def __init__(self, model: LinearModel, entries: Entries, fixed: Tally, lines: Ints, accepted: Ints) -> None:
        """For these lines, beside the `fixed` showings. `accepted` has a column for each order."""
        self._model = model
        self._entries = entries
        self._fixed = fixed
        self._lines = lines
        self._instance = instance = fixed.instance
        self._line = instance.placement_line[entries.placement]
        self._accepted = accepted[instance.line_order]

    def add_totals(self, least: Floats, most: Floats, may_miss: Bools) -> tuple[Ints, Ints]:
        """Returns the lines that may miss their least, and for each a column with the part of it that is missing."""
        lines = self._lines[least[self._lines] > 0]
        had = self._fixed.units
        short = np.flatnonzero(may_miss[lines])
        missing = self._model.add_columns(len(short), integer=False)
        self._at_least(self._line, self._entries.units, lines, lines, least, had, (short, missing, 1))
        capped = self._lines[np.isfinite(most[self._lines])]
        self._at_most(self._line, self._entries.units, capped, capped, most, had)
        return lines[short], missing

    def add_days(self, excused: Bools) -> tuple[Ints, Ints]:
        """Returns columns for how far the `excused` lines are off their pace on a day, and the line of each."""
        instance = self._instance
        entries = self._entries
        fixed = self._fixed
        days = self._instance.day_most.shape[1]
        key = self._line * days + entries.day
        every = (self._lines[:, None] * days + np.arange(days)).ravel()
        in_use = every[np.bincount(key, minlength=instance.day_most.size)[every] > 0]
        limited = in_use[np.isfinite(instance.day_most.ravel()[in_use])]
        showings = fixed.by_day(fixed.fraction).ravel()
        units = fixed.by_day(fixed.row_units).ravel()
        self._at_most(key, entries.showings, limited, limited // days, instance.day_most.ravel(), showings)
        low = instance.pace_low.ravel()
        high = instance.pace_high.ravel()
        columns = []
        lines = []
        for keys, add, limits in (
            (every[low[every] > 0], self._at_least, low),
            (in_use[np.isfinite(high[in_use])], self._at_most, high),
        ):
            loose = np.flatnonzero(excused[keys // days])
            # At most 1 below the low limit, and above the high one no more than all that the columns could add.
            reach = np.maximum(sums(key, entries.units, len(low)) + units, low)[keys[loose]]
            off = self._model.add_columns(len(loose), upper=reach / _scale(limits[keys[loose]], reach), integer=False)
            sign = 1 if limits is low else -1
            add(
                key,
                entries.units,
                keys,
                keys // days,
                limits,
                units,
                (loose, off, sign * (limits[keys[loose]] > 0) + sign * reach * (limits[keys[loose]] <= 0)),
            )
            columns.append(off)
            lines.append(keys[loose] // days)
        return np.concatenate(columns), np.concatenate(lines)

    def add_floors(self, may_miss: Bools) -> tuple[Ints, Ints]:
        """Returns the placements that may miss what they are owed, and a column with the missing part of each."""
        instance = self._instance
        entries = self._entries
        had = self._fixed.had
        mine = np.flatnonzero(np.isin(instance.placement_line, self._lines))
        is_binding = instance.slot_least[mine] > np.where(instance.rotates[instance.placement_line[mine]], had[mine], 1)
        floored = mine[is_binding]
        used = self._model.add_columns(len(floored), lower=had[floored] > 0)
        (row, at) = members(entries.placement, floored)
        rows = np.arange(len(floored))
        floor = instance.slot_least[floored]
        term = row, entries.column[at], entries.showings[at] / floor[row]
        self._model.add_rows(len(rows), term, (rows, used, -1), lower=-had[floored] / floor)
        self._model.add_rows(len(rows), term, (rows, used, -sums(row, term[2], len(rows))), upper=0)
        owing = mine[instance.slot_owed[mine] > 0]
        line = instance.placement_line[owing]
        short = np.flatnonzero(may_miss[line])
        unpaid = self._model.add_columns(len(short), integer=False)
        self._at_least(entries.placement, entries.showings, owing, line, instance.slot_owed, had, (short, unpaid, 1))
        return owing[short], unpaid

    def _at_least(
        self, key: Ints, amount: Floats, keys: Ints, lines: Ints, limit: Floats, had: Floats, *more: Term
    ) -> None:
        terms, rest = self._terms(key, amount, keys, lines, limit, had)
        self._model.add_rows(len(keys), *terms, *more, lower=rest)

    def _at_most(
        self, key: Ints, amount: Floats, keys: Ints, lines: Ints, limit: Floats, had: Floats, *more: Term
    ) -> None:
        terms, rest = self._terms(key, amount, keys, lines, limit, had)
        self._model.add_rows(len(keys), *terms, *more, upper=rest)

    def _terms(
        self, key: Ints, amount: Floats, keys: Ints, lines: Ints, limit: Floats, had: Floats
    ) -> tuple[list[Term], Floats]:
        """A row for each of the sorted `keys`: its amounts, less its limit times its order's acceptance."""
        (row, at) = members(key, keys)
        scale = _scale(limit[keys], 1.0)
        own = row, self._entries.column[at], amount[at] / scale[row]
        return [own, (np.arange(len(keys)), self._accepted[lines], -limit[keys] / scale)], -had[keys] / scale


def _scale(limit: Floats, otherwise: Floats | float) -> Floats:
    return np.where(limit > 0, limit, np.maximum(otherwise, 1e-300))
