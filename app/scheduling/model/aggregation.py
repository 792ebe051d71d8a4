"""Variable aggregation: the periods of a page that no rule and no value tells apart are merged into a period class.

A model then needs one variable for a placement in a class, in place of one for each period. See "With rotation or
takeovers" in docs/internals/engine.md.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.scheduling.model.arrays import TINY, Bools, Floats, Ints, groups, offsets, same_columns, spread_out
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import PERIOD, Turns

_RATIO_DECIMALS = 12  # Ratios of traffic that agree to so many places are the same.


@dataclass(frozen=True, eq=False)
class AggregatedVariables:
    """A variable is a placement in a period class. They are in order of class, of slot, and then largest first."""

    page: Ints  # [class]
    periods: Ints  # [class] How many it has.
    members: Ints  # The periods, class by class.
    placement: Ints  # [variable]
    period_class: Ints  # [variable]
    units: Floats  # [variable] What a whole showing in each period of the class adds to the line's goal.
    gain: Floats  # [variable] What those showings add to the objective, apart from earnings by the impression.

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
        # Targeted lines come last, so that the others have the same turns in every segment.
        is_targeted = ~instance.segments.bought[line].all(axis=1)
        placements = placements[np.lexsort((is_targeted, -instance.size[line], instance.placement_slot[placements]))]
        pages = []
        classes = 0
        for page, among in groups(instance.placement_page[placements]):
            on_page = placements[among]
            periods = np.flatnonzero(instance.line_flight[instance.placement_line[on_page]].any(axis=0) & window)
            if not len(periods):
                continue
            all_facts = [*_facts(instance, on_page), *facts(on_page)]
            class_of_period = same_columns([rows[:, periods] for rows in all_facts])
            pages.append(cls._of_page(instance, page, on_page, periods, class_of_period, first_class=classes))
            classes += len(pages[-1].periods)
        no_ints = np.empty(0, np.int64)
        no_floats = np.empty(0)
        return cls(
            page=np.concatenate([no_ints, *(each.page for each in pages)]),
            periods=np.concatenate([no_ints, *(each.periods for each in pages)]),
            members=np.concatenate([no_ints, *(each.members for each in pages)]),
            placement=np.concatenate([no_ints, *(each.placement for each in pages)]),
            period_class=np.concatenate([no_ints, *(each.period_class for each in pages)]),
            units=np.concatenate([no_floats, *(each.units for each in pages)]),
            gain=np.concatenate([no_floats, *(each.gain for each in pages)]),
        )

    @classmethod
    def _of_page(
        cls, instance: Instance, page: int, placements: Ints, periods: Ints, class_of_period: Ints, first_class: int
    ) -> Self:
        """`class_of_period` counts from 0, and the result's classes from `first_class`."""
        line = instance.placement_line[placements]
        traffic = instance.traffic[instance.placement_slot[placements]]
        members = periods[np.argsort(class_of_period, kind="stable")]
        class_size = np.bincount(class_of_period)
        class_start = offsets(class_size)[:-1]
        first_period = members[class_start]
        # A variable for each class, and each row of `placements` whose flight holds it.
        period_class, row = np.nonzero(instance.line_flight[line][:, first_period].T)
        views = np.add.reduceat(traffic[:, members], class_start, axis=1)[row, period_class]
        per_view = instance.per_view[line[row]]
        units = np.where(per_view > 0, per_view * views, class_size[period_class])
        if instance.for_clicks:  # Rivals can only lower this.
            gain = views * instance.attraction[line[row], first_period[period_class]]
        else:
            gain = instance.price[placements[row]] * units
        return cls(
            page=np.full(len(class_size), page),
            periods=class_size,
            members=members,
            placement=placements[row],
            period_class=first_class + period_class,
            units=units,
            gain=gain,
        )

    @property
    def first(self) -> Ints:
        """[class] Its first period."""
        return self.members[offsets(self.periods)[:-1]]

    def class_of(self, instance: Instance, placement: Ints, period: Ints) -> Ints:
        """The class of each showing, or -1."""
        classes = np.full((len(instance.page_ids), instance.period_count), -1)
        classes[np.repeat(self.page, self.periods), self.members] = np.repeat(np.arange(len(self.page)), self.periods)
        return classes[instance.placement_page[placement], period]

    def find(self, instance: Instance, placement: Ints, period: Ints) -> Ints:
        """The variable of each showing, or -1."""
        keys = self.period_class * instance.placement_count + self.placement
        wanted = self.class_of(instance, placement, period) * instance.placement_count + placement
        by_key = np.argsort(keys)
        found = by_key[np.minimum(np.searchsorted(keys, wanted, sorter=by_key), len(keys) - 1)]
        return np.where(keys[found] == wanted, found, -1)

    def in_periods(self, turns: Turns) -> Turns:
        """Rows that have a class in place of a period, repeated for each period of that class."""
        row, step = spread_out(self.periods[turns[:, PERIOD]])
        turns = turns[row]
        turns[:, PERIOD] = self.members[offsets(self.periods)[turns[:, PERIOD]] + step]
        return turns


def _facts(instance: Instance, placements: Ints) -> list[Floats]:
    """Rows with a column for each period. Periods whose columns are equal are interchangeable for these placements."""
    lines = np.unique(instance.placement_line[placements])
    facts = [instance.line_flight[lines].astype(float)]
    traffic = instance.traffic[np.unique(instance.placement_slot[placements])]
    has_limit = np.isfinite(instance.day_most[lines]).any()
    if has_limit or np.isfinite(instance.pace_high[lines]).any() or instance.pace_low[lines].any():
        facts.append(instance.day[None, :].astype(float))
    counts_showings = has_limit or (instance.slot_least + instance.slot_owed)[placements].any()
    if instance.for_clicks:
        facts += [traffic, instance.attraction[lines]]
    elif (instance.by_views & instance.rotates)[lines].all() and not counts_showings:
        # Only views count, so a busy period is as good as several quiet ones with the same ratios between slots.
        ratios = traffic / np.maximum(traffic.max(axis=0), TINY)
        facts.append(ratios.round(_RATIO_DECIMALS))
    elif instance.by_views[lines].any():
        facts.append(traffic)
    return facts
