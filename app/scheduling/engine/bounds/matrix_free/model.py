"""The time-indexed LP relaxation of a schedule, laid out so that PDHG can solve it without storing its matrix.

PDHG is the primal-dual hybrid gradient method, here restarted and with Halpern's averaging toward an anchor point.
See "Proving bounds" in docs/internals/engine.md for when it is used.

Terms
    slot             A place on a page. It has a capacity, which the sizes of the ads in it share.
    order, line      An order is accepted whole or not at all. Each of its lines is one ad, with a goal of at least
                     `least` units. A unit is a showing, or for an impression line a view.
    reach            What presolve has proven of each line on an empty site: `most[l]` showings at the most, and
                     which placements are `usable` at all.
    minimum          A line may ask for so many showings in any slot that it uses. Where it began on that before the
                     horizon, the rest is `owed[p]`.
    placement        One line in one of its slots.
    showing          One placement in one period. It is seen by `traffic[slot, period]` views.
    flight           The periods in which a line may run.
    exclusion group  Orders of which a page shows at most one ad at a time: a category, or an order by itself.
    promise          An order that must run. It may miss its goals, and the weighted sum of what promises miss is the
                     plan's shortfall. A promise that misses any goal earns no fee. Plans are ranked by least shortfall,
                     and then by most value.
    filling          A number of ads of each size k, `ads[f, k]`, that fit in a slot and leave room for no other.

Variables, all continuous, and from 0 to 1 but for the last
    x[p, t]      Placement p is shown in period t of its flight.
    y[s, f, t]   Slot s uses filling f in period t. Only for slots with several sizes and few fillings.
    accepted[o]  Order o runs. It is fixed at 1 for a promise, and for an order that can run and has no goal.
    paid[o]      Order o earns its fee. Only where accepted[o] is fixed at 1; elsewhere accepted[o] earns the fee.
    missing[l]   The part of its least that the promised line l does not get.
    unpaid[p]    The showings that p lacks of `owed[p]`.

Sums, which are shorthand and not variables
    showings[p] = sum over t of x[p, t]
    views[p]    = sum over t of traffic[slot of p, t] x[p, t]
    units[l]    = sum over l's placements of views[p] for an impression line, and of showings[p] for any other

Maximise, for revenue
    sum of price[p] x[p, t]  +  the fees  +  sum of rate[l] least[l] (accepted[o] - missing[l])
where a price is earned for each showing, a fee once for an order, and a rate for each view up to the line's least. For
clicks, maximise the sum of x[p, t] times the clicks that the showing would get with no rival on its page.

Subject to, where o is always the order of the line or placement
    fee         paid[o] <= sum of o's showings[p]
    least       units[l] + least[l] missing[l] >= least[l] accepted[o]
    most        sum of l's showings[p] <= most[l] accepted[o]. For revenue an impression line needs no such row, since
                views past its least earn nothing. For clicks they would, so it has this row and a like one on views.
    fee lost    missing[l] + paid[o] <= 1
    owed        showings[p] + unpaid[p] >= owed[p]
    shortfall   weighted sum of missing and unpaid <= the shortfall allowed
    daily       sum of l's x[p, t] over one day <= daily limit[l, day] accepted[o]
    capacity    sum over slot s of (size[p] / capacity[s]) x[p, t] <= 1, for a slot without fillings
    size        sum of x[p, t] over the ads of size k in slot s <= sum over f of ads[f, k] y[s, f, t]
    choice      sum over f of y[s, f, t] <= 1
    exclusion   sum of x[p, t] over one exclusion group on one page <= 1
    acceptance  x[p, t] <= accepted[o]. This is no row: each step projects onto it.

Why its optimum is a true bound
    Take a valid plan with no more shortfall than is allowed. Set x to its showings, y to fillings that hold them, and
    the other variables to what they describe. Every row holds, and the objective is at least the plan's value. What
    the LP leaves out (whole numbers, minimums for each slot, the clicks lost to rivals) can only raise its optimum.

Storage
    Nearly all the variables are x. Those of one placement form a block, in which x[p, t] meets the t-th row of each of
    a few blocks of rows. So it is enough to store where those begin. Only the rows from `fee` to `daily`, and the
    columns from `accepted` to `unpaid`, are in a sparse matrix. There, two stand-in columns for each placement hold
    the coefficients of showings[p] and views[p]. They are no variables, and are fixed at 0: each step adds their
    reduced costs to those of the block's x, and puts the block's sums in their place. The entries of x in the `daily`
    rows are implied too. A block also spans the gaps in its flight, and some padding. There its objective coefficient
    is hugely negative, which holds x at 0.

    columns  showings | views | accepted | paid | missing | unpaid | x, by placement | y, by slot and filling
    rows     fee ... daily | for each slot: capacity, or each size and then choice | exclusion, by page and group
"""

