"""Builds the empty solution of an instance. See "Working on the kernels" in docs/internals/engine.md."""

import numpy as np

from app.scheduling.engine.common.going_rates import (
    OPTIONAL_PREMIUM,
    GoingRates,
    going_rates,
    shortfall_prices,
    top_prices,
)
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
_MOST_COMPETITORS = 6000
_DENSE_SHARE = 0.3  # Competition is dense where more than this share of the pairs of competitors harm each other.
_OVERBOOKED_PREMIUM = 18  # Times the price of shortfall. See `overbooked_max_multipliers`.

# Scratch holds a knapsack's table or a repair's sample, and a few lists of placements or of periods.
_FIXED_SCRATCH = 1 << 18
_SCRATCH_LISTS = 8


def new_solution(instance: Instance, reach: Reach, seed: int) -> IntegerSolution:
    slots_by_page = np.argsort(instance.slot_page, kind="stable")
    placement_slot = np.argsort(slots_by_page)[instance.placement_slot]
    usable = np.flatnonzero(reach.usable)
    candidates = usable[np.lexsort((instance.size[instance.placement_line[usable]], placement_slot[usable]))]
    slots, position_count = _slots(instance, slots_by_page, candidates, placement_slot)
    page_group_offset, holder_length = _page_group_offsets(instance)
    competitor, click_factor = _competitors(instance)
    going = going_rates(instance, reach.usable, reach.most)
    lines = _lines(instance, reach, going, competitor)
    cells = np.zeros((len(slots), instance.period_count, 2), np.int32)
    cells[:, :, FREE] = instance.capacity[slots_by_page, None]
    day_rows = column(lines, "day_row").max(initial=0) + 1
    scratch_length = _FIXED_SCRATCH + _SCRATCH_LISTS * (len(placement_slot) + instance.period_count)
    return IntegerSolution(
        totals=_totals(instance, click_factor, seed),
        orders=_orders(instance, reach, going),
        lines=lines,
        placements=_placements(instance, reach, placement_slot, page_group_offset),
        slots=slots,
        candidates=_as_int32(candidates),
        flight=instance.line_flight,
        flight_periods=_as_int32(np.nonzero(instance.line_flight)[1]),
        day=_as_int32(instance.day),
        traffic=instance.traffic[slots_by_page],
        attraction=instance.attraction if instance.for_clicks else np.zeros((1, 1)),
        click_factor=click_factor,
        cells=cells,
        stacks=np.zeros(position_count, np.int32),
        holder=np.full(holder_length, NONE, np.int32),
        earlier_holder=np.full(holder_length, NONE, np.int32),
        day_room=_as_int32(instance.day_limit),
        day_multiplier=np.zeros((day_rows, instance.day_limit.shape[1])),
        page_slots=_as_int32(offsets(np.bincount(instance.slot_page))),
        queue=np.zeros(len(lines) + 1, np.int32),
        scratch_floats=np.zeros(scratch_length),
        scratch_ints=np.zeros(scratch_length, np.int64),
    )


def overbooked_max_multipliers(instance: Instance, solution: IntegerSolution) -> Floats:
    """[line] Lower limits than usual, for promises that must displace one another.

    Their multipliers all reach the limit. At the usual one, a sweep's noise would drown what showings earn.
    """
    unit_price = column(solution.lines, "scale") / column(solution.lines, "unit")
    promised = column(solution.lines, "rate") + _OVERBOOKED_PREMIUM * shortfall_prices(instance, unit_price)
    return np.asarray(np.where(instance.shortfall_weight > 0, promised, OPTIONAL_PREMIUM * unit_price))


def _slots(
    instance: Instance, slots_by_page: Ints, candidates: Ints, placement_slot: Ints
) -> tuple[list[SlotState], int]:
    """The table, and the number of stack positions in all cells."""
    slot_count = len(slots_by_page)
    first_candidate = offsets(np.bincount(placement_slot[candidates], minlength=slot_count))
    capacity = instance.capacity[slots_by_page]
    size_step = np.ones(slot_count, np.int64)
    max_height = np.ones(slot_count, np.int64)
    for slot in np.flatnonzero(np.diff(first_candidate)):
        own = candidates[first_candidate[slot] : first_candidate[slot + 1]]
        rising_sizes = instance.size[instance.placement_line[own]]
        size_step[slot] = np.gcd.reduce(rising_sizes)
        max_height[slot] = np.searchsorted(np.cumsum(rising_sizes), capacity[slot], side="right")
    first_position = offsets(max_height * instance.period_count)
    table = new_table(
        SlotState,
        slot_count,
        page=instance.slot_page[slots_by_page],
        capacity=capacity,
        size_step=size_step,
        max_height=max_height,
        first_position=first_position[:-1],
        first_candidate=first_candidate[:-1],
        end_candidate=first_candidate[1:],
    )
    return table, int(first_position[-1])


