"""One solve in progress: its stop rule, its best plan and its best bound. Algorithms talk only to this."""

import warnings
from collections.abc import Callable, Mapping
from functools import cached_property
from math import inf, isfinite
from threading import RLock
from time import monotonic
from typing import NamedTuple

import numpy as np

from app.scheduling.model.arrays import Showings, no_showings
from app.scheduling.model.instance import Instance
from app.scheduling.model.rates import Prices
from app.scheduling.model.turns import Mix, Turns
from app.scheduling.plan import OPTIMAL_GAP, Options, Progress, gap_between
from app.scheduling.rules.evaluate import SHORTFALL_TOLERANCE, Evaluation, evaluate, is_better
from app.scheduling.solving.moves import Moves

_BOUND_NOISE = 1e-10  # Relative. A bound this near the value is given as the value.


class SolverWarning(RuntimeWarning):
    """An algorithm gave an invalid plan or a refuted bound, which was discarded. Tests make this an error."""


class Scope(NamedTuple):
    """The plans that a bound is for."""

    shortfall: float = inf
    excused: frozenset[int] | None = None  # The lines that may break their pace. None is any.

    @classmethod
    def of(cls, plan: Evaluation) -> "Scope":
        return cls(plan.shortfall + plan.shortfall_noise, frozenset(np.flatnonzero(plan.unpaced).tolist()))

    def covers(self, plan: Evaluation) -> bool:
        is_paced = self.excused is None or self.excused.issuperset(np.flatnonzero(plan.unpaced).tolist())
        return plan.shortfall <= self.shortfall + SHORTFALL_TOLERANCE and is_paced


class Run:
    """Safe to share between threads."""

    def __init__(
        self,
        instance: Instance,
        options: Options,
        *,
        start: Mix | None = None,
        on_change: Callable[["Run"], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
        began: float | None = None,
    ) -> None:
        self.instance = instance
        self.options = options
        self.start, self.start_turns = start or Mix()  # An earlier plan, which may no longer be valid.
        self.began = monotonic() if began is None else began
        self.best = evaluate(instance, no_showings())  # Always valid: promises may fall short.
        self.details: dict[str, float] = {}  # An algorithm's own figures, such as the terms of a paper's bound.
        self.warnings: list[str] = []  # For the plan's reader.
        self.first_come: Evaluation | None = None  # Set by `first_come.baseline`, once it has booked every order.
        self.least_shortfall = 0.0  # Proven.
        self.prices: Prices | None = None
        self.is_searched = True  # False if its algorithm never began.
        self.reserved = 0.0  # Seconds of the limit that are kept for reporting.
        has_start = len(self.start) > 0 or len(self.start_turns) > 0
        is_steady = has_start and options.move_cost > 0 and options.algorithm == "auto"
        self.moves = Moves(instance, self.earlier, options.move_cost) if is_steady else None
        self._compiling_since: float | None = None
        self._bounds: dict[Scope, float] = {}
        self._on_change = on_change
        self._cancelled = cancelled
        self._lock = RLock()

    @cached_property
    def earlier(self) -> Evaluation:
        """The plan to start from, with the rules that it now breaks."""
        return evaluate(self.instance, self.start, self.start_turns)

    @property
    def seconds(self) -> float:
        return (self._compiling_since or monotonic()) - self.began

    @property
    def remaining(self) -> float:
        return self.options.time_limit - self.reserved - self.seconds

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

    def offer(self, showings: Showings, turns: Turns | None = None, *, wins_ties: bool = False) -> bool:
        """Keep this plan if it is the best so far: least shortfall, then fewest unpaced lines, then most value."""
        result = evaluate(self.instance, showings, turns)
        if result.faults:
            warnings.warn(f"An invalid plan was discarded: {result.faults[0]}", SolverWarning, stacklevel=2)
            return False
        return self.keep(result, wins_ties)

    def offer_if_valid(self, showings: Showings, turns: Turns | None = None, *, wins_ties: bool = False) -> bool:
        """For a plan that may break a rule through nobody's fault, such as an earlier one."""
        result = evaluate(self.instance, showings, turns)
        return not result.faults and self.keep(result, wins_ties)

    def keep(self, result: Evaluation, wins_ties: bool = False) -> bool:
        """As `offer`, for a plan that has passed the evaluator."""
        with self._lock:
            if self.moves:
                self.moves.consider(result, wins_ties)
            if not (is_better(result, self.best) or (wins_ties and not is_better(self.best, result))):
                return False
            self.best = result
            self._changed()
        return True

    @property
    def chosen(self) -> Evaluation:
        """The plan to give. With a `move_cost` it may earn less than `best`."""
        with self._lock:
            return self.moves.choice(self.best) if self.moves else self.best

    def choose(self) -> None:
        """Make the chosen plan the best. It is called once the search has ended."""
        with self._lock:
            if self.chosen is not self.best:
                self.best = self.chosen
                self._changed()

    def prove(self, bound: float, *, shortfall: float = inf) -> None:
        """Record that no plan with at most this shortfall is worth more than `bound`."""
        self.prove_all({Scope(shortfall): bound})

    def prove_shortfall(self, least: float) -> None:
        """Record that no plan has less shortfall."""
        with self._lock:
            if isfinite(least):
                self.least_shortfall = max(self.least_shortfall, least)

    def prove_empty(self) -> None:
        """Record that no line can have any showing."""
        self.prove(0.0)
        self.prove_shortfall(self.best.shortfall)

    def prove_all(self, bounds: Mapping[Scope, float]) -> None:
        with self._lock:
            for scope, bound in bounds.items():
                if isfinite(bound) and bound < self._bounds.get(scope, inf):
                    self._bounds[scope] = bound
                    self._changed()

    @property
    def bound(self) -> float | None:
        with self._lock:
            bounds = [bound for scope, bound in self._bounds.items() if scope.covers(self.best)]
            if not bounds:
                return None
            bound = min(bounds)
            value = self.best.value
            return bound if bound > value + _BOUND_NOISE * max(1, value) else value

    @property
    def bounds(self) -> dict[Scope, float]:
        """Everything proven so far."""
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

    def _changed(self) -> None:
        value = self.best.value
        for scope, bound in list(self._bounds.items()):
            # Bounds are for plans that keep their limits exactly. One that uses the tolerance may pass them.
            if bound < value - OPTIMAL_GAP * max(1, value) and self.best.is_exact and scope.covers(self.best):
                del self._bounds[scope]
                warnings.warn(f"A plan worth {value} refutes the bound {bound}", SolverWarning, stacklevel=3)
        if self._on_change:
            self._on_change(self)
