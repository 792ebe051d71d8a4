"""Lets a bid take its lane from those that hold it on the page, where it would gain more than they lose."""

from app.scheduling.engine.common.tables import NONE
from app.scheduling.engine.fractional.moves import falling_of, lane_taken, seat, slope_of, tally, turn
from app.scheduling.engine.fractional.solution import Bid, Market
from app.scheduling.engine.fractional.stack_positions import TINY
from app.scheduling.solving.kernels import inner, tiny

_MARKUP = 1.1
_RESALE = 0.9  # Room that is given up finds another taker, but a poorer one.


@tiny
def _rent(market: Market, bid: Bid) -> float:
    return market.cells[bid.cell].price * bid.size


@inner
def _loss(market: Market, number: int) -> float:
    """Of giving up all that it has."""
    bid = market.bids[number]
    had = 0.0
    for segment in range(market.weight.shape[1] if bid.flow != NONE else 0):
        had += market.fractions[bid.flow, segment] * market.share[bid.placement, segment]
    had = had if bid.flow != NONE else 1.0 * bid.seated
    return had * max(slope_of(market, bid, -had / 2) - _RESALE * _rent(market, bid), 0.0) if had else 0.0


@inner
def release(market: Market, number: int) -> None:
    bid = market.bids[number]
    if bid.flow == NONE:
        seat(market, number, False)
    for segment in range(market.weight.shape[1] if bid.flow != NONE else 0):
        tally(market, bid, turn(market, bid, segment, 0.0))


@inner
def claim_lane(market: Market, number: int, may_unseat: bool) -> None:
    bid = market.bids[number]
    holders = market.lane_bids[market.first_of_lane[bid.lane] : market.first_of_lane[bid.lane + 1]]
    if bid.flow == NONE:
        if bid.seated or not may_unseat or lane_taken(market, bid) < TINY / 2:
            return
        goal = market.limits[bid.goal]
        daily = market.limits[bid.daily]
        gain = slope_of(market, bid, 0.5) - _MARKUP * _rent(market, bid)
        for other in holders:
            gain -= _loss(market, other) if gain > 0 else 0.0
        if gain > 0 and goal.value + bid.units <= goal.cap and daily.value + bid.showings <= daily.cap:
            for other in holders:
                release(market, other)
    elif lane_taken(market, bid) > 1 - TINY:
        for other in holders:
            gain = (
                slope_of(market, bid, 0.0) - _MARKUP * _rent(market, bid)
                if other != number and market.bids[other].seated
                else 0.0
            )
            if gain > 0:
                _press(market, bid, other, gain, may_unseat)


@tiny
def _press(market: Market, bid: Bid, number: int, gain: float, may_unseat: bool) -> None:
    """A rotating bid against one holder."""
    holder = market.bids[number]
    falling = falling_of(market, bid)
    if holder.flow == NONE:
        wanted = min(gain / falling, 1.0)
        if may_unseat and market.reach[bid.placement] * wanted * (gain - falling * wanted / 2) > _loss(market, number):
            seat(market, number, False)
        return
    step = (gain - max(slope_of(market, holder, 0.0) - _RESALE * _rent(market, holder), 0.0)) / (
        falling + falling_of(market, holder)
    )
    for segment in range(market.weight.shape[1] if step > 0 else 0):
        if market.share[bid.placement, segment] > 0 and market.lanes[bid.lane, segment] > 1 - TINY:
            tally(market, holder, turn(market, holder, segment, market.fractions[holder.flow, segment] - step))
