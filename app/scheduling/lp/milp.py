"""`milp`: branch and cut by HiGHS on the textbook model, started from the best plan at hand.

The two aims are lexicographic: least shortfall first, then most value. See Wolsey, "Integer Programming".
"""

from collections.abc import Callable

from app.scheduling.lp.highs import solve_mip
from app.scheduling.lp.textbook import Textbook, candidates
from app.scheduling.model.arrays import Floats
from app.scheduling.solving.run import Run

# A larger model takes gigabytes, and HiGHS does not get through its first relaxation.
MOST_COLUMNS = 1_000_000
_SHORTFALL_SHARE = 0.6  # Of the time.
_SHORTFALL_GAP = 1e-9
_SHORTFALL_TOLERANCE = 1e-6  # HiGHS's bound on the shortfall may miss a proven optimum by this much.


def solve(run: Run) -> None:
    if not run.proven and not run.stopped() and candidates(run.instance).sum() <= MOST_COLUMNS:
        optimise(run, Textbook(run.instance), run.remaining)


def optimise(run: Run, textbook: Textbook, seconds: float, stopped: Callable[[], bool] | None = None) -> bool:
    """Improve the run's plan and bound. True if HiGHS proved both the least shortfall and the most value."""
    ends = run.seconds + seconds
    stop = stopped or run.stopped
    options = run.options

    def offer(values: Floats) -> None:
        run.offer_if_valid(textbook.showings(values))  # Where numbers are huge, HiGHS's tolerances let a rule slip.

    is_least = True
    if run.best.shortfall > 0:
        is_least = solve_mip(
            textbook.for_shortfall(),
            _SHORTFALL_SHARE * seconds,
            start=textbook.values(run.best),
            stopped=stop,
            on_solution=offer,
            on_bound=lambda bound: run.prove_shortfall(-bound),
            gap=_SHORTFALL_GAP,
            seed=options.seed,
            nodes=options.iterations,
        ).optimal
        meets_bound = is_least and run.best.shortfall < run.least_shortfall + _SHORTFALL_TOLERANCE
        run.prove_shortfall(run.best.shortfall if meets_bound else 0)
    best = run.best
    result = solve_mip(
        textbook.for_value(best.shortfall),
        ends - run.seconds,
        start=textbook.values(best),
        stopped=stop,
        on_solution=offer,
        on_bound=lambda bound: run.prove(bound, shortfall=best.shortfall),
        seed=options.seed,
        nodes=options.iterations,
    )
    return is_least and result.optimal