from typing import Literal, NamedTuple

import numpy as np

from app.scheduling.engine.bounds.goals import GoalRelaxation, Units
from app.scheduling.engine.bounds.matrix_free.step_sizes import (
    CAPACITY_DUAL,
    SIDE_DUAL,
    SparseEntries,
    filling_step,
    set_step_sizes,
)
from app.scheduling.engine.bounds.matrix_free.steps import (
    FillingBlock,
    MatrixFreeArrays,
    ShowingBlock,
    Singles,
    write_gains,
)
from app.scheduling.engine.common.going_rates import going_rates
from app.scheduling.engine.common.reach import Reach
from app.scheduling.engine.common.tables import NONE, column, new_table
from app.scheduling.lp.fillings import ways_to_fill
from app.scheduling.lp.linear import LIMIT_MARGIN, LinearModel
from app.scheduling.model.arrays import Floats, Ints, groups, offsets, spread_out
from app.scheduling.model.instance import Instance

# value      The objective above.
# shortfall  Minus the shortfall, with the promises alone.
# prices     As `value`, but `missing` has a penalty, so that a slot has a shadow price even where promises fill it.
Aim = Literal["value", "shortfall", "prices"]

_VECTOR = 32  # Blocks are padded to a multiple of this, so that their loops run on whole SIMD vectors.
# A filling costs a step about as much as a placement does. With more than these, a slot gets the `capacity` row.
_MOST_FILLINGS = 60
_MOST_FILLINGS_A_PLACEMENT = 4


class _RowBlock(NamedTuple):
    """Like rows for consecutive periods."""

    length: int
    limit: float
    likely_dual: float  # A guess at their optimal duals. It sets step sizes, and has no effect on the optimum.


