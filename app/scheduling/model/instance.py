"""A problem as arrays, built once for every algorithm.

A placement is one line in one of its slots. Orders, lines and placements are numbered in the problem's own order,
so the lines of an order, and the placements of a line, are consecutive. A cell is one slot in one period. An offer is
an order that is not a promise. A line's units are what its goal counts: showings, impressions, or for a rotating share,
showings weighed by their views (see `shares`).

A comment such as `[slot, period]` names an array's axes. An array named `x_y` gives the y of each x.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import cast

import numpy as np

from app.scheduling.model.allotment import Allotment
from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, as_floats, as_ints, distinct_numbers
from app.scheduling.model.audiences import Segments
from app.scheduling.model.goals import History
from app.scheduling.model.periods import Periods
from app.scheduling.model.turns import HIGH, LOW, NOISE, PERIOD, PLACEMENT, SEGMENT, TOLERANCE, TURNS, Turns
from app.scheduling.plan import Assignment
from app.scheduling.problem import Line, Problem

# Sums of fractional traffic carry rounding noise, so a goal counts as met within this many units.
UNIT_TOLERANCE = 1e-6
_GOLDEN = (5**0.5 - 1) / 2  # Its multiples, modulo 1, are a low-discrepancy sequence.


@dataclass(frozen=True, eq=False)
class Instance:
    problem: Problem
    history: History
    allotment: Allotment
    periods: Periods
    day: Ints  # [period] Local date, counted from the horizon's first.

    page_ids: list[str]
    slot_page: Ints
    capacity: Ints  # [slot]
    traffic: Floats  # [slot, period] 1 where the slot has none, as `clicks` counts it.

    segments: Segments

    flight: Bools  # [order, period] Where any of its lines may run.
    group: Ints  # [order] Shared by the orders of a category. A view has a group at most once.
    together: Bools  # [order] A takeover of several lines.
    fee: Floats  # [order] 0 once the order has begun to run.
    promised: Bools  # [order] `must_run`, or with showings outside the horizon.
    priority: Floats  # [order]
    first_line: Ints  # [order + 1]

    lines: list[Line]
    line_order: Ints
    line_flight: Bools  # [line, period]
    size: Ints  # [line]
    rotates: Bools  # [line]
    by_impression: Bools  # [line] Its units are impressions, not showings.
    per_view: Floats  # [line] The units that a view brings it. 0 where a showing is one unit, whatever its views.
    least: Floats  # [line] Units.
    beyond: Floats  # [line] Units that it is still owed after those.
    unyielded: Floats  # [line] `least`, or more where an allotment has made it yield to other promises.
    most: Ints  # [line] Whole showings. With no limit, as many as its flight and slots could hold. 0 if it rotates.
    most_units: Floats  # [line] For a rotating line, in place of `most`. With no limit, infinite.
    rate: Floats  # [line] Earned for each impression, up to `least`.
    day_most: Floats  # [line, day] Showings, by `max_per_day`. With no limit, infinite.
    day_part: Floats  # [line, day] Of a rotating line's supply.
    pace_low: Floats  # [line, day] Units. 0 for a line that is not evenly paced.
    pace_high: Floats  # [line, day] Likewise infinite.
    first_placement: Ints  # [line + 1]

    placement_line: Ints
    placement_slot: Ints
    price: Floats  # [placement] Earned for each unit. 0 for an impression line.
    slot_least: Floats  # [placement] The fewest showings, if it has any.
    # [placement] Showings that complete a `min_per_slot` begun outside the horizon. Fewer is a shortfall.
    slot_owed: Floats

    @property
    def order_count(self) -> int:
        return len(self.fee)

    @property
    def line_count(self) -> int:
        return len(self.size)

    @property
    def placement_count(self) -> int:
        return len(self.price)

    @property
    def day_count(self) -> int:
        return int(self.day_most.shape[1])

    @property
    def period_count(self) -> int:
        return len(self.day)

    @property
    def for_clicks(self) -> bool:
        return self.problem.objective == "clicks"

    @cached_property
    def is_mixed(self) -> bool:
        """Whether it has rotating lines or takeovers."""
        return bool(self.rotates.any() or self.together.any())

    @cached_property
    def by_views(self) -> Bools:
        """[line] Its units depend on the traffic: it is sold by the impression, or is weighed."""
        return self.per_view > 0

    @cached_property
    def weighed(self) -> Bools:
        """[line] A rotating share whose showings do not all count alike."""
        return self.by_views & ~self.by_impression

    @cached_property
    def floor(self) -> Ints:
        """[placement] `slot_least` in whole showings. 0 for a rotating line."""
        return np.where(self.rotates[self.placement_line], 0, self.slot_least).astype(np.int64)

    @cached_property
    def owed(self) -> Ints:
        """[placement] `slot_owed` in whole showings. 0 for a rotating line."""
        return np.where(self.rotates[self.placement_line], 0, self.slot_owed).astype(np.int64)

    @cached_property
    def day_limit(self) -> Ints:
        """[line, day] `day_most` in whole showings. With no limit, `most`. 0 for a rotating line."""
        return np.minimum(self.day_most, self.most[:, None]).astype(np.int64)

    @cached_property
    def exclusion_group(self) -> Ints:
        """[line] A view of a page shows at most one line of each exclusion group.

        It is the `group` of the line's order. A takeover's lines must share a view, so each after its first has an
        exclusion group of its own, numbered from `order_count` up.
        """
        line = np.arange(self.line_count)
        follows_first = self.together[self.line_order] & (line > self.first_line[self.line_order])
        return np.where(follows_first, self.order_count + line, self.group[self.line_order])

    @cached_property
    def page_group(self) -> Ints:
        """[placement] A number for each exclusion group on each page."""
        most_groups = self.order_count + self.line_count
        return distinct_numbers(self.placement_page * most_groups + self.exclusion_group[self.placement_line])

    @cached_property
    def audience_share(self) -> Floats:
        """[placement, segment] The weight of each segment that may see it."""
        shares: Floats = self.segments.weight[self.placement_page] * self.segments.bought[self.placement_line]
        return shares

    @cached_property
    def slack(self) -> Floats:
        """[line] The units by which it may miss its least."""
        return np.where(self.rotates, TOLERANCE * self.least, UNIT_TOLERANCE)

    @cached_property
    def placement_order(self) -> Ints:
        return self.line_order[self.placement_line]

    @cached_property
    def placement_page(self) -> Ints:
        return self.slot_page[self.placement_slot]

    @cached_property
    def scattered(self) -> Ints:
        """The periods in an order whose first few are always spread evenly, and which no horizon's limits change."""
        since_epoch = self.periods.edges[:-1] // (60 * self.problem.site.period_minutes)
        return np.argsort(since_epoch * _GOLDEN % 1)

    @cached_property
    def exact_price(self) -> list[Decimal]:
        slots = self.problem.slots_by_id()
        return [line.price_in(slots[name]) for line in self.lines for name in line.slots]

    @cached_property
    def shortfall_weight(self) -> Floats:
        """[line] The shortfall for each missing unit. 0 for a line that may not fall short, or cannot."""
        weight = np.where(self.promised, self.priority, 0.0)[self.line_order]
        return np.divide(weight, self.least, out=np.zeros(len(weight)), where=self.least > 0)

    @cached_property
    def owed_weight(self) -> Floats:
        """[placement] The shortfall for each showing missing from `slot_owed`."""
        weight = self.priority[self.placement_order]
        owed = self.slot_owed
        return np.divide(weight, owed, out=np.zeros(len(owed)), where=owed > 0)

    @cached_property
    def attraction(self) -> Floats:
        """[line, period] Clicks for each view with no rival on the page: appeal x size^involvement."""
        rows = [line.appeal * float(line.size) ** self.periods.profile(line.involvement) for line in self.lines]
        return np.array(rows).reshape(len(rows), self.period_count)

    @cached_property
    def rivalry(self) -> tuple[Ints, Floats]:
        """Sorted keys `order * orders + rival`, and the delta of each: what the rival does to the order."""
        orders = self.problem.orders
        number = {order.id: n for n, order in enumerate(orders)}
        pairs = sorted(
            (n * len(orders) + number[name], delta)
            for n, order in enumerate(orders)
            for name, delta in order.competition.items()
            if name in number and name != order.id and delta
        )
        return as_ints(key for key, _ in pairs), as_floats(delta for _, delta in pairs)

    def delta(self, order: Ints, rival: Ints) -> Floats:
        """The `competition` of each pair, or 0."""
        keys, deltas = self.rivalry
        wanted = order * self.order_count + rival
        if not len(keys):
            return np.zeros(wanted.shape)
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[at] == wanted, deltas[at], 0.0)

    def lines_of(self, order: int) -> range:
        return range(self.first_line[order], self.first_line[order + 1])

    def flight_of(self, line: int) -> Bools:
        flight: Bools = self.line_flight[line]
        return flight

    def placements_of_order(self, order: int) -> Ints:
        return np.arange(self.first_placement[self.first_line[order]], self.first_placement[self.first_line[order + 1]])

    def placements_of(self, line: int) -> Ints:
        return np.arange(self.first_placement[line], self.first_placement[line + 1])

    def mean_units(self, line: int) -> float:
        """About what one showing adds to the line's goal."""
        slots = self.placement_slot[self.placements_of(line)]
        return float(self.traffic[slots].mean() * self.per_view[line]) if self.by_views[line] else 1.0

    def units(self, placement: Ints, period: Ints) -> Floats:
        """What each of these showings adds to its line's goal."""
        per_view = self.per_view[self.placement_line[placement]]
        return np.where(per_view > 0, per_view * self.traffic[self.placement_slot[placement], period], 1.0)

    def units_by_period(self, placements: Ints) -> Floats:
        """[placement, period] The same, for every showing that these placements could have."""
        per_view = self.per_view[self.placement_line[placements], None]
        return np.where(per_view > 0, per_view * self.traffic[self.placement_slot[placements]], 1.0)

    def weighs_unevenly(self, order: int) -> bool:
        """Whether it is a takeover of shares whose lines would not gain alike by one showing of them all."""
        if not self.together[order] or not self.weighed[self.lines_of(order)].any():
            return False
        units = self.units_by_period(self.placements_of_order(order))[:, self.flight[order]]
        return not np.allclose(units, units[0], rtol=NOISE, atol=0)

    def units_of(self, rows: Showings | Turns) -> Floats:
        """What a whole showing in each row's placement and period adds to its line's goal."""
        return self.units(rows[:, PLACEMENT], rows[:, PERIOD])

    def fractions(self, turns: Turns) -> Floats:
        """The part of a showing that each range is."""
        weight = self.segments.weight[self.placement_page[turns[:, PLACEMENT]], turns[:, SEGMENT]]
        return (turns[:, HIGH] - turns[:, LOW]) / TURNS * weight

    @cached_property
    def placement_ids(self) -> list[tuple[str, str, str]]:
        """[placement] The ids of its order, line and slot."""
        return [(o.id, line.id, slot) for o in self.problem.orders for line in o.lines for slot in line.slots]

    @cached_property
    def placement_numbers(self) -> dict[tuple[str, str, str], int]:
        return {ids: placement for placement, ids in enumerate(self.placement_ids)}

    def to_assignments(self, showings: Showings) -> list[Assignment]:
        """In order of period, and then of slot."""
        named = [{"slot": slot, "period": 0, "order": order, "line": line} for order, line, slot in self.placement_ids]
        rank_by_slot = np.argsort(np.argsort(self.placement_slot, kind="stable"))
        sort_key = showings[:, PERIOD] * len(named) + rank_by_slot[showings[:, PLACEMENT]]
        placement, period = showings[np.argsort(sort_key)].T
        pairs = zip(placement.tolist(), period.tolist(), strict=True)
        return cast(list[Assignment], [dict(named[number], period=when) for number, when in pairs])

    def to_showings(self, assignments: Iterable[Assignment]) -> Showings:
        """Those of the assignments that name a placement and period of this problem. They may break its rules."""
        number = self.placement_numbers
        rows = [(number.get((a["order"], a["line"], a["slot"]), -1), a["period"]) for a in assignments]
        found = np.array(rows, np.int64).reshape(-1, 2)
        return found[(found >= 0).all(axis=1) & (found[:, PERIOD] < self.period_count)]
