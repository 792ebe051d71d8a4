"""Builds an `Instance`, the arrays that every algorithm works on, from a problem.

Two more inputs say what lies outside the problem's horizon. The history has what each order has already had. The
allotment has the goals that a look at whole flights has given this horizon, in place of a proportional share.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np

from app.scheduling.model.allotment import NO_ALLOTMENT, Allotment, Part
from app.scheduling.model.arrays import Bools, Floats, Ints, as_floats, as_ints, offsets, sums
from app.scheduling.model.audiences import Segments
from app.scheduling.model.bulk import in_bulk
from app.scheduling.model.consistency import check_problem
from app.scheduling.model.fields import FieldError
from app.scheduling.model.flights import Window
from app.scheduling.model.goals import Flight, History, LineHistory, flight_of, goal_of, share_of
from app.scheduling.model.instance import Instance
from app.scheduling.model.limits import check_rotation, check_showings, check_size
from app.scheduling.model.periods import Grid, Periods
from app.scheduling.model.shares import ShareScale
from app.scheduling.model.supply import Supply
from app.scheduling.model.traffic import SlotTraffic
from app.scheduling.problem import Line, Order, Problem

# On each date, an evenly paced line gets from 75% of that date's part of its least to 125% of its part of its most.
PACE = 0.75, 1.25
_ROUNDING = 1e-9  # So that a sum of fractions which falls just short of a whole number is not rounded down.
_SAME_WEIGHT = 1e-12  # A weight this near to 1 is 1.


class _Terms(NamedTuple):
    """A line in this horizon."""

    flight: Bools  # [period] Where it may run.
    part: Part  # Of its goal.
    day_part: Floats  # [day] The fraction of a rotating line's supply that falls on each date.
    has_flight: bool  # At any time, also outside the horizon.
    per_view: float  # As in `Instance`.


@in_bulk()
def build_instance(problem: Problem, history: History | None = None, allotment: Allotment = NO_ALLOTMENT) -> Instance:
    """The caller, who has a clock, replaces a horizon start of "now" first."""
    if problem.horizon.start == "now":
        raise FieldError("horizon.start", "must be a time before solving")
    check_size(problem)
    check_problem(problem)
    history = history or {}
    grid = Grid.of(problem.site)
    slots = problem.slots
    orders = problem.orders
    periods = grid.periods(grid.instant(problem.horizon.start), problem.horizon.periods)
    lines = [line for order in orders for line in order.lines]
    page_ids = list(dict.fromkeys(slot.page for slot in slots))
    segments = Segments.build(problem.audiences, page_ids, lines, allotment.crowds)
    rotates = np.array([line.rotates(problem.site) for line in lines], bool)
    line_counts = as_ints(len(order.lines) for order in orders)
    slot_counts = as_ints(len(line.slots) for line in lines)
    traffic = {slot.id: SlotTraffic.of(slot, if_unknown=1).views_in(periods) for slot in slots}
    reader = _LineReader(problem, history, allotment, periods, segments, traffic)
    terms = list(reader.terms())
    goals = [each.part.goal for each in terms]
    first_line = offsets(line_counts)
    line_flight = np.array([each.flight for each in terms], bool).reshape(len(lines), len(periods))
    cells = line_flight.sum(axis=1) * slot_counts  # [line] The pairs of slot and period in which it may run.
    rotating_cells = int((cells * segments.bought.sum(axis=1))[rotates].sum())
    check_rotation(problem, len(segments) if rotates.any() else 0, rotating_cells)
    least = as_floats(goal.least for goal in goals)
    most_units = as_floats(inf if goal.most is None else goal.most for goal in goals)
    most = np.ceil(np.minimum(most_units, cells)).astype(np.int64)
    most[rotates] = 0
    check_showings(problem, int(most.sum()))

    day_part = np.array([each.day_part for each in terms]).reshape(len(lines), reader.days)
    day_most = [reader.day_most(line, each.part.per_day) for line, each in zip(lines, terms, strict=True)]
    is_paced = rotates & np.array([line.pacing != "any" for line in lines], bool)
    pace_low, pace_high = _pace_limits(day_part, is_paced, least, most_units)

    # An order's fee is not this plan's to win if it has begun, or if it falls short to make room for other promises.
    yielding = {order_id for (order_id, _), part in allotment.parts.items() if part.unyielded > part.goal.least}
    without_fee = yielding | {order_id for order_id, past in history.items() if past.begun}
    promises = {order_id for order_id, past in history.items() if past.promised} - allotment.barred.keys()
    slot_number = {slot.id: number for number, slot in enumerate(slots)}
    order_flight = line_flight
    if len(lines) > len(orders):
        order_flight = np.logical_or.reduceat(line_flight, first_line[:-1])
    return Instance(
        problem=problem,
        history=history,
        allotment=allotment,
        periods=periods,
        day=reader.day,
        page_ids=page_ids,
        slot_page=_numbered([slot.page for slot in slots]),
        capacity=as_ints(slot.capacity for slot in slots),
        traffic=np.array(list(traffic.values())).reshape(len(slots), len(periods)),
        segments=segments,
        flight=order_flight,
        group=_numbered([order.category_key or number for number, order in enumerate(orders)]),
        together=np.array([order.is_takeover for order in orders], bool),
        fee=as_floats(0 if order.id in without_fee else order.fee for order in orders),
        promised=np.array([order.must_run or order.id in promises for order in orders], bool),
        priority=as_floats(order.priority for order in orders),
        first_line=first_line,
        lines=lines,
        line_order=np.repeat(np.arange(len(orders)), line_counts),
        line_flight=line_flight,
        size=as_ints(line.size for line in lines),
        rotates=rotates,
        by_impression=np.array([line.impressions is not None for line in lines], bool),
        per_view=as_floats(each.per_view for each in terms),
        least=least,
        beyond=as_floats(goal.beyond for goal in goals),
        unyielded=as_floats(max(each.part.goal.least, each.part.unyielded) for each in terms),
        most=most,
        most_units=most_units,
        rate=as_floats((line.cpm or 0) / 1000 for line in lines),
        day_most=np.array(day_most).reshape(day_part.shape),
        day_part=day_part,
        pace_low=pace_low,
        pace_high=pace_high,
        first_placement=offsets(slot_counts),
        placement_line=np.repeat(np.arange(len(lines)), slot_counts),
        placement_slot=as_ints(slot_number[name] for line in lines for name in line.slots),
        price=as_floats(line.price_in(slots[slot_number[name]]) for line in lines for name in line.slots),
        slot_least=as_floats(floor for goal in goals for floor in goal.floors),
        slot_owed=as_floats(owed for goal in goals for owed in goal.owed),
    )


def _pace_limits(day_part: Floats, is_paced: Bools, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """[line, day] The fewest and the most units that a line may get."""
    low_factor, high_factor = PACE
    low = np.zeros(day_part.shape)
    low[is_paced] = low_factor * day_part[is_paced] * least[is_paced, None]
    is_capped = is_paced & np.isfinite(most)
    high = np.full(day_part.shape, inf)
    high[is_capped] = high_factor * day_part[is_capped] * most[is_capped, None]
    return low, high


class _LineReader:
    """Works out each line's flight and goal."""

    def __init__(
        self,
        problem: Problem,
        history: History,
        allotment: Allotment,
        periods: Periods,
        segments: Segments,
        traffic: Mapping[str, Floats],
    ) -> None:
        self._traffic = traffic
        self._slots = problem.slots_by_id()
        self._opens = int(periods.edges[0])
        self._problem = problem
        self._history = history
        self._allotment = allotment
        self._periods = periods
        self._segments = segments
        grid = Grid.of(problem.site)
        self._first_date = int(periods.dates.min())
        self.day: Ints = periods.dates - self._first_date
        self.days = int(self.day.max()) + 1
        self._windows = [Window.of(order, grid, int(periods.edges[-1])) for order in problem.orders]
        self._supply = Supply(problem, self._windows, periods)
        pages = _numbered([slot.page for slot in problem.slots])
        self._page_of = {slot.id: page for slot, page in zip(problem.slots, pages, strict=True)}
        self._no_parts = np.zeros(self.days)
        self._no_limits = np.full(self.days, inf)

    def terms(self) -> Iterator[_Terms]:
        first_line = 0
        for order, window in zip(self._problem.orders, self._windows, strict=True):
            if order.id in self._allotment.barred:
                window = window.between(0, 0)  # It has no periods.
            own = list(self._of_order(order, window, first_line))
            first_line += len(own)
            has_begun = order.id in self._history and self._history[order.id].begun
            if has_begun or all(each.has_flight for each in own):
                yield from own
            else:  # It can never be accepted.
                yield from (each._replace(flight=np.zeros_like(each.flight)) for each in own)

    def day_most(self, line: Line, per_day: Mapping[date, float]) -> Floats:
        """[day] What `max_per_day` leaves after `per_day`, the line's showings outside the horizon."""
        if line.max_per_day is None:
            return self._no_limits
        limits = np.full(self.days, float(line.max_per_day))
        for when, count in per_day.items():
            if 0 <= (day := when.toordinal() - self._first_date) < self.days:
                limits[day] -= count
        if not line.rotates(self._problem.site):
            limits = np.floor(limits + _ROUNDING)
        return limits.clip(0)

    def _of_order(self, order: Order, window: Window, first_line: int) -> Iterator[_Terms]:
        history = self._history.get(order.id)
        order_flight = flight_of(window, self._periods, history)
        for number, line in enumerate(order.lines, first_line):
            flight = flight_of(window.of_line(line), self._periods, history) if line.has_own_flight else order_flight
            past = history.lines.get(line.id, LineHistory()) if history else LineHistory()
            mean_reach = None
            day_part = self._no_parts
            by_views = line.impressions is not None
            per_view = float(by_views)
            if line.rotates(self._problem.site):
                # Its goal is shared among horizons, and among days, by supply and not by time.
                reach = self._reach(line, number)
                mean_reach = float(reach.mean())
                if line.share:
                    scale = ShareScale.of(line, self._slots, window.of_line(line), history, self._opens)
                    past = self._weighed(line, scale, flight, past, mean_reach)
                    by_views = scale.mean_views > 0
                    per_view = self._per_view(line, scale, flight)
                supply = self._supply.in_horizon(order, line, reach, window.of_line(line), by_views=by_views)
                here = float(supply.sum())
                later = (
                    self._supply.within(order, line, reach, flight.later, by_views=by_views) if flight.due < 1 else 0
                )
                if here + later:
                    flight = flight._replace(due=Fraction(here / (here + later)))
                day_part = sums(self.day, supply, self.days) / (here or 1)
            part = self._allotment.parts.get((order.id, line.id))
            if part is None:
                part = Part(goal_of(line, flight, past, mean_reach), past.per_day)
            yield _Terms(flight.in_horizon, part, day_part, has_flight=flight.whole > 0, per_view=per_view)

    def _weighed(self, line: Line, scale: ShareScale, flight: Flight, past: LineHistory, reach: float) -> LineHistory:
        """A rotating share's past, with all that lies outside the horizon counted by this plan's weights."""
        due = share_of(line, flight.whole, reach) if past.due is None else past.due
        not_owed = share_of(line, 1, reach) * Fraction(f"{scale.periods_not_owed(self._opens):.12f}")
        return replace(past, units=past.units + scale.later_units(), due=max(due - not_owed, Fraction()))

    def _per_view(self, line: Line, scale: ShareScale, flight: Flight) -> float:
        """0 if every showing has the weight 1, since counting showings needs less work."""
        if not scale.mean_views:
            return 0
        weights = np.array([self._traffic[slot][flight.in_horizon] for slot in line.slots]) / scale.mean_views
        return 1 / scale.mean_views if (np.abs(weights - 1) > _SAME_WEIGHT).any() else 0

    def _reach(self, line: Line, number: int) -> Floats:
        """For each of the line's slots, the fraction of its views that the line's audiences have."""
        if not line.audiences:
            return np.ones(len(line.slots))
        weights = self._segments.weight[[self._page_of[slot] for slot in line.slots]]
        reach: Floats = weights @ self._segments.bought[number]
        return reach


def _numbered(names: Sequence[Hashable]) -> Ints:
    """Equal names get the same number, counted from 0 in the order in which they first appear."""
    numbers: dict[Hashable, int] = {}
    return as_ints(numbers.setdefault(name, len(numbers)) for name in names)
