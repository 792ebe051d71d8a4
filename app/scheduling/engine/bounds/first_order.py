"""Bounds from linear relaxations too large for the simplex method, by restarted Halpern PDHG.

The primal-dual hybrid gradient method needs only products with the matrix. Any duals give a true bound, so it can be
stopped at any time. See Lu and Yang, "Restarted Halpern PDHG for Linear Programming" (2024), and for the restarts and
the primal weight Applegate and others, "Practical Large-Scale Linear Programming using Primal-Dual Hybrid Gradient"
(2021).
"""

from bisect import bisect
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from app.scheduling.engine.common.tables import Smalls
from app.scheduling.engine.common.task import TimeBudget
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Floats, Ints, offsets
from app.scheduling.solving.kernels import lean

_ENTRIES_A_CALL = 20_000_000  # A kernel cannot be interrupted, so each call is given about this much to do.
_STEPS = 40  # Between two bounds.
_FEWEST_STEPS = 450
_MOST_STEPS = 12_000
_STEP_SIZE = 0.99  # The scaled matrix has a norm of at most 1, so any step below 1 converges.
_ROUNDING = 1e-11  # This part of a bound's terms is added to it, which is more than rounding can have taken away.
_NEAR_OPTIMUM = 0.1  # The LP is nearly solved once its objective is within this part of the gap from its bound.

# Three reasons to restart. The error is how far a step moves, and is compared with that after the last restart.
_SUFFICIENT_DECAY = 0.2  # It has fallen to this part.
_NECESSARY_DECAY = 0.8  # It has fallen to this part, and is rising again.
_LONGEST_EPOCH = 0.36  # This part of all the steps have been taken since the last restart.


class Method(Protocol):
    """A first-order solver of one LP."""

    steps: int
    patience: float  # It has stalled once the last third of its steps gained less than this part of the gap.

    @property
    def objective(self) -> float: ...

    def advance(self, stopped: Callable[[], bool]) -> float: ...

    def set_least(self, column: int, least: float) -> None: ...


class _Side(NamedTuple):
    """The columns or the rows of the scaled model, with their part of the iterate."""

    starts: Ints  # Where the entries of each begin in `others` and `values`.
    others: Smalls  # An entry's row if these are columns, and its column if they are rows.
    values: Floats
    lower: Floats
    upper: Floats
    point: Floats  # The columns' values, or the rows' duals.
    anchor: Floats  # `point` at the last restart.
    latest: Floats  # The plain PDHG step from `point`.


