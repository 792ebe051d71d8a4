"""The columns that put our figures beside the published ones, for each suite that has any."""

from collections.abc import Iterator

from benchmarks.solver.tables import Column, Runs, gap, measured, slowest


def _published(position: int, digits: int = 2) -> Column:
    return Column("Published", lambda runs: runs.row.published[position : position + 1], digits)


def _below(heading: str, algorithm: str, *references: str, bound: bool = False) -> Column:
    """How many percent an algorithm is below the best value, or the bound, of the references on the same problem."""

    def figures(runs: Runs) -> Iterator[float]:
        for result in runs.by(algorithm):
            others = [other for other in runs.beside(result) if other.algorithm in references]
            best = max(((other.bound or 0) if bound else other.value for other in others), default=0)
            if len(others) == len(references) and best:
                yield 100 * (1 - result.value / best)

    return Column(heading, figures)


def _kim(*references: str) -> tuple[Column, Column]:
    return _below("`iterated-bip` %", "iterated-bip", *references), _below("`tabu` %", "tabu", *references)


def _clicks_table(*references: str, worst: bool = False) -> list[Column]:
    columns = []
    for position, column in enumerate(_kim(*references)):
        columns += [column, _published(position), *[column._replace(heading="Worst", summary=max)] * worst]
    return [*columns, _KIM_GAP, _published(2)]


def _value(algorithm: str) -> Column:
    return measured(f"`{algorithm}`", algorithm, lambda result: result.value, 0)


_KIM_GAP = gap("1 - LB/UB %", "iterated-bip")
_KIM_TIMES = [slowest("Slowest `iterated-bip` s", "iterated-bip"), slowest("Slowest `tabu` s", "tabu")]

PAPER_TABLES: dict[str, list[Column]] = {
    "amiri": [
        gap("`lagrangean` gap %", "lagrangean"),
        _published(0),
        _below("`subset-lslf` gap %", "subset-lslf", "lagrangean", bound=True),
        slowest("Slowest s", "lagrangean"),
    ],
    "lu": [
        measured("Cells filled %", "three-phase", lambda result: 100 * (result.filled or 0)),
        _published(0),
        measured(
            "Of the bound %", "three-phase", lambda result: None if result.gap is None else 100 * (1 - result.gap)
        ),
        _published(1),
        slowest("Slowest s", "three-phase"),
    ],
    "kim4": _clicks_table("brute-force", worst=True),
    "kim5": [*_clicks_table("iterated-bip", "tabu"), *_KIM_TIMES],
    "kim6": [_KIM_GAP, _published(0), *_kim("iterated-bip", "tabu"), *_KIM_TIMES],
    "books": [_published(0, digits=2), _value("auto")._replace(heading="Worst of `auto`", summary=min)],
    "files": [
        _published(0, digits=0),
        _value("auto")._replace(heading="Worst of `auto`", summary=min),
        *map(_value, ("lagrangean", "subset-lslf")),
    ],
}
