"""The few changes that a market takes, and what they are worth."""

from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.fractional.solution import Bid, Market, pressure
from app.scheduling.engine.fractional.stack_positions import TINY
from app.scheduling.solving.kernels import inner, tiny


@tiny
def slope_of(market: Market, bid: Bid, step: float) -> float:
    """What the bid is worth for each part of the cell, once it has `step` more."""
    goal = market.limits[bid.goal]
    pace = market.limits[bid.pace]
    daily = market.limits[bid.daily]
    floor = market.limits[bid.floor]
    units = step * bid.units
    showings = step * bid.showings
    by_unit = pressure(goal, goal.level, goal.value + units) + pressure(pace, pace.level, pace.value + units)
    by_showing = pressure(daily, daily.level, daily.value + showings) + pressure(
        floor, floor.level, floor.value + showings
    )
    return bid.gain * (market.pull[bid.placement] == 0) + bid.units * by_unit + bid.showings * by_showing  # type: ignore[no-any-return]


@tiny
def tally(market: Market, bid: Bid, step: float) -> None:
    market.totals[0].value += step * bid.gain
    market.limits[bid.goal].value += step * bid.units
    market.limits[bid.pace].value += step * bid.units
    market.limits[bid.daily].value += step * bid.showings
    market.limits[bid.floor].value += step * bid.showings


@inner
def seat(market: Market, number: int, seated: bool) -> None:
    bid = market.bids[number]
    step = float(int(seated) - int(bid.seated))
    bid.seated = seated
    tally(market, bid, step)
    for segment in range(market.weight.shape[1] if bid.lane != NONE else 0):
        market.lanes[bid.lane, segment] += step


@tiny
def turn(market: Market, bid: Bid, segment: int, fraction: float) -> float:
    """Returns the part of the cell that it gains, which the caller must count."""
    had = market.fractions[bid.flow, segment]
    if bid.lane != NONE:
        fraction = min(fraction, max(1 - market.lanes[bid.lane, segment], 0.0) + had)
    fraction = fraction if fraction > TINY else 0.0
    if bid.lane != NONE:
        market.lanes[bid.lane, segment] += fraction - had
    market.fractions[bid.flow, segment] = fraction
    return (fraction - had) * market.share[bid.placement, segment]  # type: ignore[no-any-return]


@tiny
def lane_taken(market: Market, bid: Bid) -> float:
    """The most of its lane that any segment has."""
    most = 0.0
    for segment in range(market.weight.shape[1] if bid.lane != NONE else 0):
        most = max(most, market.lanes[bid.lane, segment])
    return most


@tiny
def falling_of(market: Market, bid: Bid) -> float:
    """How far its slope falls over all turns, if every segment moves alike. That is the most, so no step overshoots."""
    limits = market.limits
    curve = bid.units**2 * (limits[bid.goal].stiffness + limits[bid.pace].stiffness)
    curve += bid.showings**2 * (limits[bid.daily].stiffness + limits[bid.floor].stiffness)
    return curve * market.reach[bid.placement] + market.pull[bid.placement] * bid.units + 1e-30  # type: ignore[no-any-return]
