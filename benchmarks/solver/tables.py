"""Markdown tables of results. A figure is the mean over a row's seeds, unless its heading says otherwise."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from app.scheduling.plan import OPTIMAL_GAP
from benchmarks.solver.results import Result
from benchmarks.solver.suites import Row


class Runs(NamedTuple):
    """All that is known of one row."""

    row: Row
    results: list[Result]

    def by(self, algorithm: str) -> list[Result]:
        return [result for result in self.results if result.algorithm == algorithm and result.ran]

    def beside(self, result: Result) -> list[Result]:
        """The runs on the same problem with no more shortfall, this one too."""
        same = (other for other in self.results if other.seed == result.seed and other.ran)
        return [other for other in same if other.shortfall <= result.shortfall + 1e-9]


class Column(NamedTuple):
    heading: str
    figures: Callable[[Runs], Iterable[float | None]]
    digits: int = 2
    summary: Callable[[list[float]], float] = fmean  # Over the seeds, and in the last line over the rows.


def measured(heading: str, algorithm: str, figure: Callable[[Result], float | None], digits: int = 2) -> Column:
    return Column(heading, lambda runs: map(figure, runs.by(algorithm)), digits)


def gap(heading: str, algorithm: str) -> Column:
    return measured(heading, algorithm, lambda result: None if result.gap is None else 100 * result.gap)


def slowest(heading: str, algorithm: str) -> Column:
    return measured(heading, algorithm, lambda result: result.seconds, 1)._replace(summary=max)


def table(rows: Sequence[Runs], columns: Sequence[Column], *, total: bool = True) -> str:
    """Columns with no figure are left out."""
    figures = [(column, [_summary(column, column.figures(runs)) for runs in rows]) for column in columns]
    figures = [(column, cells) for column, cells in figures if any(cell is not None for cell in cells)]
    texts = [
        [column.heading, *(_text(cell, column.digits) for cell in [*cells, _summary(column, cells)])]
        for column, cells in figures
    ]
    lines = list(zip(["Problem", *(f"`{runs.row.name}`" for runs in rows), "All rows"], *texts, strict=True))
    return _markdown(lines if total else lines[:-1])


def closely(rows: Sequence[Runs], algorithm: str) -> str:
    """Everything that is measured of one algorithm."""
    columns = [
        measured("Limit s", algorithm, lambda result: result.time_limit, 0)._replace(summary=max),
        gap("Gap %", algorithm)._replace(digits=3),
        gap("Worst gap %", algorithm)._replace(digits=3, summary=max),
        measured("Proven", algorithm, lambda result: is_proven(result), 0)._replace(summary=sum),
        measured("Runs", algorithm, lambda result: 1, 0)._replace(summary=sum),
        slowest("Slowest s", algorithm),
        measured("Latest first plan s", algorithm, lambda result: result.first_plan)._replace(summary=max),
        measured("Peak MB", algorithm, lambda result: result.peak_mb, 0)._replace(summary=max),
        measured("Worst shortfall", algorithm, lambda result: result.shortfall or None, 3)._replace(summary=max),
        measured("Over its bound %", algorithm, _excess_shortfall)._replace(summary=max),
        measured("Unevenness", algorithm, lambda result: result.unevenness, 3),
        measured("Least presence", algorithm, lambda result: result.presence, 3)._replace(summary=min),
        measured("Fewest accepted", algorithm, lambda result: result.accepted, 0)._replace(summary=min),
        measured("Stored MB", algorithm, lambda result: result.stored_mb, 1)._replace(summary=max),
    ]
    if algorithm != "first-come":
        columns.append(measured("Unevenness of `first-come`", "first-come", lambda result: result.unevenness, 3))
    return table(rows, columns)


def side_by_side(rows: Sequence[Runs], algorithms: Sequence[str]) -> str:
    """The mean value of each algorithm's plans."""
    ran = [name for name in algorithms if any(_value(runs, name) for runs in rows)]
    lines = [[f"`{runs.row.name}`", *(_value(runs, name) for name in ran)] for runs in rows]
    return _markdown([["Problem", *(f"`{name}`" for name in ran)], *lines])


def faults(rows: Sequence[Runs]) -> Iterator[str]:
    """What each run's check found, and each bound that another run's plan refutes."""
    for runs in rows:
        for result in (result for result in runs.results if result.ran):
            found, best = list(result.faults), max(runs.beside(result), key=lambda other: other.value)
            if result.bound is not None and best.value > result.bound + OPTIMAL_GAP * max(1, result.bound):
                found.append(f"its bound {result.bound} is below the {best.value} of {best.algorithm}")
            if any(other.shortfall < result.shortfall_bound - 1e-6 for other in runs.beside(result)):
                found.append(f"another plan has less shortfall than its bound {result.shortfall_bound}")
            yield from (f"{result.algorithm} on {result.row}, seed {result.seed}: {fault}" for fault in found)


def is_proven(result: Result) -> bool:
    return result.gap is not None and result.gap <= OPTIMAL_GAP and not result.shortfall


def _excess_shortfall(result: Result) -> float | None:
    return 100 * (result.shortfall / result.shortfall_bound - 1) if result.shortfall_bound else None


def _value(runs: Runs, algorithm: str) -> str:
    """A skipped run counts as the proven optimum, which it could at best have equalled."""
    ran = runs.by(algorithm)
    skipped = {result.seed for result in runs.results if (result.algorithm, result.outcome) == (algorithm, "skipped")}
    if not ran:
        return "skipped" if skipped else ""
    mean = fmean(result.value for result in ran + [result for result in runs.by("auto") if result.seed in skipped])
    notes = {result.outcome for result in ran} - {"done"} | {"short" for result in ran if result.shortfall}
    text = f"{'≤ ' if skipped else ''}{mean:,.{1 if mean < 100_000 else 0}f}"
    return f"{text} ({', '.join(sorted(notes))})" if notes else text


def _summary(column: Column, figures: Iterable[float | None]) -> float | None:
    known = [figure for figure in figures if figure is not None]
    return column.summary(known) if known else None


def _text(figure: float | None, digits: int) -> str:
    return "" if figure is None else f"{figure:z,.{digits}f}"


def _markdown(lines: Sequence[Sequence[str]]) -> str:
    rule = ["---", *["---:"] * (len(lines[0]) - 1)]
    return "\n".join(f"| {' | '.join(line)} |" for line in [lines[0], rule, *lines[1:]])
