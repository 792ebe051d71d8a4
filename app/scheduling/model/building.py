"""From a problem, and what lies outside its horizon, to its instance."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

import numpy as np

from app.scheduling.model.allotment import NO_ALLOTMENT, Allotment, Part
from app.scheduling.model.arrays import Bools, Floats, Ints, as_floats, as_ints, offsets, sums
from app.scheduling.model.audiences import Segments
from app.scheduling.model.bulk import in_bulk
from app.scheduling.model.consistency import check_problem
from app.scheduling.model.fields import FieldError
from app.scheduling.model.flights import Window
from app.scheduling.model.goals import History, LineHistory, flight_of, goal_of
from app.scheduling.model.instance import Instance
from app.scheduling.model.limits import check_rotation, check_showings, check_size
from app.scheduling.model.periods import Grid, Periods
from app.scheduling.model.supply import Supply
from app.scheduling.problem import Line, Order, Problem

PACE = 0.75, 1.25  # Rule 7.


class _Terms(NamedTuple):
    """A line in this horizon."""

    flight: Bools
    part: Part
    day_part: Floats
    has_flight: bool  # At any time.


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
    reader = _LineReader(problem, history, allotment, periods, segments)
    terms = list(reader.terms())
    goals = [each.part.goal for each in terms]
    first_line = offsets(line_counts)
    line_flight = np.array([each.flight for each in terms], bool).reshape(len(lines), len(periods))
    room = line_flight.sum(axis=1) * slot_counts
    check_rotation(problem, len(segments) * bool(rotates.any()), int((room * segments.bought.sum(axis=1)) @ rotates))
    least = as_floats(g.least for g in goals)
    most_units = as_floats(inf if g.most is None else g.most for g in goals)
    most = np.ceil(np.minimum(most_units, room)).astype(np.int64) * ~rotates
    check_showings(problem, int(most.sum()))

    day_part = np.array([each.day_part for each in terms]).reshape(len(lines), reader.days)
    is_paced = (rotates & np.array([line.pacing != "any" for line in lines], bool))[:, None]
    is_capped = is_paced & np.isfinite(most_units)[:, None]
    yielding = {order for (order, _), part in allotment.parts.items() if part.unyielded > part.goal.least}
    feeless = yielding | {name for name, past in history.items() if past.begun}
    promises = {name for name, past in history.items() if past.promised} - allotment.barred.keys()
    slot_number = {slot.id: n for n, slot in enumerate(slots)}
    traffic = [periods.profile(1 if slot.traffic is None else slot.traffic) for slot in slots]
    day_most = [reader.day_most(line, each.part.per_day) for line, each in zip(lines, terms, strict=True)]
    return Instance(
        problem=problem,
        history=history,
        allotment=allotment,
        periods=periods,
        day=reader.day,
        page_ids=page_ids,
        slot_page=_numbered([slot.page for slot in slots]),
        capacity=as_ints(slot.capacity for slot in slots),
        traffic=np.array(traffic).reshape(len(slots), len(periods)),
        segments=segments,
        flight=np.logical_or.reduceat(line_flight, first_line[:-1]) if len(lines) > len(orders) else line_flight,
        group=_numbered([order.category_key or n for n, order in enumerate(orders)]),
        together=np.array([order.is_takeover for order in orders], bool),
        fee=as_floats(0 if o.id in feeless else o.fee for o in orders),
        promised=np.array([o.must_run or o.id in promises for o in orders], bool),
        priority=as_floats(order.priority for order in orders),
        first_line=first_line,
        lines=lines,
        line_order=np.repeat(np.arange(len(orders)), line_counts),
        line_flight=line_flight,
        size=as_ints(line.size for line in lines),
        rotates=rotates,
        by_impression=np.array([line.impressions is not None for line in lines], bool),
        least=least,
        beyond=as_floats(goal.beyond for goal in goals),
        unyielded=as_floats(max(each.part.goal.least, each.part.unyielded) for each in terms),
        most=most,
        most_units=most_units,
        rate=as_floats((line.cpm or 0) / 1000 for line in lines),
        day_most=np.array(day_most).reshape(day_part.shape),
        day_part=day_part,
        pace_low=PACE[0] * day_part * least[:, None] * is_paced,
        pace_high=np.where(is_capped, PACE[1] * day_part * np.where(is_capped, most_units[:, None], 0), inf),
        first_placement=offsets(slot_counts),
        placement_line=np.repeat(np.arange(len(lines)), slot_counts),
        placement_slot=as_ints(slot_number[name] for line in lines for name in line.slots),
        price=as_floats(line.price_in(slots[slot_number[name]]) for line in lines for name in line.slots),
        slot_least=as_floats(floor for goal in goals for floor in goal.floors),
        slot_owed=as_floats(owed for goal in goals for owed in goal.owed),
    )


class _LineReader:
    """Works out each line's flight and goal."""

    def __init__(
        self, problem: Problem, history: History, allotment: Allotment, periods: Periods, segments: Segments
    ) -> None:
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
        self._page = dict(zip((s.id for s in problem.slots), _numbered([s.page for s in problem.slots]), strict=True))
        self._no_parts = np.zeros(self.days)
        self._no_limits = np.full(self.days, inf)

    def terms(self) -> Iterator[_Terms]:
        number = 0
        for order, window in zip(self._problem.orders, self._windows, strict=True):
            window = window.between(0, 0) if order.id in self._allotment.barred else window
            own = list(self._of_order(order, window, number))
            number += len(own)
            has_begun = order.id in self._history and self._history[order.id].begun
            if has_begun or all(each.has_flight for each in own):
                yield from own
            else:  # It can never be accepted.
                yield from (each._replace(flight=np.zeros_like(each.flight)) for each in own)

    def day_most(self, line: Line, per_day: Mapping[date, float]) -> Floats:
        if line.max_per_day is None:
            return self._no_limits
        limits = np.full(self.days, float(line.max_per_day))
        for when, count in per_day.items():
            if 0 <= (day := when.toordinal() - self._first_date) < self.days:
                limits[day] -= count
        return (limits if line.rotates(self._problem.site) else np.floor(limits + 1e-9)).clip(0)

    def _of_order(self, order: Order, window: Window, first_line: int) -> Iterator[_Terms]:
        history = self._history.get(order.id)
        usual = flight_of(window, self._periods, history)
        for number, line in enumerate(order.lines, first_line):
            flight = flight_of(window.of_line(line), self._periods, history) if line.has_own_flight else usual
            past = history.lines.get(line.id, LineHistory()) if history else LineHistory()
            reach = None
            day_part = self._no_parts
            if line.rotates(self._problem.site):
                weights = self._segments.weight[[self._page[name] for name in line.slots]]
                in_slots = weights @ self._segments.bought[number] if line.audiences else np.ones(len(weights))
                supply = self._supply.in_horizon(order, line, in_slots, window.of_line(line))
                here = float(supply.sum())
                reach = float(in_slots.mean())
                later = self._supply.within(order, line, in_slots, flight.later) if flight.due < 1 else 0
                flight = flight._replace(due=Fraction(here / (here + later))) if here + later else flight
                day_part = sums(self.day, supply, self.days) / (here or 1)
            part = self._allotment.parts.get((order.id, line.id)) or Part(
                goal_of(line, flight, past, reach), past.per_day
            )
            yield _Terms(flight.in_horizon, part, day_part, flight.whole > 0)


def _numbered(names: Sequence[Any]) -> Ints:
    numbers: dict[Any, int] = {}
    return as_ints(numbers.setdefault(name, len(numbers)) for name in names)
