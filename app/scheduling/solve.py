"""A problem goes in, and a plan comes out."""

from collections.abc import Callable, Iterable
from time import monotonic

from app.scheduling.explain.report import plan_of
from app.scheduling.heuristics.first_come import baseline, fallback
from app.scheduling.model.allotment import NO_ALLOTMENT, Allotment
from app.scheduling.model.building import build_instance
from app.scheduling.model.goals import History
from app.scheduling.model.naming import Named, mix_of
from app.scheduling.papers.refusals import check_accepts
from app.scheduling.plan import Options, Plan, Progress, Showing
from app.scheduling.problem import Problem
from app.scheduling.quoting.mending import mended
from app.scheduling.rules.evaluate import Evaluation
from app.scheduling.solving import algorithms
from app.scheduling.solving.ceiling import ceiling
from app.scheduling.solving.run import Run

# Explaining a plan takes about this many times as long as first-come did, since both go through the book once.
_REPORTING = 1.5
_MOST_RESERVED = 0.2  # The largest part of the time limit that is kept for it.
_MENDING_SHARE = 0.15  # Of the time limit, for moving other orders while the earlier plan is mended.


def solve(
    problem: Problem,
    options: Options = Options(),  # noqa: B008 (frozen)
    on_progress: Callable[[Progress], None] | None = None,
    *,
    history: History | None = None,
    allotment: Allotment = NO_ALLOTMENT,
    start: Named | Iterable[Showing] = (),
    cancelled: Callable[[], bool] | None = None,
) -> Plan:
    """Solve in this process. `start` is an earlier plan, with its periods counted from this horizon's start.

    HiGHS can overrun its time limit, so a caller that must end on time uses `app.infra.solver`.
    """
    on_change = (lambda run: on_progress(run.progress())) if on_progress else None
    run = begin(
        problem, options, history=history, allotment=allotment, start=start, on_change=on_change, cancelled=cancelled
    )
    search(run)
    return plan_of(run)


def begin(
    problem: Problem,
    options: Options,
    *,
    history: History | None = None,
    allotment: Allotment = NO_ALLOTMENT,
    start: Named | Iterable[Showing] = (),
    on_change: Callable[[Run], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Run:
    """Start the clock and build the instance. Raises `FieldError` for a problem that is unsound or refused."""
    began = monotonic()
    instance = build_instance(problem, history, allotment)
    check_accepts(options.algorithm, problem, history)
    earlier = mix_of(instance, start)
    return Run(instance, options, start=earlier, on_change=on_change, cancelled=cancelled, began=began)


def search(run: Run) -> None:
    open_with_first_come(run)
    algorithms.prepare(run.options.algorithm, run.set_compiling).solve(run)
    run.choose()


def open_with_first_come(run: Run) -> None:
    """The part of a solve that needs neither numba nor HiGHS, so that there is a plan whatever happens to those."""
    algorithm = run.options.algorithm
    earlier = _earlier_plans(run) if algorithm in ("auto", "milp") else []  # First, since it must not lack the time.
    began = run.seconds
    first_come = baseline(run)
    if algorithm == "auto":
        run.reserved = min(_REPORTING * (run.seconds - began), _MOST_RESERVED * run.options.time_limit)
    if run.first_come is None:
        run.warnings.append("The solve ended before every order had been looked at once.")
    if run.instance.allotment.fallback and all(map(_falls_short, earlier)):
        run.keep(fallback(run.instance))
    # The papers' algorithms are measured on their own plans, so they are given no head start.
    if algorithm in ("auto", "milp", "first-come"):
        run.keep(first_come, wins_ties=True)
    if algorithm in ("auto", "milp"):
        run.prove(ceiling(run.instance))
    for plan in earlier:
        run.keep(plan, wins_ties=True)


def _earlier_plans(run: Run) -> list[Evaluation]:
    """The earlier plan as it is, if it is valid, and mended, unless it also keeps every promise."""
    if not len(run.start) and not len(run.start_turns):
        return []
    earlier = run.earlier
    if not earlier.faults and not _falls_short(earlier):
        return [earlier]
    ends = run.seconds + _MENDING_SHARE * run.options.time_limit

    def stopped() -> bool:
        return run.stopped() or (run.options.iterations is None and run.seconds > ends)

    repaired = mended(run.instance, earlier, stopped)
    return [repaired] if earlier.faults else [repaired, earlier]


def _falls_short(plan: Evaluation) -> bool:
    return bool(plan.shortfall or plan.unpaced.any())