class MatrixFreeModel(GoalRelaxation):
    """The LP above, as `arrays`. Its sparse part is `model`, which the base class builds up to the `shortfall` row.

    The base class also gives, for each included placement, its `placement`, `line` and `order`; the column `accepted`
    of each order; and the columns `missing`, one for each of the `missing_lines`.
    """

    def __init__(self, instance: Instance, reach: Reach, shortfall: float, aim: Aim = "value") -> None:
        """`shortfall` is the most that is allowed."""
        is_included = reach.usable
        if aim == "shortfall":
            is_included = is_included & instance.promised[instance.placement_order]
        placement = np.flatnonzero(is_included)
        sparse = LinearModel()
        units = _add_stand_in_columns(sparse, instance, placement)
        super().__init__(sparse, instance, reach, shortfall, placement, units)
        self._worth = self._set_objective(aim)

        # The length of a block over the whole horizon. One vector more leaves room for the padding of a late flight.
        self.width = int(_padded(np.array(instance.period_count))) + _VECTOR
        day_row = self._add_daily_rows()
        self._blocks = self._showing_blocks(aim, day_row)

        self._row_blocks: list[_RowBlock] = []  # All the rows after the sparse ones.
        self._row_count = sparse.row_count
        self._slot_row: dict[int, int] = {}  # Each slot's first `capacity` or `choice` row.
        self._fillings: list[Floats] = []  # For each slot that has them, ads[filling, size].
        self._filling_blocks = self._add_slot_rows()
        self._add_exclusion_rows()

        self.block_starts = self._place_columns()
        # A sparse row has one finite limit. Where that is the lower, the row is negated, so that every row is a "<=".
        sign = np.where(np.isfinite(sparse.row_upper), 1.0, -1.0)
        self.sparse_limits: Floats = np.where(sign > 0, sparse.row_upper, -sparse.row_lower)  # In double precision.
        row_starts, columns, values = sparse.matrix()
        rows, _ = spread_out(np.diff(row_starts))
        entries = SparseEntries(rows, columns, values * sign[rows])
        self.arrays = self._allocate(entries)
        write_gains(self.arrays)
        set_step_sizes(self.arrays, entries, self._likely_duals(), self._worth, self._fillings)

    def allow(self, shortfall: float) -> None:
        """From here on, bounds are for plans with at most this much shortfall, which must be no more than before.

        A model that allows none, or any, has no `shortfall` row, and stays as it is.
        """
        if self.shortfall_row:
            row, scale = self.shortfall_row  # The row was multiplied by `scale`, to keep its coefficients in range.
            self.shortfall = shortfall
            self.sparse_limits[row] = scale * shortfall * LIMIT_MARGIN  # A little over 1, against rounding.
            self.arrays.limit[row] = self.sparse_limits[row]

    def withhold(self, part: float) -> None:
        """Takes this part of every slot off sale in every period. From here on, the LP is no longer a relaxation."""
        for row in self._slot_row.values():
            self.arrays.limit[row : row + self.width] = 1 - part

    def shadow_prices(self) -> Floats:
        """[slot, period, audience segment] The duals of `capacity` and `choice`. One segment stands for everybody."""
        shadow_prices = np.zeros(self.instance.traffic.shape)
        for slot, row in self._slot_row.items():
            shadow_prices[slot] = self.arrays.dual[row : row + self.instance.period_count]
        return shadow_prices[:, :, None]

    def _set_objective(self, aim: Aim) -> Floats:
        """Adapts the sparse costs to the aim. Returns, by placement, about what a showing is worth in the objective."""
        instance = self.instance
        # Estimates for each line: `scale` is the going price of one showing's space, and `unit` its mean units.
        going = going_rates(instance, self.reach.usable, self.reach.most)
        worth = going.scale[self.line]
        if aim == "prices":
            # Missing a whole goal costs a few times the going price of its space: more than an offer would pay.
            self.model.cost[self.missing] -= going.penalty(instance)[self.missing_lines]
        elif aim == "shortfall":
            self.minimise_shortfall()
            mended = instance.shortfall_weight * going.unit  # [line] The shortfall that one showing removes.
            if mended.any():  # The objective is no longer money, so convert at the median promise's ratio.
                shortfall_per_price = np.median((mended / going.scale)[mended > 0])
                worth = worth * shortfall_per_price
        return worth

    def _add_daily_rows(self) -> Ints:
        """The `daily` rows, for lines whose limit can bind. Returns each line's row for the first day, or NONE."""
        instance = self.instance
        days = instance.day_limit.shape[1]
        lines = np.flatnonzero((instance.day_limit < self.reach.most[:, None]).any(axis=1))
        count = len(lines) * days
        accepted = np.repeat(self.accepted[instance.line_order[lines]], days)
        rows = self.model.add_rows(count, (np.arange(count), accepted, -instance.day_limit[lines].ravel()), upper=0)
        day_row = np.full(len(instance.lines), NONE)
        day_row[lines] = rows[::days]
        return day_row

    def _showing_blocks(self, aim: Aim, day_row: Ints) -> list[ShowingBlock]:
        """A record for each placement's block of x. The methods below fill in its other rows and its position."""
        instance = self.instance
        first, end = _flight_spans(instance)
        earns = aim != "shortfall"
        return new_table(
            ShowingBlock,
            len(self.placement),
            line=self.line,
            slot=instance.placement_slot[self.placement],
            first_period=first[self.line],
            length=_padded(end - first)[self.line],
            price=instance.price[self.placement] if earns else 0,  # Not read where it earns clicks.
            earns_clicks=earns and instance.for_clicks,
            day_row=day_row[self.line],
            exclusion_row=NONE,
        )

    def _add_row_block(self, length: int, *, limit: float, likely_dual: float) -> int:
        """Returns its first row."""
        first = self._row_count
        self._row_blocks.append(_RowBlock(length, limit, likely_dual))
        self._row_count += length
        return first

    def _add_slot_rows(self) -> list[FillingBlock]:
        """For each slot the `capacity` rows, or else the `size` and `choice` rows and a record for its block of y."""
        size = self.instance.size[self.line]
        space_row = column(self._blocks, "space_row")
        load = column(self._blocks, "load")
        first_rows = []
        steps = []
        for slot, blocks in groups(column(self._blocks, "slot")):
            most_fillings = min(_MOST_FILLINGS, _MOST_FILLINGS_A_PLACEMENT * len(blocks))
            # `room` is the capacity, rounded down to a multiple of what divides every size.
            room, size_number, fillings = ways_to_fill(self.instance, self.placement[blocks], most_fillings)
            unit_dual = float(np.mean(self._worth[blocks] / size[blocks])) * CAPACITY_DUAL  # Of a unit of room.
            slot_dual = unit_dual * room
            if fillings is None:
                self._slot_row[slot] = self._add_row_block(self.width, limit=1, likely_dual=slot_dual)
                space_row[blocks] = self._slot_row[slot]
                load[blocks] = size[blocks] / room
            else:
                size_duals = unit_dual * np.unique(size[blocks]).astype(np.float64)
                size_rows = [self._add_row_block(self.width, limit=0, likely_dual=dual) for dual in size_duals.tolist()]
                self._slot_row[slot] = self._add_row_block(self.width, limit=1, likely_dual=slot_dual)
                space_row[blocks] = np.array(size_rows)[size_number]
                load[blocks] = 1
                self._fillings.append(fillings.astype(float))
                first_rows.append(size_rows[0])
                steps.append(filling_step(fillings, size_duals, slot_dual))
        table_sizes = np.array([table.size for table in self._fillings], np.int64)
        return new_table(
            FillingBlock,
            len(self._fillings),
            first_row=first_rows,
            fillings=[table.shape[0] for table in self._fillings],
            sizes=[table.shape[1] for table in self._fillings],
            table_start=offsets(table_sizes)[:-1],
            step=steps,
        )

    def _add_exclusion_rows(self) -> None:
        """The `exclusion` rows, for each group with several placements on a page, over the periods that they span."""
        page_group = self.instance.page_group[self.placement]  # A number for each exclusion group on each page.
        first = column(self._blocks, "first_period")
        end = first + column(self._blocks, "length")
        sharing = np.flatnonzero(np.bincount(page_group)[page_group] > 1)
        for _, positions in groups(page_group[sharing]):
            blocks = sharing[positions]
            first_period = int(first[blocks].min())
            end_period = int(end[blocks].max())
            likely_dual = SIDE_DUAL * float(self._worth[blocks].min())
            first_row = self._add_row_block(end_period - first_period, limit=1, likely_dual=likely_dual)
            column(self._blocks, "exclusion_row")[blocks] = first_row - first_period  # Where period 0's would be.

    def _place_columns(self) -> Ints:
        """Lays the variables end to end. Returns where each sparse column and block starts, and where the last ends."""
        sparse_lengths = np.ones(self.model.column_count, np.int64)
        showing_lengths = column(self._blocks, "length")
        filling_lengths = column(self._filling_blocks, "fillings") * self.width
        starts = offsets(np.concatenate([sparse_lengths, showing_lengths, filling_lengths]))
        first_filling_block = len(sparse_lengths) + len(showing_lengths)
        column(self._blocks, "start")[:] = starts[len(sparse_lengths) : first_filling_block]
        column(self._filling_blocks, "start")[:] = starts[first_filling_block:-1]
        return starts

    def _allocate(self, entries: SparseEntries) -> MatrixFreeArrays:
        """The LP as the kernels read it, with every variable and dual at 0."""
        instance = self.instance
        sparse = self.model
        by_column = np.argsort(entries.columns, kind="stable")
        padding = self.width - instance.period_count
        first_block = offsets(np.bincount(self.order, minlength=len(self.accepted)))
        order_starts = self.block_starts[sparse.column_count + first_block]  # An order's blocks are consecutive.
        longest_order = int(np.diff(order_starts).max(initial=0))
        end_of_x = order_starts[-1]
        end_of_y = self.block_starts[-1]
        block_limits = self._for_each_row([block.limit for block in self._row_blocks])
        return MatrixFreeArrays(
            blocks=self._blocks,
            filling_blocks=self._filling_blocks,
            first_block=first_block,
            filling_tables=np.concatenate([np.zeros(0), *(table.ravel() for table in self._fillings)]),
            flight=instance.line_flight,
            attraction=instance.attraction if instance.for_clicks else np.zeros((1, 1)),  # Clicks a view.
            traffic=instance.traffic,
            views=np.pad(instance.traffic.astype(np.float32), ((0, 0), (0, padding))),
            day=np.pad(instance.day, (0, padding), "edge"),
            # The sparse matrix by column, and its columns' costs, limits and step sizes.
            starts=offsets(np.bincount(entries.columns, minlength=sparse.column_count)),
            rows=entries.rows[by_column],
            values=entries.values[by_column],
            cost=sparse.cost,
            lower=sparse.lower,
            upper=sparse.upper,
            step=np.zeros(sparse.column_count),
            reduced_cost=np.zeros(sparse.column_count),
            reflected=np.zeros(sparse.column_count),  # Twice the new point less the old, which the dual step uses.
            # The iterate, its copy from the last restart, and the objective's coefficients of x.
            point=_zeros(end_of_y),
            anchor=_zeros(end_of_y),
            gain=_zeros(end_of_x),
            # For each row: the same two for its dual, its step size, its right-hand side and its left-hand side.
            dual=_zeros(self._row_count),
            dual_anchor=_zeros(self._row_count),
            dual_step=_zeros(self._row_count),
            limit=np.append(self.sparse_limits.astype(np.float32), block_limits),
            activity=_zeros(self._row_count),
            scratch=_zeros(max(longest_order, self.width)),
        )

    def _likely_duals(self) -> Singles:
        """For each row after the sparse ones."""
        return self._for_each_row([block.likely_dual for block in self._row_blocks])

    def _for_each_row(self, by_block: list[float]) -> Singles:
        lengths = np.array([block.length for block in self._row_blocks], np.int64)
        return np.repeat(np.array(by_block, np.float32), lengths)


