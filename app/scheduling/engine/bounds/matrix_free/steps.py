"""One step of the primal-dual hybrid gradient method (PDHG) with Halpern's averaging, on the matrix-free LP.

See Lu and Yang, "Restarted Halpern PDHG for Linear Programming" (2024). To maximise c z subject to A z <= b, with z
in a simple set Z, a plain step from the point z and the duals u is

    z' = projection onto Z of  z + primal step (c - A^T u)      c - A^T u are the reduced costs
    u' = max(0,  u + dual step (A (2 z' - z) - b))              2 z' - z is the reflected point

The next iterate is a blend of (z', u'), of (z, u), and of the anchor, which is the iterate at the last restart.

The LP schedules ads (model.py states it in full). z has three parts, in this order:

    sparse columns  A few for each order and line, with a stored matrix. One is each order's acceptance.
    showing blocks  x[p, t]: placement p, which is one line of an order in one slot, is shown in period t.
    filling blocks  y[s, f, t]: in period t, slot s is divided among sizes of ad in its f-th way.

Z is a box, in which also no x may exceed its order's acceptance.

The entries of x and y are not stored. A block meets the same blocks of rows in every period, so its part of a product
with A is a few loops over consecutive memory, in single precision. That is some ten times as fast as a sparse matrix.
Rows on a whole flight see x through two stand-in sparse columns for each block: its total showings, and total views.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NONE
from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.solving.kernels import folded, lean, vectorised

Singles: TypeAlias = NDArray[np.float32]

_CLOSED = -1e30  # The gain of a period in which the line may not run. It holds that x at 0, with no test in the loops.
_NEWTON_STEPS = 4
_NEWTON_TOLERANCE = 1e-4


class ShowingBlock:
    """The x of one placement, from the first period in which it may run to the last. A record in a numpy table."""

    line: int
    slot: int
    first_period: int
    length: int  # Padded to whole SIMD vectors.
    start: int  # In `point`.
    price: float  # What a showing earns, unless it earns clicks.
    earns_clicks: bool
    space_row: int  # Plus the period: the row of its slot's capacity, or of its size in a slot with fillings.
    load: float  # Its coefficient there. In the next two that is 1.
    exclusion_row: int  # Plus the period: the row that keeps it off a page with others of its group. Or NONE.
    day_row: int  # Plus the day: the row of its line's daily limit. Or NONE.
    step: float


class FillingBlock:
    """The y of one slot. It has a block of rows for each size of ad, and then one that allows one filling a period."""

    first_row: int
    sizes: int
    fillings: int
    table_start: int  # In `filling_tables`, of its ads[filling, size].
    start: int  # In `point`, of its y[filling, period].
    step: float


class MatrixFreeArrays(NamedTuple):
    """The LP and the iterate."""

    blocks: list[ShowingBlock]
    filling_blocks: list[FillingBlock]
    first_block: Ints  # [order + 1] An order's showing blocks are consecutive.
    filling_tables: Floats  # How many ads of each size each filling holds.
    flight: Bools  # [line, period] Where it may run.
    attraction: Floats  # [line, period] Clicks for each view.
    traffic: Floats  # [slot, period] Views.
    views: Singles  # The same, padded to the length of `day`.
    day: Ints  # [period] Padded to the length of a slot's blocks of rows.

    # The sparse columns: each block's showings, each block's views, each order's acceptance, and then the rest.
    starts: Ints  # [column + 1] Where its entries begin in `rows` and `values`.
    rows: Ints
    values: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    step: Floats
    reduced_cost: Floats  # Scratch.
    reflected: Floats  # Scratch.

    point: Singles  # z
    anchor: Singles
    gain: Singles  # c for the showing blocks, indexed as `point` is.

    dual: Singles  # [row] u
    dual_anchor: Singles
    dual_step: Singles
    limit: Singles  # b
    activity: Singles  # A times the reflected point, summed during a step. It is 0 between steps.

    scratch: Singles  # Long enough for the showing blocks of any one order.


@folded
def is_in_flight(lp: MatrixFreeArrays, block: ShowingBlock, period: int) -> bool:
    """False in the block's padding too."""
    return period < lp.flight.shape[1] and bool(lp.flight[block.line, period])


@folded
def showing_gain(lp: MatrixFreeArrays, block: ShowingBlock, period: int) -> float:
    """The objective's coefficient of one x, in double precision."""
    if block.earns_clicks:
        return lp.traffic[block.slot, period] * lp.attraction[block.line, period]  # type: ignore[no-any-return]
    return block.price


@lean
def write_gains(lp: MatrixFreeArrays) -> None:
    """Fills `gain`, once before the first step."""
    lp = by_reference(lp)
    for number in range(len(lp.blocks)):
        block = lp.blocks[number]
        for at in range(block.length):
            period = block.first_period + at
            lp.gain[block.start + at] = showing_gain(lp, block, period) if is_in_flight(lp, block, period) else _CLOSED


