"""Diagonal preconditioning for the matrix-free LP: a step size for each column and each row.

It follows Pock and Chambolle, "Diagonal preconditioning for first order primal-dual algorithms in convex
optimization" (2011), on a matrix scaled by two guesses: how far each variable will move (its span), and how large
each row's dual will be.

    step of column j = span[j] / sum over i of |A[i, j]| likely dual[i]
    step of row i    = likely dual[i] / sum over j of |A[i, j]| span[j]

The guesses affect only the speed of convergence. A showing has a span of 1. model.py names the rows and columns.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.bounds.matrix_free.steps import MatrixFreeArrays, Singles, is_in_flight
from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NONE, column
from app.scheduling.model.arrays import Floats, Ints, sums
from app.scheduling.solving.kernels import lean

# Likely duals, as multiples of what a showing is worth.
CAPACITY_DUAL = 2.0  # Of the space that it takes.
SIDE_DUAL = 0.3  # Of its `daily` and `exclusion` rows.

_SPARSE_SPAN = 2.0  # Times the column's upper limit.
_FILLING_SPAN = 0.6
_TINY = 1e-9  # In place of a divisor of 0.
_FEWEST_VIEWS = 1e-3  # For each period, likewise.


class SparseEntries(NamedTuple):
    """The sparse matrix, entry by entry."""

    rows: Ints
    columns: Ints
    values: Floats


def filling_step(fillings: Ints, size_duals: Floats, choice_dual: float) -> float:
    """All the fillings of a slot share the step of the one with the heaviest column."""
    return float(_FILLING_SPAN / (choice_dual + (fillings @ size_duals).max()))


def set_step_sizes(
    lp: MatrixFreeArrays, entries: SparseEntries, block_duals: Singles, worth: Floats, fillings: list[Floats]
) -> None:
    """Sets all but the fillings' own.

    `block_duals` are the likely duals of the rows after the sparse ones, `worth` is that of a showing of each block,
    and `fillings` has each filling block's table.
    """
    entries = entries._replace(values=np.abs(entries.values))
    sparse_rows = len(lp.dual) - len(block_duals)
    stand_in_spans = np.zeros(2 * len(lp.blocks))
    row_sums = np.zeros(len(lp.dual), np.float32)  # The divisors of the rows' steps.
    _add_up_showings(lp, stand_in_spans, row_sums)

    sparse_duals = _likely_sparse_duals(lp, entries, sparse_rows, worth, stand_in_spans)
    likely_duals = np.append(sparse_duals.astype(np.float32), block_duals)

    column_sums = sums(entries.columns, entries.values * sparse_duals[entries.rows], len(lp.cost))
    spans = np.maximum(lp.upper, 1) * _SPARSE_SPAN
    lp.step[:] = spans / np.where(column_sums > 0, column_sums, np.maximum(np.abs(lp.cost), _TINY))
    column(lp.blocks, "step")[:] = 1 / _showing_column_sums(lp, column_sums, likely_duals)

    spans[: len(stand_in_spans)] = stand_in_spans
    row_sums[:sparse_rows] += sums(entries.rows, entries.values * spans[entries.columns], sparse_rows)
    for first_row, table in zip(column(lp.filling_blocks, "first_row").tolist(), fillings, strict=True):
        in_size_rows = table.sum(axis=0)
        in_choice_row = len(table)
        added = np.repeat(np.append(in_size_rows, in_choice_row), len(lp.day)) * _FILLING_SPAN
        row_sums[first_row : first_row + len(added)] += added
    np.divide(likely_duals, np.where(row_sums > 0, row_sums, 1), out=lp.dual_step)


def _likely_sparse_duals(
    lp: MatrixFreeArrays, entries: SparseEntries, row_count: int, worth: Floats, stand_in_spans: Floats
) -> Floats:
    """Worth passes from the showings to their rows, from those to the other columns, and on to the remaining rows."""
    rows, columns, values = entries

    def duals_from(column_worth: Floats) -> Floats:
        """[row] The mean, over its columns of known worth, of the dual at which the column would break even."""
        known = np.maximum(sums(rows, column_worth[columns] > 0, row_count), 1)
        return sums(rows, column_worth[columns] / values, row_count) / known

    periods, views = np.maximum(stand_in_spans, _TINY).reshape(2, len(worth))
    worth_of_a_view = worth * periods / np.maximum(views, _FEWEST_VIEWS * periods)
    column_worth = np.zeros(len(lp.cost))
    column_worth[: len(stand_in_spans)] = np.append(worth, worth_of_a_view)
    duals = duals_from(column_worth)

    day_row = column(lp.blocks, "day_row")
    limited = np.flatnonzero(day_row != NONE)
    days = np.arange(lp.day.max() + 1)
    duals[day_row[limited, None] + days] = SIDE_DUAL * worth[limited, None]

    charged = sums(columns, values * duals[rows], len(lp.cost))
    column_worth = np.where(lp.cost > 0, lp.cost, charged)
    return np.where(duals > 0, duals, duals_from(column_worth))


def _showing_column_sums(lp: MatrixFreeArrays, sparse_sums: Floats, likely_duals: Singles) -> Floats:
    """[block] The divisor of its step, which is that of its column in the busiest period."""
    count = len(lp.blocks)
    exclusion_row = column(lp.blocks, "exclusion_row")
    day_row = column(lp.blocks, "day_row")
    peak_traffic = lp.traffic.max(axis=1)[column(lp.blocks, "slot")]
    goals = sparse_sums[:count] + sparse_sums[count : 2 * count] * peak_traffic
    space = column(lp.blocks, "load") * likely_duals[column(lp.blocks, "space_row")]
    exclusion = np.where(exclusion_row == NONE, 0, likely_duals[exclusion_row + column(lp.blocks, "first_period")])
    daily = np.where(day_row == NONE, 0, likely_duals[day_row])
    total: Floats = goals + space + (exclusion + daily)
    return total


@lean
def _add_up_showings(lp: MatrixFreeArrays, stand_ins: Floats, row_sums: Singles) -> None:
    """With every showing at 1: the value of each stand-in column, and the sum of each row's implied entries."""
    lp = by_reference(lp)
    for number in range(len(lp.blocks)):
        block = lp.blocks[number]
        showings = 0.0
        views = 0.0
        for period in range(block.first_period, block.first_period + block.length):
            if not is_in_flight(lp, block, period):
                continue
            row_sums[block.space_row + period] += block.load
            if block.exclusion_row != NONE:
                row_sums[block.exclusion_row + period] += 1
            if block.day_row != NONE:
                row_sums[block.day_row + lp.day[period]] += 1
            showings += 1
            views += lp.traffic[block.slot, period]
        stand_ins[number] = showings
        stand_ins[len(lp.blocks) + number] = views
