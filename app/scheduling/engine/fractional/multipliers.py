"""Moves each order's level of acceptance, and then each limit's price, after a sweep."""

from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.fractional.solution import Buyer, Market, pressure
from app.scheduling.solving.kernels import folded, lean


@folded
def _best_level(market: Market, buyer: Buyer) -> float:
    """The level at which the order's own earnings balance the prices of its limits."""
    earnings = buyer.base - buyer.toll + buyer.worth * (buyer.lean + buyer.push * (2 * buyer.level - 1))
    low, high = 0.0, 1.0
    for _ in range(14):
        level = (low + high) / 2
        slope = earnings
        for limit in market.limits[buyer.first_limit : buyer.end_limit]:
            price = pressure(limit, level, limit.value)
            slope -= price * (limit.low if price >= 0 else limit.high)
        low, high = (level, high) if slope >= 0 else (low, level)
    return 1.0 if high == 1 else low


@lean
def reprice(market: Market, rate: float) -> None:
    market = by_reference(market)
    for buyer in market.buyers:
        if not buyer.fixed:
            buyer.level = _best_level(market, buyer)
        for limit in market.limits[buyer.first_limit : buyer.end_limit if buyer.level or not buyer.fixed else 0]:
            limit.level = buyer.level
            limit.dual += rate * (pressure(limit, buyer.level, limit.value) - limit.dual)