@folded
def set_reduced_costs(lp: MatrixFreeArrays) -> None:
    """Of the sparse columns."""
    for column in range(len(lp.cost)):
        reduced_cost = lp.cost[column]
        for at in range(lp.starts[column], lp.starts[column + 1]):
            reduced_cost -= lp.values[at] * lp.dual[lp.rows[at]]
        lp.reduced_cost[column] = reduced_cost


@vectorised
def take_step(lp: MatrixFreeArrays, weight: float, new: float, old: float) -> None:
    """Each variable and dual becomes `new` times its plain step, `old` times itself, and the rest times its anchor.

    The primal weight, `weight`, divides the primal step sizes and multiplies the dual ones.
    """
    lp = by_reference(lp)
    set_reduced_costs(lp)
    orders = len(lp.first_block) - 1
    first_acceptance = 2 * len(lp.blocks)  # The stand-ins before it are not variables.
    for column in range(first_acceptance, len(lp.cost)):
        point = lp.point[column]
        stepped = point + lp.step[column] / weight * lp.reduced_cost[column]
        if column < first_acceptance + orders and lp.upper[column]:
            stepped = _step_order(lp, column - first_acceptance, stepped, weight, new, old)
        stepped = min(max(stepped, lp.lower[column]), lp.upper[column])
        lp.reflected[column] = 2 * stepped - point
        lp.point[column] = new * stepped + old * point + (1 - new - old) * lp.anchor[column]
    for filling_block in lp.filling_blocks:
        _step_fillings(lp, filling_block, weight, new, old)
    for column in range(len(lp.cost)):
        for at in range(lp.starts[column], lp.starts[column + 1]):
            lp.activity[lp.rows[at]] += lp.values[at] * lp.reflected[column]
    _step_duals(lp, weight, new, old)


@folded
def _step_duals(lp: MatrixFreeArrays, weight: float, new: float, old: float) -> None:
    dual = lp.dual
    anchor = lp.dual_anchor
    step = lp.dual_step
    limit = lp.limit
    activity = lp.activity
    scale = np.float32(weight)
    of_new = np.float32(new)
    of_old = np.float32(old)
    of_anchor = np.float32(1 - new - old)
    for row in range(len(dual)):
        stepped = max(dual[row] + scale * step[row] * (activity[row] - limit[row]), np.float32(0))
        dual[row] = of_new * stepped + of_old * dual[row] + of_anchor * anchor[row]
        activity[row] = 0


@folded
def _step_order(lp: MatrixFreeArrays, order: int, target: float, weight: float, new: float, old: float) -> float:
    """Steps an order's showing blocks, and returns its acceptance. `target` is that before the projection.

    No x may exceed the acceptance, so they are projected together. For a given acceptance a, each x is its own target
    clipped to [0, a]. So the projection is the a that minimises

        (a - target)^2 / step  +  sum over x of max(target of x - a, 0)^2 / step of x

    which is convex and piecewise quadratic. A few steps of Newton's method, from the last acceptance, come near it.
    """
    first, end = lp.first_block[order], lp.first_block[order + 1]
    column = 2 * len(lp.blocks) + order
    origin = lp.blocks[first].start if first < end else 0  # The position in `point` that `scratch[0]` stands for.
    for number in range(first, end):
        _write_targets(lp, number, origin, weight)
    low, high = lp.lower[column], lp.upper[column]
    acceptance = min(max(float(lp.point[column]), low), high)
    newton_steps = _NEWTON_STEPS if low < high else 0
    for _ in range(newton_steps):
        descent = (target - acceptance) / lp.step[column]  # Minus the first derivative. Both are halved.
        curvature = 1 / lp.step[column]
        for number in range(first, end):
            block = lp.blocks[number]
            targets = lp.scratch[block.start - origin : block.start - origin + block.length]
            cap = np.float32(acceptance)
            excess = np.float32(0)
            clipped = np.float32(0)
            for at in range(len(targets)):
                excess += max(targets[at] - cap, np.float32(0))
                clipped += np.float32(1) if targets[at] > cap else np.float32(0)
            descent = descent + excess / block.step
            curvature = curvature + clipped / block.step
        before = acceptance
        acceptance = min(max(acceptance + descent / curvature, low), high)
        if abs(acceptance - before) < _NEWTON_TOLERANCE:
            break
    for number in range(first, end):
        _project_showings(lp, number, origin, acceptance, new, old)
        _add_activity(lp, number, origin)
    return float(acceptance)


@folded
def _write_targets(lp: MatrixFreeArrays, number: int, origin: int, weight: float) -> None:
    """Puts in `scratch` the block's x + step * reduced cost, which is its plain step before the projection."""
    block = lp.blocks[number]
    first, end = block.first_period, block.first_period + block.length
    targets = lp.scratch[block.start - origin : block.start - origin + block.length]
    point = lp.point[block.start : block.start + block.length]
    gain = lp.gain[block.start : block.start + block.length]
    views = lp.views[block.slot, first:end]
    space_dual = lp.dual[block.space_row + first : block.space_row + end]
    step = np.float32(block.step / weight)
    load = np.float32(block.load)
    per_showing = np.float32(lp.reduced_cost[number])  # What the sparse rows add, through the two stand-ins.
    per_view = np.float32(lp.reduced_cost[len(lp.blocks) + number])
    for at in range(len(targets)):
        targets[at] = point[at] + step * (gain[at] + per_showing + per_view * views[at] - load * space_dual[at])
    if block.exclusion_row != NONE:
        exclusion_dual = lp.dual[block.exclusion_row + first : block.exclusion_row + end]
        for at in range(len(targets)):
            targets[at] -= step * exclusion_dual[at]
    if block.day_row != NONE:
        day = lp.day[first:end]
        day_dual = lp.dual[block.day_row :]
        for at in range(len(targets)):
            targets[at] -= step * day_dual[np.uint64(day[at])]  # Unsigned, so that numba tests for no negative index.


