"""Run the solver's benchmark suites, check every plan, and print the tables: python -m benchmarks SUITE..."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import closing
from fnmatch import fnmatchcase
from pathlib import Path
from typing import get_args

from app.scheduling.plan import AlgorithmName
from benchmarks.solver import tables
from benchmarks.solver.measure import Task
from benchmarks.solver.paper_tables import PAPER_TABLES
from benchmarks.solver.peers import PEERS
from benchmarks.solver.results import Result, Results
from benchmarks.solver.runner import Runner
from benchmarks.solver.suites import Suite, suites

ALGORITHMS: list[str] = [*get_args(AlgorithmName), *PEERS]  # `auto` is first, as --skip-proven needs.


def main(arguments: list[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    chosen = {name: _narrowed(suites(options.folder)[name], options) for name in options.suites}
    if not any(suite.rows for suite in chosen.values()):
        parser.error("there is no row to run: see --rows, and --folder for the suites 'books' and 'files'")
    results, everything = Results(options.results), []
    for name, suite in chosen.items():
        if not options.report:
            _sweep(suite, options, results)
        rows = [tables.Runs(row, results.of(row.name, options.seeds)) for row in suite.rows]
        if rows := [runs for runs in rows if runs.results]:
            print(f"### {suite.title}", *_tables(name, rows, _algorithms(suite, options)), sep="\n\n", end="\n\n")
        everything += rows
    if options.chart and everything:
        from benchmarks.solver.chart import draw

        named = {name for suite in chosen.values() for name in _algorithms(suite, options)}
        draw(everything, sorted(named, key=ALGORITHMS.index), options.chart)
    faults = list(dict.fromkeys(tables.faults(everything)))
    sys.stderr.writelines(f"FAULT {fault}\n" for fault in faults)
    return bool(faults)


def _parser() -> ArgumentParser:
    parser = ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("suites", nargs="+", choices=suites(), metavar="SUITE", help="%(choices)s")
    names = [*ALGORITHMS, "papers", "all"]
    add("--algorithms", nargs="+", choices=names, metavar="NAME", help="%(choices)s; by default papers, or else auto")
    add("--seeds", nargs="+", type=int, default=[1, 2, 3], metavar="N", help="by default 1 2 3")
    add("--rows", nargs="+", default=["*"], metavar="PATTERN", help="only these rows, such as 'shared 60 *'")
    add("--time-limit", type=float, metavar="SECONDS", help="in place of each row's own")
    add("--folder", type=Path, help="the problem files of the suites 'books' and 'files'")
    add("--results", type=Path, default=Path("build/benchmarks.jsonl"), metavar="FILE", help="by default %(default)s")
    add("--again", action="store_true", help="repeat the runs that the results file already has")
    add("--report", action="store_true", help="run nothing, and print what the results file has")
    add("--skip-proven", action="store_true", help="run no slow rival where auto has proven its plan optimal")
    add("--checker", type=Path, metavar="SCRIPT", help="also pass each problem and plan to this Python script")
    add("--chart", type=Path, metavar="FILE.svg", help="draw gap against time, a panel for each row")
    return parser


def _narrowed(suite: Suite, options: Namespace) -> Suite:
    rows = [row for row in suite.rows if any(fnmatchcase(row.name, pattern) for pattern in options.rows)]
    return suite._replace(rows=[row._replace(seconds=options.time_limit or row.seconds) for row in rows])


def _algorithms(suite: Suite, options: Namespace) -> list[str]:
    groups = {"papers": suite.papers, "all": ALGORITHMS}
    wanted = {name for word in options.algorithms or suite.papers or ["auto"] for name in groups.get(word, [word])}
    return sorted(wanted, key=ALGORITHMS.index)


def _sweep(suite: Suite, options: Namespace, results: Results) -> None:
    rows = {row.name: row for row in suite.rows}.values()
    for algorithm in _algorithms(suite, options):
        tasks = [Task(row, seed, algorithm, options.folder, options.checker) for row in rows for seed in options.seeds]
        with closing(Runner()) as runner:
            for task in (task for task in tasks if _is_due(task, options, results)):
                result = task.result(outcome="skipped") if _can_skip(task, options, results) else runner.run(task)
                results.add(result)
                print(_log_line(result), file=sys.stderr)


def _is_due(task: Task, options: Namespace, results: Results) -> bool:
    known = results.get(task.row.name, task.seed, task.algorithm)
    if known is None or options.again or known.time_limit != task.row.seconds or known.outcome == "crashed":
        return True
    return known.outcome == "skipped" and not _can_skip(task, options, results)


def _can_skip(task: Task, options: Namespace, results: Results) -> bool:
    auto = results.get(task.row.name, task.seed, "auto")
    is_slow_rival = task.algorithm not in ("auto", "first-come", "subset-lslf", "brute-force")
    return options.skip_proven and is_slow_rival and auto is not None and tables.is_proven(auto)


def _log_line(result: Result) -> str:
    gap = "" if result.gap is None else f", gap {result.gap:.3%}"
    figures = f" in {result.seconds:.1f} s, {result.value:,.2f}{gap}" if result.ran else ""
    return f"{result.algorithm} on {result.row}, seed {result.seed}: {result.outcome}{figures}"


def _tables(suite: str, rows: list[tables.Runs], algorithms: list[str]) -> Iterator[str]:
    papers, chosen = set(suites()[suite].papers), set(algorithms)
    if suite in PAPER_TABLES and (suite == "files" or papers <= chosen):
        yield tables.table(rows, PAPER_TABLES[suite], total=suite not in ("books", "files"))
    if chosen != papers or suite not in PAPER_TABLES:
        yield tables.side_by_side(rows, algorithms)
        yield f"`{algorithms[0]}` in detail:\n\n{tables.closely(rows, algorithms[0])}"


if __name__ == "__main__":
    sys.exit(main())