def matrix_free_size(instance: Instance, reach: Reach) -> int:
    """About how many variables the model would have."""
    first, end = _flight_spans(instance)
    padded_length = end - first + _VECTOR // 2  # On average.
    return int(padded_length[instance.placement_line] @ reach.usable)


def _add_stand_in_columns(sparse: LinearModel, instance: Instance, placement: Ints) -> Units:
    """Adds the columns for showings[p] and views[p], and returns which of the two counts toward each line's goal."""
    showings = sparse.add_columns(len(placement), upper=0, integer=False)
    views = sparse.add_columns(len(placement), upper=0, integer=False)
    by_impression = instance.by_impression[instance.placement_line[placement]]
    # Other models know only a range for the units that a column stands for. Here the column is the units.
    ones = np.ones(len(placement))
    return Units(np.where(by_impression, views, showings), most=ones, fewest=ones)


def _flight_spans(instance: Instance) -> tuple[Ints, Ints]:
    """[line] Its flight's first period, and the period after its last."""
    flight = instance.line_flight
    return flight.argmax(axis=1), instance.period_count - flight[:, ::-1].argmax(axis=1)


def _padded(length: Ints) -> Ints:
    return (length + _VECTOR - 1) // _VECTOR * _VECTOR


def _zeros(length: int) -> Singles:
    return np.zeros(length, np.float32)
