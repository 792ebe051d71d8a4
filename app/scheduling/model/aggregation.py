"""Where lines could show, with the periods of a page that no rule and no value tells apart merged into classes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, groups, offsets, same_columns, spread_out
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import PERIOD, Turns


@dataclass(frozen=True, eq=False)
class AggregatedVariables:
    """A spot is a placement in a class. They are in order of class, of slot, and then largest first."""

    page: Ints  # [class]
    periods: Ints  # [class] How many it has.
    members: Ints  # The periods, class by class.
    placement: Ints  # [spot]
    period_class: Ints  # [spot] Its class.
    units: Floats  # [spot] Of a whole showing in each period of the class. So is `gain`, for the objective.
    gain: Floats

    @classmethod
    def of(
        cls,
        instance: Instance,
        placements: Ints,
        window: Bools | bool = True,
        facts: Callable[[Ints], list[Floats]] = lambda placements: [],
    ) -> Self:
        """`facts` may give, for a page's placements, further rows by which its periods differ."""
        line = instance.placement_line[placements]
        parts = []
        classes = 0
        is_targeted = ~instance.segments.bought[line].all(axis=1)  # Last, so that the rest have the same turns in all.
        placements = placements[np.lexsort((is_targeted, -instance.size[line], instance.placement_slot[placements]))]
        for page, among in groups(instance.placement_page[placements]):
            mine = placements[among]
            line = instance.placement_line[mine]
            slot = instance.placement_slot[mine]
            members = np.flatnonzero(instance.line_flight[line].any(axis=0) & window)
            if not len(members):
                continue
            local = same_columns([row[:, members] for row in (*_facts(instance, mine), *facts(mine))])
            members = members[np.argsort(local, kind="stable")]
            periods = np.bincount(local)
            firsts = offsets(periods)[:-1]
            period_class, row = np.nonzero(instance.line_flight[line][:, members[firsts]].T)
            views = np.add.reduceat(instance.traffic[slot][:, members], firsts, axis=1)[row, period_class]
            gain = instance.price[mine[row]] * periods[period_class]
            if instance.for_clicks:  # Rivals can only lower this.
                gain = views * instance.attraction[line[row], members[firsts][period_class]]
            units = np.where(instance.by_impression[line[row]], views, periods[period_class])
            parts.append(
                (np.full(len(periods), page), periods, members, mine[row], classes + period_class, units, gain)
            )
            classes += len(periods)
        nothing = (*np.empty((5, 0), np.int64), *np.empty((2, 0)))
        return cls(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    @property
    def first(self) -> Ints:
        """[class] Its first period."""
        return self.members[offsets(self.periods)[:-1]]

    def class_of(self, instance: Instance, placement: Ints, period: Ints) -> Ints:
        """The class of each showing, or -1."""
        kinds = np.full((len(instance.page_ids), instance.period_count), -1)
        kinds[np.repeat(self.page, self.periods), self.members] = np.repeat(np.arange(len(self.page)), self.periods)
        return kinds[instance.placement_page[placement], period]

    def find(self, instance: Instance, placement: Ints, period: Ints) -> Ints:
        """The spot of each showing, or -1."""
        keys = self.period_class * len(instance.price) + self.placement
        wanted = self.class_of(instance, placement, period)
        wanted = wanted * len(instance.price) + placement
        by_key = np.argsort(keys)
        found = by_key[np.minimum(np.searchsorted(keys, wanted, sorter=by_key), len(keys) - 1)]
        return np.where(keys[found] == wanted, found, -1)

    def in_periods(self, turns: Turns) -> Turns:
        """From rows that have a class in place of a period."""
        row, step = spread_out(self.periods[turns[:, PERIOD]])
        turns = turns[row]
        turns[:, PERIOD] = self.members[offsets(self.periods)[turns[:, PERIOD]] + step]
        return turns


def _facts(instance: Instance, placements: Ints) -> list[Floats]:
    lines = np.unique(instance.placement_line[placements])
    facts = [instance.line_flight[lines].astype(float)]
    traffic = instance.traffic[np.unique(instance.placement_slot[placements])]
    has_limit = np.isfinite(instance.day_most[lines]).any()
    if has_limit or np.isfinite(instance.pace_high[lines]).any() or instance.pace_low[lines].any():
        facts.append(instance.day[None, :].astype(float))
    counts_showings = has_limit or (instance.slot_least + instance.slot_owed)[placements].any()
    if instance.for_clicks:
        facts += [traffic, instance.attraction[lines]]
    elif (instance.by_impression & instance.rotates)[lines].all() and not counts_showings:
        # All that counts is views, so a busy period is as good as several quiet ones.
        facts.append((traffic / np.maximum(traffic.max(axis=0), 1e-300)).round(12))
    elif instance.by_impression[lines].any():
        facts.append(traffic)
    return facts
