"""The Lagrangean bound that any duals give for the matrix-free LP. See Wolsey, "Integer Programming", on that duality.

To maximise c z subject to A z <= b and z in Z: for any duals u >= 0, no feasible point is worth more than

    u b  +  the maximum over Z of (c - A^T u) z

Z has the variables' limits, that no showing exceeds its order's acceptance, and that a slot uses one filling at a
time. So the maximum is found order by order and slot by slot. The duals need not be optimal, and their single precision
does no harm, since the gains and reduced costs are taken in double precision. model.py names the rows and columns.
"""

import numpy as np

from app.scheduling.engine.bounds.matrix_free.steps import MatrixFreeArrays, set_reduced_costs, showing_gain
from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NONE, column
from app.scheduling.model.arrays import Floats
from app.scheduling.solving.kernels import lean

_ROUNDING = 1e-10  # This part of the terms' magnitudes is added, which is more than rounding can have taken away.


def lagrangean_bound(lp: MatrixFreeArrays, sparse_limits: Floats) -> float:
    """From the present duals. `sparse_limits` are those of the first rows, in double precision."""
    if not (np.isfinite(lp.dual).all() and lp.dual.min(initial=0) >= 0):
        return np.inf
    maximum, magnitude = _maximise_lagrangean(lp)
    sparse_terms = lp.dual[: len(sparse_limits)] * sparse_limits

    block_limits = lp.limit.copy()
    block_limits[: len(sparse_limits)] = 0
    width = len(lp.day)
    choice_rows = column(lp.filling_blocks, "first_row") + column(lp.filling_blocks, "sizes") * width
    block_limits[choice_rows[:, None] + np.arange(width)] = 0  # These rows are in Z, so their duals are not used.
    block_total = float(np.sum(lp.dual * block_limits, dtype=np.float64))

    margin = _ROUNDING * (magnitude + float(np.abs(sparse_terms).sum()) + block_total)
    return maximum + float(sparse_terms.sum()) + block_total + margin


@lean
def _maximise_lagrangean(lp: MatrixFreeArrays) -> tuple[float, float]:
    """The maximum over Z, and the sum of its terms' magnitudes."""
    lp = by_reference(lp)
    set_reduced_costs(lp)
    total = 0.0
    magnitude = 0.0
    periods = lp.flight.shape[1]

    # If its order is accepted, a block takes each showing whose reduced cost is positive.
    profit_of_block = lp.reflected  # Free between steps.
    for number in range(len(lp.blocks)):
        block = lp.blocks[number]
        profit = 0.0
        per_showing = lp.reduced_cost[number]
        per_view = lp.reduced_cost[len(lp.blocks) + number]
        for period in range(block.first_period, min(periods, block.first_period + block.length)):
            if not lp.flight[block.line, period]:
                continue
            reduced_cost = showing_gain(lp, block, period) + per_showing + per_view * lp.traffic[block.slot, period]
            reduced_cost -= block.load * lp.dual[block.space_row + period]
            if block.exclusion_row != NONE:
                reduced_cost -= lp.dual[block.exclusion_row + period]
            if block.day_row != NONE:
                reduced_cost -= lp.dual[block.day_row + lp.day[period]]
            profit += max(reduced_cost, 0.0)
        profit_of_block[number] = profit
        magnitude = magnitude + profit + abs(per_showing) * block.length

    # Each sparse column goes to its better limit. An order's acceptance brings the profit of its blocks with it.
    first_acceptance = 2 * len(lp.blocks)
    for sparse_column in range(first_acceptance, len(lp.cost)):
        reduced_cost = lp.reduced_cost[sparse_column]
        magnitude += abs(reduced_cost) * lp.upper[sparse_column]
        order = sparse_column - first_acceptance
        if order < len(lp.first_block) - 1:
            for number in range(lp.first_block[order], lp.first_block[order + 1]):
                reduced_cost += profit_of_block[number]
        total += reduced_cost * (lp.upper[sparse_column] if reduced_cost > 0 else lp.lower[sparse_column])

    # In each period a slot takes the filling that is worth most at the duals of its sizes.
    width = len(lp.day)
    for slot in lp.filling_blocks:
        for period in range(periods):
            best = 0.0
            for filling in range(slot.fillings):
                worth = 0.0
                for size in range(slot.sizes):
                    ads = lp.filling_tables[slot.table_start + filling * slot.sizes + size]
                    worth += ads * lp.dual[slot.first_row + size * width + period]
                best = max(best, worth)
            total += best
            magnitude += best
    return total, magnitude
