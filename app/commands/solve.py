"""`slotwise solve`: a problem file goes in, and a summary and a plan file come out. It needs no service."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NoReturn

import typer
from rich.console import Console

from app.commands.exits import BAD_INPUT, FAILED, INTERRUPTED, first_errors
from app.commands.solve_display import progress_bar, show_summary
from app.infra.solver.client import Solver
from app.infra.solver.errors import SolverError
from app.scheduling.explain.difference import carried_over
from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import FieldErrors, read_json, read_problem, starting_at, validated
from app.scheduling.plan import AlgorithmName, Options, Plan, Showing
from app.scheduling.problem import Problem

_STREAM = Path("-")
_DEFAULTS = Options()


def solve(
    problem_file: Annotated[Path, typer.Argument(metavar="PROBLEM.json", help="A problem file, or - for stdin.")],
    out: Annotated[Path | None, typer.Option(metavar="PLAN.json", help="Write the plan here, or - for stdout.")] = None,
    algorithm: Annotated[AlgorithmName, typer.Option(help="How to solve it.")] = _DEFAULTS.algorithm,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="Wall time.")] = _DEFAULTS.time_limit,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the random choices.")] = _DEFAULTS.seed,
    threads: Annotated[int, typer.Option(metavar="N", help="Cores to use.")] = _DEFAULTS.threads,
    iterations: Annotated[int | None, typer.Option(metavar="N", help="Stop after N steps, to repeat a run.")] = None,
    start: Annotated[Path | None, typer.Option(metavar="PLAN.json", help="Start from an earlier plan.")] = None,
    move_cost: Annotated[float, typer.Option(metavar="PART", help="With --start: the gain that is worth a move.")] = 0,
) -> None:
    """Solve a problem file. Ctrl-C stops the search and keeps the best plan so far."""
    options = _options(
        algorithm=algorithm,
        time_limit=time_limit,
        seed=seed,
        threads=threads,
        iterations=iterations,
        move_cost=move_cost,
    )
    _check_out(out, problem_file)
    with _reporting_errors_in(problem_file):
        problem = starting_at(read_problem(_read(problem_file)), time.time())
    earlier = _showings_of_plan(start, problem) if start else []
    with _reporting_errors_in(problem_file), _interruption() as interrupted:
        plan, failure = _solved(problem, options, earlier, interrupted)
        if out:  # Before the summary, whose reader may go away, as `head` does.
            _write(plan, out)
    show_summary(Console(stderr=out == _STREAM), problem, plan)
    if failure:
        _stop(FAILED, f"{failure} The plan above is the best until then.")
    if interrupted():
        _stop(INTERRUPTED, "Interrupted. The plan above is the best until then.")


def _solved(
    problem: Problem, options: Options, earlier: list[Showing], interrupted: Callable[[], bool]
) -> tuple[Plan, SolverError | None]:
    try:
        with Solver() as solver, progress_bar(Console(stderr=True), options) as on_progress:
            return solver.solve(problem, options, on_progress, start=earlier, cancelled=interrupted), None
    except SolverError as error:
        if error.plan is None:
            _stop(FAILED, str(error))
        return error.plan, error


def _options(**given: object) -> Options:
    try:
        return validated(Options, given)
    except FieldError as error:
        _stop(BAD_INPUT, f"--{error.field.replace('_', '-')}: {error.message}")


def _showings_of_plan(path: Path, problem: Problem) -> list[Showing]:
    with _reporting_errors_in(path):
        plan = validated(Plan, read_json(_read(path)))
        if plan.horizon.start == "now":
            raise FieldError("horizon.start", "must be a time in a plan")
        return carried_over(plan, problem.site, problem.horizon)


def _read(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if path == _STREAM else path.read_bytes()
    except OSError as error:
        _stop(BAD_INPUT, f"{path}: {error.strerror}")


def _check_out(out: Path | None, problem_file: Path) -> None:
    """Before the solve, so that no search is spent on a plan that cannot be kept."""
    if out is None or out == _STREAM:
        return
    try:
        if out.is_dir():
            _stop(BAD_INPUT, f"--out: {out} is a folder")
        if out.exists() and problem_file.exists() and out.samefile(problem_file):
            _stop(BAD_INPUT, f"--out: {out} is the problem file")
        if not out.parent.is_dir():
            _stop(BAD_INPUT, f"--out: there is no folder {out.parent}")
        if not os.access(out if out.exists() else out.parent, os.W_OK):
            _stop(BAD_INPUT, f"--out: {out} cannot be written")
    except OSError as error:
        _stop(BAD_INPUT, f"--out: {out}: {error.strerror}")


def _write(plan: Plan, out: Path) -> None:
    text = plan.model_dump_json()
    if out == _STREAM:
        typer.echo(text)
        return
    try:
        if out.exists() and not out.is_file():  # A pipe or a device must be written to, not replaced.
            out.write_text(f"{text}\n", encoding="utf-8")
        else:
            _replace(out.resolve(), f"{text}\n")
    except OSError as error:
        _stop(FAILED, f"--out: {out}: {error.strerror}")
    typer.echo(f"Wrote {out}", err=True)


def _replace(path: Path, text: str) -> None:
    """A full disk must not destroy the plan that was there."""
    draft = path.with_name(f".slotwise-{os.getpid()}.json")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _reporting_errors_in(path: Path) -> Iterator[None]:
    try:
        yield
    except FieldError as error:
        errors = error.errors if isinstance(error, FieldErrors) else [error]
        _stop(BAD_INPUT, first_errors([f"{path}: {each}" for each in errors]))


@contextmanager
def _interruption() -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C is only noted. A second one ends the command at once."""
    pressed = threading.Event()

    def note(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, note)
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, before)


def _stop(code: int, message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(code)
