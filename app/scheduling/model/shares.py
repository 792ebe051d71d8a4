"""A rotating share is a share of views: what one of its showings counts for.

A showing's *weight* is its slot's views in its period, over the mean views of the line's slots in its flight. A
period's weight is the mean over those slots, so a flight's periods weigh as much as their number. The *lead* is by how
much the periods so far outweigh their number. Goals, pace and price count a showing as its fraction times its weight.

On a live site the forecast moves, and what has run keeps its weight. So the periods that are left share the weight that
is left, by the forecast as it is now. With a forecast that has not moved, that is the same mean as before.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Self

import numpy as np

from app.scheduling.model.arrays import Floats
from app.scheduling.model.flights import Window
from app.scheduling.model.goals import OrderHistory, SharePast
from app.scheduling.model.periods import Periods
from app.scheduling.model.traffic import CountedPeriods, SlotTraffic
from app.scheduling.problem import Line, Slot

_NO_WEIGHT = 1e-6  # In periods. No more than this is the noise of a sum.


@dataclass(frozen=True, eq=False)
class ShareScale:
    """The weights of one rotating share line in one plan."""

    traffic: list[SlotTraffic]  # Of each of its slots.
    past: SharePast
    rest: Window  # The periods of its flight that have no weight yet.
    mean_views: float  # Those of a showing with the weight 1. It is 0 where each period counts alike.

    @classmethod
    def of(
        cls, line: Line, slots: Mapping[str, Slot], flight: Window, history: OrderHistory | None, opens: int
    ) -> Self:
        """`history` is its order's, and `opens` is the start of the horizon."""
        past = history.lines[line.id].share if history and line.id in history.lines else SharePast()
        since = max(history.flight_start, past.since) if history else opens
        rest = flight.between(min(since, opens))
        traffic = [SlotTraffic.of(slots[name]) for name in line.slots]
        if any(slots[name].traffic is None for name in line.slots):
            return cls(traffic, past, rest, 0)
        periods, views = _periods_and_views(traffic, rest)
        weight_left = periods - past.excess
        if weight_left > _NO_WEIGHT:
            return cls(traffic, past, rest, views / weight_left)
        # No views were forecast for what is left. If there are still none, any mean gives it no weight.
        return cls(traffic, past, rest, views / periods if views else 1)

    def lead_in(self, window: Window) -> float:
        """By how much the window's periods outweigh their number."""
        if not self.mean_views or window.start >= window.end:
            return 0
        periods, views = _periods_and_views(self.traffic, window)
        return views / self.mean_views - periods

    def steps_in(self, periods: Periods) -> Floats:
        """[period] What each adds to the lead."""
        views = np.mean([each.views_in(periods) for each in self.traffic], axis=0)
        return np.where(self.rest.mask(periods), views / self.mean_views - 1, 0.0)

    def periods_not_owed(self, opens: int) -> float:
        """The weight that a plan from `opens` on need not give the line, of what its `due` counts by periods."""
        excused = self.lead_in(self.rest.between(self.past.excused_from, opens))
        # With no forecast to weigh them by, the periods that are left may be too few to make up for light ones.
        out_of_reach = 0 if self.mean_views else max(-self.past.excess, 0)
        return excused + out_of_reach

    def later_units(self) -> float:
        """Its published showings after the horizon, by these weights, since older ones would not add up with them."""
        return self.past.later_views / self.mean_views if self.mean_views else self.past.later_showings


def _periods_and_views(traffic: list[SlotTraffic], window: Window) -> tuple[int, float]:
    """The views are the mean over the slots."""
    periods = CountedPeriods(window.grid, [window])
    return periods.count, fmean(each.total_in(periods) for each in traffic)
