"""Orders that are well formed, and can never run. The API takes them; a form says so first."""

from collections.abc import Mapping

from app.scheduling.model.flights import Window
from app.scheduling.model.periods import Grid
from app.scheduling.model.wording import counted, figure
from app.scheduling.problem import Line, Order, Site, Slot


def why_never(order: Order, site: Site, slots: Mapping[str, Slot], now: float, *, has_past: bool) -> str | None:
    grid = Grid.of(site)
    flight = Window.of(order, grid)
    running = grid.floor(now)
    if flight.end <= now:
        return "This can never run: its end has passed."
    for number, line in enumerate(order.lines, 1):
        own = [slots[name] for name in line.slots if name in slots]
        periods = flight.of_line(line).between(0 if has_past else running).count()
        if own and (why := _why_never(line, own, periods)):
            return f"This can never run: line {number} {why}."
    return None


def _why_never(line: Line, slots: list[Slot], periods: int) -> str | None:
    if not (pages := {slot.page for slot in slots if slot.capacity >= line.size}):
        most = figure(max(slot.capacity for slot in slots))
        advice = "Where ads do not stack, leave the size empty"
        return f"has the size {figure(line.size)}, and its slots have room for {most}. {advice}"
    if not periods:
        return "has no whole period within its dates and hours"
    least = line.showings if isinstance(line.showings, int) else line.showings.min if line.showings else 0
    if least > periods * len(pages):
        return f"needs {counted(least, 'showing')}, and its flight has room for {figure(periods * len(pages))}"
    return None
