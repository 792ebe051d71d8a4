"""A problem as arrays, built once for every algorithm.

A placement is one line in one of its slots. Orders, lines and placements are numbered in the problem's own order,
so the lines of an order, and the placements of a line, are consecutive.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from app.scheduling.model.allotment import NO_ALLOTMENT, Allotment, Part
from app.scheduling.model.arrays import Bools, Floats, Ints, Showings, offsets
from app.scheduling.model.consistency import check_problem
from app.scheduling.model.fields import FieldError
from app.scheduling.model.goals import Flight, History, LineHistory, flight_of, goal_of
from app.scheduling.model.limits import check_showings, check_size
from app.scheduling.model.periods import Grid, Periods
from app.scheduling.plan import Assignment
from app.scheduling.problem import Line, Problem

# Sums of fractional traffic carry rounding noise, so a goal counts as met within this many units.
UNIT_TOLERANCE = 1e-6
_GOLDEN = (5**0.5 - 1) / 2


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

    flight: Bools  # [order, period]
    group: Ints  # [order] Shared by the orders of a category. A group is on a page at most once in a period.
    fee: Floats  # [order] 0 once the order has begun to run.
    promised: Bools  # [order] `must_run`, or with showings outside the horizon.
    priority: Floats  # [order]
    first_line: Ints  # [order + 1]

    lines: list[Line]
    line_order: Ints
    size: Ints  # [line]
    by_impression: Bools  # [line] Its units are impressions, not showings.
    least: Floats  # [line] Units.
    beyond: Floats  # [line] Units that it is still owed after those.
    unyielded: Floats  # [line] `least`, or more where an allotment has made it yield to other promises.
    most: Ints  # [line] Showings. With no limit, as many as its flight and slots could hold.
    rate: Floats  # [line] Earned for each impression, up to `least`.
    day_limit: Ints  # [line, day] With no limit, `most`.
    first_placement: Ints  # [line + 1]

    placement_line: Ints
    placement_slot: Ints
    price: Floats  # [placement] Earned for each showing.
    floor: Ints  # [placement] The fewest showings, if it has any.
    owed: Ints  # [placement] Showings that complete a `min_per_slot` begun outside the horizon. Fewer is a shortfall.

    @property
    def period_count(self) -> int:
        return len(self.day)

    @property
    def for_clicks(self) -> bool:
        return self.problem.objective == "clicks"

    @cached_property
    def placement_order(self) -> Ints:
        return self.line_order[self.placement_line]

    @cached_property
    def placement_page(self) -> Ints:
        return self.slot_page[self.placement_slot]

    @cached_property
    def scattered(self) -> Ints:
        """The periods in an order whose first few are always spread evenly, and which no horizon's limits change."""
        return np.argsort(self.periods.edges[:-1] // (60 * self.problem.site.period_minutes) * _GOLDEN % 1)

    @cached_property
    def exact_price(self) -> list[Decimal]:
        slots = self.problem.slots_by_id()
        return [line.price_in(slots[name]) for line in self.lines for name in line.slots]

    @cached_property
    def shortfall_weight(self) -> Floats:
        """[line] The shortfall for each missing unit. 0 for a line that may not fall short, or cannot."""
        weight = np.where(self.promised, self.priority, 0.0)[self.line_order]
        return np.where(self.least > 0, weight / np.maximum(self.least, 1), 0.0)

    @cached_property
    def owed_weight(self) -> Floats:
        """[placement] The shortfall for each showing missing from `owed`."""
        return np.where(self.owed > 0, self.priority[self.placement_order] / np.maximum(self.owed, 1), 0.0)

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
        return _ints(key for key, _ in pairs), _floats(delta for _, delta in pairs)

    def delta(self, order: Ints, rival: Ints) -> Floats:
        keys, deltas = self.rivalry
        wanted = order * len(self.fee) + rival
        if not len(keys):
            return np.zeros(wanted.shape)
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[at] == wanted, deltas[at], 0.0)

    def lines_of(self, order: int) -> range:
        return range(self.first_line[order], self.first_line[order + 1])

    def flight_of(self, line: int) -> Bools:
        flight: Bools = self.flight[self.line_order[line]]
        return flight

    def placements_of_order(self, order: int) -> Ints:
        return np.arange(self.first_placement[self.first_line[order]], self.first_placement[self.first_line[order + 1]])

    def placements_of(self, line: int) -> Ints:
        return np.arange(self.first_placement[line], self.first_placement[line + 1])

    def mean_units(self, line: int) -> float:
        """About what one showing adds to the line's goal."""
        slots = self.placement_slot[self.placements_of(line)]
        return float(self.traffic[slots].mean()) if self.by_impression[line] else 1.0

    def units(self, placement: Ints, period: Ints) -> Floats:
        """What each of these showings adds to its line's goal."""
        views = self.traffic[self.placement_slot[placement], period]
        return np.where(self.by_impression[self.placement_line[placement]], views, 1.0)

    @cached_property
    def placement_ids(self) -> list[tuple[str, str, str]]:
        """[placement] The ids of its order, line and slot."""
        return [(o.id, line.id, slot) for o in self.problem.orders for line in o.lines for slot in line.slots]

    @cached_property
    def fallback(self) -> Showings:
        return self.to_showings(self.allotment.fallback)

    def to_assignments(self, showings: Showings) -> list[Assignment]:
        ids = self.placement_ids
        ordered = showings[np.lexsort((showings[:, 0], self.placement_slot[showings[:, 0]], showings[:, 1]))]
        return [{"slot": ids[p][2], "period": t, "order": ids[p][0], "line": ids[p][1]} for p, t in ordered.tolist()]

    def to_showings(self, assignments: Iterable[Assignment]) -> Showings:
        """Those of the assignments that name a placement and period of this problem. They may break its rules."""
        number = {ids: p for p, ids in enumerate(self.placement_ids)}
        rows = [(number.get((a["order"], a["line"], a["slot"]), -1), a["period"]) for a in assignments]
        found = np.array(rows, np.int64).reshape(-1, 2)
        return found[(found >= 0).all(axis=1) & (found[:, 1] < self.period_count)]


