"""What the rules' checks are given."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, groups, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import PERIOD, PLACEMENT, TURNS, Mix, Ranges


class Tally:
    """Any list of showings, counted once for all the rules. Its rows are the whole showings, and then the ranges."""

    def __init__(self, instance: Instance, mix: Mix) -> None:
        self.instance = instance
        self.mix = mix
        self.placement = mix.placement
        self.period = mix.period
        self.line: Ints = instance.placement_line[self.placement]
        self.slot: Ints = instance.placement_slot[self.placement]
        self.order: Ints = instance.line_order[self.line]
        self.fraction: Floats = np.concatenate([np.ones(len(mix.whole)), instance.fractions(mix.turns)])
        self.row_units: Floats = self.fraction * instance.units(self.placement, self.period)
        # [placement] Whole showings.
        self.counts: Ints = np.bincount(mix.whole[:, PLACEMENT], minlength=instance.placement_count)
        self.had = sums(self.placement, self.fraction, instance.placement_count)  # [placement] All showings.
        self.placement_units = sums(self.placement, self.row_units, instance.placement_count)
        self.units = sums(self.line, self.row_units, instance.line_count)  # [line]
        # [line] Units, for a line that misses its least by more than is allowed.
        self.lacking: Floats = np.where(self.units < instance.least - instance.slack, instance.least - self.units, 0.0)

    def by_day(self, amounts: Floats) -> Floats:
        """[line, day]"""
        lines, days = self.instance.day_most.shape
        return sums(self.line * days + self.instance.day[self.period], amounts, lines * days).reshape(lines, days)

    @cached_property
    def ranges(self) -> Ranges:
        """[row] Its place on its page's axis."""
        segments = len(self.instance.segments)
        period = self.mix.whole[:, PERIOD]
        whole = Ranges(period * segments * TURNS, (period + 1) * segments * TURNS, np.ones(len(period), np.int64))
        return Ranges.joined(whole, Ranges.of(self.mix.turns, segments))

    def rotating_groups(self, key: Ints) -> Iterator[tuple[int, Ints]]:
        """The rows grouped by `key`, but only the groups that have a range."""
        rows = np.flatnonzero(np.isin(key, np.unique(key[len(self.mix.whole) :])))
        return ((value, rows[among]) for value, among in groups(key[rows]))

    def crowded(self, rows: Ints, load: Ints, limit: int) -> Bools:
        """Whether each of these rows is in a view where their loads add up to more than the limit."""
        ranges = self.ranges.pick(rows)._replace(load=load)
        total = ranges.summed()
        return ranges.overlapping(total.pick(total.load > limit))
