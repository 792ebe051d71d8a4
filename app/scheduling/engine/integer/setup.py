"""Builds an empty board for an instance."""

import numpy as np

from app.scheduling.engine.common.going_rates import OPTIONAL_PREMIUM, shortfall_prices, top_prices
from app.scheduling.engine.common.going_rates import going_rates as going_rates
from app.scheduling.engine.common.reach import Reach
from app.scheduling.engine.common.tables import NEVER, NONE, Smalls, column, new_table
from app.scheduling.engine.integer.solution import (
    FREE,
    IntegerSolution,
    LineState,
    OrderState,
    PlacementState,
    SlotState,
    Totals,
)
from app.scheduling.model.arrays import Floats, Ints, offsets, sums
from app.scheduling.model.instance import Instance

# The search ignores competition where its table would pass 300 MB. Values and bounds stay true.
_MOST_RIVAL_LINES = 6000

_RATIONED_PREMIUM = 18


_CROWDED = 0.3
SCRATCH = 1 << 18


def new_solution(instance: Instance, reach: Reach, seed: int) -> IntegerSolution:
    by_page = np.argsort(instance.slot_page, kind="stable")
    slot = np.argsort(by_page)[instance.placement_slot]
    usable = np.flatnonzero(reach.usable)
    bidders = usable[np.lexsort((instance.size[instance.placement_line[usable]], slot[usable]))]
    slots, seat_count = _slots(instance, by_page, bidders, slot)
    lane, lane_length = _lanes(instance)
    rival, factor = _rivals(instance)
    orders, lines = _orders_and_lines(instance, reach, rival)
    cells = np.zeros((len(by_page), instance.period_count, 2), np.int32)
    cells[:, :, FREE] = instance.capacity[by_page, None]
    placements = new_table(
        PlacementState,
        len(slot),
        line=instance.placement_line,
        order=instance.placement_order,
        slot=slot,
        size=instance.size[instance.placement_line],
        group=instance.exclusion_group[instance.placement_line],
        lane=lane,
        price=instance.price,
        floor=instance.floor,
        owed=instance.owed,
        owed_weight=instance.owed_weight,
        usable=reach.usable,
    )
    totals = new_table(
        Totals,
        1,
        shortfall=instance.least @ instance.shortfall_weight + instance.owed @ instance.owed_weight,
        for_clicks=instance.for_clicks,
        has_rivals=len(factor) > 0,
        is_crowded=np.count_nonzero(factor < 1) > _CROWDED * factor.size,
        random=np.random.SeedSequence(seed).generate_state(1, np.uint64),
    )
    scratch = SCRATCH + 8 * (len(slot) + instance.period_count)
    return IntegerSolution(
        totals=totals,
        orders=orders,
        lines=lines,
        placements=placements,
        slots=slots,
        bidders=_small(bidders),
        flight=instance.line_flight,
        flight_periods=_small(np.nonzero(instance.line_flight)[1]),
        day=_small(instance.day),
        traffic=instance.traffic[by_page],
        attraction=instance.attraction if instance.for_clicks else np.zeros((1, 1)),
        factor=factor,
        cells=cells,
        seats=np.zeros(seat_count, np.int32),
        holder=np.full(lane_length, NONE, np.int32),
        home=np.full(lane_length, NONE, np.int32),
        day_room=_small(instance.day_limit),
        tolls=np.zeros((column(lines, "tolls").max(initial=0) + 1, instance.day_limit.shape[1])),
        page_slots=_small(offsets(np.bincount(instance.slot_page))),
        queue=np.zeros(len(instance.size) + 1, np.int32),
        numbers=np.zeros(scratch),
        items=np.zeros(scratch, np.int64),
    )


