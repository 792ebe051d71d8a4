"""What the rules' checks are given."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, groups, sums
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import TURNS, Mix, Ranges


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
        self.counts: Ints = np.bincount(mix.whole[:, 0], minlength=len(instance.price))  # [placement] Whole showings.
        self.had = sums(self.placement, self.fraction, len(instance.price))  # [placement] All showings.
        self.units = sums(self.line, self.row_units, len(instance.size))  # [line]
        self.lacking: Floats = np.where(self.units < instance.least - instance.slack, instance.least - self.units, 0.0)

    def by_day(self, amounts: Floats) -> Floats:
        """[line, day]"""
        lines, days = self.instance.day_most.shape
        return sums(self.line * days + self.instance.day[self.period], amounts, lines * days).reshape(lines, days)

    @cached_property
    def ranges(self) -> Ranges:
        """[row] Its place on its page's axis."""
        segments = len(self.instance.segments)
        period = self.mix.whole[:, 1]
        whole = Ranges(period * segments * TURNS, (period + 1) * segments * TURNS, np.ones(len(period), np.int64))
        return Ranges.joined(whole, Ranges.of(self.mix.turns, segments))

    def turning(self, key: Ints) -> Iterator[tuple[int, Ints]]:
        """Each value of a key that any range has, with all its rows."""
        rows = np.flatnonzero(np.isin(key, np.unique(key[len(self.mix.whole) :])))
        return ((value, rows[among]) for value, among in groups(key[rows]))

    def crowded(self, rows: Ints, load: Ints, limit: int) -> Bools:
        """Whether each of these rows is in a view where their loads add up to more than the limit."""
        ranges = self.ranges.pick(rows)._replace(load=load)
        total = ranges.summed()
        return ranges.meeting(total.pick(total.load > limit))