def _page_group_offsets(instance: Instance) -> tuple[Ints, int]:
    """Each placement's offset into `holder`, and that array's length.

    A page group has entries only for the span of its orders' flights, which keeps memory in step with the book.
    """
    periods = instance.period_count
    group_count = instance.page_group.max(initial=-1) + 1
    flight_start = instance.flight.argmax(axis=1)
    flight_end = periods - instance.flight[:, ::-1].argmax(axis=1)
    first_period = np.full(group_count, periods)
    end_period = np.zeros(group_count, np.int64)
    np.minimum.at(first_period, instance.page_group, flight_start[instance.placement_order])
    np.maximum.at(end_period, instance.page_group, flight_end[instance.placement_order])
    starts = offsets(end_period - first_period)
    return (starts[:-1] - first_period)[instance.page_group], int(starts[-1])


def _competitors(instance: Instance) -> tuple[Ints, Floats]:
    """Each line's number among those that compete for clicks, or NONE; and the table of their factors."""
    competitor = np.full(len(instance.size), NONE)
    pair_keys, _ = instance.rivalry
    competing_orders = np.concatenate(np.divmod(pair_keys, len(instance.fee)))
    lines = np.flatnonzero(np.isin(instance.line_order, competing_orders))
    if not instance.for_clicks or not len(lines) or len(lines) > _MOST_COMPETITORS:
        return competitor, np.ones((0, 0))
    competitor[lines] = np.arange(len(lines))
    orders = instance.line_order[lines]
    return competitor, np.array([instance.size[lines] ** instance.delta(order, orders) for order in orders])


def _totals(instance: Instance, click_factor: Floats, seed: int) -> list[Totals]:
    return new_table(
        Totals,
        1,
        shortfall=instance.least @ instance.shortfall_weight + instance.owed @ instance.owed_weight,
        for_clicks=instance.for_clicks,
        has_competition=len(click_factor) > 0,
        has_dense_competition=np.count_nonzero(click_factor < 1) > _DENSE_SHARE * click_factor.size,
        random=np.random.SeedSequence(seed).generate_state(1, np.uint64),
    )


def _orders(instance: Instance, reach: Reach, going: GoingRates) -> list[OrderState]:
    order_count = len(instance.fee)
    goals = sums(instance.line_order, instance.least > 0, order_count)
    owed_counts = sums(instance.placement_order, instance.owed > 0, order_count)
    return new_table(
        OrderState,
        order_count,
        first_line=instance.first_line[:-1],
        end_line=instance.first_line[1:],
        fee=0.0 if instance.for_clicks else instance.fee,
        promised=instance.promised,
        possible=reach.possible,
        worth=going.worth,
        base=going.base,
        unmet=goals + owed_counts,
    )


def _lines(instance: Instance, reach: Reach, going: GoingRates, competitor: Ints) -> list[LineState]:
    has_day_limit = (instance.day_limit < reach.most[:, None]).any(axis=1)
    first_period = offsets(instance.line_flight.sum(axis=1))
    # Impressions past the goal would earn clicks, so there they must be held back.
    impression_ceiling = instance.least if instance.for_clicks else NEVER
    return new_table(
        LineState,
        len(instance.size),
        order=instance.line_order,
        first_placement=instance.first_placement[:-1],
        end_placement=instance.first_placement[1:],
        first_period=first_period[:-1],
        end_period=first_period[1:],
        size=instance.size,
        least=instance.least,
        most=reach.most,
        rate=0.0 if instance.for_clicks else instance.rate,
        by_impression=instance.by_impression,
        shortfall_weight=instance.shortfall_weight,
        unit=going.unit,
        scale=going.scale,
        competitor=competitor,
        day_row=np.where(has_day_limit, np.cumsum(has_day_limit) - 1, NONE),
        ceiling=np.where(instance.by_impression, impression_ceiling, reach.most),
        max_multiplier=top_prices(instance, going.scale / going.unit),
    )


def _placements(instance: Instance, reach: Reach, slot: Ints, page_group_offset: Ints) -> list[PlacementState]:
    return new_table(
        PlacementState,
        len(slot),
        line=instance.placement_line,
        order=instance.placement_order,
        slot=slot,
        size=instance.size[instance.placement_line],
        exclusion_group=instance.exclusion_group[instance.placement_line],
        page_group_offset=page_group_offset,
        price=instance.price,
        floor=instance.floor,
        owed=instance.owed,
        owed_weight=instance.owed_weight,
        usable=reach.usable,
    )


def _as_int32(values: Ints) -> Smalls:
    return np.ascontiguousarray(values, np.int32)
