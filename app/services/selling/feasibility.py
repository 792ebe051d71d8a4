"""Orders that are well formed, and can never run, even with the site to themselves.

This looks at a whole flight, and needs no horizon. A plan proves more, but only for what falls to its own horizon:
see `obstacle` in `scheduling/rules/rulebook.py`. Where both find a fault, they give it the same cause.
"""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from app.scheduling.model.flights import Window
from app.scheduling.model.periods import Grid
from app.scheduling.model.wording import counted, figure
from app.scheduling.problem import Line, Order, Site, Slot


class Infeasibility(NamedTuple):
    cause: Literal["no_flight", "too_large", "flight_too_short"]
    reason: str  # A clause, such as "its end has passed".


def why_never_runs(
    order: Order, site: Site, slots: Mapping[str, Slot], now: float, *, has_run: bool
) -> Infeasibility | None:
    """The first fault that is found. An order that `has_run` may count the past periods of its flight too."""
    grid = Grid.of(site)
    flight = Window.of(order, grid)
    if flight.end <= now:
        return Infeasibility("no_flight", "its end has passed")
    since = 0 if has_run else grid.floor(now)
    for number, line in enumerate(order.lines, 1):
        line_slots = [slots[name] for name in line.slots if name in slots]
        periods = flight.of_line(line).between(since).count()
        if line_slots and (found := _check_line(f"line {number}", line, line_slots, periods)):
            return found
    return None


def _check_line(name: str, line: Line, slots: Sequence[Slot], periods: int) -> Infeasibility | None:
    pages = {slot.page for slot in slots if slot.capacity >= line.size}
    if not pages:
        largest = max(slot.capacity for slot in slots)
        reason = f"{name} has the size {figure(line.size)}, and its slots have room for {figure(largest)}"
        return Infeasibility("too_large", reason)
    if not periods:
        return Infeasibility("no_flight", f"{name} has no whole period within its dates and hours")
    least = _least_showings(line)
    room = periods * len(pages)  # A page shows an order at most once.
    if least > room:
        reason = f"{name} needs {counted(least, 'showing')}, and its flight has room for {figure(room)}"
        return Infeasibility("flight_too_short", reason)
    return None


def _least_showings(line: Line) -> int:
    if isinstance(line.showings, int):
        return line.showings
    return line.showings.min if line.showings else 0
