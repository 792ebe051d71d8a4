"""One solve in progress: its stop rule, its best plan and its best bound. Algorithms talk only to this."""

import warnings
from collections.abc import Callable
from math import inf, isfinite
from threading import RLock
from time import monotonic

from app.scheduling.model.arrays import Showings, no_showings
from app.scheduling.model.instance import Instance
from app.scheduling.plan import OPTIMAL_GAP, Options, Progress, gap_between
from app.scheduling.rules.evaluate import Evaluation, evaluate

SHORTFALL_TOLERANCE = 1e-9
_VALUE_TOLERANCE = 1e-11
_BOUND_NOISE = 1e-10


class SolverWarning(RuntimeWarning):
    """An algorithm gave an invalid plan or a refuted bound, which was discarded. Tests make this an error."""


class Run:
    """Safe to share between threads."""

    def __init__(
        self,
        instance: Instance,
        options: Options,
        *,
        start: Showings | None = None,
        on_change: Callable[["Run"], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
        began: float | None = None,
    ) -> None:
        self.instance, self.options = instance, options
        self.start = no_showings() if start is None else start  # An earlier plan, which may no longer be valid.
        self.began = monotonic() if began is None else began
        self.best = evaluate(instance, no_showings())  # Always valid: promises may fall short.
        self.details: dict[str, float] = {}  # An algorithm's own figures, such as the terms of a paper's bound.
        self.warnings: list[str] = []  # For the plan's reader.
        self.first_come: Evaluation | None = None  # Set by `first_come.baseline`, once it has booked every order.
        self._compiling_since: float | None = None
        self._bounds: dict[float, float] = {}
        self._on_change, self._cancelled = on_change, cancelled
        self._lock = RLock()

    @property
    def seconds(self) -> float:
        return (self._compiling_since or monotonic()) - self.began

    @property
    def remaining(self) -> float:
        return self.options.time_limit - self.seconds

    def set_compiling(self, compiling: bool) -> None:
        """The clock stands still while kernels compile."""
        with self._lock:
            if compiling != (self._compiling_since is not None):
                self.began = monotonic() - self.seconds
                self._compiling_since = monotonic() if compiling else None
                self._changed()

    def stopped(self, iteration: int = -1) -> bool:
        """Whether to stop before this iteration, counted from 0. Cheap enough to ask every millisecond."""
        if self.options.iterations is not None and iteration >= self.options.iterations:
            return True
        return self.remaining <= 0 or (self._cancelled is not None and self._cancelled())

    def offer(self, showings: Showings, *, wins_ties: bool = False) -> bool:
        """Keep this plan if it is the best so far: least shortfall first, then most value."""
        result = evaluate(self.instance, showings)
        if result.faults:
            warnings.warn(f"An invalid plan was discarded: {result.faults[0]}", SolverWarning, stacklevel=2)
            return False
        return self._keep(result, wins_ties)

    def offer_if_valid(self, showings: Showings, *, wins_ties: bool = False) -> bool:
        """For a plan that may break a rule through nobody's fault, such as an earlier one."""
        result = evaluate(self.instance, showings)
        return not result.faults and self._keep(result, wins_ties)

    def _keep(self, result: Evaluation, wins_ties: bool) -> bool:
        with self._lock:
            if not (is_better(result, self.best) or (wins_ties and not is_better(self.best, result))):
                return False
            self.best = result
            self._changed()
        return True

    def prove(self, bound: float, *, shortfall: float = inf) -> None:
        """Record that no plan with at most this shortfall is worth more than `bound`."""
        with self._lock:
            if isfinite(bound) and bound < self._bounds.get(shortfall, inf):
                self._bounds[shortfall] = bound
                self._changed()

    @property
    def bound(self) -> float | None:
        with self._lock:
            bounds = [bound for limit, bound in self._bounds.items() if self._covers_best(limit)]
            if not bounds:
                return None
            bound, value = min(bounds), self.best.value
            return bound if bound > value + _BOUND_NOISE * max(1, value) else value

    @property
    def bounds(self) -> dict[float, float]:
        """Everything proven so far: for each limit on the shortfall, the bound."""
        with self._lock:
            return dict(self._bounds)

    @property
    def gap(self) -> float | None:
        with self._lock:
            return gap_between(self.best.value, self.bound)

    @property
    def proven(self) -> bool:
        """Whether the best plan keeps every promise and no other is worth more."""
        with self._lock:
            gap = self.gap
            return gap is not None and gap <= OPTIMAL_GAP and not self.best.short.any()

    def progress(self) -> Progress:
        with self._lock:
            return Progress(
                value=self.best.value,
                bound=self.bound,
                gap=self.gap,
                seconds=round(self.seconds, 3),
                compiling=self._compiling_since is not None,
            )

    def _covers_best(self, shortfall: float) -> bool:
        return self.best.shortfall <= shortfall + SHORTFALL_TOLERANCE

    def _changed(self) -> None:
        value = self.best.value
        for limit, bound in list(self._bounds.items()):
            if self._covers_best(limit) and bound < value - OPTIMAL_GAP * max(1, value):
                del self._bounds[limit]
                warnings.warn(f"A plan worth {value} refutes the bound {bound}", SolverWarning, stacklevel=3)
        if self._on_change:
            self._on_change(self)


def is_better(one: Evaluation, other: Evaluation) -> bool:
    if abs(one.shortfall - other.shortfall) > SHORTFALL_TOLERANCE:
        return one.shortfall < other.shortfall
    return one.value > other.value * (1 + _VALUE_TOLERANCE)
