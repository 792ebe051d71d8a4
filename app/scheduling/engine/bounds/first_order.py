"""Bounds from linear relaxations too large for the simplex method, by restarted Halpern PDHG.

It needs only products with the matrix. Any multipliers give a true bound, so it can be stopped at any time.
"""

from bisect import bisect
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from app.scheduling.engine.common.task import TimeBudget
from app.scheduling.engine.integer.solution import Smalls
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Floats, Ints, offsets
from app.scheduling.solving.kernels import lean

_ENTRIES_A_CALL = 20_000_000
_STEPS = 40
_FEWEST_STEPS = 450
_MOST_STEPS = 12_000


class Method(Protocol):
    steps: int
    patience: float  # It has stalled once the last third of its steps gained less than this part of the gap.

    @property
    def objective(self) -> float: ...

    def advance(self, stopped: Callable[[], bool]) -> float: ...

    def set_least(self, column: int, least: float) -> None: ...


class _Side(NamedTuple):
    """The columns or the rows of the scaled model, with their part of the iterate."""

    starts: Ints
    others: Smalls
    values: Floats
    lower: Floats
    upper: Floats
    point: Floats
    anchor: Floats
    latest: Floats  # The plain PDHG step from `point`.


class FirstOrder:
    patience = 0.005

    def __init__(self, model: LinearModel) -> None:
        """Every column of the model must have finite limits."""
        starts, wide_columns, values = model.matrix()
        rows = np.repeat(np.arange(model.row_count, dtype=np.int32), np.diff(starts))
        columns = wide_columns.astype(np.int32)
        row_scale, scale = _equilibrate(rows, columns, values, model)
        by_column = np.argsort(columns, kind="stable")
        column_starts = offsets(np.bincount(columns, minlength=model.column_count))
        limits = model.lower / scale, model.upper / scale
        self._columns = _side(column_starts, rows[by_column], values[by_column], *limits)
        self._rows = _side(starts, columns, values, model.row_lower * row_scale, model.row_upper * row_scale)
        self._cost = model.cost * scale
        self._reflected = np.zeros(model.column_count)
        sides = np.concatenate([self._rows.lower, self._rows.upper])
        self.weight = (_norm(self._cost) or 1) / (_norm(sides[np.isfinite(sides)]) or 1)
        self._since_restart = 0
        self.steps = 0
        self._first_error = np.inf
        self._last_error = np.inf
        self._entries = len(values) + 1
        self._scales = (scale, row_scale)

    @property
    def values(self) -> Floats:
        return self._columns.latest * self._scales[0]

    @property
    def prices(self) -> Floats:
        """[row] Above 0 for its upper limit, and below for its lower."""
        return self._rows.latest * self._scales[1]

    def set_least(self, column: int, least: float) -> None:
        self._columns.lower[column] = least / self._scales[0][column]

    def start_from(self, values: Floats, prices: Floats, weight: float | None = None) -> None:
        """`weight` is that of a solver of a like model."""
        for side, given, scale in zip((self._columns, self._rows), (values, prices), self._scales, strict=True):
            side.point[:] = side.anchor[:] = side.latest[:] = given / scale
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
            self._since_restart = self._since_restart + batch
            self.steps = self.steps + batch
            if stopped():
                break
        bound = _bound(self._columns, self._rows, self._cost)
        self._first_error = error if is_fresh else self._first_error
        has_stalled = self._last_error < error < 0.8 * self._first_error
        if error < 0.2 * self._first_error or has_stalled or self._since_restart > 0.36 * self.steps:
            self._restart()
        self._last_error = error
        return bound

    def _restart(self) -> None:
        primal, dual = (_norm(side.latest - side.anchor) for side in (self._columns, self._rows))
        if primal > 0 and dual > 0:
            self.weight = (self.weight * dual / primal) ** 0.5
        for side in self._columns, self._rows:
            side.point[:] = side.anchor[:] = side.latest
        self._since_restart = 0


def converge(lp: Method, left: TimeBudget, prove: Callable[[float], None], reached: Callable[[], float]) -> None:
    """Until what the bound could still gain is little beside its gap to what a plan has `reached`."""
    steps = [0]
    bounds = [np.inf]
    before = lp.steps
    while left():
        bounds.append(min(bounds[-1], lp.advance(left.is_spent)))
        steps.append(lp.steps - before)
        prove(bounds[-1])
        gap = bounds[-1] - reached()
        earlier = bounds[bisect(steps, steps[-1] * 2 // 3) - 1]
        has_stalled = steps[-1] > _FEWEST_STEPS and earlier - bounds[-1] <= lp.patience * gap
        if (has_stalled and bounds[-1] - lp.objective < 0.1 * gap) or steps[-1] > _MOST_STEPS:
            return


def _norm(vector: Floats) -> float:
    return float(np.sqrt(np.sum(vector * vector)))  # Not through BLAS, whose threads would take the search's core.


def _side(starts: Ints, others: Smalls, values: Floats, lower: Floats, upper: Floats) -> _Side:
    return _Side(starts, others, values, lower, upper, *np.zeros((3, len(lower))))


def _equilibrate(rows: Smalls, columns: Smalls, values: Floats, model: LinearModel) -> tuple[Floats, Floats]:
    """Scale `values` in place. Pock and Chambolle's last pass leaves a norm of at most 1, so steps of 1 are safe."""
    row_scale = np.zeros(model.row_count)
    # First by the counts alone, which come before the whole-number columns: a row in impressions is then in showings.
    np.maximum.at(row_scale, rows, np.abs(values) * (columns < np.argmax(model.integer)))
    row_scale = 1 / np.where(row_scale > 0, row_scale, 1)
    values *= row_scale[rows]
    row_sum, column_sum = (
        np.bincount(index, np.abs(values), length)
        for index, length in ((rows, model.row_count), (columns, model.column_count))
    )
    by_row, column_scale = (np.where(total > 0, total, 1) ** -0.5 for total in (row_sum, column_sum))
    values *= by_row[rows] * column_scale[columns]
    return row_scale * by_row, column_scale


@lean
def _iterate(
    columns: _Side, rows: _Side, cost: Floats, reflected: Floats, weight: float, done: int, steps: int
) -> float:
    """Returns how far the last step moved, which is 0 at an optimum."""
    primal_step = 0.99 / weight
    dual_step = 0.99 * weight
    moved = 0.0
    for step in range(done, done + steps):
        keep = (step + 1) / (step + 2)
        moved = 0.0
        for j in range(len(cost)):
            slope = cost[j]
            point = columns.point[j]
            for at in range(np.uint64(columns.starts[j]), np.uint64(columns.starts[j + 1])):
                slope -= columns.values[at] * rows.point[np.uint32(columns.others[at])]
            latest = min(max(point + primal_step * slope, columns.lower[j]), columns.upper[j])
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
    """Weak duality: each row at the limit that its multiplier prices, and each column at its better limit."""
    total = 0.0
    magnitude = 0.0
    for i in range(len(rows.latest)):
        price = rows.latest[i]
        if price:
            term = price * (rows.upper[i] if price > 0 else rows.lower[i])
            total = total + term
            magnitude = magnitude + abs(term)
    for j in range(len(cost)):
        slope = cost[j]
        for at in range(columns.starts[j], columns.starts[j + 1]):
            slope -= columns.values[at] * rows.latest[columns.others[at]]
        term = slope * (columns.upper[j] if slope > 0 else columns.lower[j])
        total = total + term
        magnitude = magnitude + abs(term)
    return total + 1e-11 * magnitude  # More than rounding can have taken away.
