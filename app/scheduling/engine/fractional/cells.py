"""Gives one cell to the whole showings, and in each segment to the fractions, that are worth most at present prices.

A knapsack proposes whole showings and tracks, and they are taken only if they beat what the cell has.
"""

import numpy as np

from app.scheduling.engine.common.knapsack import pack
from app.scheduling.engine.common.random_numbers import uniform
from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.fractional.exclusion_groups import claim_lane, release
from app.scheduling.engine.fractional.moves import falling_of, lane_taken, seat, slope_of, tally, turn
from app.scheduling.engine.fractional.solution import Cell, Market
from app.scheduling.engine.fractional.stack_positions import (
    BID,
    FALLING,
    OPENING,
    ROOM,
    SIZE,
    SLOPE,
    TINY,
    TRACK_CHOSEN,
    TRACK_STEPS,
    TRACK_WORTH,
    WHOLE_BID,
    WHOLE_CHOSEN,
    WHOLE_STEPS,
    WHOLE_WORTH,
    chosen_tracks,
    fill_tracks,
    list_tracks,
    present_tracks,
)
from app.scheduling.model.arrays import Ints
from app.scheduling.solving.kernels import folded, inner, lean

_PRESENT = 0
_PROPOSED = 1
_WHOLE, _ROTATING, _ONE, _SPARE = range(4)


@lean
def sweep(market: Market, cells: Ints, choosing: float, claiming: float, noise: float) -> None:
    """`choosing` is the chance that a cell's whole showings and tracks are chosen anew.

    `claiming` is the chance that its bids may then unseat others from their lanes. Those go before the cell is won, so
    doing that often loses more than it gains.
    """
    market = by_reference(market)
    for number in cells:
        draw = uniform(market.totals[0])
        _settle(market, market.cells[number], draw < choosing, draw < choosing * claiming, noise)


@folded
def _gather_rotating(market: Market, cell: Cell, may_unseat: bool) -> tuple[int, int]:
    """Returns how many bids it has listed, and the room that the whole showings leave."""
    for number in range(cell.first_bid, cell.end_bid):
        bid = market.bids[number]
        if market.is_open[bid.placement] and not bid.barred:
            if bid.lane != NONE:
                claim_lane(market, number, may_unseat)
        elif bid.seated:
            release(market, number)
            bid.seated = False
    count = 0
    room = cell.capacity
    for number in range(cell.first_bid, cell.end_bid):
        bid = market.bids[number]
        if bid.flow == NONE:
            room -= bid.size * bid.seated
        elif market.is_open[bid.placement] and not bid.barred:
            market.items[BID, count] = number
            market.items[SIZE, count] = bid.size
            market.numbers[SLOPE, count], market.numbers[FALLING, count] = (
                slope_of(market, bid, 0.0),
                falling_of(market, bid),
            )
            count += 1
    return count, room


@inner
def _look_at(market: Market, segment: int, count: int) -> float:
    """Set each bid's opening worth and room in this segment. Returns a guess at the price of a turn."""
    numbers = market.numbers
    total = 1e-300
    paid = 0.0
    for at in range(count):
        bid = market.bids[market.items[BID, at]]
        had = market.fractions[bid.flow, segment]
        pull = market.pull[bid.placement] * bid.units
        slope = numbers[SLOPE, at] + pull * (market.steady[bid.placement] - had)
        numbers[OPENING, at] = slope + numbers[FALLING, at] * had
        room = min(1 - market.lanes[bid.lane, segment] + had, 1.0) if bid.lane != NONE else 1.0
        numbers[ROOM, at] = room if room > TINY and market.share[bid.placement, segment] > 0 else 0.0
        total = total + had
        paid = paid + had * slope
    return paid / total


@folded
def _gather_whole(market: Market, cell: Cell, noise: float) -> tuple[int, float]:
    """List the bids that could be seated. Returns how many, and what those that are seated are worth."""
    numbers = market.numbers
    items = market.items
    count = 0
    standing = 0.0
    for number in range(cell.first_bid, cell.end_bid):
        bid = market.bids[number]
        if bid.flow != NONE or bid.barred or not market.is_open[bid.placement]:
            continue
        goal = market.limits[bid.goal]
        daily = market.limits[bid.daily]
        is_full = goal.value + bid.units > goal.cap or daily.value + bid.showings > daily.cap
        if not bid.seated and (is_full or lane_taken(market, bid) > TINY / 2):
            continue
        worth = slope_of(market, bid, 0.5 - bid.seated) * (1 + noise * (uniform(market.totals[0]) - 0.5))
        place = count
        standing += worth * bid.seated
        for other in range(count if bid.lane != NONE else 0):
            place = other if market.bids[items[WHOLE_BID, other]].lane == bid.lane else place
        if worth > 0 and (place == count or worth > numbers[WHOLE_WORTH, place]):
            numbers[WHOLE_WORTH, place] = worth
            items[WHOLE_BID, place] = number
            items[WHOLE_STEPS, place] = (bid.size - 1) // cell.grain + 1
            count += place == count
    return count, standing


