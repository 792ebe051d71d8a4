"""Builds an empty market for an instance."""

import numpy as np

from app.scheduling.engine.common import knapsack
from app.scheduling.engine.common.going_rates import GoingRates
from app.scheduling.engine.common.tables import NONE, new_table
from app.scheduling.engine.fractional import stack_positions
from app.scheduling.engine.fractional.limits import DAILY, FLOOR, GOAL, PACE, Limits
from app.scheduling.engine.fractional.solution import STEPS, Bid, Buyer, Cell, Market
from app.scheduling.engine.integer.solution import Totals
from app.scheduling.model.aggregation import AggregatedVariables
from app.scheduling.model.arrays import Bools, Floats, Ints, offsets, run_starts
from app.scheduling.model.instance import Instance


def aggregate(instance: Instance, placements: Ints) -> AggregatedVariables:
    """Where whole showings or takeovers may run, each period is a class of its own."""

    def apart(mine: Ints) -> list[Floats]:
        lines = instance.placement_line[mine]
        has_whole = (instance.line_flight[lines] & ~flows(instance)[lines, None]).any(axis=0)
        return [(has_whole * np.arange(1.0, instance.period_count + 1))[None, :]]

    return AggregatedVariables.of(instance, placements, facts=apart)


def flows(instance: Instance) -> Bools:
    """[line] Whether the market gives it fractions. A takeover bids for whole cells, even if it uses only a part."""
    return instance.rotates & ~instance.together[instance.line_order]


def new_market(
    instance: Instance, variables: AggregatedVariables, limits: Limits, going: GoingRates, seed: int
) -> Market:
    placement = variables.placement
    segments = len(instance.segments)
    line = instance.placement_line[placement]
    slot = instance.placement_slot[placement]
    day = line * instance.day_most.shape[1] + instance.day[variables.first][variables.period_class]
    is_flowing = flows(instance)[line]
    is_takeover = instance.together[instance.line_order[line]]
    _, lane, sharing = np.unique(
        variables.period_class * len(instance.price) + instance.page_group[placement],
        return_inverse=True,
        return_counts=True,
    )
    capacity, grain, size = _sizes(instance, np.unique(placement))
    bids = new_table(
        Bid,
        len(placement),
        units=np.where(is_takeover, 1, variables.units),
        showings=variables.periods[variables.period_class],
        gain=variables.gain * ~is_takeover,
        goal=limits.of[GOAL][line],
        pace=limits.of[PACE][day],
        daily=limits.of[DAILY][day],
        floor=limits.of[FLOOR][placement],
        placement=placement,
        cell=np.cumsum(run_starts(variables.period_class, slot)) - 1,
        size=size[placement],
        lane=np.where(sharing > 1, np.cumsum(sharing > 1) - 1, NONE)[lane],
        flow=np.where(is_flowing, np.cumsum(is_flowing) - 1, NONE),
        barred=instance.pace_high.ravel()[day] <= 0,
    )
    first = np.flatnonzero(run_starts(variables.period_class, slot))
    end = np.append(first[1:], len(slot))
    cells = new_table(
        Cell,
        len(first),
        first_bid=first,
        end_bid=end,
        page=variables.page[variables.period_class[first]],
        capacity=capacity[slot[first]],
        grain=grain[slot[first]],
        has_choice=~np.logical_and.reduceat(is_flowing, first) | (size[placement[first]] != size[placement[end - 1]]),
    )
    random = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    most = int((end - first).max()) + 1
    first_limit, end_limit = limits.first[:-1], limits.first[1:]
    return Market(
        totals=new_table(Totals, 1, random=random),
        buyers=new_table(
            Buyer, len(instance.fee), first_limit=first_limit, end_limit=end_limit, base=going.base, worth=going.worth
        ),
        limits=limits.table,
        cells=cells,
        bids=bids,
        is_open=np.zeros(len(instance.price), bool),
        steady=np.zeros(len(instance.price)),
        pull=np.zeros(len(instance.price)),
        share=instance.audience_share,
        reach=instance.audience_share.sum(axis=1),
        weight=np.ascontiguousarray(instance.segments.weight),
        fractions=np.zeros((is_flowing.sum(), segments)),
        lanes=np.zeros(((sharing > 1).sum(), segments)),
        lane_bids=np.flatnonzero(sharing[lane] > 1)[np.argsort(lane[sharing[lane] > 1], kind="stable")],
        first_of_lane=offsets(sharing[sharing > 1]),
        numbers=np.zeros((stack_positions.NUMBERS, most)),
        items=np.zeros((stack_positions.ITEMS, most), np.int64),
        trials=np.zeros((2, segments, most)),
        curves=np.zeros((4, STEPS + 1)),
        table=np.zeros(knapsack.TABLE + most),
    )


def _sizes(instance: Instance, placements: Ints) -> tuple[Ints, Ints, Ints]:
    """Each slot's capacity and grain, and each placement's size. Where only one ad fits at a time, all are 1."""
    slot = instance.placement_slot
    size = instance.size[instance.placement_line]
    smallest = instance.capacity.copy()
    common = np.zeros(len(instance.capacity), np.int64)
    np.minimum.at(smallest, slot[placements], size[placements])
    np.gcd.at(common, slot[placements], size[placements])
    is_stacked = 2 * smallest <= instance.capacity
    common = np.where(is_stacked, np.maximum(common, 1), 1)
    capacity = np.where(is_stacked, instance.capacity // common, 1)
    grain = -(-capacity // STEPS)
    return capacity, grain, np.where(is_stacked[slot], size // common[slot], 1)