class FirstOrder:
    patience = 0.005

    def __init__(self, model: LinearModel) -> None:
        """Every column of the model must have finite limits."""
        starts, wide_columns, values = model.matrix()
        rows = np.repeat(np.arange(model.row_count, dtype=np.int32), np.diff(starts))
        columns = wide_columns.astype(np.int32)
        row_scale, column_scale = _equilibrate(rows, columns, values, model)
        by_column = np.argsort(columns, kind="stable")
        column_starts = offsets(np.bincount(columns, minlength=model.column_count))
        limits = model.lower / column_scale, model.upper / column_scale
        self._columns = _side(column_starts, rows[by_column], values[by_column], *limits)
        self._rows = _side(starts, columns, values, model.row_lower * row_scale, model.row_upper * row_scale)
        self._cost = model.cost * column_scale
        self._reflected = np.zeros(model.column_count)
        row_limits = np.concatenate([self._rows.lower, self._rows.upper])
        # The primal weight divides the primal step, and multiplies the dual one.
        self.weight = (_norm(self._cost) or 1) / (_norm(row_limits[np.isfinite(row_limits)]) or 1)
        self._since_restart = 0
        self.steps = 0
        self._first_error = np.inf
        self._last_error = np.inf
        self._entries = len(values) + 1
        self._column_scale = column_scale
        self._row_scale = row_scale

    @property
    def values(self) -> Floats:
        return self._columns.latest * self._column_scale

    @property
    def prices(self) -> Floats:
        """[row] Its dual: above 0 for its upper limit, and below for its lower."""
        return self._rows.latest * self._row_scale

    def set_least(self, column: int, least: float) -> None:
        self._columns.lower[column] = least / self._column_scale[column]

    def start_from(self, values: Floats, prices: Floats, weight: float | None = None) -> None:
        """A warm start from the values, duals and primal weight of a solver of a like model."""
        for side, scaled in (self._columns, values / self._column_scale), (self._rows, prices / self._row_scale):
            side.point[:] = side.anchor[:] = side.latest[:] = scaled
        self.weight = weight or self.weight

    @property
    def objective(self) -> float:
        """Of the latest point, which is only nearly feasible."""
        return float(np.sum(self._cost * self._columns.latest))

    def advance(self, stopped: Callable[[], bool]) -> float:
        """Take some steps, and return a true bound."""
        is_fresh = not self._since_restart
        error = np.inf
        batch = min(_STEPS, 1 + _ENTRIES_A_CALL // self._entries)
        for _ in range(_STEPS // batch):
            state = self._columns, self._rows, self._cost, self._reflected
            error = _iterate(*state, self.weight, self._since_restart, batch)
            self._since_restart += batch
            self.steps += batch
            if stopped():
                break
        bound = _bound(self._columns, self._rows, self._cost)
        if is_fresh:
            self._first_error = error
        has_decayed = error < _SUFFICIENT_DECAY * self._first_error
        has_stalled = self._last_error < error < _NECESSARY_DECAY * self._first_error
        is_overdue = self._since_restart > _LONGEST_EPOCH * self.steps
        if has_decayed or has_stalled or is_overdue:
            self._restart()
        self._last_error = error
        return bound

    def _restart(self) -> None:
        primal_distance = _norm(self._columns.latest - self._columns.anchor)
        dual_distance = _norm(self._rows.latest - self._rows.anchor)
        if primal_distance > 0 and dual_distance > 0:
            self.weight = (self.weight * dual_distance / primal_distance) ** 0.5
        for side in self._columns, self._rows:
            side.point[:] = side.anchor[:] = side.latest
        self._since_restart = 0


def converge(lp: Method, budget: TimeBudget, prove: Callable[[float], None], reached: Callable[[], float]) -> None:
    """Passes each bound to `prove`, until it could gain little more beside its gap to what a plan has `reached`."""
    steps = [0]
    bounds = [np.inf]
    before = lp.steps
    while not budget.is_spent():
        bounds.append(min(bounds[-1], lp.advance(budget.is_spent)))
        steps.append(lp.steps - before)
        prove(bounds[-1])
        gap = bounds[-1] - reached()
        earlier = bounds[bisect(steps, steps[-1] * 2 // 3) - 1]  # Before the last third of the steps.
        has_stalled = steps[-1] > _FEWEST_STEPS and earlier - bounds[-1] <= lp.patience * gap
        if (has_stalled and bounds[-1] - lp.objective < _NEAR_OPTIMUM * gap) or steps[-1] > _MOST_STEPS:
            return


def _norm(vector: Floats) -> float:
    return float(np.sqrt(np.sum(vector * vector)))  # Not through BLAS, whose threads would take the search's core.


def _side(starts: Ints, others: Smalls, values: Floats, lower: Floats, upper: Floats) -> _Side:
    point, anchor, latest = np.zeros((3, len(lower)))
    return _Side(starts, others, values, lower, upper, point, anchor, latest)


def _equilibrate(rows: Smalls, columns: Smalls, values: Floats, model: LinearModel) -> tuple[Floats, Floats]:
    """Scales `values` in place, and returns the factors of the rows and of the columns.

    The second pass leaves a norm of at most 1. See Pock and Chambolle, "Diagonal preconditioning for first order
    primal-dual algorithms in convex optimization" (2011).
    """
    # First by the counts alone, which come before the integer columns: a row in impressions is then in showings.
    is_count = columns < np.argmax(model.integer)
    largest = np.zeros(model.row_count)
    np.maximum.at(largest, rows, np.where(is_count, np.abs(values), 0))
    row_scale = 1 / np.where(largest > 0, largest, 1)
    values *= row_scale[rows]

    row_sum = np.bincount(rows, np.abs(values), model.row_count)
    column_sum = np.bincount(columns, np.abs(values), model.column_count)
    by_row = np.where(row_sum > 0, row_sum, 1) ** -0.5
    column_scale = np.where(column_sum > 0, column_sum, 1) ** -0.5
    values *= by_row[rows] * column_scale[columns]
    return row_scale * by_row, column_scale


@lean
def _iterate(
    columns: _Side, rows: _Side, cost: Floats, reflected: Floats, weight: float, done: int, steps: int
) -> float:
    """Takes `steps` more after the `done` since the last restart. Returns how far the last moved: 0 at an optimum.

    Indices are unsigned, so that numba tests for no negative one.
    """
    primal_step = _STEP_SIZE / weight
    dual_step = _STEP_SIZE * weight
    moved = 0.0
    for step in range(done, done + steps):
        keep = (step + 1) / (step + 2)  # Halpern's share of the reflected step. The anchor has the rest.
        moved = 0.0
        for j in range(len(cost)):
            reduced_cost = cost[j]
            point = columns.point[j]
            for at in range(np.uint64(columns.starts[j]), np.uint64(columns.starts[j + 1])):
                reduced_cost -= columns.values[at] * rows.point[np.uint32(columns.others[at])]
            latest = min(max(point + primal_step * reduced_cost, columns.lower[j]), columns.upper[j])
            columns.latest[j] = latest
            reflected[j] = 2 * latest - point
            columns.point[j] = keep * reflected[j] + (1 - keep) * columns.anchor[j]
            moved += weight * (latest - point) ** 2
        for i in range(len(rows.point)):
            point = rows.point[i]
            activity = point / dual_step
            for at in range(np.uint64(rows.starts[i]), np.uint64(rows.starts[i + 1])):
                activity += rows.values[at] * reflected[np.uint32(rows.others[at])]
            latest = dual_step * (activity - min(max(activity, rows.lower[i]), rows.upper[i]))
            rows.latest[i] = latest
            rows.point[i] = keep * (2 * latest - point) + (1 - keep) * rows.anchor[i]
            moved += (latest - point) ** 2 / weight
    return float(moved**0.5)


@lean
def _bound(columns: _Side, rows: _Side, cost: Floats) -> float:
    """Weak duality: each row at the limit that its dual applies to, and each column at its better limit."""
    total = 0.0
    magnitude = 0.0
    for i in range(len(rows.latest)):
        dual = rows.latest[i]
        if dual:
            term = dual * (rows.upper[i] if dual > 0 else rows.lower[i])
            total += term
            magnitude += abs(term)
    for j in range(len(cost)):
        reduced_cost = cost[j]
        for at in range(columns.starts[j], columns.starts[j + 1]):
            reduced_cost -= columns.values[at] * rows.latest[columns.others[at]]
        term = reduced_cost * (columns.upper[j] if reduced_cost > 0 else columns.lower[j])
        total += term
        magnitude += abs(term)
    return total + _ROUNDING * magnitude