@inner
def _curve(market: Market, curve: int, worth: int, steps: int, count: int, room: int) -> None:
    """The most that these items are worth, for each amount of room."""
    best = market.curves[curve]
    spare = market.curves[_SPARE]
    for used in range(room + 1):
        best[np.uint64(used)] = 0.0
    for item in range(count):
        size = market.items[steps, item]
        gain = market.numbers[worth, item]
        shifted = best[min(size, room) :]
        for used in range(room + 1 - size):
            spare[np.uint64(used)] = best[np.uint64(used)] + gain
        for used in range(room + 1 - size):
            shifted[np.uint64(used)] = max(shifted[np.uint64(used)], spare[np.uint64(used)])


@folded
def _choose_whole(market: Market, cell: Cell, whole: int, count: int) -> int:
    """Returns how many, which are then first in `WHOLE_CHOSEN`."""
    steps = cell.capacity // cell.grain
    curves = market.curves
    used = steps
    if whole and count:
        _curve(market, _WHOLE, WHOLE_WORTH, WHOLE_STEPS, whole, steps)
        curves[_ROTATING, : steps + 1] = 0.0
        for segment in range(market.weight.shape[1]):
            _look_at(market, segment, count)
            _curve(market, _ONE, TRACK_WORTH, TRACK_STEPS, list_tracks(market, count, cell.capacity, cell.grain), steps)
            total = curves[_ROTATING]
            one = curves[_ONE]
            weight = market.weight[cell.page, segment]
            for step in range(steps + 1):
                total[np.uint64(step)] += weight * one[np.uint64(step)]
        for step in range(steps):
            if (
                curves[_WHOLE, step] + curves[_ROTATING, steps - step]
                > curves[_WHOLE, used] + curves[_ROTATING, steps - used]
            ):
                used = step
    items = market.items
    return pack(market.numbers[WHOLE_WORTH], items[WHOLE_STEPS], items[WHOLE_CHOSEN], whole, used, market.table)


@folded
def _propose(market: Market, cell: Cell, count: int, room: int, rotating: float, noise: float) -> int:
    """Returns the trial to take. It has seated the whole showings that go with it."""
    whole, standing = _gather_whole(market, cell, noise)
    chosen = _choose_whole(market, cell, whole, count)
    items = market.items
    worth = 0.0
    left = cell.capacity
    is_same = True
    for each in range(chosen):
        bid = market.bids[items[WHOLE_BID, items[WHOLE_CHOSEN, each]]]
        worth = worth + market.numbers[WHOLE_WORTH, items[WHOLE_CHOSEN, each]]
        left = left - bid.size
        is_same &= bid.seated
    is_same &= left == room
    if is_same and (not count or items[SIZE, 0] == items[SIZE, count - 1] or room < items[SIZE, count - 1]):
        return _PRESENT
    for segment in range(market.weight.shape[1] if count else 0):
        guess = _look_at(market, segment, count)
        listed = list_tracks(market, count, left, cell.grain)
        picked = pack(
            market.numbers[TRACK_WORTH],
            items[TRACK_STEPS],
            items[TRACK_CHOSEN],
            listed,
            left // cell.grain,
            market.table,
        )
        chosen_tracks(market, count, picked, left)
        proposed = fill_tracks(market, _PROPOSED, segment, count, guess)
        worth += market.weight[cell.page, segment] * proposed
        for at in range(count if is_same and proposed > market.trials[_PRESENT, segment, count] else 0):
            market.trials[_PRESENT, segment, at] = market.trials[_PROPOSED, segment, at]
    if is_same or worth <= standing + rotating:
        return _PRESENT
    for number in range(cell.first_bid, cell.end_bid):
        if market.bids[number].flow == NONE and market.bids[number].seated:
            seat(market, number, False)
    for each in range(chosen):
        seat(market, items[WHOLE_BID, items[WHOLE_CHOSEN, each]], True)
    return _PROPOSED


@inner
def _settle(market: Market, cell: Cell, is_choosing: bool, may_unseat: bool, noise: float) -> None:
    count, room = _gather_rotating(market, cell, may_unseat)
    worth = 0.0
    for segment in range(market.weight.shape[1] if count else 0):
        guess = _look_at(market, segment, count)
        present_tracks(market, segment, count, room)
        market.trials[_PRESENT, segment, count] = fill_tracks(market, _PRESENT, segment, count, guess)
        worth += market.weight[cell.page, segment] * market.trials[_PRESENT, segment, count]
    trial = _propose(market, cell, count, room, worth, noise) if is_choosing and cell.has_choice else _PRESENT
    paid = 0.0
    for at in range(count):
        bid = market.bids[market.items[BID, at]]
        step = 0.0
        had = 0.0
        for segment in range(market.weight.shape[1]):
            step += turn(market, bid, segment, market.trials[trial, segment, at])
            had += market.fractions[bid.flow, segment] * market.share[bid.placement, segment]
        if step:
            tally(market, bid, step)
        bid.seated = had > 0
        paid += had * max(market.numbers[SLOPE, at] - step * market.numbers[FALLING, at], 0.0)
    for number in range(cell.first_bid, cell.end_bid):
        if market.bids[number].flow == NONE and market.bids[number].seated:
            paid += max(slope_of(market, market.bids[number], 0.0), 0.0)
    cell.price = paid / cell.capacity