def build_instance(problem: Problem, history: History | None = None, allotment: Allotment = NO_ALLOTMENT) -> Instance:
    """The caller, who has a clock, replaces a horizon start of "now" first."""
    if problem.horizon.start == "now":
        raise FieldError("horizon.start", "must be a time before solving")
    check_size(problem)
    check_problem(problem)
    history = history or {}
    grid, slots, orders = Grid.of(problem.site), problem.slots, problem.orders
    periods = grid.periods(grid.instant(problem.horizon.start), problem.horizon.periods)
    first_date = int(periods.dates.min())
    days = int(periods.dates.max()) - first_date + 1
    barred = Flight(np.zeros(len(periods), bool), 0, Fraction())
    flights = [barred if o.id in allotment.barred else flight_of(o, grid, periods, history.get(o.id)) for o in orders]

    lines: list[Line] = []
    parts: list[Part] = []
    most: list[int] = []
    day_limit = np.zeros((sum(len(order.lines) for order in orders), days), np.int64)
    for order, flight in zip(orders, flights, strict=True):
        pasts = history[order.id].lines if order.id in history else {}
        for line in order.lines:
            past = pasts.get(line.id, LineHistory())
            part = allotment.parts.get((order.id, line.id)) or Part(goal_of(line, flight, past), past.per_day)
            room = int(flight.in_horizon.sum()) * len(line.slots)
            most.append(room if part.goal.most is None else min(part.goal.most, room))
            day_limit[len(lines)] = _day_limits(line, part.per_day, most[-1], first_date, days)
            lines.append(line)
            parts.append(part)

    check_showings(problem, sum(most))
    goals = [part.goal for part in parts]
    yielding = {order for (order, _), part in allotment.parts.items() if part.unyielded > part.goal.least}
    feeless = yielding | {name for name, past in history.items() if past.begun}
    promises = {name for name, past in history.items() if past.promised} - allotment.barred.keys()
    page_ids = list(dict.fromkeys(slot.page for slot in slots))
    slot_number = {slot.id: n for n, slot in enumerate(slots)}
    line_counts, slot_counts = _ints(len(order.lines) for order in orders), _ints(len(line.slots) for line in lines)
    traffic = [periods.profile(1 if slot.traffic is None else slot.traffic) for slot in slots]
    return Instance(
        problem=problem,
        history=history,
        allotment=allotment,
        periods=periods,
        day=periods.dates - first_date,
        page_ids=page_ids,
        slot_page=_numbered([slot.page for slot in slots]),
        capacity=_ints(slot.capacity for slot in slots),
        traffic=np.array(traffic).reshape(len(slots), len(periods)),
        flight=np.array([flight.in_horizon for flight in flights], bool).reshape(len(orders), len(periods)),
        group=_numbered([order.category or n for n, order in enumerate(orders)]),
        fee=_floats(0 if o.id in feeless else o.fee for o in orders),
        promised=np.array([o.must_run or o.id in promises for o in orders], bool),
        priority=_floats(order.priority for order in orders),
        first_line=offsets(line_counts),
        lines=lines,
        line_order=np.repeat(np.arange(len(orders)), line_counts),
        size=_ints(line.size for line in lines),
        by_impression=np.array([line.impressions is not None for line in lines], bool),
        least=_floats(goal.least for goal in goals),
        beyond=_floats(goal.beyond for goal in goals),
        unyielded=_floats(max(part.goal.least, part.unyielded) for part in parts),
        most=_ints(most),
        rate=_floats((line.cpm or 0) / 1000 for line in lines),
        day_limit=day_limit,
        first_placement=offsets(slot_counts),
        placement_line=np.repeat(np.arange(len(lines)), slot_counts),
        placement_slot=_ints(slot_number[name] for line in lines for name in line.slots),
        price=_floats(line.price_in(slots[slot_number[name]]) for line in lines for name in line.slots),
        floor=_ints(floor for goal in goals for floor in goal.floors),
        owed=_ints(owed for goal in goals for owed in goal.owed),
    )


def _day_limits(line: Line, per_day: Mapping[date, int], most: int, first_date: int, days: int) -> Ints:
    if line.max_per_day is None:
        return np.full(days, most)
    limits = np.full(days, line.max_per_day)
    for when, count in per_day.items():
        if 0 <= (day := when.toordinal() - first_date) < days:
            limits[day] -= count
    return limits.clip(0, most, out=limits)


def _numbered(names: Sequence[Any]) -> Ints:
    numbers: dict[Any, int] = {}
    return _ints(numbers.setdefault(name, len(numbers)) for name in names)


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def _floats(values: Iterable[float | Decimal]) -> Floats:
    return np.fromiter(map(float, values), np.float64)
