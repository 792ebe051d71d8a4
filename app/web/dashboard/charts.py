"""Where figures go on a chart. Positions are percentages, so that it fits any width."""

from collections.abc import Sequence
from math import ceil, floor, log10
from typing import NamedTuple

from app.scheduling.plan import Progress


class Tick(NamedTuple):
    position: float
    value: float


class Chart(NamedTuple):
    value: str  # These two are SVG paths: a figure, and what it is held against.
    bound: str
    x_ticks: list[Tick]
    y_ticks: list[Tick]


def progress_chart(points: Sequence[Progress], least_seconds: float = 0) -> Chart | None:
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

    return Chart(path("value"), path("bound"), [Tick(x(s), s) for s in xs], [Tick(y(v), v) for v in ys])


def chart_of(
    values: Sequence[tuple[float, float]], aims: Sequence[tuple[float, float]], start: float, end: float
) -> Chart:
    """Two lines through time, from 0 up."""
    ys = _round_steps(0, max(1, *(y for _, y in (*values, *aims))))

    def path(points: Sequence[tuple[float, float]]) -> str:
        return "M" + "L".join(
            f"{100 * (x - start) / (end - start):.2f} {100 - 100 * y / ys[-1]:.2f}" for x, y in points
        )

    return Chart(path(values), path(aims), [Tick(0, start), Tick(100, end - 1)], _ticks(ys))


class Bar(NamedTuple):
    left: float
    width: float
    height: float
    estimated: float  # The part of its height.


def bars_of(figures: Sequence[tuple[float, float]]) -> tuple[list[Bar], list[Tick]]:
    """For each figure with its estimated part."""
    ys = _round_steps(0, max([1, *(whole for whole, _ in figures)]))
    step = 100 / max(len(figures), 1)
    width = min(0.8 * step, 8)
    bars = [
        Bar(
            round((n + 0.5) * step - width / 2, 3),
            round(width, 3),
            *(round(100 * max(part, 0) / ys[-1], 2) for part in parts),
        )
        for n, parts in enumerate(figures)
    ]
    return bars, _ticks(ys)


def _ticks(steps: Sequence[float]) -> list[Tick]:
    return [Tick(round(100 - 100 * step / steps[-1], 2), step) for step in steps]


def _round_steps(low: float, high: float) -> list[float]:
    rough = (high - low) / 5
    power = 10 ** floor(log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [round(n * step, 6) for n in range(floor(low / step), ceil(high / step) + 1)]