@folded
def _project_showings(
    lp: MatrixFreeArrays, number: int, origin: int, acceptance: float, new: float, old: float
) -> None:
    """Clips the block's targets, blends them into `point`, and leaves the reflected point in `scratch`."""
    block = lp.blocks[number]
    scratch = lp.scratch[block.start - origin : block.start - origin + block.length]
    point = lp.point[block.start : block.start + block.length]
    anchor = lp.anchor[block.start : block.start + block.length]
    cap = np.float32(acceptance)
    of_new = np.float32(new)
    of_old = np.float32(old)
    of_anchor = np.float32(1 - new - old)
    for at in range(len(scratch)):
        stepped = min(max(scratch[at], np.float32(0)), cap)
        before = point[at]
        reflected = stepped + stepped - before  # Multiplying by the integer 2 would widen it to double precision.
        blended = of_new * stepped + of_old * before + of_anchor * anchor[at]
        scratch[at] = reflected
        point[at] = blended


@folded
def _add_activity(lp: MatrixFreeArrays, number: int, origin: int) -> None:
    """Adds the block's reflected point, from `scratch`, to its rows, and sums it into its two stand-in columns."""
    block = lp.blocks[number]
    first, end = block.first_period, block.first_period + block.length
    reflected = lp.scratch[block.start - origin : block.start - origin + block.length]
    views = lp.views[block.slot, first:end]
    space = lp.activity[block.space_row + first : block.space_row + end]
    load = np.float32(block.load)
    total_showings = np.float32(0)
    total_views = np.float32(0)
    for at in range(len(reflected)):
        space[at] += load * reflected[at]
        total_showings = total_showings + reflected[at]
        total_views = total_views + reflected[at] * views[at]
    lp.reflected[number] = total_showings
    lp.reflected[len(lp.blocks) + number] = total_views
    if block.exclusion_row != NONE:
        exclusion = lp.activity[block.exclusion_row + first : block.exclusion_row + end]
        for at in range(len(reflected)):
            exclusion[at] += reflected[at]
    if block.day_row != NONE:
        day = lp.day[first:end]
        today = lp.day[first]
        showings_today = np.float32(0)
        for at in range(len(reflected)):
            if day[at] != today:
                lp.activity[block.day_row + today] += showings_today
                today = day[at]
                showings_today = np.float32(0)
            showings_today += reflected[at]
        lp.activity[block.day_row + today] += showings_today


@folded
def _step_fillings(lp: MatrixFreeArrays, block: FillingBlock, weight: float, new: float, old: float) -> None:
    """A y earns nothing. It has a 1 in its period's row of choice, and minus its number of ads in each size's row."""
    width = len(lp.day)
    step = np.float32(block.step / weight)
    of_new = np.float32(new)
    of_old = np.float32(old)
    of_anchor = np.float32(1 - new - old)
    scratch = lp.scratch[:width]
    for filling in range(block.fillings):
        start = block.start + filling * width
        choice_row = block.first_row + block.sizes * width
        point = lp.point[start : start + width]
        anchor = lp.anchor[start : start + width]
        choice_dual = lp.dual[choice_row : choice_row + width]
        choice_activity = lp.activity[choice_row : choice_row + width]

        # The targets: y + step * reduced cost.
        for at in range(width):
            scratch[at] = point[at] - step * choice_dual[at]
        for size in range(block.sizes):
            ads = np.float32(lp.filling_tables[block.table_start + filling * block.sizes + size])
            size_row = block.first_row + size * width
            size_dual = lp.dual[size_row : size_row + width]
            if ads:
                for at in range(width):
                    scratch[at] += step * ads * size_dual[at]

        # The projection and the blend, as for showings.
        for at in range(width):
            stepped = min(max(scratch[at], np.float32(0)), np.float32(1))
            before = point[at]
            reflected = stepped + stepped - before
            blended = of_new * stepped + of_old * before + of_anchor * anchor[at]
            scratch[at] = reflected
            point[at] = blended

        # The reflected point's part of each row.
        for at in range(width):
            choice_activity[at] += scratch[at]
        for size in range(block.sizes):
            ads = np.float32(lp.filling_tables[block.table_start + filling * block.sizes + size])
            size_row = block.first_row + size * width
            size_activity = lp.activity[size_row : size_row + width]
            if ads:
                for at in range(width):
                    size_activity[at] -= ads * scratch[at]
