"""Where a job's value and bound go on a chart. Positions are percentages, so that it fits any width."""

from collections.abc import Sequence
from math import ceil, floor, log10
from typing import NamedTuple

from app.scheduling.plan import Progress


class Tick(NamedTuple):
    position: float
    value: float


class ProgressChart(NamedTuple):
    value: str  # These two are SVG paths.
    bound: str
    x_ticks: list[Tick]
    y_ticks: list[Tick]


def progress_chart(points: Sequence[Progress], least_seconds: float = 0) -> ProgressChart | None:
    values = [point.value for point in points if point.value is not None]
    if not values:
        return None
    bounds = [point.bound for point in points if point.bound is not None]
    # An empty first plan or a loose first bound would flatten all that follows, so they may lie off the chart.
    low = min((value for value in values if value >= values[-1] / 2), default=values[-1])
    top = max(values + bounds[-1:])
    high = max([top, *(bound for bound in bounds if bound <= top + 2 * (top - low))])
    margin = max((high - low) / 20, high / 200, 0.5)
    ys = _round_steps(max(0, low - margin), high + margin)
    xs = _round_steps(0, max(points[-1].seconds, least_seconds, 0.05))

    def x(seconds: float) -> float:
        return round(100 * seconds / xs[-1], 2)

    def y(value: float) -> float:
        return round(min(105, max(-5, 100 * (ys[-1] - value) / (ys[-1] - ys[0]))), 2)

    def path(name: str) -> str:
        steps = [(x(p.seconds), y(value)) for p in points if (value := getattr(p, name)) is not None]
        rest = "".join(f"H{across}V{down}" for across, down in steps[1:])
        return f"M{steps[0][0]} {steps[0][1]}h0{rest}" if steps else ""

    return ProgressChart(path("value"), path("bound"), [Tick(x(s), s) for s in xs], [Tick(y(v), v) for v in ys])


def _round_steps(low: float, high: float) -> list[float]:
    rough = (high - low) / 5
    power = 10 ** floor(log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [round(n * step, 6) for n in range(floor(low / step), ceil(high / step) + 1)]
