"""Builds a model of strips. It has the count model's rows, with each period a class of its own, and no floors."""

from typing import Literal

import numpy as np

from app.scheduling.engine.bounds.goals import GoalRelaxation, Units
from app.scheduling.engine.bounds.matrix_free.steps import Singles, Stack, Strip, Strips, fill
from app.scheduling.engine.common.reach import Reach
from app.scheduling.engine.integer.setup import going_rates
from app.scheduling.engine.integer.solution import NONE, column, new_table
from app.scheduling.lp.fillings import ways_to_fill
from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Floats, Ints, groups, offsets, spread_out, sums
from app.scheduling.model.instance import Instance

Aim = Literal["value", "shortfall", "prices"]

_VECTOR = 32
_MOST_FILLINGS = 60
# How far acceptance and fillings move beside showings, and the likely prices of rows beside a showing's worth.
_LEVEL_SPAN = 2.0
_FILLING_SPAN = 0.6
_CELL_PRICE = 2.0
_SIDE_PRICE = 0.3


def matrix_free_size(instance: Instance, reach: Reach) -> int:
    """About how many variables the model would have."""
    first, end = _spans(instance)
    return int((end - first + _VECTOR // 2)[instance.placement_line] @ reach.usable)


def _spans(instance: Instance) -> tuple[Ints, Ints]:
    flight = instance.line_flight
    return flight.argmax(axis=1), instance.period_count - flight[:, ::-1].argmax(axis=1)


def _padded(length: Ints) -> Ints:
    return -(-length // _VECTOR) * _VECTOR


class MatrixFreeModel(GoalRelaxation):
    """Steps follow Pock and Chambolle, with each row weighted by the price that it is likely to have."""

    def __init__(self, instance: Instance, reach: Reach, shortfall: float, aim: Aim = "value") -> None:
        """For `prices`, a promise may fall short at a cost, so that its slots have a price even where it fills them."""
        for_shortfall = aim == "shortfall"
        placement = np.flatnonzero(reach.usable & (instance.promised[instance.placement_order] | (not for_shortfall)))
        count = len(placement)
        model = LinearModel()
        line = instance.placement_line[placement]
        model.add_columns(2 * count, upper=0, integer=False)
        units = Units(np.arange(count) + count * instance.by_impression[line], np.ones(count), np.ones(count))
        super().__init__(model, instance, reach, shortfall, placement, units)
        going = going_rates(instance, reach.usable, reach.most)
        self._worth = going.scale[line]  # [strip] Of a showing.
        if for_shortfall:
            self.minimise_shortfall()
            weight = instance.shortfall_weight * going.unit
            self._worth = self._worth * np.median((weight / going.scale)[weight > 0]) if weight.any() else self._worth
        elif aim == "prices":
            model.cost[self.missing] -= going.penalty(instance)[self.missing_lines]
        first, end = _spans(instance)
        self.width = int(_padded(np.array(instance.period_count))) + _VECTOR
        self._strips = new_table(
            Strip,
            count,
            line=line,
            slot=instance.placement_slot[placement],
            first=first[line],
            length=_padded(end - first)[line],
            gain=instance.price[placement] * (not for_shortfall),
            click=instance.for_clicks and not for_shortfall,
            days=self._add_days()[line],
        )
        self._blocks: list[tuple[int, float, float]] = []  # The rows after the sparse ones: count, limit and price.
        self._row_count = model.row_count
        self._add_cells()
        self._add_lanes()
        self.arrays = self._arrays()

    def allow(self, shortfall: float) -> None:
        """From here on its bounds are for plans with at most this shortfall, which is no more than it had."""
        if self.budget:
            row, scale = self.budget
            self.shortfall = shortfall
            self.limits[row] = scale * shortfall * (1 + 1e-12)
            self.arrays.limit[row] = self.limits[row]

    def withhold(self, part: float) -> None:
        """Takes this part of every cell off sale. From here on its bounds are void."""
        self.arrays.limit[np.array(list(self.cells.values()), np.int64)[:, None] + np.arange(self.width)] = 1 - part

    def shadow_prices(self) -> Floats:
        """As `Prices` has them."""
        periods = self.instance.period_count
        price = self.arrays.price
        shadow_prices = np.zeros(self.instance.traffic.shape)
        for slot, row in self.cells.items():
            shadow_prices[slot] = price[row : row + periods]
        return shadow_prices[:, :, None]

    def _add_days(self) -> Ints:
        """[line] Its first day's row."""
        instance = self.instance
        days = self.instance.day_limit.shape[1]
        lines = np.flatnonzero((instance.day_limit < self.reach.most[:, None]).any(axis=1))
        accepted = np.repeat(self.accepted[instance.line_order[lines]], days)
        limits = np.arange(len(accepted)), accepted, -instance.day_limit[lines].ravel()
        first = np.full(len(instance.size), NONE)
        first[lines] = self.model.add_rows(len(accepted), limits, upper=0)[::days]
        return first

    def _add_block(self, rows: int, limit: float, price: float) -> int:
        self._blocks.append((rows, limit, price))
        self._row_count += rows
        return self._row_count - rows

    def _add_cells(self) -> None:
        instance = self.instance
        strips = self._strips
        stacks = []
        size = instance.size[self.line]
        self._ways = [np.zeros(0)]
        self.cells: dict[int, int] = {}  # The row of what each slot's whole cell is worth.
        for slot, mine in groups(column(strips, "slot")):
            room, size_of, ways = ways_to_fill(instance, self.placement[mine], min(_MOST_FILLINGS, 4 * len(mine)))
            price = float(np.mean(self._worth[mine] / size[mine])) * _CELL_PRICE
            if ways is None:
                self.cells[slot] = column(strips, "cell")[mine] = self._add_block(self.width, 1, price * room)
                column(strips, "load")[mine] = size[mine] / room
                continue
            prices = price * np.unique(size[mine])
            rows = np.array([self._add_block(self.width, 0, each) for each in prices.tolist()])
            self.cells[slot] = self._add_block(self.width, 1, price * room)
            column(strips, "cell")[mine] = rows[size_of]
            column(strips, "load")[mine] = 1
            stacks.append((rows[0], *ways.shape[::-1], _FILLING_SPAN / (price * room + (ways @ prices).max())))
            self._ways.append(ways.astype(float))
        cell, sizes, fillings, step = np.array(stacks, float).reshape(-1, 4).T
        ways = offsets((sizes * fillings).astype(np.int64))[:-1]
        self._stacks = new_table(Stack, len(stacks), cell=cell, sizes=sizes, fillings=fillings, ways=ways, step=step)

    def _add_lanes(self) -> None:
        seat = self.instance.page_group[self.placement]
        first = column(self._strips, "first")
        end = first + column(self._strips, "length")
        shared = np.flatnonzero(np.bincount(seat)[seat] > 1)
        column(self._strips, "lane")[:] = NONE
        for _, among in groups(seat[shared]):
            mine = shared[among]
            begins = int(first[mine].min())
            price = _SIDE_PRICE * float(self._worth[mine].min())
            column(self._strips, "lane")[mine] = self._add_block(int(end[mine].max()) - begins, 1, price) - begins

    def _arrays(self) -> Strips:
        instance = self.instance
        model = self.model
        strips = self._strips
        stacks = self._stacks
        starts, columns, values = model.matrix()
        rows = spread_out(np.diff(starts))[0]
        by_column = np.argsort(columns, kind="stable")
        sign = np.where(np.isfinite(model.row_upper), 1.0, -1.0)
        self.limits: Floats = np.where(sign > 0, model.row_upper, -model.row_lower)  # Of the sparse rows.
        lengths = [
            np.ones(model.column_count, np.int64),
            column(strips, "length"),
            column(stacks, "fillings") * self.width,
        ]
        self.runs = offsets(np.concatenate(lengths))  # Where in `point` each step size begins to apply.
        _, column(strips, "at")[:], column(stacks, "at")[:] = np.split(
            self.runs[:-1], [model.column_count, model.column_count + len(strips)]
        )
        blocks = np.array(self._blocks, float).reshape(-1, 3)
        counts = blocks[:, 0].astype(np.int64)
        padding = self.width - instance.period_count
        first_strip = offsets(np.bincount(self.order, minlength=len(instance.fee)))
        longest = int(np.diff(self.runs[model.column_count + first_strip]).max(initial=0))
        arrays = Strips(
            strips=strips,
            stacks=stacks,
            first_strip=first_strip,
            ways=np.concatenate([each.ravel() for each in self._ways]),
            flight=instance.line_flight,
            attraction=instance.attraction if instance.for_clicks else np.zeros((1, 1)),
            traffic=instance.traffic,
            views=np.pad(instance.traffic.astype(np.float32), ((0, 0), (0, padding))),
            day=np.pad(instance.day, (0, padding), "edge"),
            starts=offsets(np.bincount(columns, minlength=model.column_count)),
            rows=rows[by_column],
            values=(values * sign[rows])[by_column],
            cost=model.cost,
            lower=model.lower,
            upper=model.upper,
            step=np.zeros(model.column_count),
            slope=np.zeros(model.column_count),
            reflected=np.zeros(model.column_count),
            point=_zeros(self.runs[-1]),
            anchor=_zeros(self.runs[-1]),
            gain=_zeros(self.runs[model.column_count + len(strips)]),
            price=_zeros(self._row_count),
            price_anchor=_zeros(self._row_count),
            price_step=np.append(_zeros(model.row_count), np.repeat(blocks[:, 2].astype(np.float32), counts)),
            limit=np.append(self.limits.astype(np.float32), np.repeat(blocks[:, 1].astype(np.float32), counts)),
            activity=_zeros(self._row_count),
            scratch=_zeros(max(longest, self.width)),
        )
        fill(arrays)
        self._set_steps(arrays, rows, columns, np.abs(values))
        return arrays

    def _set_steps(self, arrays: Strips, rows: Ints, columns: Ints, values: Floats) -> None:
        """`price_step` comes with the likely prices of the blocks, and `reflected` with each strip's sums."""
        model = self.model
        strips = self._strips
        count = len(self._strips)
        price = arrays.price_step
        periods, views = np.maximum(arrays.reflected[: 2 * count], 1e-9).reshape(2, count)
        peak = self.instance.traffic.max(axis=1)[column(strips, "slot")]

        def likely(worth: Floats) -> Floats:
            """[row] From the columns whose worth is known."""
            is_known = worth[columns] > 0
            known = np.maximum(sums(rows, is_known, model.row_count), 1)
            return sums(rows, worth[columns] / values, model.row_count) / known

        worth = np.zeros(model.column_count)
        worth[: 2 * count] = np.append(self._worth, self._worth * periods / np.maximum(views, 1e-3 * periods))
        sparse = likely(worth)
        limited = np.flatnonzero(column(strips, "days") != NONE)
        day_rows = column(strips, "days")[limited, None] + np.arange(self.instance.day_limit.shape[1])
        sparse[day_rows] = _SIDE_PRICE * self._worth[limited, None]
        worth = np.where(model.cost > 0, model.cost, sums(columns, values * sparse[rows], len(worth)))
        sparse = np.where(sparse > 0, sparse, likely(worth))
        price[: model.row_count] = sparse

        mass = sums(columns, values * sparse[rows], model.column_count)
        span = np.maximum(model.upper, 1) * _LEVEL_SPAN
        arrays.step[:] = span / np.where(mass > 0, mass, np.maximum(np.abs(model.cost), 1e-9))
        first, lane, days = (column(strips, name) for name in ("first", "lane", "days"))
        own = mass[:count] + mass[count : 2 * count] * peak + column(strips, "load") * price[column(strips, "cell")]
        own += np.where(lane == NONE, 0, price[lane + first]) + np.where(days == NONE, 0, price[days])
        column(strips, "step")[:] = 1 / own

        span[: 2 * count] = arrays.reflected[: 2 * count]
        arrays.activity[: model.row_count] += sums(rows, values * span[columns], model.row_count)
        for cell, ways in zip(column(self._stacks, "cell").tolist(), self._ways[1:], strict=True):
            entries = np.repeat(np.append(ways.sum(axis=0), len(ways)), self.width) * _FILLING_SPAN
            arrays.activity[cell : cell + len(entries)] += entries
        price /= np.where(arrays.activity > 0, arrays.activity, 1)
        arrays.activity[:] = 0
        arrays.reflected[:] = 0


def _zeros(length: int) -> Singles:
    return np.zeros(length, np.float32)
