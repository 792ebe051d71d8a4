"""What the two algorithms on HiGHS share: the stage that comes first wherever there are promises."""

from typing import Protocol

from app.scheduling.lp.highs import SolverResult, solve_mip
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Floats, Showings
from app.scheduling.rules.evaluate import evaluate
from app.scheduling.solving.run import Run

_SHORTFALL_SHARE = 0.6  # Of the time.
_SHORTFALL_GAP = 1e-9


class GoalModel(Protocol):
    def for_shortfall(self) -> LinearModel: ...

    def for_value(self, most_shortfall: float) -> LinearModel: ...

    def showings(self, values: Floats) -> Showings: ...


def least_shortfall(run: Run, model: GoalModel) -> SolverResult:
    """Leaves the least shortfall found in `run.best`. With no promises that is 0, and there is nothing to solve."""
    if run.best.shortfall == 0:
        return SolverResult(optimal=True)
    return solve_mip(
        model.for_shortfall(),
        seconds_for(run, _SHORTFALL_SHARE),
        stopped=run.stopped,
        on_solution=lambda values: offer(run, model, values),
        gap=_SHORTFALL_GAP,
        seed=run.options.seed,
        nodes=run.options.iterations,
    )


def offer(run: Run, model: GoalModel, values: Floats) -> None:
    """Only if the plan is valid, since HiGHS's tolerances can let a rule slip where numbers are huge."""
    showings = model.showings(values)
    if not evaluate(run.instance, showings).faults:
        run.offer(showings)


def seconds_for(run: Run, share: float) -> float:
    """A run with an iteration limit must repeat exactly, so the clock has no part in dividing its work."""
    return run.remaining * share if run.options.iterations is None else run.remaining
