"""A stream of order sets that would beat the best plan and seem to fit, for books that are mostly all-or-nothing.

When a few large orders fill a stacked slot, choosing them is a subset-sum problem: its relaxation says nothing, and
trying many sets quickly beats branching. Annealing finds the sets, and the search tries to lay each out.
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.common.knapsack import MOST_ITEMS, TABLE, pack
from app.scheduling.engine.common.random_numbers import below, uniform
from app.scheduling.engine.common.task import Task
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.engine.integer.solution import Totals
from app.scheduling.model.arrays import Bools, Floats, Ints, offsets, sums
from app.scheduling.solving.kernels import folded, lean

_MOST_ROWS = 64
_MOST_SLOTS = 16
_MOST_STEPS = 1_000_000
_WEIGHINGS = 60
_STEP = 0.06
_SEEN = 1 << 22


class _Walk(NamedTuple):
    value: Floats  # [order]
    demand: Floats  # [order, row] Each row adds up to at most 1 in any plan.
    code: Ints  # [order] A set's hash is these, combined by exclusive or.
    free: Ints  # The orders that may join or leave.
    chosen: Bools  # [order]
    load: Floats  # [row]
    seen: Bools  # [hash]


class _Stacks(NamedTuple):
    """The lines that have only one slot, by slot."""

    first: Ints  # [slot + 1]
    capacity: Ints  # [slot]
    order: Ints
    size: Ints
    share: Floats  # Of the horizon's periods, how many it needs.
    numbers: Floats  # Scratch.
    items: Ints  # Scratch.


def is_packing(task: Task) -> bool:
    instance = task.instance
    placements = _sole_placements(task)
    line = instance.placement_line[placements]
    slot = instance.placement_slot[placements]
    is_rigid = (instance.least >= task.reach.most)[line] & (instance.capacity[slot] > instance.size[line])
    return bool(is_rigid.sum() > 0.7 * task.reach.usable.sum()) and len(np.unique(slot)) <= _MOST_SLOTS


class Subsets:
    def __init__(self, task: Task, diver: IntegerDiver) -> None:
        self.task = task
        self.diver = diver
        self._stacks = _stacks(task)
        instance = task.instance
        orders = len(task.instance.fee)
        price = np.zeros(len(instance.size))
        np.maximum.at(price, instance.placement_line, instance.price * task.reach.usable)
        demand = _demands(self._stacks, orders)
        self._walk = _Walk(
            value=instance.fee + sums(instance.line_order, (price + instance.rate) * instance.least, orders),
            demand=demand,
            code=diver.random.integers(0, _SEEN, orders),
            free=np.flatnonzero(task.reach.possible & ~instance.promised),
            chosen=task.run.best.accepted | instance.promised,
            load=np.zeros(demand.shape[1]),
            seen=np.zeros(_SEEN, bool),
        )

    def improve(self) -> bool:
        task = self.task
        diver = self.diver
        walk = self._walk
        before = self.task.run.best
        if not walk.value[walk.free].any():
            return False
        heat = float(walk.value[walk.free].mean()) * 10 ** diver.random.uniform(-1.7, -0.5)
        work = int(before.counts.sum() * 10 ** diver.random.uniform(2.3, 3.3)) + 1000
        steps = min(_MOST_STEPS, 500 * len(walk.free) ** 2)
        limit = diver.work + 4 * steps
        while diver.work < limit and not task.over():
            worth = float(walk.value[task.run.best.accepted].sum())
            walk.load[:] = walk.demand[walk.chosen].sum(axis=0)
            penalty = 2 * max(worth, float(walk.value.max()))
            if _anneal(diver.solution.totals, walk, self._stacks, worth * (1 + 1e-9), heat, penalty, steps):
                diver.try_orders(walk.chosen, work)
        return task.run.best is not before


def _sole_placements(task: Task) -> Ints:
    usable = np.flatnonzero(task.reach.usable)
    line = task.instance.placement_line[usable]
    is_sole: Bools = (np.bincount(line)[line] == 1) & ~task.instance.by_impression[line]
    return usable[is_sole]


def _stacks(task: Task) -> _Stacks:
    instance = task.instance
    placements = _sole_placements(task)
    placements = placements[np.argsort(instance.placement_slot[placements], kind="stable")]
    slots, counts = np.unique(instance.placement_slot[placements], return_counts=True)
    line = instance.placement_line[placements]
    return _Stacks(
        first=offsets(counts),
        capacity=instance.capacity[slots],
        order=instance.line_order[line],
        size=instance.size[line],
        share=instance.least[line] / instance.period_count,
        numbers=np.zeros(2 * MOST_ITEMS + TABLE),
        items=np.zeros(2 * MOST_ITEMS, np.int64),
    )


def _demands(stacks: _Stacks, orders: int) -> Floats:
    rows = []
    for first, end, capacity in zip(stacks.first, stacks.first[1:], stacks.capacity.tolist(), strict=False):
        need = _shares(stacks.size[first:end], capacity, _MOST_ROWS // len(stacks.capacity)) * stacks.share[first:end]
        rows += [sums(stacks.order[first:end], row, orders) for row in need]
    return np.ascontiguousarray(np.array(rows).reshape(-1, orders).T)


def _shares(sizes: Ints, capacity: int, most: int) -> Floats:
    """[row, line] Dual feasible functions: sizes rounded in such ways that whatever fits together still does."""
    rows = [sizes / capacity]
    for step in np.unique(np.linspace(2, max(2, capacity // 2), (most - 1) // 2).astype(int)) if capacity > 3 else []:
        rows.append(np.where(sizes > capacity - step, 1, np.where(sizes < step, 0, sizes / capacity)))
        units = capacity // step
        large = units - (capacity - sizes) // step
        small = sizes // step
        rows.append(np.where(2 * sizes > capacity, large, np.where(2 * sizes < capacity, small, units / 2)) / units)
    return np.array(rows)


@folded
def _may_fit(totals: Totals, stacks: _Stacks, chosen: Bools) -> bool:
    """False if some weights are found under which the chosen lines outweigh the heaviest filling of every period."""
    weights = stacks.numbers[:MOST_ITEMS]
    shares = stacks.numbers[MOST_ITEMS : 2 * MOST_ITEMS]
    sizes = stacks.items[:MOST_ITEMS]
    filling = stacks.items[MOST_ITEMS:]
    table = stacks.numbers[2 * MOST_ITEMS :]
    for slot in range(len(stacks.capacity)):
        count = 0
        capacity = stacks.capacity[slot]
        for line in range(stacks.first[slot], stacks.first[slot + 1]):
            if chosen[stacks.order[line]] and count < MOST_ITEMS:
                weights[count], shares[count], sizes[count] = stacks.size[line], stacks.share[line], stacks.size[line]
                count += 1
        for turn in range(_WEIGHINGS):
            totals.work += 5 + count * min(capacity, 1024) // 100
            group_taken = pack(weights, sizes, filling, count, capacity, table)
            excess = 0.0
            step = _STEP * capacity / (1 + turn) ** 0.5
            for i in range(count):
                excess += weights[i] * shares[i]
            for i in filling[:group_taken]:
                excess -= weights[i]
                weights[i] -= step
            if excess > 1e-6:
                return False
            for i in range(count):
                weights[i] = max(0.0, weights[i] + step * shares[i])
    return True


@lean
def _anneal(
    all_totals: list[Totals], walk: _Walk, stacks: _Stacks, to_beat: float, heat: float, penalty: float, steps: int
) -> bool:
    """Walk for a while, or until a new set is worth more than `to_beat` and may fit, which returns True."""
    value, demand, code, free, chosen, load, seen = walk
    totals = all_totals[0]
    worth = 0.0
    key = 0
    inside = 0
    excess = 0.0
    for order in range(len(value)):
        worth = worth + value[order] * chosen[order]
        key = key ^ code[order] * chosen[order]
    for at in range(len(free)):  # The chosen come first.
        if chosen[free[at]]:
            free[at], free[inside], inside = free[inside], free[at], inside + 1
    for row in range(len(load)):
        excess = max(excess, load[row] - 1)
    limit = totals.work + steps
    while totals.work < limit:
        totals.work += 1
        kind = uniform(totals)
        leaves = int(kind < 0.9 and inside > 0)
        joins = int(kind > 0.1 and inside < len(free))
        out_at = below(totals, inside)
        in_at = min(inside + below(totals, len(free) - inside), len(free) - 1)
        out = free[out_at]
        come = free[in_at]
        gain = joins * value[come] - leaves * value[out]
        allowed = excess + (gain - heat * np.log(uniform(totals) + 1e-300)) / penalty
        after = 0.0
        for row in range(len(load)):
            after = max(after, load[row] + joins * demand[come, row] - leaves * demand[out, row] - 1)
            if after > allowed:
                break
        if after > allowed or not leaves + joins:
            continue
        for row in range(len(load)):
            load[row] += joins * demand[come, row] - leaves * demand[out, row]
        worth = worth + gain
        excess = after
        key = key ^ code[come] * joins ^ code[out] * leaves
        totals.work += len(load) // 8
        if joins:
            chosen[come], free[in_at], free[inside], inside = True, free[inside], come, inside + 1
        if leaves:
            chosen[out] = False
            inside = inside - 1
            free[out_at] = free[inside]
            free[inside] = out
        if excess < 1e-9 and worth > to_beat and not seen[key]:
            seen[key] = True
            if _may_fit(totals, stacks, chosen):
                return True
    return False
