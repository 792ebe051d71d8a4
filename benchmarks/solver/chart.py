"""The chart of gap against time: a panel for each row, on its first seed."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.solver.tables import Runs

_EARLIEST, _LEAST_GAP = 0.01, 0.01  # Where the logarithmic axes begin, and turn linear.


def draw(rows: Sequence[Runs], algorithms: Sequence[str], path: Path) -> None:
    rows = list({runs.row.name: runs for runs in rows}.values())  # Table II lists one row twice.
    across = min(len(rows), 3)
    down = -(-len(rows) // across)
    figure = Figure(figsize=(3.3 * across + 2, 3 * down), layout="constrained")
    legend: dict[object, Line2D] = {}
    for number, runs in enumerate(rows, 1):
        axes = figure.add_subplot(down, across, number)
        _panel(axes, runs, algorithms)
        legend |= {line.get_label(): line for line in axes.get_lines()}
    figure.supylabel("Gap to the best bound known (%)", fontsize="medium")
    figure.legend(handles=list(legend.values()), loc="outside right upper", frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "slotwise"}):  # Text as text, and stable ids.
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)


def _panel(axes: Axes, runs: Runs, algorithms: Sequence[str]) -> None:
    seed = min(result.seed for result in runs.results)
    results = [
        result for result in runs.results if result.seed == seed and result.ran and result.algorithm in algorithms
    ]
    bound = min((result.bound for result in results if result.bound), default=None)
    for result in results if bound else ():
        points = [(seconds, value) for seconds, value, _ in result.trace] + [(result.seconds, result.value)]
        axes.step(
            [max(seconds, _EARLIEST) for seconds, _ in points],
            [100 * max(0, 1 - value / (bound or 1)) for _, value in points],
            where="post",
            label=result.algorithm,
            color=f"C{algorithms.index(result.algorithm)}",
            linewidth=2.4 if result.algorithm == "auto" else 1.2,
            marker="o",
            markevery=[len(points) - 1],
        )
    axes.set_yscale("symlog", linthresh=_LEAST_GAP, linscale=0.5)
    axes.set(title=runs.row.name, xlabel="Seconds", xscale="log", xlim=(0.7 * _EARLIEST, None), ylim=(-0.004, 160))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.25)