def _slots(instance: Instance, by_page: Ints, bidders: Ints, slot: Ints) -> tuple[list[SlotState], int]:
    first = offsets(np.bincount(slot[bidders], minlength=len(by_page)))
    capacity = instance.capacity[by_page]
    grain, depth = np.ones((2, len(by_page)), np.int64)
    for number in np.flatnonzero(np.diff(first)):
        mine = bidders[first[number] : first[number + 1]]
        sizes = instance.size[instance.placement_line[mine]]
        grain[number] = np.gcd.reduce(sizes)
        depth[number] = np.searchsorted(np.cumsum(sizes), capacity[number], side="right")
    seats = offsets(depth * instance.period_count)
    table = new_table(
        SlotState,
        len(by_page),
        page=instance.slot_page[by_page],
        capacity=capacity,
        grain=grain,
        depth=depth,
        first_seat=seats[:-1],
        first_bidder=first[:-1],
        end_bidder=first[1:],
    )
    return table, int(seats[-1])


def _lanes(instance: Instance) -> tuple[Ints, int]:
    """A lane spans only its orders' flights, which keeps memory in step with the book."""
    order = instance.placement_order
    periods = instance.period_count
    lane = instance.page_group
    lanes = instance.page_group.max(initial=-1) + 1
    first, end = np.full(lanes, periods), np.zeros(lanes, np.int64)
    np.minimum.at(first, lane, instance.flight.argmax(axis=1)[order])
    np.maximum.at(end, lane, periods - instance.flight[:, ::-1].argmax(axis=1)[order])
    starts = offsets(end - first)
    return (starts[:-1] - first)[lane], int(starts[-1])


def _rivals(instance: Instance) -> tuple[Ints, Floats]:
    rival = np.full(len(instance.size), NONE)
    involved = np.concatenate(np.divmod(instance.rivalry[0], len(instance.fee)))
    lines = np.flatnonzero(np.isin(instance.line_order, involved))
    if not instance.for_clicks or not len(lines) or len(lines) > _MOST_RIVAL_LINES:
        return rival, np.ones((0, 0))
    rival[lines] = np.arange(len(lines))
    orders = instance.line_order[lines]
    return rival, np.array([instance.size[lines] ** instance.delta(order, orders) for order in orders])


def _orders_and_lines(instance: Instance, reach: Reach, rival: Ints) -> tuple[list[OrderState], list[LineState]]:
    order_count = len(instance.fee)
    line_count = len(instance.size)
    line = instance.placement_line
    order = instance.line_order
    revenue = not instance.for_clicks
    unit, _, scale, base, worth = going_rates(instance, reach.usable, reach.most)
    is_limited = (instance.day_limit < reach.most[:, None]).any(axis=1)
    periods = offsets(instance.line_flight.sum(axis=1))
    goals = sums(order, instance.least > 0, order_count) + sums(order[line], instance.owed > 0, order_count)
    orders = new_table(
        OrderState,
        order_count,
        first_line=instance.first_line[:-1],
        end_line=instance.first_line[1:],
        fee=instance.fee * revenue,
        promised=instance.promised,
        possible=reach.possible,
        worth=worth,
        base=base,
        unmet=goals,
    )
    lines = new_table(
        LineState,
        line_count,
        order=order,
        first_placement=instance.first_placement[:-1],
        end_placement=instance.first_placement[1:],
        first_period=periods[:-1],
        end_period=periods[1:],
        size=instance.size,
        least=instance.least,
        most=reach.most,
        rate=instance.rate * revenue,
        by_impression=instance.by_impression,
        weight=instance.shortfall_weight,
        unit=unit,
        scale=scale,
        rival=rival,
        tolls=np.where(is_limited, np.cumsum(is_limited) - 1, NONE),
        ceiling=np.where(instance.by_impression, NEVER if revenue else instance.least, reach.most),
        top_price=top_prices(instance, scale / unit),
    )
    return orders, lines


def rationed_prices(instance: Instance, solution: IntegerSolution) -> Floats:
    """Top prices for promises that outbid one another. With the usual premium, noise would drown what showings earn."""
    unit_price = column(solution.lines, "scale") / column(solution.lines, "unit")
    promised = column(solution.lines, "rate") + _RATIONED_PREMIUM * shortfall_prices(instance, unit_price)
    return np.asarray(np.where(instance.shortfall_weight > 0, promised, OPTIONAL_PREMIUM * unit_price))


def _small(values: Ints) -> Smalls:
    return np.ascontiguousarray(values, np.int32)
