"""Where figures go on a chart. Positions are percentages, so that it fits any width."""

from collections.abc import Sequence
from math import ceil, floor, log10
from typing import NamedTuple

from app.scheduling.plan import Progress

_TICK_INTERVALS = 5  # On an axis, roughly.
_OVERSHOOT = 5  # How far a line may go past the chart's edge, where it is clipped.
_BAR_FILL = 0.8  # Of the width that each bar has to itself.
_WIDEST_BAR = 8


class Tick(NamedTuple):
    position: float
    value: float


class Chart(NamedTuple):
    value: str  # These two are SVG paths: a figure, and the bound or target that it is compared with.
    bound: str
    x_ticks: list[Tick]
    y_ticks: list[Tick]


def progress_chart(points: Sequence[Progress], least_seconds: float = 0) -> Chart | None:
    """A job's best value and bound through time, as steps."""
    values = [point.value for point in points if point.value is not None]
    if not values:
        return None
    bounds = [point.bound for point in points if point.bound is not None]
    y_marks = _round_steps(*_value_range(values, bounds))
    x_marks = _round_steps(0, max(points[-1].seconds, least_seconds, 0.05))

    def x_of(seconds: float) -> float:
        return round(100 * seconds / x_marks[-1], 2)

    def y_of(value: float) -> float:
        from_top = 100 * (y_marks[-1] - value) / (y_marks[-1] - y_marks[0])
        return round(min(100 + _OVERSHOOT, max(-_OVERSHOOT, from_top)), 2)

    def path(series: Sequence[tuple[float, float | None]]) -> str:
        corners = [(x_of(seconds), y_of(value)) for seconds, value in series if value is not None]
        if not corners:
            return ""
        first_x, first_y = corners[0]
        steps = "".join(f"H{x}V{y}" for x, y in corners[1:])
        return f"M{first_x} {first_y}h0{steps}"  # `h0` draws a single point as a dot.

    return Chart(
        value=path([(point.seconds, point.value) for point in points]),
        bound=path([(point.seconds, point.bound) for point in points]),
        x_ticks=[Tick(x_of(seconds), seconds) for seconds in x_marks],
        y_ticks=[Tick(y_of(value), value) for value in y_marks],
    )


def _value_range(values: list[float], bounds: list[float]) -> tuple[float, float]:
    """An empty first plan or a loose first bound would flatten all that follows, so they may lie off the chart."""
    last_value = values[-1]
    low = min((value for value in values if value >= last_value / 2), default=last_value)
    top = max(values + bounds[-1:])
    near_bounds = [bound for bound in bounds if bound <= top + 2 * (top - low)]
    high = max([top, *near_bounds])
    margin = max((high - low) / 20, high / 200, 0.5)  # Never 0, so that a flat line has an axis too.
    return max(0, low - margin), high + margin


def line_chart(
    values: Sequence[tuple[float, float]], targets: Sequence[tuple[float, float]], start: float, end: float
) -> Chart:
    """Two lines through time, from 0 up. Each point is a time and a figure."""
    highest = max(1, *(figure for _, figure in (*values, *targets)))
    y_marks = _round_steps(0, highest)

    def position(time: float, figure: float) -> str:
        x = 100 * (time - start) / (end - start)
        y = 100 - 100 * figure / y_marks[-1]
        return f"{x:.2f} {y:.2f}"

    def path(points: Sequence[tuple[float, float]]) -> str:
        return "M" + "L".join(position(time, figure) for time, figure in points)

    return Chart(path(values), path(targets), [Tick(0, start), Tick(100, end - 1)], _ticks(y_marks))


class Bar(NamedTuple):
    left: float
    width: float
    height: float
    estimated: float  # The part of its height.


def bars_of(figures: Sequence[tuple[float, float]]) -> tuple[list[Bar], list[Tick]]:
    """For each figure with its estimated part."""
    y_marks = _round_steps(0, max([1, *(whole for whole, _ in figures)]))
    spacing = 100 / max(len(figures), 1)
    width = min(_BAR_FILL * spacing, _WIDEST_BAR)

    def height_of(figure: float) -> float:
        return round(100 * max(figure, 0) / y_marks[-1], 2)

    bars = []
    for position, (whole, estimated) in enumerate(figures):
        left = (position + 0.5) * spacing - width / 2
        bars.append(Bar(round(left, 3), round(width, 3), height_of(whole), height_of(estimated)))
    return bars, _ticks(y_marks)


def _ticks(steps: Sequence[float]) -> list[Tick]:
    return [Tick(round(100 - 100 * step / steps[-1], 2), step) for step in steps]


def _round_steps(low: float, high: float) -> list[float]:
    """Round figures for an axis that holds this range."""
    rough = (high - low) / _TICK_INTERVALS
    power = 10 ** floor(log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [round(n * step, 6) for n in range(floor(low / step), ceil(high / step) + 1)]
