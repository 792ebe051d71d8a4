"""The simplex method and branch and cut, by HiGHS, for a `LinearModel`.

See Huangfu and Hall, "Parallelizing the dual revised simplex method" (2018), and HiGHS's own manual for its options.
Each call has its own solver object and releases the GIL, so threads may overlap. `seconds` and `stopped` are requests:
HiGHS can run long without looking at either. `app.infra.solver` enforces the limit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import frexp, inf, isfinite
from typing import Any

import highspy
import numpy as np

from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Floats, Ints

# On larger models the steps after presolve have run for several times the limit, with no callback.
_MOST_COLUMNS_TO_PRESOLVE = 40_000
_FEASIBLE = 2  # HiGHS's kSolutionStatusFeasible.
_LARGEST_COST = 1e7  # That is left unscaled.
_SCALED_COST_BITS = 12  # Scaling brings the largest cost to just under 2 to this power.
_Status = highspy.HighsModelStatus
_BOUND_HOLDS = (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)


@dataclass(frozen=True)
class SolverResult:
    values: Floats | None = None  # [column] None if no feasible point was found.
    objective: float = -inf
    bound: float = inf  # Proven. Infinite where nothing is.
    optimal: bool = False  # To within the gap that was asked for.
    infeasible: bool = False  # Proven.
    duals: Floats | None = None  # [row] Of a solved LP: what one more unit of the row's limit would add.


def solve_mip(
    model: LinearModel,
    seconds: float,
    *,
    start: Floats | None = None,
    stopped: Callable[[], bool] = lambda: False,
    on_solution: Callable[[Floats], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
    gap: float = 1e-7,
    seed: int = 0,
    nodes: int | None = None,
    **options: bool | float | str,
) -> SolverResult:
    """Maximise. `start` has a value for every column, and HiGHS silently ignores one that it cannot make feasible.

    The callbacks hear of each better solution and bound, the final ones too. Further keywords are HiGHS's own options.
    """
    if not model.integer.any():
        result = solve_lp(model, seconds, stopped=stopped)  # For an LP, `mip_dual_bound` is a meaningless 0.
    elif seconds <= 0 or stopped():
        result = SolverResult()
    else:
        presolve = "on" if model.column_count <= _MOST_COLUMNS_TO_PRESOLVE else "off"
        settings = {"presolve": presolve, "mip_rel_gap": gap, "mip_abs_gap": 0.0, "random_seed": seed}
        if nodes is not None:
            settings["mip_max_nodes"] = nodes
        session = _Session(model, seconds, stopped, settings | options, integer=True)
        result = session.run_mip(start, on_solution, on_bound)
    if on_solution and result.values is not None:
        on_solution(result.values)
    if on_bound and isfinite(result.bound):
        on_bound(result.bound)
    return result


def solve_lp(
    model: LinearModel, seconds: float, *, stopped: Callable[[], bool] = lambda: False, **options: bool | float | str
) -> SolverResult:
    """Maximise with every column continuous. An LP that is cut short gives nothing."""
    if not model.column_count:
        if (model.row_lower > 0).any() or (model.row_upper < 0).any():
            return SolverResult(infeasible=True)
        return SolverResult(np.empty(0), 0.0, 0.0, optimal=True, duals=np.zeros(model.row_count))
    if seconds <= 0 or stopped():
        return SolverResult()
    return _Session(model, seconds, stopped, options, integer=False).run_lp()


class _Session:
    """One model in one HiGHS object."""

    def __init__(
        self, model: LinearModel, seconds: float, stopped: Callable[[], bool], options: dict[str, Any], *, integer: bool
    ) -> None:
        self._stopped = stopped
        self._scale = _scale_of(model.cost)
        self._error: BaseException | None = None
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in {"output_flag": False, "threads": 1, "time_limit": float(seconds), **options}.items():
            _check(self._highs.setOptionValue(name, value), f"the option {name}")
        starts, columns, values = model.matrix()
        if not (np.isfinite(model.cost).all() and np.isfinite(values).all()):
            raise ValueError("The model has a cost or coefficient that is not finite")  # HiGHS would take it silently.
        status = self._highs.passModel(
            model.column_count,
            model.row_count,
            len(values),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMaximize),
            0.0,  # The objective's constant.
            model.cost * self._scale,
            model.lower,
            model.upper,
            model.row_lower,
            model.row_upper,
            starts[:-1].astype(np.int32),
            columns.astype(np.int32),
            values,
            (model.integer & integer).astype(np.int32),
        )
        _check(status, "the model")

    def run_lp(self) -> SolverResult:
        self._listen()
        return self._lp_solution()

    def _listen(self) -> None:
        self._highs.cbSimplexInterrupt.subscribe(self._interrupter())
        self._highs.cbIpmInterrupt.subscribe(self._interrupter())

    def _lp_solution(self) -> SolverResult:
        status = self._run()
        if status != _Status.kOptimal:
            return SolverResult(infeasible=status == _Status.kInfeasible)
        found = self._highs.getSolution()
        objective = self._highs.getInfo().objective_function_value / self._scale
        duals = np.array(found.row_dual) / self._scale
        return SolverResult(np.array(found.col_value), objective, objective, optimal=True, duals=duals)

    def run_mip(
        self,
        start: Floats | None,
        on_solution: Callable[[Floats], object] | None,
        on_bound: Callable[[float], object] | None,
    ) -> SolverResult:
        highs = self._highs
        lowest = inf

        def report_bound(event: Any) -> None:
            nonlocal lowest
            bound = event.data_out.mip_dual_bound / self._scale
            if on_bound and isfinite(bound) and bound < lowest:
                lowest = bound
                on_bound(bound)

        highs.cbMipInterrupt.subscribe(self._interrupter(report_bound))
        if on_solution:  # `mip_solution` is a view of memory that HiGHS reuses, so it is copied.
            highs.cbMipImprovingSolution.subscribe(
                self._guarded(lambda event: on_solution(np.array(event.data_out.mip_solution)))
            )
        if start is not None:  # Last, because any change to the model drops it.
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        status = self._run()
        info = highs.getInfo()
        has_bound = status in _BOUND_HOLDS and isfinite(info.mip_dual_bound)
        bound = info.mip_dual_bound / self._scale if has_bound else inf
        if info.primal_solution_status != _FEASIBLE:
            return SolverResult(bound=bound, infeasible=status == _Status.kInfeasible)
        objective = info.objective_function_value / self._scale
        values = np.array(highs.getSolution().col_value)
        return SolverResult(values, objective, max(bound, objective), optimal=status == _Status.kOptimal)

    def _run(self) -> Any:
        self._highs.run()
        if self._error:
            raise self._error
        return self._highs.getModelStatus()

    def _interrupter(self, also: Callable[[Any], None] = lambda event: None) -> Callable[[Any], None]:
        def interrupt(event: Any) -> None:
            event.interrupt(True)  # Stays set if a line below raises.
            if self._error is None:
                also(event)
                event.interrupt(self._stopped())

        return self._guarded(interrupt)

    def _guarded(self, callback: Callable[[Any], object]) -> Callable[[Any], None]:
        """HiGHS swallows an exception in a callback, so it is kept and raised after the run."""

        def guarded(event: Any) -> None:
            try:
                callback(event)
            except BaseException as error:
                self._error = self._error or error

        return guarded


class GrowingLp(_Session):
    """An LP that is changed and solved again, each time from its last basis."""

    def __init__(self, model: LinearModel, seconds: float, stopped: Callable[[], bool]) -> None:
        super().__init__(model, max(seconds, 0.0), stopped, {}, integer=False)
        self._listen()

    def solve(self) -> SolverResult:
        return self._lp_solution()

    def add_columns(self, cost: Floats, starts: Ints, rows: Ints, values: Floats) -> None:
        """From 0 to no limit. `starts` says where each column's entries begin."""
        limits = np.zeros(len(cost)), np.full(len(cost), inf)
        entries = len(rows), starts.astype(np.int32), rows.astype(np.int32), values
        _check(self._highs.addCols(len(cost), cost * self._scale, *limits, *entries), "the columns")

    def add_row(self, columns: Ints, values: Floats, upper: float) -> None:
        _check(self._highs.addRow(-inf, upper, len(columns), columns.astype(np.int32), values), "the row")

    def limit_columns(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _check(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper), "the limits")


def _scale_of(cost: Floats) -> float:
    """A power of two that brings very small or very large costs to where HiGHS's absolute tolerances make sense."""
    largest = float(np.abs(cost).max(initial=0))
    if largest == 0 or 1 <= largest <= _LARGEST_COST:
        return 1.0
    _, exponent = frexp(largest)
    return 2.0 ** (_SCALED_COST_BITS - exponent)


def _check(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS refused {what}")
