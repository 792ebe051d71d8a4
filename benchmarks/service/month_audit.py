"""Checks what lookups served over many plans against the rules, with none of the service's own bookkeeping."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from app.scheduling.problem import WEEKDAYS, Line, Order, Problem, ShowingRange
from app.services.reports.orders import LineReport, OrderReport


class Served(NamedTuple):
    start: int
    slot: str
    order: str
    line: str
    views: int


def audit(
    problem: Problem, served: Sequence[Served], cancelled: Mapping[str, float], reports: Sequence[OrderReport]
) -> list[str]:
    zone, orders = ZoneInfo(problem.site.timezone), {order.id: order for order in problem.orders}
    by_line = defaultdict(list)
    for showing in served:
        by_line[showing.order, showing.line].append(showing)
    faults = list(_crowding(problem, orders, served))
    faults += [f"{s} ran after its order was cancelled" for s in served if s.start > cancelled.get(s.order, s.start)]
    faults += [f"{s} is outside its flight" for s in served if not _in_flight(orders[s.order], s.start, zone)]
    begun = {showing.order for showing in served}
    for report in (report for report in reports if report.id in begun):
        for line, figures in zip(orders[report.id].lines, report.lines, strict=True):
            showings = by_line[report.id, line.id]
            found = [*_limits(line, figures, showings, zone), *_delivery(report, line, figures, showings)]
            faults += [f"line {line.id} of {report.id} {fault}" for fault in found]
    return faults


def _crowding(problem: Problem, orders: Mapping[str, Order], served: Sequence[Served]) -> Iterator[str]:
    slots, used, on_page = problem.slots_by_id(), Counter[tuple[str, int]](), Counter[tuple[str, int, str]]()
    for showing in served:
        order = orders[showing.order]
        used[showing.slot, showing.start] += next(line.size for line in order.lines if line.id == showing.line)
        on_page[slots[showing.slot].page, showing.start, order.category or order.id] += 1
    yield from (f"{cell} is over its capacity" for cell, size in used.items() if size > slots[cell[0]].capacity)
    yield from (f"{view} is on its page twice" for view, count in on_page.items() if count > 1)


def _in_flight(order: Order, start: int, zone: ZoneInfo) -> bool:
    """For flights of whole days, and dayparts that end by midnight."""
    local = datetime.fromtimestamp(start, zone)
    parts = [WEEKDAYS[local.weekday()] in p.days and p.opens <= f"{local:%H:%M}" < p.closes for p in order.dayparts]
    return str(order.start) <= str(local.date()) <= str(order.end) and (any(parts) or not parts)


def _limits(line: Line, figures: LineReport, showings: Sequence[Served], zone: ZoneInfo) -> Iterator[str]:
    most = line.showings.max if isinstance(line.showings, ShowingRange) else line.showings
    # A share's least is rounded down, and its most up.
    if len(showings) > (figures.booked + 1 if line.share else most or len(showings)):
        yield "is over its most"
    if any(showing.slot not in line.slots for showing in showings):
        yield "ran in another slot"
    per_day = Counter(datetime.fromtimestamp(showing.start, zone).date() for showing in showings)
    if line.max_per_day is not None and max(per_day.values(), default=0) > line.max_per_day:
        yield "is over its max_per_day"


def _delivery(report: OrderReport, line: Line, figures: LineReport, showings: Sequence[Served]) -> Iterator[str]:
    delivered = sum(showing.views for showing in showings) if line.impressions else len(showings)
    least = line.showings.min if isinstance(line.showings, ShowingRange) else line.showings
    missing = max(0, (line.impressions or least or figures.booked) - delivered)
    if figures.delivered != delivered:
        yield f"delivered {delivered}, and is reported at {figures.delivered}"
    if figures.at_risk != missing or (missing and report.standing not in ("short", "cancelled")):
        yield f"is {missing} short, and is reported {report.standing} with {figures.at_risk} at risk"
