"""Simulated annealing over sets of orders, for books that are mostly all-or-nothing.

When a few large orders fill a stacked slot, choosing them is a subset-sum problem: its relaxation says nothing, and
trying many sets quickly beats branching. Annealing (Kirkpatrick, Gelatt and Vecchi, 1983) finds sets that would beat
the best plan. Two tests from bin packing discard most of those that cannot fit, and a repair tries to lay out the rest.
For the first test, see Clautiaux, Alves and Valerio de Carvalho, "A survey of dual-feasible and superadditive
functions" (2010).
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.common.knapsack import MOST_ITEMS, MOST_STEPS, TABLE, pack
from app.scheduling.engine.common.random_numbers import below, uniform
from app.scheduling.engine.common.task import Task
from app.scheduling.engine.integer.dive import IntegerDiver
from app.scheduling.engine.integer.solution import Totals
from app.scheduling.model.arrays import Bools, Floats, Ints, offsets, sums
from app.scheduling.solving.kernels import folded, lean

# Where the method applies.
_LEAST_RIGID_SHARE = 0.7  # Of the usable placements.
_MOST_SLOTS = 16

# Each call draws these anew, as powers of ten between two limits, so that no one setting has to suit every book.
_TEMPERATURE_EXPONENTS = (-1.7, -0.5)  # Times an order's mean value.
_REPAIR_WORK_EXPONENTS = (2.3, 3.3)  # For each showing of the best plan.
_LEAST_REPAIR_WORK = 1000

# The annealing.
_WALK_WORK_A_PAIR = 500  # Of orders.
_MOST_WALK_WORK = 1_000_000
_WALKS_A_CALL = 4  # A call's work, with its repairs, is that of so many full walks.
_OVERLOAD_PENALTY = 2  # For a row that is loaded to twice its limit, in the best plan's value.
_JOIN_FROM = 0.1  # A draw between these two swaps orders. Below, one only leaves, and above, one only joins.
_LEAVE_UP_TO = 0.9
_HASHES = 1 << 22
_TOLERANCE = 1e-9
_NOT_ZERO = 1e-300
_ROWS_A_WORK = 8

# The tests of fit.
_MOST_ROWS = 64  # Dual feasible functions, over all slots.
_SUBGRADIENT_STEPS = 60
_FIRST_STEP = 0.06  # As a share of the slot's capacity.
_LEAST_EXCESS = 1e-6
_KNAPSACK_WORK = 5
_TABLE_ENTRIES_A_WORK = 100


class _Walk(NamedTuple):
    value: Floats  # [order]
    demand: Floats  # [order, row] Each row adds up to at most 1 in any plan.
    hash_code: Ints  # [order] A set's hash is these, combined by exclusive or (Zobrist hashing).
    optional: Ints  # The orders that may join or leave.
    chosen: Bools  # [order]
    load: Floats  # [row] The demand of the chosen orders.
    seen: Bools  # [hash]


class _Stacks(NamedTuple):
    """The lines that have only one slot, by slot."""

    first: Ints  # [slot + 1]
    capacity: Ints  # [slot]
    order: Ints  # [line]
    size: Ints  # [line]
    share: Floats  # [line] Of the horizon's periods, how many it needs.
    scratch_floats: Floats
    scratch_ints: Ints


def is_packing(task: Task) -> bool:
    """Whether most placements are rigid: a fixed number of showings, in one stacked slot."""
    instance = task.instance
    placements = _sole_placements(task)
    line = instance.placement_line[placements]
    slot = instance.placement_slot[placements]
    is_rigid = (instance.least >= task.reach.most)[line] & (instance.capacity[slot] > instance.size[line])
    return bool(is_rigid.sum() > _LEAST_RIGID_SHARE * task.reach.usable.sum()) and len(np.unique(slot)) <= _MOST_SLOTS


class SubsetAnnealing:
    def __init__(self, task: Task, diver: IntegerDiver) -> None:
        self.task = task
        self.diver = diver
        self._stacks = _stacks(task)
        instance = task.instance
        order_count = len(instance.fee)
        best_price = np.zeros(len(instance.size))
        np.maximum.at(best_price, instance.placement_line, np.where(task.reach.usable, instance.price, 0))
        line_value = (best_price + instance.rate) * instance.least
        demand = _demands(self._stacks, order_count)
        self._walk = _Walk(
            value=instance.fee + sums(instance.line_order, line_value, order_count),
            demand=demand,
            hash_code=diver.random.integers(0, _HASHES, order_count),
            optional=np.flatnonzero(task.reach.possible & ~instance.promised),
            chosen=task.run.best.accepted | instance.promised,
            load=np.zeros(demand.shape[1]),
            seen=np.zeros(_HASHES, bool),
        )

    def improve(self) -> bool:
        """Walk on at one temperature. Returns whether the best plan changed."""
        task = self.task
        diver = self.diver
        walk = self._walk
        best_before = task.run.best
        optional_values = walk.value[walk.optional]
        if not optional_values.any():
            return False
        temperature = float(optional_values.mean()) * 10 ** diver.random.uniform(*_TEMPERATURE_EXPONENTS)
        work_a_showing = 10 ** diver.random.uniform(*_REPAIR_WORK_EXPONENTS)
        repair_work = int(best_before.counts.sum() * work_a_showing) + _LEAST_REPAIR_WORK
        walk_work = min(_MOST_WALK_WORK, _WALK_WORK_A_PAIR * len(walk.optional) ** 2)
        limit = diver.work + _WALKS_A_CALL * walk_work
        while diver.work < limit and not task.over():
            best_value = float(walk.value[task.run.best.accepted].sum())
            walk.load[:] = walk.demand[walk.chosen].sum(axis=0)
            penalty = _OVERLOAD_PENALTY * max(best_value, float(walk.value.max()))
            to_beat = best_value * (1 + _TOLERANCE)
            if _anneal(diver.solution.totals, walk, self._stacks, to_beat, temperature, penalty, walk_work):
                diver.try_orders(walk.chosen, repair_work)
        return task.run.best is not best_before


def _sole_placements(task: Task) -> Ints:
    """Those of the lines that count showings, and have only one usable slot."""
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
        scratch_floats=np.zeros(2 * MOST_ITEMS + TABLE),
        scratch_ints=np.zeros(2 * MOST_ITEMS, np.int64),
    )


def _demands(stacks: _Stacks, order_count: int) -> Floats:
    """[order, row] A row is one dual feasible function in one slot."""
    rows = []
    for slot, capacity in enumerate(stacks.capacity.tolist()):
        lines = slice(stacks.first[slot], stacks.first[slot + 1])
        rounded = _dual_feasible_sizes(stacks.size[lines], capacity, _MOST_ROWS // len(stacks.capacity))
        rows += [sums(stacks.order[lines], row, order_count) for row in rounded * stacks.share[lines]]
    return np.ascontiguousarray(np.array(rows).reshape(-1, order_count).T)


def _dual_feasible_sizes(sizes: Ints, capacity: int, most_rows: int) -> Floats:
    """[row, line] Shares of the capacity, rounded in such ways that whatever fits together still does."""
    rows = [sizes / capacity]
    if capacity // 2 < 2:  # Each function has a threshold, from 2 to half the capacity.
        return np.array(rows)
    for threshold in np.unique(np.linspace(2, capacity // 2, (most_rows - 1) // 2).astype(int)):
        # Sizes below the threshold count as nothing, and those that leave less than it count as the whole.
        without_small = np.where(sizes < threshold, 0, sizes / capacity)
        rows.append(np.where(sizes > capacity - threshold, 1, without_small))
        # Sizes are counted in whole thresholds. One over half the capacity counts for all that it leaves no room for.
        whole = capacity // threshold
        if_large = whole - (capacity - sizes) // threshold
        if_not_large = np.where(2 * sizes < capacity, sizes // threshold, whole / 2)
        rows.append(np.where(2 * sizes > capacity, if_large, if_not_large) / whole)
    return np.array(rows)


@folded
def _may_fit(totals: Totals, stacks: _Stacks, chosen: Bools) -> bool:
    """False if some weights are found under which the chosen lines outweigh the heaviest filling of every period.

    This is a subgradient method on the dual of Gilmore and Gomory's linear model of cutting stock.
    """
    weights = stacks.scratch_floats[:MOST_ITEMS]
    shares = stacks.scratch_floats[MOST_ITEMS : 2 * MOST_ITEMS]
    table = stacks.scratch_floats[2 * MOST_ITEMS :]
    sizes = stacks.scratch_ints[:MOST_ITEMS]
    filling = stacks.scratch_ints[MOST_ITEMS:]
    for slot in range(len(stacks.capacity)):
        capacity = stacks.capacity[slot]
        count = 0
        for line in range(stacks.first[slot], stacks.first[slot + 1]):
            if chosen[stacks.order[line]] and count < MOST_ITEMS:
                weights[count] = stacks.size[line]
                shares[count] = stacks.share[line]
                sizes[count] = stacks.size[line]
                count += 1
        for iteration in range(_SUBGRADIENT_STEPS):
            totals.work += _KNAPSACK_WORK + count * min(capacity, MOST_STEPS) // _TABLE_ENTRIES_A_WORK
            filling_count = pack(weights, sizes, filling, count, capacity, table)
            step = _FIRST_STEP * capacity / (1 + iteration) ** 0.5
            excess = 0.0
            for i in range(count):
                excess += weights[i] * shares[i]
            for i in filling[:filling_count]:
                excess -= weights[i]
                weights[i] -= step
            if excess > _LEAST_EXCESS:
                return False
            for i in range(count):
                weights[i] = max(0.0, weights[i] + step * shares[i])
    return True


@lean
def _anneal(
    totals_table: list[Totals],
    walk: _Walk,
    stacks: _Stacks,
    to_beat: float,
    temperature: float,
    penalty: float,
    work: int,
) -> bool:
    """Walk for this much work, or until a new set is worth more than `to_beat` and may fit, which returns True.

    The objective is the set's value, less `penalty` times its overload: the most by which any row's load passes 1.
    """
    totals = totals_table[0]
    demand = walk.demand
    optional = walk.optional
    chosen = walk.chosen
    load = walk.load
    value = 0.0
    set_hash = 0
    for order in range(len(chosen)):
        if chosen[order]:
            value += walk.value[order]
            set_hash ^= walk.hash_code[order]
    inside = 0  # So many of the optional orders are chosen, and they are kept first.
    for at in range(len(optional)):
        if chosen[optional[at]]:
            optional[at], optional[inside] = optional[inside], optional[at]
            inside += 1
    overload = 0.0
    for row in range(len(load)):
        overload = max(overload, load[row] - 1)

    limit = totals.work + work
    while totals.work < limit:
        totals.work += 1
        # `leaves` and `joins` are 0 or 1. As factors, they keep branches out of the loops over rows.
        draw = uniform(totals)
        leaves = int(draw < _LEAVE_UP_TO and inside > 0)
        joins = int(draw > _JOIN_FROM and inside < len(optional))
        leaver_at = below(totals, inside)
        joiner_at = min(inside + below(totals, len(optional) - inside), len(optional) - 1)
        leaver = optional[leaver_at]
        joiner = optional[joiner_at]
        gain = joins * walk.value[joiner] - leaves * walk.value[leaver]

        # The Metropolis rule, solved for the overload, so that most moves are rejected after a row or two.
        most_overload = overload + (gain - temperature * np.log(uniform(totals) + _NOT_ZERO)) / penalty
        new_overload = 0.0
        for row in range(len(load)):
            new_overload = max(new_overload, load[row] + joins * demand[joiner, row] - leaves * demand[leaver, row] - 1)
            if new_overload > most_overload:
                break
        if new_overload > most_overload or not (leaves or joins):
            continue

        for row in range(len(load)):
            load[row] += joins * demand[joiner, row] - leaves * demand[leaver, row]
        totals.work += len(load) // _ROWS_A_WORK
        value += gain
        overload = new_overload
        if joins:
            chosen[joiner] = True
            set_hash ^= walk.hash_code[joiner]
            optional[joiner_at] = optional[inside]
            optional[inside] = joiner
            inside += 1
        if leaves:
            chosen[leaver] = False
            set_hash ^= walk.hash_code[leaver]
            inside -= 1
            optional[leaver_at] = optional[inside]
            optional[inside] = leaver
        if overload < _TOLERANCE and value > to_beat and not walk.seen[set_hash]:
            walk.seen[set_hash] = True
            if _may_fit(totals, stacks, chosen):
                return True
    return False
